// SPDX-License-Identifier: GPL-2.0
/* Random calls. The choices depend on the seed alone. */

#include "fuzz.h"

static struct v4l2_rect random_rect(const struct view *view)
{
	struct v4l2_rect rect;

	rect.left = view->bounds.left + number(view->bounds.width);
	rect.top = view->bounds.top + number(view->bounds.height);
	rect.width = number(view->bounds.width * 9 / 8);
	rect.height = number(view->bounds.height * 9 / 8);
	/* A pan is the one change that works on a running stream. */
	if (!below(3))
		rect = RECT(rect.left, rect.top, view->crop.width, view->crop.height);
	return rect;
}

static uint32_t random_target(void)
{
	return below(2) << 8 | (below(3) ? 0 : number(4));
}

static uint32_t random_fourcc(void)
{
	static const char *const others[] = { "422P", "YV12", "NV21", "RGBO", "RGB4", "AB24", "NM12",
					      "NM16", "YM12" };

	if (!below(8))
		return MJPG;
	if (is_multiplanar && !below(3))
		return below(2) ? V4L2_PIX_FMT_NV12M : V4L2_PIX_FMT_YUV420M;
	return below(3) ? PICK(pixel_formats) : *(const uint32_t *)PICK(others);
}

static struct v4l2_format random_format(uint32_t type)
{
	struct v4l2_format format = { type };
	struct v4l2_pix_format_mplane *multi = &format.fmt.pix_mp;
	struct v4l2_pix_format *pix = &format.fmt.pix;

	pix->width = number(200);
	pix->height = number(200);
	/* A stream of the player's largest frame would take all of a guest's memory. */
	if (pix->width > 4096 && pix->height > 2048)
		pix->height = 2048;
	pix->pixelformat = below(20) ? random_fourcc() : number(1);
	pix->field = number(11);
	if (V4L2_TYPE_IS_MULTIPLANAR(type)) {
		multi->num_planes = number(4);
		multi->colorspace = number(13);
		for (int i = 0; i < 3; i++)
			multi->plane_fmt[i].bytesperline = below(4) ? 0 : number(1000);
		return format;
	}
	pix->bytesperline = below(4) ? 0 : below(2) ? number(1000) : (pix->width + 3) & ~3;
	pix->sizeimage = below(2) * number(200000);
	pix->colorspace = below(2) * number(13);
	pix->priv = V4L2_PIX_FMT_PRIV_MAGIC;
	pix->ycbcr_enc = below(2) * number(9);
	pix->quantization = number(3);
	return format;
}

/* Except on a twin, asking for the answer gives the answer. */
static void format_call(struct step *step, int fd, unsigned long request, uint32_t type,
			const struct device *device)
{
	struct v4l2_format format = random_format(type), again;

	step->sets = step->is_format = request == VIDIOC_S_FMT;
	step->rect = RECT(0, 0, format.fmt.pix.width, format.fmt.pix.height);
	make(step, fd, request, &format);
	if (step->error || in_storm || (device->is_twin && step->node == CAPTURE_NODE))
		return;
	again = format;
	MUST(!call(fd, VIDIOC_TRY_FMT, &again) && !memcmp(&again, &format, sizeof(format)));
}

static void geometry_call(struct step *step, int fd, uint32_t type, const struct view *view)
{
	static const v4l2_std_id standards[] = { V4L2_STD_PAL, V4L2_STD_NTSC, V4L2_STD_SECAM,
						 V4L2_STD_PAL_M | V4L2_STD_PAL_N, V4L2_STD_ALL, 0,
						 V4L2_STD_PAL_N, V4L2_STD_NTSC_M_JP };
	struct v4l2_selection sel = { type, random_target(), number(4), random_rect(view) };
	v4l2_std_id std = below(4) ? PICK(standards) : 1 << below(26);
	int input = below(2) ? COMPOSITE : number(4);

	if (sel.target == V4L2_SEL_TGT_COMPOSE && step->node == CAPTURE_NODE)
		sel.r = RECT(number(view->pix.width + 1), number(view->pix.height + 1),
			     number(view->pix.width + 9), number(view->pix.height + 9));
	step->sets = true;
	switch (below(7)) {
	case 0 ... 2:
		step->is_crop = true;
		step->rect = sel.r;
		return make(step, fd, VIDIOC_S_CROP, &(struct v4l2_crop){ type, sel.r });
	case 3 ... 4:
		return make(step, fd, VIDIOC_S_SELECTION, &sel);
	case 5:
		return make(step, fd, VIDIOC_S_STD, &std);
	default:
		return make(step, fd, step->node == OUTPUT_NODE ? VIDIOC_S_OUTPUT : VIDIOC_S_INPUT,
			    &input);
	}
}

