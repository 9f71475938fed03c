// SPDX-License-Identifier: GPL-2.0
/* Faults on a schedule, from the attribute "faults". streaming.c and uvc.c have the fault controls. */

#include "lib/harness.h"
#include "lib/module.h"

/* In lockstep no frame is lost but by a fault. */
#define FAST "profile=uvc;modes=GREY 32x32 200;lockstep=1"
#define TV "lockstep=1;output=player"

static void add_fault(const char *fault)
{
	char text[128];

	sprintf(text, "+%s", fault);
	MUST(!set_attribute("faults", text));
}

/* Describes some frames of a new stream: each sequence number, "e" for an error, and any short length. */
static const char *story(int fd, int count)
{
	struct stream stream = map_buffers(fd, 1);
	static char text[256];
	char *end = text;

	MUST(!stream_on(fd));
	while (count--) {
		struct v4l2_buffer buffer = { 0, CAPTURE, .memory = V4L2_MEMORY_MMAP };

		MUST(!queue(&stream, 0));
		if (call(fd, VIDIOC_DQBUF, &buffer)) {
			sprintf(end, "%s", errno == ENODEV ? "gone" : "failed");
			return text;
		}
		end += sprintf(end, "%u%s", buffer.sequence, buffer.flags & V4L2_BUF_FLAG_ERROR ? "e" : "");
		if (buffer.bytesused != stream.pix.sizeimage)
			end += sprintf(end, ":%u", buffer.bytesused);
		end += sprintf(end, " ");
	}
	finish(&stream);
	return text;
}

TEST(frames_are_dropped_flagged_and_cut_on_schedule)
{
	static const char *const cases[][2] = {
		{ "drop after=1 every=3", "0 2 3 5 6 8 " },
		{ "drop times=4", "4 5 6 7 8 9 " },
		{ "error", "0e 1e 2e 3e 4e 5e " },
		{ "error after=2 every=2 times=1", "0 1 2e 3 4 5 " },
		{ "short=0 every=5\nshort=9999", "0:0 1 2 3 4 5:0 " },
		{ "short=7 every=2; error every=3; drop after=3 times=1", "0e:7 1 2:7 4:7 5 6e:7 " },
		{ "cut after=5", "0 1 2 3 4 5e:512 " },
		{ "none", "0 1 2 3 4 5 " },
	};
	int fd = plug(FAST);

	for (int i = 0; i < COUNT(cases); i++) {
		ASSERT_EQ(0, set_attribute("faults", cases[i][0]));
		EXPECT_STREQ(cases[i][1], story(fd, 6));
	}
}

TEST(a_count_goes_on_over_streams_additions_and_replugs)
{
	int fd = plug(FAST ";faults=error after=3 every=4");

	EXPECT_STREQ("0 1 ", story(fd, 2));
	add_fault("short=1 after=3 times=1");
	EXPECT_STREQ("error after=1 every=4; short=1 after=3 times=1", attribute("faults"));
	ASSERT_EQ(0, set_attribute("live", "0") || set_attribute("live", "1"));
	EXPECT_STREQ("0 1e 2 3:1 4 5e ", story(open_node(CAPTURE_NODE), 6));
	EXPECT_STREQ("error after=3 every=4", attribute("faults"));
}

TEST(controls_neither_show_nor_disarm_a_schedule)
{
	int fd = plug(FAST ";faults=error every=2");

	EXPECT_EQ(0, get_control(fd, CID_FLAG_NEXT_BUFFER));
	ASSERT_EQ(0, set_control(fd, CID_FLAG_NEXT_BUFFER, 1) || set_control(fd, CID_FLAG_NEXT_BUFFER, 0));
	ASSERT_EQ(0, set_control(fd, CID_DROP_EVERY, 4));
	EXPECT_STREQ("0e 1 2e 4e ", story(fd, 4));
	EXPECT_STREQ("error after=1 every=2", attribute("faults"));
}

