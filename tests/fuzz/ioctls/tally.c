// SPDX-License-Identifier: GPL-2.0
/*
 * The successful calls for each combination of node, kind of memory and ioctl on buffers.
 *
 * A fuzzer finds nothing where it never gets through. A node counts by its buffer type.
 */

#include "fuzz.h"

#define IOCTL(name) { VIDIOC_##name, #name }

static const struct {
	unsigned long request;
	const char *name;
} ioctls[] = {
	IOCTL(REQBUFS), IOCTL(CREATE_BUFS), IOCTL(REMOVE_BUFS), IOCTL(QUERYBUF), IOCTL(EXPBUF),
	IOCTL(PREPARE_BUF), IOCTL(QBUF), IOCTL(DQBUF), IOCTL(STREAMON), IOCTL(STREAMOFF),
};

#define TYPES (V4L2_BUF_TYPE_META_OUTPUT + 1)
#define MEMORIES (V4L2_MEMORY_DMABUF + 1)

static struct {
	bool is_offered;
	atomic_ulong successes;
} tally[TYPES][MEMORIES][COUNT(ioctls)];

static void find_offers_of(int fd)
{
	uint32_t type = buffer_type(fd), caps = buffer_capabilities(fd);

	for (int i = 0; i < COUNT(ioctls); i++) {
		uint64_t zeroes[64] = {};

		/* No node has the buffer type 0, so the call changes nothing. */
		if (call(fd, ioctls[i].request, zeroes) == ENOTTY)
			continue;
		for (uint32_t memory = 0; memory < MEMORIES; memory++)
			if (supports_memory(caps, memory) &&
			    (ioctls[i].request != VIDIOC_EXPBUF || memory == V4L2_MEMORY_MMAP))
				tally[type][memory][i].is_offered = true;
	}
}

void find_offers(void)
{
	char paths[MAX_VIDEO_NODES][32];

	for (int i = list_video_nodes(paths) - 1; i >= 0; i--) {
		int fd = open(paths[i], O_RDWR);

		find_offers_of(fd);
		close(fd);
	}
}

/* The memory of the first buffers of a queue, or 0 if there are none. */
static uint32_t memory_in_use(int fd, uint32_t type)
{
	struct v4l2_plane planes[VIDEO_MAX_PLANES];

	for (uint32_t index = 0; index < 3; index++) {
		struct v4l2_buffer buffer = { index, type, .m.planes = planes, .length = COUNT(planes) };

		if (!call(fd, VIDIOC_QUERYBUF, &buffer))
			return buffer.memory;
	}
	return 0;
}

void count_success(int fd, unsigned long request)
{
	for (int i = 0; i < COUNT(ioctls); i++) {
		uint32_t type;

		if (ioctls[i].request != request)
			continue;
		type = buffer_type(fd);
		tally[type][memory_in_use(fd, type)][i].successes++;
	}
}

int count_gaps(bool prints)
{
	unsigned long fewest = -1;
	int gaps = 0, offered = 0;

	for (int at = 0; at < TYPES * MEMORIES * COUNT(ioctls); at++) {
		int i = at % COUNT(ioctls), memory = at / COUNT(ioctls) % MEMORIES;
		int type = at / COUNT(ioctls) / MEMORIES;
		unsigned long successes = tally[type][memory][i].successes;

		if (!tally[type][memory][i].is_offered)
			continue;
		offered++;
		gaps += !successes;
		fewest = successes < fewest ? successes : fewest;
		if (prints && !successes)
			printf("# VIDIOC_%s never succeeded on buffer type %d with memory %d\n",
			       ioctls[i].name, type, memory);
	}
	if (prints)
		printf("# %d combinations of node, memory and ioctl; the rarest succeeded %lu times\n",
		       offered, fewest);
	return gaps;
}
