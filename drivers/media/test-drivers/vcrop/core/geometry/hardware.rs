// SPDX-License-Identifier: GPL-2.0

//! Tables of hardware limits, and the check that the solver can work with one.

use super::axis::AxisRules;
use super::ratio::lcm;
use super::rect::Axis;
use super::steps::Steps;
use super::{
    Factors, Field, FourCc, Geometry, List, Parity, Ratio, Rect, Rounding, Sampling, Scan, Size,
    Standard,
};

/// The largest width or height of anything, and the largest offset of the bounds.
pub const MAX_SIZE: u32 = 4096;
const MIN_SIZE: u32 = 16;
const MAX_STEP: u32 = 256;
const MAX_FACTOR_TERM: u32 = 16;
const MAX_ASPECT_TERM: u32 = 65535;
const MAX_ASPECT: u32 = 4;

/// The multiples of `step` from `min` to `max`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SizeRange {
    pub min: Size,
    pub max: Size,
    pub step: Size,
}

impl SizeRange {
    pub(super) const fn only(size: Size) -> Self {
        Self {
            min: size,
            max: size,
            step: Size::new(1, 1),
        }
    }
}

/// Pixel formats, in the order in which they enumerate.
pub type Formats = List<FourCc, 32>;

/// Discrete image sizes.
type Sizes = List<Size, 16>;

/// Field orders. Each stands in for any that is missing, or has no image, before those after it.
type Fields = List<Field, 9>;

/// The limits that depend on the standard.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Window {
    pub bounds: Rect,
    /// Also the active picture. What lies around it is blanking.
    pub default_crop: Rect,
    pub pixel_aspect: Ratio,
}

impl Window {
    /// What a picture of the signal covers: the bounds, and the default crop, which on a real card
    /// may stick out. It has whole pairs of pixels, counted from the corner of the default crop.
    pub fn extent(&self) -> Rect {
        let [x, y] = Axis::BOTH.map(|axis| {
            let (bounds, default) = (self.bounds.along(axis), self.default_crop.along(axis));
            let start = default.start - ((default.start - bounds.start).max(0) + 1) / 2 * 2;
            let len = (bounds.end().max(default.end()) - i64::from(start)) as u32;
            (start, len.next_multiple_of(2))
        });
        Rect::new(x.0, y.0, x.1, y.1)
    }
}

/// What a capture chip can do. Any values will do until [`Hardware::check`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hardware {
    /// For 625 lines, then for 525.
    pub windows: [Window; 2],
    /// If not, the crop is always the default one.
    pub can_crop: bool,
    pub crop: SizeRange,
    /// Crop offsets are multiples of this, counted from the corner of the bounds.
    pub offset_step: Size,
    pub image: SizeRange,
    /// Unless it is empty, this takes the place of `image`.
    pub image_sizes: Sizes,
    /// Horizontal, then vertical.
    pub factors: [Factors; 2],
    pub formats: Formats,
    pub fields: Fields,
    /// Whether the crop can be scaled into a part of the image.
    pub can_compose: bool,
}

