// SPDX-License-Identifier: GPL-2.0
/* The pace of a stream, who owns it, and the fault controls. */

#include "lib/harness.h"
#include "lib/task.h"

#define SMALL RECT(0, 0, 64, 48)

TEST(timestamps_follow_the_exact_rate)
{
	for (int ntsc = 0; ntsc < 2; ntsc++) {
		int fd = plug_cropped(ntsc ? "standard=ntsc" : "", SMALL);
		double period = ntsc ? 1001e9 / 30000 : 1e9 / 25;
		int64_t start = now();
		struct stream stream = start_capture(fd, 8);
		struct v4l2_buffer first = cycle(&stream), buffer;

		EXPECT_TRUE(first.flags & V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC);
		EXPECT_LT(start, timestamp(&first));
		for (int i = 0; i < 30; i++) {
			int64_t elapsed;

			buffer = cycle(&stream);
			elapsed = (buffer.sequence - first.sequence) * period;
			EXPECT_GE(1000, llabs(timestamp(&buffer) - timestamp(&first) - elapsed));
			EXPECT_GE(now(), timestamp(&buffer));
		}
	}
}

TEST(sequence_numbers_show_drops)
{
	struct v4l2_buffer buffers[2];
	struct stream stream = first_frames(plug_cropped("", SMALL), 2, buffers);

	EXPECT_EQ(0, buffers[0].sequence);
	sleep(1);
	ASSERT_EQ(0, queue(&stream, 0));
	EXPECT_LT(buffers[1].sequence + 10, dequeue(&stream).sequence);

	finish(&stream);
	first_frames(stream.fd, 2, buffers);
	EXPECT_EQ(0, buffers[0].sequence);
}

TEST(a_driver_that_skips_frames_fails_these_tests)
{
	struct v4l2_buffer buffers[8];
	int fd = plug_cropped("", SMALL);

	ASSERT_EQ(0, set_control(fd, CID_DROP_EVERY, 2));
	EXPECT_EQ(-SIGABRT, result_of(IN_BACKGROUND(close(STDERR_FILENO) ||
						    !first_frames(fd, COUNT(buffers), buffers).count)));
}

TEST(an_idle_device_has_no_thread)
{
	int fd = plug_cropped("", SMALL);
	struct stream stream;

	EXPECT_EQ(0, stream_threads(NULL));
	stream = start_capture(fd, 2);
	EXPECT_EQ(1, stream_threads(NULL));
	ASSERT_EQ(0, stream_off(stream.fd));
	AWAIT(!stream_threads(NULL));
}

/* This suspends as far as the freezer, and stays there for a second. */
TEST(a_stream_stands_still_during_a_suspend)
{
	int fd = plug_cropped("", SMALL);
	struct stream stream;
	int64_t last, gap = 0;

	if (!prepare_suspend("1"))
		SKIP(return, "not a guest that can test suspending");
	stream = start_capture(fd, VIDEO_MAX_FRAME);
	last = timestamp((struct v4l2_buffer[]){ cycle(&stream) });
	ASSERT_EQ(0, suspend());

	/* A thread that had run on would have filled these without a gap. */
	for (int i = 1; i < VIDEO_MAX_FRAME; i++) {
		int64_t time = timestamp((struct v4l2_buffer[]){ dequeue(&stream) });

		gap = time - last > gap ? time - last : gap;
		last = time;
	}
	EXPECT_LT(900000000, gap);
}

TEST(memory_is_as_stated_and_stays_flat)
{
	int fd = plug("");
	struct stream stream;
	long idle, start, mapped;

	sleep(1);
	idle = kernel_kibibytes();
	stream = start_capture(fd, 4);
	cycle(&stream);
	start = kernel_kibibytes();
	mapped = kibibytes_of("VmallocUsed:");
	/* Four buffers, what the manual gives for a stream, and some for the rest of the kernel. */
	TH_LOG("%ld KiB", start - idle);
	EXPECT_LE(4 * 810, start - idle);
	EXPECT_GE(4 * 810 + 3200 + 1024, start - idle);
	for (int i = 0; i < 100; i++)
		cycle(&stream);
	EXPECT_GE(mapped + 64, kibibytes_of("VmallocUsed:"));
	/* The slabs are shared with the rest of the kernel. */
	EXPECT_GE(start + 512, kernel_kibibytes());
}

TEST(a_second_opener_cannot_disturb_the_stream)
{
	struct stream stream = start_capture(plug_cropped("", SMALL), 4);
	uint32_t last = cycle(&stream).sequence;
	int other = open_node(CAPTURE_NODE);

	EXPECT_EQ(EBUSY, request_buffers(other, V4L2_MEMORY_MMAP, 2));
	EXPECT_EQ(EBUSY, request_buffers(other, V4L2_MEMORY_MMAP, 0));
	EXPECT_EQ(EBUSY, stream_off(other));
	EXPECT_EQ(EBUSY, read_error(other));
	close(other);
	for (int i = 0; i < 8; i++) {
		struct v4l2_buffer buffer = cycle(&stream);

		EXPECT_LT(last, buffer.sequence);
		EXPECT_EQ(0, buffer.flags & V4L2_BUF_FLAG_ERROR);
		last = buffer.sequence;
	}
}

