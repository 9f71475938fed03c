// SPDX-License-Identifier: GPL-2.0
/* What is in the frames. */

#include "lib/harness.h"

TEST(pixels_come_from_the_crop)
{
	int fd = plug_pattern("", COORDINATES);
	uint64_t seed = 2;

	for (int i = 0; i < 10; i++) {
		ASSERT_EQ(0, set_crop(fd, RECT(random_below(&seed, 720), random_below(&seed, 576),
					       random_below(&seed, 400), random_below(&seed, 300))));
		EXPECT_TRUE(shows_coordinates(grab(fd), get_format(fd).bytesperline, get_crop(fd)));
	}
}

TEST(an_unscaled_crop_is_part_of_the_full_frame)
{
	int fd = plug("");
	uint8_t *full = grab(fd), *part;

	ASSERT_EQ(0, set_crop(fd, RECT(2, 130, 402, 300)));
	part = grab(fd);
	for (int y = 0; y < 300; y++)
		ASSERT_EQ(0, memcmp(part + y * 804, full + (130 + y) * 1440 + 4, 804));
}

TEST(blanking_is_black)
{
	int fd = plug_pattern("profile=overscan", COORDINATES);
	uint8_t *frame;

	ASSERT_EQ(0, set_crop(fd, cropcap(fd).bounds));
	frame = grab(fd);
	EXPECT_TRUE(shows_coordinates(frame + 32 * 1472 + 16, 1472, RECT(0, 0, 720, 576)));
	for (int y = 0; y < 608; y++)
		for (int x = 0; x < 736; x += 2)
			if (y < 32 || x < 8 || x >= 728)
				ASSERT_EQ(0, memcmp(frame + y * 1472 + 2 * x, "\x10\x80\x10\x80", 4));
}

/* The mean of every other line of one column of luma. */
static double field_mean(const uint8_t *frame, int x, int y, int lines)
{
	double sum = 0;

	for (int i = 0; i < lines; i++)
		sum += frame[(y + 2 * i) * 1440 + 2 * x];
	return sum / lines;
}

TEST(shrinking_averages_within_a_field)
{
	int fd = plug("");
	uint8_t *full = grab(fd), *small;

	ASSERT_EQ(0, set_size(fd, 360, 192));
	small = grab(fd);
	for (int y = 0; y < 192; y++) {
		for (int x = 0; x < 360; x++) {
			int line = y / 2 * 6 + y % 2;
			double mean = (field_mean(full, 2 * x, line, 3) +
				       field_mean(full, 2 * x + 1, line, 3)) / 2;

			ASSERT_GE(1, abs(small[y * 720 + 2 * x] - (int)(mean + 0.5)));
		}
	}
}

TEST(enlarging_interpolates)
{
	int fd = plug_pattern("", COLOUR_BARS);
	const uint8_t edge[] = { 235, 229, 216, 210 };
	uint8_t *frame;

	ASSERT_EQ(0, set_size(fd, 1440, 16));
	frame = grab(fd);
	for (int i = 0; i < COUNT(edge); i++)
		EXPECT_EQ(edge[i], frame[2 * (178 + i)]);
}

/* The field period that a grey row through the marker shows, modulo the 89 stops on its track. */
static int instant(const uint8_t *row)
{
	for (int x = 0; x <= 704; x += 8)
		if (all_equal(row + x, 16, 235))
			return x / 8;
	MUST(false);
	return 0;
}

