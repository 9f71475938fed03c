// SPDX-License-Identifier: GPL-2.0

//! The one interface to the rules of every device, and the check on what they answer.

use core::ops::Deref;

use super::{
    Field, Fit, Norms, Parity, Rect, Sampling, Size, SizeRange, Standard, Window, MAX_SIZE,
};

/// What the ioctls of one node report.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Settings {
    /// Empty for a signal that has no analogue standard.
    pub norms: Norms,
    pub window: Window,
    /// `None` for a progressive signal.
    pub older_field: Option<Parity>,
    /// The rectangle of the signal that is captured, or that an output fills.
    pub crop: Rect,
    pub image: Size,
    pub field: Field,
    /// The part of the image that stands for the crop, if not all of it.
    pub compose: Option<Rect>,
}

impl Settings {
    /// The family of the signal, if it is an analogue one.
    pub fn standard(&self) -> Option<Standard> {
        let families = [Standard::Lines625, Standard::Lines525];
        families
            .into_iter()
            .find(|it| Some(it.older_field()) == self.older_field)
    }

    /// The settings, if a picture can be made from them.
    pub fn view(self) -> Option<View> {
        let (extent, image) = (self.window.extent(), Rect::at_origin(self.image));
        let compose = self.compose.unwrap_or(image);
        // Each field needs a line.
        let is_size = |size: Size| {
            (1..=MAX_SIZE).contains(&size.width) && (2..=MAX_SIZE).contains(&size.height)
        };
        let is_valid = [extent, self.crop, image, compose]
            .iter()
            .all(|it| is_size(it.size()))
            && extent.contains(self.crop)
            && image.contains(compose);
        is_valid.then_some(View(self))
    }
}

/// Settings whose crop is a part of the signal, and whose compose rectangle is a part of the image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct View(Settings);

impl View {
    /// The same with the middle of the crop, at a zoom of some `percent` from 100 on.
    pub fn magnified(self, percent: u32) -> Self {
        let whole = self.crop;
        let margin = |len: u32| (len - len * 100 / percent.max(100)) / 4 * 2;
        let (x, y) = (margin(whole.width), margin(whole.height));
        let crop = Rect::new(
            x as i32,
            y as i32,
            whole.width - 2 * x,
            whole.height - 2 * y,
        )
        .placed_in(whole);
        Settings { crop, ..self.0 }.view().unwrap_or(self)
    }
}

impl Deref for View {
    type Target = Settings;

    fn deref(&self) -> &Settings {
        &self.0
    }
}

/// What `VIDIOC_S_FMT` asks of the geometry. Any values will do.
#[derive(Clone, Copy, Debug)]
pub struct ImageRequest {
    pub size: Size,
    /// `None` leaves the choice to the driver.
    pub field: Option<Field>,
    pub sampling: Sampling,
}

/// The values of the zoom, pan and tilt controls.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lens {
    /// In percent.
    pub zoom: i32,
    /// To the right.
    pub pan: i32,
    /// Upwards.
    pub tilt: i32,
}

impl Lens {
    pub const WIDE: Self = Self {
        zoom: 100,
        pan: 0,
        tilt: 0,
    };
    pub const MAX_ZOOM: i32 = 400;
    /// The pan or tilt, in seconds of arc, that takes the crop to an edge of the sensor.
    pub const MAX_TURN: i32 = 36000;
}

/// Why a request gets no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// The device has no such thing.
    Unsupported,
    /// No legal rectangle keeps the promise of a [`Fit`].
    NoFit,
    /// The device has too little memory.
    NoRoom,
}

/// How a device answers. Requests go to a copy, which is dropped after a refusal.
pub trait Rules {
    fn settings(&self) -> Settings;

    /// `VIDIOC_S_FMT`
    fn set_image(&mut self, request: &ImageRequest);

    /// `VIDIOC_S_STD`, with some of the input's standards. `keep_image` says that the caller has
    /// chosen the present image size itself.
    fn set_norms(&mut self, _wanted: Norms, _keep_image: bool) -> Result<(), Refusal> {
        Err(Refusal::Unsupported)
    }

    fn can_crop(&self) -> bool {
        true
    }

    /// What `VIDIOC_CROPCAP` says, with the next.
    fn bounds(&self) -> Rect {
        self.settings().window.bounds
    }

    fn default_crop(&self) -> Rect {
        self.settings().window.default_crop
    }

    /// `VIDIOC_S_CROP`, or `VIDIOC_S_SELECTION` with the promise that its flags ask for.
    fn set_crop(&mut self, _request: Rect, _fit: Option<Fit>) -> Result<(), Refusal> {
        Err(Refusal::Unsupported)
    }

    fn can_compose(&self) -> bool {
        false
    }

    fn set_compose(&mut self, _request: Rect, _fit: Option<Fit>) -> Result<(), Refusal> {
        Err(Refusal::Unsupported)
    }

    /// `VIDIOC_ENUM_FRAMESIZES`
    fn image_sizes(&self, _sampling: Sampling, _index: usize) -> Option<SizeRange> {
        None
    }

    /// The most buffers that may be allocated, if each has this `size` in bytes.
    fn max_buffers(&self, _size: usize) -> Result<usize, Refusal> {
        Ok(usize::MAX)
    }

    /// Follows each `open()` and each `VIDIOC_S_INPUT`.
    fn reconnect(&mut self) {}

    /// Shows an output the settings of the selected input.
    fn follow(&mut self, _capture: &Settings) {}

    /// Only a device with a lens has those controls.
    fn lens(&self) -> Option<Lens> {
        None
    }

    fn set_lens(&mut self, _lens: Lens) {}
}
