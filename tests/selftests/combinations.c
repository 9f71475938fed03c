// SPDX-License-Identifier: GPL-2.0
/*
 * Every combination of profile, node, API, kind of memory, and way to queue or stream must
 * deliver a buffer.
 *
 * Nothing here lists the cases. The profiles and outputs are those that configfs takes, the nodes
 * those in sysfs, and the rest is what VIDIOC_QUERYCAP and VIDIOC_REQBUFS advertise. A capability
 * that this file does not know fails the test.
 */

#include "lib/harness.h"
#include "lib/task.h"

#define KNOWN_CAPS								\
	(V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_VIDEO_CAPTURE_MPLANE | V4L2_CAP_VIDEO_OUTPUT |	\
	 V4L2_CAP_VIDEO_OUTPUT_MPLANE | V4L2_CAP_META_CAPTURE | V4L2_CAP_STREAMING |	\
	 V4L2_CAP_READWRITE | V4L2_CAP_EXT_PIX_FORMAT)
#define KNOWN_BUFFER_CAPS							\
	(V4L2_BUF_CAP_SUPPORTS_MMAP | V4L2_BUF_CAP_SUPPORTS_USERPTR |		\
	 V4L2_BUF_CAP_SUPPORTS_DMABUF | V4L2_BUF_CAP_SUPPORTS_ORPHANED_BUFS |	\
	 V4L2_BUF_CAP_SUPPORTS_MAX_NUM_BUFFERS | V4L2_BUF_CAP_SUPPORTS_REMOVE_BUFS)

/* Half come from VIDIOC_REQBUFS, and half from VIDIOC_CREATE_BUFS. The odd ones are prepared first. */
#define BUFFERS 4
#define UNTOUCHED 0xa5

struct plane {
	uint8_t *bytes;
	uint32_t size, mapped;
	int dmabuf;
};

struct queue {
	int fd;
	struct v4l2_format format;
	uint32_t memory, count, plane_count;
	struct plane planes[BUFFERS][VIDEO_MAX_PLANES];
};

/* A struct v4l2_buffer with room for its planes. */
struct descriptor {
	struct v4l2_buffer buffer;
	struct v4l2_plane planes[VIDEO_MAX_PLANES];
};

static unsigned int deliveries;

static uint32_t plane_size(const struct v4l2_format *format, unsigned int plane)
{
	if (V4L2_TYPE_IS_MULTIPLANAR(format->type))
		return format->fmt.pix_mp.plane_fmt[plane].sizeimage;
	return format->type == METADATA_CAPTURE ? format->fmt.meta.buffersize :
						  format->fmt.pix.sizeimage;
}

static uint32_t count_planes(const struct v4l2_format *format)
{
	return V4L2_TYPE_IS_MULTIPLANAR(format->type) ? format->fmt.pix_mp.num_planes : 1;
}

/* Sets a small format. It has the most planes that the node offers, or else just one. */
static struct v4l2_format negotiate(int fd, bool wants_planes)
{
	struct v4l2_fmtdesc listed = { .type = buffer_type(fd) };
	struct v4l2_format best = {};

	for (; !call(fd, VIDIOC_ENUM_FMT, &listed); listed.index++) {
		struct v4l2_format tried = { listed.type, .fmt.pix = { 64, 48, listed.pixelformat } };

		MUST(!call(fd, VIDIOC_TRY_FMT, &tried));
		if (!listed.index || (wants_planes && count_planes(&tried) > count_planes(&best)))
			best = tried;
	}
	MUST(!call(fd, VIDIOC_S_FMT, &best));
	return best;
}

/* Unless a DMABUF is to have its @length, it gets zero, which stands for all of it. */
static struct v4l2_buffer *describe(struct descriptor *to, const struct queue *queue, uint32_t index,
				    bool has_length)
{
	struct v4l2_buffer *buffer = &to->buffer;

	/* videobuf2 holds the payload of a multi-planar output to the length that is given. */
	has_length |= queue->memory != V4L2_MEMORY_DMABUF || queue->format.type == OUTPUT_MPLANE;
	*to = (struct descriptor){ { index, queue->format.type, .memory = queue->memory } };
	for (unsigned int i = 0; i < queue->plane_count; i++) {
		const struct plane *plane = &queue->planes[index][i];

		to->planes[i].bytesused = plane->size;
		to->planes[i].length = has_length ? plane->size : 0;
		if (queue->memory == V4L2_MEMORY_DMABUF)
			to->planes[i].m.fd = plane->dmabuf;
		else
			to->planes[i].m.userptr = (uintptr_t)plane->bytes;
	}
	if (V4L2_TYPE_IS_MULTIPLANAR(buffer->type)) {
		buffer->m.planes = to->planes;
		buffer->length = queue->plane_count;
	} else {
		buffer->bytesused = to->planes[0].bytesused;
		buffer->length = to->planes[0].length;
		buffer->m.userptr = to->planes[0].m.userptr;
	}
	return buffer;
}

