// SPDX-License-Identifier: GPL-2.0

//! Tables of hardware limits, and the check that the solver can work with one.

use super::axis::AxisRules;
use super::ratio::lcm;
use super::rect::Axis;
use super::steps::Steps;
use super::{
    Factors, Field, Geometry, LineSystem, List, Ratio, Rect, Rounding, Scan, Signal, Size,
    Subsampling,
};

/// The largest width or height of anything, and the largest offset of the bounds.
pub const MAX_SIZE: u32 = 8192;
/// The least width or height of the bounds, and of a crop or an image in a table.
pub const MIN_SIZE: u32 = 16;
pub(crate) const MAX_STEP: u32 = 256;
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
    /// From 16 by 16 to `max`.
    pub(crate) const fn up_to(max: Size, step: u32) -> Self {
        Self {
            min: Size::new(MIN_SIZE, MIN_SIZE),
            max,
            step: Size::new(step, step),
        }
    }

    pub(crate) const fn only(size: Size) -> Self {
        Self {
            min: size,
            max: size,
            step: Size::new(1, 1),
        }
    }
}

/// What cropping and scaling hardware can do. Each field is an attribute in configfs, and may hold any
/// value until [`LimitTable::check`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LimitTable {
    /// Indexed by [`LineSystem`].
    pub signals: [Signal; 2],
    /// If false, the crop is always the default one.
    pub can_crop: bool,
    pub crop: SizeRange,
    /// Crop offsets are multiples of this, counted from the corner of the bounds.
    pub offset_step: Size,
    pub image: SizeRange,
    /// Discrete image sizes. If there are any, they take the place of `image`.
    pub image_sizes: List<Size, 16>,
    /// The horizontal and the vertical scaler.
    pub factors: [Factors; 2],
    /// The field orders. A request for any other gets the first that has an image.
    pub fields: List<Field, 9>,
    /// Whether the crop can be scaled into a part of the image.
    pub can_compose: bool,
}

/// Why a device cannot be made from its configuration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct InvalidLimits {
    /// The limit to change, by its name in configfs.
    pub limit: &'static str,
    /// What is wrong with its value, for the log.
    pub rule: &'static str,
}

/// Blames a `limit` for breaking a `rule`, unless that `holds`.
pub fn require(holds: bool, limit: &'static str, rule: &'static str) -> Result<(), InvalidLimits> {
    holds.then_some(()).ok_or(InvalidLimits { limit, rule })
}

