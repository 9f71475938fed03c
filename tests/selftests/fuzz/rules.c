// SPDX-License-Identifier: GPL-2.0
/* What must hold after every call. Documentation/geometry.rst has the rules. */

#include "fuzz.h"

/* One axis of a view. */
struct axis {
	int64_t bounds_start, bounds_len, start, len, image, lines_per_row;
};

static void read_sizes(const char *name, uint32_t *width, uint32_t *height)
{
	MUST(sscanf(attribute(name), "%ux%u", width, height) == 2);
}

void read_limits(struct device *device)
{
	struct axis_limits *x = &device->limits[0], *y = &device->limits[1];

	read_sizes("crop_min", &x->crop_min, &y->crop_min);
	read_sizes("crop_max", &x->crop_max, &y->crop_max);
	read_sizes("crop_step", &x->crop_step, &y->crop_step);
	read_sizes("offset_step", &x->offset_step, &y->offset_step);
	read_sizes("image_min", &x->image_min, &y->image_min);
	read_sizes("image_max", &x->image_max, &y->image_max);
	read_sizes("image_step", &x->image_step, &y->image_step);
	device->can_crop = atoi(attribute("can_crop"));

	for (struct axis_limits *it = x; it <= y; it++) {
		const char *text = attribute(it == x ? "horizontal_factors" : "vertical_factors");
		uint32_t (*factor)[2] = it->factors;

		for (int used; sscanf(text, "%u:%u%n", &(*factor)[0], &(*factor)[1], &used) == 2; factor++)
			text += used;
		it->factor_count = factor - it->factors;
	}
}

static struct view observe(const struct device *device, enum node node)
{
	int fd = device->observers[node], scaler = device->observers[SCALER_NODE];
	uint32_t type = node == OUTPUT_NODE ? OUTPUT : CAPTURE;
	struct v4l2_format format = { type };
	struct v4l2_cropcap cap = { type };
	struct v4l2_crop crop = { type };
	struct view view;
	bool camera;

	memset(&view, 0, sizeof(view));
	MUST(node == OUTPUT_NODE || !call(fd, VIDIOC_G_INPUT, &view.input));
	camera = view.input == CAMERA;
	MUST(call(fd, VIDIOC_G_STD, &view.std) == (camera ? ENODATA : 0));
	MUST(!call(fd, VIDIOC_G_FMT, &format));
	MUST(call(fd, VIDIOC_CROPCAP, &cap) == (camera && device->can_crop ? ENODATA : 0));
	MUST(call(fd, VIDIOC_G_CROP, &crop) == (!device->can_crop ? EINVAL : camera ? ENODATA : 0));
	view.pix = format.fmt.pix;
	view.bounds = camera ? RECT(0, 0, 640, 480) : cap.bounds;
	view.crop = camera ? view.bounds : device->can_crop ? crop.c : cap.defrect;

	if (node == CAPTURE_NODE) {
		uint32_t active = V4L2_SUBDEV_FORMAT_ACTIVE;
		struct v4l2_rect pad = pad_selection(scaler, active, V4L2_SEL_TGT_CROP);
		struct v4l2_rect image = pad_selection(scaler, active, V4L2_SEL_TGT_COMPOSE);

		pad.left += view.bounds.left;
		pad.top += view.bounds.top;
		MUST(!memcmp(&pad, &view.crop, sizeof(pad)));
		MUST(image.width == view.pix.width && image.height == view.pix.height);
	}
	return view;
}

static struct axis axis_of(const struct view *view, bool vertical)
{
	const struct v4l2_rect *bounds = &view->bounds, *crop = &view->crop;
	bool single = V4L2_FIELD_HAS_T_OR_B(view->pix.field) && !V4L2_FIELD_HAS_BOTH(view->pix.field);

	if (vertical)
		return (struct axis){ bounds->top, bounds->height, crop->top, crop->height,
				      view->pix.height, single ? 2 : 1 };
	return (struct axis){ bounds->left, bounds->width, crop->left, crop->width,
			      view->pix.width, 1 };
}

