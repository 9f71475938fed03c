// SPDX-License-Identifier: GPL-2.0
/* Random devices and random calls. The choices depend on the seed alone. */

#include "fuzz.h"

#define PICK(array) ((array)[below(COUNT(array))])
/* The driver works ahead from the seventh frame without a change. */
#define SETTLING_FRAMES 7

unsigned long frames_seen;

static uint64_t state;
static uint8_t user_memory[1 << 18];

void seed_calls(uint64_t seed)
{
	state = seed;
}

static uint32_t below(uint64_t limit)
{
	return random_below(&state, limit);
}

/* Mostly below the scale, and sometimes any 32 bits or the edge of their range. */
static uint32_t number(uint32_t scale)
{
	switch (below(24)) {
	case 0:
		return below(1ULL << 32);
	case 1:
		return (below(2) << 31) + below(8) - 4;
	default:
		return below(scale);
	}
}

static void set_size_attribute(const char *name, uint32_t width, uint32_t height)
{
	char text[32];

	sprintf(text, "%ux%u", width, height);
	set_attribute(name, text);
}

static void set_random_limits(void)
{
	static const char *const factors[] = { "any", "any", "1:1", "1:1 2:1", "3:2 1:1 1:2 4:1" };
	static const char *const steps[] = { "crop_step", "offset_step", "image_step" };
	static const uint32_t sizes[] = { 2, 2, 2, 4, 6, 8, 16 };

	for (int i = 0; i < COUNT(steps); i++)
		set_size_attribute(steps[i], PICK(sizes), PICK(sizes));
	for (int lines = 525; lines <= 625; lines += 100) {
		int left = 2 * below(100) - 100, top = 2 * below(100) - 100;
		char name[32], text[64];

		sprintf(name, "bounds_%d", lines);
		set_attribute(name, rect_text(RECT(left, top, 96 + 2 * below(90), 96 + 2 * below(90))));
		sprintf(name, "default_crop_%d", lines);
		set_attribute(name, rect_text(RECT(left, top, 48 << below(2), 48 << below(2))));
		sprintf(name, "pixel_aspect_%d", lines);
		sprintf(text, "%u/%u", number(9), number(9));
		set_attribute(name, text);
	}
	set_size_attribute("crop_min", 2 * number(30), 2 * number(30));
	set_size_attribute("crop_max", 2 * number(200), 2 * number(200));
	set_size_attribute("image_min", 2 * number(30), 2 * number(30));
	set_size_attribute("image_max", 32 + 2 * below(150), 32 + 2 * below(150));
	set_attribute("horizontal_factors", PICK(factors));
	set_attribute("vertical_factors", PICK(factors));
	set_attribute("can_crop", below(8) ? "1" : "0");
}

static int open_file(enum node node)
{
	int fd = open(node_path(node), O_RDWR | O_NONBLOCK);

	MUST(fd >= 0);
	return fd;
}

void plug_random_device(struct device *device)
{
	bool custom = below(3);
	int error;

	configure(below(2) ? "output=1" : "output=1;standard=ntsc");
	do {
		MUST(!set_attribute("profile", custom ? "scaler" : PICK(profiles)));
		if (custom)
			set_random_limits();
		error = set_attribute("live", "1");
		MUST(!error || (custom && error == EINVAL));
	} while (error);

	for (int node = 0; node < NODES; node++) {
		device->files[node][0] = open_file(node);
		device->files[node][1] = open_file(node);
		device->observers[node] = open_file(node);
	}
}

static void make(struct step *step, int fd, unsigned long request, void *arg)
{
	step->request = request;
	step->error = call(fd, request, arg);
}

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

static struct v4l2_format random_format(uint32_t type)
{
	struct v4l2_format format = { type };
	struct v4l2_pix_format *pix = &format.fmt.pix;

	pix->width = number(200);
	pix->height = number(200);
	pix->pixelformat = below(20) ? PICK(pixel_formats) : number(1);
	pix->field = number(11);
	pix->bytesperline = below(4) ? 0 : number(1000);
	pix->sizeimage = number(200000);
	return format;
}

