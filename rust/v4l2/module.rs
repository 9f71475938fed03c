// SPDX-License-Identifier: GPL-2.0

//! The start and the end of the module that the crate is linked into.
//!
//! The kernel frees a module whose `init` has failed whatever its count, and safe code can leak a
//! [`Registration`](crate::Registration). Either would leave nodes or files that point into freed
//! code. So `rust/Makefile` renames the driver's two entry points, and the ones here call them.

use core::any::Any;

use kernel::sync::{global_lock, Arc};
use kernel::{prelude::*, ThisModule};

use crate::bindings;
use crate::vb2::access;

/// A device that user space may still see.
pub(crate) trait Unplug: Send + Sync {
    /// Does nothing the second time.
    fn unplug(&self);

    fn as_any(&self) -> &dyn Any;
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Loading,
    Live,
    Going,
}

struct Module {
    stage: Stage,
    /// Each has a key that no other has had.
    devices: KVec<(u64, Arc<dyn Unplug>)>,
    last_key: u64,
}

global_lock! {
    // SAFETY: `init_module` initialises it before any other code of the module runs.
    unsafe(uninit) static MODULE: Mutex<Module> = Module {
        stage: Stage::Loading,
        devices: KVec::new(),
        last_key: 0,
    };
}

/// The milliseconds between two looks at something that has no wait queue.
const POLL: c_uint = 5;

/// Keeps a device of `module`, to unplug it at the end if nobody else has. Returns its key.
pub(crate) fn remember(module: &ThisModule, device: Arc<dyn Unplug>) -> Result<u64> {
    // Open files would pin the other module, and not the one that has their code.
    // SAFETY: The helper only takes an address.
    if module.as_ptr() != unsafe { bindings::this_module() } {
        return Err(EINVAL);
    }
    let mut this = MODULE.lock();
    if this.stage == Stage::Going {
        return Err(ENODEV);
    }
    // A device must not be dropped under this lock, so the room comes first.
    this.devices.reserve(1, GFP_KERNEL)?;
    this.last_key += 1;
    let key = this.last_key;
    this.devices.push_within_capacity((key, device))?;
    Ok(key)
}

/// The device with this key, unless the module is going.
pub(crate) fn find(key: u64) -> Option<Arc<dyn Unplug>> {
    let this = MODULE.lock();
    let found = this.devices.iter().find(|it| it.0 == key);
    found.map(|it| it.1.clone())
}

/// Undoes [`remember`]. The caller holds the device, which is so not dropped under the lock.
pub(crate) fn forget(key: u64) {
    MODULE.lock().devices.retain(|it| it.0 != key);
}

/// Holds up the opening of a node until the driver's `init` has returned, and fails if that did.
///
/// Refusing at once would not do, since udev looks at a new node only once.
pub(crate) fn wait_until_loaded() -> Result {
    loop {
        let stage = MODULE.lock().stage;
        match stage {
            Stage::Live => return Ok(()),
            Stage::Going => return Err(ENODEV),
            // SAFETY: A process that opens a file may sleep.
            Stage::Loading if unsafe { bindings::msleep_interruptible(POLL) } != 0 => {
                return Err(ERESTARTSYS)
            }
            Stage::Loading => {}
        }
    }
}

/// Unplugs what the driver has leaked, and waits until no process is left in the module.
fn leave() {
    let leaked = {
        let mut this = MODULE.lock();
        this.stage = Stage::Going;
        core::mem::take(&mut this.devices)
    };
    leaked.iter().for_each(|(_, device)| device.unplug());

    // Those who were opening a node hold a count until they are back in the kernel's own code. One
    // count is the loader's. With no nodes left, nobody can take another. Modules have a count only
    // with `CONFIG_MODULE_UNLOAD`, which `rust/Makefile` requires for that reason.
    // SAFETY: The module is alive, and its `init` and `exit` may sleep. Each load that has made the
    // workqueue comes here once, and after the wait no file is open.
    unsafe {
        while bindings::module_refcount(bindings::this_module()) > 1 {
            bindings::msleep(POLL);
        }
        access::destroy_workqueue();
    }
}

extern "C" {
    fn v4l2_driver_init() -> c_int;
    fn v4l2_driver_exit();
}

/// # Safety
///
/// Only for the module loader to call.
#[no_mangle]
#[link_section = ".init.text"]
unsafe extern "C" fn init_module() -> c_int {
    // SAFETY: The loader calls this once and first, which is what all of these ask for.
    let status = unsafe {
        MODULE.init();
        if let Err(error) = access::create_workqueue() {
            return error.to_errno();
        }
        v4l2_driver_init()
    };
    if status < 0 {
        leave();
    } else {
        MODULE.lock().stage = Stage::Live;
    }
    status
}

/// # Safety
///
/// Only for the module loader to call.
#[no_mangle]
#[link_section = ".exit.text"]
unsafe extern "C" fn cleanup_module() {
    // SAFETY: The loader calls this once, and only after `init_module` has succeeded.
    unsafe { v4l2_driver_exit() };
    leave();
}

// objtool must see the two addresses taken, or it would forbid the loader's indirect calls. A plain
// `used` gives sections with other flags than the driver's, and the loader refuses two of one name.
#[used(compiler)]
#[link_section = ".init.data"]
static INIT: unsafe extern "C" fn() -> c_int = init_module;
#[used(compiler)]
#[link_section = ".exit.data"]
static EXIT: unsafe extern "C" fn() = cleanup_module;
