// SPDX-License-Identifier: GPL-2.0
/* The calls that only a USB device can be asked: controls, rates, buffers and metadata. */

#include "compare.h"

#define TYPE (kind == METADATA ? V4L2_BUF_TYPE_META_CAPTURE : CAPTURE)

/* Each automatic one is before its manual one. The camera lacks the last. */
static const uint32_t controls[] = {
	V4L2_CID_AUTO_WHITE_BALANCE, V4L2_CID_WHITE_BALANCE_TEMPERATURE, V4L2_CID_EXPOSURE_AUTO,
	V4L2_CID_EXPOSURE_ABSOLUTE, V4L2_CID_FOCUS_AUTO, V4L2_CID_FOCUS_ABSOLUTE,
	V4L2_CID_BRIGHTNESS, V4L2_CID_CONTRAST, V4L2_CID_SATURATION, V4L2_CID_GAIN,
	V4L2_CID_POWER_LINE_FREQUENCY, V4L2_CID_ZOOM_ABSOLUTE, V4L2_CID_HUE,
};

static int random_value(void)
{
	if (below(2))
		return (int)below(8) - 3;
	return below(10) ? (int)(number() << below(3)) : (int)below(1ULL << 32);
}

static void control_call(int fd)
{
	unsigned int at = below(COUNT(controls)), which = below(3);
	struct v4l2_control one = { controls[at], random_value() };
	struct v4l2_ext_control two[] = {
		{ .id = one.id, .value = one.value },
		{ .id = controls[at < 6 ? at ^ 1 : at], .value = random_value() },
	};
	struct v4l2_ext_controls all = { .count = 1 + (at < 6 && below(2)), .controls = two };

	/* In a pair, uvcvideo looks at the automatic value before it checks or rounds it. */
	if (all.count == 2)
		two[at % 2].value = at / 2 == 1 ? 1 + 2 * below(2) : below(2);
	one.value = two[0].value;
	say("%#x=%d, of %u with %d", one.id, one.value, all.count, two[1].value);
	if (which == 0 && ASK(fd, S_CTRL, &one))
		say("%d", one.value);
	if (which == 1 && ASK(fd, TRY_EXT_CTRLS, &all))
		say("%d %d", two[0].value, two[1].value);
	if (which == 2 && ASK(fd, S_EXT_CTRLS, &all))
		say("%d %d", two[0].value, two[1].value);
}

static void rate_call(int fd)
{
	struct v4l2_streamparm parm = { below(20) ? CAPTURE : OUTPUT };
	struct v4l2_fract *time = &parm.parm.capture.timeperframe;
	uint32_t scale = below(2) ? 1 : below(1U << below(28));

	time->numerator = below(4) * scale;
	time->denominator = below(70) * scale;
	say("%u/%u", time->numerator, time->denominator);
	if (ASK(fd, S_PARM, &parm))
		say("%#x %u/%u", parm.parm.capture.capability, time->numerator, time->denominator);
}

static void buffer_call(int fd)
{
	static const uint32_t memories[] = { V4L2_MEMORY_MMAP, V4L2_MEMORY_MMAP, V4L2_MEMORY_USERPTR,
					     V4L2_MEMORY_DMABUF };
	struct v4l2_requestbuffers some = { below(2) * below(5), TYPE, PICK(memories) };
	struct v4l2_create_buffers more = { .count = below(3), .memory = V4L2_MEMORY_MMAP };
	struct v4l2_buffer one = { below(4), TYPE, .memory = V4L2_MEMORY_MMAP };
	unsigned int which = below(10), shortage = !below(3), type = TYPE;

	/* usbtv takes no DMABUF, and its twin does. */
	if (kind == USB && some.memory == V4L2_MEMORY_DMABUF)
		some.memory = V4L2_MEMORY_MMAP;
	if (which < 3 && ASK(fd, REQBUFS, &some))
		say("%u", some.count);
	/* usbtv would add one, to have two. */
	if (which == 3 && (kind != USB || more.count != 1)) {
		more.format.type = TYPE;
		call(fd, VIDIOC_G_FMT, &more.format);
		if (kind == METADATA)
			more.format.fmt.meta.buffersize -= shortage;
		else
			more.format.fmt.pix.sizeimage -= shortage;
		if (ASK(fd, CREATE_BUFS, &more))
			say("%u from %u", more.count, more.index);
	}
	if (which == 4 && ASK(fd, QUERYBUF, &one))
		say("%u bytes", one.length);
	/* Whether a buffer is still queued during a stream depends on the time. */
	if (which == 5 && kind != UVC && ASK(fd, QBUF, &one))
		say("%u bytes", one.length);
	if (which == 6 && kind != USB)
		ASK(fd, STREAMON, &type);
	if (which > 6)
		ASK(fd, STREAMOFF, &type);
	if (which > 7 && ASK(fd, QBUF, &one))
		ASK(fd, STREAMOFF, &type);
}