TEST(hidden_controls_are_gone_and_the_others_stay)
{
	int fd = plug("profile=uvc;hide_controls=1");

	for (uint32_t id = CID_DROP_EVERY; id <= CID_STREAMON_ERROR; id++)
		EXPECT_EQ(EINVAL, set_control(fd, id, 0));
	EXPECT_EQ(EINVAL, set_control(fd, V4L2_CID_TEST_PATTERN, 0));
	EXPECT_EQ(128, get_control(fd, V4L2_CID_BRIGHTNESS));
}

TEST(a_late_frame_moves_those_after_it)
{
	int fd = plug(FAST ";faults=delay=700 after=1 times=1");
	struct stream stream = start_capture(fd, 3);
	struct v4l2_buffer first = dequeue(&stream), late = dequeue(&stream), next = dequeue(&stream);

	EXPECT_LE(timestamp(&first) + 700000000, timestamp(&late));
	EXPECT_LE(timestamp(&late) + 4999000, timestamp(&next));
	EXPECT_LE(timestamp(&next), now());
	EXPECT_EQ(2, next.sequence);

	/* The longest delay holds nothing else up. */
	add_fault("delay=3600000");
	ASSERT_EQ(0, queue(&stream, 0));
	AWAIT(poll(&(struct pollfd){ fd, POLLIN }, 1, 100) == 0);
	EXPECT_EQ(0, prepare_suspend("0") ? suspend() : 0);
	finish(&stream);
}

TEST(the_camera_goes_in_place_of_a_frame_and_can_come_back)
{
	int fd = plug(FAST ";faults=unplug after=3 every=3");

	for (int round = 0; round < 20; round++) {
		EXPECT_STREQ(round ? "0 1 gone" : "0 1 2 gone", story(fd, 9));
		EXPECT_STREQ("0", attribute("live"));
		EXPECT_STREQ("", attribute("capture_node"));
		ASSERT_EQ(0, set_attribute("live", "1"));
		fd = open_node(CAPTURE_NODE);
	}
}

TEST(a_slow_reader_gets_the_frames_before_an_unplug)
{
	struct stream stream = start_capture(plug(FAST ";faults=unplug after=2"), 4);

	usleep(200000);
	EXPECT_EQ(0, dequeue(&stream).sequence);
	EXPECT_EQ(1, dequeue(&stream).sequence);
	AWAIT(!strcmp("0", attribute("live")));
}

TEST(an_unplug_races_with_rmdir)
{
	for (int round = 0; round < 40; round++) {
		int fd = plug("profile=uvc;modes=GREY 32x32 1000;faults=unplug");
		struct stream stream = map_buffers(fd, 1);

		ASSERT_EQ(0, queue(&stream, 0) || stream_on(fd));
		usleep(250 * round);
		unplug();
		EXPECT_EQ(ENODEV, stream_off(fd));
		munmap(stream.data[0], stream.pix.sizeimage);
		close(fd);
	}
}

#define NAMED(ioctl) { #ioctl "=EPIPE after=1 times=1", ioctl }

