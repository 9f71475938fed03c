// SPDX-License-Identifier: GPL-2.0
/* Each allocation fails in turn. This needs a kernel with fault injection. */

#include "lib/harness.h"
#include "lib/module.h"

#define SMALL "output=1;bounds_625=0,0 64x64;default_crop_625=0,0 64x64"

FIXTURE(faults) {
	int fail_nth;
};

FIXTURE_SETUP(faults)
{
	static const char *const settings[] = {
		"failslab/ignore-gfp-wait", "failslab/verbose", "fail_page_alloc/ignore-gfp-wait",
		"fail_page_alloc/ignore-gfp-highmem", "fail_page_alloc/min-order",
		"fail_page_alloc/verbose",
	};

	self->fail_nth = open("/proc/thread-self/fail-nth", O_RDWR);
	if (self->fail_nth < 0 || chdir("/sys/kernel/debug") || access("failslab", F_OK))
		SKIP(return, "no fault injection in this kernel");
	for (int i = 0; i < COUNT(settings); i++)
		ASSERT_EQ(0, write_file(settings[i], "0"));
	/* A page fault of the test's own must not take the failure. */
	ASSERT_EQ(0, mlockall(MCL_CURRENT | MCL_FUTURE));
}

FIXTURE_TEARDOWN(faults)
{
	close(self->fail_nth);
}

static void arm(int fail_nth, int nth)
{
	char text[16];

	MUST(write(fail_nth, text, sprintf(text, "%d", nth)) > 0);
}

/* Returns whether the failure has happened. */
static bool disarm(int fail_nth)
{
	char left = 0;

	MUST(pread(fail_nth, &left, 1, 0) == 1);
	arm(fail_nth, 0);
	return left == '0';
}

static void check_device(struct __test_metadata *_metadata, int fd)
{
	ASSERT_EQ(0, set_control(fd, V4L2_CID_TEST_PATTERN, COORDINATES));
	ASSERT_EQ(0, set_crop(fd, RECT(10, 20, 32, 32)));
	EXPECT_TRUE(shows_coordinates(grab(fd), 64, get_crop(fd)));
	close(fd);
}

TEST_F(faults, plug)
{
	int failures = 0;
	bool hit = true;

	configure(SMALL);
	for (int nth = 1; hit; nth++) {
		int live = open(CONFIGFS "/live", O_WRONLY), error;

		arm(self->fail_nth, nth);
		error = write(live, "1", 1) < 0 ? errno : 0;
		hit = disarm(self->fail_nth);
		close(live);

		/* The faux bus hides the cause, and a device without a name is invalid. */
		ASSERT_TRUE(!error || error == ENOMEM || error == ENODEV || error == EINVAL)
			TH_LOG("allocation %d gave errno %d", nth, error);
		ASSERT_STREQ(error ? "0" : "1", attribute("live"));
		failures += !!error;
		ASSERT_EQ(0, set_attribute("live", "0"));
	}
	TH_LOG("%d failures", failures);
	EXPECT_LT(50, failures);
	ASSERT_EQ(0, set_attribute("live", "1"));
	check_device(_metadata, open_node(CAPTURE_NODE));
}

/* Fails every nth allocation of a load, from the first on. Returns the number of the last. */
static int load_with_faults(struct __test_metadata *_metadata, int fail_nth, const char *parameters,
			    int first, int every, int more_than)
{
	int failures = 0, nth;
	bool hit = true;

	for (nth = first; hit; nth += every) {
		int error;

		unload_module();
		arm(fail_nth, nth);
		error = load_module(parameters);
		hit = disarm(fail_nth);
		ASSERT_EQ(!error, !access("/sys/module/vcrop", F_OK));
		ASSERT_EQ(!error, !access("/sys/kernel/config/vcrop", F_OK));
		ASSERT_TRUE(!error || access("/sys/class/video4linux/video0", F_OK));
		failures += !!error;
	}
	TH_LOG("%s: %d failures", parameters, failures);
	EXPECT_LT(more_than, failures);
	return nth - every;
}

TEST_F(faults, load)
{
	int last;

	unplug();
	ASSERT_EQ(0, unload_module());
	ASSERT_EQ(0, load_module("devices=0"));
	last = load_with_faults(_metadata, self->fail_nth, "devices=0", 1, 1, 10);
	/* The test above fails each allocation of a device, since a try is much cheaper there. */
	load_with_faults(_metadata, self->fail_nth, "devices=2", last, 17, 5);
	ASSERT_EQ(0, unload_module());
	ASSERT_EQ(0, load_module(""));
	check_device(_metadata, open("/dev/video0", O_RDWR));
}

