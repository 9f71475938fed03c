// SPDX-License-Identifier: GPL-2.0

//! From the types of the `v4l2` crate to those of `vcrop_core`, and back.

use kernel::prelude::*;
use v4l2::format::{self, Fraction, Intervals, Sizes};
use v4l2::selection::{self, Constraint};
use v4l2::standard;
use v4l2::video::Ioctls;
use vcrop_core::geometry::Parity::{Bottom, Top};
use vcrop_core::geometry::{Field, Fit, Ratio, Rect, Size, SizeRange, Standards};
use vcrop_core::model::{
    Features, Interval, IntervalRange, IntervalRequest, MissingIoctl, Refusal,
};

/// Like `Into`, which cannot be implemented here: both types belong to other crates.
pub(crate) trait Convert<T> {
    fn convert(self) -> T;
}

macro_rules! conversions {
    ($($name:ident: $from:ty => $to:ty $body:block)*) => {$(
        impl Convert<$to> for $from {
            fn convert(self) -> $to {
                let $name = self;
                $body
            }
        }
    )*};
}

conversions! {
    size: format::Size => Size { Size::new(size.width, size.height) }
    size: Size => format::Size { format::Size { width: size.width, height: size.height } }
    rect: selection::Rect => Rect { Rect::new(rect.left, rect.top, rect.width, rect.height) }
    rect: Rect => selection::Rect {
        selection::Rect { left: rect.left, top: rect.top, width: rect.width, height: rect.height }
    }
    sizes: SizeRange => Sizes {
        Sizes { min: sizes.min.convert(), max: sizes.max.convert(), step: sizes.step.convert() }
    }
    ratio: Ratio => Fraction { Fraction::new(ratio.num(), ratio.den()) }
    interval: Interval => Ratio {
        match interval {
            Interval::Seconds(seconds) => seconds,
            Interval::Ticks(ticks) => {
                let simplified = Fraction::from_ticks(ticks);
                Ratio::new(simplified.numerator, simplified.denominator)
            }
        }
    }
    range: IntervalRange => Intervals {
        let seconds = |interval: Interval| interval.convert().convert();
        Intervals { min: seconds(range.min), max: seconds(range.max), step: range.step.map(seconds) }
    }
    wanted: Fraction => IntervalRequest {
        let Fraction { numerator, denominator } = wanted;
        IntervalRequest { numerator, denominator, ticks: wanted.to_ticks() }
    }
    set: Standards => standard::Standards { standard::Standards::from_bits(set.0) }
    set: standard::Standards => Standards { Standards(set.bits()) }
    constraint: Constraint => Option<Fit> {
        match constraint {
            Constraint::Nearest => None,
            Constraint::AtLeast => Some(Fit::Around),
            Constraint::AtMost => Some(Fit::Inside),
            Constraint::Exact => Some(Fit::SameSize),
        }
    }
    field: Field => format::Field {
        match field {
            Field::Progressive => format::Field::None,
            Field::Interlaced => format::Field::Interlaced,
            Field::InterlacedFrom(Top) => format::Field::InterlacedTb,
            Field::InterlacedFrom(Bottom) => format::Field::InterlacedBt,
            Field::SequentialFrom(Top) => format::Field::SeqTb,
            Field::SequentialFrom(Bottom) => format::Field::SeqBt,
            Field::Only(Top) => format::Field::Top,
            Field::Only(Bottom) => format::Field::Bottom,
            Field::Alternate => format::Field::Alternate,
        }
    }
    refusal: Refusal => Error {
        match refusal {
            Refusal::Unsupported => EINVAL,
            Refusal::NotOnThisInput => v4l2::enodata(),
            Refusal::Busy => EBUSY,
            Refusal::NoFit => ERANGE,
            Refusal::NoRoom => ENOMEM,
        }
    }
}

/// Whether a model with these `features` has some `ioctls`.
pub(crate) fn has_ioctls(features: &Features, ioctls: Ioctls) -> bool {
    !features.lacks(match ioctls {
        Ioctls::Standards => MissingIoctl::Standards,
        Ioctls::DetectStandard => MissingIoctl::DetectStandard,
        Ioctls::Selection => MissingIoctl::Selection,
        Ioctls::FrameSizes => MissingIoctl::FrameSizes,
        Ioctls::FrameIntervals => MissingIoctl::FrameIntervals,
        Ioctls::SetInterval => MissingIoctl::SetInterval,
        Ioctls::CreateBuffers => MissingIoctl::CreateBuffers,
        Ioctls::RemoveBuffers => MissingIoctl::RemoveBuffers,
        Ioctls::PrepareBuffer => MissingIoctl::PrepareBuffer,
        Ioctls::ExportBuffer => MissingIoctl::ExportBuffer,
        _ => return true,
    })
}