static void geometry_call(struct step *step, int fd, uint32_t type, const struct view *view)
{
	static const v4l2_std_id standards[] = { V4L2_STD_PAL, V4L2_STD_NTSC, V4L2_STD_SECAM,
						 V4L2_STD_PAL_M | V4L2_STD_PAL_N, V4L2_STD_ALL, 0 };
	struct v4l2_selection sel = { type, random_target(), number(4), random_rect(view) };
	struct v4l2_format format = random_format(type);
	v4l2_std_id std = PICK(standards);
	int input = below(2) ? COMPOSITE : number(4);

	step->sets = true;
	switch (below(10)) {
	case 0 ... 2:
		step->is_crop = true;
		step->rect = sel.r;
		return make(step, fd, VIDIOC_S_CROP, &(struct v4l2_crop){ type, sel.r });
	case 3 ... 4:
		return make(step, fd, VIDIOC_S_SELECTION, &sel);
	case 5 ... 6:
		step->is_format = true;
		step->rect = RECT(0, 0, format.fmt.pix.width, format.fmt.pix.height);
		return make(step, fd, VIDIOC_S_FMT, &format);
	case 7:
		step->sets = false;
		return make(step, fd, VIDIOC_TRY_FMT, &format);
	case 8:
		return make(step, fd, VIDIOC_S_STD, &std);
	default:
		return make(step, fd, step->node == OUTPUT_NODE ? VIDIOC_S_OUTPUT : VIDIOC_S_INPUT,
			    &input);
	}
}

static void dequeue_call(struct step *step, int fd, struct v4l2_buffer *buffer,
			 const struct view *view)
{
	make(step, fd, VIDIOC_DQBUF, buffer);
	if (step->error)
		return;
	frames_seen++;
	MUST(buffer->type == OUTPUT || buffer->bytesused == view->pix.sizeimage);
	call(fd, VIDIOC_QBUF, buffer);
}

/* Streams until the driver works ahead, so that the next calls find a timer holding the buffers. */
static void settle(int fd, struct v4l2_buffer buffer, const struct view *view)
{
	struct step step = {};

	for (int i = 0; i < SETTLING_FRAMES && !step.error; i++) {
		poll(&(struct pollfd){ fd, POLLIN }, 1, 100);
		dequeue_call(&step, fd, &buffer, view);
	}
}

/* Single calls would seldom get as far as a running stream. */
static void start_stream(struct step *step, int fd, struct v4l2_buffer buffer,
			 const struct view *view)
{
	uint32_t patience = below(12);

	buffer.memory = V4L2_MEMORY_MMAP;
	call(fd, VIDIOC_REQBUFS, &(struct v4l2_requestbuffers){ 3, buffer.type, buffer.memory });
	for (uint32_t index = 0; index < 3; index++) {
		struct v4l2_buffer copy = buffer;

		copy.index = index;
		call(fd, VIDIOC_QBUF, &copy);
	}
	make(step, fd, VIDIOC_STREAMON, &buffer.type);
	if (step->error)
		return;
	if (patience < 2 && buffer.type == CAPTURE)
		settle(fd, buffer, view);
	else if (patience < 4)
		poll(&(struct pollfd){ fd, POLLIN | POLLOUT }, 1, 60);
}

static void queue_call(struct step *step, int fd, uint32_t type, const struct view *view)
{
	uint32_t memory = below(6) ? V4L2_MEMORY_MMAP : number(4);
	uint32_t size = below(6) ? view->pix.sizeimage : number(sizeof(user_memory));
	struct v4l2_buffer buffer = { .index = number(3), .type = type, .memory = memory,
				      .bytesused = size, .field = V4L2_FIELD_TOP + number(2) };
	struct v4l2_create_buffers create = { .count = below(3), .memory = memory };
	struct v4l2_exportbuffer export = { type, buffer.index };
	uint32_t count = below(2) * 3;

	/* The driver may write only within the memory that is set aside for that. */
	buffer.m.userptr = (uintptr_t)user_memory + below(4096);
	buffer.length = size > sizeof(user_memory) - 4096 ? 0 : size;

	switch (below(32)) {
	case 0 ... 3:
		return make(step, fd, VIDIOC_REQBUFS,
			    &(struct v4l2_requestbuffers){ count, type, memory });
	case 4 ... 6:
		call(fd, VIDIOC_STREAMOFF, &type);
		return make(step, fd, VIDIOC_REQBUFS,
			    &(struct v4l2_requestbuffers){ 0, type, V4L2_MEMORY_MMAP });
	case 7:
		create.format.type = type;
		create.format.fmt.pix.sizeimage = size > 1 << 24 ? UINT32_MAX : size;
		return make(step, fd, VIDIOC_CREATE_BUFS, &create);
	case 8:
		return make(step, fd, VIDIOC_REMOVE_BUFS,
			    &(struct v4l2_remove_buffers){ buffer.index, create.count, type });
	case 9:
		return make(step, fd, VIDIOC_PREPARE_BUF, &buffer);
	case 10:
		make(step, fd, VIDIOC_EXPBUF, &export);
		if (!step->error)
			close(export.fd);
		return;
	case 11:
		if ((type == OUTPUT ? write(fd, user_memory, buffer.length) :
				      read(fd, user_memory, buffer.length)) < 0)
			step->error = errno;
		return;
	case 12:
		return make(step, fd, VIDIOC_STREAMOFF, &type);
	case 13 ... 14:
		return make(step, fd, VIDIOC_STREAMON, &type);
	case 15 ... 16:
		return start_stream(step, fd, buffer, view);
	case 17 ... 22:
		return make(step, fd, VIDIOC_QBUF, &buffer);
	default:
		return dequeue_call(step, fd, &buffer, view);
	}
}

