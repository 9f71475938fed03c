// SPDX-License-Identifier: GPL-2.0
/* The player: an output node that takes any clip. */

#include <sched.h>

#include "lib/harness.h"

#define PLAYER "output=player"

/* Plays a YUYV frame of one colour, and leaves it on show. */
static struct stream show_flat(int out, uint32_t pair)
{
	struct stream stream = map_buffers(out, 2);

	for (uint32_t at = 0; at < stream.pix.sizeimage; at += 4)
		memcpy(stream.data[0] + at, &pair, 4);
	MUST(!queue(&stream, 0) && !stream_on(out));
	dequeue(&stream);
	return stream;
}

/* The smallest rectangle around all that is not black, in a YUYV frame. */
static const char *lit_area(int fd)
{
	struct v4l2_pix_format pix = get_format(fd);
	int left = pix.width, top = pix.height, right = 0, bottom = 0;
	uint8_t *frame = grab(fd);

	for (int y = 0; y < pix.height; y++) {
		for (int x = 0; x < pix.width; x++) {
			if (frame[y * pix.bytesperline + 2 * x] == 16)
				continue;
			left = x < left ? x : left;
			right = x >= right ? x + 1 : right;
			top = y < top ? y : top;
			bottom = y + 1;
		}
	}
	return rect_text(RECT(left, top, right - left, bottom - top));
}

TEST(any_size_on_any_profile)
{
	static const uint32_t sizes[][2] = { { 2, 2 }, { 853, 480 }, { 481, 271 }, { 4096, 4096 } };
	int out = plug_and_open("profile=halving;" PLAYER, OUTPUT_NODE);

	for (int i = 0; i < COUNT(sizes); i++) {
		uint32_t width = sizes[i][0], height = sizes[i][1];
		struct v4l2_pix_format pix;

		ASSERT_EQ(0, set_format(out, width, height, V4L2_PIX_FMT_YUV420, V4L2_FIELD_ANY));
		pix = get_format(out);
		EXPECT_TRUE(pix.width == width && pix.height == height && pix.field == V4L2_FIELD_NONE);
		EXPECT_EQ(width * height + 2 * ((width + 1) / 2) * ((height + 1) / 2), pix.sizeimage);
	}
	EXPECT_EQ(54, cropcap(out).pixelaspect.numerator);
	EXPECT_EQ(59, cropcap(out).pixelaspect.denominator);
	EXPECT_EQ(ENOTTY, set_std(out, V4L2_STD_PAL));
}

TEST(it_is_fitted_on_black_on_every_input)
{
	static const char *const places[] = { "0,66 720x442", "0,56 720x368", "0,60 640x360" };
	int fd = plug(PLAYER), out = open_node(OUTPUT_NODE);

	ASSERT_EQ(0, set_size(out, 160, 90));
	show_flat(out, 0x80c880c8);
	for (int input = COMPOSITE; input <= CAMERA; input++) {
		ASSERT_EQ(0, set_input(fd, input));
		if (input == SVIDEO)
			ASSERT_EQ(0, set_std(fd, V4L2_STD_NTSC));
		EXPECT_STREQ(places[input], lit_area(fd));
		EXPECT_STREQ(places[input], rect_text(get_crop(out)));
	}
}

TEST(the_selection_chooses_another_rectangle)
{
	int fd = plug(PLAYER), out = open_node(OUTPUT_NODE);
	struct v4l2_rect rect = RECT(101, 51, 201, 101);

	ASSERT_EQ(0, set_selection(out, V4L2_SEL_TGT_COMPOSE, 0, &rect));
	ASSERT_EQ(0, set_size(out, 33, 17));
	EXPECT_STREQ("100,50 200x100 -> 33x17", geometry(out));
	show_flat(out, 0x80c880c8);
	EXPECT_STREQ("100,50 200x100", lit_area(fd));
	ASSERT_EQ(0, set_crop(out, cropcap(out).defrect));
	EXPECT_STREQ("0,84 720x406", lit_area(fd));
}

