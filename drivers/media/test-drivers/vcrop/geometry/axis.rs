// SPDX-License-Identifier: GPL-2.0

//! The solver along one axis.

use core::cmp::Reverse;

use super::ratio::{gcd, lcm};
use super::rect::{Axis, Span};
use super::steps::Steps;
use super::{Limits, Ratio, Rounding, Scan};

/// A promise about how the crop will relate to the request, which may be impossible to keep.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fit {
    /// The smallest crop that contains the request.
    Around,
    /// The largest crop inside the request.
    Inside,
    /// A crop of just the requested size.
    SameSize,
}

/// The state along one axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Setting {
    pub(super) crop: Span,
    pub(super) image: u32,
    /// Image over crop, both in frame lines. It is what the user asked for, so rounding can make
    /// it differ from the ratio of the two sizes.
    pub(super) factor: Ratio,
}

/// The legal sizes along one axis, for one field order and pixel format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Sizes {
    crops: Steps,
    images: Steps,
}

impl Sizes {
    /// Returns `None` if the limits leave no crop size or no image size.
    pub(super) fn new(limits: &Limits, axis: Axis, scan: Scan) -> Option<Self> {
        let (window, crop, image) = (&limits.window, limits.crop, limits.image);
        let crops = if limits.can_crop {
            let max = crop.max.along(axis).min(window.bounds.along(axis).len);
            Steps::new(crop.min.along(axis), max, crop.step.along(axis))
        } else {
            let len = window.default_crop.along(axis).len;
            Steps::new(len, len, 2)
        };
        let row_step = match axis {
            Axis::X => 2,
            Axis::Y => scan.row_step(),
        };
        let step = lcm(image.step.along(axis), row_step);
        Some(Self {
            crops: crops?,
            images: Steps::new(image.min.along(axis), image.max.along(axis), step)?,
        })
    }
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
pub(super) struct Rules<'a> {
    bounds: Span,
    default: Span,
    /// The part of the bounds that a crop can lie in.
    reach: Span,
    offset_step: u32,
    crops: Steps,
    images: Steps,
    lines_per_row: u32,
    /// Empty if the scaler bridges any two sizes.
    factors: &'a [Ratio],
}

impl<'a> Rules<'a> {
    /// `sizes` comes from the other three.
    #[inline(always)]
    pub(super) fn new(limits: &'a Limits, axis: Axis, scan: Scan, sizes: Sizes) -> Self {
        let bounds = limits.window.bounds.along(axis);
        let default = limits.window.default_crop.along(axis);
        Self {
            bounds,
            default,
            reach: if limits.can_crop { bounds } else { default },
            offset_step: limits.offset_step.along(axis),
            crops: sizes.crops,
            images: sizes.images,
            lines_per_row: match axis {
                Axis::X => 1,
                Axis::Y => scan.field.lines_per_row(),
            },
            factors: limits.factors[axis as usize].list(),
        }
    }

    /// The rules for whole frames, or `None` if they leave no crop size or no image size.
    pub(super) fn plain(limits: &'a Limits, axis: Axis) -> Option<Self> {
        let sizes = Sizes::new(limits, axis, Scan::PLAIN)?;
        Some(Self::new(limits, axis, Scan::PLAIN, sizes))
    }

    /// Whether `crop` is legal, leaving the scaler aside.
    pub(super) fn allows(&self, crop: Span) -> bool {
        self.crops.contains(crop.len) && self.place(crop.start, crop.len) == crop
    }

    /// Whether the scaler has only some discrete factors.
    #[inline(always)]
    pub(super) fn has_ladders(&self) -> bool {
        !self.factors.is_empty()
    }

    pub(super) fn uses_every_factor(&self) -> bool {
        self.ladders().count() == self.factors.len()
    }

    /// The legal image sizes; with several discrete factors, those of the one that has the most.
    pub(super) fn image_sizes(&self) -> Steps {
        self.ladders()
            .map(|ladder| ladder.images)
            .max_by_key(|images| (images.max() - images.min()) / images.step())
            .unwrap_or(self.images)
    }

    /// The default crop, with the image that is nearest to it in size.
    pub(super) fn start(&self) -> Option<Setting> {
        let wanted = self.default.len / self.lines_per_row;
        let image = if self.factors.is_empty() {
            self.images.round(wanted, Rounding::Nearest)
        } else {
            self.ladders()
                .filter(|ladder| ladder.crops.contains(self.default.len))
                .map(|ladder| ladder.image_for(self.default.len))
                .min_by_key(|&image| Rounding::Nearest.rank(image, wanted))?
        };
        Some(self.joined(self.default, image))
    }

