// SPDX-License-Identifier: GPL-2.0
/*
 * The twins, where test_cards.py cannot compare them with the real drivers: their
 * pixels, their streams, and usbtv, whose answers here are from its source.
 */

#include "lib/harness.h"

TEST(the_pixels_come_from_the_crop)
{
	static const char *const twins[] = { "profile=bttv", "profile=saa7134" };

	for (int i = 0; i < COUNT(twins); i++) {
		int fd = plug_pattern(twins[i], COORDINATES);
		struct v4l2_rect active = cropcap(fd).defrect;

		ASSERT_EQ(0, set_crop(fd, RECT(active.left + 100, active.top + 50 + i, 96, 64)));
		ASSERT_EQ(0, set_format(fd, 96, 64, YUYV, V4L2_FIELD_INTERLACED));
		EXPECT_TRUE(shows_coordinates(grab(fd), 192, RECT(100, 50 + i, 96, 64)));
	}
}

TEST(the_player_shows_on_each)
{
	static const char *const twins[] = { "bttv", "saa7134", "tw68", "usbtv" };

	for (int i = 0; i < COUNT(twins); i++) {
		struct v4l2_rect active = RECT(0, 0, i ? 720 : 924, 576);
		const char *settings = text_of("profile=%s;standard=pal;output=player", twins[i]);
		int ends[] = { plug(settings), open_node(OUTPUT_NODE) };
		struct stream source;

		for (int end = 0; end < 2; end++)
			ASSERT_EQ(0, set_format(ends[end], active.width, 576, YUYV, V4L2_FIELD_ANY));
		source = show_noise(ends[1]);
		EXPECT_EQ(0, memcmp(source.data[0], grab(ends[0]), source.pix.sizeimage));
	}
}

TEST(no_change_can_spoil_a_stream)
{
	int fd = plug("profile=saa7134");
	struct stream stream;

	ASSERT_EQ(0, set_format(fd, 64, 64, YUYV, V4L2_FIELD_ANY));
	stream = start_capture(fd, 2);
	EXPECT_EQ(EBUSY, set_size(fd, 720, 576));
	EXPECT_EQ(EBUSY, set_std(fd, V4L2_STD_NTSC));
	EXPECT_EQ(EBUSY, set_crop(fd, get_crop(fd)));
	EXPECT_EQ(0, set_std(fd, V4L2_STD_SECAM));
	EXPECT_EQ(0, cycle(&stream).flags & V4L2_BUF_FLAG_ERROR);
}

TEST(buffers_that_a_new_format_has_outgrown_are_not_filled)
{
	int fd = plug("profile=saa7134");
	struct stream stream;

	ASSERT_EQ(0, set_format(fd, 64, 64, YUYV, V4L2_FIELD_ANY));
	stream = map_buffers(fd, 2);
	ASSERT_EQ(0, queue(&stream, 0));
	ASSERT_EQ(0, set_size(fd, 720, 288));
	EXPECT_EQ(EINVAL, queue(&stream, 1));
	ASSERT_EQ(0, stream_on(fd));
	EXPECT_NE(0, dequeue(&stream).flags & V4L2_BUF_FLAG_ERROR);
	ASSERT_EQ(0, stream_off(fd));

	ASSERT_EQ(0, set_crop(fd, RECT(0, 0, 0, 0)));
	EXPECT_EQ(EINVAL, stream_on(fd));
}

TEST(usbtv_has_one_format_for_each_standard)
{
	int fd = plug("profile=usbtv");
	struct v4l2_pix_format pix;
	v4l2_std_id detected;

	EXPECT_EQ(V4L2_STD_525_60, get_std(fd));
	EXPECT_STREQ("YUYV", listed_formats(fd));
	EXPECT_EQ(ENOTTY, set_crop(fd, RECT(0, 0, 64, 64)));
	EXPECT_EQ(ENOTTY, call(fd, VIDIOC_QUERYSTD, &detected));
	EXPECT_EQ(EINVAL, set_std(fd, V4L2_STD_PAL_N));
	EXPECT_EQ(EINVAL, set_input(fd, 2));

	ASSERT_EQ(0, request_buffers(fd, V4L2_MEMORY_MMAP, 2));
	EXPECT_EQ(0, set_format(fd, 320, 240, V4L2_PIX_FMT_GREY, V4L2_FIELD_TOP));
	pix = get_format(fd);
	EXPECT_TRUE(pix.height == 480 && pix.pixelformat == YUYV && pix.field == V4L2_FIELD_INTERLACED);
	EXPECT_EQ(0, set_input(fd, 1));
	EXPECT_EQ(0, set_std(fd, V4L2_STD_PAL_M));
	EXPECT_EQ(EBUSY, set_std(fd, V4L2_STD_PAL));
	ASSERT_EQ(0, request_buffers(fd, V4L2_MEMORY_MMAP, 0));
	EXPECT_EQ(0, set_std(fd, V4L2_STD_PAL_B));
	EXPECT_EQ(V4L2_STD_PAL_B, get_std(fd));
	EXPECT_EQ(720 * 576 * 2, get_format(fd).sizeimage);
}

TEST(a_twin_has_no_table_no_analogue_output_and_no_sub_devices)
{
	configure("profile=tw68;standard=pal-n");
	EXPECT_STREQ("", attribute("crop_min"));
	EXPECT_EQ(EINVAL, set_attribute("crop_min", "32x32"));
	EXPECT_EQ(EINVAL, set_attribute("live", "1"));
	EXPECT_TRUE(logged("standard: is not one of this card's"));
	configure("profile=bttv;output=1");
	EXPECT_EQ(EINVAL, set_attribute("live", "1"));

	plug("profile=bttv");
	ASSERT_EQ(0, chdir(text_of("/sys/class/video4linux/%s/device/video4linux", attribute("capture_node"))));
	EXPECT_NE(0, system("ls v4l-subdev* 2>/dev/null"));
}

TEST_HARNESS_MAIN
