// SPDX-License-Identifier: GPL-2.0
/* Lockstep: each stream gets each of the player's frames once, however slow either end is. */

#include <sched.h>

#include "lib/harness.h"
#include "lib/task.h"

#define PLAYER "output=player;lockstep=player"
#define RAW "output=player;lockstep=raw"
#define MJPEG ";profile=uvc;modes=MJPG 64x48 100"
#define CLIP_FRAMES 7

/* The clip's frames are flat, and this is the luma of each. */
static int luma_of(int frame)
{
	return 40 + 20 * (frame % CLIP_FRAMES);
}

static int open_player(int flags)
{
	int out = open(node_path(OUTPUT_NODE), O_WRONLY | flags);

	MUST(out >= 0 && !set_format(out, 16, 16, YUYV, V4L2_FIELD_NONE));
	return out;
}

static int write_frame(int out, int frame)
{
	uint8_t bytes[16 * 16 * 2];

	for (int at = 0; at < sizeof(bytes); at++)
		bytes[at] = at % 2 ? 128 : luma_of(frame);
	return write(out, bytes, sizeof(bytes)) < 0 ? errno : 0;
}

/* Loops the clip as the manual says, until the device goes. Now and then it is late. */
static int keep_writing(void)
{
	int error;

	MUST(open(node_path(OUTPUT_NODE), O_WRONLY) >= 0);
	for (;;) {
		int out = open_player(0);

		for (int frame = 0; !(error = write_frame(out, frame)); frame++)
			usleep(frame == 5 ? 200000 : 0);
		if (error != EIO)
			return error;
		close(out);
	}
}

/* The luma in the middle of a GREY or a YUYV frame. */
static int middle_of(const struct v4l2_pix_format *pix, const uint8_t *frame)
{
	return frame[pix->height / 2 * pix->bytesperline + pix->bytesperline / 4 * 2];
}

static int64_t period_of(int fd)
{
	struct v4l2_streamparm parm = { CAPTURE };
	struct v4l2_fract *interval = &parm.parm.capture.timeperframe;

	MUST(!call(fd, VIDIOC_G_PARM, &parm));
	return 1000000000LL * interval->numerator / interval->denominator;
}

TEST(every_stream_of_every_profile_gets_the_clip_from_its_start)
{
	char settings[64];

	configure("");
	for (int profile = 0; sprintf(settings, "%d", profile) && !set_attribute("profile", settings);
	     profile++) {
		int fd;
		pid_t writer;

		sprintf(settings, "profile=%d;" PLAYER, profile);
		fd = plug(settings);
		writer = IN_BACKGROUND(keep_writing());
		/* Not every profile can crop. */
		set_crop(fd, RECT(300, 200, 200, 160));
		ASSERT_EQ(0, set_format(fd, 96, 64, YUYV, V4L2_FIELD_INTERLACED));
		for (int count = 2; count <= 10; count += 8) {
			struct stream stream = start_capture(fd, 3);
			int64_t last = 0;

			for (int frame = 0; frame < count; frame++) {
				struct v4l2_buffer buffer = dequeue(&stream);

				EXPECT_EQ(frame, buffer.sequence);
				EXPECT_EQ(luma_of(frame), middle_of(&stream.pix, stream.data[buffer.index]))
					TH_LOG("profile %d", profile);
				/* Timestamps are in whole microseconds. */
				EXPECT_LE(last + period_of(fd) - 1000, timestamp(&buffer));
				EXPECT_LE(timestamp(&buffer), now());
				last = timestamp(&buffer);
				ASSERT_EQ(0, queue(&stream, buffer.index));
			}
			finish(&stream);
		}
		ASSERT_EQ(0, set_attribute("live", "0"));
		result_of(writer);
		close(fd);
	}
}

