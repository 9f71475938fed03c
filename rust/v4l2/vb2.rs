// SPDX-License-Identifier: GPL-2.0

//! Buffer queues and their streams, on top of videobuf2.
//!
//! A queue supports `MMAP`, `USERPTR`, `DMABUF`, `VIDIOC_EXPBUF`, `poll()`, and `read()` or
//! `write()`. While it streams, a kernel thread runs [`Operations::run`]. Buffers are lent to that
//! thread alone, so none can be in use when videobuf2 takes them back.
//!
//! C header: `include/media/videobuf2-v4l2.h`

mod access;
mod buffer;
mod clock;
mod dmabuf;
mod imports;
mod queue;
mod stream;

use kernel::prelude::*;

use crate::format::{Format, PixFormat};
use crate::unions::BufferType;
use crate::{bindings, ctrl, Driver, Locked};

#[doc(hidden)]
pub use crate::released::{Batch, Changes, Lookahead, MAX_BATCH};
pub use buffer::Buffer;
pub use clock::{Clock, Tick};
pub(crate) use queue::Queue;
pub use queue::{MAX_BUFFERS, MAX_MEMORY};
pub use stream::Stream;

/// Marks a video capture node, from which user space reads images.
pub enum Capture {}

/// Marks a video output node, to which user space writes images.
pub enum Output {}

/// Marks a metadata capture node, from which user space reads data about the images.
///
/// Only the FourCC and `size_image` of the node's [`Format`] are used. The node has no `read()`.
pub enum Metadata {}

/// The kind of data that a node carries, and which way: [`Capture`], [`Output`] or [`Metadata`].
pub trait Direction: sealed::Sealed + 'static {}

impl Direction for Capture {}
impl Direction for Output {}
impl Direction for Metadata {}

/// A direction in which the driver fills the buffers.
pub trait Filled: Direction {}

impl Filled for Capture {}
impl Filled for Metadata {}

pub(crate) mod sealed {
    use super::*;

    /// What the crate needs to know about a direction. Drivers cannot name this trait, so they
    /// cannot add a direction.
    pub trait Sealed {
        /// Whether user space fills the buffers.
        const IS_OUTPUT: bool = false;
        /// Whether the buffers hold metadata instead of images.
        const IS_METADATA: bool = false;

        /// The `enum v4l2_buf_type` for this direction, in the multi-planar or the single-planar
        /// API.
        fn buffer_type(is_multiplanar: bool) -> BufferType;
    }

    impl Sealed for Metadata {
        const IS_METADATA: bool = true;

        fn buffer_type(_: bool) -> BufferType {
            BufferType(bindings::v4l2_buf_type_V4L2_BUF_TYPE_META_CAPTURE)
        }
    }

    impl Sealed for Capture {
        fn buffer_type(is_multiplanar: bool) -> BufferType {
            BufferType(if is_multiplanar {
                bindings::v4l2_buf_type_V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE
            } else {
                bindings::v4l2_buf_type_V4L2_BUF_TYPE_VIDEO_CAPTURE
            })
        }
    }

    impl Sealed for Output {
        const IS_OUTPUT: bool = true;

        fn buffer_type(is_multiplanar: bool) -> BufferType {
            BufferType(if is_multiplanar {
                bindings::v4l2_buf_type_V4L2_BUF_TYPE_VIDEO_OUTPUT_MPLANE
            } else {
                bindings::v4l2_buf_type_V4L2_BUF_TYPE_VIDEO_OUTPUT
            })
        }
    }
}

