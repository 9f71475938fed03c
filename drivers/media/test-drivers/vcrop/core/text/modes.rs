// SPDX-License-Identifier: GPL-2.0

//! A frame mode as text, such as `MJPG 1280x720 30 7.5` or `YUYV 32x32..2592x1944/2x2 1..90`.

use core::fmt::{self, Write};

use super::names::pixel_format;
use super::{parse_list, print_list, Text};
use crate::geometry::Size;
use crate::model::{FrameMode, FrameRate, Rates};

/// The decimals of a rate in millihertz, and those of a time in the 100 ns of UVC.
const RATE_PLACES: u32 = 3;
const TICK_PLACES: u32 = 7;

/// Reads a number with up to so many `places` of decimals, in units of the last place.
fn parse_decimal(text: &str, places: u32) -> Option<u32> {
    let (whole, decimals) = text.split_once('.').unwrap_or((text, ""));
    let mut number = whole.parse::<u32>().ok()?.checked_mul(10u32.pow(places))?;
    let mut weights = (0..places).rev().map(|place| 10u32.pow(place));
    for digit in decimals.chars() {
        number = number.checked_add(digit.to_digit(10)? * weights.next()?)?;
    }
    Some(number)
}

/// Undoes [`parse_decimal`], with no zeros at the end.
fn print_decimal(mut number: u32, mut places: u32, to: &mut dyn Write) -> fmt::Result {
    while places > 0 && number % 10 == 0 {
        (number, places) = (number / 10, places - 1);
    }
    let (whole, rest) = (number / 10u32.pow(places), number % 10u32.pow(places));
    match places as usize {
        0 => write!(to, "{whole}"),
        width => write!(to, "{whole}.{rest:0width$}"),
    }
}

/// Splits `FIRST..LAST` or `FIRST..LAST/STEP`.
fn split_range(text: &str) -> Option<(&str, &str, Option<&str>)> {
    let (first, rest) = text.split_once("..")?;
    Some(
        rest.split_once('/')
            .map_or((first, rest, None), |(last, step)| {
                (first, last, Some(step))
            }),
    )
}

impl Text for FrameRate {
    const FORM: &'static str = "must be from 0.1 to 1000, with up to three decimals";

    fn parse(text: &str) -> Option<Self> {
        Self::new(parse_decimal(text, RATE_PLACES)?)
    }

    fn print(&self, to: &mut dyn Write) -> fmt::Result {
        print_decimal(self.millihertz(), RATE_PLACES, to)
    }
}

/// The step of a range is the seconds between two of its intervals.
impl Text for Rates {
    const FORM: &'static str = "must be up to 32 rates, or a range such as 1..90";

    fn parse(text: &str) -> Option<Self> {
        let Some((slowest, fastest, step)) = split_range(text.trim()) else {
            return parse_list(text, FrameRate::parse).map(Self::List);
        };
        let (slowest, fastest) = (FrameRate::parse(slowest)?, FrameRate::parse(fastest)?);
        let span = slowest
            .ticks()
            .checked_sub(fastest.ticks())
            .filter(|&span| span > 0)?;
        let step = match step {
            Some(step) => {
                Some(parse_decimal(step, TICK_PLACES).filter(|step| (1..=span).contains(step))?)
            }
            None => None,
        };
        Some(Self::Range {
            slowest,
            fastest,
            step,
        })
    }

    fn print(&self, to: &mut dyn Write) -> fmt::Result {
        match *self {
            Self::List(ref rates) => print_list(rates, " ", to, FrameRate::print),
            Self::Range {
                slowest,
                fastest,
                step,
            } => {
                print_list(&[slowest, fastest], "..", to, FrameRate::print)?;
                step.map_or(Ok(()), |step| {
                    to.write_str("/")
                        .and_then(|()| print_decimal(step, TICK_PLACES, to))
                })
            }
        }
    }
}

impl Text for FrameMode {
    const FORM: &'static str = "must be such as \"MJPG 1280x720 30 7.5; YUYV 32x32..640x480/2x2 1..90\": each a \
        pixel format, sides from 2 (32 in JPEG) to 8192 that are multiples of any step, and up to 32 rates from 0.1 to 1000";

    fn parse(text: &str) -> Option<Self> {
        let (code, rest) = text.split_once(char::is_whitespace)?;
        let (sizes, rates) = rest.trim_start().split_once(char::is_whitespace)?;
        let (min, max, step) = split_range(sizes).unwrap_or((sizes, sizes, None));
        let mode = Self {
            fourcc: pixel_format(code)?.fourcc(),
            min: Size::parse(min)?,
            max: Size::parse(max)?,
            step: match step {
                Some(step) => Some(Size::parse(step)?),
                None => None,
            },
            rates: Rates::parse(rates)?,
        };
        (mode.has_legal_sizes() && (mode.is_range() || mode.step.is_none())).then_some(mode)
    }

    fn print(&self, to: &mut dyn Write) -> fmt::Result {
        write!(
            to,
            "{} {}",
            self.fourcc.trim_ascii_end().escape_ascii(),
            self.min
        )?;
        if self.is_range() {
            write!(to, "..{}", self.max)?;
            self.step.map_or(Ok(()), |step| write!(to, "/{step}"))?;
        }
        to.write_str(" ")?;
        self.rates.print(to)
    }
}
