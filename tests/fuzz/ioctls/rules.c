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
	uint32_t (*size)[2] = device->sizes;
	const char *text;
	int used;

	if (!device->has_table)
		return;
	read_sizes("crop_min", &x->crop_min, &y->crop_min);
	read_sizes("crop_max", &x->crop_max, &y->crop_max);
	read_sizes("crop_step", &x->crop_step, &y->crop_step);
	read_sizes("offset_step", &x->offset_step, &y->offset_step);
	read_sizes("image_min", &x->image_min, &y->image_min);
	read_sizes("image_max", &x->image_max, &y->image_max);
	read_sizes("image_step", &x->image_step, &y->image_step);
	device->can_crop = atoi(attribute("can_crop"));
	device->can_compose = atoi(attribute("can_compose"));

	text = attribute("image_sizes");
	for (; sscanf(text, "%ux%u%n", &(*size)[0], &(*size)[1], &used) == 2; size++)
		text += used;
	device->size_count = size - device->sizes;

	for (struct axis_limits *it = x; it <= y; it++) {
		uint32_t (*factor)[2] = it->factors;

		text = attribute(it == x ? "horizontal_factors" : "vertical_factors");
		it->is_range = strchr(text, '.');
		for (; sscanf(text, "%u:%u%n", &(*factor)[0], &(*factor)[1], &used) == 2; factor++)
			text += used + strspn(text + used, ".");
		it->factor_count = factor - it->factors;
	}
}

static bool has_rules(const struct device *device, enum node node)
{
	return node == OUTPUT_NODE ? device->is_analogue : device->has_table;
}

static struct view observe(const struct device *device, enum node node)
{
	int fd = device->observers[node], scaler = device->observers[SCALER_NODE];
	struct v4l2_cropcap cap = { type_of(node), { 0, 0, 720, 576 } };
	struct v4l2_crop crop = { cap.type, cap.bounds };
	struct view view;
	bool camera;

	memset(&view, 0, sizeof(view));
	MUST(node == OUTPUT_NODE || !call(fd, VIDIOC_G_INPUT, &view.input));
	MUST(!read_pix(fd, node, &view.pix));
	view.compose = RECT(0, 0, view.pix.width, view.pix.height);
	if (!has_rules(device, node)) {
		call(fd, VIDIOC_G_STD, &view.std);
		call(fd, VIDIOC_CROPCAP, &cap);
		call(fd, VIDIOC_G_CROP, &crop);
		view.bounds = cap.bounds;
		view.crop = crop.c;
		view.may_change = true;
		return view;
	}

	camera = view.input == CAMERA;
	MUST(call(fd, VIDIOC_G_STD, &view.std) == (camera ? ENODATA : 0));
	MUST(call(fd, VIDIOC_CROPCAP, &cap) == (camera && device->can_crop ? ENODATA : 0));
	MUST(call(fd, VIDIOC_G_CROP, &crop) == (!device->can_crop ? EINVAL : camera ? ENODATA : 0));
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
		if (device->can_compose && !camera)
			view.compose = get_selection(fd, V4L2_SEL_TGT_COMPOSE);
		MUST(view.compose.left >= 0 && view.compose.left + view.compose.width <= image.width);
		MUST(view.compose.top >= 0 && view.compose.top + view.compose.height <= image.height);
	}
	return view;
}

static struct axis axis_of(const struct view *view, bool vertical)
{
	const struct v4l2_rect *bounds = &view->bounds, *crop = &view->crop;
	bool single = V4L2_FIELD_HAS_T_OR_B(view->pix.field) && !V4L2_FIELD_HAS_BOTH(view->pix.field);

	if (vertical)
		return (struct axis){ bounds->top, bounds->height, crop->top, crop->height,
				      view->compose.height, single ? 2 : 1 };
	return (struct axis){ bounds->left, bounds->width, crop->left, crop->width,
			      view->compose.width, 1 };
}

/* Whether the scaled size is one that the limits' range of image sizes decides. */
static bool is_plain(const struct device *device, const struct view *view)
{
	return !device->size_count && view->compose.width == view->pix.width &&
	       view->compose.height == view->pix.height;
}