static void control_call(struct step *step, int fd)
{
	static const uint32_t ids[] = { V4L2_CID_BRIGHTNESS, V4L2_CID_CONTRAST, V4L2_CID_SATURATION,
					V4L2_CID_HUE, V4L2_CID_TEST_PATTERN, CID_DROP_EVERY,
					CID_FLAG_NEXT_BUFFER, CID_FAIL_NEXT_STREAMON, CID_LOSE_SIGNAL,
					CID_OMIT_HUFFMAN_TABLES, CID_CUT_NEXT_FRAME, V4L2_CID_GAIN,
					V4L2_CID_EXPOSURE_AUTO, V4L2_CID_EXPOSURE_ABSOLUTE };
	static const uint32_t lens[] = { V4L2_CID_PAN_ABSOLUTE, V4L2_CID_TILT_ABSOLUTE,
					 V4L2_CID_ZOOM_ABSOLUTE };
	struct v4l2_control control = { PICK(ids) };
	struct v4l2_event_subscription sub = { number(7) };

	control.value = below(2) ? number(300) : control.id < V4L2_CID_HUE ? 128 : below(3) / 2;
	sub.id = below(2) ? control.id : below(3);
	if (!below(3)) {
		step->sets = true;
		control = (struct v4l2_control){ PICK(lens), number(500) };
		if (control.id != V4L2_CID_ZOOM_ABSOLUTE)
			control.value = below(2) ? number(80000) - 40000 : 0;
		make(step, fd, below(4) ? VIDIOC_S_CTRL : VIDIOC_G_CTRL, &control);
	} else if (below(2)) {
		make(step, fd, VIDIOC_S_CTRL, &control);
	} else if (below(2)) {
		make(step, fd, VIDIOC_DQEVENT, &(struct v4l2_event){});
	} else {
		make(step, fd, below(3) ? VIDIOC_SUBSCRIBE_EVENT : VIDIOC_UNSUBSCRIBE_EVENT, &sub);
	}
}

static void pad_call(struct step *step, int fd, const struct view *view)
{
	struct v4l2_subdev_selection sel = { .which = number(2) };
	struct v4l2_subdev_format format;

	sel.pad = below(4) ? 0 : number(3);
	sel.target = random_target();
	sel.flags = number(8);
	sel.r = random_rect(view);
	format = (struct v4l2_subdev_format){ sel.which, sel.pad, { sel.r.width, sel.r.height } };

	switch (below(10)) {
	case 0:
		return make(step, fd, VIDIOC_SUBDEV_G_SELECTION, &sel);
	case 1:
		return make(step, fd, VIDIOC_SUBDEV_S_FMT, &format);
	case 2:
		return make(step, fd, VIDIOC_SUBDEV_ENUM_FRAME_SIZE,
			    &(struct v4l2_subdev_frame_size_enum){
				    .pad = sel.pad, .code = MEDIA_BUS_FMT_YUYV8_1X16, .which = sel.which });
	case 3:
		return make(step, fd, VIDIOC_SUBDEV_G_FMT, &format);
	case 4:
		return make(step, fd, VIDIOC_SUBDEV_ENUM_MBUS_CODE,
			    &(struct v4l2_subdev_mbus_code_enum){
				    .pad = sel.pad, .index = below(3) / 2, .which = sel.which });
	default:
		step->sets = step->node == SCALER_NODE && sel.which == ACTIVE;
		return make(step, fd, VIDIOC_SUBDEV_S_SELECTION, &sel);
	}
}

static void metadata_call(struct step *step, int fd, const struct device *device)
{
	uint32_t type = below(40) ? METADATA_CAPTURE : number(14), kind = below(12);
	struct v4l2_format format = { METADATA_CAPTURE };
	/* A record is shorter than its buffer. */
	struct view view = { .may_change = true };

	call(fd, VIDIOC_G_FMT, &format);
	view.pix.sizeimage = format.fmt.meta.buffersize;
	if (kind == 0) {
		/* More would take the guest's memory. */
		format = (struct v4l2_format){ type, .fmt.meta.buffersize = number(30000) % (1 << 20) };
		make(step, fd, VIDIOC_S_FMT, &format);
	} else if (kind < 3 && !spares_streams) {
		tour_queue(step, device, fd, METADATA_CAPTURE, view.pix.sizeimage);
	} else {
		queue_call(step, fd, type, &view);
	}
}

static void media_call(struct step *step, int fd)
{
	static __thread uint64_t room[4][512];
	struct media_v2_topology topology = {
		.num_entities = below(8), .ptr_entities = (uintptr_t)room[0],
		.num_interfaces = below(8), .ptr_interfaces = (uintptr_t)room[1],
		.num_pads = below(8), .ptr_pads = (uintptr_t)room[2],
		.num_links = below(16), .ptr_links = below(8) ? (uintptr_t)room[3] : 1,
	};
	struct media_links_enum links = { below(12), (void *)room[0], (void *)room[1] };

	/* A 32-bit caller could not point to that room. */
	if (below(2))
		make(step, fd, MEDIA_IOC_G_TOPOLOGY, &topology);
	else
		step->error = call(fd, MEDIA_IOC_ENUM_LINKS, &links);
}

