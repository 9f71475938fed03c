// SPDX-License-Identifier: GPL-2.0

//! Tables of hardware limits, and the check that the solver can work with one.

use super::axis::Rules;
use super::rect::Axis;
use super::steps::Steps;
use super::{profile, Geometry, Parity, Ratio, Rect, Size, Standard};

/// The largest width or height of anything, and the largest offset of the bounds.
pub(crate) const MAX_SIZE: u32 = 4096;
const MIN_SIZE: u32 = 16;
const MAX_STEP: u32 = 256;
const MAX_FACTOR_TERM: u32 = 16;
const MAX_ASPECT_TERM: u32 = 65535;
const MAX_ASPECT: u32 = 4;

/// The multiples of `step` from `min` to `max`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SizeRange {
    pub(crate) min: Size,
    pub(crate) max: Size,
    pub(crate) step: Size,
}

/// The factors, image over crop, that a scaler offers along one axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Factors {
    list: [Ratio; 8],
    len: usize,
}

impl Factors {
    /// A scaler that bridges any two sizes. Its list is empty.
    pub(crate) const ANY: Self = Self {
        list: [Ratio::ONE; 8],
        len: 0,
    };

    pub(super) const fn of<const N: usize>(factors: [Ratio; N]) -> Self {
        let mut this = Self::ANY;
        while this.len < N {
            this.list[this.len] = factors[this.len];
            this.len += 1;
        }
        this
    }

    /// Adds a factor, unless the list is full.
    pub(crate) fn with(mut self, factor: Ratio) -> Option<Self> {
        *self.list.get_mut(self.len)? = factor;
        self.len += 1;
        Some(self)
    }

    pub(crate) fn list(&self) -> &[Ratio] {
        &self.list[..self.len]
    }
}

/// The limits that depend on the standard.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Window {
    pub(crate) bounds: Rect,
    /// Also the active picture. What lies around it is blanking.
    pub(crate) default_crop: Rect,
    pub(crate) pixel_aspect: Ratio,
}

/// What a capture chip can do. Any values will do until [`Hardware::check`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Hardware {
    /// For 625 lines, then for 525.
    pub(crate) windows: [Window; 2],
    /// If not, the crop is always the default one.
    pub(crate) can_crop: bool,
    pub(crate) crop: SizeRange,
    /// Crop offsets are multiples of this, counted from the corner of the bounds.
    pub(crate) offset_step: Size,
    pub(crate) image: SizeRange,
    /// Horizontal, then vertical.
    pub(crate) factors: [Factors; 2],
}

/// Why a table is refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Fault {
    /// The limit to change, by its name in configfs.
    pub(crate) limit: &'static str,
    pub(crate) rule: &'static str,
}

fn require(holds: bool, limit: &'static str, rule: &'static str) -> Result<(), Fault> {
    holds.then_some(()).ok_or(Fault { limit, rule })
}

fn even_within(size: Size, min: u32, max: u32) -> bool {
    [size.width, size.height]
        .iter()
        .all(|len| len % 2 == 0 && (min..=max).contains(len))
}

const BOUNDS: [&str; 2] = ["bounds_625", "bounds_525"];
const DEFAULT_CROP: [&str; 2] = ["default_crop_625", "default_crop_525"];
const PIXEL_ASPECT: [&str; 2] = ["pixel_aspect_625", "pixel_aspect_525"];
const FACTORS: [&str; 2] = ["horizontal_factors", "vertical_factors"];