/* Checks the instants of the fields in a few buffers of a crop that is 64 lines high. */
static void check_order(struct __test_metadata *_metadata, int fd, uint32_t field, int marker_line)
{
	bool ntsc = get_std(fd) & V4L2_STD_525_60;
	struct v4l2_buffer buffers[4];
	struct stream stream = first_frames(fd, 4, buffers);
	int last = -1;

	for (int i = 0; i < 4; i++) {
		struct v4l2_buffer buffer = buffers[i];
		const uint8_t *frame = stream.data[buffer.index];
		int start = 2 * buffer.sequence, top = start + ntsc, bottom = start + !ntsc;
		int rows[2] = { marker_line, marker_line + 1 };
		uint32_t by_turns = i % 2 == ntsc ? V4L2_FIELD_TOP : V4L2_FIELD_BOTTOM;

		EXPECT_EQ(field == V4L2_FIELD_ALTERNATE ? by_turns : field, buffer.field);

		if (!V4L2_FIELD_HAS_BOTH(buffer.field))
			rows[0] = rows[1] = marker_line / 2;
		if (V4L2_FIELD_IS_SEQUENTIAL(field)) {
			rows[field == V4L2_FIELD_SEQ_BT] = marker_line / 2;
			rows[field == V4L2_FIELD_SEQ_TB] = marker_line / 2 + 32;
		}
		if (field == V4L2_FIELD_SEQ_TB || field == V4L2_FIELD_INTERLACED_TB)
			bottom = top + 1;
		if (field == V4L2_FIELD_SEQ_BT || field == V4L2_FIELD_INTERLACED_BT)
			top = bottom + 1;

		if (buffer.field != V4L2_FIELD_BOTTOM)
			EXPECT_EQ(top % 89, instant(frame + rows[0] * 720));
		if (buffer.field != V4L2_FIELD_TOP)
			EXPECT_EQ(bottom % 89, instant(frame + rows[1] * 720));
		start = buffer.field == V4L2_FIELD_TOP ? top : bottom;
		EXPECT_LT(last, start);
		last = start;
	}
	finish(&stream);
}

TEST(fields_come_in_order_at_any_top)
{
	int fd = plug("");

	for (int ntsc = 0; ntsc < 2; ntsc++) {
		int middle = ntsc ? 240 : 288;

		ASSERT_EQ(0, set_std(fd, ntsc ? V4L2_STD_NTSC : V4L2_STD_PAL));
		for (uint32_t field = V4L2_FIELD_TOP; field <= V4L2_FIELD_INTERLACED_BT; field++) {
			for (int top = middle - 33; top < middle - 30; top++) {
				int rows = V4L2_FIELD_HAS_BOTH(field) ? 64 : 32;

				ASSERT_EQ(0, set_crop(fd, RECT(0, top, 720, 64)));
				ASSERT_EQ(0, set_format(fd, 720, rows, V4L2_PIX_FMT_GREY, field));
				check_order(_metadata, fd, field, middle - get_crop(fd).top);
			}
		}
	}
}

TEST(a_single_field_has_its_own_lines)
{
	int fd = plug_coordinates("", RECT(0, 101, 16, 64));

	for (int bottom = 0; bottom < 2; bottom++) {
		uint8_t *frame;

		ASSERT_EQ(0, set_format(fd, 16, 32, YUYV, V4L2_FIELD_TOP + bottom));
		frame = grab(fd);
		for (int row = 0; row < 32; row++)
			ASSERT_EQ(100 + 2 * row + bottom, coordinate_y(frame + row * 32));
	}
}

TEST(a_pan_shows_in_the_next_frame_and_never_within_one)
{
	int fd = plug_coordinates("", RECT(0, 0, 320, 240));
	struct stream stream;
	pid_t panner;

	stream = start_capture(fd, 3);
	for (int i = 1; i < 5; i++) {
		ASSERT_EQ(0, set_crop(fd, RECT(50 * i, 30 * i, 320, 240)));
		EXPECT_TRUE(shows_coordinates(fresh_frame(&stream), 640, get_crop(fd)));
	}

	panner = fork();
	for (int i = 0; !panner; i = (i + 2) % 300)
		MUST(!set_crop(fd, RECT(i, i, 320, 240)));
	for (int i = 0; i < 20; i++) {
		uint8_t *frame = fresh_frame(&stream);
		struct v4l2_rect rect = { coordinate_x(frame), coordinate_y(frame), 320, 240 };

		EXPECT_TRUE(shows_coordinates(frame, 640, rect));
	}
	kill(panner, SIGKILL);
}

