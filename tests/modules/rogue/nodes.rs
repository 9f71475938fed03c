// SPDX-License-Identifier: GPL-2.0

//! Nodes that are slow, give up early, and answer with nonsense.

use core::sync::atomic::{AtomicBool, Ordering::SeqCst};

use kernel::prelude::*;
use kernel::sync::{new_mutex, Mutex};
use kernel::time::{delay::fsleep, Delta};
use v4l2::format::{Format, FourCc, Fraction, PixFormat, Size};
use v4l2::media::{Flow, Function};
use v4l2::selection::{Rect, Target};
use v4l2::subdev::{self, BusCode, BusFormat, Which};
use v4l2::vb2::{self, Clock, Stream};
use v4l2::{ctrl, video, Locked, Registration};

/// Set once the drop of the victim has returned.
static UNPLUGGED: AtomicBool = AtomicBool::new(false);

#[pin_data]
pub(crate) struct Rogue {
    #[pin]
    victim: Mutex<Option<Registration<Rogue>>>,
}

impl Rogue {
    pub(crate) fn new(victim: Option<Registration<Rogue>>) -> impl PinInit<Self, Error> {
        try_pin_init!(Self { victim <- new_mutex!(victim) })
    }
}

impl v4l2::Driver for Rogue {
    const NAME: &'static str = "rogue";
    type State = ();
}

pub(crate) struct Camera;

#[vtable]
impl video::Operations for Camera {
    type File = ();

    /// A code that the core does not know, without end.
    fn pixel_format(_: &Locked<'_, Rogue>, _: u32) -> Option<FourCc> {
        Some(FourCc(*b"R\0\xffG"))
    }

    fn interval(_: &Locked<'_, Rogue>) -> Fraction {
        Fraction::new(0, 0)
    }
}

impl vb2::Operations for Camera {
    type Driver = Rogue;
    type Direction = vb2::Capture;
    type Streamer = ();

    fn full_format(_: &Locked<'_, Rogue>) -> Format {
        Format::from(PixFormat {
            size_image: 1,
            ..PixFormat::default()
        })
    }

    fn start(_: &mut Locked<'_, Rogue>, _: &ctrl::Handler) -> Result {
        Ok(())
    }

    /// Leaks a buffer, unplugs the victim, and gives up.
    fn run((): &mut (), stream: &Stream<'_, Self>) {
        core::mem::forget(stream.next_buffer());
        stream.wait(&mut Clock::new(Fraction::new(0, 0)));
        let victim = stream.driver().victim.lock().take();
        drop(victim);
        UNPLUGGED.store(true, SeqCst);
    }
}

pub(crate) struct Bridge;

#[vtable]
impl subdev::Operations for Bridge {
    type Driver = Rogue;
    type Try = ();

    const FUNCTION: Function = Function::Scaler;
    const PADS: &'static [Flow] = &[Flow::Sink, Flow::Source];

    fn open(_: &Locked<'_, Rogue>) {}

    fn format(_: &Locked<'_, Rogue>, _: Which<'_, ()>, _: u32) -> BusFormat {
        BusFormat {
            size: Size::default(),
            code: BusCode(u32::MAX),
            field: Default::default(),
            colorspace: Default::default(),
            quantization: Default::default(),
        }
    }

    /// Holds the device's lock for two seconds, and gives `EPIPE` if it has outlived the unplug.
    fn selection(_: &Locked<'_, Rogue>, _: Which<'_, ()>, _: u32, _: Target) -> Result<Rect> {
        fsleep(Delta::from_secs(2));
        if UNPLUGGED.load(SeqCst) {
            return Err(EPIPE);
        }
        Ok(Rect::default())
    }
}
