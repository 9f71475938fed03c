// SPDX-License-Identifier: GPL-2.0
/* A device that goes away under its users. */

#include <pthread.h>

#include "lib/harness.h"
#include "lib/task.h"

static int dequeue_error(int fd)
{
	struct v4l2_buffer buffer = { .type = CAPTURE, .memory = V4L2_MEMORY_MMAP };

	request_buffers(fd, buffer.memory, 2);
	stream_on(fd);
	return call(fd, VIDIOC_DQBUF, &buffer);
}

static int poll_error(int fd)
{
	struct pollfd ready = { fd, POLLIN };

	return poll(&ready, 1, -1) == 1 && ready.revents & POLLERR ? ENODEV : 0;
}

static int event_error(int fd)
{
	return call(fd, VIDIOC_DQEVENT, &(struct v4l2_event){});
}

TEST(whoever_is_blocked_wakes)
{
	int (*const waits[])(int) = { read_error, dequeue_error, poll_error, event_error };

	for (int i = 0; i < 2 * COUNT(waits); i++) {
		int fd = plug("");
		pid_t child;

		ASSERT_EQ(0, set_control(fd, CID_DROP_EVERY, 1));
		child = IN_BACKGROUND(waits[i / 2](fd));
		usleep(400000);
		ASSERT_EQ(0, waitpid(child, NULL, WNOHANG));
		ASSERT_EQ(0, i % 2 ? rmdir(CONFIGFS) : set_attribute("live", "0"));
		EXPECT_EQ(ENODEV, result_of(child));
	}
}

TEST(open_files_fail_and_mappings_stay)
{
	int fd = plug_pattern("output=1", COORDINATES), held = open(CONFIGFS "/live", O_RDONLY), files[NODES];
	struct v4l2_subdev_format format = { TRY };
	struct stream stream;
	char *paths[NODES];

	for (int node = 0; node < NODES; node++) {
		paths[node] = strdup(node_path(node));
		files[node] = open_node(node);
	}
	stream = start_capture(fd, 2);
	ASSERT_EQ(0, dequeue(&stream).index);

	/* An open attribute must not hold up the unplug. */
	ASSERT_EQ(0, rmdir(CONFIGFS));
	for (int node = 0; node < NODES; node++)
		EXPECT_NE(0, access(paths[node], F_OK));
	EXPECT_EQ(ENODEV, queue(&stream, 0));
	EXPECT_EQ(ENODEV, read_error(files[CAPTURE_NODE]));
	EXPECT_EQ(ENODEV, set_std(files[OUTPUT_NODE], V4L2_STD_PAL));
	EXPECT_EQ(ENODEV, call(files[SENSOR_NODE], VIDIOC_SUBDEV_G_FMT, &format));
	EXPECT_EQ(ENODEV, call(files[SCALER_NODE], VIDIOC_SUBDEV_G_FMT, &format));
	EXPECT_EQ(EIO, call(files[MEDIA_NODE], MEDIA_IOC_G_TOPOLOGY, &(struct media_v2_topology){}));

	close(held);
	close(fd);
	for (int node = 0; node < NODES; node++)
		close(files[node]);
	EXPECT_TRUE(shows_coordinates(stream.data[0], 1440, RECT(0, 0, 720, 576)));
}

/* A client that uses one node for as long as it is there. */
struct client {
	pthread_t thread;
	enum node node;
	char path[32];
	int fd;
	int error;
};

static int use(struct client *client, int fd)
{
	struct media_v2_entity entities[8];
	struct media_v2_link links[16];
	struct media_v2_topology topology = {
		.num_entities = COUNT(entities), .ptr_entities = (uintptr_t)entities,
		.num_links = COUNT(links), .ptr_links = (uintptr_t)links,
	};
	char frame[512] = "";

	switch (client->node) {
	case CAPTURE_NODE:
		return read(fd, frame, sizeof(frame)) < 0 ? errno : 0;
	case OUTPUT_NODE:
		return write(fd, frame, sizeof(frame)) < 0 ? errno : 0;
	case MEDIA_NODE:
		return call(fd, MEDIA_IOC_G_TOPOLOGY, &topology);
	default:
		return set_pad_selection(fd, ACTIVE, V4L2_SEL_TGT_CROP,
					 V4L2_SEL_FLAG_KEEP_CONFIG, RECT(0, 0, 32, 32));
	}
}

static void *run_client(void *arg)
{
	struct client *client = arg;

	/* Opening and closing race with the unplug too. */
	while (!(client->error = use(client, client->fd))) {
		close(open(client->path, O_RDWR));
		usleep(1000);
	}
	close(client->fd);
	return NULL;
}

TEST(five_hundred_unplugs_under_streaming_clients)
{
	struct client clients[NODES];
	uint64_t seed = 3;

	configure("output=1;bounds_625=0,0 64x64;default_crop_625=0,0 16x16");
	for (int round = 0; round < 500; round++) {
		ASSERT_EQ(0, set_attribute("live", "1"));
		for (int node = 0; node < NODES; node++) {
			clients[node].node = node;
			sprintf(clients[node].path, "%.31s", node_path(node));
			clients[node].fd = open(clients[node].path, O_RDWR);
		}
		for (int node = 0; node < NODES; node++)
			ASSERT_EQ(0, pthread_create(&clients[node].thread, NULL, run_client,
						    &clients[node]));
		/* Mostly while the streams start, and now and then once frames flow. */
		usleep(random_below(&seed, round % 4 ? 20000 : 150000));
		ASSERT_EQ(0, set_attribute("live", "0"));
		for (int node = 0; node < NODES; node++) {
			pthread_join(clients[node].thread, NULL);
			ASSERT_EQ(node == MEDIA_NODE ? EIO : ENODEV, clients[node].error);
		}
	}
}

TEST_HARNESS_MAIN
