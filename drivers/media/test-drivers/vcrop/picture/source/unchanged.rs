// SPDX-License-Identifier: GPL-2.0

//! A fed frame that no stage would change, and so is copied.

use super::Fed;
use crate::geometry::{Field, Parity};
use crate::picture::format::Shape;
use crate::picture::plane::Area;
use crate::picture::{Colour, Memory, Plan};

impl<'a, M: Memory> Fed<'a, M> {
    /// The frame, if a capture with this `plan` takes it in the same format and at the same scale.
    pub(in crate::picture) fn unchanged_in<'b>(&self, plan: &'b Plan) -> Option<Unchanged<'a, 'b>> {
        let is_unscaled = |it: &Plan| {
            let is_whole = |&part| it.crop().in_field(part).size() == it.layout.part_size(part);
            it.view.compose.is_none()
                && it.view.crop.top % 2 == 0
                && it.layout.parts().iter().all(is_whole)
        };
        let is_unchanged = self.colour == Colour::NATIVE
            && self.plan.layout.format().coding == plan.layout.format().coding
            && is_unscaled(self.plan)
            && is_unscaled(plan);
        is_unchanged.then_some(Unchanged {
            frame: self.frame,
            from: self.plan,
            to: plan,
        })
    }
}

/// A fed frame whose bytes can go into a captured one as they are.
pub(in crate::picture) struct Unchanged<'a, 'b> {
    frame: &'a [u8],
    from: &'a Plan,
    to: &'b Plan,
}

impl<'a> Unchanged<'a, '_> {
    /// The fed frame, if it is the captured one.
    pub(in crate::picture) fn as_frame(&self) -> Option<&'a [u8]> {
        let is_same =
            self.from.crop() == self.to.crop() && self.from.layout.is_tight_like(&self.to.layout);
        is_same.then_some(self.frame)
    }

    /// Whether [`Self::copy_to`] leaves nothing out.
    #[inline(never)]
    pub(in crate::picture) fn fills_frame(&self) -> bool {
        let layout = &self.to.layout;
        let planes = layout.format().planes().count();
        self.from.view.crop.contains(self.to.view.crop)
            && self.pieces().count() == self.parts().len() * planes
    }

    /// Copies what the two frames have in common.
    pub(in crate::picture) fn copy_to(&self, frame: &mut [u8]) {
        for Piece {
            part,
            index,
            shape,
            from,
            to,
        } in self.pieces()
        {
            let source = self.from.layout.plane(self.frame, part, index);
            let mut target = self.to.layout.plane(&mut *frame, part, index);
            let bytes = |area: Area| shape.span(area.left)..shape.span(area.right);
            let rows = to.top / shape.rows
                ..to.bottom
                    .div_ceil(shape.rows)
                    .min(self.to.layout.rows(part, index));
            for (y, row) in (from.top / shape.rows..).zip(rows) {
                target
                    .row_mut(row, bytes(to))
                    .copy_from_slice(source.row(y, bytes(from)));
            }
        }
    }

    /// Those of the captured frame. A progressive one and an interlaced one have the same lines.
    #[inline(never)]
    fn parts(&self) -> &'static [Option<Parity>] {
        match (self.from.layout.field(), self.to.layout.field()) {
            (Field::Progressive, other) | (other, Field::Progressive) if other.is_woven() => {
                &[None]
            }
            _ => self.to.layout.parts(),
        }
    }

    fn pieces(&self) -> impl Iterator<Item = Piece> + '_ {
        let (source, target, layout) = (self.from.crop(), self.to.crop(), &self.from.layout);
        let is_fed = |part: &Option<Parity>| {
            part.map_or(layout.field().is_woven(), |_| layout.parts().contains(part))
        };
        self.parts()
            .iter()
            .copied()
            .filter(is_fed)
            .flat_map(move |part| {
                let (from, to) = (
                    target.within(source).in_field(part),
                    source.within(target).in_field(part),
                );
                // The two ends may pair different pixels, and then neither has the other's chroma.
                let is_aligned = move |shape: Shape| {
                    let is_cut = to.right % shape.columns != 0 && to.right < target.columns().len();
                    !is_cut
                        && [from, to]
                            .iter()
                            .all(|it| it.left % shape.columns == 0 && it.top % shape.rows == 0)
                };
                let planes = layout.format().planes().enumerate();
                planes
                    .filter(move |&(_, shape)| is_aligned(shape))
                    .map(move |(index, shape)| Piece {
                        part,
                        index,
                        shape,
                        from,
                        to,
                    })
            })
    }
}

/// The area of one plane that both frames have, as it lies in each.
struct Piece {
    part: Option<Parity>,
    index: usize,
    shape: Shape,
    from: Area,
    to: Area,
}