TEST(a_refused_read_leaves_the_owner_its_queue)
{
	struct stream stream = start_capture(plug_cropped("", SMALL), 4);

	EXPECT_EQ(EBUSY, read_error(stream.fd));
	EXPECT_EQ(EBUSY, stream_off(open_node(CAPTURE_NODE)));
	close(open_node(CAPTURE_NODE));
	EXPECT_EQ(0, cycle(&stream).flags & V4L2_BUF_FLAG_ERROR);
}

TEST(drop_every_nth_frame)
{
	const uint32_t expected[] = { 0, 1, 3, 4, 6, 7 };
	struct v4l2_buffer buffers[COUNT(expected)];
	int fd = plug_cropped("", SMALL);

	ASSERT_EQ(0, set_control(fd, CID_DROP_EVERY, 3));
	first_frames(fd, COUNT(expected), buffers);
	for (int i = 0; i < COUNT(expected); i++)
		EXPECT_EQ(expected[i], buffers[i].sequence);
}

TEST(flag_the_next_buffer)
{
	int fd = plug_cropped("", SMALL);
	struct stream stream;

	ASSERT_EQ(0, set_control(fd, CID_FLAG_NEXT_BUFFER, 1));
	stream = start_capture(fd, 3);
	for (int i = 0; i < 3; i++)
		EXPECT_EQ(i ? 0 : V4L2_BUF_FLAG_ERROR, dequeue(&stream).flags & V4L2_BUF_FLAG_ERROR);
	EXPECT_EQ(0, get_control(fd, CID_FLAG_NEXT_BUFFER));
}

TEST(fail_the_next_streamon)
{
	int fd = plug_cropped("", SMALL);
	struct stream stream = map_buffers(fd, 2);

	ASSERT_EQ(0, queue(&stream, 1));
	ASSERT_EQ(0, set_control(fd, CID_FAIL_NEXT_STREAMON, 1));
	EXPECT_EQ(EIO, stream_on(fd));
	EXPECT_EQ(0, get_control(fd, CID_FAIL_NEXT_STREAMON));
	ASSERT_EQ(0, stream_on(fd));
	EXPECT_EQ(1, dequeue(&stream).index);
}

TEST(lose_the_signal)
{
	struct v4l2_event_subscription sub = { V4L2_EVENT_SOURCE_CHANGE, COMPOSITE };
	struct pollfd ready = { plug_cropped("", SMALL), POLLPRI };
	struct stream stream = start_capture(ready.fd, 3);

	ASSERT_EQ(0, call(ready.fd, VIDIOC_SUBSCRIBE_EVENT, &sub));
	for (int lost = 1; lost >= 0; lost--) {
		struct v4l2_input input = { COMPOSITE };
		struct v4l2_event event;
		v4l2_std_id id;

		EXPECT_EQ(0, poll(&ready, 1, 0));
		ASSERT_EQ(0, set_control(ready.fd, CID_LOSE_SIGNAL, lost));
		ASSERT_EQ(1, poll(&ready, 1, 0));
		ASSERT_EQ(0, call(ready.fd, VIDIOC_DQEVENT, &event));
		EXPECT_EQ(V4L2_EVENT_SOURCE_CHANGE, event.type);
		EXPECT_EQ(V4L2_EVENT_SRC_CH_RESOLUTION, event.u.src_change.changes);

		ASSERT_EQ(0, call(ready.fd, VIDIOC_ENUMINPUT, &input));
		EXPECT_EQ(lost ? V4L2_IN_ST_NO_SIGNAL : 0, input.status);
		ASSERT_EQ(0, call(ready.fd, VIDIOC_QUERYSTD, &id));
		EXPECT_EQ(lost ? V4L2_STD_UNKNOWN : V4L2_STD_PAL, id);
		EXPECT_EQ(lost ? 240 : 128, fresh_frame(&stream)[1]);
	}
}

TEST(control_events)
{
	struct v4l2_event_subscription sub = { V4L2_EVENT_CTRL, V4L2_CID_TEST_PATTERN };
	struct v4l2_event event;
	int fd = plug("");

	ASSERT_EQ(0, call(fd, VIDIOC_SUBSCRIBE_EVENT, &sub));
	ASSERT_EQ(0, set_control(open_node(CAPTURE_NODE), sub.id, COORDINATES));
	ASSERT_EQ(0, call(fd, VIDIOC_DQEVENT, &event));
	EXPECT_EQ(COORDINATES, event.u.ctrl.value);
	EXPECT_EQ(ERANGE, set_control(fd, sub.id, COORDINATES + 1));
}

TEST_HARNESS_MAIN
