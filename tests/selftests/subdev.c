// SPDX-License-Identifier: GPL-2.0
/* The sensor and the scaler. */

#include "lib/harness.h"

#define CROP V4L2_SEL_TGT_CROP
#define COMPOSE V4L2_SEL_TGT_COMPOSE

static const char *selection(int fd, uint32_t which, uint32_t target)
{
	return rect_text(pad_selection(fd, which, target));
}

static struct v4l2_mbus_framefmt pad_format(int fd, uint32_t which, uint32_t pad)
{
	struct v4l2_subdev_format format = { which, pad };

	MUST(!call(fd, VIDIOC_SUBDEV_G_FMT, &format));
	return format.format;
}

TEST(the_sensor_describes_the_signal)
{
	int fd = plug("profile=overscan"), sensor = open_node(SENSOR_NODE);

	EXPECT_STREQ("0,0 736x608", selection(sensor, ACTIVE, V4L2_SEL_TGT_NATIVE_SIZE));
	EXPECT_STREQ("0,0 736x608", selection(sensor, ACTIVE, V4L2_SEL_TGT_CROP_BOUNDS));
	EXPECT_STREQ("8,32 720x576", selection(sensor, ACTIVE, V4L2_SEL_TGT_CROP_DEFAULT));
	ASSERT_EQ(0, set_std(fd, V4L2_STD_NTSC));
	EXPECT_EQ(506, pad_format(sensor, ACTIVE, 0).height);
	EXPECT_EQ(506, pad_format(open_node(SCALER_NODE), ACTIVE, 0).height);
	ASSERT_EQ(0, set_input(fd, CAMERA));
	EXPECT_EQ(V4L2_FIELD_NONE, pad_format(sensor, ACTIVE, 0).field);
}

TEST(two_views_of_one_state)
{
	int fd = plug("profile=overscan"), scaler = open_node(SCALER_NODE);
	struct v4l2_subdev_crop crop = { ACTIVE, 0, { 1, 3, 201, 101 } };

	EXPECT_STREQ("8,32 720x576", selection(scaler, ACTIVE, CROP));
	EXPECT_STREQ("0,0 736x608", selection(scaler, ACTIVE, V4L2_SEL_TGT_CROP_BOUNDS));
	EXPECT_STREQ("0,0 1920x1152", selection(scaler, ACTIVE, V4L2_SEL_TGT_COMPOSE_BOUNDS));

	ASSERT_EQ(0, set_pad_selection(scaler, ACTIVE, COMPOSE, 0, RECT(7, 7, 361, 289)));
	EXPECT_STREQ("132,46 720x576 -> 360x288", geometry(fd));
	ASSERT_EQ(0, call(scaler, VIDIOC_SUBDEV_S_CROP, &crop));
	EXPECT_STREQ("0,2 200x100", rect_text(crop.rect));
	EXPECT_STREQ("124,16 200x100 -> 100x50", geometry(fd));

	ASSERT_EQ(0, set_crop(fd, RECT(224, 114, 400, 300)));
	ASSERT_EQ(0, call(scaler, VIDIOC_SUBDEV_G_CROP, &crop));
	EXPECT_STREQ("100,100 400x300", rect_text(crop.rect));
	EXPECT_STREQ("0,0 200x150", selection(scaler, ACTIVE, COMPOSE));
	EXPECT_EQ(200, pad_format(scaler, ACTIVE, 1).width);
	EXPECT_EQ(150, pad_format(scaler, ACTIVE, 1).height);
}

TEST(try_state_belongs_to_the_file)
{
	int fd = plug(""), scaler = open_node(SCALER_NODE), other = open_node(SCALER_NODE);
	struct v4l2_subdev_crop crop = { TRY };

	ASSERT_EQ(0, request_buffers(fd, V4L2_MEMORY_MMAP, 2));
	ASSERT_EQ(0, set_pad_selection(scaler, TRY, COMPOSE, 0, RECT(0, 0, 360, 288)));
	ASSERT_EQ(0, set_pad_selection(scaler, TRY, CROP, 0, RECT(100, 51, 400, 300)));
	EXPECT_STREQ("100,50 400x300", selection(scaler, TRY, CROP));
	ASSERT_EQ(0, call(scaler, VIDIOC_SUBDEV_G_CROP, &crop));
	EXPECT_STREQ("100,50 400x300", rect_text(crop.rect));
	EXPECT_EQ(200, pad_format(scaler, TRY, 1).width);
	EXPECT_STREQ("0,0 720x576", selection(other, TRY, CROP));
	EXPECT_STREQ("0,0 720x576 -> 720x576", geometry(fd));
}