static void check_legal(const struct device *device, const struct view *view, bool vertical)
{
	const struct axis_limits *limits = &device->limits[vertical];
	struct axis it = axis_of(view, vertical);
	bool bridged = !limits->factor_count, is_listed = !device->size_count;
	uint32_t image = vertical ? view->pix.height : view->pix.width;
	int64_t excess[8];

	MUST(it.start >= it.bounds_start && it.start + it.len <= it.bounds_start + it.bounds_len);
	MUST((!vertical || it.start % 2 == 0) && it.len >= 16);
	if (device->can_crop) {
		MUST(it.len >= limits->crop_min && it.len <= limits->crop_max);
		MUST(it.len % limits->crop_step == 0);
		MUST((it.start - it.bounds_start) % limits->offset_step == 0);
	}
	for (int i = 0; i < device->size_count; i++)
		is_listed |= device->sizes[i][0] == view->pix.width && device->sizes[i][1] == view->pix.height;
	MUST(is_listed);
	if (!device->size_count)
		MUST(image >= limits->image_min && image <= limits->image_max && !(image % limits->image_step));
	for (int i = 0; i < limits->factor_count; i++) {
		excess[i] = it.image * it.lines_per_row * limits->factors[i][0] - it.len * limits->factors[i][1];
		bridged |= !excess[i];
	}
	MUST(bridged || (limits->is_range && excess[0] < 0 && excess[1] > 0));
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
			 bool is_plain, struct axis old, struct axis new)
{
	int64_t start = vertical ? step->rect.top : step->rect.left;
	int64_t len = vertical ? step->rect.height : step->rect.width;
	int64_t max = new.bounds_len < limits->crop_max ? new.bounds_len : limits->crop_max;
	int64_t offset_step = vertical && limits->offset_step == 1 ? 2 : limits->offset_step;

	if (step->is_crop) {
		MUST(new.start - new.bounds_start ==
		     nearest(start - new.bounds_start, 0, new.bounds_len - new.len, offset_step));
		if (!limits->factor_count)
			MUST(new.len == nearest(len, limits->crop_min, max, limits->crop_step));
		if (!is_plain)
			return;
		MUST(new.len != old.len || len > new.bounds_len || new.image == old.image);
		if (limits->factor_count && !limits->is_range && len <= new.bounds_len)
			MUST(new.image * old.len == old.image * new.len);
	} else if (step->is_format && !limits->factor_count) {
		MUST(new.start == old.start && new.len == old.len);
		MUST(vertical || !is_plain || limits->image_step == 1 ||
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

	/* The player follows the capture node, and a card's spare nodes are all the capture node. */
	if (!has_rules(device, node) && step->sets && !step->error)
		return;
	/* It also forgets a clip at the last close of its file. */
	if (node == OUTPUT_NODE && !device->is_analogue && step->unmaps)
		return;
	if (step->error || !step->sets || !step->request || !(own || step->request == VIDIOC_S_STD)) {
		if (memcmp(old, new, sizeof(*new)))
			printf("# node %d of %s changed at request %#lx to node %d, errno %d\n", node,
			       attribute("profile"), (unsigned long)step->request, step->node, step->error);
		MUST(!memcmp(old, new, sizeof(*new)));
		return;
	}
	if (memcmp(&old->pix, &new->pix, sizeof(new->pix)) || old->std != new->std ||
	    old->input != new->input)
		MUST(!has_buffers(device->observers[node], type_of(node)));
	for (int vertical = 0; vertical < 2 && new->input != CAMERA; vertical++)
		check_answer(&device->limits[vertical], step, vertical,
			     is_plain(device, old) && is_plain(device, new), axis_of(old, vertical),
			     axis_of(new, vertical));
}

void check_rules(const struct device *device, const struct step *step, struct view views[2])
{
	for (enum node node = CAPTURE_NODE; node <= OUTPUT_NODE; node++) {
		struct view view = observe(device, node);
		bool is_solved = has_rules(device, node);

		if (is_solved && view.input == CAMERA)
			MUST(view.pix.width == 640 && view.pix.height == 480);
		for (int vertical = 0; vertical < 2 && is_solved && view.input != CAMERA; vertical++)
			check_legal(device, &view, vertical);
		MUST(view.pix.pixelformat == MJPG ? !view.pix.bytesperline :
						    view.pix.bytesperline >= view.pix.width);
		MUST(view.pix.sizeimage >= view.pix.bytesperline * view.pix.height);
		if (step)
			check_change(device, step, node, &views[node], &view);
		memcpy(&views[node], &view, sizeof(view));
	}
	MUST(!device->is_analogue || views[CAPTURE_NODE].input != COMPOSITE ||
	     views[0].std == views[1].std);
}
