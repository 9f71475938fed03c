// SPDX-License-Identifier: GPL-2.0

//! The agent's end of the port to the host.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::BufReader;
use std::path::Path;
use std::sync::mpsc::{channel, sync_channel, Receiver, Sender, SyncSender};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use anyhow::Result;

use super::root;
use super::sysfs::{entries, name_of, read};
use crate::job::{self, ClipId, ClipReply, Event, HostTime, Order, Reply};

pub struct Link {
    port: Mutex<File>,
    listeners: Mutex<Listeners>,
    /// Wakes the thread that forgets files, unless it is at work.
    forget_files: SyncSender<()>,
}

/// Who the replies are for.
#[derive(Default)]
struct Listeners {
    /// Where standard input goes, indexed by cell.
    inputs: BTreeMap<usize, Sender<Vec<u8>>>,
    /// Where orders go, indexed by cell.
    orders: BTreeMap<usize, Sender<Order>>,
    clips: BTreeMap<ClipId, Sender<ClipReply>>,
    last_clip: u32,
    time: Option<Sender<HostTime>>,
}

impl Link {
    /// Whether the kernel can find the port with the modules that it has so far.
    pub fn has_driver() -> bool {
        let drivers = [
            "/sys/bus/pci/drivers/virtio-pci",
            "/sys/bus/virtio/drivers/virtio_console",
        ];
        drivers.iter().all(|driver| Path::new(driver).exists())
    }

    /// Waits until the kernel has found the port.
    pub fn open() -> Result<Arc<Self>> {
        let port = loop {
            let ports = entries("/sys/class/virtio-ports");
            if let Some(port) = ports
                .iter()
                .find(|port| read(port.join("name")) == job::PORT)
            {
                let node = format!("/dev/{}", name_of(port));
                break File::options().read(true).write(true).open(node)?;
            }
            thread::sleep(Duration::from_millis(10));
        };
        let mut replies = BufReader::new(port.try_clone()?);
        let (forget_files, requests) = sync_channel(0);
        thread::spawn(move || {
            crate::sys::hurry();
            requests.iter().for_each(|()| root::forget_files());
        });
        let this = Arc::new(Self {
            port: Mutex::new(port),
            listeners: Mutex::default(),
            forget_files,
        });
        let link = this.clone();
        thread::spawn(move || {
            crate::sys::hurry();
            while let Ok(reply) = job::receive(&mut replies) {
                link.deliver(reply);
            }
        });
        Ok(this)
    }

    fn deliver(&self, reply: Reply) {
        let listeners = self.listeners.lock().unwrap();
        match reply {
            Reply::Input(cell, bytes) => drop(
                listeners
                    .inputs
                    .get(&cell)
                    .map(|command| command.send(bytes.0)),
            ),
            Reply::Order(cell, order) => drop(
                listeners
                    .orders
                    .get(&cell)
                    .map(|command| command.send(order)),
            ),
            Reply::Clip(id, reply) => {
                drop(listeners.clips.get(&id).map(|player| player.send(reply)))
            }
            Reply::Time(time) => drop(listeners.time.as_ref().map(|asker| asker.send(time))),
            Reply::ForgetFiles => drop(self.forget_files.try_send(())),
        }
    }

    /// Sends an event. An error means that the host has gone, and this guest is about to end.
    pub fn send(&self, event: Event) {
        let _ = job::send(&*self.port.lock().unwrap(), &event);
    }

    pub fn host_time(&self) -> Result<HostTime> {
        let (sender, receiver) = channel();
        self.listeners.lock().unwrap().time = Some(sender);
        self.send(Event::WantTime);
        Ok(receiver.recv()?)
    }

    /// The pieces of standard input for a cell. Only the last cell to ask gets any.
    pub fn listen_to_input(&self, cell: usize) -> Receiver<Vec<u8>> {
        let (sender, receiver) = channel();
        self.listeners.lock().unwrap().inputs = BTreeMap::from([(cell, sender)]);
        receiver
    }

    /// The orders for the command of a cell, until [`Self::forget_orders`].
    pub fn listen_to_orders(&self, cell: usize) -> Receiver<Order> {
        let (sender, receiver) = channel();
        self.listeners.lock().unwrap().orders = BTreeMap::from([(cell, sender)]);
        receiver
    }

    pub fn forget_orders(&self) {
        self.listeners.lock().unwrap().orders.clear();
    }

    /// Names a new clip, and gives the decoder's replies for it until [`Self::forget_clip`].
    pub fn listen_to_clip(&self) -> (ClipId, Receiver<ClipReply>) {
        let (sender, receiver) = channel();
        let mut listeners = self.listeners.lock().unwrap();
        listeners.last_clip += 1;
        let id = ClipId(listeners.last_clip);
        listeners.clips.insert(id, sender);
        (id, receiver)
    }

    pub fn forget_clip(&self, id: ClipId) {
        self.listeners.lock().unwrap().clips.remove(&id);
    }

    /// QEMU drops what the host has not read by the time the guest ends. So the host ends it.
    pub fn wait_until_read(&self) -> ! {
        self.send(Event::GuestEnded);
        loop {
            thread::park();
        }
    }
}