TEST(a_slow_reader_misses_nothing)
{
	int fd = plug(PLAYER);
	struct v4l2_pix_format pix;
	uint8_t frame[64 * 64];
	pid_t writer = IN_BACKGROUND(keep_writing());

	ASSERT_EQ(0, set_format(fd, 64, 64, V4L2_PIX_FMT_GREY, V4L2_FIELD_NONE));
	pix = get_format(fd);
	for (int i = 0; i < 2 * CLIP_FRAMES; i++) {
		ASSERT_EQ(sizeof(frame), read(fd, frame, sizeof(frame)));
		EXPECT_EQ(luma_of(i), middle_of(&pix, frame));
		/* Out of lockstep, the driver would skip frames after half a second. */
		usleep(i == 2 ? 800000 : 0);
	}
	unplug();
	EXPECT_EQ(ENODEV, result_of(writer));
}

TEST(both_fields_come_from_one_frame)
{
	int fd = plug(PLAYER);
	struct stream stream;
	pid_t writer = IN_BACKGROUND(keep_writing());

	ASSERT_EQ(0, set_format(fd, 64, 32, YUYV, V4L2_FIELD_ALTERNATE));
	stream = start_capture(fd, 1);
	for (int field = 0; field < 8; field++) {
		EXPECT_EQ(field / 2, dequeue(&stream).sequence);
		EXPECT_EQ(luma_of(field / 2), middle_of(&stream.pix, stream.data[0]));
		ASSERT_EQ(0, queue(&stream, 0));
	}
	unplug();
	result_of(writer);
}

TEST(the_pattern_and_its_metadata_have_no_gaps)
{
	int fd = plug("lockstep=1" MJPEG), meta = open_metadata();
	struct stream frames, records;

	ASSERT_EQ(0, fcntl(meta, F_SETFL, 0));
	records = start_capture(meta, 1);
	frames = start_capture(fd, 2);
	for (int i = 0; i < 6; i++) {
		struct v4l2_buffer record = dequeue(&records), frame = dequeue(&frames);

		EXPECT_TRUE(frame.sequence == i && record.sequence == i);
		EXPECT_EQ(timestamp(&frame), timestamp(&record));
		ASSERT_EQ(0, queue(&frames, frame.index));
		usleep(i == 2 ? 800000 : 30000);
		ASSERT_EQ(0, i == 5 ? 0 : queue(&records, 0));
	}
	/* A frame that was waiting for its record leaves none behind. */
	ASSERT_EQ(0, stream_off(fd));
	ASSERT_EQ(0, queue(&records, 0));
	ASSERT_EQ(0, queue(&frames, 0) || stream_on(fd));
	EXPECT_EQ(0, dequeue(&records).sequence);
}

TEST(a_writer_that_has_gone_leaves_its_last_frames_and_then_the_pattern)
{
	int fd = plug(PLAYER), out = open_player(0);
	struct stream stream;

	for (int frame = 0; frame < 3; frame++)
		ASSERT_EQ(0, write_frame(out, frame));
	close(out);
	ASSERT_EQ(0, set_control(fd, V4L2_CID_TEST_PATTERN, COLOUR_BARS));
	logged("");
	stream = start_capture(fd, 4);
	for (int frame = 0; frame < 4; frame++) {
		EXPECT_EQ(frame, dequeue(&stream).sequence);
		EXPECT_EQ(frame < 3 ? luma_of(frame) : 106, middle_of(&stream.pix, stream.data[frame]));
	}
	EXPECT_TRUE(logged("writer has gone"));
}

TEST(a_frame_is_kept_if_its_writer_goes_before_the_players_thread_has_run)
{
	int fd = plug(PLAYER), out = open_player(0);
	struct stream stream;
	cpu_set_t first = {};

	CPU_SET(0, &first);
	ASSERT_EQ(0, sched_setaffinity(0, sizeof(first), &first));
	ASSERT_EQ(0, sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ 50 }));
	ASSERT_EQ(0, write_frame(out, 1));
	close(out);
	stream = start_capture(fd, 2);
	EXPECT_EQ(luma_of(1), middle_of(&stream.pix, stream.data[dequeue(&stream).index]));
}

