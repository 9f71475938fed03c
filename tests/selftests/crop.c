// SPDX-License-Identifier: GPL-2.0
/* The crop, selection, format and standard ioctls on the scaler profile. */

#include "lib/harness.h"

#define GE V4L2_SEL_FLAG_GE
#define LE V4L2_SEL_FLAG_LE

TEST(worked_example)
{
	int fd = plug("");

	EXPECT_STREQ("0,0 720x576 -> 720x576", geometry(fd));
	EXPECT_EQ(0, set_crop(fd, RECT(5, 3, 361, 289)));
	EXPECT_STREQ("4,2 360x288 -> 360x288", geometry(fd));
	EXPECT_EQ(0, set_crop(fd, RECT(600, 500, 360, 288)));
	EXPECT_STREQ("360,288 360x288 -> 360x288", geometry(fd));
	EXPECT_EQ(0, set_crop(fd, RECT(-9, -9, 9999, 9999)));
	EXPECT_STREQ("0,0 720x576 -> 720x576", geometry(fd));
	EXPECT_EQ(0, set_size(fd, 360, 288));
	EXPECT_STREQ("0,0 720x576 -> 360x288", geometry(fd));
	EXPECT_EQ(0, set_crop(fd, RECT(100, 51, 400, 300)));
	EXPECT_STREQ("100,50 400x300 -> 200x150", geometry(fd));
	EXPECT_EQ(0, set_crop(fd, RECT(0, 0, 720, 576)));
	EXPECT_STREQ("0,0 720x576 -> 360x288", geometry(fd));
	EXPECT_EQ(0, set_std(open_node(CAPTURE_NODE), V4L2_STD_NTSC));
	EXPECT_STREQ("0,0 720x480 -> 360x240", geometry(fd));
}

TEST(first_format)
{
	struct v4l2_pix_format pix = get_format(plug(""));

	EXPECT_EQ(YUYV, pix.pixelformat);
	EXPECT_EQ(V4L2_FIELD_INTERLACED, pix.field);
	EXPECT_EQ(1440, pix.bytesperline);
	EXPECT_EQ(1440 * 576, pix.sizeimage);
	EXPECT_EQ(V4L2_COLORSPACE_SMPTE170M, pix.colorspace);
	EXPECT_EQ(V4L2_YCBCR_ENC_601, pix.ycbcr_enc);
	EXPECT_EQ(V4L2_QUANTIZATION_LIM_RANGE, pix.quantization);
}

TEST(every_standard)
{
	struct v4l2_standard standard = {};
	v4l2_std_id all = 0, found;
	int fd = plug("");

	for (; !call(fd, VIDIOC_ENUMSTD, &standard); standard.index++) {
		struct v4l2_streamparm parm = { CAPTURE };
		bool ntsc = standard.id & V4L2_STD_525_60;

		ASSERT_EQ(0, set_std(fd, standard.id));
		EXPECT_EQ(standard.id, get_std(fd));
		EXPECT_EQ(0, call(fd, VIDIOC_QUERYSTD, &found));
		EXPECT_EQ(standard.id, found);
		EXPECT_STREQ(ntsc ? "0,0 720x480" : "0,0 720x576", rect_text(cropcap(fd).bounds));
		EXPECT_EQ(ntsc ? 11 : 54, cropcap(fd).pixelaspect.numerator);
		EXPECT_EQ(ntsc ? 10 : 59, cropcap(fd).pixelaspect.denominator);

		/* This asks for 0/0. */
		EXPECT_EQ(0, call(fd, VIDIOC_S_PARM, &parm));
		EXPECT_EQ(ntsc ? 1001 : 1, parm.parm.capture.timeperframe.numerator);
		EXPECT_EQ(ntsc ? 30000 : 25, parm.parm.capture.timeperframe.denominator);
		all |= standard.id;
	}
	EXPECT_EQ(V4L2_STD_525_60 | V4L2_STD_625_50, all);

	found = get_std(fd);
	EXPECT_EQ(0, set_std(fd, V4L2_STD_ALL));
	EXPECT_EQ(EINVAL, set_std(fd, V4L2_STD_ATSC));
	EXPECT_EQ(EINVAL, set_std(fd, 0));
	EXPECT_EQ(found, get_std(fd));
}