/* Any ioctl that has no pointer in its argument and leaves the geometry alone, on noise. */
static void noise_call(struct step *step, int fd)
{
	static const unsigned long requests[] = {
		VIDIOC_QUERYCAP, VIDIOC_ENUM_FMT, VIDIOC_ENUM_FRAMESIZES, VIDIOC_ENUM_FRAMEINTERVALS,
		VIDIOC_ENUMSTD, VIDIOC_QUERYSTD, VIDIOC_ENUMINPUT, VIDIOC_ENUMOUTPUT, VIDIOC_G_OUTPUT,
		VIDIOC_G_PARM, VIDIOC_S_PARM, VIDIOC_CROPCAP, VIDIOC_G_CROP, VIDIOC_G_SELECTION,
		VIDIOC_QUERYCTRL, VIDIOC_QUERYMENU, VIDIOC_G_CTRL, VIDIOC_DQEVENT, VIDIOC_LOG_STATUS,
		VIDIOC_SUBDEV_QUERYCAP, VIDIOC_SUBDEV_G_FMT, VIDIOC_SUBDEV_G_CROP,
		VIDIOC_SUBDEV_ENUM_MBUS_CODE, VIDIOC_SUBDEV_ENUM_FRAME_SIZE,
		MEDIA_IOC_DEVICE_INFO, MEDIA_IOC_ENUM_ENTITIES, MEDIA_IOC_SETUP_LINK,
		MEDIA_IOC_REQUEST_ALLOC, _IO('V', 89),
	};
	unsigned long request = PICK(requests);
	uint32_t words[64];

	/* Most fields are valid only as zero. */
	for (int i = 0; i < COUNT(words); i++)
		words[i] = below(2) ? 0 : number(3);
	if (below(2))
		words[below(2)] = type_of(step->node);
	if (request == VIDIOC_ENUM_FRAMESIZES || request == VIDIOC_ENUM_FRAMEINTERVALS) {
		words[1] = random_fourcc();
		words[2] = below(2) ? 640 : 96;
		words[3] = words[2] * 3 / 4;
	} else if (request == VIDIOC_S_PARM) {
		words[0] = type_of(step->node);
		words[3] = number(3);
		words[4] = number(40);
	}
	make(step, fd, request, words);
}

/* Other threads may be using the descriptor, so it never stands empty. */
static void reopen(int fd, enum node node)
{
	bool is_armed = arm_fault(4, 8);
	int new = open_file(node);

	if (is_armed)
		disarm_fault();
	MUST(new >= 0 || in_storm);
	dup2(new, fd);
	close(new);
}

struct step random_call(struct device *device, const struct view views[2])
{
	static const enum node nodes[] = { CAPTURE_NODE, CAPTURE_NODE, CAPTURE_NODE, CAPTURE_NODE,
					   CAPTURE_NODE, OUTPUT_NODE, OUTPUT_NODE, OUTPUT_NODE,
					   SCALER_NODE, SCALER_NODE, SENSOR_NODE, MEDIA_NODE };
	struct step step = { PICK(nodes) };
	const struct view *view = &views[step.node == OUTPUT_NODE];
	int *fd = &device->files[step.node][!below(8)], kind = below(100);
	uint32_t type = type_of(step.node);

	if (!below(40))
		type = number(12);
	/* Some cards reset the crop as they are opened, and the player forgets a clip. */
	step.sets = kind < 2 && !(device->has_table && device->is_analogue);
	if (device->has_negotiated) {
		device->has_negotiated = step.sets = false;
		step.node = CAPTURE_NODE;
		fd = &device->files[step.node][0];
		stream_through(&step, device);
	} else if (step.node <= OUTPUT_NODE && kind >= 96 && !spares_streams) {
		step.node = below(3) ? OUTPUT_NODE : CAPTURE_NODE;
		fd = &device->files[step.node][0];
		free_buffers(device, step.node);
		format_call(&step, *fd, VIDIOC_S_FMT, type_of(step.node), device);
		device->has_negotiated = !step.error;
	} else if (kind < 2) {
		reopen(*fd, step.node);
	} else if (kind < 14 || (step.node == MEDIA_NODE && kind < 50)) {
		noise_call(&step, *fd);
	} else if (step.node == MEDIA_NODE && kind < 60) {
		configfs_call(&step);
	} else if (step.node == MEDIA_NODE) {
		media_call(&step, *fd);
	} else if (step.node > OUTPUT_NODE && device->is_uvc) {
		metadata_call(&step, *fd, device);
	} else if (step.node > OUTPUT_NODE) {
		pad_call(&step, *fd, view);
	} else if (kind < 21) {
		control_call(&step, *fd);
	} else if (kind < 31) {
		format_call(&step, *fd, below(3) ? VIDIOC_S_FMT : VIDIOC_TRY_FMT, type, device);
	} else if (kind < 55) {
		geometry_call(&step, *fd, type, view);
	} else if (kind < 58 && !spares_streams) {
		tour_queue(&step, device, *fd, type_of(step.node), view->pix.sizeimage);
	} else {
		queue_call(&step, *fd, type, view);
	}
	if (step.error == ENODEV || (step.error == EIO && step.node == MEDIA_NODE)) {
		MUST(in_storm);
		reopen(*fd, step.node);
	}
	return step;
}
