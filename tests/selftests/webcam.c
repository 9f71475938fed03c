// SPDX-License-Identifier: GPL-2.0
/* The webcam profile. */

#include "lib/harness.h"

#define WEBCAM "profile=webcam"

TEST(it_offers_what_a_usb_webcam_does)
{
	struct v4l2_streamparm parm = { CAPTURE };
	int fd = plug(WEBCAM);

	EXPECT_STREQ("YUYV NV12 YU12", listed_formats(fd));
	EXPECT_STREQ("320x240 640x360 640x480 1280x720 1920x1080", listed_sizes(fd, YUYV));
	EXPECT_STREQ("240,0 1440x1080 -> 640x480", geometry(fd));
	EXPECT_EQ(V4L2_FIELD_NONE, get_format(fd).field);
	EXPECT_EQ(ENOTTY, set_std(fd, V4L2_STD_PAL));
	EXPECT_EQ(EINVAL, set_input(fd, 1));

	ASSERT_EQ(0, call(fd, VIDIOC_G_PARM, &parm));
	EXPECT_EQ(30, parm.parm.capture.timeperframe.denominator);
	EXPECT_EQ(60, set_interval(fd, 1, 1000));
	EXPECT_EQ(5, set_interval(fd, 1, 1));
	EXPECT_EQ(30, set_interval(fd, 0, 1));
}

TEST(the_crop_zooms_and_pans_while_streaming)
{
	int fd = plug_pattern(WEBCAM, COORDINATES);
	struct stream stream;

	ASSERT_EQ(0, set_size(fd, 640, 360));
	stream = start_capture(fd, 3);
	ASSERT_EQ(0, set_crop(fd, RECT(1281, 101, 640, 360)));
	EXPECT_STREQ("1280,100 640x360 -> 640x360", geometry(fd));
	EXPECT_TRUE(shows_coordinates(fresh_frame(&stream), 1280, get_crop(fd)));
	EXPECT_EQ(300, get_control(fd, V4L2_CID_ZOOM_ABSOLUTE));
	EXPECT_EQ(36000, get_control(fd, V4L2_CID_PAN_ABSOLUTE));

	ASSERT_EQ(0, set_control(fd, V4L2_CID_PAN_ABSOLUTE, 0));
	ASSERT_EQ(0, set_control(fd, V4L2_CID_TILT_ABSOLUTE, -36000));
	EXPECT_STREQ("640,720 640x360 -> 640x360", geometry(fd));
	EXPECT_TRUE(shows_coordinates(fresh_frame(&stream), 1280, get_crop(fd)));
	ASSERT_EQ(0, set_control(fd, V4L2_CID_ZOOM_ABSOLUTE, 100));
	EXPECT_STREQ("0,0 1920x1080 -> 640x360", geometry(fd));
}

TEST(a_clip_shows_at_the_full_resolution)
{
	struct v4l2_pix_format pix = { 1920, 1080, V4L2_PIX_FMT_NV12,
				       .colorspace = V4L2_COLORSPACE_SMPTE170M };
	int fd = plug(WEBCAM ";output=player"), out = open_node(OUTPUT_NODE);
	struct stream source;

	ASSERT_EQ(0, set_pix(fd, pix));
	ASSERT_EQ(0, set_pix(out, pix));
	source = show_noise(out);
	EXPECT_EQ(0, memcmp(source.data[0], grab(fd), source.pix.sizeimage));
}

TEST_HARNESS_MAIN