TEST(a_writer_of_pictures_learns_at_once_that_frames_have_become_raw)
{
	static char many_frames[8 << 20];
	int out;

	plug("output=player");
	out = open_player(0);
	ASSERT_EQ(0, write_frame(out, 1));
	ASSERT_EQ(0, set_attribute("lockstep", "raw"));
	EXPECT_EQ(EIO, write(out, "short", 5) < 0 ? errno : 0);
	EXPECT_EQ(EIO, write(out, many_frames, sizeof(many_frames)) < 0 ? errno : 0);
}

TEST(a_change_to_raw_frames_is_no_error_for_those_who_wait_for_events)
{
	struct pollfd files[2] = { { .events = POLLPRI }, { .events = POLLPRI } };

	plug("output=player");
	files[0].fd = open_player(0);
	files[1].fd = open_node(OUTPUT_NODE);
	ASSERT_EQ(0, write_frame(files[0].fd, 1));
	ASSERT_EQ(0, set_attribute("lockstep", "raw"));
	EXPECT_EQ(0, poll(files, 2, 0));
	/* A writer that polls first does not wait, and then learns of the change. */
	files[0].events = POLLOUT;
	EXPECT_EQ(1, poll(files, 1, 10000));
	EXPECT_EQ(EIO, write_frame(files[0].fd, 2));
}

static bool has_frame_soon(int fd)
{
	return poll(&(struct pollfd){ fd, POLLIN }, 1, 200) == 1;
}

TEST(only_a_writer_is_waited_for)
{
	int fd = plug("output=player;lockstep=1"), out;
	struct stream stream;
	pid_t writer;

	open_node(OUTPUT_NODE);
	free(grab(fd));
	out = open_player(0);
	writer = IN_BACKGROUND(pause());
	close(out);
	stream = start_capture(fd, 1);
	EXPECT_FALSE(has_frame_soon(fd));
	kill(writer, SIGKILL);
	EXPECT_EQ(0, dequeue(&stream).sequence);
	result_of(writer);
}

TEST(no_wait_holds_up_streamoff_a_suspend_or_an_unplug)
{
	bool can_suspend = prepare_suspend("0");

	/* The camera waits for its first writer, for a picture, for a buffer and for a metadata buffer. */
	for (int stage = 0; stage < 4; stage++) {
		int fd = plug(PLAYER MJPEG), meta = open_metadata();
		int out = stage > 0 ? open_player(O_NONBLOCK) : -1;
		struct stream stream = map_buffers(fd, 1);

		for (int frame = 0; stage > 1 && frame < 2; frame++)
			ASSERT_EQ(0, write_frame(out, frame));
		ASSERT_EQ(0, request_buffers(meta, V4L2_MEMORY_MMAP, 1) || stream_on(meta));
		for (int round = 0; round < 2; round++) {
			ASSERT_EQ(0, stream_off(fd));
			ASSERT_EQ(0, (stage == 2 ? 0 : queue(&stream, 0)) || stream_on(fd));
			usleep(100000);
		}
		if (can_suspend)
			EXPECT_EQ(0, suspend());
		unplug();
		EXPECT_EQ(ENODEV, stream_off(fd));
		EXPECT_EQ(0, stream_threads(NULL));
	}
}

TEST(a_change_of_the_mode_ends_the_players_stream)
{
	static const char *const modes[] = { "1", "raw", "0", "player" };

	plug("output=player");
	for (int i = 0; i < COUNT(modes); i++) {
		int out = open_player(0), error = write_frame(out, 0);

		ASSERT_EQ(0, error || set_attribute("lockstep", modes[i]));
		EXPECT_STREQ(modes[i], attribute("lockstep"));
		for (int frame = 1; !error && frame < 5; frame++)
			error = write_frame(out, frame);
		EXPECT_EQ(EIO, error);
		close(out);
	}
	plug("output=1");
	EXPECT_EQ(EINVAL, set_attribute("lockstep", "raw"));
	configure("lockstep=player");
	EXPECT_EQ(EINVAL, set_attribute("live", "1"));
}

