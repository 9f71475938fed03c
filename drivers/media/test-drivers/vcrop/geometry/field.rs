// SPDX-License-Identifier: GPL-2.0

//! Fields, and what their order asks of the height of an image.

/// One of the two fields of a frame. As a number, it is the field's first frame line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Parity {
    Top = 0,
    Bottom = 1,
}

impl Parity {
    pub(crate) const BOTH: [Self; 2] = [Self::Top, Self::Bottom];

    pub(crate) const fn other(self) -> Self {
        match self {
            Self::Top => Self::Bottom,
            Self::Bottom => Self::Top,
        }
    }
}

/// Which fields a buffer holds, and how.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Field {
    /// A whole frame from one instant.
    Progressive,
    /// Both fields line by line, in the time order of the standard.
    Interlaced,
    /// Both fields line by line. This one is the older.
    InterlacedFrom(Parity),
    /// One field after the other. This one is the older, and comes first.
    SequentialFrom(Parity),
    /// This field alone.
    Only(Parity),
    /// One field, and the other in the next buffer.
    Alternate,
}

impl Field {
    pub(crate) const ALL: [Self; 9] = [
        Self::Progressive,
        Self::Interlaced,
        Self::InterlacedFrom(Parity::Top),
        Self::InterlacedFrom(Parity::Bottom),
        Self::SequentialFrom(Parity::Top),
        Self::SequentialFrom(Parity::Bottom),
        Self::Only(Parity::Top),
        Self::Only(Parity::Bottom),
        Self::Alternate,
    ];

    /// The frame lines that one row of the image stands for.
    pub(crate) const fn lines_per_row(self) -> u32 {
        match self {
            Self::Only(_) | Self::Alternate => 2,
            _ => 1,
        }
    }

    /// Whether one buffer holds two fields.
    pub(crate) const fn holds_two(self) -> bool {
        matches!(
            self,
            Self::Interlaced | Self::InterlacedFrom(_) | Self::SequentialFrom(_)
        )
    }
}

/// All that the solver needs to know of a pixel format and a field order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Scan {
    pub(crate) field: Field,
    /// Whether two rows share their chroma, as in 4:2:0.
    pub(crate) paired_rows: bool,
}

impl Scan {
    /// Whole frames in a format that asks nothing of the height.
    pub(super) const PLAIN: Self = Self {
        field: Field::Progressive,
        paired_rows: false,
    };

    /// What the height of an image must divide by. Rows pair up within a field.
    pub(super) const fn row_step(self) -> u32 {
        if self.paired_rows && self.field.holds_two() {
            4
        } else {
            2
        }
    }
}