TEST(a_clip_of_the_active_size_arrives_unchanged)
{
	int fd = plug("profile=overscan;" PLAYER), out = open_node(OUTPUT_NODE);

	for (int i = 0; i < COUNT(pixel_formats); i++) {
		struct v4l2_pix_format pix = { 720, 576, pixel_formats[i],
					       .colorspace = V4L2_COLORSPACE_SMPTE170M };
		struct stream source;

		ASSERT_EQ(0, set_pix(out, pix));
		ASSERT_EQ(0, set_pix(fd, pix));
		source = show_noise(out);
		EXPECT_EQ(0, memcmp(source.data[0], grab(fd), source.pix.sizeimage));
		finish(&source);
	}
}

TEST(colours_mean_what_the_writer_declares)
{
	/* Each is pure red. */
	static const struct {
		uint32_t width, colorspace, quantization, pair;
	} cases[] = {
		{ 64, V4L2_COLORSPACE_DEFAULT, 0, 0xf0515a51 },
		{ 1280, V4L2_COLORSPACE_DEFAULT, 0, 0xf03f663f },
		{ 1280, V4L2_COLORSPACE_SMPTE170M, 0, 0xf0515a51 },
		{ 64, V4L2_COLORSPACE_REC709, 0, 0xf03f663f },
		{ 64, V4L2_COLORSPACE_JPEG, 0, 0xff4c554c },
		{ 64, V4L2_COLORSPACE_REC709, V4L2_QUANTIZATION_FULL_RANGE, 0xff366336 },
	};
	int fd = plug_cropped(PLAYER, RECT(352, 280, 16, 16)), out = open_node(OUTPUT_NODE);

	for (int i = 0; i < COUNT(cases); i++) {
		struct v4l2_pix_format pix = { cases[i].width, 64, YUYV,
					       .colorspace = cases[i].colorspace,
					       .priv = V4L2_PIX_FMT_PRIV_MAGIC,
					       .quantization = cases[i].quantization };
		struct stream source;
		uint8_t *got;

		ASSERT_EQ(0, set_pix(out, pix));
		source = show_flat(out, cases[i].pair);
		got = grab(fd);
		EXPECT_GE(2, abs(got[0] - 81) + abs(got[1] - 90) + abs(got[3] - 240))
			TH_LOG("case %d", i);
		finish(&source);
	}
}

TEST(what_a_clip_declared_goes_with_its_writer)
{
	struct v4l2_pix_format pix = { 64, 64, YUYV, V4L2_FIELD_INTERLACED,
				       .colorspace = V4L2_COLORSPACE_REC709 };
	static uint8_t frame[64 * 64 * 2];
	int out = plug_and_open(PLAYER, OUTPUT_NODE);

	ASSERT_EQ(0, set_pix(out, pix));
	close(out);

	/* A tool may set the format for a writer that only hands back what it has read. */
	out = open_node(OUTPUT_NODE);
	ASSERT_EQ(0, set_pix(out, get_format(out)));
	EXPECT_EQ(V4L2_COLORSPACE_REC709, get_format(out).colorspace);
	ASSERT_EQ(sizeof(frame), write(out, frame, sizeof(frame)));
	close(out);

	out = open_node(OUTPUT_NODE);
	pix = get_format(out);
	EXPECT_TRUE(pix.ycbcr_enc == V4L2_YCBCR_ENC_601 && pix.field == V4L2_FIELD_NONE);
	pix.width = 1920;
	ASSERT_EQ(0, set_pix(out, pix));
	EXPECT_EQ(V4L2_YCBCR_ENC_709, get_format(out).ycbcr_enc);
}

TEST(a_writer_that_polls_first_is_forgotten_too)
{
	struct v4l2_pix_format pix = { 64, 64, YUYV, V4L2_FIELD_INTERLACED,
				       .colorspace = V4L2_COLORSPACE_REC709 };
	static uint8_t frame[64 * 64 * 2];
	int out = plug_and_open(PLAYER, OUTPUT_NODE);

	ASSERT_EQ(0, set_pix(out, pix));
	ASSERT_EQ(1, poll(&(struct pollfd){ out, POLLOUT }, 1, -1));
	ASSERT_EQ(sizeof(frame), write(out, frame, sizeof(frame)));
	close(out);
	pix = get_format(open_node(OUTPUT_NODE));
	EXPECT_TRUE(pix.colorspace == V4L2_COLORSPACE_SRGB && pix.field == V4L2_FIELD_NONE);
}

