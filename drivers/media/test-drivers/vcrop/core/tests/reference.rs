// SPDX-License-Identifier: GPL-2.0

//! The legal values along one axis, found by trying them all. It shares nothing with the solver.

use vcrop_core::geometry::*;

/// One axis of a geometry.
pub(crate) struct Axis {
    pub(crate) start: i64,
    pub(crate) len: i64,
    pub(crate) image: i64,
    pub(crate) factor: Ratio,
    pub(crate) lines_per_row: i64,
    pub(crate) bounds_len: i64,
    /// Empty for a continuous scaler.
    pub(crate) factors: Vec<Ratio>,
    pub(crate) range: Option<(Ratio, Ratio)>,
    crops: Vec<i64>,
    pub(crate) images: Vec<i64>,
    reach: (i64, i64),
    offset_step: usize,
}

/// The start and the length of `rect` along the axis at `index`.
pub(crate) fn span(rect: Rect, index: usize) -> (i64, i64) {
    [
        (rect.left.into(), rect.width.into()),
        (rect.top.into(), rect.height.into()),
    ][index]
}

/// The item nearest to `num / den`, and the smaller of two.
pub(crate) fn nearest(items: impl IntoIterator<Item = i64>, num: i64, den: i64) -> i64 {
    items
        .into_iter()
        .min_by_key(|item| ((item * den - num).abs(), *item))
        .unwrap()
}

/// What `rounding` makes of `wanted` among `items`.
pub(crate) fn round(items: Vec<i64>, wanted: i64, rounding: Rounding) -> i64 {
    let on_side = items.iter().copied().filter(|&item| match rounding {
        Rounding::Nearest => true,
        Rounding::Up => item >= wanted,
        Rounding::Down => item <= wanted,
    });
    let on_side: Vec<_> = on_side.collect();
    nearest(if on_side.is_empty() { items } else { on_side }, wanted, 1)
}

impl Axis {
    pub(crate) fn of(hardware: &LimitTable, geometry: &Geometry<'static>, index: usize) -> Self {
        let along = |size: Size| span(Rect::at_origin(size), index).1;
        let sizes = |range: SizeRange| {
            (along(range.min)..=along(range.max)).filter(move |len| len % along(range.step) == 0)
        };
        let (signal, scan) = (geometry.limits().signal, geometry.scan());
        let (bounds, default) = (span(signal.bounds, index), span(signal.default_crop, index));
        let (lines_per_row, row_step) = match scan.field {
            _ if index == 0 => (1, 1 + i64::from(scan.subsampling.pairs_columns)),
            Field::Only(_) | Field::Alternate => (2, 1 + i64::from(scan.subsampling.pairs_rows)),
            Field::Progressive => (1, 1 + i64::from(scan.subsampling.pairs_rows)),
            _ if scan.subsampling.pairs_rows => (1, 4),
            Field::SequentialFrom(_) => (1, 2),
            _ => (1, 1),
        };
        let (start, len) = span(geometry.crop(), index);
        Self {
            start,
            len,
            image: along(geometry.image()),
            factor: geometry.factors()[index],
            lines_per_row,
            bounds_len: bounds.1,
            factors: hardware.factors[index].list().to_vec(),
            range: match hardware.factors[index] {
                Factors::Range(low, high) => Some((low, high)),
                _ => None,
            },
            crops: match hardware.can_crop {
                true => sizes(hardware.crop)
                    .filter(|&len| len <= bounds.1)
                    .collect(),
                false => vec![default.1],
            },
            images: match hardware.image_sizes.is_empty() {
                true => sizes(hardware.image)
                    .filter(|len| len % row_step == 0)
                    .collect(),
                false => vec![along(geometry.image())],
            },
            reach: if hardware.can_crop { bounds } else { default },
            offset_step: along(hardware.offset_step).max(index as i64 + 1) as usize,
        }
    }

    /// The pairs of crop and image size at a discrete `factor`.
    pub(crate) fn pairs(&self, factor: Ratio) -> Vec<(i64, i64)> {
        let num = i64::from(factor.num());
        let den = i64::from(factor.den()) * self.lines_per_row;
        let pairs = self
            .crops
            .iter()
            .filter(|&crop| crop * num % den == 0)
            .map(|&crop| (crop, crop * num / den));
        pairs
            .filter(|(_, image)| self.images.binary_search(image).is_ok())
            .collect()
    }

    /// The ratio of the image, in frame lines, to the crop.
    pub(crate) fn factor_in_effect(&self) -> Ratio {
        Ratio::new((self.image * self.lines_per_row) as u32, self.len as u32)
    }

    /// Whether a continuous scaler joins the two sizes.
    pub(crate) fn is_in_range(&self, crop: i64, image: i64) -> bool {
        let excess = |factor: Ratio| {
            image * self.lines_per_row * i64::from(factor.den()) - crop * i64::from(factor.num())
        };
        self.range
            .is_none_or(|(low, high)| excess(low) >= 0 && excess(high) <= 0)
    }

    /// The crop sizes that are legal at `factor`.
    pub(crate) fn crops_at(&self, factor: Ratio) -> Vec<i64> {
        let has_image = |&crop: &i64| {
            self.images
                .iter()
                .any(|&image| self.is_in_range(crop, image))
        };
        match self.factors.is_empty() {
            true => self.crops.iter().copied().filter(has_image).collect(),
            false => self.pairs(factor).iter().map(|pair| pair.0).collect(),
        }
    }

    /// The crop sizes that the scaler can join to `image`.
    pub(crate) fn crops_for(&self, image: i64) -> Vec<i64> {
        match self.factors.is_empty() {
            true => self
                .crops
                .iter()
                .copied()
                .filter(|&crop| self.is_in_range(crop, image))
                .collect(),
            false => self
                .all_pairs()
                .filter(|pair| pair.1 == image)
                .map(|pair| pair.0)
                .collect(),
        }
    }

    /// The image sizes that the scaler can join to some crop.
    pub(crate) fn images(&self) -> Vec<i64> {
        let has_crop = |&image: &i64| self.crops.iter().any(|&crop| self.is_in_range(crop, image));
        match self.factors.is_empty() {
            true => self.images.iter().copied().filter(has_crop).collect(),
            false => self.all_pairs().map(|pair| pair.1).collect(),
        }
    }

    pub(crate) fn offsets(&self, len: i64) -> impl Iterator<Item = i64> {
        (self.reach.0..=self.reach.0 + self.reach.1 - len).step_by(self.offset_step)
    }

    pub(crate) fn assert_legal(&self) {
        assert!(self.len >= 16 && self.image >= 16);
        assert!(self.offsets(self.len).any(|start| start == self.start));
        assert!(self.images.contains(&self.image));
        assert!(self.crops_for(self.image).contains(&self.len));
    }

    fn all_pairs(&self) -> impl Iterator<Item = (i64, i64)> + '_ {
        self.factors.iter().flat_map(|&factor| self.pairs(factor))
    }
}
