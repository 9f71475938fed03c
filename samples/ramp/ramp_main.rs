// SPDX-License-Identifier: GPL-2.0

//! A small but complete capture driver: a grey ramp that scrolls, at a size of the user's choice.

#![forbid(unsafe_code)]

use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use kernel::{alloc::flags::GFP_KERNEL_ACCOUNT, faux, prelude::*};
use v4l2::ctrl::{self, Control, Id};
use v4l2::format::{Field, Format, FourCc, Fraction, PixFormat, Quantization, Size};
use v4l2::vb2::{self, Clock, Stream};
use v4l2::video::{self, Events};
use v4l2::{format::Sizes, Locked, Registration};

module! {
    type: RampModule,
    name: "ramp",
    description: "Sample V4L2 capture driver in Rust",
    license: "GPL",
}

const GREY: FourCc = FourCc(*b"GREY");
/// The frame interval, in seconds.
const INTERVAL: Fraction = Fraction::new(1, 30);
const CONTROLS: &[Control] = &[Control::menu(Id::TEST_PATTERN, &[c"Scrolling", c"Still"])];
/// The frame sizes that user space can choose from, smallest first.
const SIZES: [Size; 2] = [
    Size {
        width: 320,
        height: 240,
    },
    Size {
        width: 640,
        height: 480,
    },
];

/// The module, which has one device for as long as it is loaded.
struct RampModule {
    // Fields drop in this order: the node goes before its parent.
    _device: Registration<Ramp>,
    _parent: faux::Registration,
}

impl kernel::Module for RampModule {
    fn init(module: &'static ThisModule) -> Result<Self> {
        let parent = faux::Registration::new(c"ramp", None)?;
        let ramp = Ok(Ramp {
            still: AtomicBool::new(false),
        });
        let mut device =
            Registration::new(module, v4l2::faux_device(&parent), "Ramp", ramp, SIZES[0])?;
        device.add_video::<Ramp>(fmt!("ramp"), CONTROLS)?;
        Ok(Self {
            _device: device,
            _parent: parent,
        })
    }
}

/// The driver's data that needs no lock, which the controls and the stream's thread share.
struct Ramp {
    /// Whether the test pattern control is set to "Still".
    still: AtomicBool,
}

impl v4l2::Driver for Ramp {
    const NAME: &'static str = "ramp";

    /// The image size is all that the device's lock has to guard.
    type State = Size;
}

/// The format of a grey image of `size`, with no padding.
fn format_of(size: Size) -> Format {
    Format::from(PixFormat {
        size,
        fourcc: GREY,
        field: Field::None,
        bytes_per_line: size.width,
        size_image: size.width * size.height,
        quantization: Quantization::Full,
        ..PixFormat::default()
    })
}

#[vtable]
impl video::Operations for Ramp {
    type File = ();

    fn pixel_format(_: &Locked<'_, Self>, index: u32) -> Option<FourCc> {
        (index == 0).then_some(GREY)
    }

    fn frame_sizes(_: &Locked<'_, Self>, _: FourCc, index: u32) -> Option<Sizes> {
        SIZES.get(index as usize).map(|&size| size.into())
    }

    fn try_full_format(_: &Locked<'_, Self>, request: &Format) -> Result<Format> {
        let is_large = request.pix.size.width >= SIZES[1].width;
        Ok(format_of(SIZES[usize::from(is_large)]))
    }

    fn set_full_format(device: &mut Locked<'_, Self>, (): &mut (), request: &Format) -> Result {
        **device = Self::try_full_format(device, request)?.pix.size;
        Ok(())
    }

    fn interval(_: &Locked<'_, Self>) -> Fraction {
        INTERVAL
    }

    fn set_control(ramp: &Self, _: &Events<'_>, _: Id, value: i32) -> Result {
        ramp.still.store(value == 1, Relaxed);
        Ok(())
    }
}

impl vb2::Operations for Ramp {
    type Driver = Self;
    type Direction = vb2::Capture;

    /// The size of the image, and room for one row of it.
    type Streamer = (Size, KVec<u8>);

    fn full_format(device: &Locked<'_, Self>) -> Format {
        format_of(**device)
    }

    fn start(device: &mut Locked<'_, Self>, _: &ctrl::Handler) -> Result<Self::Streamer> {
        let row = KVec::from_elem(0, device.width as usize, GFP_KERNEL_ACCOUNT)?;
        Ok((**device, row))
    }

    fn run((size, row): &mut Self::Streamer, stream: &Stream<'_, Self>) {
        let mut clock = Clock::new(INTERVAL);
        while let Some(tick) = stream.wait(&mut clock) {
            // With no buffer to put it in, the frame is lost.
            let Some(mut buffer) = stream.next_buffer() else {
                continue;
            };
            let shift = if stream.driver().still.load(Relaxed) {
                0
            } else {
                tick.count
            };
            for (pixel, value) in row.iter_mut().zip(shift..) {
                *pixel = value as u8;
            }
            // After an error the buffer is dropped, which returns it with the error flag.
            if (0..size.height as usize).all(|y| buffer.write_plane(0, y * row.len(), row).is_ok())
            {
                buffer.complete(tick.count as u32, tick.time);
            }
        }
    }
}