TEST(every_low_interlaced_size_can_be_streamed)
{
	int fd = plug(PLAYER), out = open_node(OUTPUT_NODE);

	for (int height = 0; height < 7; height++) {
		struct stream source;

		ASSERT_EQ(0, set_format(out, 640, height, V4L2_PIX_FMT_NV12, V4L2_FIELD_INTERLACED));
		EXPECT_EQ(height == 4 ? V4L2_FIELD_INTERLACED : V4L2_FIELD_NONE, get_format(out).field);
		source = show_noise(out);
		grab(fd);
		finish(&source);
	}
}

TEST(the_answer_to_gstreamer_has_no_hidden_row)
{
	struct v4l2_format format = { OUTPUT, { { 64, 49, V4L2_PIX_FMT_YUV420, .bytesperline = 64 } } };
	struct v4l2_pix_format answer;
	int out = plug_and_open(PLAYER, OUTPUT_NODE);

	ASSERT_EQ(0, call(out, VIDIOC_TRY_FMT, &format));
	answer = format.fmt.pix;
	EXPECT_EQ(50, answer.height);
	EXPECT_EQ(answer.bytesperline * 50 * 3 / 2, answer.sizeimage);
	ASSERT_EQ(0, call(out, VIDIOC_TRY_FMT, &format));
	EXPECT_EQ(0, memcmp(&answer, &format.fmt.pix, sizeof(answer)));
}

TEST(only_a_probe_is_told_of_square_pixels)
{
	int out = plug_and_open(PLAYER, OUTPUT_NODE);

	EXPECT_EQ(54, cropcap(out).pixelaspect.numerator);
	listed_formats(out);
	EXPECT_EQ(1, cropcap(out).pixelaspect.numerator);
	ASSERT_EQ(0, set_size(out, 64, 64));
	EXPECT_EQ(54, cropcap(out).pixelaspect.numerator);
}

TEST(an_hsv_encoding_goes_with_its_format)
{
	struct v4l2_pix_format pix = { 64, 64, V4L2_PIX_FMT_HSV24, .colorspace = V4L2_COLORSPACE_SRGB,
				       .priv = V4L2_PIX_FMT_PRIV_MAGIC, .hsv_enc = V4L2_HSV_ENC_256 };
	int out = plug_and_open(PLAYER, OUTPUT_NODE);

	ASSERT_EQ(0, set_pix(out, pix));
	pix = get_format(out);
	EXPECT_TRUE(pix.pixelformat == YUYV && pix.ycbcr_enc == V4L2_YCBCR_ENC_DEFAULT);
}

TEST(it_keeps_the_rate_that_a_writer_declares)
{
	struct v4l2_streamparm parm = { OUTPUT };
	struct v4l2_fract *interval = &parm.parm.output.timeperframe;
	int out = plug_and_open(PLAYER, OUTPUT_NODE);

	*interval = (struct v4l2_fract){ 1001, 24000 };
	ASSERT_EQ(0, call(out, VIDIOC_S_PARM, &parm));
	ASSERT_EQ(0, call(out, VIDIOC_G_PARM, &parm));
	EXPECT_TRUE(interval->numerator == 1001 && interval->denominator == 24000);
	interval->numerator = 0;
	ASSERT_EQ(0, call(out, VIDIOC_S_PARM, &parm));
	EXPECT_TRUE(interval->numerator == 1 && interval->denominator == 25);
}

TEST(it_has_no_clock_and_the_newest_frame_shows)
{
	int fd = plug_cropped(PLAYER, RECT(352, 280, 16, 16)), out = open_node(OUTPUT_NODE);
	struct v4l2_buffer first, last;
	struct stream source;

	ASSERT_EQ(0, set_size(out, 16, 16));
	source = map_buffers(out, 32);
	for (int i = 0; i < 32; i++) {
		memset(source.data[i], 100 + i, source.pix.sizeimage);
		ASSERT_EQ(0, queue(&source, i));
	}
	ASSERT_EQ(0, stream_on(out));
	first = dequeue(&source);
	for (int i = 1; i < 32; i++)
		last = dequeue(&source);
	EXPECT_EQ(31, last.sequence);
	/* This is what a clock at the standard's rate would have given. */
	EXPECT_NE(31 * 40000000LL, timestamp(&last) - timestamp(&first));
	EXPECT_TRUE(all_equal(grab(fd), 16 * 32, 131));
}

