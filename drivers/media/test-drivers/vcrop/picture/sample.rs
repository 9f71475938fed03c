// SPDX-License-Identifier: GPL-2.0

//! From the signal to a frame: cropping, scaling, the picture controls and packing.

use super::edges::Extent;
use super::pack::{Packer, Patch, Target};
use super::plane::{Area, Plane};
use super::scaler::Scaler;
use super::signal::Signal;
use super::spool::{Sink, Spooler};
use super::{Adjustment, Bytes, Memory, Mode, PixelFormat, Scene};
use crate::geometry::{Parity, Size};

pub(super) struct Sampler<M: Memory> {
    scaler: Scaler<M>,
    /// One scaled part on its way to a format other than YUYV.
    scaled: Plane<Bytes<M>>,
    /// The one that a [`Spooler`] keeps.
    row: Bytes<M>,
    pub(super) frame: Bytes<M>,
}

impl<M: Memory> Sampler<M> {
    /// Makes room for the frames of `mode`, from any crop within `bounds`.
    pub(super) fn new(bounds: Size, mode: &Mode) -> Result<Self, M::Error> {
        let (part, is_packed) = (mode.part_size(), mode.format() != PixelFormat::Yuyv);
        Ok(Self {
            scaler: Scaler::new(bounds, part)?,
            scaled: Plane::yuyv(part.width, if is_packed { part.height } else { 0 })?,
            row: Bytes::new(mode.stride() as usize)?,
            frame: Bytes::new(mode.frame_size())?,
        })
    }

    /// What depends on an `area` of the crop in each part of the frame. `mode` is that of the last run.
    pub(super) fn outputs_of(&self, mode: &Mode, area: Area) -> Area {
        self.scaler.outputs_of(area.in_field(mode.parts()[0]))
    }

    /// Redoes what depends on the `changed` area of the crop.
    ///
    /// With a `sink` that is all of it, and no whole frame is kept.
    pub(super) fn run(
        &mut self,
        signal: &Signal<M>,
        scene: &Scene,
        changed: Area,
        mut sink: Option<&mut Sink<'_>>,
    ) {
        let (mode, crop) = (&scene.mode, scene.mode.crop_area());
        let (is_direct, is_sparse) = (mode.format() == PixelFormat::Yuyv, sink.is_some());
        let extent = match mode.format() {
            _ if is_direct && !is_sparse => Extent::All,
            format if format.pairs_rows() => Extent::PairedEdges,
            _ => Extent::Edges,
        };
        // A copy of the top field would go through the picture controls a second time, and would be
        // of no use under an inserted image or for the marker alone.
        let are_twins = mode.parts().len() == 2
            && scene.adjustment == Adjustment::NEUTRAL
            && !signal.has_insertion()
            && changed.size() == crop.size();
        self.scaler
            .set_sizes(crop.in_field(mode.parts()[0]).size(), mode.part_size());
        let area = self.outputs_of(mode, changed);

        for &part in mode.parts() {
            let mut result = if is_direct {
                mode.plane(&mut self.frame[..], part, 0)
            } else {
                self.scaled.as_mut()
            };
            let source = signal.picture().part(crop, part);
            let has_twin = are_twins && part == Some(Parity::Bottom);
            if has_twin {
                if extent == Extent::All {
                    let twin = result.twin(&mode.layout(Some(Parity::Top), 0));
                    for y in area.rows() {
                        result.copy_row(y, &area.bytes(), twin);
                    }
                }
                let edges = signal.twin_edges(crop);
                self.scaler
                    .scale_twin(&source, edges, &mut result, area, extent);
            } else {
                let edges = signal.edges(crop, part);
                self.scaler.scale(&source, edges, &mut result, area, extent);
            }
            scene.adjustment.apply(&mut result, area);

            let edges = self.scaler.edges();
            let spooler = sink.as_deref_mut().map(|sink| Spooler {
                row: &mut self.row,
                edges,
                mode,
                part,
                are_twins,
                sink,
            });
            if is_direct {
                if let Some(spooler) = spooler {
                    spooler.write_yuyv(&mode.plane(&self.frame[..], part, 0));
                }
                continue;
            }
            let patch = Patch {
                frame: &mut self.frame,
                mode,
                part,
                area,
                edges,
                has_twin,
            };
            Packer {
                picture: self.scaled.as_ref(),
                target: spooler.map_or(Target::Frame(patch), Target::Buffer),
            }
            .run(mode.format());
        }
    }
}
