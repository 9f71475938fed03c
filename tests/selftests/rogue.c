// SPDX-License-Identifier: GPL-2.0
/*
 * What the v4l2 crate makes of tests/modules/rogue, a driver that misuses it. $VCROP_ROGUE_KO
 * names that.
 */

#include <sys/syscall.h>

#include "lib/harness.h"
#include "lib/module.h"
#include "lib/task.h"

#define VIDEO "/dev/video0"
#define MEDIA "/dev/media0"
#define VICTIM "/dev/v4l-subdev0"
#define BRIDGE "/dev/v4l-subdev1"

FIXTURE(rogue) {};

FIXTURE_SETUP(rogue)
{
	if (!getenv("VCROP_ROGUE_KO"))
		SKIP(return, "VCROP_ROGUE_KO is not set");
	unplug();
	unload_module();
}

FIXTURE_TEARDOWN_PARENT(rogue)
{
	unload_named("rogue");
	EXPECT_EQ(0, count_files("/sys/class/video4linux/*"));
	EXPECT_EQ(0, count_files("/sys/bus/media/devices/*"));
	ASSERT_EQ(0, load_module(""));
}

static int load(const char *parameters)
{
	return load_named("VCROP_ROGUE_KO", parameters);
}

static int open_error(const char *path)
{
	return open(path, O_RDWR) < 0 ? errno : 0;
}

static void wait_for_nodes(void)
{
	AWAIT(!access(MEDIA, F_OK));
	/* The crate can step in only just after the media node has appeared. */
	usleep(200000);
}

TEST_F(rogue, bad_values_fail_the_load)
{
	int list = 1, error;

	for (; (error = load(text_of("controls=%d", list))) != ENOENT; list++)
		ASSERT_TRUE(error == EINVAL || error == ERANGE) TH_LOG("controls=%d: errno %d", list, error);
	EXPECT_EQ(16, list);
	EXPECT_EQ(EINVAL, load("nameless=1"));
	EXPECT_EQ(EINVAL, load("self_link=1"));
	EXPECT_EQ(ENOENT, load("orphan=2"));
}

TEST_F(rogue, odd_values_work)
{
	struct v4l2_fmtdesc format = { .type = CAPTURE };
	int fd;

	ASSERT_EQ(0, load(""));
	fd = open(VIDEO, O_RDWR);
	ASSERT_EQ(0, call(fd, VIDIOC_ENUM_FMT, &format));
	EXPECT_STREQ("R\\x00\\xffG", (char *)format.description);
	EXPECT_EQ(EINVAL, call(fd, VIDIOC_ENUM_FRAMESIZES, &(struct v4l2_frmsizeenum){ 0, YUYV }));
	EXPECT_EQ(0, set_control(fd, V4L2_CID_HUE, INT32_MAX));
	EXPECT_EQ(INT32_MAX, get_control(fd, V4L2_CID_HUE));
	EXPECT_EQ(0, call(fd, VIDIOC_LOG_STATUS, NULL));
	EXPECT_EQ(0, call(fd, VIDIOC_G_PARM, &(struct v4l2_streamparm){ CAPTURE }));
}

TEST_F(rogue, the_nodes_outlive_their_parent)
{
	struct media_device_info info;

	ASSERT_EQ(0, load("orphan=1"));
	ASSERT_EQ(0, call(open(MEDIA, O_RDWR), MEDIA_IOC_DEVICE_INFO, &info));
	EXPECT_STREQ("rogue", info.driver);
	EXPECT_EQ(0, call(open(VIDEO, O_RDWR), VIDIOC_QUERYCAP, &(struct v4l2_capability){}));
}

TEST_F(rogue, an_open_waits_for_the_load_and_shares_its_fate)
{
	const char *const loads[] = { "linger=3000", "linger=3000 fail=1", "linger=3000 fail=1 leak=1" };
	const char *const paths[] = { VIDEO, BRIDGE, MEDIA, VIDEO };

	for (int i = 0; i < COUNT(loads); i++) {
		pid_t loader = IN_BACKGROUND(load(loads[i])), openers[COUNT(paths)];

		wait_for_nodes();
		for (int j = 0; j < COUNT(paths); j++) {
			openers[j] = IN_BACKGROUND(open_error(paths[j]));
			wait_until_blocked(openers[j], 'S', SYS_openat);
		}
		EXPECT_TRUE(dies_of(openers[3], SIGTERM));

		EXPECT_EQ(i ? EPIPE : 0, result_of(loader));
		for (int j = 0; j < 3; j++)
			EXPECT_EQ(i ? ENODEV : 0, result_of(openers[j]));
		EXPECT_EQ(i ? ENOENT : 0, unload_named("rogue"));
		EXPECT_EQ(ENOENT, open_error(VIDEO));
	}
}