    /// Moves the crop as near to `request` as it can get. The image follows.
    #[inline(always)]
    pub(super) fn set_crop(
        &self,
        old: Setting,
        request: Span,
        rounding: Rounding,
    ) -> Option<Setting> {
        let (factor, crops) = if self.factors.is_empty() {
            (old.factor, self.crops)
        } else {
            let ladder = self.ladder_for(old, request.len)?;
            (ladder.factor, ladder.crops)
        };
        let len = crops.round(request.len, rounding);
        Some(self.scaled(self.place(request.start, len), factor))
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
        let crops = self
            .ladder(old.factor)
            .map_or(self.crops, |ladder| ladder.crops);
        let crop = match fit {
            Fit::SameSize => crops
                .contains(request.len)
                .then(|| self.place(request.start, request.len)),
            Fit::Around => crops
                .sizes()
                .map(|len| self.place_rounded(request.start, len, 0))
                .find(|crop| crop.contains(request)),
            Fit::Inside => crops
                .sizes()
                .rev()
                .map(|len| self.place_rounded(request.start, len, self.offset_step - 1))
                .find(|&crop| request.contains(crop)),
        }?;
        Some(self.scaled(crop, old.factor))
    }

    /// Moves the crop as near to `request` as it can get while the image stays.
    pub(super) fn zoom(&self, old: Setting, request: Span, rounding: Rounding) -> Option<Setting> {
        let len = if self.factors.is_empty() {
            self.crops.round(request.len, rounding)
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
        if self.factors.is_empty() {
            return Some(self.joined(old.crop, self.images.round(request, rounding)));
        }
        let image = self
            .ladders()
            .map(|ladder| ladder.images.round(request, rounding))
            .min_by_key(|&image| rounding.rank(image, request))?;
        let len = self
            .crops_for(image)
            .min_by_key(|&len| (len.abs_diff(old.crop.len), Reverse(len)))?;
        Some(self.joined(self.place(old.crop.start, len), image))
    }

    /// Gives `setting` this image size, if the scaler can do that with the crop as it is.
    pub(super) fn restore_image(&self, setting: Setting, image: u32) -> Setting {
        self.set_image(setting, image, Rounding::Nearest)
            .filter(|new| new.image == image && new.crop == setting.crop)
            .unwrap_or(setting)
    }

    /// The setting whose factor is the ratio of the two sizes.
    #[inline(always)]
    fn joined(&self, crop: Span, image: u32) -> Setting {
        Setting {
            crop,
            image,
            factor: Ratio::new(image * self.lines_per_row, crop.len),
        }
    }

    /// The setting whose image is nearest to `crop` times `factor`.
    #[inline(always)]
    fn scaled(&self, crop: Span, factor: Ratio) -> Setting {
        let num = u64::from(crop.len) * u64::from(factor.num());
        let den = u64::from(self.lines_per_row) * u64::from(factor.den());
        match self.images.nearest_to_fraction(num, den) {
            Some(image) => Setting {
                crop,
                image,
                factor,
            },
            None if num < u64::from(self.images.min()) * den => {
                self.joined(crop, self.images.min())
            }
            None => self.joined(crop, self.images.max()),
        }
    }

    /// The crop of size `len` at the legal offset nearest to `start`.
    #[inline(always)]
    fn place(&self, start: i32, len: u32) -> Span {
        self.place_rounded(start, len, (self.offset_step - 1) / 2)
    }

    /// Rounds `start + bias` down to a legal offset, then slides the crop into reach.
    #[inline(always)]
    fn place_rounded(&self, start: i32, len: u32, bias: u32) -> Span {
        let offset = i64::from(start) - i64::from(self.reach.start) + i64::from(bias);
        let offset = offset.clamp(0, self.reach.len.saturating_sub(len).into()) as u32;
        Span {
            start: self.reach.start + (offset - offset % self.offset_step) as i32,
            len,
        }
    }

    /// The crop sizes that some discrete factor joins to `image`.
    fn crops_for(&self, image: u32) -> impl Iterator<Item = u32> + '_ {
        self.ladders()
            .filter(move |ladder| ladder.images.contains(image))
            .map(move |ladder| ladder.crop_for(image))
    }

    fn ladders(&self) -> impl Iterator<Item = Ladder> + '_ {
        self.factors
            .iter()
            .filter_map(|&factor| self.ladder(factor))
    }

    /// Returns `None` if `factor` is not a discrete one, or joins no two legal sizes.
    fn ladder(&self, factor: Ratio) -> Option<Ladder> {
        if !self.factors.contains(&factor) {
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
