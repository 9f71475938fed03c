// SPDX-License-Identifier: GPL-2.0

//! The rules of the V4L2 specification: the solver, behind the common interface.

use super::profile::CAMERA;
use super::{
    Field, Fit, Geometry, Hardware, ImageRequest, Limits, Norms, Rect, Refusal, Rounding, Rules,
    Sampling, Scan, Settings, SizeRange, Standard, Window,
};

#[derive(Clone, Copy, Debug)]
pub struct Spec {
    pub(super) geometry: Geometry,
    windows: [Window; 2],
    /// Never of both families.
    norms: Norms,
}

impl Spec {
    /// The state at load. With no `norms`, that of the Camera.
    #[inline(never)]
    pub(super) fn first_geometry(hardware: &Hardware, norms: Norms) -> Option<Geometry> {
        let is_camera = norms == Norms::NONE;
        let mut limits = if is_camera { &CAMERA } else { hardware }.limits(norms.family());
        limits.older_field = limits.older_field.filter(|_| !is_camera);
        Geometry::new(&limits)
    }

    pub(super) fn new(geometry: &Geometry, hardware: &Hardware, norms: Norms) -> Self {
        Self {
            geometry: *geometry,
            windows: hardware.windows,
            norms,
        }
    }
}

/// What a geometry reports.
pub(super) fn settings_of(geometry: &Geometry, norms: Norms) -> Settings {
    let (limits, image) = (geometry.limits(), geometry.image());
    Settings {
        norms,
        window: limits.window,
        older_field: limits.older_field,
        crop: geometry.crop(),
        image,
        field: geometry.scan().field,
        compose: Some(geometry.compose()).filter(|it| it.size() != image),
    }
}

impl Rules for Spec {
    fn settings(&self) -> Settings {
        settings_of(&self.geometry, self.norms)
    }

    fn set_image(&mut self, request: &ImageRequest) {
        let sampling = request.sampling;
        let solve = |field| {
            let scan = Scan { field, sampling };
            self.geometry
                .set_image(request.size, scan, Rounding::Nearest)
        };
        let field = request.field.unwrap_or_else(|| {
            // A client that leaves the choice expects whole frames of the size it asked for.
            let woven = match self.geometry.scan().field {
                field @ (Field::Progressive | Field::InterlacedFrom(_)) => field,
                _ => Field::Interlaced,
            };
            if solve(woven).image() == solve(Field::Progressive).image() {
                woven
            } else {
                Field::Progressive
            }
        });
        self.geometry = solve(field);
    }

    fn set_norms(&mut self, wanted: Norms, keep_image: bool) -> Result<(), Refusal> {
        // A set with standards of both families leaves the choice to the driver.
        let lines_625 = wanted.without(Norms::LINES_525);
        self.norms = match (lines_625, wanted.without(lines_625)) {
            (only, Norms::NONE) | (Norms::NONE, only) => only,
            _ if self.norms.without(wanted) == Norms::NONE => self.norms,
            _ if self.norms.family() == Standard::Lines625 => lines_625,
            (_, lines_525) => lines_525,
        };
        let family = self.norms.family();
        let limits = Limits {
            window: self.windows[family as usize],
            older_field: Some(family.older_field()),
            ..*self.geometry.limits()
        };
        self.geometry = self.geometry.set_signal(&limits, keep_image);
        Ok(())
    }

    fn can_crop(&self) -> bool {
        self.geometry.limits().can_crop
    }

    fn set_crop(&mut self, request: Rect, fit: Option<Fit>) -> Result<(), Refusal> {
        self.geometry = match fit {
            Some(fit) => self.geometry.fit_crop(request, fit).ok_or(Refusal::NoFit)?,
            None => self.geometry.set_crop(request, Rounding::Nearest),
        };
        Ok(())
    }

    fn can_compose(&self) -> bool {
        self.geometry.limits().can_compose
    }

    fn set_compose(&mut self, request: Rect, fit: Option<Fit>) -> Result<(), Refusal> {
        self.geometry = self
            .geometry
            .set_compose(request, fit)
            .ok_or(Refusal::NoFit)?;
        Ok(())
    }

    fn image_sizes(&self, sampling: Sampling, index: usize) -> Option<SizeRange> {
        self.geometry.image_sizes(sampling).nth(index)
    }
}
