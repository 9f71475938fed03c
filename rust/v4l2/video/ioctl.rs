// SPDX-License-Identifier: GPL-2.0

//! The ioctls of a video node, from their C structures to [`Operations`] and back.

use kernel::error::from_result;
use kernel::prelude::*;

use super::buffers::with_dmabuf_cleanup;
use super::file::FileHandle;
use super::{Connector, Deed, Device, Ioctls, Node, Operations};
use crate::bindings::{self as b, file};
use crate::format::{Format, FourCc, Fraction, Intervals, PixFormat, Size};
use crate::selection::{Constraint, Request, Target};
use crate::standard::Standards;
use crate::text;
use crate::unions::{self, BufferType, StreamParameters};
use crate::vb2::sealed::Sealed as _;

/// The most pixel formats that a node can list. The crate searches the list, so the list must end
/// even if the driver's does not.
const MAX_FORMATS: u32 = 1024;

/// The context of one ioctl. Each method named after a `vidioc_*` operation implements that
/// operation.
struct IoctlContext<'a, N: Operations> {
    node: &'a Node<N>,
    device: Device<'a, N>,
    /// The driver's data for the calling file.
    file: &'a mut N::File,
}

/// Makes an entry of `struct v4l2_ioctl_ops` from a method of [`IoctlContext`], or `None` if the
/// condition is false.
///
/// The arguments before the `;` are passed by value. Those after it are pointers in C, and the
/// method gets them as `&mut`.
macro_rules! entry {
    ($method:ident($($value:ident: $value_type:ty),* ; $($place:ident: $place_type:ty),*) if $condition:expr) => {{
        /// # Safety
        ///
        /// Must only be called by the V4L2 core, through the table of a `Node<N>`.
        unsafe extern "C" fn shim<N: Operations>(
            file: *mut file,
            _: *mut c_void,
            $($value: $value_type,)*
            $($place: *mut $place_type,)*
        ) -> c_int {
            // SAFETY: The V4L2 core calls this on an open file, whose handle names its node and
            // keeps that alive. The V4L2 core holds the node's lock, which is the device's,
            // throughout. That lock also guards the file's data. Pointers lead to the V4L2 core's
            // own copy of the argument.
            let (mut call, $($place,)*) = unsafe {
                let handle = &*FileHandle::of(file);
                let node = Node::<N>::from_raw((*handle.raw.get()).vdev);
                let call = IoctlContext {
                    node,
                    device: node.device().assume_locked(),
                    file: &mut *handle.data.get(),
                };
                (call, $(&mut *$place,)*)
            };
            from_result(|| IoctlContext::$method(&mut call, $($value,)* $($place,)*).map(|()| 0))
        }

        if $condition {
            Some(shim::<N>)
        } else {
            None
        }
    }};
}

impl<N: Operations> Node<N> {
    /// Whether the node is for video output.
    const OUTPUT: bool = N::Direction::IS_OUTPUT;
    /// Whether the node is for metadata capture.
    const META: bool = N::Direction::IS_METADATA;
    /// Whether the node is for video capture.
    const CAPTURE: bool = !Self::OUTPUT && !Self::META;

