// SPDX-License-Identifier: GPL-2.0

//! The solver: from a valid state and a request to the next valid state.

use super::axis::{AxisRules, AxisState};
use super::ratio::lcm;
use super::rect::{Axis, Span};
use super::{Fit, Limits, Ratio, Rect, Rounding, Scan, Size, SizeRange, Subsampling};

/// A crop and an image size that the hardware can do.
///
/// Only the solver can make one. The crop lies inside the bounds with an even `top`, the image suits
/// the field order and the pixel format, and the compose rectangle lies inside the image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Geometry<'a> {
    limits: Limits<'a>,
    solution: Solution,
}

/// A [`Geometry`] without its limits, for a device to keep from one request to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Solution {
    scan: Scan,
    axes: Axes,
    /// `None` while the compose rectangle is the whole image.
    canvas: Option<Canvas>,
}

impl Solution {
    /// The geometry again, given the `limits` that it was solved for.
    pub(crate) fn within<'a>(self, limits: &Limits<'a>) -> Geometry<'a> {
        Geometry {
            limits: *limits,
            solution: self,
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
struct Axes([AxisState; 2]);

impl Axes {
    fn along(self, axis: Axis) -> AxisState {
        self.0[axis as usize]
    }

    fn crop(self) -> Rect {
        Rect::from_spans(self.0[0].crop, self.0[1].crop)
    }

    fn scaled(self) -> Size {
        Size::new(self.0[0].image, self.0[1].image)
    }
}

/// An image that is larger than the scaled crop, and the corner of the compose rectangle in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Canvas {
    size: Size,
    corner: [i32; 2],
}

impl<'a> Geometry<'a> {
    /// The state that a device loads with.
    pub fn new(limits: &Limits<'a>) -> Option<Self> {
        let wanted = limits.signal.default_crop.size();
        let scan = Scan {
            field: *limits.table.fields.first()?,
            subsampling: Subsampling::FREE,
        };
        let solution = fall_back(limits, scan).find_map(|scan| {
            let cost = |new: Axes| new.scaled().distance(wanted);
            Self::solve(limits, scan, None, |rules, _| rules.start(), cost)
        })?;
        Some(solution.within(limits))
    }

    pub(crate) fn solution(&self) -> Solution {
        self.solution
    }

    /// The geometry with a new `solution`. With none, nothing changes.
    fn take(&self, solution: Option<Solution>) -> Self {
        solution.unwrap_or(self.solution).within(&self.limits)
    }