static void control_call(struct step *step, int fd)
{
	static const uint32_t ids[] = { V4L2_CID_BRIGHTNESS, V4L2_CID_CONTRAST, V4L2_CID_SATURATION,
					V4L2_CID_HUE, V4L2_CID_TEST_PATTERN, CID_DROP_EVERY,
					CID_FLAG_NEXT_BUFFER, CID_FAIL_NEXT_STREAMON, CID_LOSE_SIGNAL };
	struct v4l2_control control = { PICK(ids) };
	struct v4l2_event_subscription sub = { number(7) };

	control.value = below(2) ? number(300) : control.id < V4L2_CID_HUE ? 128 : below(3) / 2;
	sub.id = below(2) ? control.id : below(3);
	if (below(4))
		make(step, fd, VIDIOC_S_CTRL, &control);
	else
		make(step, fd, below(3) ? VIDIOC_SUBSCRIBE_EVENT : VIDIOC_UNSUBSCRIBE_EVENT, &sub);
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

	switch (below(8)) {
	case 0:
		return make(step, fd, VIDIOC_SUBDEV_G_SELECTION, &sel);
	case 1:
		return make(step, fd, VIDIOC_SUBDEV_S_FMT, &format);
	case 2:
		return make(step, fd, VIDIOC_SUBDEV_ENUM_FRAME_SIZE,
			    &(struct v4l2_subdev_frame_size_enum){
				    .pad = sel.pad, .code = MEDIA_BUS_FMT_YUYV8_1X16, .which = sel.which });
	default:
		step->sets = step->node == SCALER_NODE && sel.which == V4L2_SUBDEV_FORMAT_ACTIVE;
		return make(step, fd, VIDIOC_SUBDEV_S_SELECTION, &sel);
	}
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
	};
	unsigned long request = PICK(requests);
	uint32_t words[64];

	for (int i = 0; i < COUNT(words); i++)
		words[i] = number(3);
	if (request == VIDIOC_ENUM_FRAMESIZES || request == VIDIOC_ENUM_FRAMEINTERVALS) {
		words[1] = PICK(pixel_formats);
		words[2] = below(2) ? 640 : 96;
		words[3] = words[2] * 3 / 4;
	}
	make(step, fd, request, words);
}

struct step random_call(struct device *device, const struct view views[2])
{
	static const enum node nodes[] = { CAPTURE_NODE, CAPTURE_NODE, CAPTURE_NODE, CAPTURE_NODE,
					   CAPTURE_NODE, OUTPUT_NODE, OUTPUT_NODE, OUTPUT_NODE,
					   SCALER_NODE, SCALER_NODE, SENSOR_NODE, MEDIA_NODE };
	struct step step = { PICK(nodes) };
	const struct view *view = &views[step.node == OUTPUT_NODE];
	int *fd = &device->files[step.node][!below(8)], kind = below(100);
	uint32_t type = step.node == OUTPUT_NODE ? OUTPUT : CAPTURE;

	if (!below(40))
		type = number(12);
	if (kind < 2) {
		close(*fd);
		*fd = open_file(step.node);
	} else if (kind < 14 || step.node == MEDIA_NODE) {
		noise_call(&step, *fd);
	} else if (step.node > OUTPUT_NODE) {
		pad_call(&step, *fd, view);
	} else if (kind < 21) {
		control_call(&step, *fd);
	} else if (kind < 55) {
		geometry_call(&step, *fd, type, view);
	} else {
		queue_call(&step, *fd, type, view);
	}
	return step;
}