TEST(extreme_requests_are_adjusted)
{
	int fd = plug("");

	EXPECT_EQ(0, set_crop(fd, RECT(INT32_MAX, INT32_MAX, 0, 0)));
	EXPECT_STREQ("704,560 16x16 -> 16x16", geometry(fd));
	EXPECT_EQ(0, set_crop(fd, RECT(INT32_MIN, INT32_MAX, UINT32_MAX, UINT32_MAX)));
	EXPECT_STREQ("0,0 720x576 -> 720x576", geometry(fd));
	EXPECT_EQ(0, set_format(fd, UINT32_MAX, 0, 0, UINT32_MAX));
	EXPECT_STREQ("0,0 720x576 -> 1920x16", geometry(fd));
}

TEST(the_factor_does_not_drift)
{
	int fd = plug("");
	uint64_t seed = 1;

	ASSERT_EQ(0, set_size(fd, 502, 334));
	for (int i = 0; i < 1000; i++)
		ASSERT_EQ(0, set_crop(fd, RECT(i, i, 40 + random_below(&seed, 700),
					       40 + random_below(&seed, 600))));
	ASSERT_EQ(0, set_crop(fd, cropcap(fd).defrect));
	EXPECT_STREQ("0,0 720x576 -> 502x334", geometry(fd));
}

TEST(flags)
{
	const struct {
		uint32_t flags;
		struct v4l2_rect request;
		const char *answer;
	} cases[] = {
		{ GE, { 5, 3, 100, 101 }, "4,2 102x102" },
		{ GE, { 715, 571, 2, 2 }, "704,560 16x16" },
		{ GE, { -1, 0, 100, 100 } },
		{ GE, { 700, 0, 21, 100 } },
		{ GE, { INT32_MAX, 0, UINT32_MAX, 100 } },
		{ LE, { 5, 3, 100, 101 }, "6,4 98x100" },
		{ LE, { -99, -99, 9999, 9999 }, "0,0 720x576" },
		{ LE, { 1, 0, 16, 100 } },
		{ LE, { 710, 0, 100, 100 } },
		{ GE | LE, { 701, 3, 100, 50 }, "620,2 100x50" },
		{ GE | LE, { 0, 0, 101, 50 } },
		{ GE | LE, { 0, 0, 722, 50 } },
	};
	int fd = plug("");

	for (int i = 0; i < COUNT(cases); i++) {
		struct v4l2_rect rect = cases[i].request;
		char *before = strdup(geometry(fd));
		int error = set_selection(fd, V4L2_SEL_TGT_CROP, cases[i].flags, &rect);

		ASSERT_EQ(ERANGE * !cases[i].answer, error);
		if (error) {
			EXPECT_STREQ(before, geometry(fd));
		} else {
			EXPECT_STREQ(cases[i].answer, rect_text(rect));
			EXPECT_STREQ(cases[i].answer, rect_text(get_crop(fd)));
		}
	}
}

TEST(wrong_type_target_or_flag)
{
	const uint32_t types[] = { 0, OUTPUT, V4L2_BUF_TYPE_VIDEO_OVERLAY, UINT32_MAX };
	const uint32_t targets[] = { V4L2_SEL_TGT_CROP_DEFAULT, V4L2_SEL_TGT_CROP_BOUNDS,
				     V4L2_SEL_TGT_NATIVE_SIZE, V4L2_SEL_TGT_COMPOSE, 0xffff };
	struct v4l2_rect rect = RECT(0, 0, 100, 100);
	int fd = plug("");

	for (int i = 0; i < COUNT(types); i++) {
		EXPECT_EQ(EINVAL, call(fd, VIDIOC_CROPCAP, &(struct v4l2_cropcap){ types[i] }));
		EXPECT_EQ(EINVAL, call(fd, VIDIOC_G_CROP, &(struct v4l2_crop){ types[i] }));
		EXPECT_EQ(EINVAL, call(fd, VIDIOC_S_CROP, &(struct v4l2_crop){ types[i], rect }));
	}
	for (int i = 0; i < COUNT(targets); i++)
		EXPECT_EQ(EINVAL, set_selection(fd, targets[i], 0, &rect));
	EXPECT_EQ(EINVAL, set_selection(fd, V4L2_SEL_TGT_CROP, V4L2_SEL_FLAG_KEEP_CONFIG, &rect));
	EXPECT_STREQ("0,0 720x576 -> 720x576", geometry(fd));
}

