// SPDX-License-Identifier: GPL-2.0

//! The solver: from a valid state and a request to the next valid state.

use super::axis::{AxisRules, Setting};
use super::ratio::lcm;
use super::rect::{Axis, Span};
use super::{Fit, Limits, Ratio, Rect, Rounding, Sampling, Scan, Size, SizeRange};

/// A crop and an image size that the hardware can do.
///
/// Only the solver makes these. The crop lies inside the bounds with an even `top`, the image suits
/// the field order and the pixel format, and the compose rectangle lies inside the image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Geometry {
    limits: Limits,
    scan: Scan,
    axes: Axes,
    /// `None` while the compose rectangle is the whole image.
    canvas: Option<Canvas>,
}

/// A geometry without its limits, which are too large to carry through a search on the stack.
#[derive(Clone, Copy)]
struct Solution {
    scan: Scan,
    axes: Axes,
    canvas: Option<Canvas>,
}

impl Solution {
    fn within(self, limits: &Limits) -> Geometry {
        Geometry {
            limits: *limits,
            scan: self.scan,
            axes: self.axes,
            canvas: self.canvas,
        }
    }

    fn compose(&self) -> Rect {
        let [left, top] = self.canvas.map_or([0; 2], |canvas| canvas.corner);
        Rect {
            left,
            top,
            ..Rect::at_origin(self.axes.scaled())
        }
    }
}

/// The horizontal and the vertical state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Axes([Setting; 2]);

impl Axes {
    fn along(self, axis: Axis) -> Setting {
        self.0[axis as usize]
    }

    fn crop(self) -> Rect {
        Rect::from_spans(self.0[0].crop, self.0[1].crop)
    }

    fn scaled(self) -> Size {
        Size::new(self.0[0].image, self.0[1].image)
    }
}

/// An image that is larger than the scaled crop, and where in it that lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Canvas {
    size: Size,
    corner: [i32; 2],
}

impl Geometry {
    /// The state that a device loads with.
    #[inline(never)]
    pub fn new(limits: &Limits) -> Option<Self> {
        let wanted = limits.window.default_crop.size();
        let scan = Scan {
            field: *limits.fields.first()?,
            sampling: Sampling::FREE,
        };
        let solution = fall_back(limits, scan).find_map(|scan| {
            let cost = |new: Axes| new.scaled().distance(wanted);
            Self::solve(limits, scan, None, |rules, _| rules.start(), cost)
        })?;
        Some(solution.within(limits))
    }

    fn solution(&self) -> Solution {
        let (scan, axes, canvas) = (self.scan, self.axes, self.canvas);
        Solution { scan, axes, canvas }
    }

    /// With no solution, nothing changes.
    fn take(&self, solution: Option<Solution>) -> Self {
        solution.unwrap_or(self.solution()).within(&self.limits)
    }

    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    pub fn scan(&self) -> Scan {
        self.scan
    }

    pub fn crop(&self) -> Rect {
        self.axes.crop()
    }

    pub fn image(&self) -> Size {
        self.canvas.map_or(self.axes.scaled(), |canvas| canvas.size)
    }

    /// The part of the image that the crop is scaled into.
    pub fn compose(&self) -> Rect {
        self.solution().compose()
    }

    /// The horizontal and the vertical factor.
    pub fn factors(&self) -> [Ratio; 2] {
        self.axes.0.map(|it| it.factor)
    }

