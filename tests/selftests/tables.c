// SPDX-License-Identifier: GPL-2.0
/* Ranges of factors, steps of 1, and lists of sizes, formats and fields. */

#include "lib/harness.h"

TEST(a_scaler_that_only_shrinks)
{
	int fd = plug("horizontal_factors=1:1..4:1;vertical_factors=4:1..1:1");

	EXPECT_STREQ("1:1..4:1", attribute("vertical_factors"));
	ASSERT_EQ(0, set_size(fd, 1280, 720));
	EXPECT_STREQ("0,0 720x576 -> 720x576", geometry(fd));
	ASSERT_EQ(0, set_size(fd, 100, 100));
	EXPECT_STREQ("0,0 400x400 -> 100x100", geometry(fd));
	ASSERT_EQ(0, set_crop(fd, RECT(0, 0, 402, 402)));
	EXPECT_STREQ("0,0 402x402 -> 102x102", geometry(fd));
}

TEST(a_scaler_that_only_enlarges)
{
	int fd = plug("horizontal_factors=1:2..1:1;vertical_factors=1:2..1:1");

	ASSERT_EQ(0, set_size(fd, 320, 2000));
	EXPECT_STREQ("0,0 320x576 -> 320x1152", geometry(fd));
}

TEST(an_odd_crop_has_the_right_pixels)
{
	int fd = plug("crop_step=1x1;offset_step=1x1;image_step=1x1;output=player");
	struct stream source = show_noise(open_node(OUTPUT_NODE));
	uint8_t *frame;

	ASSERT_EQ(0, set_crop(fd, RECT(5, 3, 33, 21)));
	EXPECT_STREQ("5,2 33x21 -> 32x21", geometry(fd));
	ASSERT_EQ(0, set_format(fd, 33, 21, V4L2_PIX_FMT_GREY, V4L2_FIELD_INTERLACED));
	frame = grab(fd);
	for (int at = 0; at < 33 * 21; at++)
		ASSERT_EQ(source.data[0][(2 + at / 33) * 1440 + 2 * (5 + at % 33)], frame[at]);

	ASSERT_EQ(0, set_crop(fd, RECT(5, 2, 32, 21)));
	ASSERT_EQ(0, set_format(fd, 32, 21, YUYV, V4L2_FIELD_INTERLACED));
	frame = grab(fd);
	for (int at = 0; at < 64 * 21; at++) {
		const uint8_t *pair = source.data[0] + (2 + at / 64) * 1440 + 8 + at % 64;

		ASSERT_EQ(at % 2 ? (pair[0] + pair[4] + 1) / 2 : pair[2], frame[at]);
	}
}

TEST(a_list_of_sizes)
{
	int fd = plug("image_sizes=1280x720 640x480 320x240");

	EXPECT_STREQ("1280x720 640x480 320x240", listed_sizes(fd, YUYV));
	EXPECT_STREQ("0,0 720x576 -> 640x480", geometry(fd));
	ASSERT_EQ(0, set_crop(fd, RECT(0, 0, 400, 300)));
	EXPECT_STREQ("0,0 400x300 -> 320x240", geometry(fd));
	ASSERT_EQ(0, set_size(fd, 960, 600));
	EXPECT_STREQ("0,0 400x300 -> 1280x720", geometry(fd));
}

TEST(subsets_of_formats_and_fields)
{
	int fd = plug("formats=NV12 yuyv;fields=none top");

	EXPECT_STREQ("NV12 YUYV", listed_formats(fd));
	EXPECT_EQ(V4L2_PIX_FMT_NV12, get_format(fd).pixelformat);
	EXPECT_EQ(V4L2_FIELD_NONE, get_format(fd).field);
	ASSERT_EQ(0, set_format(fd, 64, 64, YUYV, V4L2_FIELD_TOP));
	EXPECT_EQ(V4L2_FIELD_TOP, get_format(fd).field);
	ASSERT_EQ(0, set_format(fd, 64, 64, V4L2_PIX_FMT_RGB24, V4L2_FIELD_INTERLACED));
	EXPECT_EQ(V4L2_PIX_FMT_NV12, get_format(fd).pixelformat);
	EXPECT_EQ(V4L2_FIELD_NONE, get_format(fd).field);
}

TEST(bad_lists_are_refused_by_name)
{
	configure("");
	EXPECT_EQ(EINVAL, set_attribute("formats", "YUYV MJPG"));
	EXPECT_EQ(EINVAL, set_attribute("formats", "YUYV YUYV"));
	EXPECT_EQ(EINVAL, set_attribute("fields", "any"));
	EXPECT_EQ(EINVAL, set_attribute("image_sizes", "640x480 8x8"));
	EXPECT_EQ(EINVAL, set_attribute("horizontal_factors", "1:1..17:1"));
	ASSERT_EQ(0, set_attribute("image_sizes", "101x101"));
	EXPECT_EQ(EINVAL, set_attribute("live", "1"));
	EXPECT_TRUE(logged("formats: has one that no legal image size suits"));
	ASSERT_EQ(0, set_attribute("formats", "GREY"));
	EXPECT_EQ(0, set_attribute("live", "1"));
}

TEST(names_as_other_tools_print_them)
{
	int fd = plug("profile=1;standard=NTSC-M;default_crop_525=(122,46)/704x480");

	EXPECT_STREQ("overscan", attribute("profile"));
	EXPECT_EQ(V4L2_STD_NTSC_M, get_std(fd));
	EXPECT_STREQ("122,46 704x480", rect_text(get_crop(fd)));
}

TEST_HARNESS_MAIN
