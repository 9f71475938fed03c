// SPDX-License-Identifier: GPL-2.0

#include <glob.h>
#include <linux/udmabuf.h>
#include <sys/ioctl.h>

#include "stall.h"
#include "stream.h"

int request_buffers(int fd, uint32_t memory, unsigned int count)
{
	struct v4l2_requestbuffers request = { count, buffer_type(fd), memory };

	return call(fd, VIDIOC_REQBUFS, &request);
}

uint32_t buffer_capabilities(int fd)
{
	struct v4l2_requestbuffers none = { 0, buffer_type(fd), V4L2_MEMORY_MMAP };

	MUST(!call(fd, VIDIOC_REQBUFS, &none));
	return none.capabilities;
}

bool supports_memory(uint32_t capabilities, uint32_t memory)
{
	return (memory == V4L2_MEMORY_MMAP && capabilities & V4L2_BUF_CAP_SUPPORTS_MMAP) ||
	       (memory == V4L2_MEMORY_USERPTR && capabilities & V4L2_BUF_CAP_SUPPORTS_USERPTR) ||
	       (memory == V4L2_MEMORY_DMABUF && capabilities & V4L2_BUF_CAP_SUPPORTS_DMABUF);
}

int stream_on(int fd)
{
	return call(fd, VIDIOC_STREAMON, &(int){ buffer_type(fd) });
}

int stream_off(int fd)
{
	return call(fd, VIDIOC_STREAMOFF, &(int){ buffer_type(fd) });
}

static struct v4l2_buffer describe(struct stream *stream, unsigned int index)
{
	return (struct v4l2_buffer){
		.index = index,
		.type = stream->type,
		.memory = V4L2_MEMORY_MMAP,
		.bytesused = stream->pix.sizeimage,
		.field = V4L2_FIELD_TOP + index % 2,
	};
}

struct stream map_buffers(int fd, unsigned int count)
{
	struct stream stream = { fd, buffer_type(fd), get_format(fd), count };

	/* Its format has the size of a buffer where an image has its height. */
	if (stream.type == METADATA_CAPTURE)
		stream.pix.sizeimage = stream.pix.height;
	MUST(!request_buffers(fd, V4L2_MEMORY_MMAP, count));
	for (unsigned int i = 0; i < count; i++) {
		struct v4l2_buffer buffer = describe(&stream, i);

		MUST(!call(fd, VIDIOC_QUERYBUF, &buffer));
		stream.data[i] = mmap(NULL, stream.pix.sizeimage, PROT_READ | PROT_WRITE,
				      MAP_SHARED, fd, buffer.m.offset);
		MUST(stream.data[i] != MAP_FAILED);
	}
	return stream;
}

struct stream start_capture(int fd, unsigned int count)
{
	struct stream stream = map_buffers(fd, count);

	for (unsigned int i = 0; i < count; i++)
		MUST(!queue(&stream, i));
	MUST(!stream_on(fd));
	return stream;
}

void finish(struct stream *stream)
{
	MUST(!stream_off(stream->fd));
	for (unsigned int i = 0; i < stream->count; i++)
		munmap(stream->data[i], stream->pix.sizeimage);
	MUST(!request_buffers(stream->fd, V4L2_MEMORY_MMAP, 0));
}

int queue(struct stream *stream, unsigned int index)
{
	struct v4l2_buffer buffer = describe(stream, index);

	return call(stream->fd, VIDIOC_QBUF, &buffer);
}

static bool may_be_short(const struct stream *stream, const struct v4l2_buffer *buffer)
{
	return stream->type == METADATA_CAPTURE || stream->pix.pixelformat == MJPG ||
	       buffer->flags & V4L2_BUF_FLAG_ERROR;
}

struct v4l2_buffer dequeue(struct stream *stream)
{
	struct v4l2_buffer buffer = describe(stream, 0);

	MUST(!call(stream->fd, VIDIOC_DQBUF, &buffer));
	MUST(buffer.bytesused == stream->pix.sizeimage ||
	     (buffer.bytesused < stream->pix.sizeimage && may_be_short(stream, &buffer)));
	return buffer;
}

struct v4l2_buffer cycle(struct stream *stream)
{
	struct v4l2_buffer buffer = dequeue(stream);

	MUST(!queue(stream, buffer.index));
	return buffer;
}

