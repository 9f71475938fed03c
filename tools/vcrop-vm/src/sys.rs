// SPDX-License-Identifier: GPL-2.0

//! All of the program's `unsafe`: a few ioctls, and what a child does before it runs its program.

use std::ffi::CString;
use std::fs::File;
use std::io;
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::net::UnixDatagram;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::{Command, ExitStatus};

use nix::errno::Errno;
use nix::fcntl::{fcntl, FcntlArg, FdFlag};
use nix::libc;
use nix::mount::{mount, MsFlags};
use nix::sched::{unshare, CloneFlags};
use nix::sys::resource::{setrlimit, Resource};
use nix::sys::signal::{SigSet, Signal};
use nix::sys::{prctl, stat};
use nix::unistd::{self, Gid, Pid, Uid};

use crate::job::{User, WindowSize};
use crate::videodev2;

/// Has the child get `signal` when the thread that starts it ends, however that comes about.
pub fn die_with_parent(command: &mut Command, signal: Signal) {
    let parent = unistd::getpid();
    let setup = move || {
        prctl::set_pdeathsig(signal)?;
        let is_alive = unistd::getppid() == parent;
        is_alive.then_some(()).ok_or(Errno::ESRCH.into())
    };
    // SAFETY: The closure only makes system calls.
    unsafe { command.pre_exec(setup) };
}

/// Keeps `signals` from the child, even if it installs handlers for them.
pub fn block_signals(command: &mut Command, signals: SigSet) {
    // SAFETY: The closure only makes a system call.
    unsafe { command.pre_exec(move || Ok(signals.thread_block()?)) };
}

/// Waits for any child to end. nix's `wait()` fails for one that has died of a real-time signal.
pub fn reap() -> io::Result<(Pid, ExitStatus)> {
    let mut status = 0;
    // SAFETY: The call writes one number.
    let pid = Errno::result(unsafe { libc::wait(&mut status) })?;
    Ok((Pid::from_raw(pid), ExitStatus::from_raw(status)))
}

pub fn window_size(terminal: impl AsFd) -> io::Result<WindowSize> {
    let mut size = WindowSize::default();
    // SAFETY: The request writes four 16-bit numbers.
    Errno::result(unsafe {
        libc::ioctl(terminal.as_fd().as_raw_fd(), libc::TIOCGWINSZ, &mut size)
    })?;
    Ok(size)
}

pub fn set_window_size(terminal: &File, size: WindowSize) -> io::Result<()> {
    // SAFETY: The request reads four 16-bit numbers.
    Errno::result(unsafe { libc::ioctl(terminal.as_raw_fd(), libc::TIOCSWINSZ, &size) })?;
    Ok(())
}

/// Makes `terminal` the controlling terminal of the session that this process leads.
pub fn control_session_from(terminal: &File) -> io::Result<()> {
    // SAFETY: The request takes a number.
    Errno::result(unsafe { libc::ioctl(terminal.as_raw_fd(), libc::TIOCSCTTY, 0) })?;
    Ok(())
}

/// Has the child start a process group: in the foreground of this session's `terminal`, or else in a
/// session of its own.
pub fn start_group(command: &mut Command, terminal: Option<File>) {
    let setup = move || {
        let Some(terminal) = &terminal else {
            return Ok(unistd::setsid().map(drop)?);
        };
        unistd::setpgid(Pid::from_raw(0), Pid::from_raw(0))?;
        // The signal would stop a group that takes the terminal from the background.
        let stop = SigSet::from(Signal::SIGTTOU);
        stop.thread_block()?;
        unistd::tcsetpgrp(terminal, unistd::getpid())?;
        Ok(stop.thread_unblock()?)
    };
    // SAFETY: The closure only makes system calls.
    unsafe { command.pre_exec(setup) };
}

/// Leaves `fd` open in the child, under the same number.
pub fn pass_on(command: &mut Command, fd: OwnedFd) {
    let setup = move || Ok(fcntl(fd.as_raw_fd(), FcntlArg::F_SETFD(FdFlag::empty())).map(drop)?);
    // SAFETY: The closure only makes a system call.
    unsafe { command.pre_exec(setup) };
}

/// Has each of these system calls do nothing in the child, and return success or the error beside it.
///
/// A kernel without seccomp leaves the calls as they are.
pub fn skip_calls(command: &mut Command, answers: &[(libc::c_long, Option<Errno>)]) {
    let instruction = |code: u32, k, jf| libc::sock_filter {
        code: code as u16,
        jt: 0,
        jf,
        k,
    };
    // The call's number is the first word of `struct seccomp_data`.
    let mut filter = vec![instruction(
        libc::BPF_LD | libc::BPF_W | libc::BPF_ABS,
        0,
        0,
    )];
    for &(call, error) in answers {
        let answer = libc::SECCOMP_RET_ERRNO | error.map_or(0, |error| error as u32);
        filter.push(instruction(libc::BPF_JMP | libc::BPF_JEQ, call as u32, 1));
        filter.push(instruction(libc::BPF_RET, answer, 0));
    }
    filter.push(instruction(libc::BPF_RET, libc::SECCOMP_RET_ALLOW, 0));
    let setup = move || {
        let program = libc::sock_fprog {
            len: filter.len() as u16,
            filter: filter.as_mut_ptr(),
        };
        let mode = libc::c_ulong::from(libc::SECCOMP_MODE_FILTER);
        let _ = prctl::set_no_new_privs();
        // SAFETY: The call reads `program`, and the `len` instructions that it points to.
        unsafe { libc::prctl(libc::PR_SET_SECCOMP, mode, &program) };
        Ok(())
    };
    // SAFETY: The closure only makes system calls.
    unsafe { command.pre_exec(setup) };
}

