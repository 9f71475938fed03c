// SPDX-License-Identifier: GPL-2.0

//! The solver along one axis.

use core::cmp::Reverse;

use super::ratio::{gcd, lcm};
use super::rect::{Axis, Span};
use super::steps::Steps;
use super::{Factors, Limits, Ratio, Rect, Rounding, Scan, SizeRange};

/// The constraint flags of `VIDIOC_S_SELECTION`, which may be impossible to meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fit {
    /// `V4L2_SEL_FLAG_GE`: the smallest crop that contains the request.
    Around,
    /// `V4L2_SEL_FLAG_LE`: the largest crop inside the request.
    Inside,
    /// Both flags: a crop of just the requested size.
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
    pub(crate) fn offset_rounding(self) -> Rounding {
        match self {
            Self::Around => Rounding::Down,
            Self::Inside => Rounding::Up,
            Self::SameSize => Rounding::Nearest,
        }
    }

    pub(crate) fn is_kept(self, request: Rect, answer: Rect) -> bool {
        match self {
            Self::Around => answer.contains(request),
            Self::Inside => request.contains(answer),
            Self::SameSize => answer.size() == request.size(),
        }
    }
}

/// The state along one axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct AxisState {
    pub(super) crop: Span,
    /// The size that the crop is scaled to.
    pub(super) image: u32,
    /// Image over crop, both in frame lines. `VIDIOC_S_FMT` sets the factor and crops keep it, so
    /// rounding can make it differ from the ratio of the two sizes.
    pub(super) factor: Ratio,
}

/// The pairs of crop and image size that one discrete factor joins.
#[derive(Clone, Copy)]
struct FactorSizes {
    factor: Ratio,
    crops: Steps,
    images: Steps,
}

impl FactorSizes {
    fn crop_for(&self, image: u32) -> u32 {
        image / self.images.step() * self.crops.step()
    }

    fn image_for(&self, crop: u32) -> u32 {
        crop / self.crops.step() * self.images.step()
    }
}