    /// The image sizes that are legal for whole frames: a range, or each size of the list.
    pub fn image_sizes(&self, sampling: Sampling) -> impl Iterator<Item = SizeRange> + '_ {
        let scan = Scan {
            sampling,
            ..Scan::PLAIN
        };
        self.limits.images().filter_map(move |images| {
            let [x, y] = Axis::BOTH
                .map(|axis| AxisRules::new(&self.limits, axis, scan, images)?.image_sizes());
            let (x, y) = (x?, y?);
            Some(SizeRange {
                min: Size::new(x.min(), y.min()),
                max: Size::new(x.max(), y.max()),
                step: Size::new(x.step(), y.step()),
            })
        })
    }

    /// The smallest and the largest image in the present pixel format and field order.
    pub fn image_limits(&self) -> [Size; 2] {
        [0, u32::MAX].map(|len| {
            self.set_image(Size::new(len, len), self.scan, Rounding::Nearest)
                .image()
        })
    }

    /// Takes the legal crop nearest to `request`, and scales the image by the present factor.
    pub fn set_crop(&self, request: Rect, rounding: Rounding) -> Self {
        self.take(self.solve_crop(request, |rules, axis| {
            rules.set_crop(self.axes.along(axis), request.along(axis), rounding)
        }))
    }

    /// Like [`Self::set_crop`], but returns `None` if no legal crop fits.
    pub fn fit_crop(&self, request: Rect, fit: Fit) -> Option<Self> {
        self.solve_crop(request, |rules, axis| {
            rules.fit_crop(self.axes.along(axis), request.along(axis), fit)
        })
        .map(|it| it.within(&self.limits))
    }

    /// Takes the crop nearest to `request` that leaves the image as it is.
    pub fn zoom(&self, request: Rect, rounding: Rounding) -> Self {
        self.take(self.solve_crop(request, |rules, axis| {
            rules.zoom(self.axes.along(axis), request.along(axis), rounding)
        }))
    }

    /// Takes the legal image nearest to `request`, which sets the factor and ends any composing.
    ///
    /// The field order changes if the hardware has no image at all in that of `scan`.
    #[inline(never)]
    pub fn set_image(&self, request: Size, scan: Scan, rounding: Rounding) -> Self {
        let solve = |scan| self.solve_size(&self.limits, request, scan, None, rounding);
        self.take(fall_back(&self.limits, scan).find_map(solve))
    }

    /// Takes the legal compose rectangle nearest to `request`, which sets the factor.
    ///
    /// Returns `None` if that would break the promise of `fit`.
    pub fn set_compose(&self, request: Rect, fit: Option<Fit>) -> Option<Self> {
        let (size, rounding) = (
            self.image(),
            fit.map_or(Rounding::Nearest, Fit::size_rounding),
        );
        let [x, y] = Axis::BOTH.map(|axis| {
            let (span, step) = (request.along(axis), compose_step(self.scan, axis));
            let Some(fit @ (Fit::Around | Fit::Inside)) = fit else {
                return span;
            };
            // The far edge is what the size has to be measured to, once the near one is legal.
            let start = Rect::at_origin(size)
                .along(axis)
                .place(span.start, 0, step, fit.offset_rounding())
                .start;
            let len = (span.end() - i64::from(start)).clamp(0, u32::MAX.into()) as u32;
            Span { start, len }
        });
        let new = if x.len >= size.width && y.len >= size.height {
            self.solve_size(&self.limits, size, self.scan, None, rounding)
        } else {
            let corner = [x.start, y.start];
            let canvas = Some(Canvas { size, corner });
            self.solve_size(
                &self.limits,
                Size::new(x.len, y.len),
                self.scan,
                canvas,
                rounding,
            )
        };
        let new = new.unwrap_or(self.solution());
        let is_kept = fit.is_none_or(|it| it.is_kept(request, new.compose()));
        is_kept.then(|| new.within(&self.limits))
    }

    /// Carries the state over to other `limits`, as on a change of standard.
    ///
    /// With `keep_image`, the image keeps its size where the scaler allows.
    #[inline(never)]
    pub fn set_signal(&self, limits: &Limits, keep_image: bool) -> Self {
        if *limits == self.limits {
            return *self;
        }
        let crop = if self.crop() == self.limits.window.default_crop {
            limits.window.default_crop
        } else {
            self.crop()
        };
        let step = |rules: &AxisRules<'_>, axis| {
            let old = self.axes.along(axis);
            let new = rules.set_crop(old, crop.along(axis), Rounding::Nearest)?;
            Some(if keep_image {
                rules.restore_image(new, old.image)
            } else {
                new
            })
        };
        let cost = |new: Axes| {
            let (factor, crop, image) = self.crop_cost(crop, new);
            (
                crop,
                keep_image && new.scaled() != self.axes.scaled(),
                factor,
                image,
            )
        };
        // Composing goes on only in an image that is legal there too.
        let is_legal = |canvas: &Canvas| {
            let whole = self.solve_size(limits, canvas.size, self.scan, None, Rounding::Nearest);
            limits.fields.contains(&self.scan.field)
                && whole.is_some_and(|it| it.axes.scaled() == canvas.size)
        };
        self.canvas
            .filter(is_legal)
            .and_then(|canvas| Self::solve(limits, self.scan, Some(canvas), step, cost))
            .or_else(|| {
                fall_back(limits, self.scan)
                    .find_map(|scan| Self::solve(limits, scan, None, step, cost))
            })
            .map_or(*self, |it| it.within(limits))
    }

    fn solve_crop(
        &self,
        request: Rect,
        step: impl Fn(&AxisRules<'_>, Axis) -> Option<Setting>,
    ) -> Option<Solution> {
        let cost = |new| self.crop_cost(request, new);
        Self::solve(&self.limits, self.scan, self.canvas, step, cost)
    }

    /// Ranks the answers to a crop that the sizes of a list give. A discrete factor should stay, the
    /// crop should be near the request, and the image near the crop times the factor.
    fn crop_cost(&self, request: Rect, new: Axes) -> (bool, u64, u64) {
        let changes_factor = Axis::BOTH.into_iter().any(|axis| {
            !self.limits.factors[axis as usize].list().is_empty()
                && request.along(axis).len <= self.limits.window.bounds.along(axis).len
                && new.along(axis).factor != self.axes.along(axis).factor
        });
        // Over a common denominator, so that a tie is one.
        let [x, y] = self
            .factors()
            .map(|it| (u64::from(it.num()), u64::from(it.den())));
        let y = (y.0, y.1 * u64::from(self.scan.field.lines_per_row()));
        let error = |it: Setting, (num, den): (u64, u64)| {
            (u64::from(it.image) * den).abs_diff(u64::from(it.crop.len) * num)
        };
        (
            changes_factor,
            new.crop().size().distance(request.size()),
            error(new.0[0], x) * y.1 + error(new.0[1], y) * x.1,
        )
    }

    fn solve_size(
        &self,
        limits: &Limits,
        request: Size,
        scan: Scan,
        canvas: Option<Canvas>,
        rounding: Rounding,
    ) -> Option<Solution> {
        let step = |rules: &AxisRules<'_>, axis| {
            rules.set_image(self.axes.along(axis), request.along(axis), rounding)
        };
        let cost = |new: Axes| {
            let is_wrong = |axis| rounding.rank(new.along(axis).image, request.along(axis)).0;
            (
                Axis::BOTH.into_iter().any(is_wrong),
                new.scaled().distance(request),
            )
        };
        Self::solve(limits, scan, canvas, step, cost)
    }

    /// Takes a `step` along each axis.
    ///
    /// A list of image sizes ties the axes together. So each of its sizes is tried, and the first
    /// answer of the least `cost` wins. On a `canvas`, the compose rectangle stands for the image.
    #[inline(never)]
    fn solve<C: Ord>(
        limits: &Limits,
        scan: Scan,
        canvas: Option<Canvas>,
        step: impl Fn(&AxisRules<'_>, Axis) -> Option<Setting>,
        cost: impl Fn(Axes) -> C,
    ) -> Option<Solution> {
        let axes = match canvas {
            Some(canvas) => {
                let limits = &limits.composing_in(canvas.size);
                step_both(limits, scan, limits.image, &step)
            }
            None => {
                // `min_by_key()` would take a kilobyte of stack for this.
                let mut best: Option<(C, Axes)> = None;
                for images in limits.images() {
                    let new = step_both(limits, scan, images, &step).map(|it| (cost(it), it));
                    if new
                        .as_ref()
                        .is_some_and(|new| best.as_ref().is_none_or(|old| new.0 < old.0))
                    {
                        best = new;
                    }
                }
                best.map(|it| it.1)
            }
        }?;
        let canvas = canvas
            .filter(|it| it.size != axes.scaled())
            .map(|Canvas { size, corner }| {
                let corner = Axis::BOTH.map(|axis| {
                    let (start, len) = (corner[axis as usize], axes.along(axis).image);
                    let all = Rect::at_origin(size).along(axis);
                    all.place(start, len, compose_step(scan, axis), Rounding::Nearest)
                        .start
                });
                Canvas { size, corner }
            });
        Some(Solution { scan, axes, canvas })
    }
}

/// Takes a `step` along each axis, towards one of some `images`.
#[inline(never)]
fn step_both(
    limits: &Limits,
    scan: Scan,
    images: SizeRange,
    step: &dyn Fn(&AxisRules<'_>, Axis) -> Option<Setting>,
) -> Option<Axes> {
    let along = |axis| step(&AxisRules::new(limits, axis, scan, images)?, axis);
    Some(Axes([along(Axis::X)?, along(Axis::Y)?]))
}

/// What the offset of a compose rectangle divides by, so that it shares no chroma with its border.
fn compose_step(scan: Scan, axis: Axis) -> u32 {
    lcm(scan.step().along(axis), 2)
}

/// The field order of `scan` if the limits have it, and then all that they have.
fn fall_back(limits: &Limits, scan: Scan) -> impl Iterator<Item = Scan> + '_ {
    let wanted = limits.fields.iter().filter(move |&&it| it == scan.field);
    wanted
        .chain(limits.fields.iter())
        .map(move |&field| Scan { field, ..scan })
}
