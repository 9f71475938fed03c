// SPDX-License-Identifier: GPL-2.0
/* The uvc profile: what test_cards.py cannot compare with the real driver, which gets no frames. */

#include <linux/uvcvideo.h>

#include "lib/harness.h"

#define UVC "profile=uvc"
#define SMALL "profile=uvc;modes=YUYV 64x48 30\nMJPG 64x48 30"

static const char *listed_intervals(int fd, uint32_t fourcc, uint32_t width, uint32_t height)
{
	struct v4l2_frmivalenum it = { 0, fourcc, width, height };
	static char text[256];
	char *end = text;

	for (*end = 0; !call(fd, VIDIOC_ENUM_FRAMEINTERVALS, &it); it.index++)
		end += sprintf(end, "%u/%u ", it.discrete.numerator, it.discrete.denominator);
	return text;
}

/* With one buffer, so that the frame is made after the call. */
static struct v4l2_buffer next_frame(struct stream *stream)
{
	MUST(!queue(stream, 0));
	MUST(!stream_on(stream->fd));
	return dequeue(stream);
}

static int luma_of_a_bar(int fd)
{
	return grab(fd)[2 * 36];
}

TEST(it_offers_what_a_usb_webcam_does)
{
	struct v4l2_capability cap;
	int fd = plug(UVC);
	char byte;

	ASSERT_EQ(0, call(fd, VIDIOC_QUERYCAP, &cap));
	EXPECT_STREQ("uvcvideo", (char *)cap.driver);
	EXPECT_STREQ("YUYV MJPG", listed_formats(fd));
	EXPECT_STREQ("640x480 320x240 640x360 1280x720 1920x1080", listed_sizes(fd, MJPG));
	EXPECT_STREQ("1/10 1/5 ", listed_intervals(fd, YUYV, 1280, 720));
	EXPECT_STREQ("1/30 1/15 1/10 1/5 ", listed_intervals(fd, MJPG, 1920, 1080));
	EXPECT_STREQ("0,0 640x480", rect_text(cropcap(fd).bounds));
	EXPECT_EQ(ENOTTY, set_crop(fd, RECT(0, 0, 320, 240)));
	EXPECT_EQ(-1, read(fd, &byte, 1));
	EXPECT_EQ(EINVAL, errno);
}

TEST(its_usb_id_is_where_udev_rules_and_libcamera_look)
{
	const char *usb = "/sys/class/video4linux/%s/device/../%s";

	plug(UVC ";usb_id=046D:825");
	EXPECT_STREQ("046d", read_file(text_of(usb, attribute("capture_node"), "idVendor")));
	EXPECT_STREQ("0825", read_file(text_of(usb, attribute("metadata_node"), "idProduct")));
}

TEST(a_manual_control_waits_for_its_automatic_one)
{
	struct v4l2_event_subscription wanted = { V4L2_EVENT_CTRL, V4L2_CID_FOCUS_ABSOLUTE };
	struct v4l2_event event;
	int fd = plug(UVC);

	ASSERT_EQ(0, call(fd, VIDIOC_SUBSCRIBE_EVENT, &wanted));
	EXPECT_EQ(EACCES, set_control(fd, V4L2_CID_FOCUS_ABSOLUTE, 0));
	ASSERT_EQ(0, set_control(fd, V4L2_CID_FOCUS_AUTO, 0));
	ASSERT_EQ(0, call(fd, VIDIOC_DQEVENT, &event));
	EXPECT_EQ(V4L2_EVENT_CTRL_CH_FLAGS, event.u.ctrl.changes);
	EXPECT_FALSE(event.u.ctrl.flags & V4L2_CTRL_FLAG_INACTIVE);
	EXPECT_EQ(0, set_control(fd, V4L2_CID_FOCUS_ABSOLUTE, 13));
	EXPECT_EQ(15, get_control(fd, V4L2_CID_FOCUS_ABSOLUTE));
}

