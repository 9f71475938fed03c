// SPDX-License-Identifier: GPL-2.0
/* Random devices. */

#include "fuzz.h"

static void set_size_attribute(const char *name, uint32_t width, uint32_t height)
{
	set_attribute(name, text_of("%ux%u", width, height));
}

static void set_random_limits(void)
{
	static const char *const factors[] = { "any", "any", "1:1", "1:1 2:1", "3:2 1:1 1:2 4:1",
					       "1:1..4:1", "1:2..1:1", "2:3..5:4",
					       "1:4 1:3 1:2 1:1 3:2 2:1 3:1 4:1" };
	static const char *const lists[] = { "96x96 48x48", "48x96 97x48 96x97 200x100 24x24 96x96" };
	static const char *const formats[] = { "GREY RGB3", "YU12 NV16", "422P YV12 RGBQ RX24" };
	static const char *const fields[] = { "none", "top interlaced", "seq_bt alternate" };
	static const char *const steps[] = { "crop_step", "offset_step", "image_step" };
	static const uint32_t sizes[] = { 1, 1, 2, 2, 4, 6, 8, 16 };

	for (int i = 0; i < COUNT(steps); i++)
		set_size_attribute(steps[i], PICK(sizes), PICK(sizes));
	for (int lines = 525; lines <= 625; lines += 100) {
		int left = 2 * below(100) - 100, top = 2 * below(100) - 100;
		struct v4l2_rect bounds = RECT(left, top, 96 + 2 * below(90), 96 + 2 * below(90));
		struct v4l2_rect crop = RECT(left, top, 48 << below(2), 48 << below(2));

		set_attribute(text_of("bounds_%d", lines), rect_text(bounds));
		set_attribute(text_of("default_crop_%d", lines), rect_text(crop));
		set_attribute(text_of("pixel_aspect_%d", lines), text_of("%u/%u", number(9), number(9)));
	}
	set_size_attribute("crop_min", 2 * number(30), 2 * number(30));
	set_size_attribute("crop_max", 2 * number(200), 2 * number(200));
	set_size_attribute("image_min", 2 * number(30), 2 * number(30));
	set_size_attribute("image_max", 32 + 2 * below(150), 32 + 2 * below(150));
	set_attribute("horizontal_factors", PICK(factors));
	set_attribute("vertical_factors", PICK(factors));
	set_attribute("can_crop", below(8) ? "1" : "0");
	if (!below(4))
		set_attribute("image_sizes", PICK(lists));
	if (!below(4))
		set_attribute("formats", PICK(formats));
	if (!below(4))
		set_attribute("fields", PICK(fields));
}

static void set_random_modes(void)
{
	static const char *const codes[] = { "MJPG", "MJPG", "YUYV", "NV12", "YU12", "RGB3", "pgAA", "Y12" };
	char text[256], *end = text;

	if (*attribute("bounds"))
		end += sprintf(end, "NV61 %ux%u..%ux%u 20..99\n", 2 + below(30), 2 + below(30),
			       32 + below(200), 32 + below(200));
	for (int left = below(5); left >= 0; left--)
		end += sprintf(end, "%s %ux%u %u.%u 30\n", PICK(codes), 32 + below(200),
			       32 + below(200), 20 + below(100), below(1000));
	MUST(!set_attribute("modes", text));
	if (below(2))
		MUST(!set_attribute("controls", "0x980900 int -2147483648..2147483647/3 0 1|A;"
				    "0x9a0902 int 0..9 0 9 volatile|B;0x9a0901 menu 1..3 1 3|C;"
				    "0x9a090d int 0..1 0 1|D;0x9a0908 int -9..9 0 9|E;0x98e000 int64 0..9 0 0|F"));
}

bool is_multiplanar;

uint32_t type_of(enum node node)
{
	if (node == OUTPUT_NODE)
		return is_multiplanar ? OUTPUT_MPLANE : OUTPUT;
	return is_multiplanar ? CAPTURE_MPLANE : CAPTURE;
}

int read_pix(int fd, enum node node, struct v4l2_pix_format *pix)
{
	struct v4l2_format format = { type_of(node) };
	const struct v4l2_plane_pix_format *plane = format.fmt.pix_mp.plane_fmt;
	int error = call(fd, VIDIOC_G_FMT, &format);

	*pix = format.fmt.pix;
	if (is_multiplanar)
		*pix = (struct v4l2_pix_format){ pix->width, pix->height, pix->pixelformat, pix->field,
						 plane->bytesperline, plane->sizeimage };
	return error;
}

void plug_random_device(struct device *device)
{
	static const char *const cards[] = { "bttv", "saa7134", "tw68", "usbtv", "webcam", "uvc", "uvc",
					     "sensor", "sensor" };
	int kind = below(6), error;

	is_multiplanar = !below(3);
	device->has_table = kind > 1;
	device->is_analogue = device->has_table && below(2);
	configure(below(2) ? "standard=pal" : "standard=ntsc");
	MUST(!set_attribute("output", device->is_analogue ? "1" : "player"));
	MUST(!set_attribute("multiplanar", is_multiplanar ? "1" : "0"));
	MUST(!set_attribute("journal_size", below(2) ? "0" : "50"));
	set_attribute("journal_complete", below(2) ? "0" : "1");
	do {
		MUST(!set_attribute("profile", kind > 2 ? "scaler" : kind > 1 ? PICK(profiles) : PICK(cards)));
		if (kind > 2)
			set_random_limits();
		else if (*attribute("modes"))
			set_random_modes();
		set_attribute("can_compose", below(2) ? "1" : "0");
		error = set_attribute("live", "1");
		MUST(!error || (kind > 2 && error == EINVAL));
	} while (error);

	device->is_uvc = !strcmp(attribute("profile"), "uvc");
	device->is_twin = !device->has_table && !*attribute("modes") && strcmp(attribute("profile"), "webcam");
	device->has_negotiated = false;
	find_nodes();
	find_offers();
	for (int node = 0; node < NODES; node++) {
		device->files[node][0] = open_file(node);
		device->files[node][1] = open_file(node);
		device->observers[node] = open_file(node);
		MUST(device->observers[node] >= 0);
	}
}

void close_device(struct device *device)
{
	for (int node = 0; node < NODES; node++) {
		close(device->files[node][0]);
		close(device->files[node][1]);
		close(device->observers[node]);
	}
}

/* A thread that reads one of these as it changes only fails to open it. */
static char paths[NODES][32];

void find_nodes(void)
{
	/* Where there are no sub-devices, their calls go to the capture node. */
	int count = *attribute("can_crop") ? NODES : SENSOR_NODE;

	for (int node = 0; node < NODES; node++)
		sprintf(paths[node], "%.31s", node_path(node < count ? node : CAPTURE_NODE));
	for (int node = SENSOR_NODE; node <= SCALER_NODE && *attribute("metadata_node"); node++)
		sprintf(paths[node], "/dev/%.26s", attribute("metadata_node"));
}

int open_file(enum node node)
{
	return open(paths[node], O_RDWR | (in_storm && !below(4) ? 0 : O_NONBLOCK));
}