struct stream first_frames(int fd, unsigned int count, struct v4l2_buffer *buffers)
{
	for (int try = 1;; try++) {
		struct stream stream;
		long stall_ms;

		start_sleepers();
		stream = start_capture(fd, count);
		for (unsigned int i = 0; i < count; i++)
			buffers[i] = dequeue(&stream);
		stall_ms = stop_sleepers();
		/* The driver skips no less than half a second, which is 12 frames of PAL. */
		if (buffers[count - 1].sequence < 12)
			return stream;
		fprintf(stderr, "# try %d skipped to frame %u, and the machine stood still for %ld ms\n",
			try, buffers[count - 1].sequence, stall_ms);
		MUST(stall_ms >= STALL_MS && try < 3);
		finish(&stream);
	}
}

/* The buffer must be a good one. */
static uint8_t *copy_of(struct stream *stream, const struct v4l2_buffer *buffer)
{
	uint8_t *copy = malloc(buffer->bytesused);

	MUST(copy && !(buffer->flags & V4L2_BUF_FLAG_ERROR));
	return memcpy(copy, stream->data[buffer->index], buffer->bytesused);
}

uint8_t *fresh_frame(struct stream *stream)
{
	int64_t start = now();

	for (;;) {
		struct v4l2_buffer buffer = dequeue(stream);
		uint8_t *copy = copy_of(stream, &buffer);

		MUST(!queue(stream, buffer.index));
		if (timestamp(&buffer) > start)
			return copy;
		free(copy);
	}
}

uint8_t *grab(int fd)
{
	struct v4l2_buffer first;
	struct stream stream = first_frames(fd, 1, &first);
	uint8_t *copy = copy_of(&stream, &first);

	finish(&stream);
	return copy;
}

void fill_with_noise(uint8_t *bytes, size_t len, uint64_t seed)
{
	for (size_t i = 0; i < len; i++)
		bytes[i] = random_below(&seed, 256);
}

struct stream show_noise(int out)
{
	struct stream stream = map_buffers(out, 2);
	int count = stream.pix.field == V4L2_FIELD_ALTERNATE ? 2 : 1;

	for (int i = 0; i < count; i++) {
		fill_with_noise(stream.data[i], stream.pix.sizeimage, i);
		MUST(!queue(&stream, i));
	}
	MUST(!stream_on(out));
	for (int i = 0; i < count; i++)
		MUST(!(dequeue(&stream).flags & V4L2_BUF_FLAG_ERROR));
	return stream;
}

int foreign_dmabuf(size_t size)
{
	struct udmabuf_create request = { memfd_create("frame", MFD_ALLOW_SEALING), .size = size };
	int device = open("/dev/udmabuf", O_RDWR), dmabuf;

	MUST(!ftruncate(request.memfd, size) && !fcntl(request.memfd, F_ADD_SEALS, F_SEAL_SHRINK));
	dmabuf = ioctl(device, UDMABUF_CREATE, &request);
	close(device);
	close(request.memfd);
	return dmabuf;
}

int count_dmabufs(void)
{
	FILE *list = fopen("/sys/kernel/debug/dma_buf/bufinfo", "r");
	char line[256];
	int count = -1;

	if (!list)
		return -1;
	while (fgets(line, sizeof(line), list))
		if (strstr(line, " objects, "))
			MUST(sscanf(line, "Total %d", &count) == 1);
	fclose(list);
	MUST(count >= 0);
	return count;
}

int stream_threads(pid_t pids[2])
{
	int count = 0;
	glob_t found;

	MUST(!glob("/proc/[0-9]*/comm", 0, NULL, &found));
	for (size_t i = 0; i < found.gl_pathc; i++) {
		char name[16] = "";
		int fd = open(found.gl_pathv[i], O_RDONLY);

		if (read(fd, name, 6) == 6 && !strcmp(name, "vcrop/") && count++ < 2 && pids)
			pids[count - 1] = atoi(found.gl_pathv[i] + strlen("/proc/"));
		close(fd);
	}
	globfree(&found);
	return count;
}

int64_t timestamp(const struct v4l2_buffer *buffer)
{
	return buffer->timestamp.tv_sec * 1000000000LL + buffer->timestamp.tv_usec * 1000;
}

int coordinate_x(const uint8_t *pair)
{
	return pair[0] - 64 + (pair[1] - 64) * 32;
}

int coordinate_y(const uint8_t *pair)
{
	return coordinate_x(pair + 2);
}

bool shows_coordinates(const uint8_t *frame, uint32_t stride, struct v4l2_rect rect)
{
	for (int y = 0; y < rect.height; y++) {
		for (int x = 0; x < rect.width; x += 2) {
			const uint8_t *pair = frame + y * stride + 2 * x;

			if (coordinate_x(pair) != rect.left + x || coordinate_y(pair) != rect.top + y)
				return false;
		}
	}
	return true;
}

bool all_equal(const uint8_t *bytes, size_t len, uint8_t value)
{
	return !len || (bytes[0] == value && !memcmp(bytes, bytes + 1, len - 1));
}