/* Such a pan takes another way into the buffer. Both crops have some circle, and no marker. */
TEST(a_pan_in_every_frame_gives_the_frames_of_a_still_crop)
{
	const struct v4l2_rect crops[] = { RECT(100, 10, 300, 80), RECT(230, 32, 300, 80) };
	const uint32_t fields[] = { V4L2_FIELD_INTERLACED, V4L2_FIELD_SEQ_BT, V4L2_FIELD_NONE };
	int fd = plug("");

	for (int i = 0; i < COUNT(pixel_formats); i++) {
		struct v4l2_pix_format pix = { 26 + 46 * i, 100 - 8 * i, pixel_formats[i],
					       fields[i % 3], i % 2 ? 0 : 1801 };
		struct stream stream;
		uint8_t *stills[2];
		int seen = 0;

		for (int at = 0; at < 2; at++) {
			ASSERT_EQ(0, set_crop(fd, crops[at]));
			ASSERT_EQ(0, set_pix(fd, pix));
			stills[at] = grab(fd);
		}

		/* The last frames come after the pan has stopped. */
		stream = start_capture(fd, 2);
		for (int frame = 0; frame < 8 || seen != 3; frame++) {
			unsigned int index = dequeue(&stream).index;
			size_t size = stream.pix.sizeimage;
			int at = !memcmp(stills[1], stream.data[index], size);

			ASSERT_EQ(0, memcmp(stills[at], stream.data[index], size))
				TH_LOG("format %d, frame %d", i, frame);
			seen |= 1 << at;
			if (frame < 5 || seen != 3)
				ASSERT_EQ(0, set_crop(fd, crops[!at]));
			memset(stream.data[index], 0xa5, size);
			ASSERT_EQ(0, queue(&stream, index));
		}
		finish(&stream);
	}
}

TEST(every_byte_of_every_buffer_is_written)
{
	int fd = plug_pattern("", COLOUR_BARS);

	for (int i = 0; i < COUNT(pixel_formats); i++) {
		struct v4l2_pix_format pix = { 50, 36, pixel_formats[i], .bytesperline = 256 };
		struct stream stream;
		uint8_t *clean;

		ASSERT_EQ(0, set_pix(fd, pix));
		ASSERT_EQ(256, get_format(fd).bytesperline);
		clean = grab(fd);
		EXPECT_TRUE(all_equal(clean + 200, 56, 0));
		EXPECT_EQ(0, memcmp(clean, clean + 256, 256));

		stream = start_capture(fd, 2);
		for (int frame = 0; frame < 4; frame++) {
			unsigned int index = dequeue(&stream).index;

			ASSERT_EQ(0, memcmp(clean, stream.data[index], stream.pix.sizeimage));
			memset(stream.data[index], 0xa5, stream.pix.sizeimage);
			ASSERT_EQ(0, queue(&stream, index));
		}
		finish(&stream);
	}
}

TEST(controls_show_in_the_first_frame)
{
	const struct {
		uint32_t id;
		int value;
		uint8_t yellow[4];
	} cases[] = {
		{ V4L2_CID_BRIGHTNESS, 118, { 200, 16, 200, 146 } },
		{ V4L2_CID_CONTRAST, 64, { 113, 16, 113, 146 } },
		{ V4L2_CID_SATURATION, 0, { 210, 128, 210, 128 } },
		{ V4L2_CID_HUE, 180, { 210, 240, 210, 110 } },
	};

	for (int i = 0; i < COUNT(cases); i++) {
		int fd = plug_pattern("", COLOUR_BARS);

		ASSERT_EQ(0, set_control(fd, cases[i].id, cases[i].value));
		EXPECT_EQ(0, memcmp(cases[i].yellow, grab(fd) + 2 * 100, 4));
	}
}

TEST(a_frame_is_a_function_of_its_sequence_number)
{
	int fd = plug("");
	struct v4l2_buffer buffers[4];
	struct stream stream = first_frames(fd, 4, buffers);
	uint8_t *fourth = malloc(stream.pix.sizeimage);

	ASSERT_EQ(3, buffers[3].sequence);
	memcpy(fourth, stream.data[3], stream.pix.sizeimage);
	EXPECT_NE(0, memcmp(fourth, stream.data[0], stream.pix.sizeimage));
	finish(&stream);

	ASSERT_EQ(0, set_control(fd, CID_DROP_EVERY, 3));
	stream = first_frames(fd, 3, buffers);
	ASSERT_EQ(3, buffers[2].sequence);
	EXPECT_EQ(0, memcmp(fourth, stream.data[2], stream.pix.sizeimage));
}

TEST_HARNESS_MAIN
