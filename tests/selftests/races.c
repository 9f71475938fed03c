// SPDX-License-Identifier: GPL-2.0
/* Several processes that fight over one device, and are killed at random. */

#include "lib/harness.h"
#include "lib/task.h"

#define WORKERS 6
#define KILLS 150

static void act(uint64_t *seed, int *fd, enum node node)
{
	struct v4l2_buffer buffer = { .index = random_below(seed, 3), .type = buffer_type(*fd),
				      .memory = V4L2_MEMORY_MMAP, .bytesused = 0 };
	uint32_t a = random_below(seed, 100), b = random_below(seed, 100);
	static char frame[1 << 16];
	int error = 0;

	switch (random_below(seed, 12)) {
	case 0:
		if ((node == OUTPUT_NODE ? write(*fd, frame, sizeof(frame)) :
					   read(*fd, frame, sizeof(frame))) < 0)
			error = errno;
		break;
	case 1:
		error = stream_on(*fd);
		break;
	case 2:
		error = stream_off(*fd);
		break;
	case 3:
		error = request_buffers(*fd, V4L2_MEMORY_MMAP, a % 4);
		break;
	case 4:
		error = set_crop(*fd, RECT(b, a, a % 2 ? 64 : a, a % 2 ? 64 : b));
		break;
	case 5:
		error = set_format(*fd, a, b, pixel_formats[a % COUNT(pixel_formats)], b % 10);
		break;
	case 6:
		error = set_std(*fd, a % 2 ? V4L2_STD_PAL : V4L2_STD_NTSC);
		break;
	case 7:
		close(*fd);
		*fd = open_node(node);
		break;
	case 8:
		error = call(*fd, VIDIOC_DQBUF, &buffer);
		MUST(error || !(buffer.flags & V4L2_BUF_FLAG_ERROR));
		break;
	case 9:
		poll(&(struct pollfd){ *fd, POLLIN | POLLOUT }, 1, 5);
		break;
	default:
		if (!call(*fd, VIDIOC_QUERYBUF, &buffer)) {
			buffer.bytesused = buffer.length;
			buffer.field = V4L2_FIELD_TOP + a % 2;
			error = call(*fd, VIDIOC_QBUF, &buffer);
		}
	}
	errno = error;
	MUST(!error || error == EBUSY || error == EINVAL);
}

/* Workers start on a file that they share, so that they can also race as the queue's owner. */
static pid_t start_worker(uint64_t seed, const int shared[2])
{
	enum node node = seed % 3 ? CAPTURE_NODE : OUTPUT_NODE;
	int fd = shared[node];
	pid_t pid = fork();

	while (!pid)
		act(&seed, &fd, node);
	return pid;
}

TEST(processes_race_and_die)
{
	int shared[] = {
		plug("output=1;bounds_625=0,0 128x128;default_crop_625=0,0 64x64;"
		     "bounds_525=0,0 128x96;default_crop_525=0,0 64x64;image_max=128x128"),
		open_node(OUTPUT_NODE),
	};
	pid_t workers[WORKERS];
	uint64_t seed = 4;
	int fd;

	for (int i = 0; i < WORKERS; i++)
		workers[i] = start_worker(i, shared);
	for (int i = WORKERS; i < KILLS + WORKERS; i++) {
		pid_t *victim = &workers[i < KILLS ? random_below(&seed, WORKERS) : i - KILLS];

		usleep(random_below(&seed, 100000));
		EXPECT_TRUE(dies_of(*victim, SIGKILL));
		for (int node = 0; node < 2 && i % 4 == 0; node++) {
			close(shared[node]);
			shared[node] = open_node(node);
		}
		if (i < KILLS)
			*victim = start_worker(i, shared);
	}
	close(shared[0]);
	close(shared[1]);

	fd = open_node(CAPTURE_NODE);
	ASSERT_EQ(0, set_control(fd, V4L2_CID_TEST_PATTERN, COORDINATES));
	ASSERT_EQ(0, set_crop(fd, RECT(10, 20, 32, 32)));
	ASSERT_EQ(0, set_format(fd, 32, 32, YUYV, V4L2_FIELD_NONE));
	EXPECT_TRUE(shows_coordinates(grab(fd), 64, get_crop(fd)));
}

/* Left alone for a quarter of a second, a stream fills buffers ahead and hands them to a timer. */
TEST(pans_and_deaths_race_with_the_timer)
{
	int fd = plug_coordinates("", RECT(0, 0, 32, 32));
	uint64_t seed = 5;

	for (int round = 0; round < 5; round++) {
		pid_t reader = fork();

		if (!reader) {
			struct stream stream = start_capture(open_node(CAPTURE_NODE), 2 + round);

			for (;;) {
				uint8_t *frame = fresh_frame(&stream);

				MUST(shows_coordinates(frame, 64, RECT(coordinate_x(frame),
								       coordinate_y(frame), 32, 32)));
			}
		}
		for (int i = 0; i < 3; i++) {
			EXPECT_EQ(0, set_crop(fd, RECT(2 * round, 2 * i, 32, 32)));
			usleep(250000 + random_below(&seed, 250000));
		}
		EXPECT_TRUE(dies_of(reader, SIGKILL));
	}
}

TEST_HARNESS_MAIN
