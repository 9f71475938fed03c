// SPDX-License-Identifier: GPL-2.0
/* Composing on the capture node. */

#include "lib/harness.h"

static const char *compose(int fd, struct v4l2_rect rect)
{
	MUST(!set_selection(fd, V4L2_SEL_TGT_COMPOSE, 0, &rect));
	return rect_text(rect);
}

TEST(it_is_off_by_default_and_on_the_camera)
{
	struct v4l2_selection sel = { CAPTURE, V4L2_SEL_TGT_COMPOSE };
	int fd = plug("");

	EXPECT_EQ(EINVAL, call(fd, VIDIOC_G_SELECTION, &sel));
	fd = plug("can_compose=1");
	EXPECT_EQ(0, call(fd, VIDIOC_G_SELECTION, &sel));
	ASSERT_EQ(0, set_input(fd, CAMERA));
	EXPECT_EQ(ENODATA, call(fd, VIDIOC_G_SELECTION, &sel));
}

TEST(the_rectangle_takes_the_place_of_the_image_in_the_factor)
{
	struct v4l2_rect rect = RECT(0, 0, 722, 16);
	int fd = plug("can_compose=1");

	EXPECT_STREQ("180,144 360x288", compose(fd, RECT(181, 145, 361, 289)));
	ASSERT_EQ(0, set_crop(fd, RECT(0, 0, 360, 288)));
	EXPECT_STREQ("0,0 360x288 -> 720x576", geometry(fd));
	EXPECT_STREQ("180,144 180x144", rect_text(get_selection(fd, V4L2_SEL_TGT_COMPOSE)));
	for (int target = V4L2_SEL_TGT_COMPOSE_DEFAULT; target <= V4L2_SEL_TGT_COMPOSE_PADDED; target++) {
		EXPECT_STREQ("0,0 720x576", rect_text(get_selection(fd, target)));
		EXPECT_EQ(EINVAL, set_selection(fd, target, 0, &rect));
	}
	EXPECT_EQ(ERANGE, set_selection(fd, V4L2_SEL_TGT_COMPOSE, V4L2_SEL_FLAG_GE, &rect));

	ASSERT_EQ(0, set_size(fd, 360, 288));
	ASSERT_EQ(0, set_crop(fd, RECT(0, 0, 100, 100)));
	EXPECT_STREQ("0,0 100x100", rect_text(get_selection(fd, V4L2_SEL_TGT_COMPOSE)));
}

TEST(it_moves_on_black_while_streaming)
{
	int fd = plug_coordinates("can_compose=1", RECT(100, 50, 32, 32));
	struct stream stream;

	ASSERT_EQ(0, set_size(fd, 128, 96));
	stream = start_capture(fd, 3);
	for (int at = 0; at <= 96; at += 32) {
		struct v4l2_rect rect;
		uint8_t *frame;

		compose(fd, RECT(at, at, 32, 32));
		rect = get_selection(fd, V4L2_SEL_TGT_COMPOSE);
		frame = fresh_frame(&stream);
		EXPECT_TRUE(shows_coordinates(frame + rect.top * 256 + rect.left * 2, 256, get_crop(fd)));
		for (int i = 0; i < 256 * 96; i++)
			if (i / 256 - rect.top >= 32u || i % 256 / 2 - rect.left >= 32u)
				ASSERT_EQ(i % 2 ? 128 : 16, frame[i]);
	}
	EXPECT_EQ(0, set_crop(fd, RECT(0, 0, 720, 576)));
	EXPECT_EQ(EBUSY, set_crop(fd, RECT(0, 0, 32, 32)));
}

TEST_HARNESS_MAIN
