// SPDX-License-Identifier: GPL-2.0

//! The solver: from a valid state and a request to the next valid state.

use super::axis::{Rules, Setting, Sizes};
use super::rect::Axis;
use super::{Field, Fit, Limits, Ratio, Rect, Rounding, Scan, Size, SizeRange};

/// A crop and an image size that the hardware can do.
///
/// Only the solver makes these. The crop lies inside the bounds, its offsets and sizes are even,
/// and the image has even sizes that suit the field order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Geometry {
    limits: Limits,
    scan: Scan,
    /// What those two allow along each axis. It takes many divisions to work out.
    sizes: [Sizes; 2],
    x: Setting,
    y: Setting,
}

impl Geometry {
    /// The state that a device loads with.
    pub(super) fn new(limits: &Limits) -> Option<Self> {
        let scan = Scan {
            field: Field::Interlaced,
            paired_rows: false,
        };
        Self::solve_or_fall_back(limits, scan, |rules, _| rules.start())
    }

    pub(crate) fn limits(&self) -> &Limits {
        &self.limits
    }

    pub(crate) fn scan(&self) -> Scan {
        self.scan
    }

    pub(crate) fn crop(&self) -> Rect {
        Rect::from_spans(self.x.crop, self.y.crop)
    }

    pub(crate) fn image(&self) -> Size {
        Size::new(self.x.image, self.y.image)
    }

    /// The horizontal and the vertical factor.
    pub(crate) fn factors(&self) -> [Ratio; 2] {
        [self.x.factor, self.y.factor]
    }

    /// Image sizes that are legal for whole frames in every pixel format.
    pub(crate) fn image_sizes(&self) -> SizeRange {
        let [x, y] = [Axis::X, Axis::Y].map(|axis| {
            let image = self.setting(axis).image;
            Rules::plain(&self.limits, axis)
                .map(|rules| rules.image_sizes())
                .map_or([image, image, 2], |sizes| {
                    [sizes.min(), sizes.max(), sizes.step()]
                })
        });
        SizeRange {
            min: Size::new(x[0], y[0]),
            max: Size::new(x[1], y[1]),
            step: Size::new(x[2], y[2]),
        }
    }

    /// The smallest and the largest image in the present pixel format and field order.
    pub(crate) fn image_limits(&self) -> [Size; 2] {
        [0, u32::MAX].map(|len| {
            self.set_image(Size::new(len, len), self.scan, Rounding::Nearest)
                .image()
        })
    }

    /// Takes the legal crop nearest to `request`, and scales the image by the present factor.
    pub(crate) fn set_crop(&self, request: Rect, rounding: Rounding) -> Self {
        let mut new = *self;
        new.change_crop(request, rounding, false);
        new
    }

    /// Like [`Self::set_crop`], but in place, since a copy would cost more than the solving.
    ///
    /// With `same_image`, it returns `false` and changes nothing rather than change the image.
    #[inline(always)]
    pub(crate) fn change_crop(
        &mut self,
        request: Rect,
        rounding: Rounding,
        same_image: bool,
    ) -> bool {
        let x = self.crop_along(Axis::X, request, rounding);
        let y = self.crop_along(Axis::Y, request, rounding);
        if let (Some(x), Some(y)) = (x, y) {
            if same_image && Size::new(x.image, y.image) != self.image() {
                return false;
            }
            (self.x, self.y) = (x, y);
        }
        true
    }

    /// Like [`Self::set_crop`], but returns `None` if no legal crop fits.
    pub(crate) fn fit_crop(&self, request: Rect, fit: Fit) -> Option<Self> {
        Self::solve(&self.limits, self.scan, |rules, axis| {
            rules.fit_crop(self.setting(axis), request.along(axis), fit)
        })
    }

    /// Takes the crop nearest to `request` that leaves the image as it is.
    pub(crate) fn zoom(&self, request: Rect, rounding: Rounding) -> Self {
        Self::solve(&self.limits, self.scan, |rules, axis| {
            rules.zoom(self.setting(axis), request.along(axis), rounding)
        })
        .unwrap_or(*self)
    }

    /// Takes the legal image nearest to `request`, which sets the factor.
    ///
    /// The field order changes if the hardware has no image at all in that of `scan`.
    pub(crate) fn set_image(&self, request: Size, scan: Scan, rounding: Rounding) -> Self {
        Self::solve_or_fall_back(&self.limits, scan, |rules, axis| {
            rules.set_image(self.setting(axis), request.along(axis), rounding)
        })
        .unwrap_or(*self)
    }

    /// Carries the state over to the signal of `other`, as on a change of standard.
    ///
    /// With `keep_image`, the image keeps its size where the scaler allows.
    pub(crate) fn set_signal(&self, other: &Self, keep_image: bool) -> Self {
        let limits = &other.limits;
        if *limits == self.limits {
            return *self;
        }
        let crop = if self.crop() == self.limits.window.default_crop {
            limits.window.default_crop
        } else {
            self.crop()
        };
        Self::solve_or_fall_back(limits, self.scan, |rules, axis| {
            let old = self.setting(axis);
            let new = rules.set_crop(old, crop.along(axis), Rounding::Nearest)?;
            Some(if keep_image {
                rules.restore_image(new, old.image)
            } else {
                new
            })
        })
        .unwrap_or(*self)
    }

    fn setting(&self, axis: Axis) -> Setting {
        match axis {
            Axis::X => self.x,
            Axis::Y => self.y,
        }
    }

    #[inline(always)]
    fn crop_along(&self, axis: Axis, request: Rect, rounding: Rounding) -> Option<Setting> {
        let rules = self.rules(axis);
        if rules.has_ladders() {
            return self.crop_on_ladder(axis, request, rounding);
        }
        rules.set_crop(self.setting(axis), request.along(axis), rounding)
    }

    /// Out of line, this lets the plain case keep its rules in registers.
    #[inline(never)]
    fn crop_on_ladder(&self, axis: Axis, request: Rect, rounding: Rounding) -> Option<Setting> {
        self.rules(axis)
            .set_crop(self.setting(axis), request.along(axis), rounding)
    }

    #[inline(always)]
    fn rules(&self, axis: Axis) -> Rules<'_> {
        Rules::new(&self.limits, axis, self.scan, self.sizes[axis as usize])
    }

    fn solve(
        limits: &Limits,
        scan: Scan,
        step: impl Fn(&Rules<'_>, Axis) -> Option<Setting>,
    ) -> Option<Self> {
        let sizes = [
            Sizes::new(limits, Axis::X, scan)?,
            Sizes::new(limits, Axis::Y, scan)?,
        ];
        let along = |axis| step(&Rules::new(limits, axis, scan, sizes[axis as usize]), axis);
        Some(Self {
            limits: *limits,
            scan,
            sizes,
            x: along(Axis::X)?,
            y: along(Axis::Y)?,
        })
    }

    /// Tries the field order of `scan`, then the ones that ask less of the height.
    ///
    /// The check of the hardware has shown that the last of them has a legal image.
    fn solve_or_fall_back(
        limits: &Limits,
        scan: Scan,
        step: impl Fn(&Rules<'_>, Axis) -> Option<Setting>,
    ) -> Option<Self> {
        [scan.field, Field::Interlaced, Field::Progressive]
            .into_iter()
            .filter(|&field| limits.older_field.is_some() || field == Field::Progressive)
            .find_map(|field| Self::solve(limits, Scan { field, ..scan }, &step))
    }
}