pub(crate) fn check_pixel_aspect(aspect: Ratio, name: &'static str) -> Result<(), InvalidLimits> {
    let (larger, smaller) = (
        aspect.num().max(aspect.den()),
        aspect.num().min(aspect.den()),
    );
    let is_legal = larger <= MAX_ASPECT_TERM && larger <= MAX_ASPECT * smaller;
    require(
        is_legal,
        name,
        "must be from 1/4 to 4/1, with terms up to 65535",
    )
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

impl LimitTable {
    /// Checks that each limit, taken alone, is in its range.
    pub fn check_ranges(&self) -> Result<(), InvalidLimits> {
        const SIZES: &str = "sizes must be even, from 16 to 8192";

        for (index, signal) in self.signals.iter().enumerate() {
            let check = |rect: Rect, name, max_offset, rule| {
                let offset = Size::new(rect.left.unsigned_abs(), rect.top.unsigned_abs());
                require(even_within(offset, 0, max_offset), name, rule)?;
                require(even_within(rect.size(), MIN_SIZE, MAX_SIZE), name, SIZES)
            };
            let rule = "offsets must be even, from -8192 to 8192";
            check(signal.bounds, BOUNDS[index], MAX_SIZE, rule)?;
            let rule = "offsets must be even, and within the bounds";
            check(signal.default_crop, DEFAULT_CROP[index], 2 * MAX_SIZE, rule)?;
            check_pixel_aspect(signal.pixel_aspect, PIXEL_ASPECT[index])?;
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
            let are_steps = is_step(step.width) && is_step(step.height);
            require(are_steps, name, "steps must be 1, or even and up to 256")?;
        }
        let is_size = |len| (MIN_SIZE..=MAX_SIZE).contains(&len);
        let mut sizes = self.image_sizes.iter();
        let are_sizes = sizes.all(|size| is_size(size.width) && is_size(size.height));
        require(are_sizes, "image_sizes", "sizes must be from 16 to 8192")?;
        for (factors, name) in self.factors.iter().zip(FACTORS) {
            let is_simple = factors.largest_term() <= MAX_FACTOR_TERM;
            require(is_simple, name, "terms must be from 1 to 16")?;
        }
        Ok(())
    }

    /// Checks that the limits are in range and agree with each other.
    pub fn check(&self) -> Result<(), InvalidLimits> {
        self.check_ranges()?;
        LineSystem::BOTH
            .into_iter()
            .try_for_each(|system| self.check_in(system))
    }

    /// Whether a pixel format has some legal image in both line systems.
    pub fn has_image_for(&self, subsampling: Subsampling) -> bool {
        LineSystem::BOTH
            .into_iter()
            .all(|system| self.limits(system).has_image_for(subsampling))
    }

    /// The limits in force in a line `system`.
    pub fn limits(&self, system: LineSystem) -> Limits<'_> {
        self.limits_for(self.signals[system as usize])
    }

    /// The limits with another `signal` in place of the table's own.
    pub(crate) fn limits_for(&self, signal: Signal) -> Limits<'_> {
        let sizes = self.image_sizes.iter().map(|&size| SizeRange::only(size));
        let around_sizes = sizes.reduce(|a, b| SizeRange {
            min: Size::new(a.min.width.min(b.min.width), a.min.height.min(b.min.height)),
            max: Size::new(a.max.width.max(b.max.width), a.max.height.max(b.max.height)),
            ..a
        });
        Limits {
            table: self,
            signal,
            crop_step: self.crop.step,
            image: around_sizes.unwrap_or(self.image),
        }
    }

    /// The limits with another `signal`, `crop_step` and range of `image` sizes than the table's own.
    pub(crate) fn limits_with(
        &self,
        signal: Signal,
        crop_step: Size,
        image: SizeRange,
    ) -> Limits<'_> {
        Limits {
            table: self,
            signal,
            crop_step,
            image,
        }
    }

    /// Checks that the limits agree in one line `system`. They must have passed [`Self::check_ranges`].
    fn check_in(&self, system: LineSystem) -> Result<(), InvalidLimits> {
        let (limits, name) = (&self.limits(system), DEFAULT_CROP[system as usize]);
        let signal = limits.signal;

        for axis in Axis::BOTH {
            for (range, [min, step]) in [
                (self.crop, ["crop_min", "crop_step"]),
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

            let (bounds, default) = (signal.bounds.along(axis), signal.default_crop.along(axis));
            require(bounds.contains(default), name, "is not inside the bounds")?;
            let rules = AxisRules::new(limits, axis, Scan::PLAIN, limits.image);
            let rule = "breaks crop_min, crop_max, crop_step or offset_step";
            require(rules.is_some_and(|rules| rules.allows(default)), name, rule)?;
            require(
                rules.is_some_and(|rules| rules.uses_every_factor()),
                FACTORS[axis as usize],
                "has a factor that joins no legal crop size to a legal image size",
            )?;
        }
        require(
            limits.has_image_for(Subsampling::FREE),
            name,
            "gives no legal image size at any of the factors",
        )
    }
}

/// The limits in force for one signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits<'a> {
    pub table: &'a LimitTable,
    pub signal: Signal,
    pub(super) crop_step: Size,
    /// The table's range of image sizes, or the least range that covers its list of them.
    pub(super) image: SizeRange,
}

impl Limits<'_> {
    fn has_image_for(&self, subsampling: Subsampling) -> bool {
        let Some(start) = &Geometry::new(self) else {
            return false;
        };
        let scan = Scan {
            subsampling,
            ..start.scan()
        };
        let new = &start.set_image(start.image(), scan, Rounding::Nearest);
        new.scan().subsampling == subsampling
    }

    /// Each size of the list, or else the whole range.
    pub(super) fn images(&self) -> impl Iterator<Item = SizeRange> + '_ {
        let sizes = &self.table.image_sizes;
        let range = sizes.is_empty().then_some(self.image);
        sizes.iter().map(|&size| SizeRange::only(size)).chain(range)
    }

    /// The limits on a compose rectangle in an `image`, which the solver then takes for the image.
    pub(super) fn composing_in(&self, image: Size) -> Self {
        let step = self.image.step;
        Self {
            image: SizeRange {
                min: if self.table.image_sizes.is_empty() {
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
