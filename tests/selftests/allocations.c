// SPDX-License-Identifier: GPL-2.0
/* Each allocation fails in turn. This needs a kernel with fault injection. */

#include "lib/fault.h"
#include "lib/harness.h"
#include "lib/module.h"

#define SMALL "output=1;bounds_625=0,0 64x64;default_crop_625=0,0 64x64"

FIXTURE(faults) {
};

FIXTURE_SETUP(faults)
{
	if (!aim_faults_at(SLABS | PAGES))
		SKIP(return, "no fault injection in this kernel");
	/* A page fault of the test's own must not take the failure. */
	ASSERT_EQ(0, mlockall(MCL_CURRENT | MCL_FUTURE));
}

FIXTURE_TEARDOWN(faults)
{
}

static void check_device(struct __test_metadata *_metadata, int fd)
{
	ASSERT_EQ(0, set_control(fd, V4L2_CID_TEST_PATTERN, COORDINATES));
	ASSERT_EQ(0, set_crop(fd, RECT(10, 20, 32, 32)));
	EXPECT_TRUE(shows_coordinates(grab(fd), 64, get_crop(fd)));
	close(fd);
}

static void sweep_plug(struct __test_metadata *_metadata, const char *settings)
{
	struct sweep sweep = sweep_each(1, 1);

	configure(settings);
	while (!sweep.is_over) {
		int live = open(CONFIGFS "/live", O_WRONLY), point = sweep.point;
		int error = NEXT_TRY(&sweep, write(live, "1", 1) < 0 ? errno : 0);

		close(live);

		/* The faux bus hides the cause, and a device without a name is invalid. */
		ASSERT_TRUE(!error || error == ENOMEM || error == ENODEV || error == EINVAL)
			TH_LOG("allocation %d gave errno %d", point, error);
		ASSERT_STREQ(error ? "0" : "1", attribute("live"));
		ASSERT_EQ(0, set_attribute("live", "0"));
	}
	TH_LOG("%d failures", sweep.failures);
	EXPECT_LT(50, sweep.failures);
	ASSERT_EQ(0, set_attribute("live", "1"));
}

TEST_F(faults, plug)
{
	sweep_plug(_metadata, SMALL);
	check_device(_metadata, open_node(CAPTURE_NODE));
}

TEST_F(faults, plug_a_usb_camera_with_listed_controls)
{
	sweep_plug(_metadata, "profile=uvc;hide_controls=1;"
		   "controls=0x9a0901 menu 0..3 3 1|A||B||C\n0x9a0902 int 1..9 1 5|D");
	EXPECT_EQ(5, get_control(open_node(CAPTURE_NODE), V4L2_CID_EXPOSURE_ABSOLUTE));
}

static void sweep_load(struct __test_metadata *_metadata, struct sweep *sweep,
		       const char *parameters)
{
	while (!sweep->is_over) {
		int error;

		unload_module();
		error = NEXT_TRY(sweep, load_module(parameters));
		ASSERT_EQ(!error, !access("/sys/module/vcrop", F_OK));
		ASSERT_EQ(!error, !access("/sys/kernel/config/vcrop", F_OK));
		ASSERT_TRUE(!error || access("/sys/class/video4linux/video0", F_OK));
	}
	TH_LOG("%s: %d failures", parameters, sweep->failures);
}

TEST_F(faults, load)
{
	struct sweep sweep = sweep_each(1, 1);

	unplug();
	ASSERT_EQ(0, unload_module());
	ASSERT_EQ(0, load_module("devices=0"));
	sweep_load(_metadata, &sweep, "devices=0");
	EXPECT_LT(10, sweep.failures);

	/* The tests above fail each allocation of a device, since a try is much cheaper there. */
	sweep = sweep_each(sweep.slabs_end, 17);
	sweep_load(_metadata, &sweep, "devices=2");
	EXPECT_LT(5, sweep.failures);

	ASSERT_EQ(0, unload_module());
	ASSERT_EQ(0, load_module(""));
	check_device(_metadata, open("/dev/video0", O_RDWR));
}

TEST_F(faults, open)
{
	int fd = plug(SMALL);

	for (int node = 0; node < NODES; node++) {
		char *path = strdup(node_path(node));
		struct sweep sweep = sweep_each(1, 1);

		while (!sweep.is_over) {
			int file, error;

			begin_try(&sweep);
			file = open(path, O_RDWR);
			error = end_try(&sweep, file < 0 ? errno : 0);
			ASSERT_TRUE(!error || error == ENOMEM);
			close(file);
		}
		TH_LOG("%s: %d failures", path, sweep.failures);
		EXPECT_LT(0, sweep.failures);
	}
	check_device(_metadata, fd);
}

