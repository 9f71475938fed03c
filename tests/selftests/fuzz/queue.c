// SPDX-License-Identifier: GPL-2.0
/* Random calls on a queue, with every kind of memory. */

#include "../lib/compat.h"
#include "fuzz.h"

#define USER_SIZE (1 << 18)

atomic_ulong frames_seen;

static uint8_t *user_memory;
static int dmabufs[3];

void make_memory(void)
{
	user_memory = low_memory(USER_SIZE);
	dmabufs[0] = foreign_dmabuf(USER_SIZE);
	dmabufs[1] = foreign_dmabuf(4096);
	/* This one is replaced by each that the driver exports. */
	dmabufs[2] = dup(dmabufs[0]);
}

static void dequeue_call(struct step *step, int fd, struct v4l2_buffer *buffer,
			 const struct view *view)
{
	make(step, fd, VIDIOC_DQBUF, buffer);
	if (step->error)
		return;
	frames_seen++;
	MUST(in_storm || buffer->type == OUTPUT || buffer->bytesused == view->pix.sizeimage);
	call(fd, VIDIOC_QBUF, buffer);
}

/* Single calls would seldom get as far as a running stream. */
static void start_stream(struct step *step, int fd, struct v4l2_buffer buffer,
			 const struct view *view)
{
	uint32_t patience = below(12);

	call(fd, VIDIOC_REQBUFS, &(struct v4l2_requestbuffers){ 3, buffer.type, buffer.memory });
	for (uint32_t index = 0; index < 3; index++) {
		struct v4l2_buffer copy = buffer;

		copy.index = index;
		call(fd, VIDIOC_QBUF, &copy);
	}
	make(step, fd, VIDIOC_STREAMON, &buffer.type);
	for (; !step->error && patience < 4; patience++) {
		poll(&(struct pollfd){ fd, POLLIN | POLLOUT }, 1, 60);
		dequeue_call(step, fd, &buffer, view);
	}
}

/* Keeps the last mapping, so that it outlives its buffer, its file or its device. */
static void map_call(struct step *step, int fd, struct v4l2_buffer *buffer)
{
	static __thread void *kept;
	uint8_t *bytes;

	make(step, fd, VIDIOC_QUERYBUF, buffer);
	bytes = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED, fd, buffer->m.offset & ~4095);
	if (kept)
		munmap(kept, 4096);
	kept = NULL;
	if (bytes != MAP_FAILED) {
		memset(bytes, below(256), 4096);
		kept = bytes;
	}
}

void drop_mapping(void)
{
	map_call(&(struct step){}, -1, &(struct v4l2_buffer){});
}

static void transfer_call(struct step *step, int fd, uint32_t type, uint32_t len)
{
	bool is_armed = arm_fault(6, 30);
	void *bytes = below(20) ? user_memory : (void *)(uintptr_t)below(2);

	if ((type == OUTPUT ? write(fd, bytes, len) : read(fd, bytes, len)) < 0)
		step->error = errno;
	if (is_armed)
		disarm_fault();
}

void queue_call(struct step *step, int fd, uint32_t type, const struct view *view)
{
	uint32_t memory = below(2) ? V4L2_MEMORY_MMAP : number(5);
	uint32_t size = below(6) ? view->pix.sizeimage : number(USER_SIZE);
	struct v4l2_buffer buffer = { .index = number(3), .type = type, .memory = memory,
				      .bytesused = size, .field = V4L2_FIELD_TOP + number(2) };
	struct v4l2_create_buffers create = { .count = below(3), .memory = memory };
	struct v4l2_exportbuffer export = { type, buffer.index, .flags = O_RDWR };
	uint32_t count = below(2) * 3;

	/* The driver may write only within the memory that is set aside for that. */
	buffer.m.userptr = (uintptr_t)user_memory + below(4096);
	buffer.length = size > USER_SIZE - 4096 ? 0 : size;
	step->imports = memory == V4L2_MEMORY_DMABUF;
	if (step->imports)
		buffer.m.fd = PICK(dmabufs);

	switch (below(36)) {
	case 0 ... 3:
		return make(step, fd, VIDIOC_REQBUFS,
			    &(struct v4l2_requestbuffers){ count, type, memory });
	case 4 ... 6:
		call(fd, VIDIOC_STREAMOFF, &type);
		return make(step, fd, VIDIOC_REQBUFS,
			    &(struct v4l2_requestbuffers){ 0, type, V4L2_MEMORY_MMAP });
	case 7:
		create.format.type = type;
		create.format.fmt.pix.sizeimage = size > 1 << 24 ? UINT32_MAX : size;
		return make(step, fd, VIDIOC_CREATE_BUFS, &create);
	case 8:
		return make(step, fd, VIDIOC_REMOVE_BUFS,
			    &(struct v4l2_remove_buffers){ buffer.index, create.count, type });
	case 9:
		return make(step, fd, VIDIOC_PREPARE_BUF, &buffer);
	case 10:
		make(step, fd, VIDIOC_EXPBUF, &export);
		if (!step->error) {
			dup2(export.fd, dmabufs[2]);
			close(export.fd);
		}
		return;
	case 11:
	case 32:
		return transfer_call(step, fd, type, buffer.length);
	case 33 ... 34:
		return map_call(step, fd, &buffer);
	case 35:
		poll(&(struct pollfd){ fd, below(8) }, 1, below(2) * 10);
		return;
	case 12:
		return make(step, fd, VIDIOC_STREAMOFF, &type);
	case 13 ... 14:
		return make(step, fd, VIDIOC_STREAMON, &type);
	case 15 ... 16:
		return start_stream(step, fd, buffer, view);
	case 17 ... 22:
		return make(step, fd, VIDIOC_QBUF, &buffer);
	default:
		return dequeue_call(step, fd, &buffer, view);
	}
}
