// SPDX-License-Identifier: GPL-2.0

//! Who is calling.

use crate::bindings;

/// A process, as it was when it made a call.
#[derive(Clone, Copy, Debug)]
pub struct Process {
    id: i32,
    name: [u8; bindings::TASK_COMM_LEN as usize],
}

impl Process {
    /// The one that the current thread belongs to.
    pub fn current() -> Self {
        let mut name = [0; bindings::TASK_COMM_LEN as usize];
        // SAFETY: The first call writes `TASK_COMM_LEN` bytes. The current task and its leader are
        // alive.
        let id = unsafe {
            bindings::current_process_name(name.as_mut_ptr().cast());
            bindings::current_process_id()
        };
        Self { id, name }
    }

    /// Its ID in the first PID namespace.
    pub fn id(&self) -> i32 {
        self.id
    }

    /// Up to 15 bytes, which the process can choose freely.
    pub fn name(&self) -> &[u8] {
        self.name.split(|&byte| byte == 0).next().unwrap_or(&[])
    }
}
