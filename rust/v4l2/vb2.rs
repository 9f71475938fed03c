// SPDX-License-Identifier: GPL-2.0

//! Buffer queues and their streams, on top of videobuf2.
//!
//! A queue supports `MMAP`, `USERPTR`, `DMABUF`, `VIDIOC_EXPBUF`, `poll()`, and `read()` or
//! `write()`. While it streams, a kernel thread runs [`Operations::run`]. Buffers are lent to that
//! thread alone, so none can be in use when videobuf2 takes them back.
//!
//! C header: `include/media/videobuf2-v4l2.h`

pub(crate) mod access;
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

/// The direction of a node that user space reads from.
pub enum Capture {}

/// The direction of a node that user space writes to.
pub enum Output {}

/// The direction of a node that user space reads data about the images from.
///
/// Of its [`Format`], only the code and `size_image` count. It has no `read()`.
pub enum Metadata {}

/// [`Capture`], [`Output`] or [`Metadata`].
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

    pub trait Sealed {
        const IS_OUTPUT: bool = false;
        const IS_METADATA: bool = false;

        /// The buffer type of a node that asks for the multi-planar API, or does not.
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

/// The streaming half of a video node.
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

    /// Which way the images go.
    type Direction: Direction;

    /// What one stream works with. It is dropped after the stream's thread has ended.
    type Streamer: Send + 'static;

    /// The present format, which every driver must give. It should not change while
    /// [`Locked::has_buffers`].
    ///
    /// Smaller buffers are refused, and a capture buffer's payload is all of `size_image` unless it is
    /// [truncated](Buffer::truncate). With alternating fields, `read()` and `write()` are refused.
    fn full_format(device: &Locked<'_, Self::Driver>) -> Format {
        Self::format(device).into()
    }

    /// Whether the node has the multi-planar API. This is asked once, as the node is added.
    ///
    /// Nothing else need differ: a format with one plane works through either API.
    fn is_multiplanar(_device: &Locked<'_, Self::Driver>) -> bool {
        false
    }

    /// Whether the node has `read()` or `write()`. This too is asked once.
    fn has_file_io(_device: &Locked<'_, Self::Driver>) -> bool {
        true
    }

    /// The most buffers that there may be in the present state, or why there may be none.
    fn max_buffers(_device: &Locked<'_, Self::Driver>) -> Result<usize> {
        Ok(MAX_BUFFERS)
    }

    /// Prepares a stream. After an error, the buffers stay queued for another try.
    fn start(
        device: &mut Locked<'_, Self::Driver>,
        controls: &ctrl::Handler,
    ) -> Result<Self::Streamer>;

    /// The body of the stream's thread. It must return once [`Stream::wait`] gives `None`, or
    /// [`Stream::is_stopping`] is true, and must ask one of them often enough for a suspend.
    ///
    /// If it returns sooner, the queue gives `EIO` until the stream is turned off.
    fn run(streamer: &mut Self::Streamer, stream: &Stream<'_, Self>);

    /// Released drivers have this in place of [`Self::full_format`].
    #[doc(hidden)]
    fn format(_device: &Locked<'_, Self::Driver>) -> PixFormat {
        build_error!("a video node must implement `full_format`")
    }
}