TEST(zoom_gain_and_manual_exposure_show)
{
	int fd = plug("profile=uvc;modes=YUYV 64x36 30\nYUYV 640x360 30");

	ASSERT_EQ(0, set_control(fd, V4L2_CID_TEST_PATTERN, COLOUR_BARS));
	EXPECT_EQ(106, luma_of_a_bar(fd));
	ASSERT_EQ(0, set_control(fd, V4L2_CID_GAIN, 96));
	EXPECT_EQ(16 + 2 * 90, luma_of_a_bar(fd));
	ASSERT_EQ(0, set_control(fd, V4L2_CID_GAIN, 0));
	ASSERT_EQ(0, set_control(fd, V4L2_CID_EXPOSURE_AUTO, V4L2_EXPOSURE_MANUAL));
	ASSERT_EQ(0, set_control(fd, V4L2_CID_EXPOSURE_ABSOLUTE, 1000));
	EXPECT_EQ(16 + 2 * 90, luma_of_a_bar(fd));
	ASSERT_EQ(0, set_control(fd, V4L2_CID_EXPOSURE_AUTO, V4L2_EXPOSURE_APERTURE_PRIORITY));
	EXPECT_EQ(106, luma_of_a_bar(fd));

	ASSERT_EQ(0, set_size(fd, 640, 360));
	ASSERT_EQ(0, set_control(fd, V4L2_CID_TEST_PATTERN, COORDINATES));
	ASSERT_EQ(0, set_control(fd, V4L2_CID_ZOOM_ABSOLUTE, 300));
	EXPECT_TRUE(shows_coordinates(grab(fd), 1280, RECT(640, 360, 640, 360)));
}

TEST(a_jpeg_has_its_true_length_and_can_lack_its_tables)
{
	int fd = plug(SMALL);
	struct stream stream;
	uint32_t whole, len;

	ASSERT_EQ(0, set_control(fd, V4L2_CID_TEST_PATTERN, COLOUR_BARS));
	ASSERT_EQ(0, set_format(fd, 64, 48, MJPG, V4L2_FIELD_ANY));
	EXPECT_EQ(0, get_format(fd).bytesperline);
	stream = map_buffers(fd, 1);
	whole = next_frame(&stream).bytesused;
	EXPECT_EQ(stream.data[0] + whole - 2, memmem(stream.data[0], whole, "\xff\xd9", 2));
	EXPECT_NE(NULL, memmem(stream.data[0], whole, "\xff\xc4", 2));

	ASSERT_EQ(0, set_control(fd, CID_OMIT_HUFFMAN_TABLES, 1));
	len = next_frame(&stream).bytesused;
	EXPECT_EQ(whole - 420, len);
	EXPECT_EQ(stream.data[0] + len - 2, memmem(stream.data[0], len, "\xff\xd9", 2));
	EXPECT_EQ(NULL, memmem(stream.data[0], len, "\xff\xc4", 2));
}

TEST(one_frame_is_cut_short_and_only_a_raw_one_is_flagged)
{
	for (int is_raw = 0; is_raw < 2; is_raw++) {
		int fd = plug(SMALL);
		struct v4l2_buffer cut, next;
		struct stream stream;

		ASSERT_EQ(0, set_control(fd, V4L2_CID_TEST_PATTERN, COLOUR_BARS));
		ASSERT_EQ(0, set_format(fd, 64, 48, is_raw ? YUYV : MJPG, V4L2_FIELD_ANY));
		ASSERT_EQ(0, set_control(fd, CID_CUT_NEXT_FRAME, 1));
		stream = map_buffers(fd, 1);
		cut = next_frame(&stream);
		next = next_frame(&stream);
		EXPECT_EQ(next.bytesused / 2, cut.bytesused);
		EXPECT_EQ(is_raw, !!(cut.flags & V4L2_BUF_FLAG_ERROR));
		EXPECT_FALSE(next.flags & V4L2_BUF_FLAG_ERROR);
		EXPECT_EQ(0, get_control(fd, CID_CUT_NEXT_FRAME));
	}
}