/// Gives the child the policy `SCHED_BATCH`, where that is allowed.
pub fn run_as_batch(command: &mut Command) {
    // SAFETY: The closure only makes a system call, which reads the one structure.
    unsafe {
        command.pre_exec(|| {
            let parameters = libc::sched_param { sched_priority: 0 };
            libc::sched_setscheduler(0, libc::SCHED_BATCH, &parameters);
            Ok(())
        })
    };
}

/// The CPU's time-stamp counter, on an x86.
pub fn ticks() -> Option<u64> {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: Every x86-64 has the instruction, and it touches no memory.
    return Some(unsafe { std::arch::x86_64::_rdtsc() });
    #[cfg(not(target_arch = "x86_64"))]
    None
}

/// Makes the calling thread more urgent than the command, if it may.
pub fn hurry() {
    // SAFETY: The call takes only numbers.
    unsafe { libc::setpriority(libc::PRIO_PROCESS, 0, -10) };
}

/// Has the child run as `user`, in a `directory` of a new `root`.
pub fn enter(command: &mut Command, root: &Path, directory: &Path, user: &User) -> io::Result<()> {
    const NONE: Option<&str> = None;

    let [root, directory] = [root, directory].map(|path| CString::new(path.as_os_str().as_bytes()));
    let (root, directory, user) = (root?, directory?, user.clone());
    let groups = Vec::from_iter(user.groups.iter().copied().map(Gid::from_raw));
    let setup = move || {
        // After a plain chroot, the kernel would refuse the user namespaces that sandboxes need.
        unshare(CloneFlags::CLONE_NEWNS)?;
        unistd::chdir(&*root)?;
        mount(Some("."), "/", NONE, MsFlags::MS_MOVE, NONE)?;
        unistd::chroot(".")?;
        unistd::chdir(&*directory)?;
        stat::umask(stat::Mode::from_bits_truncate(user.umask));
        if let Some((soft, hard)) = user.open_files {
            // The guest's ceiling may be lower than the host's.
            let _ = setrlimit(Resource::RLIMIT_NOFILE, soft, hard);
        }
        unistd::setgroups(&groups)?;
        unistd::setgid(Gid::from_raw(user.gid))?;
        Ok(unistd::setuid(Uid::from_raw(user.uid))?)
    };
    // SAFETY: The closure only makes system calls, on strings that need no allocation.
    unsafe { command.pre_exec(setup) };
    Ok(())
}

pub fn raise_loopback() -> io::Result<()> {
    let mut request = libc::ifreq {
        ifr_name: [0; libc::IFNAMSIZ],
        ifr_ifru: libc::__c_anonymous_ifr_ifru {
            ifru_flags: libc::IFF_UP as _,
        },
    };
    request.ifr_name[..2].copy_from_slice(&b"lo".map(|letter| letter as _));
    let socket = UnixDatagram::unbound()?;
    // SAFETY: The request reads a `struct ifreq`, and uses only its name and flags.
    Errno::result(unsafe { libc::ioctl(socket.as_raw_fd(), libc::SIOCSIFFLAGS, &request) })?;
    Ok(())
}

nix::ioctl_readwrite!(vidioc_s_fmt, b'V', 5, videodev2::Format);
nix::ioctl_read!(vidioc_g_std, b'V', 23, videodev2::StandardId);

/// `VIDIOC_S_FMT` on an output node with either API. It declares SMPTE 170M, and returns the answer.
pub fn set_output_format(node: &File, wanted: videodev2::Image) -> io::Result<videodev2::Image> {
    let set = |mut format: videodev2::Format| {
        // SAFETY: The argument has the layout of `struct v4l2_format`, and for these buffer types that
        // holds no pointer. The kernel fills all of it, and both members start with the image.
        unsafe {
            vidioc_s_fmt(node.as_raw_fd(), &mut format)?;
            Ok(format.fmt.pix.image)
        }
    };
    match set(videodev2::Format::single_planar_output(wanted)) {
        Err(Errno::EINVAL) => Ok(set(videodev2::Format::multiplanar_output(wanted))?),
        result => Ok(result?),
    }
}

/// Whether `VIDIOC_G_STD` works.
pub fn has_standard(node: &File) -> bool {
    // SAFETY: The request writes one `v4l2_std_id`.
    unsafe { vidioc_g_std(node.as_raw_fd(), &mut 0) }.is_ok()
}