static void check_legal(const struct axis_limits *limits, bool can_crop, struct axis it)
{
	bool bridged = !limits->factor_count;

	MUST(it.start >= it.bounds_start && it.start + it.len <= it.bounds_start + it.bounds_len);
	MUST(it.start % 2 == 0 && it.len % 2 == 0 && it.len >= 16);
	if (can_crop) {
		MUST(it.len >= limits->crop_min && it.len <= limits->crop_max);
		MUST(it.len % limits->crop_step == 0);
		MUST((it.start - it.bounds_start) % limits->offset_step == 0);
	}
	MUST(it.image >= limits->image_min && it.image <= limits->image_max);
	MUST(it.image % limits->image_step == 0);
	for (int i = 0; i < limits->factor_count; i++)
		bridged |= it.image * it.lines_per_row * limits->factors[i][0] ==
			   it.len * limits->factors[i][1];
	MUST(bridged);
}

/* The multiple of the step that is nearest to what is wanted, and the smaller of two. */
static int64_t nearest(int64_t wanted, int64_t min, int64_t max, int64_t step)
{
	min = (min + step - 1) / step * step;
	max = max / step * step;
	if (wanted <= min || wanted >= max)
		return wanted <= min ? min : max;
	return (wanted + (step - 1) / 2) / step * step;
}

/* How the result of a plain S_CROP or S_FMT must relate to the request. */
static void check_answer(const struct axis_limits *limits, const struct step *step, bool vertical,
			 struct axis old, struct axis new)
{
	int64_t start = vertical ? step->rect.top : step->rect.left;
	int64_t len = vertical ? step->rect.height : step->rect.width;
	int64_t max = new.bounds_len < limits->crop_max ? new.bounds_len : limits->crop_max;

	if (step->is_crop) {
		MUST(new.start - new.bounds_start ==
		     nearest(start - new.bounds_start, 0, new.bounds_len - new.len, limits->offset_step));
		MUST(new.len != old.len || len > new.bounds_len || new.image == old.image);
		if (!limits->factor_count)
			MUST(new.len == nearest(len, limits->crop_min, max, limits->crop_step));
		else if (len <= new.bounds_len)
			MUST(new.image * old.len == old.image * new.len);
	} else if (step->is_format && !limits->factor_count) {
		MUST(new.start == old.start && new.len == old.len);
		MUST(vertical ||
		     new.image == nearest(len, limits->image_min, limits->image_max, limits->image_step));
	}
}

static bool has_buffers(int fd, uint32_t type)
{
	struct v4l2_create_buffers create = { .memory = V4L2_MEMORY_MMAP, .format.type = type };

	MUST(!call(fd, VIDIOC_CREATE_BUFS, &create));
	return create.index;
}

static void check_change(const struct device *device, const struct step *step, enum node node,
			 const struct view *old, const struct view *new)
{
	bool own = step->node == node || (step->node == SCALER_NODE && node == CAPTURE_NODE);

	if (step->error || !step->sets || !(own || step->request == VIDIOC_S_STD)) {
		MUST(!memcmp(old, new, sizeof(*new)));
		return;
	}
	if (memcmp(&old->pix, &new->pix, sizeof(new->pix)) || old->std != new->std ||
	    old->input != new->input)
		MUST(!has_buffers(device->observers[node], node == OUTPUT_NODE ? OUTPUT : CAPTURE));
	for (int vertical = 0; vertical < 2 && new->input != CAMERA; vertical++)
		check_answer(&device->limits[vertical], step, vertical, axis_of(old, vertical),
			     axis_of(new, vertical));
}

void check_rules(const struct device *device, const struct step *step, struct view views[2])
{
	for (enum node node = CAPTURE_NODE; node <= OUTPUT_NODE; node++) {
		struct view view = observe(device, node);

		if (view.input == CAMERA)
			MUST(view.pix.width == 640 && view.pix.height == 480);
		for (int vertical = 0; vertical < 2 && view.input != CAMERA; vertical++)
			check_legal(&device->limits[vertical], device->can_crop, axis_of(&view, vertical));
		MUST(view.pix.bytesperline >= view.pix.width);
		MUST(view.pix.sizeimage >= view.pix.bytesperline * view.pix.height);
		if (step)
			check_change(device, step, node, &views[node], &view);
		memcpy(&views[node], &view, sizeof(view));
	}
	MUST(views[CAPTURE_NODE].input != COMPOSITE || views[0].std == views[1].std);
}