TEST(streamon_fails_with_the_chosen_errno)
{
	static const int errors[] = { EIO, ENOSPC, EBUSY, ENOMEM, EPIPE, ETIMEDOUT };
	int fd = plug(SMALL);
	struct stream stream = map_buffers(fd, 1);

	for (int i = 0; i < COUNT(errors); i++) {
		ASSERT_EQ(0, set_control(fd, CID_STREAMON_ERROR, i));
		ASSERT_EQ(0, set_control(fd, CID_FAIL_NEXT_STREAMON, 1));
		EXPECT_EQ(errors[i], stream_on(fd));
	}
	EXPECT_EQ(64 * 48 * 2, next_frame(&stream).bytesused);
}

TEST(each_frame_has_its_record_by_the_time_that_it_arrives)
{
	int fd = plug(SMALL ";output=player;first_node=40"), meta = open_metadata();
	struct v4l2_buffer none = { 0, METADATA_CAPTURE, .memory = V4L2_MEMORY_MMAP };
	struct stream frames = map_buffers(fd, 1), records = map_buffers(meta, 1);

	EXPECT_STREQ("video41", attribute("metadata_node"));
	EXPECT_STREQ("video42", attribute("output_node"));
	EXPECT_STREQ("UVCH", listed_formats(meta));
	ASSERT_EQ(0, stream_on(meta));
	for (int i = 0; i < 10; i++) {
		const struct uvc_meta_buf *record = (void *)records.data[0];
		struct v4l2_buffer frame, its;

		ASSERT_EQ(0, queue(&records, 0));
		ASSERT_EQ(EAGAIN, call(meta, VIDIOC_DQBUF, &none));
		frame = next_frame(&frames);
		its = dequeue(&records);
		EXPECT_EQ(frame.sequence, its.sequence);
		EXPECT_EQ(timestamp(&frame), timestamp(&its));
		EXPECT_EQ(22, its.bytesused);
		EXPECT_EQ(timestamp(&frame) / 1000, record->ns / 1000);
		EXPECT_EQ(12, record->length);
		EXPECT_EQ(0x8c | frame.sequence % 2, record->flags);
	}

	/* Neither a listener with no buffer nor one that has gone holds the frames up. */
	next_frame(&frames);
	ASSERT_EQ(0, stream_off(meta));
	next_frame(&frames);
	ASSERT_EQ(0, stream_on(meta));
	unplug();
	EXPECT_EQ(ENODEV, call(meta, VIDIOC_DQBUF, &none));
}

TEST(a_record_has_the_error_flag_of_its_frame)
{
	int fd = plug(SMALL), meta = open_metadata();
	struct stream frames = map_buffers(fd, 1), records = map_buffers(meta, 1);

	ASSERT_EQ(0, fcntl(meta, F_SETFL, 0));
	ASSERT_EQ(0, stream_on(meta));
	for (int i = 0; i < 4; i++) {
		ASSERT_EQ(0, set_control(fd, CID_FLAG_NEXT_BUFFER, i % 2));
		ASSERT_EQ(0, queue(&records, 0));
		EXPECT_EQ(i % 2, !!(next_frame(&frames).flags & V4L2_BUF_FLAG_ERROR));
		EXPECT_EQ(i % 2, !!(dequeue(&records).flags & V4L2_BUF_FLAG_ERROR));
	}
}

/* The metadata's thread freezes at once, while the other is still drawing a frame to tell it of. */
TEST(it_suspends_while_both_nodes_stream)
{
	int fd = plug(UVC ";modes=MJPG 1920x1080 30");
	struct stream frames, records;

	if (!prepare_suspend("0"))
		SKIP(return, "not a guest that can test suspending");
	records = start_capture(open_metadata(), 1);
	frames = map_buffers(fd, 1);
	next_frame(&frames);
	for (int i = 0; i < 6; i++) {
		cycle(&records);
		ASSERT_EQ(0, set_control(fd, V4L2_CID_BRIGHTNESS, 100 + i));
		ASSERT_EQ(0, queue(&frames, 0));
		usleep(30000 + 5000 * i);
		ASSERT_EQ(0, suspend());
		dequeue(&frames);
		ASSERT_EQ(1, poll(&(struct pollfd){ records.fd, POLLIN }, 1, 60000));
	}
}

