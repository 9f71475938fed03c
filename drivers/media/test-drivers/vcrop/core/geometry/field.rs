// SPDX-License-Identifier: GPL-2.0

//! Fields, and what their order asks of the height of an image.

use super::Size;

/// One of the two fields of a frame. As a number, it is the field's first frame line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parity {
    Top = 0,
    Bottom = 1,
}

impl Parity {
    pub const BOTH: [Self; 2] = [Self::Top, Self::Bottom];

    pub const fn other(self) -> Self {
        match self {
            Self::Top => Self::Bottom,
            Self::Bottom => Self::Top,
        }
    }
}

/// Which fields a buffer holds, and how: an `enum v4l2_field` other than `V4L2_FIELD_ANY`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    /// A whole frame from one instant.
    Progressive,
    /// Both fields line by line, in the time order of the standard.
    Interlaced,
    /// Both fields line by line, of which the named one is the older.
    InterlacedFrom(Parity),
    /// One field after the other. The named one is the older, and comes first.
    SequentialFrom(Parity),
    /// The named field alone.
    Only(Parity),
    /// One field, and the other in the next buffer.
    Alternate,
}

impl Field {
    /// Every field order, with the one that a device prefers first.
    pub const ALL: [Self; 9] = [
        Self::Interlaced,
        Self::Progressive,
        Self::InterlacedFrom(Parity::Top),
        Self::InterlacedFrom(Parity::Bottom),
        Self::SequentialFrom(Parity::Top),
        Self::SequentialFrom(Parity::Bottom),
        Self::Only(Parity::Top),
        Self::Only(Parity::Bottom),
        Self::Alternate,
    ];

    /// The frame lines that one row of the image stands for.
    pub const fn lines_per_row(self) -> u32 {
        match self {
            Self::Only(_) | Self::Alternate => 2,
            _ => 1,
        }
    }

    /// Whether a buffer has all the lines of a frame, from the top down.
    pub const fn is_whole_frame(self) -> bool {
        matches!(
            self,
            Self::Progressive | Self::Interlaced | Self::InterlacedFrom(_)
        )
    }

    /// Whether one buffer holds two fields.
    pub const fn holds_two(self) -> bool {
        matches!(
            self,
            Self::Interlaced | Self::InterlacedFrom(_) | Self::SequentialFrom(_)
        )
    }
}

/// What the chroma subsampling of a pixel format asks of the size of an image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Subsampling {
    /// Whether two columns share their chroma.
    pub pairs_columns: bool,
    /// Whether two rows share their chroma, as in 4:2:0.
    pub pairs_rows: bool,
}

impl Subsampling {
    /// No subsampling, so any size will do.
    pub const FREE: Self = Self {
        pairs_columns: false,
        pairs_rows: false,
    };
}

/// All that the solver needs to know of a format: its field order and its subsampling.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scan {
    pub field: Field,
    pub subsampling: Subsampling,
}

impl Scan {
    /// Whole frames in a format that asks nothing of the size.
    pub(super) const PLAIN: Self = Self {
        field: Field::Progressive,
        subsampling: Subsampling::FREE,
    };

    /// What the size of an image must divide by. Rows pair up within a field.
    pub(super) fn step(self) -> Size {
        let height = match (self.subsampling.pairs_rows, self.field) {
            (true, field) if field.holds_two() => 4,
            (true, _) | (_, Field::SequentialFrom(_)) => 2,
            _ => 1,
        };
        Size::new(1 + u32::from(self.subsampling.pairs_columns), height)
    }
}
