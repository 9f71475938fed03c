// SPDX-License-Identifier: GPL-2.0
/* Module parameters, and what outlives the module. */

#include "lib/harness.h"
#include "lib/module.h"
#include "lib/task.h"

FIXTURE(module) {};

FIXTURE_SETUP(module)
{
	unplug();
	ASSERT_EQ(0, unload_module());
}

/* The parent runs this, once the test's files are closed. */
FIXTURE_TEARDOWN_PARENT(module)
{
	unplug();
	unload_module();
	ASSERT_EQ(0, load_module(""));
}

TEST_F(module, parameters)
{
	ASSERT_EQ(0, load_module("ntsc=1 profile=1 output=1"));
	EXPECT_STREQ("122,46 720x480 -> 720x480", geometry(open("/dev/video0", O_RDWR)));
	EXPECT_EQ(OUTPUT, buffer_type(open("/dev/video1", O_RDWR)));
}

TEST_F(module, no_devices)
{
	ASSERT_EQ(0, load_module("devices=0"));
	EXPECT_EQ(0, count_files("/dev/video*"));
	EXPECT_STREQ("0,0 720x576 -> 720x576", geometry(plug("")));
}

TEST_F(module, the_most_devices)
{
	static struct v4l2_capability caps[64];

	ASSERT_EQ(0, load_module("devices=64 output=1"));
	EXPECT_EQ(128, count_files("/dev/video*"));
	for (int i = 0; i < 64; i++) {
		char path[32];

		sprintf(path, "/dev/video%d", 2 * i);
		ASSERT_EQ(0, call(open(path, O_RDWR), VIDIOC_QUERYCAP, &caps[i]));
		for (int j = 0; j < i; j++) {
			ASSERT_STRNE((char *)caps[j].card, (char *)caps[i].card);
			ASSERT_STRNE((char *)caps[j].bus_info, (char *)caps[i].bus_info);
		}
	}

	/* Those took all 256 minor numbers. */
	configure("");
	EXPECT_EQ(ENFILE, set_attribute("live", "1"));
}

/* Opens a node as soon as it is there, as udev does, and holds it until a pipe is closed. */
static int open_early(const char *path, int pipe[2])
{
	int error = ENOENT;

	close(pipe[1]);
	while (error == ENOENT && !poll(&(struct pollfd){ pipe[0] }, 1, 1))
		error = open(path, O_RDWR) < 0 ? errno : 0;
	poll(&(struct pollfd){ pipe[0] }, 1, -1);
	return error;
}

TEST_F(module, a_load_that_runs_out_of_nodes_leaves_no_file_open)
{
	char path[32];
	pid_t opener;
	int ends[2];

	if (system("modprobe vivid"))
		SKIP(return, "no vivid");
	sprintf(path, "/dev/video%zu", count_files("/dev/video*"));
	ASSERT_EQ(0, pipe(ends));
	opener = IN_BACKGROUND(open_early(path, ends));
	EXPECT_EQ(ENFILE, load_module("devices=64 output=1"));
	close(ends[1]);
	EXPECT_EQ(ENODEV, result_of(opener));
	EXPECT_EQ(0, unload_named("vivid"));
}

TEST_F(module, bad_parameters)
{
	const char *cases[][2] = {
		{ "devices=65", "0 to 64" }, { "devices=-1", "0 to 64" }, { "ntsc=2", "0 to 1" },
		{ "profile=12", "0 to 11" }, { "output=-1", "0 to 2" }, { "multiplanar=2", "0 to 1" },
		{ "profile=5 output=1", "only the player" },
	};

	for (int i = 0; i < COUNT(cases); i++) {
		EXPECT_EQ(EINVAL, load_module(cases[i][0]));
		EXPECT_TRUE(logged(cases[i][1]));
		EXPECT_EQ(0, count_files("/dev/video*"));
	}
}

TEST_F(module, an_open_node_holds_it_even_after_an_unplug)
{
	for (int node = 0; node < NODES; node++) {
		int fd;

		ASSERT_EQ(0, load_module("devices=0"));
		close(plug("output=1"));
		fd = open_node(node);
		EXPECT_EQ(EWOULDBLOCK, unload_module());
		unplug();
		EXPECT_EQ(EWOULDBLOCK, unload_module());
		close(fd);
		ASSERT_EQ(0, unload_module());
	}
}

TEST_F(module, mappings_outlast_close_and_exports_outlast_it)
{
	struct v4l2_exportbuffer export = { CAPTURE };
	struct v4l2_rect all = RECT(0, 0, 720, 576);
	struct stream stream;
	uint8_t *exported;
	int fd;

	ASSERT_EQ(0, load_module(""));
	fd = open("/dev/video0", O_RDWR);
	ASSERT_EQ(0, set_control(fd, V4L2_CID_TEST_PATTERN, COORDINATES));
	stream = start_capture(fd, 2);
	ASSERT_EQ(0, dequeue(&stream).index);
	ASSERT_EQ(0, call(fd, VIDIOC_EXPBUF, &export));
	exported = mmap(NULL, stream.pix.sizeimage, PROT_READ, MAP_SHARED, export.fd, 0);

	/* A mapping of the node holds its file, and so the module. */
	close(fd);
	EXPECT_EQ(EWOULDBLOCK, unload_module());
	EXPECT_TRUE(shows_coordinates(stream.data[0], 1440, all));
	for (int i = 0; i < 2; i++)
		munmap(stream.data[i], stream.pix.sizeimage);

	ASSERT_EQ(0, unload_module());
	EXPECT_TRUE(shows_coordinates(exported, 1440, all));
	exported = mmap(NULL, stream.pix.sizeimage, PROT_READ, MAP_SHARED, export.fd, 0);
	EXPECT_TRUE(shows_coordinates(exported, 1440, all));
}

/* On the debug kernel, kmemleak checks afterwards that nothing is left. */
TEST_F(module, two_hundred_cycles)
{
	for (int i = 0; i < 200; i++) {
		ASSERT_EQ(0, load_module("output=1"));
		ASSERT_EQ(0, access("/dev/video1", F_OK));
		ASSERT_EQ(0, unload_module());
	}
	EXPECT_EQ(0, count_files("/sys/class/video4linux/*"));
	EXPECT_EQ(0, count_files("/sys/bus/media/devices/*"));
	EXPECT_EQ(0, count_files("/sys/bus/faux/devices/vcrop*"));
}

TEST_HARNESS_MAIN
