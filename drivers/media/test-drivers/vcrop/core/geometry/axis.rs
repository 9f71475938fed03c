// SPDX-License-Identifier: GPL-2.0

//! The solver along one axis.

use core::cmp::Reverse;

use super::ratio::{gcd, lcm};
use super::rect::{Axis, Span};
use super::steps::Steps;
use super::{Factors, Limits, Ratio, Rect, Rounding, Scan, SizeRange};

/// A promise about how the crop will relate to the request, which may be impossible to keep.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fit {
    /// The smallest crop that contains the request.
    Around,
    /// The largest crop inside the request.
    Inside,
    /// A crop of just the requested size.
    SameSize,
}

impl Fit {
    /// Which way a size may go.
    pub(super) fn size_rounding(self) -> Rounding {
        match self {
            Self::Around => Rounding::Up,
            Self::Inside => Rounding::Down,
            Self::SameSize => Rounding::Nearest,
        }
    }

    /// Which way an offset may go.
    pub(super) fn offset_rounding(self) -> Rounding {
        match self {
            Self::Around => Rounding::Down,
            Self::Inside => Rounding::Up,
            Self::SameSize => Rounding::Nearest,
        }
    }

    pub(super) fn is_kept(self, request: Rect, answer: Rect) -> bool {
        match self {
            Self::Around => answer.contains(request),
            Self::Inside => request.contains(answer),
            Self::SameSize => answer.size() == request.size(),
        }
    }
}

/// The state along one axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Setting {
    pub(super) crop: Span,
    /// The size that the crop is scaled to.
    pub(super) image: u32,
    /// Image over crop, both in frame lines. It is what the user asked for, so rounding can make
    /// it differ from the ratio of the two sizes.
    pub(super) factor: Ratio,
}

/// The pairs of crop and image size that one discrete factor joins.
#[derive(Clone, Copy)]
struct Ladder {
    factor: Ratio,
    crops: Steps,
    images: Steps,
}

impl Ladder {
    fn crop_for(&self, image: u32) -> u32 {
        image / self.images.step() * self.crops.step()
    }

    fn image_for(&self, crop: u32) -> u32 {
        crop / self.crops.step() * self.images.step()
    }
}

/// The limits along one axis, for one field order and pixel format.
#[derive(Clone, Copy)]
pub(super) struct AxisRules<'a> {
    bounds: Span,
    default: Span,
    /// The part of the bounds that a crop can lie in.
    reach: Span,
    offset_step: u32,
    crops: Steps,
    images: Steps,
    /// Where the factor has to give way. With a list of sizes, `images` is just one of those.
    image_limits: Steps,
    lines_per_row: u32,
    factors: &'a Factors,
}

impl<'a> AxisRules<'a> {
    /// The rules for the part `images` of the limits' image sizes, or `None` if they leave no crop
    /// size or no image size.
    pub(super) fn new(
        limits: &'a Limits,
        axis: Axis,
        scan: Scan,
        images: SizeRange,
    ) -> Option<Self> {
        let bounds = limits.window.bounds.along(axis);
        let default = limits.window.default_crop.along(axis);
        let steps = |range: SizeRange, step| {
            let step = lcm(range.step.along(axis), step);
            Steps::new(range.min.along(axis), range.max.along(axis), step)
        };
        let (reach, crops) = if limits.can_crop {
            (bounds, steps(limits.crop, 1)?.within(0, bounds.len)?)
        } else {
            (default, Steps::new(default.len, default.len, 1)?)
        };
        // An odd `top` would exchange the fields.
        let (offset_step, lines_per_row) = match axis {
            Axis::X => (limits.offset_step.width, 1),
            Axis::Y => (
                lcm(limits.offset_step.height, 2),
                scan.field.lines_per_row(),
            ),
        };
        Some(Self {
            bounds,
            default,
            reach,
            offset_step,
            crops,
            images: steps(images, scan.step().along(axis))?,
            image_limits: steps(limits.image, scan.step().along(axis))?,
            lines_per_row,
            factors: &limits.factors[axis as usize],
        })
    }

    /// Whether `crop` is legal, leaving the scaler aside.
    pub(super) fn allows(&self, crop: Span) -> bool {
        self.crops.contains(crop.len) && self.place(crop.start, crop.len) == crop
    }

