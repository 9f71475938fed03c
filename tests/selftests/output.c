// SPDX-License-Identifier: GPL-2.0
/* The output node, and what the capture node makes of its frames. */

#include "lib/harness.h"

TEST(the_same_rules_in_reverse)
{
	int fd = plug("output=1"), out = open_node(OUTPUT_NODE);
	struct v4l2_rect rect = RECT(5, 3, 100, 101);

	EXPECT_EQ(0, set_crop(out, RECT(5, 3, 361, 289)));
	EXPECT_STREQ("4,2 360x288 -> 360x288", geometry(out));
	EXPECT_EQ(0, set_selection(out, V4L2_SEL_TGT_COMPOSE, V4L2_SEL_FLAG_GE, &rect));
	EXPECT_STREQ("4,2 102x102 -> 102x102", geometry(out));
	EXPECT_EQ(EINVAL, set_selection(out, V4L2_SEL_TGT_CROP, 0, &rect));
	EXPECT_EQ(EINVAL, call(out, VIDIOC_G_CROP, &(struct v4l2_crop){ CAPTURE }));
	EXPECT_STREQ("0,0 720x576 -> 720x576", geometry(fd));
}

TEST(the_two_ends_share_the_standard)
{
	int fd = plug("output=1"), out = open_node(OUTPUT_NODE);

	ASSERT_EQ(0, set_std(out, V4L2_STD_NTSC));
	EXPECT_EQ(V4L2_STD_NTSC, get_std(fd));
	EXPECT_STREQ("0,0 720x480 -> 720x480", geometry(fd));
	ASSERT_EQ(0, set_std(fd, V4L2_STD_SECAM));
	EXPECT_STREQ("0,0 720x576 -> 720x576", geometry(out));

	ASSERT_EQ(0, request_buffers(out, V4L2_MEMORY_MMAP, 2));
	EXPECT_EQ(EBUSY, set_std(fd, V4L2_STD_NTSC));
	ASSERT_EQ(0, set_input(fd, SVIDEO));
	EXPECT_EQ(0, set_std(fd, V4L2_STD_NTSC));
	EXPECT_EQ(V4L2_STD_SECAM, get_std(out));
}

/* The specification's example: half the width and height, in the centre. */
TEST(centred_insertion)
{
	int fd = plug("output=1"), out = open_node(OUTPUT_NODE);
	struct v4l2_rect rect = cropcap(out).defrect;
	uint8_t *expected, *frame;
	struct stream source;

	rect = RECT(rect.left + rect.width / 4, rect.top + rect.height / 4,
		    rect.width / 2, rect.height / 2);
	ASSERT_EQ(0, set_crop(out, rect));
	ASSERT_STREQ("180,144 360x288 -> 360x288", geometry(out));

	expected = grab(fd);
	source = show_noise(out);
	for (int y = 0; y < 288; y++)
		memcpy(expected + (144 + y) * 1440 + 360, source.data[0] + y * 720, 720);
	EXPECT_EQ(0, memcmp(expected, grab(fd), 1440 * 576));
	finish(&source);

	/* The same place, from an image of twice the size. */
	ASSERT_EQ(0, set_format(out, 720, 576, YUYV, V4L2_FIELD_NONE));
	source = show_noise(out);
	frame = grab(fd);
	for (int y = 0; y < 576; y++) {
		for (int x = 0; x < 1440; x++) {
			int at = y * 1440 + x, spacing = x % 2 ? 4 : 2;
			const uint8_t *from;

			if (y < 144 || y >= 432 || x < 360 || x >= 1080) {
				ASSERT_EQ(expected[at], frame[at]);
				continue;
			}
			from = source.data[0] + (y - 144) * 2880 + (x - 360) * 2 - x % spacing;
			ASSERT_GE(4, abs(from[0] + from[spacing] + from[1440] + from[1440 + spacing] -
					 4 * frame[at]));
		}
	}
}

TEST(equal_formats_arrive_unchanged)
{
	int ends[] = { plug("output=1"), open_node(OUTPUT_NODE) };

	for (int i = 0; i < 2 * COUNT(pixel_formats); i++) {
		uint32_t field = V4L2_FIELD_NONE + i % 9;
		int rows = V4L2_FIELD_HAS_BOTH(field) || field == V4L2_FIELD_NONE ? 48 : 24;
		struct stream source;

		for (int end = 0; end < 2; end++) {
			ASSERT_EQ(0, set_crop(ends[end], RECT(30, 50, 64, 48)));
			ASSERT_EQ(0, set_format(ends[end], 64, rows, pixel_formats[i / 2], field));
		}
		source = show_noise(ends[1]);
		EXPECT_EQ(0, memcmp(source.data[0], grab(ends[0]), source.pix.sizeimage));
		finish(&source);
	}
}

