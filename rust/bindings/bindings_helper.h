/* SPDX-License-Identifier: GPL-2.0 */
/* The headers that the v4l2 crate has bindings for. */

#include <linux/dma-buf.h>
#include <linux/dma-resv.h>
#include <linux/freezer.h>
#include <linux/hrtimer.h>
#include <linux/kthread.h>
#include <linux/module.h>
#include <linux/ratelimit.h>
#include <linux/videodev2.h>
#include <linux/workqueue.h>
#include <media/media-device.h>
#include <media/v4l2-ctrls.h>
#include <media/v4l2-device.h>
#include <media/v4l2-event.h>
#include <media/v4l2-fh.h>
#include <media/v4l2-ioctl.h>
#include <media/v4l2-subdev.h>
#include <media/videobuf2-v4l2.h>
#include <media/videobuf2-vmalloc.h>

#ifdef __BINDGEN__
/* bindgen cannot evaluate a macro with a cast or a call in it. */
const unsigned int RUST_CONST_HELPER_VIDIOC_CREATE_BUFS = VIDIOC_CREATE_BUFS;
const unsigned int RUST_CONST_HELPER_VIDIOC_DQEVENT = VIDIOC_DQEVENT;
const unsigned int RUST_CONST_HELPER_VIDIOC_ENUMSTD = VIDIOC_ENUMSTD;
const unsigned int RUST_CONST_HELPER_VIDIOC_ENUM_FRAMEINTERVALS = VIDIOC_ENUM_FRAMEINTERVALS;
const unsigned int RUST_CONST_HELPER_VIDIOC_ENUM_FRAMESIZES = VIDIOC_ENUM_FRAMESIZES;
const unsigned int RUST_CONST_HELPER_VIDIOC_EXPBUF = VIDIOC_EXPBUF;
const unsigned int RUST_CONST_HELPER_VIDIOC_G_PARM = VIDIOC_G_PARM;
const unsigned int RUST_CONST_HELPER_VIDIOC_G_SELECTION = VIDIOC_G_SELECTION;
const unsigned int RUST_CONST_HELPER_VIDIOC_G_STD = VIDIOC_G_STD;
const unsigned int RUST_CONST_HELPER_VIDIOC_LOG_STATUS = VIDIOC_LOG_STATUS;
const unsigned int RUST_CONST_HELPER_VIDIOC_PREPARE_BUF = VIDIOC_PREPARE_BUF;
const unsigned int RUST_CONST_HELPER_VIDIOC_QUERYSTD = VIDIOC_QUERYSTD;
const unsigned int RUST_CONST_HELPER_VIDIOC_REMOVE_BUFS = VIDIOC_REMOVE_BUFS;
const unsigned int RUST_CONST_HELPER_VIDIOC_STREAMOFF = VIDIOC_STREAMOFF;
const unsigned int RUST_CONST_HELPER_VIDIOC_S_PARM = VIDIOC_S_PARM;
const unsigned int RUST_CONST_HELPER_VIDIOC_S_SELECTION = VIDIOC_S_SELECTION;
const unsigned int RUST_CONST_HELPER_VIDIOC_S_STD = VIDIOC_S_STD;
const unsigned int RUST_CONST_HELPER_VIDIOC_UNSUBSCRIBE_EVENT = VIDIOC_UNSUBSCRIBE_EVENT;
const v4l2_std_id RUST_CONST_HELPER_V4L2_STD_PAL = V4L2_STD_PAL;
const v4l2_std_id RUST_CONST_HELPER_V4L2_STD_PAL_N = V4L2_STD_PAL_N;
const v4l2_std_id RUST_CONST_HELPER_V4L2_STD_PAL_Nc = V4L2_STD_PAL_Nc;
const v4l2_std_id RUST_CONST_HELPER_V4L2_STD_PAL_M = V4L2_STD_PAL_M;
const v4l2_std_id RUST_CONST_HELPER_V4L2_STD_PAL_60 = V4L2_STD_PAL_60;
const v4l2_std_id RUST_CONST_HELPER_V4L2_STD_SECAM = V4L2_STD_SECAM;
const v4l2_std_id RUST_CONST_HELPER_V4L2_STD_NTSC = V4L2_STD_NTSC;
const v4l2_std_id RUST_CONST_HELPER_V4L2_STD_525_60 = V4L2_STD_525_60;
const v4l2_std_id RUST_CONST_HELPER_V4L2_STD_625_50 = V4L2_STD_625_50;
#endif