    pub(super) fn uses_every_factor(&self) -> bool {
        self.ladders().count() == self.factors.list().len()
    }

    /// The legal image sizes; with several discrete factors, those of the one that has the most.
    pub(super) fn image_sizes(&self) -> Option<Steps> {
        if self.is_continuous() {
            let [min, max] = [0, u32::MAX].map(|len| self.nearest_image(len, Rounding::Nearest));
            return self.images.within(min?, max?);
        }
        self.ladders()
            .map(|ladder| ladder.images)
            .max_by_key(|images| (images.max() - images.min()) / images.step())
    }

    /// The default crop, with the image that is nearest to it in size.
    pub(super) fn start(&self) -> Option<Setting> {
        let wanted = self.default.len / self.lines_per_row;
        let image = if self.is_continuous() {
            self.images_in_range(self.default.len)?
                .round(wanted, Rounding::Nearest)
        } else {
            self.ladders()
                .filter(|ladder| ladder.crops.contains(self.default.len))
                .map(|ladder| ladder.image_for(self.default.len))
                .min_by_key(|&image| Rounding::Nearest.rank(image, wanted))?
        };
        Some(self.joined(self.default, image))
    }

    /// Moves the crop as near to `request` as it can get. The image follows.
    pub(super) fn set_crop(
        &self,
        old: Setting,
        request: Span,
        rounding: Rounding,
    ) -> Option<Setting> {
        let (factor, crops) = if self.is_continuous() {
            (old.factor, self.crops)
        } else {
            let ladder = self.ladder_for(old, request.len)?;
            (ladder.factor, ladder.crops)
        };
        let has_image = |&len: &u32| self.images_in_range(len).is_some();
        let len = crops.round_among(request.len, rounding, has_image)?;
        self.scaled(self.place(request.start, len), factor)
    }

    /// The discrete factor for a crop of size `len`. Only one past the bounds can change it.
    fn ladder_for(&self, old: Setting, len: u32) -> Option<Ladder> {
        match self.ladder(old.factor) {
            Some(ladder) if len <= self.bounds.len => Some(ladder),
            _ => self.ladders().min_by_key(|ladder| {
                let image = ladder.images.max();
                (
                    image.abs_diff(old.image),
                    ladder.factor != old.factor,
                    image,
                )
            }),
        }
    }

    /// Like [`Self::set_crop`], but gives up rather than break the promise of `fit`.
    pub(super) fn fit_crop(&self, old: Setting, request: Span, fit: Fit) -> Option<Setting> {
        let crops = if self.is_continuous() {
            self.crops
        } else {
            self.ladder(old.factor)?.crops
        };
        let mut sizes = crops
            .sizes()
            .filter(|&len| self.images_in_range(len).is_some());
        let place = |len| {
            self.reach
                .place(request.start, len, self.offset_step, fit.offset_rounding())
        };
        let crop = match fit {
            Fit::SameSize => sizes.find(|&len| len == request.len).map(place),
            Fit::Around => sizes.map(place).find(|crop| crop.contains(request)),
            Fit::Inside => sizes.rev().map(place).find(|&crop| request.contains(crop)),
        }?;
        self.scaled(crop, old.factor)
    }

    /// Moves the crop as near to `request` as it can get while the image stays.
    pub(super) fn zoom(&self, old: Setting, request: Span, rounding: Rounding) -> Option<Setting> {
        let len = if self.is_continuous() {
            self.crops_in_range(old.image)?.round(request.len, rounding)
        } else {
            self.crops_for(old.image)
                .min_by_key(|&len| rounding.rank(len, request.len))?
        };
        let crop = self.place(request.start, len);
        Some(if len == old.crop.len {
            Setting { crop, ..old }
        } else {
            self.joined(crop, old.image)
        })
    }

    /// Takes the image as near to `request` as it can get. The crop follows if it has to.
    pub(super) fn set_image(
        &self,
        old: Setting,
        request: u32,
        rounding: Rounding,
    ) -> Option<Setting> {
        let image = self.nearest_image(request, rounding)?;
        let len = if self.is_continuous() {
            self.crops_in_range(image)?
                .round(old.crop.len, Rounding::Nearest)
        } else {
            self.crops_for(image)
                .min_by_key(|&len| (len.abs_diff(old.crop.len), Reverse(len)))?
        };
        Some(self.joined(self.place(old.crop.start, len), image))
    }

