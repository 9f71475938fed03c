// SPDX-License-Identifier: GPL-2.0

//! A USB Video Class camera, as the kernel's `uvcvideo` shows it.
//!
//! Such a camera is a list of [`Offer`]s. The driver picks from that, and the camera decides what
//! part of its sensor it shows.

use crate::geometry::{
    Board, Chip, Field, FourCc, ImageRequest, Input, Lack, List, Norms, Ratio, Rect, Rules,
    Settings, Size, Window, MAX_SIZE,
};

pub(in crate::geometry) const BOARD: Board = Board {
    // Programs know this driver's quirks by its name. v4l2-compliance allows only it an `EACCES`.
    alias: Some("uvcvideo"),
    inputs: &[Input::shared("Camera 1", Norms::NONE)],
    formats: &[*b"YUYV", *b"MJPG"],
    pads_rows: false,
    intervals: &[],
    offers: &[
        offer(b"YUYV", 640, 480, 30),
        offer(b"YUYV", 320, 240, 30),
        offer(b"YUYV", 640, 360, 30),
        offer(b"YUYV", 1280, 720, 10),
        offer(b"YUYV", 1920, 1080, 5),
        offer(b"MJPG", 640, 480, 30),
        offer(b"MJPG", 320, 240, 30),
        offer(b"MJPG", 640, 360, 30),
        offer(b"MJPG", 1280, 720, 30),
        offer(b"MJPG", 1920, 1080, 30),
    ],
    lacks: &[
        Lack::Standards,
        Lack::DetectStandard,
        Lack::SetSelection,
        Lack::RemoveBuffers,
        Lack::FileIo,
    ],
    ..Board::SPEC
};

const SENSOR: Rect = Rect::new(0, 0, 1920, 1080);

/// With the usual rates, from the `fastest` on.
const fn offer(fourcc: &FourCc, width: u32, height: u32, fastest: u32) -> Offer {
    const RATES: &[Rate] = &[Rate::USUAL, Rate(15_000), Rate(10_000), Rate(5_000)];

    let mut first = 0;
    while RATES[first].0 > 1000 * fastest {
        first += 1;
    }
    Offer {
        fourcc: *fourcc,
        size: Size::new(width, height),
        rates: List::of(RATES.split_at(first).1),
    }
}

/// Frames in a thousand seconds, which is how exactly listings give them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rate(u32);

impl Rate {
    pub const USUAL: Self = Self(30_000);

    /// From 0.1 to 1000 frames a second.
    pub fn new(millihertz: u32) -> Option<Self> {
        (100..=1_000_000)
            .contains(&millihertz)
            .then_some(Self(millihertz))
    }

    pub fn millihertz(self) -> u32 {
        self.0
    }

    /// The interval, in the 100 ns of UVC.
    ///
    /// Cameras round the interval of a whole rate down, as 666666 for 15, and that decides ties in
    /// [`Offer::nearest_rate`]. Above 120, such an interval would be listed as another rate.
    pub fn ticks(self) -> u32 {
        let rounds_down = self.0 % 1000 == 0 && self.0 <= 120_000;
        let half = if rounds_down { 0 } else { self.0 / 2 };
        ((10_000_000_000 + u64::from(half)) / u64::from(self.0)) as u32
    }
}

/// A format at one size, with its rates. The first of those is the default.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Offer {
    pub fourcc: FourCc,
    pub size: Size,
    pub rates: List<Rate, 32>,
}

impl Offer {
    /// The limits on a camera's offers, and on their shortest text with one byte between them.
    /// Within both, they print in one page.
    pub const MAX_COUNT: usize = 128;
    pub const MAX_TEXT: usize = 3900;

    /// In anything less, the header of a JPEG would leave too little room.
    const MIN_SIZE: u32 = 32;

    pub fn is_size(size: Size) -> bool {
        [size.width, size.height]
            .iter()
            .all(|it| (Self::MIN_SIZE..=MAX_SIZE).contains(it))
    }

    /// The rate whose interval is nearest to `ticks`, and on a tie the later one.
    ///
    /// Rates that are out of order come from several frame descriptors of one size, all of which
    /// `uvcvideo` tries.
    pub fn nearest_rate(&self, ticks: u32) -> Rate {
        let rates = self.rates.iter().copied().rev();
        let nearest = rates.min_by_key(|rate| rate.ticks().abs_diff(ticks));
        nearest.unwrap_or(Rate::USUAL)
    }
}

/// All that a camera offers, in order.
#[derive(Clone, Copy)]
pub struct Offers<'a>(pub &'a [Offer]);

impl<'a> Offers<'a> {
    /// Each comes once.
    pub fn formats(self) -> impl Iterator<Item = FourCc> + 'a {
        let is_first = move |&(at, it): &(usize, &Offer)| {
            self.0[..at].iter().all(|old| old.fourcc != it.fourcc)
        };
        self.0
            .iter()
            .enumerate()
            .filter(is_first)
            .map(|it| it.1.fourcc)
    }

    pub fn of(self, fourcc: FourCc) -> impl Iterator<Item = &'a Offer> {
        self.0.iter().filter(move |it| it.fourcc == fourcc)
    }

    /// The one that leaves the least area which only it or only the request covers. The driver takes
    /// 16 bits of each side, and 32 of the areas.
    pub fn nearest(self, fourcc: FourCc, wanted: Size) -> Option<&'a Offer> {
        let [width, height] = [wanted.width, wanted.height].map(|it| it & 0xffff);
        self.of(fourcc).min_by_key(|Offer { size, .. }| {
            let shared = size.width.min(width) * size.height.min(height);
            (size.width * size.height - shared).wrapping_add(width * height - shared)
        })
    }
}

/// The size of the image, which is that of an offer.
#[derive(Clone, Copy, Debug)]
pub struct Uvc(Size);

pub(in crate::geometry) fn load() -> Chip {
    Chip::Uvc(Uvc(BOARD.offers[0].size))
}

impl Rules for Uvc {
    fn settings(&self) -> Settings {
        Settings {
            norms: Norms::NONE,
            window: Window {
                bounds: SENSOR,
                default_crop: SENSOR,
                pixel_aspect: Ratio::ONE,
            },
            older_field: None,
            crop: SENSOR.largest_like(self.0, Ratio::ONE),
            image: self.0,
            field: Field::Progressive,
            compose: None,
        }
    }

    fn set_image(&mut self, request: &ImageRequest) {
        if Offer::is_size(request.size) {
            self.0 = request.size;
        }
    }

    fn can_crop(&self) -> bool {
        false
    }

    /// The driver knows nothing of the sensor.
    fn bounds(&self) -> Rect {
        Rect::at_origin(self.0)
    }

    fn default_crop(&self) -> Rect {
        self.bounds()
    }
}