TEST_F(faults, open)
{
	int fd = plug(SMALL);

	for (int node = 0; node < NODES; node++) {
		char *path = strdup(node_path(node));
		int failures = 0;
		bool hit = true;

		for (int nth = 1; hit; nth++) {
			int file, error;

			arm(self->fail_nth, nth);
			file = open(path, O_RDWR);
			error = file < 0 ? errno : 0;
			hit = disarm(self->fail_nth);
			ASSERT_TRUE(!error || error == ENOMEM);
			failures += !!error;
			close(file);
		}
		EXPECT_LT(0, failures);
	}
	check_device(_metadata, fd);
}

TEST_F(faults, reqbufs)
{
	int fd = plug(SMALL), failures = 0;
	bool hit = true;

	for (int nth = 1; hit; nth++) {
		struct v4l2_requestbuffers request = { 3, CAPTURE, V4L2_MEMORY_MMAP };
		int error;

		arm(self->fail_nth, nth);
		error = call(fd, VIDIOC_REQBUFS, &request);
		hit = disarm(self->fail_nth);
		ASSERT_TRUE(error ? error == ENOMEM : request.count >= 2);
		ASSERT_EQ(error ? 0 : EBUSY, set_size(fd, 64, 64));
		failures += !!error;
		ASSERT_EQ(0, request_buffers(fd, V4L2_MEMORY_MMAP, 0));
	}
	EXPECT_LT(4, failures);
	check_device(_metadata, fd);
}

/* Fails the nth allocation. Returns whether there was one. */
static bool start_with_a_fault(int fail_nth, struct stream *stream, int nth, int *error)
{
	arm(fail_nth, nth);
	*error = call(stream->fd, VIDIOC_STREAMON, &stream->type);
	return disarm(fail_nth);
}

/* kvrealloc() outlives one failure by trying again, so this fails all that pass a budget. */
static bool start_on_a_budget(int fail_nth, struct stream *stream, int nth, int *error)
{
	int fd = open("/proc/self/make-it-fail", O_WRONLY);
	char bytes[16];

	sprintf(bytes, "%d", nth * 500);
	MUST(!write_file("failslab/task-filter", "1") && !write_file("failslab/times", "-1"));
	MUST(!write_file("failslab/space", bytes) && !write_file("failslab/probability", "100"));
	MUST(write(fd, "1", 1) == 1);
	*error = call(stream->fd, VIDIOC_STREAMON, &stream->type);
	MUST(write(fd, "0", 1) == 1 && !write_file("failslab/probability", "0"));
	close(fd);
	return *error;
}

TEST_F(faults, streamon)
{
	int fd = plug(SMALL);

	for (int i = 0; i < 4; i++) {
		int end = open_node(i % 2 ? OUTPUT_NODE : CAPTURE_NODE), failures = 0, error;
		struct stream stream;
		bool hit = true;

		ASSERT_EQ(0, set_format(end, 32, 32, V4L2_PIX_FMT_NV12, V4L2_FIELD_NONE));
		stream = map_buffers(end, 2);
		for (int nth = 1; hit; nth++) {
			for (int index = 0; index < 2; index++)
				ASSERT_EQ(0, queue(&stream, index));
			hit = (i < 2 ? start_with_a_fault : start_on_a_budget)(self->fail_nth, &stream,
									       nth, &error);
			ASSERT_TRUE(!error || error == ENOMEM);
			failures += !!error;

			/* Both buffers must be back in the queue, in their order. */
			ASSERT_EQ(0, stream_on(end));
			for (int index = 0; index < 2; index++) {
				struct v4l2_buffer buffer = dequeue(&stream);

				ASSERT_EQ(index, buffer.index);
				ASSERT_EQ(0, buffer.flags & V4L2_BUF_FLAG_ERROR);
			}
			ASSERT_EQ(0, stream_off(end));
		}
		EXPECT_LE(i < 2 ? 3 : 10, failures);
		finish(&stream);
	}
	ASSERT_EQ(0, set_format(fd, 64, 64, YUYV, V4L2_FIELD_NONE));
	check_device(_metadata, fd);
}

/* A failure is armed in both threads, and waits for an allocation that never comes. */
TEST_F(faults, a_frame_allocates_nothing)
{
	int fd = plug(SMALL), end = open_node(OUTPUT_NODE), armed[2];
	struct stream capture, output;
	pid_t pids[2];

	ASSERT_EQ(0, set_crop(fd, RECT(0, 0, 32, 32)));
	ASSERT_EQ(0, set_format(fd, 48, 24, V4L2_PIX_FMT_NV12, V4L2_FIELD_INTERLACED));
	capture = start_capture(fd, 3);
	output = map_buffers(end, 2);
	ASSERT_EQ(0, stream_on(end));
	cycle(&capture);
	ASSERT_EQ(2, stream_threads(pids));
	for (int i = 0; i < 2; i++) {
		char path[32];

		sprintf(path, "/proc/%d/fail-nth", pids[i]);
		armed[i] = open(path, O_RDWR);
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
