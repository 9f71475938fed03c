// SPDX-License-Identifier: GPL-2.0
/* What a user can make the driver spend: memory, and room in the log. */

#include <sys/mount.h>

#include "lib/harness.h"

#define CGROUPS "/tmp/vcrop-cgroups"

TEST(a_stream_is_charged_to_its_caller)
{
	long before;
	int out;

	mkdir(CGROUPS, 0755);
	if (mount("none", CGROUPS, "cgroup2", 0, NULL) ||
	    write_file(CGROUPS "/cgroup.subtree_control", "+memory"))
		SKIP(return, "this kernel has no memory cgroups");
	mkdir(CGROUPS "/vcrop", 0755);
	ASSERT_EQ(0, write_file(CGROUPS "/vcrop/cgroup.procs", "0"));

	out = plug_and_open("output=player", OUTPUT_NODE);
	ASSERT_EQ(0, set_format(out, 2048, 1024, YUYV, V4L2_FIELD_NONE));
	ASSERT_EQ(0, request_buffers(out, V4L2_MEMORY_MMAP, 2));
	before = atol(read_file(CGROUPS "/vcrop/memory.current"));
	ASSERT_EQ(0, stream_on(out));
	/* Three frames of 4 MiB, less what the cgroup had charged ahead. */
	EXPECT_LE(11 << 20, atol(read_file(CGROUPS "/vcrop/memory.current")) - before);

	ASSERT_EQ(0, write_file(CGROUPS "/cgroup.procs", "0"));
	rmdir(CGROUPS "/vcrop");
	umount(CGROUPS);
}

static void ask_for_status(int fd)
{
	MUST(!call(fd, VIDIOC_LOG_STATUS, NULL));
}

static void ignore_an_adjustment(int fd)
{
	MUST(!set_format(fd, 16, 16, V4L2_PIX_FMT_MJPEG, V4L2_FIELD_ANY) && write(fd, "", 1) < 0);
}

static void write_nonsense(int fd)
{
	MUST(set_attribute("live", "2") == EINVAL);
}

TEST(each_message_is_limited)
{
	static void (*const causes[])(int) = { ask_for_status, ignore_an_adjustment, write_nonsense };
	int out = plug_and_open("output=player", OUTPUT_NODE);

	for (int i = 0; i < COUNT(causes); i++) {
		int messages = 0, calls = 0;

		for (logged(""); calls < 1000 && messages == calls; calls++) {
			causes[i](out);
			messages += logged(i < 2 ? "vcrop." : "live");
		}
		EXPECT_LE(10, messages);
		EXPECT_GT(calls, messages);
	}
}

TEST_HARNESS_MAIN