static void metadata_call(int fd)
{
	struct v4l2_format format = { below(20) ? TYPE : CAPTURE };

	format.fmt.meta.dataformat = below(2) ? V4L2_META_FMT_UVC : below(1ULL << 32);
	format.fmt.meta.buffersize = 16 * number();
	if (below(2) ? ASK(fd, S_FMT, &format) : ASK(fd, TRY_FMT, &format))
		say("%#x %u", format.fmt.meta.dataformat, format.fmt.meta.buffersize);
}

void usb_call(int fd)
{
	unsigned int which = below(10);

	if (which < 4)
		buffer_call(fd);
	else if (kind == METADATA)
		metadata_call(fd);
	else if (which < 6 || kind == USB)
		rate_call(fd);
	else
		control_call(fd);
}

void say_usb_state(int fd)
{
	struct v4l2_query_ext_ctrl query = { PICK(controls) };
	struct v4l2_control control = { query.id };
	struct v4l2_format format = { TYPE };

	if (kind == METADATA && ASK(fd, G_FMT, &format))
		say("%#x %u", format.fmt.meta.dataformat, format.fmt.meta.buffersize);
	if (kind != USB && ASK(fd, QUERY_EXT_CTRL, &query) && ASK(fd, G_CTRL, &control))
		say("%s=%d, flags %#x", query.name, control.value, query.flags);
}

static void say_modes(int fd, uint32_t fourcc)
{
	struct v4l2_frmsizeenum size = { 0, fourcc };

	for (; !call(fd, VIDIOC_ENUM_FRAMESIZES, &size); size.index++) {
		struct v4l2_frmivalenum it = { 0, fourcc, size.discrete.width, size.discrete.height };

		say(" %u: %ux%u", size.type, it.width, it.height);
		for (; !call(fd, VIDIOC_ENUM_FRAMEINTERVALS, &it); it.index++)
			say(" %u/%u", it.discrete.numerator, it.discrete.denominator);
	}
}

static void say_control(int fd, uint32_t id)
{
	struct v4l2_query_ext_ctrl it = { id };

	if (!ASK(fd, QUERY_EXT_CTRL, &it))
		return;
	say("%s %u %lld..%lld/%llu=%lld", it.name, it.type, it.minimum, it.maximum, it.step,
	    it.default_value);
	for (struct v4l2_querymenu item = { id }; item.index < 5; item.index++)
		if (!call(fd, VIDIOC_QUERYMENU, &item))
			say(" %u %s", item.index, item.name);
}

void say_usb_lists(int fd)
{
	struct v4l2_streamparm parm = { CAPTURE };
	struct v4l2_capability cap = {};
	char byte;

	if (ASK(fd, QUERYCAP, &cap))
		say("%s %#x %#x", kind == USB ? "" : (char *)cap.driver, cap.capabilities,
		    cap.device_caps);
	if (ASK(fd, G_PARM, &parm))
		say("%u", parm.parm.capture.readbuffers);
	if (kind == USB)
		return;
	say(" read: %s", read(fd, &byte, 1) < 0 ? strerrorname_np(errno) : "");
	for (struct v4l2_fmtdesc it = { 0, TYPE }; !call(fd, VIDIOC_ENUM_FMT, &it); it.index++) {
		say(" %s", it.description);
		say_modes(fd, it.pixelformat);
	}
	for (int i = 0; i < COUNT(controls); i++)
		say_control(fd, controls[i]);
}
