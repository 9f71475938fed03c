// SPDX-License-Identifier: GPL-2.0
/* A steady stream redoes only what has changed. No change may be missed for that. */

#include "lib/harness.h"

#define CROP RECT(0, 256, 320, 64)
#define FRAMES 24

/* Streams until every buffer has been filled, and returns the last one taken. */
static struct v4l2_buffer settle(struct stream *stream)
{
	for (int i = 0; i < stream->count; i++)
		cycle(stream);
	return cycle(stream);
}

static struct stream start_coordinates(const char *settings)
{
	return start_capture(plug_coordinates(settings, CROP), 6);
}

TEST(no_frame_comes_early_or_out_of_order)
{
	struct stream stream = start_coordinates("");
	struct v4l2_buffer last = settle(&stream);

	for (int i = 0; i < FRAMES; i++) {
		struct v4l2_buffer buffer = cycle(&stream);

		EXPECT_GE(now(), timestamp(&buffer));
		EXPECT_EQ((last.index + 1) % stream.count, buffer.index);
		EXPECT_LT(last.sequence, buffer.sequence);
		EXPECT_EQ((buffer.sequence - last.sequence) * 40000000LL,
			  timestamp(&buffer) - timestamp(&last));
		EXPECT_EQ(0, buffer.flags & V4L2_BUF_FLAG_ERROR);
		last = buffer;
		if (i % 9 == 0)
			ASSERT_EQ(0, set_crop(stream.fd, RECT(2 * i + 2, 0, 320, 64)));
	}
}

TEST(a_pan_shows_in_the_next_frame)
{
	struct stream stream = start_coordinates("");
	struct v4l2_rect rect = RECT(10, 20, 320, 64);

	settle(&stream);
	ASSERT_EQ(0, set_crop(stream.fd, rect));
	EXPECT_TRUE(shows_coordinates(fresh_frame(&stream), 640, rect));

	settle(&stream);
	ASSERT_EQ(0, set_pad_selection(open_node(SCALER_NODE), ACTIVE, V4L2_SEL_TGT_CROP, 0, CROP));
	EXPECT_TRUE(shows_coordinates(fresh_frame(&stream), 640, CROP));
}

TEST(a_control_acts_on_the_next_frame)
{
	struct stream stream = start_coordinates("");
	struct v4l2_buffer buffer;
	bool is_flagged = false;
	int64_t start;

	settle(&stream);
	ASSERT_EQ(0, set_control(stream.fd, V4L2_CID_TEST_PATTERN, COLOUR_BARS));
	EXPECT_EQ(235, fresh_frame(&stream)[0]);

	settle(&stream);
	ASSERT_EQ(0, set_control(stream.fd, CID_FLAG_NEXT_BUFFER, 1));
	start = now();
	do {
		buffer = cycle(&stream);
		is_flagged |= buffer.flags & V4L2_BUF_FLAG_ERROR;
	} while (timestamp(&buffer) <= start);
	EXPECT_TRUE(is_flagged);

	settle(&stream);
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
	settle(&stream);
	ASSERT_EQ(0, queue(&source, 0));
	dequeue(&source);
	EXPECT_TRUE(all_equal(fresh_frame(&stream), stream.pix.sizeimage, 100));

	for (int i = 0; i < FRAMES / 2; i++)
		EXPECT_TRUE(all_equal(fresh_frame(&stream), stream.pix.sizeimage, 100));
	ASSERT_EQ(0, stream_off(source.fd));
	EXPECT_TRUE(shows_coordinates(fresh_frame(&stream), 640, CROP));
}

TEST(user_memory_is_filled_to_the_byte)
{
	enum { BUFFERS = 4, STRIDE = 641, SIZE = STRIDE * 62, ROOM = SIZE + 13 };
	struct v4l2_rect crop = RECT(0, 256, 320, 62);
	static uint8_t space[BUFFERS][ROOM];
	int fd = plug_coordinates("", crop);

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