TEST(the_last_frame_stays_until_the_output_stops)
{
	struct v4l2_rect here = RECT(0, 0, 64, 48), there = RECT(200, 100, 64, 48);
	int fd = plug_coordinates("output=1", here), out = open_node(OUTPUT_NODE);
	struct stream source, sink;

	ASSERT_EQ(0, set_crop(out, there));
	source = show_noise(out);
	sink = start_capture(fd, 3);
	EXPECT_TRUE(shows_coordinates(fresh_frame(&sink), 128, here));

	ASSERT_EQ(0, set_crop(out, here));
	for (int i = 0; i < 5; i++)
		EXPECT_EQ(0, memcmp(source.data[0], fresh_frame(&sink), 128 * 48));
	ASSERT_EQ(0, stream_off(out));
	EXPECT_TRUE(shows_coordinates(fresh_frame(&sink), 128, here));
}

TEST(only_the_composite_input_shows_it)
{
	int fd = plug_pattern("output=1", COORDINATES);

	show_noise(open_node(OUTPUT_NODE));
	ASSERT_EQ(0, set_input(fd, SVIDEO));
	EXPECT_TRUE(shows_coordinates(grab(fd), 1440, get_crop(fd)));
}

TEST(the_output_keeps_its_pace_alone)
{
	struct v4l2_buffer buffers[6];

	first_frames(plug_and_open("output=1", OUTPUT_NODE), 6, buffers);
	EXPECT_GE(now(), timestamp(&buffers[5]));
	for (int i = 1; i < 6; i++)
		EXPECT_EQ(i * 40000000, timestamp(&buffers[i]) - timestamp(&buffers[0]));
}

TEST(no_frame_is_torn_and_neither_end_blocks)
{
	int fd = plug("output=1"), out = open_node(OUTPUT_NODE), changes = 0, last = -1;
	static uint8_t flat[320 * 240 * 2];
	struct stream sink;
	pid_t writer;

	ASSERT_EQ(0, set_size(out, 320, 240));
	ASSERT_EQ(0, set_size(fd, 200, 150));
	/* With two buffers, the third write waits until the first frame is on show. */
	for (int i = 0; i < 3; i++)
		ASSERT_EQ(sizeof(flat), write(out, flat, sizeof(flat)));
	writer = fork();
	for (int value = 0; !writer; value++)
		MUST(write(out, memset(flat, value, sizeof(flat)), sizeof(flat)) == sizeof(flat));

	sink = start_capture(fd, 3);
	for (int i = 0; changes < 20; i++) {
		uint8_t *frame = fresh_frame(&sink);

		ASSERT_TRUE(all_equal(frame, sink.pix.sizeimage, frame[0]));
		changes += frame[0] != last;
		last = frame[0];
		free(frame);
		if (i == 5 || i == 10)
			kill(writer, i == 5 ? SIGSTOP : SIGCONT);
	}
	kill(writer, SIGKILL);
}

TEST(userptr_dmabuf_and_short_buffers)
{
	int fd = plug("output=1"), out = open_node(OUTPUT_NODE);
	struct v4l2_exportbuffer export = { OUTPUT, .flags = O_RDWR };
	struct stream mapped = map_buffers(out, 2);
	uint32_t size = mapped.pix.sizeimage;
	uint8_t *bytes[2];

	ASSERT_EQ(0, call(out, VIDIOC_EXPBUF, &export));
	finish(&mapped);
	bytes[0] = (uint8_t *)malloc(size + 1) + 1;
	bytes[1] = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, export.fd, 0);

	for (int dmabuf = 0; dmabuf < 2; dmabuf++) {
		struct v4l2_buffer buffer = {
			.type = OUTPUT, .length = size, .bytesused = size - 1,
			.memory = dmabuf ? V4L2_MEMORY_DMABUF : V4L2_MEMORY_USERPTR,
			.m.userptr = dmabuf ? export.fd : (uintptr_t)bytes[0],
		};

		fill_with_noise(bytes[dmabuf], size, dmabuf);
		ASSERT_EQ(0, request_buffers(out, buffer.memory, 2));
		EXPECT_EQ(EINVAL, call(out, VIDIOC_QBUF, &buffer));
		/* videobuf2 forgets the length of a DMABUF buffer that was refused. */
		buffer.index = 1;
		buffer.bytesused = size;
		ASSERT_EQ(0, call(out, VIDIOC_QBUF, &buffer));
		ASSERT_EQ(0, stream_on(out));
		ASSERT_EQ(0, call(out, VIDIOC_DQBUF, &buffer));
		EXPECT_EQ(0, memcmp(bytes[dmabuf], grab(fd), size));
		ASSERT_EQ(0, stream_off(out));
	}
}

TEST(a_stride_that_is_left_over_is_not_taken_for_padding)
{
	struct v4l2_pix_format pix = { 320, 240, YUYV, .bytesperline = 1440 };
	int out = plug_and_open("output=1", OUTPUT_NODE);

	pix.sizeimage = 640 * 240;
	ASSERT_EQ(0, set_pix(out, pix));
	EXPECT_EQ(640, get_format(out).bytesperline);
	for (int i = 0; i < 2; i++) {
		ASSERT_EQ(0, set_pix(out, pix));
		EXPECT_EQ(1440, get_format(out).bytesperline);
	}
}

TEST_HARNESS_MAIN