/// Why a table is refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fault {
    /// The limit to change, by its name in configfs.
    pub limit: &'static str,
    pub rule: &'static str,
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
    pub fn check_ranges(&self) -> Result<(), Fault> {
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
            let is_step = |len: u32| len == 1 || (len % 2 == 0 && (2..=MAX_STEP).contains(&len));
            require(
                is_step(step.width) && is_step(step.height),
                name,
                "steps must be 1, or even and up to 256",
            )?;
        }
        let is_size = |len| (MIN_SIZE..=MAX_SIZE).contains(&len);
        require(
            self.image_sizes
                .iter()
                .all(|it| is_size(it.width) && is_size(it.height)),
            "image_sizes",
            "sizes must be from 16 to 4096",
        )?;
        for (factors, name) in self.factors.iter().zip(FACTORS) {
            require(
                factors.largest_term() <= MAX_FACTOR_TERM,
                name,
                "terms must be from 1 to 16",
            )?;
        }
        Ok(())
    }

    /// Checks that the limits are in range and agree with each other.
    pub fn check(&self) -> Result<(), Fault> {
        self.check_ranges()?;
        [Standard::Lines625, Standard::Lines525]
            .into_iter()
            .try_for_each(|standard| self.check_in(standard))
    }

    /// Whether a pixel format has some legal image in both standards.
    pub fn has_image_for(&self, sampling: Sampling) -> bool {
        [Standard::Lines625, Standard::Lines525]
            .into_iter()
            .all(|standard| self.limits(standard).has_image_for(sampling))
    }

    /// The limits in force in `standard`.
    #[inline(never)]
    pub fn limits(&self, standard: Standard) -> Limits {
        let sizes = self.image_sizes.iter().map(|&size| SizeRange::only(size));
        let around_sizes = sizes.reduce(|a, b| SizeRange {
            min: Size::new(a.min.width.min(b.min.width), a.min.height.min(b.min.height)),
            max: Size::new(a.max.width.max(b.max.width), a.max.height.max(b.max.height)),
            ..a
        });
        Limits {
            window: self.windows[standard as usize],
            older_field: Some(standard.older_field()),
            can_crop: self.can_crop,
            can_compose: self.can_compose,
            crop: self.crop,
            offset_step: self.offset_step,
            image: around_sizes.unwrap_or(self.image),
            image_sizes: self.image_sizes,
            factors: self.factors,
            fields: self.fields,
        }
    }

    /// The limits must have passed [`Self::check_ranges`].
    #[inline(never)]
    fn check_in(&self, standard: Standard) -> Result<(), Fault> {
        let (limits, name) = (&self.limits(standard), DEFAULT_CROP[standard as usize]);
        let window = limits.window;

        for axis in Axis::BOTH {
            for (range, [min, step]) in [
                (limits.crop, ["crop_min", "crop_step"]),
                (limits.image, ["image_min", "image_step"]),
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
            require(bounds.contains(default), name, "is not inside the bounds")?;
            let rules = AxisRules::new(limits, axis, Scan::PLAIN, limits.image);
            let Some(rules) = rules.filter(|rules| rules.allows(default)) else {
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
        require(
            limits.has_image_for(Sampling::FREE),
            name,
            "gives no legal image size at any of the factors",
        )
    }
}

/// The limits in force for one signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    pub window: Window,
    /// `None` for a progressive signal.
    pub older_field: Option<Parity>,
    pub can_crop: bool,
    pub can_compose: bool,
    pub(super) crop: SizeRange,
    pub(super) offset_step: Size,
    /// Covers `image_sizes`, if there are any.
    pub(super) image: SizeRange,
    pub(super) image_sizes: Sizes,
    pub(super) factors: [Factors; 2],
    pub(super) fields: Fields,
}

impl Limits {
    #[inline(never)]
    fn has_image_for(&self, sampling: Sampling) -> bool {
        let Some(start) = &Geometry::new(self) else {
            return false;
        };
        let scan = Scan {
            sampling,
            ..start.scan()
        };
        let new = &start.set_image(start.image(), scan, Rounding::Nearest);
        new.scan().sampling == sampling
    }

    /// Each size of the list, or else the whole range.
    pub(super) fn images(&self) -> impl Iterator<Item = SizeRange> + '_ {
        let range = self.image_sizes.is_empty().then_some(self.image);
        self.image_sizes
            .iter()
            .map(|&size| SizeRange::only(size))
            .chain(range)
    }

    /// The limits with the sizes of a compose rectangle in an `image` for those of the image.
    #[inline(never)]
    pub(super) fn composing_in(&self, image: Size) -> Self {
        let step = self.image.step;
        Self {
            image: SizeRange {
                min: if self.image_sizes.is_empty() {
                    self.image.min
                } else {
                    Size::new(MIN_SIZE, MIN_SIZE)
                },
                max: image,
                step: Size::new(lcm(step.width, 2), lcm(step.height, 2)),
            },
            ..*self
        }
    }
}