/// What the offset of a crop must divide by. `top` is always even, since an odd one would exchange the
/// two fields. The step counts from the bounds, whose `top` `LimitTable::check()` keeps even. The twins
/// and the webcam have rules of their own, in their models.
fn offset_step(limits: &Limits<'_>, axis: Axis) -> u32 {
    match axis {
        Axis::X => limits.table.offset_step.width,
        Axis::Y => lcm(limits.table.offset_step.height, 2),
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
    /// The image sizes past which the factor has to give way. With a list of sizes, these cover the
    /// whole list, while `images` is one size of it.
    image_limits: Steps,
    lines_per_row: u32,
    factors: &'a Factors,
}

impl<'a> AxisRules<'a> {
    /// The rules for `images`, which are all the image sizes of the limits or one size of their list.
    /// `None` if no crop size or no image size is legal.
    pub(super) fn new(
        limits: &Limits<'a>,
        axis: Axis,
        scan: Scan,
        images: SizeRange,
    ) -> Option<Self> {
        let bounds = limits.signal.bounds.along(axis);
        let default = limits.signal.default_crop.along(axis);
        let steps = |range: SizeRange, step| {
            let step = lcm(range.step.along(axis), step);
            Steps::new(range.min.along(axis), range.max.along(axis), step)
        };
        let (reach, crops) = if limits.table.can_crop {
            let sizes = SizeRange {
                step: limits.crop_step,
                ..limits.table.crop
            };
            (bounds, steps(sizes, 1)?.within(0, bounds.len)?)
        } else {
            (default, Steps::new(default.len, default.len, 1)?)
        };
        let lines_per_row = match axis {
            Axis::X => 1,
            Axis::Y => scan.field.lines_per_row(),
        };
        Some(Self {
            bounds,
            default,
            reach,
            offset_step: offset_step(limits, axis),
            crops,
            images: steps(images, scan.step().along(axis))?,
            image_limits: steps(limits.image, scan.step().along(axis))?,
            lines_per_row,
            factors: &limits.table.factors[axis as usize],
        })
    }

    /// Whether `crop` is legal, leaving the scaler aside.
    pub(super) fn allows(&self, crop: Span) -> bool {
        self.crops.contains(crop.len) && self.place(crop.start, crop.len) == crop
    }

    pub(super) fn uses_every_factor(&self) -> bool {
        self.all_factor_sizes().count() == self.factors.list().len()
    }

    /// The legal image sizes; with several discrete factors, those of the one that has the most.
    pub(super) fn image_sizes(&self) -> Option<Steps> {
        if self.is_continuous() {
            let [min, max] = [0, u32::MAX].map(|len| self.nearest_image(len, Rounding::Nearest));
            return self.images.within(min?, max?);
        }
        self.all_factor_sizes()
            .map(|sizes| sizes.images)
            .max_by_key(|images| (images.max() - images.min()) / images.step())
    }

    /// The default crop, with the image that is nearest to it in size.
    pub(super) fn start(&self) -> Option<AxisState> {
        let wanted = self.default.len / self.lines_per_row;
        let image = if self.is_continuous() {
            self.images_in_range(self.default.len)?
                .round(wanted, Rounding::Nearest)
        } else {
            self.all_factor_sizes()
                .filter(|sizes| sizes.crops.contains(self.default.len))
                .map(|sizes| sizes.image_for(self.default.len))
                .min_by_key(|&image| Rounding::Nearest.rank(image, wanted))?
        };
        Some(self.joined(self.default, image))
    }

    /// `VIDIOC_S_CROP`: moves the crop as near to `request` as it can get. The image follows.
    pub(super) fn set_crop(
        &self,
        old: AxisState,
        request: Span,
        rounding: Rounding,
    ) -> Option<AxisState> {
        let (factor, crops) = self.choose_factor(old, request.len)?;
        // Clamp: the size becomes the nearest legal one, which is within the bounds.
        let has_image = |&len: &u32| self.images_in_range(len).is_some();
        let len = crops.round_among(request.len, rounding, has_image)?;
        // Even top: the offset goes to a multiple of `offset_step()`, and slides into the bounds.
        let crop = self.place(request.start, len);
        // Kept factor: the image becomes the legal size nearest to the crop times the factor.
        self.scaled(crop, factor)
    }

    /// The factor for a crop of size `len`, and the crop sizes that are legal at it.
    ///
    /// The factor stays as it is, unless the scaler is discrete and `len` is larger than the bounds.
    fn choose_factor(&self, old: AxisState, len: u32) -> Option<(Ratio, Steps)> {
        if self.is_continuous() {
            return Some((old.factor, self.crops));
        }
        let sizes = match self.sizes_at(old.factor) {
            Some(sizes) if len <= self.bounds.len => sizes,
            _ => self.all_factor_sizes().min_by_key(|sizes| {
                let (image, is_other) = (sizes.images.max(), sizes.factor != old.factor);
                (image.abs_diff(old.image), is_other, image)
            })?,
        };
        Some((sizes.factor, sizes.crops))
    }

    /// Like [`Self::set_crop`], but gives up rather than break the constraint of `fit`.
    pub(super) fn fit_crop(&self, old: AxisState, request: Span, fit: Fit) -> Option<AxisState> {
        let crops = if self.is_continuous() {
            self.crops
        } else {
            self.sizes_at(old.factor)?.crops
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
    pub(super) fn zoom(
        &self,
        old: AxisState,
        request: Span,
        rounding: Rounding,
    ) -> Option<AxisState> {
        let len = if self.is_continuous() {
            self.crops_in_range(old.image)?.round(request.len, rounding)
        } else {
            self.crops_for(old.image)
                .min_by_key(|&len| rounding.rank(len, request.len))?
        };
        let crop = self.place(request.start, len);
        Some(if len == old.crop.len {
            AxisState { crop, ..old }
        } else {
            self.joined(crop, old.image)
        })
    }

    /// Takes the image as near to `request` as it can get. The crop follows if it has to.
    pub(super) fn set_image(
        &self,
        old: AxisState,
        request: u32,
        rounding: Rounding,
    ) -> Option<AxisState> {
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
        self.all_factor_sizes()
            .map(|sizes| sizes.images.round(request, rounding))
            .min_by_key(|&image| rounding.rank(image, request))
    }

    /// Gives `state` this image size, if the scaler can do that with the crop as it is.
    pub(super) fn restore_image(&self, state: AxisState, image: u32) -> AxisState {
        self.set_image(state, image, Rounding::Nearest)
            .filter(|new| new.image == image && new.crop == state.crop)
            .unwrap_or(state)
    }

    /// The state whose factor is the ratio of the two sizes.
    fn joined(&self, crop: Span, image: u32) -> AxisState {
        AxisState {
            crop,
            image,
            factor: Ratio::new(image * self.lines_per_row, crop.len),
        }
    }

    /// The state whose image is nearest to `crop` times `factor`.
    ///
    /// Where that product lies outside the image limits, the factor becomes the ratio in effect.
    fn scaled(&self, crop: Span, factor: Ratio) -> Option<AxisState> {
        let num = u64::from(crop.len) * u64::from(factor.num());
        let den = u64::from(self.lines_per_row) * u64::from(factor.den());
        let image = self
            .images_in_range(crop.len)?
            .nearest_to_fraction(num, den);
        let [min, max] = [self.image_limits.min(), self.image_limits.max()].map(u64::from);
        Some(if (min * den..=max * den).contains(&num) {
            AxisState {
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
        self.all_factor_sizes()
            .filter(move |sizes| sizes.images.contains(image))
            .map(move |sizes| sizes.crop_for(image))
    }

    fn all_factor_sizes(&self) -> impl Iterator<Item = FactorSizes> + '_ {
        self.factors
            .list()
            .iter()
            .filter_map(|&factor| self.sizes_at(factor))
    }

    /// The sizes that `factor` joins. `None` if it is not a discrete one, or joins no two legal sizes.
    fn sizes_at(&self, factor: Ratio) -> Option<FactorSizes> {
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
        Some(FactorSizes {
            factor,
            crops: Steps::new(first * crop, last * crop, crop)?,
            images: Steps::new(first * image, last * image, image)?,
        })
    }
}
