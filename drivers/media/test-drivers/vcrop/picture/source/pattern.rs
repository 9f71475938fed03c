// SPDX-License-Identifier: GPL-2.0

//! The test patterns. `Documentation/pictures.rst` describes them for users.

use core::ops::Range;

use super::colour::{Yuv, BLACK};
use super::plane::{Area, Plane, YUYV};
use super::swar::{store, Word};
use crate::geometry::{Limits, Parity, Ratio};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pattern {
    TestCard,
    ColourBars,
    Coordinates,
    /// The plain blue that stands in for a lost signal.
    NoSignal,
}

const WHITE: Yuv = [235, 128, 128];
const BLUE: Yuv = [41, 240, 110];
const BARS: [Yuv; 8] = [
    WHITE,
    [210, 16, 146],
    [170, 166, 16],
    [145, 54, 34],
    [106, 202, 222],
    [81, 90, 240],
    BLUE,
    BLACK,
];

const BACKGROUND: Yuv = [90, 128, 128];
const GRID: Yuv = [180, 128, 128];
const GRID_PITCH: usize = 48;
const RING_WIDTH: usize = 4;
const MARKER_WIDTH: usize = 16;
const MARKER_HEIGHT: usize = 16;
/// The samples that the marker moves from one field to the next.
const MARKER_SPEED: usize = 8;

/// A pattern at the instant of each field.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Painting {
    pattern: Pattern,
    /// Where the active picture lies in the bounds.
    active: Area,
    pixel_aspect: Ratio,
    /// The left edge of the marker in the top and in the bottom field, if it is shown.
    markers: Option<[usize; 2]>,
}

impl Painting {
    /// `times` counts field periods, for the top and for the bottom field.
    pub(super) fn new(pattern: Pattern, limits: &Limits, times: [u64; 2]) -> Self {
        let window = &limits.window;
        let left = |time| (time % Self::lap(limits) as u64) as usize * MARKER_SPEED;
        Self {
            pattern,
            active: Area::of(window.default_crop, window.bounds),
            pixel_aspect: window.pixel_aspect,
            markers: (pattern == Pattern::TestCard).then(|| times.map(left)),
        }
    }

    /// The stops on the marker's track. After so many frames, any pattern repeats.
    pub(super) fn lap(limits: &Limits) -> usize {
        (limits.window.default_crop.width as usize - MARKER_WIDTH) / MARKER_SPEED + 1
    }

    /// The same with no marker.
    pub(super) fn backdrop(&self) -> Self {
        let markers = None;
        Self { markers, ..*self }
    }

    /// Covers the marker at any time.
    pub(super) fn track(&self) -> Area {
        match self.pattern {
            Pattern::TestCard => {
                Area::new(self.active.columns(), self.track_lines()).moved(0, self.active.top)
            }
            _ => Area::EMPTY,
        }
    }

    /// Covers the marker in both fields.
    pub(super) fn marker(&self) -> Area {
        self.markers.map_or(Area::EMPTY, |[a, b]| {
            Area::new(a.min(b)..a.max(b) + MARKER_WIDTH, self.track_lines())
                .moved(self.active.left, self.active.top)
        })
    }

    /// The area in which this differs from `old`, or `None` if that may be anywhere.
    pub(super) fn difference(&self, old: &Self) -> Option<Area> {
        if self.backdrop() != old.backdrop() {
            None
        } else if self.markers == old.markers {
            Some(Area::EMPTY)
        } else {
            Some(self.marker().union(old.marker()))
        }
    }

    /// Paints an `area`, whose edges are even, of the `signal`.
    pub(super) fn paint(&self, signal: &mut Plane<&mut [u8]>, area: Area) {
        let visible = area.intersection(self.active);
        if visible != area {
            for y in area.rows() {
                Line::new(signal.row_mut(y, &area.bytes()), 0).fill(0..usize::MAX, BLACK);
            }
        }
        let inside = area.within(self.active);
        for (row, y) in visible.rows().zip(inside.rows()) {
            let mut line = Line::new(signal.row_mut(row, &visible.bytes()), inside.left);
            match self.pattern {
                Pattern::TestCard => self.test_card(&mut line, y),
                Pattern::ColourBars => self.bands(&mut line, BARS.len(), |i| BARS[i]),
                Pattern::Coordinates => line.coordinates(y),
                Pattern::NoSignal => line.fill(0..usize::MAX, BLUE),
            }
        }
    }

