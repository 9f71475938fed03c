/* SPDX-License-Identifier: GPL-2.0 */
/* The headers that the v4l2 crate has bindings for. */

#include <linux/hrtimer.h>
#include <linux/kthread.h>
#include <linux/videodev2.h>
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
#define CONSTANT(type, name) const type RUST_CONST_HELPER_##name = name

CONSTANT(unsigned int, VIDIOC_DQEVENT);
CONSTANT(v4l2_std_id, V4L2_STD_PAL);
CONSTANT(v4l2_std_id, V4L2_STD_PAL_N);
CONSTANT(v4l2_std_id, V4L2_STD_PAL_Nc);
CONSTANT(v4l2_std_id, V4L2_STD_PAL_M);
CONSTANT(v4l2_std_id, V4L2_STD_PAL_60);
CONSTANT(v4l2_std_id, V4L2_STD_SECAM);
CONSTANT(v4l2_std_id, V4L2_STD_NTSC);
CONSTANT(v4l2_std_id, V4L2_STD_525_60);
CONSTANT(v4l2_std_id, V4L2_STD_625_50);
#endif
