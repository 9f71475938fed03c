// SPDX-License-Identifier: GPL-2.0
/* A steady stream fills its buffers ahead of time. That must make no difference to its frames. */

#include "lib/harness.h"

/* It has the marker's track in it. */
#define CROP RECT(0, 256, 320, 64)
#define FRAMES 24
#define SCRIBBLE 0

static struct v4l2_buffer cycle_and_scribble(struct stream *stream, uint8_t *copy)
{
	struct v4l2_buffer buffer = dequeue(stream);

	if (copy)
		memcpy(copy, stream->data[buffer.index], buffer.bytesused);
	memset(stream->data[buffer.index], SCRIBBLE, buffer.bytesused);
	MUST(!queue(stream, buffer.index));
	return buffer;
}

/* Streams YUYV until the buffer after the next has been filled, and returns the last one taken. */
static struct v4l2_buffer run_until_ahead(struct stream *stream)
{
	for (int i = 0; i < 500; i++) {
		struct v4l2_buffer buffer = cycle_and_scribble(stream, NULL), next = buffer;
		const uint8_t *later = stream->data[(buffer.index + 2) % stream->count];
		bool is_filled = later[stream->pix.sizeimage - 1] != SCRIBBLE;

		next.index = (buffer.index + 1) % stream->count;
		MUST(!call(stream->fd, VIDIOC_QUERYBUF, &next));
		if (i >= stream->count && is_filled && !(next.flags & V4L2_BUF_FLAG_DONE))
			return buffer;
	}
	MUST(!"no buffer was filled ahead");
	return (struct v4l2_buffer){};
}

static struct stream start_coordinates(const char *settings)
{
	int fd = plug(settings);

	MUST(!set_control(fd, V4L2_CID_TEST_PATTERN, COORDINATES) && !set_crop(fd, CROP));
	return start_capture(fd, 6);
}

TEST(the_frames_are_those_that_are_made_one_by_one)
{
	const struct {
		struct v4l2_pix_format pix;
		int buffers;
	} cases[] = {
		{ { 198, 44, YUYV, V4L2_FIELD_INTERLACED }, 4 },
		{ { 198, 44, V4L2_PIX_FMT_YUV420, V4L2_FIELD_SEQ_BT }, 3 },
		{ { 198, 44, V4L2_PIX_FMT_RGB24, V4L2_FIELD_NONE, 601 }, 2 },
		/* The marker is too large here for the driver to keep a lap of it. */
		{ { 640, 256, YUYV, V4L2_FIELD_NONE }, 4 },
	};
	int fd = plug("");

	for (int i = 0; i < COUNT(cases); i++) {
		int compared = 0;
		uint8_t *expected, *frame;
		struct stream stream;
		size_t size;

		ASSERT_EQ(0, set_crop(fd, CROP));
		ASSERT_EQ(0, set_pix(fd, cases[i].pix));
		size = get_format(fd).sizeimage;
		expected = calloc(FRAMES, size);
		frame = malloc(size);

		/* A stream that may have to drop a frame does not work ahead. */
		ASSERT_EQ(0, set_control(fd, CID_DROP_EVERY, 1000));
		stream = start_capture(fd, FRAMES);
		for (uint32_t at; (at = cycle_and_scribble(&stream, frame).sequence) < FRAMES;)
			memcpy(expected + at * size, frame, size);
		finish(&stream);

		ASSERT_EQ(0, set_control(fd, CID_DROP_EVERY, 0));
		stream = start_capture(fd, cases[i].buffers);
		for (uint32_t at; (at = cycle_and_scribble(&stream, frame).sequence) < FRAMES;) {
			/* A stalled host may have cost the first stream this frame. */
			if (all_equal(expected + at * size, size, 0))
				continue;
			EXPECT_EQ(0, memcmp(expected + at * size, frame, size))
				TH_LOG("case %d, frame %u", i, at);
			compared++;
		}
		EXPECT_LT(0, compared);
		finish(&stream);
	}
}

TEST(no_frame_comes_early_or_out_of_order)
{
	struct stream stream = start_coordinates("");
	struct v4l2_buffer last = run_until_ahead(&stream);

	for (int i = 0; i < FRAMES; i++) {
		struct v4l2_buffer buffer = cycle(&stream);

		EXPECT_GE(now(), timestamp(&buffer));
		EXPECT_EQ((last.index + 1) % stream.count, buffer.index);
		EXPECT_LT(last.sequence, buffer.sequence);
		EXPECT_EQ((buffer.sequence - last.sequence) * 40000000LL,
			  timestamp(&buffer) - timestamp(&last));
		EXPECT_EQ(0, buffer.flags & V4L2_BUF_FLAG_ERROR);
		last = buffer;
		/* This makes the driver take back what it has filled. */
		if (i % 9 == 0)
			ASSERT_EQ(0, set_crop(stream.fd, RECT(2 * i + 2, 0, 320, 64)));
	}
}

