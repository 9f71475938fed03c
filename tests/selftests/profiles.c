// SPDX-License-Identifier: GPL-2.0
/* The specification's examples on every profile, and the inputs. */

#include "lib/harness.h"

FIXTURE(hardware) {
	int fd;
};

FIXTURE_VARIANT(hardware) {
	const char *settings;
	const char *bounds;
	const char *defrect;
	/* After asking for half the size. */
	const char *image;
	const char *factors;
	const char *display_aspect;
	bool fixed;
};

FIXTURE_VARIANT_ADD(hardware, scaler_pal) {
	"profile=scaler;standard=pal",
	"0,0 720x576", "0,0 720x576", "360x288", "0.5 0.5", "1.366"
};

FIXTURE_VARIANT_ADD(hardware, scaler_ntsc) {
	"profile=scaler;standard=ntsc",
	"0,0 720x480", "0,0 720x480", "360x240", "0.5 0.5", "1.364"
};

FIXTURE_VARIANT_ADD(hardware, overscan_pal) {
	"profile=overscan;standard=pal",
	"124,14 736x608", "132,46 720x576", "360x288", "0.5 0.5", "1.366"
};

FIXTURE_VARIANT_ADD(hardware, overscan_ntsc) {
	"profile=overscan;standard=ntsc",
	"114,20 736x506", "122,46 720x480", "360x240", "0.5 0.5", "1.364"
};

FIXTURE_VARIANT_ADD(hardware, halving_pal) {
	"profile=halving;standard=pal",
	"0,0 640x400", "0,0 640x400", "320x192", "0.5 0.5", "1.821"
};

FIXTURE_VARIANT_ADD(hardware, halving_ntsc) {
	"profile=halving;standard=ntsc",
	"0,0 640x400", "0,0 640x400", "320x192", "0.5 0.5", "1.515"
};

FIXTURE_VARIANT_ADD(hardware, unscaled_pal) {
	"profile=unscaled;standard=pal",
	"0,0 720x576", "0,0 720x576", "360x288", "1 1", "1.366"
};

FIXTURE_VARIANT_ADD(hardware, unscaled_ntsc) {
	"profile=unscaled;standard=ntsc",
	"0,0 720x480", "0,0 720x480", "360x240", "1 1", "1.364"
};

FIXTURE_VARIANT_ADD(hardware, uncropped_pal) {
	"profile=uncropped;standard=pal",
	"0,0 720x576", "0,0 720x576", "360x288", "0.5 0.5", "1.366", true
};

FIXTURE_VARIANT_ADD(hardware, uncropped_ntsc) {
	"profile=uncropped;standard=ntsc",
	"0,0 720x480", "0,0 720x480", "360x240", "0.5 0.5", "1.364", true
};

FIXTURE_SETUP(hardware)
{
	self->fd = plug(variant->settings);
}

FIXTURE_TEARDOWN(hardware)
{
	close(self->fd);
}

TEST_F(hardware, reset_the_crop)
{
	struct v4l2_cropcap cap = cropcap(self->fd);
	int expected = variant->fixed ? EINVAL : 0;
	struct v4l2_crop crop = { CAPTURE };

	EXPECT_STREQ(variant->bounds, rect_text(cap.bounds));
	EXPECT_STREQ(variant->defrect, rect_text(cap.defrect));
	EXPECT_EQ(expected, set_crop(self->fd, RECT(200, 200, 64, 64)));
	EXPECT_EQ(variant->fixed ? 720 : 64, get_format(self->fd).width);

	EXPECT_EQ(expected, set_crop(self->fd, cap.defrect));
	EXPECT_EQ(expected, call(self->fd, VIDIOC_G_CROP, &crop));
	if (!variant->fixed)
		EXPECT_STREQ(variant->defrect, rect_text(crop.c));
	EXPECT_EQ(cap.defrect.width, get_format(self->fd).width);
	EXPECT_EQ(cap.defrect.height, get_format(self->fd).height);
}

TEST_F(hardware, scale_down_and_work_out_the_aspect)
{
	struct v4l2_cropcap cap = cropcap(self->fd);
	struct v4l2_rect crop = cap.defrect;
	struct v4l2_pix_format pix;
	double across, down, pixel;

	ASSERT_EQ(0, set_size(self->fd, crop.width / 2, crop.height / 2));
	pix = get_format(self->fd);
	EXPECT_STREQ(variant->image, text_of("%ux%u", pix.width, pix.height));

	if (!variant->fixed)
		crop = get_crop(self->fd);
	across = (double)pix.width / crop.width;
	down = (double)pix.height / crop.height;
	EXPECT_STREQ(variant->factors, text_of("%g %g", across, down));

	pixel = (double)cap.pixelaspect.numerator / cap.pixelaspect.denominator * across / down;
	EXPECT_STREQ(variant->display_aspect, text_of("%.3f", pix.width / pixel / pix.height));
}

