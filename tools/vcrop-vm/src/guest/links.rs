// SPDX-License-Identifier: GPL-2.0

//! What udev would do for the nodes: the links in `/dev/v4l` of `debian/vcrop-dkms.udev`, and the
//! entries in its database.

use std::collections::BTreeMap;
use std::fs;
use std::os::fd::AsRawFd;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result};
use nix::sys::socket::{bind, recv, socket};
use nix::sys::socket::{AddressFamily, MsgFlags, NetlinkAddr, SockFlag, SockProtocol, SockType};

use super::root;
use super::sysfs::{entries, name_of, read, NODES};

pub const DIRECTORY: &str = "/dev/v4l";
/// The database of udev, in the root of the cell.
pub const UDEV_DATA: &str = "/run/udev/data";

/// How long to wait after a device's first event, for the rest of its events.
const PAUSE: Duration = Duration::from_millis(50);

/// Each link that should exist, with its target.
fn wanted() -> BTreeMap<PathBuf, PathBuf> {
    let mut links = BTreeMap::new();
    for node in entries(NODES)
        .iter()
        .filter(|node| name_of(node).starts_with("video"))
    {
        let name = read(node.join("name"));
        let (device, index) = match name.split_once(' ') {
            Some((device, "capture")) => (device, 0),
            Some((device, "metadata")) => (device, 1),
            _ => continue,
        };
        for start in ["by-id/usb-vcrop_", "by-path/platform-"] {
            if device.starts_with("vcrop.") {
                let link = format!("{DIRECTORY}/{start}{device}-video-index{index}");
                links.insert(link.into(), Path::new("../..").join(name_of(node)));
            }
        }
    }
    links
}

/// Marks each node as one that udev has initialised, since libcamera passes over any other.
fn mark_initialised() {
    for node in [NODES, "/sys/bus/media/devices"].iter().flat_map(entries) {
        let entry = root::inside(UDEV_DATA).join(format!("c{}", read(node.join("dev"))));
        if !entry.exists() {
            let _ = fs::write(entry, "I:1\n");
        }
    }
}

/// Brings the links into line with the nodes. The command may be changing either, so errors are ignored.
pub fn update() {
    static TURN: Mutex<()> = Mutex::new(());

    let (_turn, wanted) = (TURN.lock(), wanted());
    mark_initialised();
    for link in entries(DIRECTORY).iter().flat_map(entries) {
        if name_of(&link).contains("vcrop.")
            && wanted.get(&link) != fs::read_link(&link).ok().as_ref()
        {
            let _ = fs::remove_file(link);
        }
    }
    for (link, target) in wanted {
        let _ = link.parent().map(fs::create_dir_all);
        let _ = symlink(target, link);
    }
    // As with udev, there is no directory without a link.
    for directory in entries(DIRECTORY).into_iter().chain([DIRECTORY.into()]) {
        let _ = fs::remove_dir(directory);
    }
}

/// Keeps the links up to date with the devices that the command makes and removes by itself.
pub fn follow_the_kernel() -> Result<()> {
    let (family, protocol) = (AddressFamily::Netlink, SockProtocol::NetlinkKObjectUEvent);
    let events = socket(family, SockType::Datagram, SockFlag::SOCK_CLOEXEC, protocol)
        .and_then(|socket| bind(socket.as_raw_fd(), &NetlinkAddr::new(0, 1)).map(|()| socket))
        .context("cannot listen to the kernel's events")?;
    thread::spawn(move || loop {
        let next = |flags| recv(events.as_raw_fd(), &mut [0], flags);
        let _ = next(MsgFlags::empty());
        thread::sleep(PAUSE);
        while next(MsgFlags::MSG_DONTWAIT).is_ok() {}
        update();
    });
    Ok(())
}
