// SPDX-License-Identifier: GPL-2.0

//! The identity of the calling process.

use crate::bindings;

/// The ID and the name of a process, as they were when it made a call.
#[derive(Clone, Copy, Debug)]
pub struct Process {
    id: i32,
    name: [u8; bindings::TASK_COMM_LEN as usize],
}

impl Process {
    /// Returns the process that the current thread belongs to.
    pub fn current() -> Self {
        let mut name = [0; bindings::TASK_COMM_LEN as usize];
        // SAFETY: `current_process_name()` writes `TASK_COMM_LEN` bytes, the size of `name`. The
        // current task and its leader are alive.
        let id = unsafe {
            bindings::current_process_name(name.as_mut_ptr().cast());
            bindings::current_process_id()
        };
        Self { id, name }
    }

    /// The process ID, in the initial PID namespace.
    pub fn id(&self) -> i32 {
        self.id
    }

    /// The name of the process: up to 15 bytes, which the process can choose freely.
    pub fn name(&self) -> &[u8] {
        self.name.split(|&byte| byte == 0).next().unwrap_or(&[])
    }
}