TEST(the_mplane_type_is_accepted)
{
	struct v4l2_crop crop = { V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE, { 9, 9, 99, 99 } };
	struct v4l2_selection selection = { crop.type };
	struct v4l2_cropcap cap = { crop.type };
	int fd = plug("");

	EXPECT_EQ(0, call(fd, VIDIOC_CROPCAP, &cap));
	EXPECT_STREQ("0,0 720x576", rect_text(cap.defrect));
	EXPECT_EQ(0, call(fd, VIDIOC_S_CROP, &crop));
	EXPECT_EQ(0, call(fd, VIDIOC_G_CROP, &crop));
	EXPECT_STREQ("8,8 98x98", rect_text(crop.c));
	EXPECT_EQ(0, call(fd, VIDIOC_G_SELECTION, &selection));
	EXPECT_EQ(CAPTURE_MPLANE, selection.type);
	EXPECT_EQ(0, call(fd, VIDIOC_S_SELECTION, &selection));
	EXPECT_EQ(CAPTURE_MPLANE, selection.type);
}

TEST(a_file_with_a_higher_priority_keeps_its_crop)
{
	int fd = plug(""), recorder = open_node(CAPTURE_NODE);

	ASSERT_EQ(0, call(recorder, VIDIOC_S_PRIORITY, &(uint32_t){ V4L2_PRIORITY_RECORD }));
	ASSERT_EQ(0, set_crop(recorder, RECT(0, 0, 360, 288)));
	EXPECT_EQ(EBUSY, set_crop(fd, RECT(8, 8, 98, 98)));
	EXPECT_EQ(EBUSY, set_selection(fd, V4L2_SEL_TGT_CROP, 0, &RECT(8, 8, 98, 98)));
	EXPECT_STREQ("0,0 360x288 -> 360x288", geometry(fd));
}

TEST(with_buffers_only_a_pan_works)
{
	int fd = plug_cropped("", RECT(0, 0, 320, 240));

	ASSERT_EQ(0, request_buffers(fd, V4L2_MEMORY_MMAP, 2));
	EXPECT_EQ(EBUSY, set_crop(fd, RECT(10, 10, 322, 240)));
	EXPECT_STREQ("0,0 320x240 -> 320x240", geometry(fd));
	EXPECT_EQ(0, set_crop(fd, RECT(10, 10, 320, 240)));
	EXPECT_STREQ("10,10 320x240 -> 320x240", geometry(fd));
	EXPECT_EQ(0, set_std(fd, V4L2_STD_PAL));
	EXPECT_EQ(0, set_input(fd, COMPOSITE));
	EXPECT_EQ(EBUSY, set_std(fd, V4L2_STD_SECAM));

	ASSERT_EQ(0, request_buffers(fd, V4L2_MEMORY_MMAP, 0));
	EXPECT_EQ(0, set_crop(fd, RECT(10, 10, 322, 240)));
}

TEST(trying_changes_nothing)
{
	struct v4l2_format format = { CAPTURE, { { 301, 225, V4L2_PIX_FMT_NV12 } } };
	int fd = plug("");

	ASSERT_EQ(0, call(fd, VIDIOC_TRY_FMT, &format));
	EXPECT_EQ(300, format.fmt.pix.width);
	EXPECT_EQ(224, format.fmt.pix.height);
	EXPECT_EQ(YUYV, get_format(fd).pixelformat);
	ASSERT_EQ(0, set_crop(fd, RECT(0, 0, 100, 100)));
	EXPECT_STREQ("0,0 100x100 -> 100x100", geometry(fd));
}

TEST(a_standard_keeps_the_size_that_the_same_file_set)
{
	int fd = plug("");

	ASSERT_EQ(0, set_size(fd, 360, 288));
	ASSERT_EQ(0, set_std(fd, V4L2_STD_NTSC));
	EXPECT_STREQ("0,0 720x480 -> 360x288", geometry(fd));

	/* Once a crop has changed the size, it is no longer the file's. */
	ASSERT_EQ(0, set_std(fd, V4L2_STD_PAL));
	ASSERT_EQ(0, set_crop(fd, RECT(20, 60, 400, 500)));
	ASSERT_EQ(0, set_std(fd, V4L2_STD_NTSC));
	EXPECT_STREQ("20,0 400x480 -> 200x240", geometry(fd));
}

TEST(state_survives_close)
{
	int fd = plug("");

	ASSERT_EQ(0, set_size(fd, 360, 288));
	ASSERT_EQ(0, set_crop(fd, RECT(100, 50, 400, 300)));
	close(fd);
	EXPECT_STREQ("100,50 400x300 -> 200x150", geometry(open_node(CAPTURE_NODE)));
}

TEST(log_status)
{
	int fd = plug_cropped("", RECT(100, 50, 400, 300));

	ASSERT_EQ(0, call(fd, VIDIOC_LOG_STATUS, NULL));
	EXPECT_TRUE(logged("crop: 100,50 400x300"));
}

TEST_HARNESS_MAIN