static void map_plane(struct queue *queue, uint32_t index, unsigned int at)
{
	struct plane *plane = &queue->planes[index][at];
	int fd = -1, flags = MAP_SHARED;
	struct descriptor found;
	off_t offset = 0;

	plane->size = plane_size(&queue->format, at);
	plane->mapped = (plane->size + getpagesize() - 1) & -getpagesize();
	plane->dmabuf = -1;
	if (queue->memory == V4L2_MEMORY_MMAP) {
		fd = queue->fd;
		MUST(!call(fd, VIDIOC_QUERYBUF, describe(&found, queue, index, true)));
		offset = V4L2_TYPE_IS_MULTIPLANAR(found.buffer.type) ? found.planes[at].m.mem_offset :
								       found.buffer.m.offset;
	} else if (queue->memory == V4L2_MEMORY_DMABUF) {
		fd = plane->dmabuf = foreign_dmabuf(plane->mapped);
	} else {
		flags |= MAP_ANONYMOUS;
	}
	plane->bytes = mmap(NULL, plane->mapped, PROT_READ | PROT_WRITE, flags, fd, offset);
	MUST(plane->bytes != MAP_FAILED);
}

static struct queue allocate(int fd, uint32_t memory)
{
	struct queue queue = { fd, negotiate(fd, true), memory };
	struct v4l2_requestbuffers first = { BUFFERS / 2, queue.format.type, memory };
	struct v4l2_create_buffers more = { 0, BUFFERS / 2, memory, queue.format };
	int error;

	MUST(!call(fd, VIDIOC_REQBUFS, &first) && first.count == BUFFERS / 2);
	error = call(fd, VIDIOC_CREATE_BUFS, &more);
	MUST(error == ENOTTY || (!error && more.count == BUFFERS / 2));
	queue.count = error ? BUFFERS / 2 : BUFFERS;
	queue.plane_count = count_planes(&queue.format);
	for (uint32_t index = 0; index < queue.count; index++)
		for (unsigned int at = 0; at < queue.plane_count; at++)
			map_plane(&queue, index, at);
	return queue;
}

static void release(struct queue *queue)
{
	MUST(!stream_off(queue->fd));
	for (uint32_t index = 0; index < queue->count; index++) {
		for (unsigned int at = 0; at < queue->plane_count; at++) {
			munmap(queue->planes[index][at].bytes, queue->planes[index][at].mapped);
			close(queue->planes[index][at].dmabuf);
		}
	}
	MUST(!request_buffers(queue->fd, queue->memory, 0));
}

static void offer(struct queue *queue, uint32_t index, bool has_length)
{
	struct descriptor offered;

	for (unsigned int at = 0; at < queue->plane_count; at++)
		memset(queue->planes[index][at].bytes, UNTOUCHED, queue->planes[index][at].size);
	if (index % 2) {
		int error = call(queue->fd, VIDIOC_PREPARE_BUF, describe(&offered, queue, index, has_length));

		MUST(!error || error == ENOTTY);
	}
	MUST(!call(queue->fd, VIDIOC_QBUF, describe(&offered, queue, index, has_length)));
}

/* Dequeues the buffer that is next, which must have been filled unless it was for output. */
static void receive(struct queue *queue, uint32_t index)
{
	struct descriptor done;
	struct v4l2_buffer *buffer = describe(&done, queue, 0, true);

	MUST(poll(&(struct pollfd){ queue->fd, POLLIN | POLLOUT }, 1, 60000) == 1);
	MUST(!call(queue->fd, VIDIOC_DQBUF, buffer));
	MUST(buffer->index == index && !(buffer->flags & V4L2_BUF_FLAG_ERROR));
	for (unsigned int at = 0; at < queue->plane_count; at++) {
		uint32_t used = V4L2_TYPE_IS_MULTIPLANAR(buffer->type) ? done.planes[at].bytesused :
									 buffer->bytesused;

		MUST(used && used <= queue->planes[index][at].size);
		MUST(all_equal(queue->planes[index][at].bytes, used, UNTOUCHED) ==
		     V4L2_TYPE_IS_OUTPUT(buffer->type));
	}
	deliveries++;
}

