// SPDX-License-Identifier: GPL-2.0

//! The start and the end of the module that the crate is linked into.
//!
//! The kernel frees a module whose `init` has failed, whatever its reference count, and safe code
//! can leak a [`Registration`](crate::Registration). Either would leave nodes or files that point
//! into freed code. So `rust/Makefile` renames the driver's two entry points, and the ones here
//! call them.

use core::any::Any;

use kernel::sync::{global_lock, Arc};
use kernel::{prelude::*, ThisModule};

use crate::{bindings, workqueues};

/// A device that user space may still see.
pub(crate) trait Unplug: Send + Sync {
    /// Removes the device's nodes and stops its streams. A second call does nothing.
    fn unplug(&self);

    /// Lets a registration recover the concrete type of its device.
    fn as_any(&self) -> &dyn Any;
}

/// Where the module is in its life, like `enum module_state`.
#[derive(Clone, Copy, PartialEq)]
enum Stage {
    /// The driver's `init` is running.
    Loading,
    /// The driver's `init` has succeeded.
    Live,
    /// The driver's `init` has failed, or its `exit` has returned.
    Going,
}

/// The crate's state for the whole module.
struct Module {
    stage: Stage,
    /// The registered devices, each with a key that is never used again.
    devices: KVec<(u64, Arc<dyn Unplug>)>,
    /// The key of the device that was added last.
    last_key: u64,
}

global_lock! {
    // SAFETY: `init_module` initialises the lock before any other code of the module runs.
    unsafe(uninit) static MODULE: Mutex<Module> = Module {
        stage: Stage::Loading,
        devices: KVec::new(),
        last_key: 0,
    };
}

/// How often to poll a condition that has no wait queue, in milliseconds.
const POLL_MS: c_uint = 5;

/// Records a device of `module`, so that it is unplugged when the module goes even if its
/// registration was leaked. Returns the device's key.
pub(crate) fn add_device(module: &ThisModule, device: Arc<dyn Unplug>) -> Result<u64> {
    // With another module as the owner, open files would not pin the module that has their code.
    // SAFETY: The helper only takes an address.
    if module.as_ptr() != unsafe { bindings::this_module() } {
        return Err(EINVAL);
    }
    let mut this = MODULE.lock();
    if this.stage == Stage::Going {
        return Err(ENODEV);
    }
    // A device must not be dropped under this lock, so the allocation that can fail comes first.
    this.devices.reserve(1, GFP_KERNEL)?;
    this.last_key += 1;
    let key = this.last_key;
    this.devices.push_within_capacity((key, device))?;
    Ok(key)
}

/// Returns the device with this key, unless the module is going.
pub(crate) fn find_device(key: u64) -> Option<Arc<dyn Unplug>> {
    let this = MODULE.lock();
    let found = this
        .devices
        .iter()
        .find(|(device_key, _)| *device_key == key);
    found.map(|(_, device)| device.clone())
}

/// Undoes [`add_device`]. The caller must hold a reference to the device, so that the device is not
/// dropped under the module's lock.
pub(crate) fn remove_device(key: u64) {
    MODULE
        .lock()
        .devices
        .retain(|(device_key, _)| *device_key != key);
}

/// Holds up the opening of a node until the driver's `init` has returned, and gives `ENODEV` if
/// `init` has failed.
///
/// Refusing at once would not do, since udev looks at a new node only once.
pub(crate) fn wait_until_loaded() -> Result {
    loop {
        let stage = MODULE.lock().stage;
        match stage {
            Stage::Live => return Ok(()),
            Stage::Going => return Err(ENODEV),
            // SAFETY: A process that opens a file may sleep.
            Stage::Loading if unsafe { bindings::msleep_interruptible(POLL_MS) } != 0 => {
                return Err(ERESTARTSYS)
            }
            Stage::Loading => {}
        }
    }
}

/// Unplugs what the driver has leaked, and waits until no process is left in the module.
fn shut_down() {
    let leaked = {
        let mut this = MODULE.lock();
        this.stage = Stage::Going;
        core::mem::take(&mut this.devices)
    };
    leaked.iter().for_each(|(_, device)| device.unplug());

    // A process that was opening a node holds a reference to the module until it is back in the
    // kernel's own code. One reference is the loader's. With no nodes left, nobody can take
    // another. Modules have a reference count only with `CONFIG_MODULE_UNLOAD`, which
    // `rust/Makefile` requires for that reason.
    // SAFETY: The module is alive, and its `init` and `exit` may sleep. Each load that has made the
    // workqueues comes here once, and after the wait no file is open, and so no stream runs.
    unsafe {
        while bindings::module_refcount(bindings::this_module()) > 1 {
            bindings::msleep(POLL_MS);
        }
        workqueues::destroy();
    }
}

extern "C" {
    /// The driver's `init_module`, as `rust/Makefile` has renamed it.
    fn v4l2_driver_init() -> c_int;
    /// The driver's `cleanup_module`, as `rust/Makefile` has renamed it.
    fn v4l2_driver_exit();
}

/// The module's entry point: sets up the crate, and then runs the driver's `init`.
///
/// # Safety
///
/// Must only be called by the module loader.
#[no_mangle]
#[link_section = ".init.text"]
unsafe extern "C" fn init_module() -> c_int {
    // SAFETY: The loader calls this once and first, as `MODULE.init()`, `workqueues::create()` and the
    // driver's `init` require.
    let status = unsafe {
        MODULE.init();
        if let Err(error) = workqueues::create() {
            return error.to_errno();
        }
        v4l2_driver_init()
    };
    if status < 0 {
        shut_down();
    } else {
        MODULE.lock().stage = Stage::Live;
    }
    status
}

/// The module's exit point: runs the driver's `exit`, and then shuts down the crate.
///
/// # Safety
///
/// Must only be called by the module loader.
#[no_mangle]
#[link_section = ".exit.text"]
unsafe extern "C" fn cleanup_module() {
    // SAFETY: The loader calls this once, and only after `init_module` has succeeded.
    unsafe { v4l2_driver_exit() };
    shut_down();
}

// objtool must see the two addresses taken, or it would forbid the loader's indirect calls. A plain
// `used` gives sections with other flags than the driver's, and the loader refuses two of one name.
#[used(compiler)]
#[link_section = ".init.data"]
static INIT: unsafe extern "C" fn() -> c_int = init_module;
#[used(compiler)]
#[link_section = ".exit.data"]
static EXIT: unsafe extern "C" fn() = cleanup_module;