/// The buffer queue of a video node and its stream: the safe counterpart of `struct vb2_ops`.
///
/// # Examples
///
/// ```
/// use kernel::prelude::*;
/// use v4l2::format::{Field, Format, FourCc, Fraction, PixFormat, Size};
/// use v4l2::vb2::{self, Capture, Clock, Stream};
/// use v4l2::{ctrl, Driver, Locked};
///
/// struct Blank;
///
/// impl Driver for Blank {
///     const NAME: &'static str = "blank";
///     type State = ();
/// }
///
/// impl vb2::Operations for Blank {
///     type Driver = Self;
///     type Direction = Capture;
///     type Streamer = ();
///
///     fn full_format(_: &Locked<'_, Self>) -> Format {
///         Format::from(PixFormat {
///             size: Size { width: 16, height: 16 },
///             fourcc: FourCc(*b"GREY"),
///             field: Field::None,
///             bytes_per_line: 16,
///             size_image: 256,
///             ..PixFormat::default()
///         })
///     }
///
///     fn start(_: &mut Locked<'_, Self>, _: &ctrl::Handler) -> Result {
///         Ok(())
///     }
///
///     fn run(_: &mut (), stream: &Stream<'_, Self>) {
///         let mut clock = Clock::new(Fraction::new(1, 30));
///         while let Some(tick) = stream.wait(&mut clock) {
///             if let Some(mut buffer) = stream.next_buffer() {
///                 if buffer.write_plane(0, 0, &[16; 256]).is_ok() {
///                     buffer.complete(tick.count as u32, tick.time);
///                 }
///             }
///         }
///     }
/// }
/// ```
pub trait Operations: Sized + 'static {
    /// The device that the node belongs to.
    type Driver: Driver;

    /// Whether the node is for [`Capture`], [`Output`] or [`Metadata`].
    type Direction: Direction;

    /// The driver's data for one stream, which [`Self::start`] makes and [`Self::run`] uses. The
    /// data is dropped after the stream's thread has ended.
    type Streamer: Send + 'static;

    /// Returns the node's current format. Every driver must implement this method. The format
    /// should not change while [`Locked::has_buffers`] is true.
    ///
    /// Buffers that are too small for the format are refused, and a capture buffer's payload is all
    /// of `size_image` unless it is [truncated](Buffer::truncate). With alternating fields,
    /// `read()` and `write()` are refused.
    fn full_format(device: &Locked<'_, Self::Driver>) -> Format {
        Self::format(device).into()
    }

    /// Whether the node has the multi-planar API. The crate asks once, when the node is added.
    ///
    /// A driver needs no other change: a format with one plane works through either API.
    fn is_multiplanar(_device: &Locked<'_, Self::Driver>) -> bool {
        false
    }

    /// Whether the node has `read()` or `write()`. The crate asks once, when the node is added.
    fn has_file_io(_device: &Locked<'_, Self::Driver>) -> bool {
        true
    }

    /// Whether a buffer of an output node may hold less than `size_image`, as for compressed frames.
    /// Each `write()` is then one buffer, even if it is empty.
    fn has_variable_payload(_device: &Locked<'_, Self::Driver>) -> bool {
        false
    }

    /// Returns how many buffers the queue may have in the current state, or the error with which to
    /// refuse any allocation.
    fn max_buffers(_device: &Locked<'_, Self::Driver>) -> Result<usize> {
        Ok(MAX_BUFFERS)
    }

    /// Prepares a stream. After an error, the buffers stay queued for another try.
    fn start(
        device: &mut Locked<'_, Self::Driver>,
        controls: &ctrl::Handler,
    ) -> Result<Self::Streamer>;

    /// The body of the stream's thread. The method must return once [`Stream::wait`] gives `None`,
    /// or [`Stream::is_stopping`] is true, and must ask one of them often enough for a suspend.
    ///
    /// If the method returns sooner, the queue gives `EIO` until the stream is turned off.
    fn run(streamer: &mut Self::Streamer, stream: &Stream<'_, Self>);

    /// The older form of [`Self::full_format`], kept for released drivers.
    #[doc(hidden)]
    fn format(_device: &Locked<'_, Self::Driver>) -> PixFormat {
        build_error!("a video node must implement `full_format`")
    }
}
