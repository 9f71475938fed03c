// SPDX-License-Identifier: GPL-2.0

//! The ioctls that a node can do without.

use crate::bindings as b;

/// A group of ioctls that a node has or lacks as a whole, for
/// [`Operations::offers`](super::Operations::offers).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ioctls {
    /// `VIDIOC_ENUMSTD`, `VIDIOC_G_STD` and `VIDIOC_S_STD`
    Standards,
    /// `VIDIOC_QUERYSTD`
    DetectStandard,
    /// The selection and the crop ioctls, with `VIDIOC_CROPCAP`.
    Selection,
    /// `VIDIOC_ENUM_FRAMESIZES`
    FrameSizes,
    /// `VIDIOC_ENUM_FRAMEINTERVALS`
    FrameIntervals,
    /// `VIDIOC_G_PARM`
    Interval,
    /// `VIDIOC_S_PARM`
    SetInterval,
    /// `VIDIOC_CREATE_BUFS`
    CreateBuffers,
    /// `VIDIOC_REMOVE_BUFS`
    RemoveBuffers,
    /// `VIDIOC_PREPARE_BUF`
    PrepareBuffer,
    /// `VIDIOC_EXPBUF`
    ExportBuffer,
}

impl Ioctls {
    /// Every group.
    pub(super) const ALL: [Self; 11] = [
        Self::Standards,
        Self::DetectStandard,
        Self::Selection,
        Self::FrameSizes,
        Self::FrameIntervals,
        Self::Interval,
        Self::SetInterval,
        Self::CreateBuffers,
        Self::RemoveBuffers,
        Self::PrepareBuffer,
        Self::ExportBuffer,
    ];

    /// The ioctl numbers to disable on a node that lacks the group.
    pub(super) fn commands(self) -> &'static [u32] {
        match self {
            Self::Standards => &[b::VIDIOC_ENUMSTD, b::VIDIOC_G_STD, b::VIDIOC_S_STD],
            Self::DetectStandard => &[b::VIDIOC_QUERYSTD],
            // The V4L2 core offers the crop ioctls only along with the selection ioctls.
            Self::Selection => &[b::VIDIOC_G_SELECTION, b::VIDIOC_S_SELECTION],
            Self::FrameSizes => &[b::VIDIOC_ENUM_FRAMESIZES],
            Self::FrameIntervals => &[b::VIDIOC_ENUM_FRAMEINTERVALS],
            Self::Interval => &[b::VIDIOC_G_PARM],
            Self::SetInterval => &[b::VIDIOC_S_PARM],
            Self::CreateBuffers => &[b::VIDIOC_CREATE_BUFS],
            Self::RemoveBuffers => &[b::VIDIOC_REMOVE_BUFS],
            Self::PrepareBuffer => &[b::VIDIOC_PREPARE_BUF],
            Self::ExportBuffer => &[b::VIDIOC_EXPBUF],
        }
    }
}