    fn nearest_image(&self, request: u32, rounding: Rounding) -> Option<u32> {
        if self.is_continuous() {
            let has_crop = |&image: &u32| self.crops_in_range(image).is_some();
            return self.images.round_among(request, rounding, has_crop);
        }
        self.ladders()
            .map(|ladder| ladder.images.round(request, rounding))
            .min_by_key(|&image| rounding.rank(image, request))
    }

    /// Gives `setting` this image size, if the scaler can do that with the crop as it is.
    pub(super) fn restore_image(&self, setting: Setting, image: u32) -> Setting {
        self.set_image(setting, image, Rounding::Nearest)
            .filter(|new| new.image == image && new.crop == setting.crop)
            .unwrap_or(setting)
    }

    /// The setting whose factor is the ratio of the two sizes.
    fn joined(&self, crop: Span, image: u32) -> Setting {
        Setting {
            crop,
            image,
            factor: Ratio::new(image * self.lines_per_row, crop.len),
        }
    }

    /// The setting whose image is nearest to `crop` times `factor`.
    fn scaled(&self, crop: Span, factor: Ratio) -> Option<Setting> {
        let num = u64::from(crop.len) * u64::from(factor.num());
        let den = u64::from(self.lines_per_row) * u64::from(factor.den());
        let image = self
            .images_in_range(crop.len)?
            .nearest_to_fraction(num, den);
        let [min, max] = [self.image_limits.min(), self.image_limits.max()].map(u64::from);
        Some(if (min * den..=max * den).contains(&num) {
            Setting {
                crop,
                image,
                factor,
            }
        } else {
            self.joined(crop, image)
        })
    }

    /// The crop of size `len` at the legal offset nearest to `start`.
    fn place(&self, start: i32, len: u32) -> Span {
        self.reach
            .place(start, len, self.offset_step, Rounding::Nearest)
    }

    fn is_continuous(&self) -> bool {
        self.factors.list().is_empty()
    }

    /// The image sizes that the scaler's range, if it has one, joins to a crop of size `len`.
    fn images_in_range(&self, len: u32) -> Option<Steps> {
        let &Factors::Range(low, high) = self.factors else {
            return Some(self.images);
        };
        self.images.within(
            (len * low.num()).div_ceil(low.den() * self.lines_per_row),
            len * high.num() / (high.den() * self.lines_per_row),
        )
    }

    /// The crop sizes that the scaler's range, if it has one, joins to `image`.
    fn crops_in_range(&self, image: u32) -> Option<Steps> {
        let &Factors::Range(low, high) = self.factors else {
            return Some(self.crops);
        };
        let lines = image * self.lines_per_row;
        self.crops.within(
            (lines * high.den()).div_ceil(high.num()),
            lines * low.den() / low.num(),
        )
    }

    /// The crop sizes that some discrete factor joins to `image`.
    fn crops_for(&self, image: u32) -> impl Iterator<Item = u32> + '_ {
        self.ladders()
            .filter(move |ladder| ladder.images.contains(image))
            .map(move |ladder| ladder.crop_for(image))
    }

    fn ladders(&self) -> impl Iterator<Item = Ladder> + '_ {
        self.factors
            .list()
            .iter()
            .filter_map(|&factor| self.ladder(factor))
    }

    /// Returns `None` if `factor` is not a discrete one, or joins no two legal sizes.
    fn ladder(&self, factor: Ratio) -> Option<Ladder> {
        if !self.factors.list().contains(&factor) {
            return None;
        }
        // The smallest pair in this ratio that meets both steps. All others are its multiples.
        let rows = Ratio::new(factor.num(), factor.den() * self.lines_per_row);
        let times = |term, step| step / gcd(term, step);
        let times = lcm(
            times(rows.num(), self.images.step()),
            times(rows.den(), self.crops.step()),
        );
        let (image, crop) = (rows.num() * times, rows.den() * times);

        let first = self
            .images
            .min()
            .div_ceil(image)
            .max(self.crops.min().div_ceil(crop));
        let last = (self.images.max() / image).min(self.crops.max() / crop);
        Some(Ladder {
            factor,
            crops: Steps::new(first * crop, last * crop, crop)?,
            images: Steps::new(first * image, last * image, image)?,
        })
    }
}