TEST(a_writer_that_ignores_an_adjustment_fails)
{
	static const uint32_t unknown[] = { V4L2_PIX_FMT_MJPEG, V4L2_PIX_FMT_Y16 };
	static uint8_t frame[64 * 64 * 3];
	int out = plug_and_open(PLAYER, OUTPUT_NODE);

	for (int i = 0; i < COUNT(unknown); i++) {
		uint32_t size = i ? 64 * 64 * 2 : 1000;

		logged("");
		ASSERT_EQ(0, set_pix(out, (struct v4l2_pix_format){ 64, 64, unknown[i], .sizeimage = size }));
		for (int attempt = 0; attempt < 2; attempt++) {
			EXPECT_TRUE(write(out, frame, size) == -1 && errno == EINVAL);
			EXPECT_EQ(!attempt, logged(i ? "asked for 64x64 Y16 , granted 64x64 RGB3" :
						       "asked for 64x64 MJPG, granted 64x64 YUYV"));
		}
	}
	EXPECT_EQ(sizeof(frame), write(out, frame, get_format(out).sizeimage));
}

TEST(the_analogue_output_logs_an_adjustment_once)
{
	static uint8_t frame[853 * 480];
	int out = plug_and_open("output=1", OUTPUT_NODE);

	ASSERT_EQ(0, set_format(out, 853, 480, V4L2_PIX_FMT_GREY, V4L2_FIELD_ANY));
	for (int i = 0; i < 2; i++) {
		EXPECT_LT(0, write(out, frame, sizeof(frame)));
		EXPECT_EQ(!i, logged("asked for 853x480 GREY, granted 852x480 GREY"));
	}
}

TEST(padding_needs_room_in_the_announced_size)
{
	struct v4l2_pix_format pix = { 100, 100, YUYV, .bytesperline = 256 };
	int out = plug_and_open(PLAYER, OUTPUT_NODE);

	ASSERT_EQ(0, set_pix(out, pix));
	EXPECT_EQ(256, get_format(out).bytesperline);
	pix.sizeimage = 200 * 100;
	ASSERT_EQ(0, set_pix(out, pix));
	EXPECT_EQ(200, get_format(out).bytesperline);
}

TEST(qbuf_says_queued_however_quick_the_thread_is)
{
	const uint32_t states = V4L2_BUF_FLAG_QUEUED | V4L2_BUF_FLAG_DONE;
	struct stream stream;
	cpu_set_t cpu = {};
	pid_t threads[2];
	int out = plug_and_open(PLAYER, OUTPUT_NODE);

	ASSERT_EQ(0, set_format(out, 2, 2, YUYV, V4L2_FIELD_NONE));
	stream = show_flat(out, 0);
	ASSERT_EQ(1, stream_threads(threads));

	/* The thread then preempts the ioctl that wakes it. */
	CPU_SET(0, &cpu);
	ASSERT_EQ(0, sched_setaffinity(0, sizeof(cpu), &cpu));
	ASSERT_EQ(0, sched_setaffinity(threads[0], sizeof(cpu), &cpu));
	ASSERT_EQ(0, sched_setscheduler(threads[0], SCHED_FIFO, &(struct sched_param){ 1 }));
	for (int i = 0; i < 100; i++) {
		struct v4l2_buffer buffer = { .type = OUTPUT, .memory = V4L2_MEMORY_MMAP,
					      .bytesused = stream.pix.sizeimage };

		ASSERT_EQ(0, call(out, VIDIOC_QBUF, &buffer));
		ASSERT_EQ(V4L2_BUF_FLAG_QUEUED, buffer.flags & states);
		dequeue(&stream);
	}
}

TEST_HARNESS_MAIN