static uint32_t granted_rate(int fd, uint32_t wanted)
{
	struct v4l2_streamparm parm = { CAPTURE, .parm.capture.timeperframe = { 1, wanted } };

	MUST(!call(fd, VIDIOC_S_PARM, &parm) && parm.parm.capture.timeperframe.numerator == 1);
	return parm.parm.capture.timeperframe.denominator;
}

TEST(it_grants_the_rates_that_uvcvideo_does)
{
	EXPECT_EQ(10, granted_rate(plug(UVC), 12));
	EXPECT_EQ(60, granted_rate(plug(UVC ";modes=YUYV 64x48 30 15 60"), 60));
}

TEST(every_whole_rate_is_listed_as_it_was_given)
{
	char mode[64], interval[32];

	for (int rate = 115; rate <= 245; rate += 5) {
		int fd;

		sprintf(mode, UVC ";modes=GREY 32x32 %d", rate);
		sprintf(interval, "1/%d ", rate);
		fd = plug(mode);
		EXPECT_STREQ(interval, listed_intervals(fd, V4L2_PIX_FMT_GREY, 32, 32));
		close(fd);
	}
}

TEST(the_longest_modes_can_be_written_back)
{
	char modes[8192] = "", *end = modes;

	for (int i = 0; i < 128; i++)
		end += sprintf(end, "%sYUYV 1%03dx1000 60 30 15 10 5%s", i ? ";" : "", i, i < 94 ? " 1" : "");
	ASSERT_EQ(3899, strlen(modes));
	configure(UVC);
	ASSERT_EQ(0, set_attribute("modes", modes));
	ASSERT_EQ(3899 + 127, strlen(attribute("modes")));
	EXPECT_EQ(0, set_attribute("modes", attribute("modes")));
	EXPECT_EQ(EINVAL, set_attribute("modes", strcat(modes, " 1")));

	/* configfs would cut this in the middle of its rates. */
	sprintf(modes, "YUYV 64x48 30%4090s", "15");
	EXPECT_EQ(EINVAL, set_attribute("modes", modes));
}

TEST(configfs_gives_it_any_modes)
{
	static const char modes[] = "MJPG 4096x34 29.97 7.5; NV12 424x240 120 120; MJPG 160x90 60";
	struct v4l2_streamparm parm = { CAPTURE };
	char many[4096] = "";
	int fd;

	configure("");
	EXPECT_EQ(EINVAL, set_attribute("modes", modes));
	EXPECT_EQ(EINVAL, set_attribute("formats", "MJPG"));
	configure(UVC);
	ASSERT_EQ(0, set_attribute("modes", modes));
	for (int i = 0; i < 129; i++)
		strcat(many, "GREY 32x32 1\n");
	EXPECT_EQ(EINVAL, set_attribute("modes", many));
	EXPECT_EQ(EINVAL, set_attribute("modes", "YUYV 64x48 30; H264 64x48 30"));
	EXPECT_EQ(EINVAL, set_attribute("modes", "\n"));
	EXPECT_STREQ(modes, attribute("modes"));

	ASSERT_EQ(0, set_attribute("live", "1"));
	EXPECT_EQ(EBUSY, set_attribute("modes", modes));
	fd = open_node(CAPTURE_NODE);
	EXPECT_STREQ("MJPG NV12", listed_formats(fd));
	EXPECT_STREQ("4096x34 160x90", listed_sizes(fd, MJPG));
	EXPECT_STREQ("100/2997 2/15 ", listed_intervals(fd, MJPG, 4096, 34));
	EXPECT_STREQ("1/120 1/120 ", listed_intervals(fd, V4L2_PIX_FMT_NV12, 424, 240));
	ASSERT_EQ(0, call(fd, VIDIOC_G_PARM, &parm));
	EXPECT_EQ(2997, parm.parm.capture.timeperframe.denominator);
	EXPECT_EQ(0, memcmp("\xff\xd8", grab(fd), 2));

	ASSERT_EQ(0, set_attribute("live", "0"));
	ASSERT_EQ(0, set_attribute("profile", "uvc"));
	EXPECT_EQ(0, strncmp("YUYV 640x480 30 15 10 5; YUYV 320x240", attribute("modes"), 37));
}

TEST_HARNESS_MAIN