TEST_F(hardware, any_size_in_any_field_order_streams)
{
	const uint32_t sizes[] = { 0, 1, 17, 34, 35 };

	for (uint32_t field = V4L2_FIELD_NONE; field <= V4L2_FIELD_INTERLACED_BT; field++) {
		struct v4l2_frmsizeenum range = { .pixel_format = V4L2_PIX_FMT_YUV420 };
		uint32_t size = sizes[field % COUNT(sizes)];

		ASSERT_EQ(0, call(self->fd, VIDIOC_ENUM_FRAMESIZES, &range));
		ASSERT_EQ(0, set_format(self->fd, ~0, ~0, range.pixel_format, field));
		EXPECT_EQ(range.stepwise.max_width, get_format(self->fd).width);
		EXPECT_GE(range.stepwise.max_height, get_format(self->fd).height);

		ASSERT_EQ(0, set_format(self->fd, size, size, range.pixel_format, field));
		EXPECT_EQ(field, get_format(self->fd).field);
		free(grab(self->fd));
	}
}

TEST(the_worked_example_of_the_specification)
{
	int fd = plug("profile=halving");

	EXPECT_STREQ("0,0 640x400 -> 640x400", geometry(fd));
	EXPECT_EQ(0, set_size(fd, 300, 225));
	EXPECT_STREQ("0,0 608x224 -> 304x224", geometry(fd));
	EXPECT_EQ(0, set_crop(fd, RECT(0, 0, 608, 456)));
	EXPECT_STREQ("0,0 608x384 -> 304x192", geometry(fd));
}

TEST(each_input_keeps_its_own_settings)
{
	int fd = plug_cropped("", RECT(10, 20, 300, 200));

	ASSERT_EQ(0, set_input(fd, SVIDEO));
	ASSERT_EQ(0, set_std(fd, V4L2_STD_NTSC));
	EXPECT_STREQ("0,0 720x480 -> 720x480", geometry(fd));

	ASSERT_EQ(0, set_input(fd, COMPOSITE));
	EXPECT_EQ(V4L2_STD_PAL, get_std(fd));
	EXPECT_EQ(576, cropcap(fd).bounds.height);
	EXPECT_STREQ("10,20 300x200 -> 300x200", geometry(fd));

	ASSERT_EQ(0, set_input(fd, SVIDEO));
	EXPECT_EQ(480, cropcap(fd).bounds.height);
	EXPECT_EQ(EINVAL, set_input(fd, CAMERA + 1));
}

TEST(the_camera_has_no_standard_and_no_crop)
{
	int fd = plug("");
	v4l2_std_id id;

	ASSERT_EQ(0, set_input(fd, CAMERA));
	EXPECT_EQ(ENODATA, call(fd, VIDIOC_CROPCAP, &(struct v4l2_cropcap){ CAPTURE }));
	EXPECT_EQ(ENODATA, call(fd, VIDIOC_G_CROP, &(struct v4l2_crop){ CAPTURE }));
	EXPECT_EQ(ENODATA, set_crop(fd, RECT(0, 0, 100, 100)));
	EXPECT_EQ(ENODATA, set_std(fd, V4L2_STD_PAL));
	EXPECT_EQ(ENODATA, call(fd, VIDIOC_G_STD, &id));
	EXPECT_EQ(ENODATA, call(fd, VIDIOC_ENUMSTD, &(struct v4l2_standard){}));

	ASSERT_EQ(0, set_format(fd, 100, 100, YUYV, V4L2_FIELD_INTERLACED));
	EXPECT_EQ(640, get_format(fd).width);
	EXPECT_EQ(480, get_format(fd).height);
	EXPECT_EQ(V4L2_FIELD_NONE, get_format(fd).field);
}

TEST(the_camera_has_several_rates)
{
	struct v4l2_buffer first, second;
	struct stream stream;
	int fd = plug("");

	ASSERT_EQ(0, set_input(fd, CAMERA));
	EXPECT_EQ(5, set_interval(fd, UINT32_MAX, 1));
	EXPECT_EQ(30, set_interval(fd, 0, 0));
	EXPECT_EQ(25, set_interval(fd, 1, 24));
	EXPECT_EQ(30, set_interval(fd, 1, 0));
	EXPECT_EQ(10, set_interval(fd, 1, 10));

	stream = start_capture(fd, 2);
	first = dequeue(&stream);
	second = dequeue(&stream);
	EXPECT_EQ((second.sequence - first.sequence) * 100000000LL,
		  timestamp(&second) - timestamp(&first));
	EXPECT_EQ(-EBUSY, set_interval(fd, 1, 30));
	EXPECT_EQ(10, set_interval(fd, 1, 10));
}

TEST_HARNESS_MAIN
