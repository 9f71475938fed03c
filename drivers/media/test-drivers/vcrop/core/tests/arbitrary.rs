// SPDX-License-Identifier: GPL-2.0

//! Seeded random requests, states and hardware.

use std::panic::{self, AssertUnwindSafe};

use crate::support::*;
use vcrop_core::geometry::*;
use vcrop_core::model::*;

/// Runs `test` on `count` seeds.
pub(crate) fn cases(count: u64, test: impl Fn(&mut Random)) {
    let base: u64 = std::env::var("VCROP_SEED").map_or(0, |seed| seed.parse().unwrap());
    for seed in base..base + count {
        let result = panic::catch_unwind(AssertUnwindSafe(|| test(&mut Random(seed))));
        assert!(result.is_ok(), "replay with VCROP_SEED={seed}");
    }
}

/// SplitMix64.
pub(crate) struct Random(u64);

impl Random {
    pub(crate) fn bits(&mut self) -> u32 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        ((z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb) >> 32) as u32
    }

    pub(crate) fn below(&mut self, limit: u32) -> u32 {
        self.bits() % limit
    }

    pub(crate) fn one_in(&mut self, count: u32) -> bool {
        self.below(count) == 0
    }

    pub(crate) fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len() as u32) as usize]
    }

    pub(crate) fn bytes(&mut self, len: usize) -> Vec<u8> {
        (0..len).map(|_| self.bits() as u8).collect()
    }

    pub(crate) fn even(&mut self, min: u32, max: u32) -> u32 {
        min + self.below((max - min) / 2 + 1) * 2
    }

    /// Any 32 bits, but mostly near `scale` or at an edge of the range.
    pub(crate) fn number(&mut self, scale: u32) -> u32 {
        match self.below(12) {
            0 => self.bits(),
            1 => self
                .pick(&[0u32, 1 << 31])
                .wrapping_add(self.below(40))
                .wrapping_sub(20),
            2 => (scale + self.below(9)).saturating_sub(4),
            _ => self.below(scale + scale / 8 + 1),
        }
    }

    pub(crate) fn size(&mut self, scale: Size) -> Size {
        Size::new(self.number(scale.width), self.number(scale.height))
    }

    pub(crate) fn rect(&mut self, geometry: &Geometry<'static>) -> Rect {
        let bounds = geometry.limits().signal.bounds;
        let size = self.size(bounds.size());
        let left = bounds
            .left
            .wrapping_add(self.number(bounds.width / 2) as i32);
        let top = bounds
            .top
            .wrapping_add(self.number(bounds.height / 2) as i32);
        rect_at(left, top, size)
    }

    /// A crop that is legal in the signal of `start`.
    pub(crate) fn crop(&mut self, start: &Geometry<'static>) -> Rect {
        start.set_crop(self.rect(start), Rounding::Nearest).crop()
    }

    /// A size whose sides are even, from `min` to `max`.
    pub(crate) fn even_size(&mut self, min: u32, max: u32) -> Size {
        Size::new(self.even(min, max), self.even(min, max))
    }

    pub(crate) fn rounding(&mut self) -> Rounding {
        self.pick(&[Rounding::Nearest, Rounding::Up, Rounding::Down])
    }

    pub(crate) fn standard(&mut self) -> LineSystem {
        self.pick(&[LineSystem::Lines625, LineSystem::Lines525])
    }

    pub(crate) fn scan(&mut self) -> Scan {
        Scan {
            field: self.pick(&Field::ALL),
            subsampling: format(self.pick(&[YUYV, YUYV, *b"NV12", GREY])).subsampling(),
        }
    }

    /// Limits that may or may not agree, with sizes up to `max`.
    pub(crate) fn limits(&mut self, max: u32) -> LimitTable {
        let mut hardware = table("scaler");
        let step = |this: &mut Self| {
            let steps = [1, 1, 1, 2, 2, 2, 2, 4, 4, 6, 8, 16, 254];
            Size::new(this.pick(&steps), this.pick(&steps))
        };
        for range in [&mut hardware.crop, &mut hardware.image] {
            range.step = step(self);
            range.max = self.even_size(max / 2, max);
            if self.one_in(3) {
                range.min = self.even_size(16, max / 2);
            }
            if self.one_in(20) {
                range.min = range.max;
            }
        }
        hardware.offset_step = step(self);
        hardware.can_crop = !self.one_in(8);
        for signal in &mut hardware.signals {
            let corner = [0; 2].map(|_| self.even(0, 2 * MAX_SIZE) as i32 - MAX_SIZE as i32);
            signal.bounds = Rect::new(corner[0], corner[1], self.even(16, max), self.even(16, max));
            let mut span = |len: u32, step: u32, offset_step: u32| {
                let (step, offset_step) = (step.max(2), offset_step.max(2));
                let size = self.even(16, len) / step * step;
                (self.below(len - size + 1) / offset_step * offset_step, size)
            };
            let (crop, offset) = (hardware.crop.step, hardware.offset_step);
            let x = span(signal.bounds.width, crop.width, offset.width);
            let y = span(signal.bounds.height, crop.height, offset.height);
            signal.default_crop =
                Rect::new(x.0 as i32, y.0 as i32, x.1, y.1).placed_in(signal.bounds);
            signal.pixel_aspect = Ratio::new(1 + self.below(65535), 1 + self.below(65535));
        }
        for factors in &mut hardware.factors {
            let kind = self.pick(&[0, 0, 1, 2, 4, 9, 9]);
            let mut factor = || {
                let top = self.pick(&[2, 2, 4, 16]);
                Ratio::new(1 + self.below(top), 1 + self.below(top))
            };
            *factors = match kind {
                0 => Factors::Any,
                9 => Factors::between(factor(), factor()),
                count => Factors::Only(List::of(&Vec::from_iter((0..count).map(|_| factor())))),
            };
        }
        if self.one_in(6) {
            let first = self.below(9) as usize;
            hardware.fields =
                List::of(&Field::ALL[first..=first + self.below(9 - first as u32) as usize]);
        }
        hardware
    }

    /// Limits that pass the check, with sizes up to `max`.
    pub(crate) fn custom_hardware(&mut self, max: u32) -> LimitTable {
        loop {
            let hardware = self.limits(max);
            let demanding = format(*b"NV12").subsampling();
            if hardware.check().is_ok() && hardware.has_image_for(demanding) {
                return hardware;
            }
        }
    }

    /// A profile, or custom hardware.
    pub(crate) fn hardware(&mut self) -> LimitTable {
        match self.below(10) as usize {
            index @ 0..=4 => table(Profile::ALL[index].name),
            5 => self.custom_hardware(MAX_SIZE),
            _ => self.custom_hardware(400),
        }
    }

    /// A state that some requests have led to.
    pub(crate) fn geometry(&mut self, hardware: &LimitTable) -> Geometry<'static> {
        let mut geometry = first_geometry(hardware, self.standard());
        for _ in 0..self.below(6) {
            let rect = self.rect(&geometry);
            geometry = match self.below(6) {
                0 | 1 => {
                    geometry.set_image(self.size(hardware.image.max), self.scan(), self.rounding())
                }
                2 => geometry.zoom(rect, self.rounding()),
                3 => geometry.set_signal(&leak(*hardware).limits(self.standard()), self.one_in(2)),
                _ => geometry.set_crop(rect, self.rounding()),
            };
        }
        geometry
    }

    /// A node of any format, with a small image, in the signal of `start`.
    pub(crate) fn node(&mut self, start: &Geometry<'static>) -> Node {
        let cropped = start.set_crop(self.rect(start), Rounding::Nearest);
        let size = match self.below(3) {
            0 => cropped.crop().size(),
            _ => Size::new(self.below(200), self.below(200)),
        };
        let stride = self.below(500);
        let (fourcc, field) = (self.pick(&readable_formats()), self.pick(&Field::ALL));
        solve(&cropped, &padded_request(size, fourcc, Some(field), stride))
    }

    /// `hardware` with a list of image sizes, where the check allows the one that comes up.
    pub(crate) fn with_sizes(&mut self, hardware: &LimitTable) -> LimitTable {
        let mut sizes = Vec::from(hardware.signals.map(|signal| signal.default_crop.size()));
        sizes.extend(
            (0..self.below(5)).map(|_| Size::new(16 + self.below(25) * 4, 16 + self.below(100))),
        );
        sizes.sort_by_key(|size| (size.height, size.width));
        sizes.dedup();
        let mut listed = *hardware;
        listed.image_sizes = List::of(&sizes);
        listed.check().map_or(*hardware, |_| listed)
    }

    pub(crate) fn fit(&mut self) -> Option<Fit> {
        self.pick(&[
            None,
            None,
            Some(Fit::Around),
            Some(Fit::Inside),
            Some(Fit::SameSize),
        ])
    }
}
