// SPDX-License-Identifier: GPL-2.0
/* read(), write() and events, on files that several tasks share or that are 32-bit. */

#include <sys/syscall.h>

#include "lib/compat.h"
#include "lib/harness.h"
#include "lib/task.h"

#define SMALL RECT(0, 0, 16, 16)

static int transfer(int fd, uint32_t type)
{
	char byte = 0;

	return (type == OUTPUT ? write(fd, &byte, 1) : read(fd, &byte, 1)) < 0 ? errno : 0;
}

TEST(both_nodes_give_the_capabilities_of_the_device)
{
	const uint32_t both = V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_VIDEO_OUTPUT;
	struct v4l2_capability caps[2];

	ASSERT_EQ(0, call(plug(""), VIDIOC_QUERYCAP, &caps[0]));
	EXPECT_EQ(V4L2_CAP_VIDEO_CAPTURE, caps[0].capabilities & both);

	ASSERT_EQ(0, call(plug("output=1"), VIDIOC_QUERYCAP, &caps[0]));
	ASSERT_EQ(0, call(open_node(OUTPUT_NODE), VIDIOC_QUERYCAP, &caps[1]));
	EXPECT_EQ(V4L2_CAP_VIDEO_CAPTURE, caps[0].device_caps & both);
	EXPECT_EQ(V4L2_CAP_VIDEO_OUTPUT, caps[1].device_caps & both);
	for (int i = 0; i < 2; i++)
		EXPECT_EQ(caps[0].device_caps | caps[1].device_caps | V4L2_CAP_DEVICE_CAPS,
			  caps[i].capabilities);
}

TEST(alternating_fields_need_buffers)
{
	int ends[] = { plug_cropped("output=1", SMALL), open_node(OUTPUT_NODE) };

	for (int i = 0; i < 2; i++) {
		struct pollfd ready = { ends[i], POLLIN | POLLOUT };

		ASSERT_EQ(0, set_format(ends[i], 16, 16, YUYV, V4L2_FIELD_ALTERNATE));
		EXPECT_EQ(EINVAL, transfer(ends[i], buffer_type(ends[i])));
		EXPECT_EQ(1, poll(&ready, 1, -1));
		EXPECT_EQ(POLLERR, ready.revents);
		ASSERT_EQ(0, set_format(ends[i], 16, 16, YUYV, V4L2_FIELD_TOP));
		EXPECT_EQ(0, transfer(ends[i], buffer_type(ends[i])));
	}
}

TEST(a_transfer_can_follow_the_removal_of_all_buffers)
{
	int ends[] = { plug_cropped("output=1", SMALL), open_node(OUTPUT_NODE) };

	for (int i = 0; i < 2; i++) {
		struct v4l2_remove_buffers all = { .count = 2, .type = buffer_type(ends[i]) };

		ASSERT_EQ(0, request_buffers(ends[i], V4L2_MEMORY_MMAP, 2));
		EXPECT_EQ(EBUSY, transfer(ends[i], all.type));
		ASSERT_EQ(0, call(ends[i], VIDIOC_REMOVE_BUFS, &all));
		EXPECT_EQ(0, transfer(ends[i], all.type));
	}
}

/* A read() to no address is refused under the lock, and so never takes the queue for itself. */
TEST(a_read_that_races_with_reqbufs_leaves_the_owner_its_queue)
{
	int fd = plug_cropped("", SMALL), other = open_node(CAPTURE_NODE);
	pid_t reader = fork();

	while (!reader)
		syscall(SYS_read, fd, NULL, 1);
	for (int64_t end = now() + 5000000000LL; now() < end;) {
		ASSERT_EQ(0, request_buffers(fd, V4L2_MEMORY_USERPTR, 2));
		EXPECT_EQ(EBUSY, request_buffers(other, V4L2_MEMORY_USERPTR, 0)) break;
		ASSERT_EQ(0, request_buffers(fd, V4L2_MEMORY_USERPTR, 0));
	}
	EXPECT_TRUE(dies_of(reader, SIGKILL));
}

TEST(only_dqevent_itself_waits)
{
	const unsigned long others[] = { _IO('V', 89), _IOR('V', 89, int), _IOW('V', 89, struct v4l2_event) };
	struct v4l2_event event;
	int fd = plug("");

	for (int i = 0; i < COUNT(others); i++)
		EXPECT_EQ(ENOTTY, call(fd, others[i], &event));
	ASSERT_EQ(0, fcntl(fd, F_SETFL, O_NONBLOCK));
	EXPECT_EQ(ENOENT, call(fd, VIDIOC_DQEVENT, &event));
}

static const uint32_t layouts[] = { VIDIOC_DQEVENT, VIDIOC_DQEVENT32, VIDIOC_DQEVENT32_TIME32 };

/* Each two of @count waiters share a layout, and there is an event for one of all those. */
static void wake_waiters(struct __test_metadata *_metadata, int count)
{
	struct v4l2_event_subscription sub = { V4L2_EVENT_CTRL, V4L2_CID_HUE };
	void *event = low_memory(sizeof(struct v4l2_event));

	for (int round = 0; round < 10; round++) {
		int fd = plug(""), served = 0, status;
		pid_t waiters[2 * COUNT(layouts)], first;

		ASSERT_EQ(0, call(fd, VIDIOC_SUBSCRIBE_EVENT, &sub));
		for (int i = 0; i < count; i++) {
			waiters[i] = IN_BACKGROUND((i < 2 ? call : call32)(fd, layouts[i / 2], event));
			wait_until_blocked(waiters[i], 'S', i < 2 ? SYS_ioctl : SYS32_IOCTL);
		}
		ASSERT_EQ(0, set_control(open_node(CAPTURE_NODE), sub.id, 1));
		first = wait(&status);
		EXPECT_EQ(0, status);
		unplug();
		for (int i = 0; i < count; i++)
			served += waiters[i] == first || result_of(waiters[i]) != ENODEV;
		EXPECT_EQ(1, served);
	}
}

TEST(all_who_wait_for_an_event_wake_at_the_unplug)
{
	wake_waiters(_metadata, 2);
}

TEST(so_do_32_bit_callers)
{
	if (!has_32_bit_calls())
		SKIP(return, "only x86 with IA32_EMULATION lets this process make 32-bit calls");
	wake_waiters(_metadata, 2 * COUNT(layouts));
}

TEST_HARNESS_MAIN