TEST(any_ioctl_fails_when_it_is_named)
{
	static const struct {
		const char *fault;
		unsigned long request;
	} cases[] = {
		NAMED(VIDIOC_QUERYCAP), NAMED(VIDIOC_ENUM_FMT), NAMED(VIDIOC_G_FMT), NAMED(VIDIOC_S_FMT),
		NAMED(VIDIOC_TRY_FMT), NAMED(VIDIOC_REQBUFS), NAMED(VIDIOC_QUERYBUF), NAMED(VIDIOC_QBUF),
		NAMED(VIDIOC_DQBUF), NAMED(VIDIOC_EXPBUF), NAMED(VIDIOC_STREAMON), NAMED(VIDIOC_STREAMOFF),
		NAMED(VIDIOC_G_PARM), NAMED(VIDIOC_S_PARM), NAMED(VIDIOC_G_STD), NAMED(VIDIOC_S_STD),
		NAMED(VIDIOC_ENUMSTD), NAMED(VIDIOC_QUERYSTD), NAMED(VIDIOC_ENUMINPUT),
		NAMED(VIDIOC_G_INPUT), NAMED(VIDIOC_S_INPUT), NAMED(VIDIOC_G_CTRL), NAMED(VIDIOC_S_CTRL),
		NAMED(VIDIOC_QUERYCTRL), NAMED(VIDIOC_QUERY_EXT_CTRL), NAMED(VIDIOC_QUERYMENU),
		NAMED(VIDIOC_G_EXT_CTRLS), NAMED(VIDIOC_S_EXT_CTRLS), NAMED(VIDIOC_TRY_EXT_CTRLS),
		NAMED(VIDIOC_CROPCAP), NAMED(VIDIOC_G_CROP), NAMED(VIDIOC_S_CROP),
		NAMED(VIDIOC_G_SELECTION), NAMED(VIDIOC_S_SELECTION), NAMED(VIDIOC_G_PRIORITY),
		NAMED(VIDIOC_ENUM_FRAMESIZES), NAMED(VIDIOC_ENUM_FRAMEINTERVALS), NAMED(VIDIOC_DQEVENT),
		NAMED(VIDIOC_SUBSCRIBE_EVENT), NAMED(VIDIOC_UNSUBSCRIBE_EVENT), NAMED(VIDIOC_CREATE_BUFS),
		NAMED(VIDIOC_PREPARE_BUF), NAMED(VIDIOC_LOG_STATUS), NAMED(VIDIOC_G_TUNER),
	};
	int fd = plug("");

	ASSERT_EQ(0, fcntl(fd, F_SETFL, O_NONBLOCK));
	for (int i = 0; i < COUNT(cases); i++) {
		add_fault(cases[i].fault);
		for (int count = 0; count < 3; count++)
			EXPECT_EQ(count == 1, call(fd, cases[i].request, calloc(1, 512)) == EPIPE)
				TH_LOG("%s", cases[i].fault);
	}
	EXPECT_STREQ("none", attribute("faults"));
}

TEST(an_ioctl_that_fails_changes_nothing)
{
	int fd = plug("faults=VIDIOC_S_CROP=ETIMEDOUT\nstart=ENOSPC times=1");
	struct v4l2_rect rect = RECT(0, 0, 64, 64);
	char byte;

	EXPECT_EQ(ETIMEDOUT, set_crop(fd, rect));
	EXPECT_STREQ("0,0 720x576 -> 720x576", geometry(fd));
	EXPECT_EQ(0, set_selection(fd, V4L2_SEL_TGT_CROP, 0, &rect));
	EXPECT_TRUE(read(fd, &byte, 1) == -1 && errno == ENOSPC);
	EXPECT_EQ(1, read(fd, &byte, 1));
}

TEST(a_list_with_a_mistake_changes_nothing)
{
	char many[512] = "+";

	plug("profile=uvc;faults=drop");
	for (int i = 0; i < 32; i++)
		strcat(many, "error;");
	logged("");
	EXPECT_EQ(EINVAL, set_attribute("faults", many));
	EXPECT_EQ(EINVAL, set_attribute("faults", "error; drop every=0"));
	EXPECT_EQ(EINVAL, set_attribute("faults", "+signal=ntsc"));
	EXPECT_TRUE(logged("has no TV standards"));
	EXPECT_STREQ("drop", attribute("faults"));
	EXPECT_EQ(0, set_attribute("faults", many + 1));
	EXPECT_EQ(0, set_attribute("faults", "\n"));
	EXPECT_STREQ("none", attribute("faults"));
}

static v4l2_std_id detected(int fd)
{
	v4l2_std_id id;

	MUST(!call(fd, VIDIOC_QUERYSTD, &id));
	return id;
}

/* The pair of pixels on a line of the yellow bar, as 0xVVYYUUYY. */
static uint32_t yellow_at(const uint8_t *frame, int line)
{
	return *(const uint32_t *)(frame + 1440 * line + 2 * 134);
}

#define YELLOW 0x92d210d2
#define GREY_YELLOW 0x80d280d2
#define BLACK 0x80108010