    /// The lines of the active picture that the marker moves along.
    fn track_lines(&self) -> Range<usize> {
        let top = (self.active.rows().len() - MARKER_HEIGHT) / 4 * 2;
        top..top + MARKER_HEIGHT
    }

    /// Divides the width among `count` colours.
    fn bands(&self, line: &mut Line<'_>, count: usize, colour: impl Fn(usize) -> Yuv) {
        let edge = |i| self.active.columns().len() / 2 * i / count * 2;
        for i in 0..count {
            line.fill(edge(i)..edge(i + 1), colour(i));
        }
    }

    fn test_card(&self, line: &mut Line<'_>, y: usize) {
        let (width, height) = (self.active.columns().len(), self.active.rows().len());
        let on_track = self.track_lines().contains(&y);

        // Whole pairs of lines, so that both fields show the same card.
        match y / 2 * 12 / (height / 2) {
            _ if on_track => line.fill(0..width, BLACK),
            2..=4 => self.bands(line, BARS.len(), |i| BARS[i]),
            8..=9 => self.bands(line, 16, |i| [(16 + 219 * i / 15) as u8, 128, 128]),
            _ if y % GRID_PITCH < 2 => line.fill(0..width, GRID),
            _ => {
                line.fill(0..width, BACKGROUND);
                for x in (0..width).step_by(GRID_PITCH) {
                    line.fill(x..x + 2, GRID);
                }
            }
        }
        self.ring(line, y);
        if let Some(markers) = self.markers.filter(|_| on_track) {
            let left = markers[y % Parity::BOTH.len()];
            line.fill(left..left + MARKER_WIDTH, WHITE);
        }
    }

    /// Draws a circle that is round on a display, where a pixel is not square.
    fn ring(&self, line: &mut Line<'_>, y: usize) {
        let (width, height) = (self.active.columns().len(), self.active.rows().len());
        let (tall, wide) = (
            self.pixel_aspect.num() as usize,
            self.pixel_aspect.den() as usize,
        );

        // Lengths are in half lines, to measure from the centre of a line.
        let radius = height.min(width * wide / tall) * 15 / 16;
        let rise = (2 * y + 1).abs_diff(height);
        let half_chord = |radius: usize| {
            let chord = (radius * radius).saturating_sub(rise * rise).isqrt();
            ((chord * tall + wide) / (2 * wide)).min(width / 2)
        };
        let (outer, inner) = (
            half_chord(radius),
            half_chord(radius.saturating_sub(2 * RING_WIDTH)),
        );
        let centre = width / 2;
        line.fill(centre - outer..centre - inner, WHITE);
        line.fill(centre + inner..centre + outer, WHITE);
    }
}

/// The stretch of a YUYV line that is to be painted.
struct Line<'a> {
    bytes: &'a mut [u8],
    /// The column of the first pixel.
    left: usize,
}

impl<'a> Line<'a> {
    fn new(bytes: &'a mut [u8], left: usize) -> Self {
        Self { bytes, left }
    }

    /// Paints those of `columns` that are there. A pair takes the chroma of its first pixel.
    fn fill(&mut self, columns: Range<usize>, [y, cb, cr]: Yuv) {
        let clip = |x: usize| x.saturating_sub(self.left).min(self.bytes.len() / YUYV);
        let (mut start, end) = (clip(columns.start), clip(columns.end));
        if start >= end {
            return;
        }
        if start % 2 == 1 {
            self.bytes[start * YUYV] = y;
            start += 1;
        }
        let word = Word::from_le_bytes([y, cb, y, cr, y, cb, y, cr]);
        let mut words = self.bytes[start * YUYV..end * YUYV].chunks_exact_mut(8);
        for bytes in &mut words {
            store(bytes, word);
        }
        store(words.into_remainder(), word);
        if end % 2 == 1 {
            let pair = &mut self.bytes[(end - 1) * YUYV..][..4];
            (pair[0], pair[1], pair[3]) = (y, cb, cr);
        }
    }

    /// Makes each pair of pixels spell out its own position.
    fn coordinates(&mut self, y: usize) {
        let fine = |position: usize| (64 + position % 128) as u8;
        let coarse = |position: usize| (64 + position / 128 * 4) as u8;
        for (pair, x) in self.bytes.chunks_exact_mut(4).zip((self.left..).step_by(2)) {
            pair.copy_from_slice(&[fine(x), coarse(x), fine(y), coarse(y)]);
        }
    }
}