impl Hardware {
    /// Checks that each limit, taken alone, is in its range.
    pub(crate) fn check_ranges(&self) -> Result<(), Fault> {
        const SIZES: &str = "sizes must be even, from 16 to 4096";

        for (index, window) in self.windows.iter().enumerate() {
            for (rect, name, max_offset, rule) in [
                (
                    window.bounds,
                    BOUNDS[index],
                    MAX_SIZE,
                    "offsets must be even, from -4096 to 4096",
                ),
                (
                    window.default_crop,
                    DEFAULT_CROP[index],
                    2 * MAX_SIZE,
                    "offsets must be even, and within the bounds",
                ),
            ] {
                let offset = Size::new(rect.left.unsigned_abs(), rect.top.unsigned_abs());
                require(even_within(offset, 0, max_offset), name, rule)?;
                require(even_within(rect.size(), MIN_SIZE, MAX_SIZE), name, SIZES)?;
            }
            let (num, den) = (window.pixel_aspect.num(), window.pixel_aspect.den());
            require(
                num.max(den) <= MAX_ASPECT_TERM && num.max(den) <= MAX_ASPECT * num.min(den),
                PIXEL_ASPECT[index],
                "must be from 1/4 to 4/1, with terms up to 65535",
            )?;
        }
        for (size, name) in [
            (self.crop.min, "crop_min"),
            (self.crop.max, "crop_max"),
            (self.image.min, "image_min"),
            (self.image.max, "image_max"),
        ] {
            require(even_within(size, MIN_SIZE, MAX_SIZE), name, SIZES)?;
        }
        for (step, name) in [
            (self.crop.step, "crop_step"),
            (self.offset_step, "offset_step"),
            (self.image.step, "image_step"),
        ] {
            require(
                even_within(step, 2, MAX_STEP),
                name,
                "steps must be even, from 2 to 256",
            )?;
        }
        for (factors, name) in self.factors.iter().zip(FACTORS) {
            let small = |factor: &Ratio| factor.num().max(factor.den()) <= MAX_FACTOR_TERM;
            require(
                factors.list().iter().all(small),
                name,
                "terms must be from 1 to 16",
            )?;
        }
        Ok(())
    }

    /// Checks that the limits are in range and agree with each other.
    pub(crate) fn check(&self) -> Result<Model, Fault> {
        self.check_ranges()?;
        let start =
            |standard: Standard| self.start(standard as usize, Some(standard.older_field()));
        Ok(Model {
            standards: [start(Standard::Lines625)?, start(Standard::Lines525)?],
            camera: profile::CAMERA.start(0, None)?,
        })
    }

    /// The first geometry in the window at `index`.
    fn start(&self, index: usize, older_field: Option<Parity>) -> Result<Geometry, Fault> {
        let window = self.windows[index];
        let limits = Limits {
            window,
            older_field,
            can_crop: self.can_crop,
            crop: self.crop,
            offset_step: self.offset_step,
            image: self.image,
            factors: self.factors,
        };

        for axis in [Axis::X, Axis::Y] {
            for (range, [min, step]) in [
                (self.crop, ["crop_min", "crop_step"]),
                (self.image, ["image_min", "image_step"]),
            ] {
                let (low, high) = (range.min.along(axis), range.max.along(axis));
                require(low <= high, min, "is larger than the largest size")?;
                require(
                    Steps::new(low, high, range.step.along(axis)).is_some(),
                    step,
                    "has no multiple from the smallest to the largest size",
                )?;
            }

            let (bounds, default) = (window.bounds.along(axis), window.default_crop.along(axis));
            let name = DEFAULT_CROP[index];
            require(bounds.contains(default), name, "is not inside the bounds")?;
            let rules = Rules::plain(&limits, axis).filter(|rules| rules.allows(default));
            let Some(rules) = rules else {
                return Err(Fault {
                    limit: name,
                    rule: "breaks crop_min, crop_max, crop_step or offset_step",
                });
            };
            require(
                rules.uses_every_factor(),
                FACTORS[axis as usize],
                "has a factor that joins no legal crop size to a legal image size",
            )?;
        }
        Geometry::new(&limits).ok_or(Fault {
            limit: DEFAULT_CROP[index],
            rule: "gives no legal image size at any of the factors",
        })
    }
}

/// The limits in force for one signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Limits {
    pub(crate) window: Window,
    /// `None` for a progressive signal.
    pub(crate) older_field: Option<Parity>,
    pub(crate) can_crop: bool,
    pub(super) crop: SizeRange,
    pub(super) offset_step: Size,
    pub(super) image: SizeRange,
    pub(super) factors: [Factors; 2],
}

/// Hardware that has passed its check.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Model {
    standards: [Geometry; 2],
    camera: Geometry,
}

impl Model {
    /// The geometry that a TV input starts with in `standard`.
    pub(crate) fn tv(&self, standard: Standard) -> &Geometry {
        &self.standards[standard as usize]
    }

    /// The one geometry of the Camera input.
    pub(crate) fn camera(&self) -> &Geometry {
        &self.camera
    }
}