#define ROOM (64 * 48 * 2)

static const size_t lengths[] = { 1000, 0, ROOM, ROOM + 1, 1, 0, 77 };

static int write_raw_frames(void)
{
	static uint8_t bytes[2 * ROOM + 1];
	int out = open_player(0);

	MUST(!set_size(out, 128, 48));
	MUST(write(out, bytes, sizeof(bytes)) < 0 && errno == EFBIG);
	for (int i = 0; i < COUNT(lengths); i++) {
		fill_with_noise(bytes, lengths[i], i);
		MUST(write(out, bytes, lengths[i]) == lengths[i]);
	}
	return 0;
}

TEST(raw_frames_arrive_byte_for_byte)
{
	int fd = plug(RAW MJPEG);
	pid_t writer = IN_BACKGROUND(write_raw_frames());
	struct stream stream;
	uint8_t expected[ROOM];

	logged("");
	stream = start_capture(fd, 2);
	for (int i = 0; i < COUNT(lengths); i++) {
		struct v4l2_buffer buffer = dequeue(&stream);
		size_t len = lengths[i] > ROOM ? ROOM : lengths[i];

		fill_with_noise(expected, len, i);
		EXPECT_TRUE(buffer.sequence == i && buffer.bytesused == len);
		EXPECT_EQ(0, memcmp(expected, stream.data[buffer.index], len));
		EXPECT_EQ(lengths[i] > ROOM, !!(buffer.flags & V4L2_BUF_FLAG_ERROR));
		ASSERT_EQ(0, queue(&stream, buffer.index));
	}
	EXPECT_TRUE(logged("raw frame 3 has 6145 bytes"));
	EXPECT_EQ(0, result_of(writer));
}

TEST(a_raw_buffer_fills_one_plane_after_the_other)
{
	struct v4l2_format format = { CAPTURE_MPLANE, .fmt.pix_mp = { 16, 16, V4L2_PIX_FMT_NV12M } };
	struct v4l2_plane planes[2] = {}, sent = { 300, 720 * 576 * 2 };
	struct v4l2_buffer frame = { 0, CAPTURE_MPLANE, .memory = V4L2_MEMORY_USERPTR, .length = 2 };
	struct v4l2_buffer source = { 0, OUTPUT_MPLANE, .memory = V4L2_MEMORY_USERPTR, .length = 1 };
	uint8_t *bytes = malloc(sent.length), got[2][256];
	int fd = plug(RAW ";multiplanar=1"), out = open_node(OUTPUT_NODE);

	fill_with_noise(bytes, sent.bytesused, 1);
	sent.m.userptr = (uintptr_t)bytes;
	source.m.planes = &sent;
	frame.m.planes = planes;
	for (int i = 0; i < 2; i++)
		planes[i] = (struct v4l2_plane){ .length = 256, .m.userptr = (uintptr_t)got[i] };
	ASSERT_EQ(0, request_buffers(out, V4L2_MEMORY_USERPTR, 1) || call(out, VIDIOC_QBUF, &source));
	ASSERT_EQ(0, call(fd, VIDIOC_S_FMT, &format) || request_buffers(fd, V4L2_MEMORY_USERPTR, 1));
	ASSERT_EQ(0, call(fd, VIDIOC_QBUF, &frame) || stream_on(out) || stream_on(fd));
	ASSERT_EQ(0, call(fd, VIDIOC_DQBUF, &frame));
	EXPECT_TRUE(planes[0].bytesused == 256 && planes[1].bytesused == 44);
	EXPECT_EQ(0, memcmp(bytes, got, 300));
}

TEST_HARNESS_MAIN