TEST(another_standard_is_detected_and_loses_its_colour)
{
	int fd = plug(TV ";faults=signal=secam");
	uint8_t *frame;

	ASSERT_EQ(0, set_control(fd, V4L2_CID_TEST_PATTERN, COLOUR_BARS));
	EXPECT_EQ(V4L2_STD_SECAM, detected(fd));
	EXPECT_EQ(V4L2_STD_PAL, get_std(fd));
	EXPECT_EQ(GREY_YELLOW, yellow_at(grab(fd), 575));

	ASSERT_EQ(0, set_attribute("faults", "signal=ntsc"));
	frame = grab(fd);
	EXPECT_TRUE(yellow_at(frame, 479) == GREY_YELLOW && yellow_at(frame, 480) == BLACK);
	ASSERT_EQ(0, set_std(fd, detected(fd)));
	EXPECT_EQ(YELLOW, yellow_at(grab(fd), 479));

	ASSERT_EQ(0, set_attribute("faults", "signal=none"));
	EXPECT_EQ(0, detected(fd));
}

TEST(a_clip_with_more_lines_is_cut)
{
	static uint8_t clip[480][720];
	int fd = plug(TV ";standard=ntsc;faults=signal=pal"), out = open_node(OUTPUT_NODE);
	uint8_t *frame;

	/* Its lower half is white, which starts on line 288 of 576. */
	memset(clip[240], 255, sizeof(clip) / 2);
	ASSERT_EQ(0, set_format(out, 720, 480, V4L2_PIX_FMT_GREY, V4L2_FIELD_NONE));
	ASSERT_EQ(sizeof(clip), write(out, clip, sizeof(clip)));
	frame = grab(fd);
	EXPECT_TRUE(frame[1440 * 285] == 16 && frame[1440 * 290] == 235 && frame[1440 * 479] == 235);
}

TEST(a_signal_that_changes_in_a_stream_is_announced)
{
	struct v4l2_event_subscription wanted = { V4L2_EVENT_SOURCE_CHANGE };
	int fd = plug(TV ";faults=signal=ntsc after=1 times=2");
	struct v4l2_event event;
	struct stream stream;

	ASSERT_EQ(0, set_control(fd, V4L2_CID_TEST_PATTERN, COLOUR_BARS));
	ASSERT_EQ(0, call(fd, VIDIOC_SUBSCRIBE_EVENT, &wanted));
	stream = map_buffers(fd, 1);
	ASSERT_EQ(0, stream_on(fd));
	for (int frame = 0; frame < 5; frame++) {
		bool is_announced;

		ASSERT_EQ(0, queue(&stream, 0));
		dequeue(&stream);
		EXPECT_EQ(frame == 1 || frame == 2 ? BLACK : YELLOW, yellow_at(stream.data[0], 500));
		is_announced = poll(&(struct pollfd){ fd, POLLPRI }, 1, 0) && !call(fd, VIDIOC_DQEVENT, &event);
		EXPECT_EQ(frame == 1 || frame == 3, is_announced);
	}
}

TEST(a_directory_adopts_a_device_of_the_parameters)
{
	struct v4l2_capability cap;
	int fd;

	if (!getenv("VCROP_KO"))
		SKIP(return, "VCROP_KO is not set");
	unplug();
	ASSERT_EQ(0, unload_module() || load_module("devices=2 profile=2"));
	configure("");
	EXPECT_EQ(EINVAL, set_attribute("adopt", "2"));
	ASSERT_EQ(0, set_attribute("adopt", "1"));
	EXPECT_STREQ("halving", attribute("profile"));
	fd = open_node(CAPTURE_NODE);
	ASSERT_EQ(0, call(fd, VIDIOC_QUERYCAP, &cap));
	EXPECT_STREQ("platform:vcrop.1", (char *)cap.bus_info);
	EXPECT_EQ(EBUSY, set_attribute("adopt", "0"));
	add_fault("VIDIOC_QUERYCAP=EIO");
	EXPECT_EQ(EIO, call(fd, VIDIOC_QUERYCAP, &cap));
	unplug();
	EXPECT_EQ(ENODEV, call(fd, VIDIOC_QUERYCAP, &cap));
	close(fd);
	ASSERT_EQ(0, unload_module() || load_module(""));
}

TEST_HARNESS_MAIN