TEST(flags_round_and_never_fail)
{
	const struct {
		uint32_t target, flags, size;
		const char *answer;
	} cases[] = {
		{ CROP, V4L2_SEL_FLAG_GE, 97, "0,0 112x112" },
		{ CROP, V4L2_SEL_FLAG_LE, 111, "0,0 96x96" },
		{ CROP, V4L2_SEL_FLAG_LE, 1, "0,0 16x16" },
		{ CROP, V4L2_SEL_FLAG_GE | V4L2_SEL_FLAG_LE, 111, "0,0 112x112" },
		{ COMPOSE, V4L2_SEL_FLAG_GE, 33, "0,0 48x48" },
		{ COMPOSE, V4L2_SEL_FLAG_LE, 47, "0,0 32x32" },
		{ COMPOSE, V4L2_SEL_FLAG_GE, UINT32_MAX, "0,0 640x400" },
	};
	int scaler = plug_and_open("profile=halving", SCALER_NODE);

	for (int i = 0; i < COUNT(cases); i++) {
		EXPECT_EQ(0, set_pad_selection(scaler, ACTIVE, cases[i].target, cases[i].flags,
					       RECT(0, 0, cases[i].size, cases[i].size)));
		EXPECT_STREQ(cases[i].answer, selection(scaler, ACTIVE, cases[i].target));
	}
}

TEST(keep_config_zooms_a_running_stream)
{
	int fd = plug_pattern("", COORDINATES), scaler = open_node(SCALER_NODE);
	struct v4l2_rect zoom = RECT(200, 100, 360, 288);
	struct stream stream;

	ASSERT_EQ(0, set_size(fd, 360, 288));
	stream = start_capture(fd, 3);
	EXPECT_FALSE(shows_coordinates(fresh_frame(&stream), 720, zoom));

	EXPECT_EQ(EBUSY, set_pad_selection(scaler, ACTIVE, CROP, 0, zoom));
	ASSERT_EQ(0, set_pad_selection(scaler, ACTIVE, CROP, V4L2_SEL_FLAG_KEEP_CONFIG, zoom));
	EXPECT_STREQ("200,100 360x288 -> 360x288", geometry(fd));
	EXPECT_TRUE(shows_coordinates(fresh_frame(&stream), 720, zoom));
	EXPECT_EQ(0, set_crop(fd, RECT(0, 0, 360, 288)));
}

TEST(keep_config_bends_the_crop_to_a_discrete_scaler)
{
	int fd = plug("profile=halving");

	ASSERT_EQ(0, set_size(fd, 320, 192));
	ASSERT_EQ(0, set_pad_selection(open_node(SCALER_NODE), ACTIVE, CROP,
				       V4L2_SEL_FLAG_KEEP_CONFIG, RECT(10, 10, 400, 300)));
	EXPECT_STREQ("10,10 320x384 -> 320x192", geometry(fd));
}

TEST(wrong_pad_which_or_target)
{
	const struct v4l2_subdev_selection cases[] = {
		{ ACTIVE, 1, CROP }, { ACTIVE, 2, CROP }, { TRY, 1, COMPOSE }, { 2, 0, CROP },
		{ ACTIVE, 0, V4L2_SEL_TGT_COMPOSE_PADDED }, { ACTIVE, 0, 0xffff },
	};
	int fd = plug(""), scaler = open_node(SCALER_NODE);

	for (int i = 0; i < COUNT(cases); i++) {
		struct v4l2_subdev_selection sel = cases[i];

		EXPECT_EQ(EINVAL, call(scaler, VIDIOC_SUBDEV_G_SELECTION, &sel));
		EXPECT_EQ(EINVAL, call(scaler, VIDIOC_SUBDEV_S_SELECTION, &sel));
	}
	EXPECT_EQ(EINVAL, set_pad_selection(scaler, ACTIVE, V4L2_SEL_TGT_CROP_BOUNDS, 0,
					    RECT(0, 0, 16, 16)));
	EXPECT_STREQ("0,0 720x576 -> 720x576", geometry(fd));
}

TEST_HARNESS_MAIN