TEST(a_pan_shows_in_the_next_frame)
{
	struct stream stream = start_coordinates("");
	struct v4l2_rect rect = RECT(10, 20, 320, 64);

	run_until_ahead(&stream);
	ASSERT_EQ(0, set_crop(stream.fd, rect));
	EXPECT_TRUE(shows_coordinates(fresh_frame(&stream), 640, rect));

	run_until_ahead(&stream);
	ASSERT_EQ(0, set_pad_selection(open_node(SCALER_NODE), V4L2_SUBDEV_FORMAT_ACTIVE,
				       V4L2_SEL_TGT_CROP, 0, CROP));
	EXPECT_TRUE(shows_coordinates(fresh_frame(&stream), 640, CROP));
}

TEST(a_control_acts_on_the_next_frame)
{
	struct stream stream = start_coordinates("");
	struct v4l2_buffer buffer;
	bool is_flagged = false;
	int64_t start;

	run_until_ahead(&stream);
	ASSERT_EQ(0, set_control(stream.fd, V4L2_CID_TEST_PATTERN, COLOUR_BARS));
	EXPECT_EQ(235, fresh_frame(&stream)[0]);

	run_until_ahead(&stream);
	ASSERT_EQ(0, set_control(stream.fd, CID_FLAG_NEXT_BUFFER, 1));
	start = now();
	do {
		buffer = cycle(&stream);
		is_flagged |= buffer.flags & V4L2_BUF_FLAG_ERROR;
	} while (timestamp(&buffer) <= start);
	EXPECT_TRUE(is_flagged);

	run_until_ahead(&stream);
	ASSERT_EQ(0, set_control(stream.fd, CID_DROP_EVERY, 2));
	start = now();
	for (int i = 0; i < FRAMES / 2; i++) {
		buffer = cycle(&stream);
		EXPECT_TRUE(timestamp(&buffer) <= start || buffer.sequence % 2 == 0);
	}
}

TEST(an_inserted_image_comes_and_goes_at_once)
{
	struct stream stream = start_coordinates("output=1");
	struct stream source = map_buffers(open_node(OUTPUT_NODE), 2);

	memset(source.data[0], 100, source.pix.sizeimage);
	ASSERT_EQ(0, stream_on(source.fd));
	run_until_ahead(&stream);
	ASSERT_EQ(0, queue(&source, 0));
	dequeue(&source);
	EXPECT_TRUE(all_equal(fresh_frame(&stream), stream.pix.sizeimage, 100));

	/* The image is held for longer than a stream takes to become steady. */
	for (int i = 0; i < FRAMES / 2; i++)
		EXPECT_TRUE(all_equal(fresh_frame(&stream), stream.pix.sizeimage, 100));
	ASSERT_EQ(0, stream_off(source.fd));
	EXPECT_TRUE(shows_coordinates(fresh_frame(&stream), 640, CROP));
}

TEST(a_stream_can_end_while_the_timer_has_its_buffers)
{
	struct stream stream = start_coordinates("");

	run_until_ahead(&stream);
	finish(&stream);

	stream = start_capture(stream.fd, 6);
	run_until_ahead(&stream);
	for (int i = 0; i < stream.count; i++)
		munmap(stream.data[i], stream.pix.sizeimage);
	close(stream.fd);

	stream = start_capture(open_node(CAPTURE_NODE), 6);
	run_until_ahead(&stream);
	unplug();
	EXPECT_EQ(ENODEV, queue(&stream, 0));
	/* A timer that had been left running would now touch freed memory. */
	for (int i = 0; i < stream.count; i++)
		munmap(stream.data[i], stream.pix.sizeimage);
	close(stream.fd);
	usleep(200000);
}

TEST(user_memory_is_filled_to_the_byte)
{
	enum { BUFFERS = 4, STRIDE = 641, SIZE = STRIDE * 62, ROOM = SIZE + 13 };
	struct v4l2_rect crop = RECT(0, 256, 320, 62);
	static uint8_t space[BUFFERS][ROOM];
	int fd = plug("");

	ASSERT_EQ(0, set_control(fd, V4L2_CID_TEST_PATTERN, COORDINATES));
	ASSERT_EQ(0, set_crop(fd, crop));
	ASSERT_EQ(0, set_pix(fd, (struct v4l2_pix_format){ 320, 62, YUYV, V4L2_FIELD_NONE, STRIDE }));
	ASSERT_EQ(0, request_buffers(fd, V4L2_MEMORY_USERPTR, BUFFERS));
	ASSERT_EQ(0, stream_on(fd));
	for (int i = 0; i < FRAMES; i++) {
		uint8_t *bytes = space[i % BUFFERS];
		struct v4l2_buffer buffer = { i % BUFFERS, CAPTURE, .memory = V4L2_MEMORY_USERPTR,
					      .m.userptr = (uintptr_t)bytes, .length = SIZE };

		if (i >= BUFFERS) {
			ASSERT_EQ(0, call(fd, VIDIOC_DQBUF, &buffer));
			EXPECT_TRUE(shows_coordinates(bytes, STRIDE, crop));
			EXPECT_EQ(0, bytes[SIZE - 1]);
			EXPECT_TRUE(all_equal(bytes + SIZE, ROOM - SIZE, 0xa5));
		}
		memset(bytes, 0xa5, ROOM);
		ASSERT_EQ(0, call(fd, VIDIOC_QBUF, &buffer));
	}
}

TEST_HARNESS_MAIN
