// SPDX-License-Identifier: GPL-2.0
/* The sensor profile: ranges of sizes and rates, its window, and raw formats. */

#include "lib/harness.h"

#define SENSOR "profile=sensor;modes="

TEST(it_lists_the_ranges_that_it_was_given)
{
	int fd = plug(SENSOR "YUYV 48x49..1600x1201/1x1 1..90\nGREY 32x32..64x64 5..50/0.02");
	struct v4l2_frmsizeenum sizes = { 0, YUYV };
	struct v4l2_frmivalenum intervals = { 0, V4L2_PIX_FMT_GREY, 33, 63 };
	v4l2_std_id standard;

	ASSERT_EQ(0, call(fd, VIDIOC_ENUM_FRAMESIZES, &sizes));
	EXPECT_EQ(V4L2_FRMSIZE_TYPE_STEPWISE, sizes.type);
	EXPECT_EQ(0, memcmp(&sizes.stepwise, &(struct v4l2_frmsize_stepwise){ 48, 1600, 1, 49, 1201, 1 },
			    sizeof(sizes.stepwise)));
	sizes.pixel_format = V4L2_PIX_FMT_GREY;
	ASSERT_EQ(0, call(fd, VIDIOC_ENUM_FRAMESIZES, &sizes));
	EXPECT_EQ(V4L2_FRMSIZE_TYPE_CONTINUOUS, sizes.type);

	ASSERT_EQ(0, call(fd, VIDIOC_ENUM_FRAMEINTERVALS, &intervals));
	EXPECT_EQ(V4L2_FRMIVAL_TYPE_STEPWISE, intervals.type);
	EXPECT_EQ(0, memcmp(&intervals.stepwise, &(struct v4l2_fract[]){ { 1, 50 }, { 1, 5 }, { 1, 50 } },
			    3 * sizeof(struct v4l2_fract)));
	intervals.width = 65;
	EXPECT_EQ(EINVAL, call(fd, VIDIOC_ENUM_FRAMEINTERVALS, &intervals));

	EXPECT_EQ(ENOTTY, call(fd, VIDIOC_G_STD, &standard));
	EXPECT_EQ(V4L2_FIELD_NONE, get_format(fd).field);
	EXPECT_STREQ("0,0 1600x1201 -> 1600x1201", geometry(fd));
	EXPECT_EQ(90, set_interval(fd, 1, 200));
	EXPECT_EQ(17, set_interval(fd, 1, 17));
}

TEST(it_crops_and_scales_as_the_specification_says)
{
	int fd = plug_pattern(SENSOR "YUYV 32x32..2592x1944/2x2 30;bounds=-8,4 2608x1952;"
			      "default_crop=0,8 2592x1944;pixel_aspect=4/3", COORDINATES);

	EXPECT_STREQ("-8,4 2608x1952", rect_text(cropcap(fd).bounds));
	EXPECT_EQ(4, cropcap(fd).pixelaspect.numerator);
	EXPECT_EQ(0, set_crop(fd, RECT(1000, 508, 64, 48)));
	EXPECT_STREQ("1000,508 64x48 -> 64x48", geometry(fd));
	EXPECT_TRUE(shows_coordinates(grab(fd), 128, RECT(1000, 500, 64, 48)));

	EXPECT_EQ(0, set_size(fd, 32, 96));
	EXPECT_EQ(0, set_crop(fd, RECT(-99, -99, 400, 200)));
	EXPECT_STREQ("-8,4 400x200 -> 200x400", geometry(fd));
}

TEST(a_side_may_be_8192)
{
	int fd = plug_pattern(SENSOR "YUYV 2x2..8192x8192/2x2 30", COORDINATES);

	EXPECT_STREQ("0,0 8192x8192 -> 4096x4096", geometry(fd));
	EXPECT_EQ(0, set_crop(fd, RECT(0, 8000, 8192, 16)));
	EXPECT_EQ(0, set_size(fd, 8192, 16));
	EXPECT_TRUE(shows_coordinates(grab(fd) + 2 * 4096, 2 * 8192, RECT(0, 8000 - 4096, 4096, 16)));
}

TEST(each_format_has_the_colours_of_its_real_drivers)
{
	const uint32_t cases[][3] = {
		{ V4L2_PIX_FMT_SRGGB10P, V4L2_COLORSPACE_RAW, V4L2_QUANTIZATION_FULL_RANGE },
		{ V4L2_PIX_FMT_Y16, V4L2_COLORSPACE_RAW, V4L2_QUANTIZATION_FULL_RANGE },
		{ V4L2_PIX_FMT_JPEG, V4L2_COLORSPACE_JPEG, V4L2_QUANTIZATION_FULL_RANGE },
		{ V4L2_PIX_FMT_VYUY, V4L2_COLORSPACE_SRGB, V4L2_QUANTIZATION_LIM_RANGE },
	};
	int fd = plug(SENSOR "pRAA 64x48 30\nY16 64x48 30\nJPEG 64x48 30\nVYUY 64x48 30");

	for (int i = 0; i < COUNT(cases); i++) {
		ASSERT_EQ(0, set_format(fd, 64, 48, cases[i][0], V4L2_FIELD_ANY));
		EXPECT_EQ(cases[i][1], get_format(fd).colorspace);
		EXPECT_EQ(cases[i][2], get_format(fd).quantization);
	}
}

TEST(settings_that_contradict_each_other)
{
	const char *cases[][2] = {
		{ "profile=uvc;modes=YUYV 32x32..64x64 30", "only the profile sensor" },
		{ SENSOR "YUYV 32x32..64x64 30\nYUYV 96x96 30", "beside other sizes" },
		{ SENSOR "NM12 64x64 30", "multiplanar" },
		{ SENSOR "YUYV 64x64 30;default_crop=2,0 64x64", "default_crop" },
		{ "formats=RGGB;output=1", "no raw format" },
	};

	for (int i = 0; i < COUNT(cases); i++) {
		configure(cases[i][0]);
		logged("");
		EXPECT_EQ(EINVAL, set_attribute("live", "1"));
		EXPECT_TRUE(logged(cases[i][1]));
	}
}

TEST_HARNESS_MAIN