    /// The ioctls of a node with the single-planar API, or of a metadata node.
    pub(super) const SINGLE_PLANAR_IOCTLS: &'static b::v4l2_ioctl_ops = &b::v4l2_ioctl_ops {
        vidioc_g_fmt_vid_cap: entry!(g_fmt(; arg: b::v4l2_format) if Self::CAPTURE),
        vidioc_try_fmt_vid_cap: entry!(try_fmt(; arg: b::v4l2_format) if Self::CAPTURE),
        vidioc_s_fmt_vid_cap: entry!(s_fmt(; arg: b::v4l2_format) if Self::CAPTURE),
        vidioc_g_fmt_vid_out: entry!(g_fmt(; arg: b::v4l2_format) if Self::OUTPUT),
        vidioc_try_fmt_vid_out: entry!(try_fmt(; arg: b::v4l2_format) if Self::OUTPUT),
        vidioc_s_fmt_vid_out: entry!(s_fmt(; arg: b::v4l2_format) if Self::OUTPUT),
        ..Self::IOCTLS
    };

    /// The ioctls of a node with the multi-planar API.
    pub(super) const MULTIPLANAR_IOCTLS: &'static b::v4l2_ioctl_ops = &b::v4l2_ioctl_ops {
        vidioc_g_fmt_vid_cap_mplane: entry!(g_fmt(; arg: b::v4l2_format) if Self::CAPTURE),
        vidioc_try_fmt_vid_cap_mplane: entry!(try_fmt(; arg: b::v4l2_format) if Self::CAPTURE),
        vidioc_s_fmt_vid_cap_mplane: entry!(s_fmt(; arg: b::v4l2_format) if Self::CAPTURE),
        vidioc_g_fmt_vid_out_mplane: entry!(g_fmt(; arg: b::v4l2_format) if Self::OUTPUT),
        vidioc_try_fmt_vid_out_mplane: entry!(try_fmt(; arg: b::v4l2_format) if Self::OUTPUT),
        vidioc_s_fmt_vid_out_mplane: entry!(s_fmt(; arg: b::v4l2_format) if Self::OUTPUT),
        ..Self::IOCTLS
    };

    /// The ioctls that are the same in both APIs.
    const IOCTLS: b::v4l2_ioctl_ops = b::v4l2_ioctl_ops {
        vidioc_querycap: entry!(querycap(; arg: b::v4l2_capability) if true),
        vidioc_log_status: entry!(log_status(;) if true),

        vidioc_enum_fmt_vid_cap: entry!(enum_fmt(; arg: b::v4l2_fmtdesc) if Self::CAPTURE),
        vidioc_enum_fmt_vid_out: entry!(enum_fmt(; arg: b::v4l2_fmtdesc) if Self::OUTPUT),
        vidioc_enum_fmt_meta_cap: entry!(enum_fmt(; arg: b::v4l2_fmtdesc) if Self::META),
        vidioc_g_fmt_meta_cap: entry!(g_fmt(; arg: b::v4l2_format) if Self::META),
        vidioc_try_fmt_meta_cap: entry!(try_fmt(; arg: b::v4l2_format) if Self::META),
        vidioc_s_fmt_meta_cap: entry!(s_fmt(; arg: b::v4l2_format) if Self::META),
        vidioc_enum_framesizes: entry!(enum_framesizes(; arg: b::v4l2_frmsizeenum) if true),
        vidioc_enum_frameintervals: entry!(enum_frameintervals(; arg: b::v4l2_frmivalenum) if true),
        vidioc_g_parm: entry!(g_parm(; arg: b::v4l2_streamparm) if !Self::META),
        vidioc_s_parm: entry!(s_parm(; arg: b::v4l2_streamparm) if !Self::META),

        vidioc_enum_input: entry!(enum_input(; arg: b::v4l2_input) if Self::CAPTURE),
        vidioc_g_input: entry!(g_connector(; index: c_uint) if Self::CAPTURE),
        vidioc_s_input: entry!(s_connector(index: c_uint;) if Self::CAPTURE),
        vidioc_enum_output: entry!(enum_output(; arg: b::v4l2_output) if Self::OUTPUT),
        vidioc_g_output: entry!(g_connector(; index: c_uint) if Self::OUTPUT),
        vidioc_s_output: entry!(s_connector(index: c_uint;) if Self::OUTPUT),

        vidioc_g_std: entry!(g_std(; id: b::v4l2_std_id) if N::HAS_STANDARD),
        vidioc_s_std: entry!(s_std(id: b::v4l2_std_id;) if N::HAS_SET_STANDARD),
        vidioc_querystd: entry!(querystd(; id: b::v4l2_std_id) if N::HAS_DETECT_STANDARD),

        vidioc_g_selection: entry!(g_selection(; arg: b::v4l2_selection) if N::HAS_SELECTION),
        vidioc_s_selection: entry!(s_selection(; arg: b::v4l2_selection) if N::HAS_SET_SELECTION),
        vidioc_g_pixelaspect: entry!(g_pixelaspect(buf_type: c_int; arg: b::v4l2_fract) if true),

        vidioc_reqbufs: with_dmabuf_cleanup!(vb2_ioctl_reqbufs(*mut b::v4l2_requestbuffers)),
        vidioc_create_bufs: Some(b::vb2_ioctl_create_bufs),
        vidioc_remove_bufs: with_dmabuf_cleanup!(
            vb2_ioctl_remove_bufs(*mut b::v4l2_remove_buffers)
        ),
        vidioc_prepare_buf: Some(Self::prepare_buf),
        vidioc_querybuf: Some(b::vb2_ioctl_querybuf),
        vidioc_qbuf: Some(Self::qbuf),
        vidioc_dqbuf: with_dmabuf_cleanup!(vb2_ioctl_dqbuf(*mut b::v4l2_buffer)),
        vidioc_expbuf: Some(b::vb2_ioctl_expbuf),
        vidioc_streamon: Some(b::vb2_ioctl_streamon),
        vidioc_streamoff: with_dmabuf_cleanup!(vb2_ioctl_streamoff(b::v4l2_buf_type)),

        vidioc_subscribe_event: Some(Self::subscribe_event),
        vidioc_unsubscribe_event: Some(b::v4l2_event_unsubscribe),

        // SAFETY: The remaining fields are optional functions, for which zero is `None`.
        ..unsafe { core::mem::zeroed() }
    };

    /// `VIDIOC_SUBSCRIBE_EVENT`, for source changes and for controls.
    ///
    /// # Safety
    ///
    /// Must only be called by the V4L2 core, through [`Self::IOCTLS`].
    unsafe extern "C" fn subscribe_event(
        fh: *mut b::v4l2_fh,
        sub: *const b::v4l2_event_subscription,
    ) -> c_int {
        // SAFETY: The V4L2 core's arguments are passed on unchanged. A control is only looked for
        // in a file that has controls.
        unsafe {
            match (*sub).type_ {
                b::V4L2_EVENT_SOURCE_CHANGE if N::SOURCE_CHANGE_EVENTS => {
                    b::v4l2_src_change_event_subscribe(fh, sub)
                }
                _ if (*fh).ctrl_handler.is_null() => EINVAL.to_errno(),
                _ => b::v4l2_ctrl_subscribe_event(fh, sub),
            }
        }
    }
}