TEST_F(faults, reqbufs)
{
	int fd = plug(SMALL);
	struct sweep sweep = sweep_each(1, 1);

	while (!sweep.is_over) {
		struct v4l2_requestbuffers request = { 3, CAPTURE, V4L2_MEMORY_MMAP };
		int error = NEXT_TRY(&sweep, call(fd, VIDIOC_REQBUFS, &request));

		ASSERT_TRUE(error ? error == ENOMEM : request.count >= 2);
		ASSERT_EQ(error ? 0 : EBUSY, set_size(fd, 64, 64));
		ASSERT_EQ(0, request_buffers(fd, V4L2_MEMORY_MMAP, 0));
	}
	TH_LOG("%d failures", sweep.failures);
	EXPECT_LT(4, sweep.failures);
	check_device(_metadata, fd);
}

static void sweep_streamon(struct __test_metadata *_metadata, enum node node, int size,
			   struct sweep sweep, int least_failures)
{
	int fd = open_node(node);
	struct stream stream;

	ASSERT_EQ(0, set_format(fd, size, size, V4L2_PIX_FMT_NV12, V4L2_FIELD_NONE));
	stream = map_buffers(fd, 2);
	while (!sweep.is_over) {
		int error;

		for (int index = 0; index < 2; index++)
			ASSERT_EQ(0, queue(&stream, index));
		error = NEXT_TRY(&sweep, call(fd, VIDIOC_STREAMON, &stream.type));
		ASSERT_TRUE(!error || error == ENOMEM);

		/* Both buffers must be back in the queue, in their order. */
		ASSERT_EQ(0, stream_on(fd));
		for (int index = 0; index < 2; index++) {
			struct v4l2_buffer buffer = dequeue(&stream);

			ASSERT_EQ(index, buffer.index);
			ASSERT_EQ(0, buffer.flags & V4L2_BUF_FLAG_ERROR);
		}
		ASSERT_EQ(0, stream_off(fd));
	}
	TH_LOG("%s: %d failures", node_path(node), sweep.failures);
	EXPECT_LE(least_failures, sweep.failures);
	finish(&stream);
}

TEST_F(faults, streamon)
{
	int fd = plug(SMALL);

	for (enum node node = CAPTURE_NODE; node <= OUTPUT_NODE; node++) {
		sweep_streamon(_metadata, node, 32, sweep_each(1, 1), 3);
		sweep_streamon(_metadata, node, 32, sweep_budgets(SLABS, 500), 10);
		/* A frame of this size is too large for a slab. */
		sweep_streamon(_metadata, node, 128, sweep_budgets(PAGES, 1), 1);
	}
	ASSERT_EQ(0, set_format(fd, 64, 64, YUYV, V4L2_FIELD_NONE));
	check_device(_metadata, fd);
}

/* A failure is armed in both threads, and waits for an allocation that never comes. */
TEST_F(faults, a_frame_allocates_nothing)
{
	int fd = plug_cropped(SMALL, RECT(0, 0, 32, 32)), end = open_node(OUTPUT_NODE), armed[2];
	struct stream capture, output;
	pid_t pids[2];

	ASSERT_EQ(0, set_format(fd, 48, 24, V4L2_PIX_FMT_NV12, V4L2_FIELD_INTERLACED));
	capture = start_capture(fd, 3);
	output = map_buffers(end, 2);
	ASSERT_EQ(0, stream_on(end));
	cycle(&capture);
	ASSERT_EQ(2, stream_threads(pids));
	for (int i = 0; i < 2; i++) {
		armed[i] = open(text_of("/proc/%d/fail-nth", pids[i]), O_RDWR);
		arm(armed[i], 1);
	}

	for (int frame = 0; frame < 40; frame++) {
		ASSERT_EQ(0, set_crop(fd, RECT(frame % 32, frame % 16, 32, 32)));
		ASSERT_EQ(0, set_control(fd, V4L2_CID_TEST_PATTERN, frame % 3));
		ASSERT_EQ(0, set_control(fd, CID_FLAG_NEXT_BUFFER, frame == 5));
		if (frame >= 20) {
			ASSERT_EQ(0, queue(&output, 0));
			dequeue(&output);
		}
		cycle(&capture);
	}
	/* With no more changes, the stream starts to work ahead. */
	for (int frame = 0; frame < 16; frame++)
		cycle(&capture);
	EXPECT_FALSE(disarm(armed[0]));
	EXPECT_FALSE(disarm(armed[1]));
}

TEST_HARNESS_MAIN