    pub fn limits(&self) -> &Limits<'a> {
        &self.limits
    }

    pub fn scan(&self) -> Scan {
        self.solution.scan
    }

    pub fn crop(&self) -> Rect {
        self.solution.axes.crop()
    }

    pub fn image(&self) -> Size {
        self.solution
            .canvas
            .map_or(self.solution.axes.scaled(), |canvas| canvas.size)
    }

    /// The part of the image that the crop is scaled into.
    pub fn compose(&self) -> Rect {
        self.solution.compose()
    }

    /// The horizontal and the vertical factor.
    pub fn factors(&self) -> [Ratio; 2] {
        self.solution.axes.0.map(|axis| axis.factor)
    }

    /// The image sizes that are legal for whole frames: a range, or each size of the list.
    pub fn image_sizes(&self, subsampling: Subsampling) -> impl Iterator<Item = SizeRange> + '_ {
        let scan = Scan {
            subsampling,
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
            self.set_image(Size::new(len, len), self.scan(), Rounding::Nearest)
                .image()
        })
    }

    /// Takes the legal crop nearest to `request`, and scales the image by the present factor.
    pub fn set_crop(&self, request: Rect, rounding: Rounding) -> Self {
        self.take(self.solve_crop(request, |rules, axis| {
            rules.set_crop(
                self.solution.axes.along(axis),
                request.along(axis),
                rounding,
            )
        }))
    }

    /// Like [`Self::set_crop`], but returns `None` if no legal crop fits.
    pub fn fit_crop(&self, request: Rect, fit: Fit) -> Option<Self> {
        self.solve_crop(request, |rules, axis| {
            rules.fit_crop(self.solution.axes.along(axis), request.along(axis), fit)
        })
        .map(|solution| solution.within(&self.limits))
    }

    /// Takes the crop nearest to `request` that leaves the image as it is.
    pub fn zoom(&self, request: Rect, rounding: Rounding) -> Self {
        self.take(self.solve_crop(request, |rules, axis| {
            rules.zoom(
                self.solution.axes.along(axis),
                request.along(axis),
                rounding,
            )
        }))
    }

    /// Takes the legal image nearest to `request`, which sets the factor and ends any composing.
    ///
    /// The field order changes if the hardware has no image at all in that of `scan`.
    pub fn set_image(&self, request: Size, scan: Scan, rounding: Rounding) -> Self {
        let solve = |scan| self.solve_size(&self.limits, request, scan, None, rounding);
        self.take(fall_back(&self.limits, scan).find_map(solve))
    }

    /// Takes the legal compose rectangle nearest to `request`, which sets the factor.
    ///
    /// Returns `None` if that would break the constraint of `fit`.
    pub fn set_compose(&self, request: Rect, fit: Option<Fit>) -> Option<Self> {
        let size = self.image();
        let rounding = fit.map_or(Rounding::Nearest, Fit::size_rounding);
        let [x, y] = Axis::BOTH.map(|axis| {
            let (span, step) = (request.along(axis), compose_step(self.scan(), axis));
            let Some(fit @ (Fit::Around | Fit::Inside)) = fit else {
                return span;
            };
            // Make the near edge legal first, and then measure the size from there to the far edge.
            let start = Rect::at_origin(size)
                .along(axis)
                .place(span.start, 0, step, fit.offset_rounding())
                .start;
            let len = (span.end() - i64::from(start)).clamp(0, u32::MAX.into()) as u32;
            Span { start, len }
        });
        let new = if x.len >= size.width && y.len >= size.height {
            self.solve_size(&self.limits, size, self.scan(), None, rounding)
        } else {
            let (corner, part) = ([x.start, y.start], Size::new(x.len, y.len));
            let canvas = Some(Canvas { size, corner });
            self.solve_size(&self.limits, part, self.scan(), canvas, rounding)
        };
        let new = new.unwrap_or(self.solution);
        let is_kept = fit.is_none_or(|fit| fit.is_kept(request, new.compose()));
        is_kept.then(|| new.within(&self.limits))
    }

    /// Carries the state over to other `limits`, as on a change of standard.
    ///
    /// With `keep_image`, the image keeps its size where the scaler allows.
    pub fn set_signal(&self, limits: &Limits<'a>, keep_image: bool) -> Self {
        if *limits == self.limits {
            return *self;
        }
        let crop = if self.crop() == self.limits.signal.default_crop {
            limits.signal.default_crop
        } else {
            self.crop()
        };
        let step = |rules: &AxisRules<'_>, axis| {
            let old = self.solution.axes.along(axis);
            let new = rules.set_crop(old, crop.along(axis), Rounding::Nearest)?;
            Some(if keep_image {
                rules.restore_image(new, old.image)
            } else {
                new
            })
        };
        let cost = |new: Axes| {
            let (factor, crop, image) = self.crop_cost(crop, new);
            let loses_image = keep_image && new.scaled() != self.solution.axes.scaled();
            (crop, loses_image, factor, image)
        };
        // Composing goes on only if the image is legal under the new limits too.
        let is_legal = |canvas: &Canvas| {
            let whole = self.solve_size(limits, canvas.size, self.scan(), None, Rounding::Nearest);
            limits.table.fields.contains(&self.scan().field)
                && whole.is_some_and(|whole| whole.axes.scaled() == canvas.size)
        };
        self.solution
            .canvas
            .filter(is_legal)
            .and_then(|canvas| Self::solve(limits, self.scan(), Some(canvas), step, cost))
            .or_else(|| {
                fall_back(limits, self.scan())
                    .find_map(|scan| Self::solve(limits, scan, None, step, cost))
            })
            .map_or(*self, |solution| solution.within(limits))
    }

    fn solve_crop(
        &self,
        request: Rect,
        step: impl Fn(&AxisRules<'_>, Axis) -> Option<AxisState>,
    ) -> Option<Solution> {
        let cost = |new| self.crop_cost(request, new);
        Self::solve(&self.limits, self.scan(), self.solution.canvas, step, cost)
    }

    /// Ranks the answer that one size of a list gives to a crop. A discrete factor should stay, the
    /// crop should be near the request, and the image near the crop times the factor.
    fn crop_cost(&self, request: Rect, new: Axes) -> (bool, u64, u64) {
        let changes_factor = Axis::BOTH.into_iter().any(|axis| {
            !self.limits.table.factors[axis as usize].list().is_empty()
                && request.along(axis).len <= self.limits.signal.bounds.along(axis).len
                && new.along(axis).factor != self.solution.axes.along(axis).factor
        });
        // Both errors go over a common denominator, so that ties are exact.
        let [x, y] = self
            .factors()
            .map(|factor| (u64::from(factor.num()), u64::from(factor.den())));
        let y = (y.0, y.1 * u64::from(self.scan().field.lines_per_row()));
        let error = |axis: AxisState, (num, den): (u64, u64)| {
            (u64::from(axis.image) * den).abs_diff(u64::from(axis.crop.len) * num)
        };
        (
            changes_factor,
            new.crop().size().distance(request.size()),
            error(new.0[0], x) * y.1 + error(new.0[1], y) * x.1,
        )
    }

    fn solve_size(
        &self,
        limits: &Limits<'_>,
        request: Size,
        scan: Scan,
        canvas: Option<Canvas>,
        rounding: Rounding,
    ) -> Option<Solution> {
        let step = |rules: &AxisRules<'_>, axis| {
            rules.set_image(
                self.solution.axes.along(axis),
                request.along(axis),
                rounding,
            )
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
    fn solve<C: Ord>(
        limits: &Limits<'_>,
        scan: Scan,
        canvas: Option<Canvas>,
        step: impl Fn(&AxisRules<'_>, Axis) -> Option<AxisState>,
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
                    let new = step_both(limits, scan, images, &step).map(|axes| (cost(axes), axes));
                    if new
                        .as_ref()
                        .is_some_and(|new| best.as_ref().is_none_or(|old| new.0 < old.0))
                    {
                        best = new;
                    }
                }
                best.map(|(_, axes)| axes)
            }
        }?;
        let canvas =
            canvas
                .filter(|canvas| canvas.size != axes.scaled())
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
fn step_both(
    limits: &Limits<'_>,
    scan: Scan,
    images: SizeRange,
    step: &dyn Fn(&AxisRules<'_>, Axis) -> Option<AxisState>,
) -> Option<Axes> {
    let along = |axis| step(&AxisRules::new(limits, axis, scan, images)?, axis);
    Some(Axes([along(Axis::X)?, along(Axis::Y)?]))
}

/// What the offset of a compose rectangle divides by, so that it shares no chroma with its border.
fn compose_step(scan: Scan, axis: Axis) -> u32 {
    lcm(scan.step().along(axis), 2)
}

/// The field order of `scan` if the limits have it, and then all that they have.
fn fall_back<'a>(limits: &Limits<'a>, scan: Scan) -> impl Iterator<Item = Scan> + 'a {
    let wanted = limits
        .table
        .fields
        .iter()
        .filter(move |&&field| field == scan.field);
    wanted
        .chain(limits.table.fields.iter())
        .map(move |&field| Scan { field, ..scan })
}