impl<N: Operations> IoctlContext<'_, N> {
    /// Tells the driver of a `deed` that has succeeded. Always returns `Ok`, to end an ioctl with.
    fn notice(&mut self, deed: Deed) -> Result {
        N::notice(&mut self.device, self.file, deed);
        Ok(())
    }

    /// Runs `request`, and tells the driver that `deed` has succeeded or was refused.
    fn run_and_notice(&mut self, deed: Deed, request: impl FnOnce(&mut Self) -> Result) -> Result {
        request(self)
            .inspect_err(|&error| N::notice_refusal(&self.device, self.file, deed, error))?;
        self.notice(deed)
    }

    /// Gives `EINVAL` unless the buffer type of a selection ioctl is the node's. The V4L2 core has
    /// already turned a multi-planar type into the single-planar one.
    fn check_type(buf_type: u32) -> Result {
        (BufferType(buf_type) == N::Direction::buffer_type(false))
            .then_some(())
            .ok_or(EINVAL)
    }

    fn querycap(&mut self, arg: &mut b::v4l2_capability) -> Result {
        let identity = &self.node.device().identity;
        let driver = N::alias(&self.device).unwrap_or(identity.driver);
        arg.driver = text::to_array(format_args!("{driver}"));
        arg.card = identity.card;
        arg.bus_info = identity.bus_info;
        arg.capabilities |= *self.device.capabilities();
        Ok(())
    }

    fn log_status(&mut self) -> Result {
        N::log_status(&self.device);
        // SAFETY: The handler is initialised, and the name of a device is a constant string.
        unsafe {
            let name = &raw const (*self.node.device().as_raw()).name;
            b::v4l2_ctrl_handler_log_status(self.node.controls.as_raw(), name.cast());
        }
        Ok(())
    }

    /// The driver's pixel format at `index`, in a list that is cut at [`MAX_FORMATS`].
    fn pixel_format(&self, index: u32) -> Option<FourCc> {
        (index < MAX_FORMATS).then(|| N::pixel_format(&self.device, index))?
    }

    fn enum_fmt(&mut self, arg: &mut b::v4l2_fmtdesc) -> Result {
        let fourcc = self.pixel_format(arg.index).ok_or(EINVAL)?;
        arg.pixelformat = fourcc.to_raw();
        // The V4L2 core replaces the description of a format that it knows, and warns of an unknown
        // format that has none.
        arg.description = text::to_array(format_args!("{}", fourcc.0.escape_ascii()));
        self.notice(Deed::ListFormats)
    }

    fn g_fmt(&mut self, arg: &mut b::v4l2_format) -> Result {
        N::full_format(&self.device).store(unions::format(arg).ok_or(EINVAL)?);
        self.notice(Deed::GetFormat)
    }

    fn try_fmt(&mut self, arg: &mut b::v4l2_format) -> Result {
        let arg = unions::format(arg).ok_or(EINVAL)?;
        N::try_full_format(&self.device, &Format::from_raw(&arg))?.store(arg);
        Ok(())
    }

    fn s_fmt(&mut self, arg: &mut b::v4l2_format) -> Result {
        // SAFETY: The queue is initialised, and its lock is held.
        let has_buffers = unsafe { b::vb2_is_busy((*self.node.as_raw()).queue) };
        let arg = unions::format(arg).ok_or(EINVAL)?;
        let request = Format::from_raw(&arg);
        self.run_and_notice(Deed::SetFormat(request.pix), |this| {
            if has_buffers && !N::sets_format_with_buffers(&this.device) {
                return Err(EBUSY);
            }
            N::set_full_format(&mut this.device, this.file, &request)?;
            N::full_format(&this.device).store(arg);
            Ok(())
        })
    }

    fn enum_framesizes(&mut self, arg: &mut b::v4l2_frmsizeenum) -> Result {
        let fourcc = FourCc::from_raw(arg.pixel_format);
        if !(0..)
            .map_while(|index| self.pixel_format(index))
            .any(|listed| listed == fourcc)
        {
            return Err(EINVAL);
        }
        let sizes = N::frame_sizes(&self.device, fourcc, arg.index).ok_or(EINVAL)?;
        if sizes.min == sizes.max {
            arg.type_ = b::v4l2_frmsizetypes_V4L2_FRMSIZE_TYPE_DISCRETE;
            arg.__bindgen_anon_1.discrete = b::v4l2_frmsize_discrete {
                width: sizes.min.width,
                height: sizes.min.height,
            };
        } else {
            arg.type_ = match sizes.step == Size::default() {
                true => b::v4l2_frmsizetypes_V4L2_FRMSIZE_TYPE_CONTINUOUS,
                false => b::v4l2_frmsizetypes_V4L2_FRMSIZE_TYPE_STEPWISE,
            };
            arg.__bindgen_anon_1.stepwise = b::v4l2_frmsize_stepwise {
                min_width: sizes.min.width,
                max_width: sizes.max.width,
                step_width: sizes.step.width.max(1),
                min_height: sizes.min.height,
                max_height: sizes.max.height,
                step_height: sizes.step.height.max(1),
            };
        }
        Ok(())
    }

    fn enum_frameintervals(&mut self, arg: &mut b::v4l2_frmivalenum) -> Result {
        let fourcc = FourCc::from_raw(arg.pixel_format);
        let size = Size {
            width: arg.width,
            height: arg.height,
        };
        let request = PixFormat {
            size,
            fourcc,
            ..PixFormat::default()
        };
        let nearest = N::try_full_format(&self.device, &request.into())?.pix;
        if (nearest.size, nearest.fourcc) != (size, fourcc) {
            return Err(EINVAL);
        }
        if let Some(Intervals { min, max, step }) = N::frame_intervals(&self.device, fourcc, size) {
            arg.type_ = match step {
                None => b::v4l2_frmivaltypes_V4L2_FRMIVAL_TYPE_CONTINUOUS,
                Some(_) => b::v4l2_frmivaltypes_V4L2_FRMIVAL_TYPE_STEPWISE,
            };
            arg.__bindgen_anon_1.stepwise = b::v4l2_frmival_stepwise {
                min: min.to_raw(),
                max: max.to_raw(),
                step: step.unwrap_or(Fraction::new(1, 1)).to_raw(),
            };
            return (arg.index == 0).then_some(()).ok_or(EINVAL);
        }
        let interval = N::frame_interval(&self.device, fourcc, size, arg.index).ok_or(EINVAL)?;
        arg.type_ = b::v4l2_frmivaltypes_V4L2_FRMIVAL_TYPE_DISCRETE;
        arg.__bindgen_anon_1.discrete = interval.to_raw();
        Ok(())
    }

    /// Checks the buffer type in `arg`, and returns the member of its union for that type.
    fn stream_parameters<'a>(
        &self,
        arg: &'a mut b::v4l2_streamparm,
    ) -> Result<StreamParameters<'a>> {
        if BufferType(arg.type_) != self.node.buf_type {
            return Err(EINVAL);
        }
        Ok(unions::stream_parameters(arg))
    }

    fn g_parm(&mut self, arg: &mut b::v4l2_streamparm) -> Result {
        let parameters = self.stream_parameters(arg)?;
        let timeperframe = N::interval(&self.device).to_raw();
        let capability = if N::offers(&self.device, Ioctls::SetInterval) {
            b::V4L2_CAP_TIMEPERFRAME
        } else {
            0
        };
        match parameters {
            StreamParameters::Output(output) => {
                *output = b::v4l2_outputparm {
                    capability,
                    timeperframe,
                    writebuffers: self.node.queue.file_buffers,
                    ..Default::default()
                }
            }
            StreamParameters::Capture(capture) => {
                *capture = b::v4l2_captureparm {
                    capability,
                    timeperframe,
                    readbuffers: self.node.queue.file_buffers,
                    ..Default::default()
                }
            }
        }
        Ok(())
    }

    fn s_parm(&mut self, arg: &mut b::v4l2_streamparm) -> Result {
        let wanted = match self.stream_parameters(arg)? {
            StreamParameters::Output(output) => output.timeperframe,
            StreamParameters::Capture(capture) => capture.timeperframe,
        };
        N::set_interval(&mut self.device, Fraction::from_raw(wanted))?;
        self.g_parm(arg)
    }

    /// The input or output at `index`, or `EINVAL` if there is none.
    fn connector(&self, index: u32) -> Result<Connector> {
        N::connector(&self.device, index).ok_or(EINVAL)
    }

    fn enum_input(&mut self, arg: &mut b::v4l2_input) -> Result {
        let input = self.connector(arg.index)?;
        arg.name = text::to_array(format_args!("{}", input.name));
        arg.type_ = b::V4L2_INPUT_TYPE_CAMERA;
        arg.std = input.standards.0;
        arg.capabilities = if input.standards.is_empty() {
            0
        } else {
            b::V4L2_IN_CAP_STD
        };
        arg.status = if input.has_signal {
            0
        } else {
            b::V4L2_IN_ST_NO_SIGNAL
        };
        Ok(())
    }

    fn enum_output(&mut self, arg: &mut b::v4l2_output) -> Result {
        let output = self.connector(arg.index)?;
        arg.name = text::to_array(format_args!("{}", output.name));
        arg.type_ = b::V4L2_OUTPUT_TYPE_ANALOG;
        arg.std = output.standards.0;
        arg.capabilities = if output.standards.is_empty() {
            0
        } else {
            b::V4L2_OUT_CAP_STD
        };
        Ok(())
    }

    /// `VIDIOC_G_INPUT` or `VIDIOC_G_OUTPUT`.
    fn g_connector(&mut self, index: &mut c_uint) -> Result {
        *index = N::selected_connector(&self.device);
        Ok(())
    }

    /// `VIDIOC_S_INPUT` or `VIDIOC_S_OUTPUT`.
    fn s_connector(&mut self, index: c_uint) -> Result {
        self.run_and_notice(Deed::SelectConnector(index), |this| {
            N::check_connector_choice(&this.device)?;
            this.connector(index)?;
            if index != N::selected_connector(&this.device) {
                N::select_connector(&mut this.device, index)?;
                this.node.update_standards(&this.device);
            }
            Ok(())
        })
    }

    /// Gives `ENODATA` if the selected connector has no TV standards.
    fn check_standards(&self) -> Result {
        (!Node::<N>::standards(&self.device).is_empty())
            .then_some(())
            .ok_or_else(crate::enodata)
    }

    fn g_std(&mut self, id: &mut b::v4l2_std_id) -> Result {
        self.check_standards()?;
        *id = N::standard(&self.device).0;
        Ok(())
    }

    fn s_std(&mut self, id: b::v4l2_std_id) -> Result {
        self.run_and_notice(Deed::SetStandard(Standards(id)), |this| {
            this.check_standards()?;
            N::set_standard(&mut this.device, this.file, Standards(id))
        })
    }

    fn querystd(&mut self, id: &mut b::v4l2_std_id) -> Result {
        self.check_standards()?;
        *id &= N::detect_standard(&self.device).0;
        Ok(())
    }

    fn g_selection(&mut self, arg: &mut b::v4l2_selection) -> Result {
        Self::check_type(arg.type_)?;
        let target = Target::from_raw(arg.target)?;
        arg.r = N::selection(&self.device, target)?.to_raw();
        self.notice(Deed::GetSelection(target))
    }

    fn s_selection(&mut self, arg: &mut b::v4l2_selection) -> Result {
        Self::check_type(arg.type_)?;
        if arg.flags & !Constraint::FLAGS != 0 {
            return Err(EINVAL);
        }
        let request = Request::from_raw(arg.target, arg.flags, arg.r)?;
        self.run_and_notice(Deed::SetSelection(request), |this| {
            arg.r = N::set_selection(&mut this.device, &request)?.to_raw();
            Ok(())
        })
    }

    fn g_pixelaspect(&mut self, buf_type: c_int, arg: &mut b::v4l2_fract) -> Result {
        Self::check_type(buf_type as u32)?;
        *arg = N::crop_aspect(&self.device, self.file).to_raw();
        Ok(())
    }
}