TEST_F(rogue, a_leaked_registration_goes_with_its_module)
{
	struct stat status;

	ASSERT_EQ(0, load("leak=1"));
	ASSERT_EQ(0, stat(VIDEO, &status));
	ASSERT_EQ(0, unload_named("rogue"));
	ASSERT_EQ(0, mknod("/dev/leaked", status.st_mode, status.st_rdev));
	EXPECT_EQ(ENXIO, open_error("/dev/leaked"));
	unlink("/dev/leaked");
}

TEST_F(rogue, a_stream_that_gives_up_fails_its_readers)
{
	struct v4l2_buffer buffer = { .type = CAPTURE, .memory = V4L2_MEMORY_MMAP };
	struct pollfd ready = { .events = POLLIN };
	struct stream stream;

	ASSERT_EQ(0, load(""));
	ready.fd = open(VIDEO, O_RDWR);
	stream = map_buffers(ready.fd, 2);
	for (int round = 0; round < 50; round++) {
		ASSERT_EQ(0, queue(&stream, 0));
		ASSERT_EQ(0, stream_on(ready.fd));
		/* The other rounds stop it just as it gives up. */
		if (round % 5 == 0) {
			EXPECT_EQ(EIO, call(ready.fd, VIDIOC_DQBUF, &buffer));
			EXPECT_EQ(1, poll(&ready, 1, 0));
			EXPECT_EQ(POLLERR, ready.revents);
		}
		usleep(40 * round);
		ASSERT_EQ(0, stream_off(ready.fd));
	}
	finish(&stream);
	EXPECT_EQ(EIO, read_error(ready.fd));
}

/* The driver holds the lock for two seconds in this, and gives EPIPE if it is unplugged by then. */
static int slow_call(int fd)
{
	return call(fd, VIDIOC_SUBDEV_G_SELECTION, &(struct v4l2_subdev_selection){ ACTIVE });
}

TEST_F(rogue, no_operation_outlives_the_unplug)
{
	pid_t holder, waiter, unplugger;
	int fd, error;

	ASSERT_EQ(0, load(""));
	fd = open(VICTIM, O_RDWR);
	holder = IN_BACKGROUND(slow_call(fd));
	wait_until_blocked(holder, 'D', SYS_ioctl);
	unplugger = IN_BACKGROUND(read_error(open(VIDEO, O_RDWR)));
	wait_until_blocked(unplugger, 'S', SYS_read);
	waiter = IN_BACKGROUND(slow_call(fd));

	EXPECT_EQ(0, result_of(holder));
	EXPECT_EQ(EIO, result_of(unplugger));
	error = result_of(waiter);
	EXPECT_TRUE(!error || error == ENODEV);
	EXPECT_EQ(ENODEV, slow_call(fd));
}

TEST_F(rogue, a_signal_ends_any_wait_for_the_lock)
{
	int bridge, video;

	ASSERT_EQ(0, load(""));
	bridge = open(BRIDGE, O_RDWR);
	video = open(VIDEO, O_RDWR);
	for (int i = 0; i < 4; i++) {
		const int calls[] = { SYS_read, SYS_ioctl, SYS_openat, SYS_openat };
		pid_t holder = IN_BACKGROUND(slow_call(bridge)), waiter;

		wait_until_blocked(holder, 'D', SYS_ioctl);
		waiter = IN_BACKGROUND(i == 0 ? read_error(video) : i == 1 ? slow_call(bridge) :
				       open_error(i == 2 ? VIDEO : BRIDGE));
		wait_until_blocked(waiter, 'S', calls[i]);
		EXPECT_TRUE(dies_of(waiter, SIGTERM));
		EXPECT_EQ(0, waitpid(holder, NULL, WNOHANG));
		EXPECT_EQ(0, result_of(holder));
	}
}

TEST_HARNESS_MAIN