/* Each buffer is queued once before VIDIOC_STREAMON, and once after. */
static void try_memory(int fd, uint32_t memory)
{
	struct queue queue = allocate(fd, memory);

	for (uint32_t index = 0; index < queue.count; index++)
		offer(&queue, index, true);
	MUST(!stream_on(fd));
	for (uint32_t i = 0; i < 2 * queue.count; i++) {
		receive(&queue, i % queue.count);
		if (i < queue.count)
			offer(&queue, i, false);
	}
	release(&queue);
}

/* Only closing the file ends such a stream, so it has a file of its own. */
static void try_file_io(const char *path, bool polls)
{
	int fd = open(path, O_RDWR | (polls ? O_NONBLOCK : 0));
	struct v4l2_format format = negotiate(fd, false);
	bool is_output = V4L2_TYPE_IS_OUTPUT(format.type);
	size_t size = plane_size(&format, 0);
	uint8_t *bytes = malloc(size);

	/* A third frame can only be written once the driver has returned one of its two buffers. */
	for (int i = 0; i < (is_output ? 3 : 1); i++) {
		memset(bytes, UNTOUCHED, size);
		MUST(!polls || poll(&(struct pollfd){ fd, is_output ? POLLOUT : POLLIN }, 1, 60000) == 1);
		MUST((is_output ? write(fd, bytes, size) : read(fd, bytes, size)) == size);
		MUST(all_equal(bytes, size, UNTOUCHED) == is_output);
	}
	deliveries++;
	free(bytes);
	close(fd);
}

static int capture_until_killed(void)
{
	struct queue queue = allocate(open_node(CAPTURE_NODE), V4L2_MEMORY_MMAP);

	MUST(!stream_on(queue.fd));
	for (;;) {
		offer(&queue, 0, true);
		receive(&queue, 0);
	}
	return 0;
}

static void try_node(const char *path, bool is_capture_node)
{
	int fd = open(path, O_RDWR);
	struct v4l2_capability cap;
	uint32_t buffer_caps;
	pid_t companion = 0;

	MUST(!call(fd, VIDIOC_QUERYCAP, &cap) && !(cap.device_caps & ~KNOWN_CAPS));
	buffer_caps = buffer_capabilities(fd);
	MUST(!(buffer_caps & ~KNOWN_BUFFER_CAPS));
	/* Data about frames comes only while there are frames. */
	if (!is_capture_node && !V4L2_TYPE_IS_OUTPUT(buffer_type(fd)))
		companion = IN_BACKGROUND(close(fd) || capture_until_killed());

	for (uint32_t memory = 0; memory <= V4L2_MEMORY_DMABUF; memory++) {
		if (supports_memory(buffer_caps, memory)) {
			printf(" %u", memory);
			try_memory(fd, memory);
		}
	}
	close(fd);
	for (int polls = 0; polls < 2 && cap.device_caps & V4L2_CAP_READWRITE; polls++) {
		printf(polls ? " poll" : " file");
		try_file_io(path, polls);
	}
	MUST(!companion || dies_of(companion, SIGKILL));
}

/* Tries the video nodes of the device. With @output_only, the others have been tried without one. */
static void try_device(bool output_only)
{
	char paths[MAX_VIDEO_NODES][32];
	int count = list_video_nodes(paths);

	for (int i = 0; i < count; i++) {
		if (output_only && strcmp(paths[i], node_path(OUTPUT_NODE)))
			continue;
		printf("# %s, multiplanar=%s, output=%s, %s, memory", attribute("profile"),
		       attribute("multiplanar"), attribute("output"), paths[i]);
		try_node(paths[i], !strcmp(paths[i], node_path(CAPTURE_NODE)));
		printf("\n");
	}
}

static bool set_number(const char *name, int value)
{
	return !set_attribute(name, text_of("%d", value));
}

TEST(each_advertised_case_delivers_a_buffer)
{
	int profile;

	/* After a failure, the last line names the case. */
	setvbuf(stdout, NULL, _IONBF, 0);
	configure("");
	for (profile = 0; set_number("profile", profile); profile++) {
		for (int api = 0; set_number("multiplanar", api); api++) {
			for (int output = 0; set_number("output", output); output++) {
				int error = set_attribute("live", "1");

				/* Not every profile has every kind of output. */
				if (output && error == EINVAL && logged("output: this profile has no"))
					continue;
				ASSERT_EQ(0, error);
				try_device(output);
				ASSERT_EQ(0, set_attribute("live", "0"));
			}
		}
	}
	TH_LOG("%u buffers from %d profiles", deliveries, profile);
	EXPECT_LE(11, profile);
}

TEST_HARNESS_MAIN
