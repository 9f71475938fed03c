// SPDX-License-Identifier: GPL-2.0

//! The test patterns. `Documentation/pictures.rst` describes them for users.

use core::ops::Range;

use crate::format::{blacken, Plan, Yuv, BLACK};
use crate::format::{Area, Plane};
use crate::geometry::{Field, Parity, Ratio};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pattern {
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
    /// Where the active picture lies in the signal, in whole pairs of pixels.
    active: Area,
    pixel_aspect: Ratio,
    /// The left edge of the marker in the top and in the bottom field, if it is shown.
    markers: Option<[usize; 2]>,
}

impl Painting {
    pub(super) fn new(pattern: Pattern, plan: &Plan, sequence: u32) -> Self {
        let mut active = Area::of(plan.signal().default_crop, plan.signal().extent());
        active.right = active.right.next_multiple_of(2);
        let stops = (active.columns().len() - MARKER_WIDTH) / MARKER_SPEED + 1;
        let left = |time| (time % stops as u64) as usize * MARKER_SPEED;
        Self {
            pattern,
            active,
            pixel_aspect: plan.signal().pixel_aspect,
            markers: (pattern == Pattern::TestCard).then(|| field_times(plan, sequence).map(left)),
        }
    }

    /// The lines in which this painting differs from `old`, or `None` if any line may differ.
    pub(super) fn difference(&self, old: &Self) -> Option<Range<usize>> {
        let (markers, track) = (old.markers, self.track_lines());
        if self == old {
            Some(0..0)
        } else {
            (Self { markers, ..*self } == *old)
                .then(|| self.active.top + track.start..self.active.top + track.end)
        }
    }

    /// Paints some whole `lines` of the `signal`.
    pub(super) fn paint(&self, signal: &mut Plane<&mut [u8]>, lines: Area) {
        let inside = lines.within(self.active);
        if inside.size() != lines.size() {
            blacken(signal, lines);
        }
        for y in inside.rows() {
            let mut line = Line(signal.row_mut(self.active.top + y, self.active.bytes()));
            match self.pattern {
                Pattern::TestCard => self.test_card(&mut line, y),
                Pattern::ColourBars => self.bands(&mut line, BARS.len(), |i| BARS[i]),
                Pattern::Coordinates => line.coordinates(y),
                Pattern::NoSignal => line.fill(inside.columns(), BLUE),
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
        let tall = self.pixel_aspect.num() as usize;
        let wide = self.pixel_aspect.den() as usize;

        // Lengths are in half lines, to measure from the centre of a line.
        let radius = height.min(width * wide / tall) * 15 / 16;
        let rise = (2 * y + 1).abs_diff(height);
        let half_chord = |radius: usize| {
            let chord = (radius * radius).saturating_sub(rise * rise).isqrt();
            ((chord * tall + wide) / (2 * wide)).min(width / 2)
        };
        let outer = half_chord(radius);
        let inner = half_chord(radius.saturating_sub(2 * RING_WIDTH));
        let centre = width / 2;
        line.fill(centre - outer..centre - inner, WHITE);
        line.fill(centre + inner..centre + outer, WHITE);
    }
}

/// When the top and the bottom field of a frame are sampled, in field periods.
fn field_times(plan: &Plan, sequence: u32) -> [u64; 2] {
    let start = 2 * u64::from(sequence);
    let Some(older) = plan.signal().older_field else {
        return [start; 2];
    };
    Parity::BOTH.map(|parity| match plan.layout().field() {
        Field::Progressive => start,
        _ if parity != older => start + 1,
        // A buffer that starts on the newer field of a frame ends in the next frame.
        Field::InterlacedFrom(first) | Field::SequentialFrom(first) if first != older => start + 2,
        _ => start,
    })
}

/// A YUYV line of the active picture.
struct Line<'a>(&'a mut [u8]);

impl Line<'_> {
    /// Paints some `columns`. A pair takes the chroma of its first pixel.
    fn fill(&mut self, columns: Range<usize>, [y, cb, cr]: Yuv) {
        let (start, end) = (columns.start.next_multiple_of(2), columns.end);
        if columns.is_empty() {
            return;
        }
        self.0[2 * columns.start] = y;
        for pair in self.0[2 * start..end / 2 * 4].chunks_exact_mut(4) {
            pair.copy_from_slice(&[y, cb, y, cr]);
        }
        if let [luma, blue, _, red, ..] = &mut self.0[end / 2 * 4..end.div_ceil(2) * 4] {
            (*luma, *blue, *red) = (y, cb, cr);
        }
    }

    /// Makes each pair of pixels spell out its own position, which repeats after 4096 to stay in the limited range.
    fn coordinates(&mut self, y: usize) {
        let fine = |position: usize| (64 + position % 128) as u8;
        let coarse = |position: usize| (64 + position % 4096 / 128 * 4) as u8;
        for (pair, x) in self.0.chunks_exact_mut(4).zip((0..).step_by(2)) {
            pair.copy_from_slice(&[fine(x), coarse(x), fine(y), coarse(y)]);
        }
    }
}
