// SPDX-License-Identifier: GPL-2.0

//! The CPU's access to the DMABUFs of one buffer, which a workqueue begins.
//!
//! `dma_buf_begin_cpu_access()` runs the exporter's code, and then waits for fences. A stream's
//! thread must not block in that call, because `VIDIOC_STREAMOFF` waits for the thread with the
//! device's lock held. A user process must not make the call either: a signal fails it after the
//! exporter has begun the access, and that failure looks the same as the exporter's own refusal. A
//! worker gets no signals, and nobody has to wait for it.

use core::mem;

use kernel::alloc::flags::GFP_KERNEL_ACCOUNT;
use kernel::dma::DataDirection;
use kernel::error::to_result;
use kernel::prelude::*;
use kernel::sync::{new_condvar, new_mutex, Arc, CondVar, CondVarTimeoutResult, Mutex};
use kernel::time::Jiffies;
use kernel::workqueue::{impl_has_work, new_work, Work, WorkItem};

use super::dmabuf::Mapping;
use crate::format::MAX_PLANES;
use crate::{bindings as b, workqueues};

/// The DMABUFs of a buffer's planes, which stay mapped until their access has ended.
///
/// # Invariants
///
/// Access in `direction` has begun on the first `begun` of `mappings`, and has not ended.
struct Planes {
    mappings: [Option<Arc<Mapping>>; MAX_PLANES],
    direction: DataDirection,
    begun: usize,
}

impl Planes {
    /// Begins the access to each plane. If an exporter refuses, dropping `self` ends the accesses
    /// that had begun.
    fn begin(mut self) -> Result<Self> {
        for mapping in self.mappings.iter().flatten() {
            // SAFETY: `mapping` keeps the DMABUF alive, and its reservation lock is not held.
            to_result(unsafe {
                b::dma_buf_begin_cpu_access(mapping.as_raw(), self.direction.into())
            })?;
            // INVARIANT: The access to this plane has just begun.
            self.begun += 1;
        }
        Ok(self)
    }

    /// Ends the access to each plane, last plane first.
    ///
    /// Fails only if a signal has interrupted an exporter. The method must then be called again.
    fn end(&mut self) -> Result {
        for mapping in self.mappings[..self.begun].iter().flatten().rev() {
            // SAFETY: `mapping` keeps the DMABUF alive, and by the type invariant the access to
            // this plane has begun.
            let status =
                unsafe { b::dma_buf_end_cpu_access(mapping.as_raw(), self.direction.into()) };
            // There is nobody to pass any other error on to.
            if let Err(error @ (EINTR | ERESTARTSYS)) = to_result(status) {
                return Err(error);
            }
            // INVARIANT: The access to the last plane that had one has just ended.
            self.begun -= 1;
        }
        Ok(())
    }
}

impl Drop for Planes {
    fn drop(&mut self) {
        // Only the worker drops planes whose access has not ended, and it gets no signals.
        let _ = self.end();
    }
}

/// How far a CPU access has got.
///
/// Dropping [`Planes`] can wait for an exporter, so whoever takes them out of a stage unlocks the
/// stage before dropping them.
enum Stage {
    /// The worker has not been asked yet.
    Idle(Planes),
    /// The worker has been asked, and has not started.
    Queued(Planes),
    /// The worker has taken the planes, and is beginning the access.
    Running,
    /// The CPU may use the planes, or an exporter has refused.
    Finished(Result<Planes>),
    /// The [`Access`] has been dropped. The worker ends the access to any planes that it still has,
    /// or that this variant holds because a signal interrupted [`Planes::end`].
    Abandoned(Option<Planes>),
}

/// The work item of an [`Access`], with the state that the two share.
#[pin_data]
struct AccessWork {
    #[pin]
    stage: Mutex<Stage>,
    /// Notified when `stage` becomes [`Stage::Finished`].
    #[pin]
    finished: CondVar,
    #[pin]
    work: Work<Self>,
}

impl_has_work! {
    impl HasWork<Self> for AccessWork { self.work }
}

impl AccessWork {
    /// Moves on to `next`, unless the access is abandoned. Returns the stage that is not kept, for
    /// the caller to drop without the lock.
    fn advance(&self, next: Stage) -> Stage {
        match &mut *self.stage.lock() {
            Stage::Abandoned(_) => next,
            stage => mem::replace(stage, next),
        }
    }
}

impl WorkItem for AccessWork {
    type Pointer = Arc<Self>;

    /// Begins an access that is queued, or ends one that was abandoned.
    fn run(this: Arc<Self>) {
        let stage = {
            let mut stage = this.stage.lock();
            let next = match *stage {
                Stage::Abandoned(_) => Stage::Abandoned(None),
                _ => Stage::Running,
            };
            mem::replace(&mut *stage, next)
        };
        match stage {
            Stage::Queued(planes) => {
                drop(this.advance(Stage::Finished(planes.begin())));
                this.finished.notify_all();
            }
            Stage::Abandoned(planes) => drop(planes),
            _ => {}
        }
    }
}

/// A CPU access to the DMABUFs of one buffer, which may not have begun yet. Dropping the value ends
/// the access.
pub(super) struct Access(Arc<AccessWork>);

impl Access {
    /// Prepares an access to `mappings`. No exporter is called until [`Self::begin`].
    pub(super) fn new(
        mappings: [Option<Arc<Mapping>>; MAX_PLANES],
        direction: DataDirection,
    ) -> Result<Self> {
        let planes = Planes {
            mappings,
            direction,
            begun: 0,
        };
        let init = pin_init!(AccessWork {
            stage <- new_mutex!(Stage::Idle(planes)),
            finished <- new_condvar!(),
            work <- new_work!("v4l2 DMABUF access"),
        });
        Arc::pin_init(init, GFP_KERNEL_ACCOUNT).map(Self)
    }

    /// Queues the work item, which acts on the stage that it finds.
    fn queue_work(&self) {
        // SAFETY: Only a node's buffers have an `Access`, so the node exists.
        let queue = unsafe { workqueues::freezable() };
        // `enqueue` fails only if the work is already queued, and then the work will run anyway.
        let _ = queue.enqueue(self.0.clone());
    }

    /// Asks the worker to begin the access, and waits until it has, or until `timeout` has run out
    /// or a signal is pending. A second call does nothing.
    pub(super) fn begin(&self, mut timeout: Jiffies) {
        let mut stage = self.0.stage.lock();
        match mem::replace(&mut *stage, Stage::Running) {
            Stage::Idle(planes) => *stage = Stage::Queued(planes),
            later => {
                *stage = later;
                return;
            }
        }
        self.queue_work();
        while !matches!(*stage, Stage::Finished(_)) {
            match self
                .0
                .finished
                .wait_interruptible_timeout(&mut stage, timeout)
            {
                CondVarTimeoutResult::Woken { jiffies } => timeout = jiffies,
                CondVarTimeoutResult::Timeout | CondVarTimeoutResult::Signal { .. } => return,
            }
        }
    }

    /// Whether the CPU may use the planes by now, or the error of an exporter that has refused.
    pub(super) fn has_begun(&self) -> Result<bool> {
        match &*self.0.stage.lock() {
            Stage::Finished(Ok(_)) => Ok(true),
            Stage::Finished(Err(error)) => Err(*error),
            _ => Ok(false),
        }
    }
}

impl Drop for Access {
    fn drop(&mut self) {
        if let Stage::Finished(Ok(mut planes)) = self.0.advance(Stage::Abandoned(None)) {
            if planes.end().is_err() {
                *self.0.stage.lock() = Stage::Abandoned(Some(planes));
                self.queue_work();
            }
        }
    }
}
