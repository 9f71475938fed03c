// SPDX-License-Identifier: GPL-2.0
/* Random calls on a queue, with every kind of memory. */

#include "fuzz.h"

atomic_ulong frames_seen;

/* Planes share their memory unless they are DMABUFs, and often then too. */
static struct v4l2_plane random_plane(const struct v4l2_buffer *buffer, int index)
{
	struct v4l2_plane plane = { buffer->bytesused, buffer->length };

	plane.m.userptr = buffer->m.userptr;
	plane.data_offset = below(8) ? 0 : number(4);
	if (index && buffer->memory == V4L2_MEMORY_MMAP)
		plane.bytesused = 0;
	if (buffer->memory != V4L2_MEMORY_DMABUF)
		return plane;
	if (!below(3))
		plane.m.fd = random_dmabuf();
	if (!below(3)) {
		plane.data_offset = number(2 * USER_SIZE);
		plane.length = plane.bytesused += plane.data_offset;
	}
	if (!below(8))
		plane.length = number(2 * USER_SIZE);
	return plane;
}

static struct v4l2_buffer random_buffer(uint32_t type, uint32_t memory, uint32_t size)
{
	struct v4l2_buffer buffer = { .index = number(3), .type = type, .memory = memory,
				      .bytesused = size, .field = V4L2_FIELD_TOP + below(2) };

	/* The driver may write only within the memory that is set aside for that. */
	buffer.m.userptr = (uintptr_t)user_memory + below(4096);
	buffer.length = size > USER_SIZE - 4096 ? 0 : size;
	if (memory == V4L2_MEMORY_DMABUF)
		buffer.m.fd = random_dmabuf();
	return buffer;
}

/* Makes a call on a copy of a single-planar buffer, which is spread over planes if it must be. */
static void buffer_call(struct step *step, int fd, unsigned long request, struct v4l2_buffer *buffer)
{
	struct v4l2_plane planes[3] = {};
	struct v4l2_buffer multi = *buffer;

	if (!V4L2_TYPE_IS_MULTIPLANAR(buffer->type))
		return make(step, fd, request, buffer);
	for (int i = 0; i < COUNT(planes); i++)
		planes[i] = random_plane(buffer, i);
	multi.m.planes = planes;
	multi.length = below(20) ? COUNT(planes) : below(3);
	/* A 32-bit caller could not point to the planes. */
	step->request = request;
	step->error = call(fd, request, &multi);
	if (!step->error)
		count_success(fd, request);
	buffer->index = multi.index;
	buffer->bytesused = planes[0].bytesused;
	if (request == VIDIOC_QUERYBUF)
		buffer->m.offset = planes[0].m.mem_offset;
}

static void dequeue_call(struct step *step, int fd, struct v4l2_buffer *buffer,
			 const struct view *view)
{
	buffer_call(step, fd, VIDIOC_DQBUF, buffer);
	if (step->error)
		return;
	frames_seen++;
	MUST(in_storm || V4L2_TYPE_IS_OUTPUT(buffer->type) || view->may_change ||
	     buffer->bytesused == view->pix.sizeimage ||
	     (buffer->bytesused < view->pix.sizeimage &&
	      (view->pix.pixelformat == MJPG || buffer->flags & V4L2_BUF_FLAG_ERROR)));
	buffer_call(&(struct step){ .imports = true }, fd, VIDIOC_QBUF, buffer);
}

/* Single calls would seldom get as far as a running stream. */
static void start_stream(struct step *step, int fd, struct v4l2_buffer buffer,
			 const struct view *view)
{
	uint32_t patience = below(in_storm ? 6 : 12);

	if (!spares_streams)
		call(fd, VIDIOC_STREAMOFF, &buffer.type);
	call(fd, VIDIOC_REQBUFS, &(struct v4l2_requestbuffers){ 3, buffer.type, buffer.memory });
	for (uint32_t index = 0; index < 3; index++) {
		struct v4l2_buffer copy = buffer;

		copy.index = index;
		buffer_call(step, fd, VIDIOC_QBUF, &copy);
	}
	make(step, fd, VIDIOC_STREAMON, &buffer.type);
	for (; !step->error && patience < 4; patience++) {
		poll(&(struct pollfd){ fd, POLLIN | POLLOUT }, 1, 100);
		dequeue_call(step, fd, &buffer, view);
	}
}

void free_buffers(const struct device *device, enum node node)
{
	uint32_t type = type_of(node);

	for (int i = 0; i < 2; i++) {
		call(device->files[node][i], VIDIOC_STREAMOFF, &type);
		call(device->files[node][i], VIDIOC_REQBUFS,
		     &(struct v4l2_requestbuffers){ 0, type, V4L2_MEMORY_MMAP });
	}
}

/* Starts a stream on two buffers, which make a frame if fields alternate, and waits for them. */
static void pass_frame(struct step *step, const struct device *device, enum node node)
{
	uint32_t type = type_of(node), memory = below(2) ? V4L2_MEMORY_MMAP : V4L2_MEMORY_DMABUF;
	int fd = device->files[node][0], queued = 0;
	struct v4l2_pix_format pix;
	struct v4l2_buffer buffer;

	if (read_pix(fd, node, &pix) || pix.sizeimage > 4 * USER_SIZE ||
	    call(fd, VIDIOC_REQBUFS, &(struct v4l2_requestbuffers){ 2, type, memory }))
		return;
	step->imports = true;
	for (int i = 0; i < 8 && queued < 1 + (pix.field == V4L2_FIELD_ALTERNATE); i++) {
		buffer = random_buffer(type, memory, pix.sizeimage);
		buffer.index = queued;
		buffer.field = V4L2_FIELD_TOP + queued;
		buffer_call(step, fd, VIDIOC_QBUF, &buffer);
		queued += !step->error;
	}
	step->error = call(fd, VIDIOC_STREAMON, &type);
	/* Whatever was granted can be streamed, unless a fault was asked for. */
	MUST(in_storm || device->is_twin || !step->error || step->error == EIO);
	while (queued-- && !step->error && poll(&(struct pollfd){ fd, POLLIN | POLLOUT }, 1, 200) > 0) {
		buffer_call(step, fd, VIDIOC_DQBUF, &buffer);
		frames_seen += !step->error;
	}
}

void stream_through(struct step *step, const struct device *device)
{
	free_buffers(device, CAPTURE_NODE);
	free_buffers(device, OUTPUT_NODE);
	pass_frame(step, device, OUTPUT_NODE);
	pass_frame(step, device, CAPTURE_NODE);
}

void tour_queue(struct step *step, const struct device *device, int fd, uint32_t type, uint32_t size)
{
	static const uint32_t memories[] = { V4L2_MEMORY_MMAP, V4L2_MEMORY_USERPTR, V4L2_MEMORY_DMABUF };
	uint32_t memory = PICK(memories);
	struct v4l2_create_buffers create = { .count = 1, .memory = memory, .format.type = type };
	struct v4l2_exportbuffer export = { type, .flags = O_RDWR };
	struct v4l2_buffer buffer;

	if (size > 4 * USER_SIZE)
		return;
	step->imports = memory == V4L2_MEMORY_DMABUF;
	call(fd, VIDIOC_STREAMOFF, &type);
	make(step, fd, VIDIOC_REQBUFS, &(struct v4l2_requestbuffers){ 2, type, memory });
	if (step->error)
		return;
	call(fd, VIDIOC_G_FMT, &create.format);
	make(step, fd, VIDIOC_CREATE_BUFS, &create);
	make(step, fd, VIDIOC_EXPBUF, &export);
	if (!step->error)
		adopt_dmabuf(export.fd);
	for (uint32_t index = 0; index < 2; index++) {
		buffer = random_buffer(type, memory, size);
		buffer.index = index;
		buffer_call(step, fd, below(2) ? VIDIOC_PREPARE_BUF : VIDIOC_QUERYBUF,
			    (struct v4l2_buffer[]){ buffer });
		buffer_call(step, fd, VIDIOC_QBUF, &buffer);
	}
	make(step, fd, VIDIOC_STREAMON, &type);
	/* Only a frame has metadata. */
	if (type == METADATA_CAPTURE) {
		free_buffers(device, CAPTURE_NODE);
		pass_frame(&(struct step){}, device, CAPTURE_NODE);
	}
	if (poll(&(struct pollfd){ fd, POLLIN | POLLOUT }, 1, 200) > 0)
		buffer_call(step, fd, VIDIOC_DQBUF, &buffer);
	make(step, fd, VIDIOC_STREAMOFF, &type);
	make(step, fd, VIDIOC_REMOVE_BUFS, &(struct v4l2_remove_buffers){ 1, 1, type });
}

/* Keeps the last mapping, so that it outlives its buffer, its file or its device. */
static void map_call(struct step *step, int fd, struct v4l2_buffer *buffer)
{
	static __thread void *kept;
	uint8_t *bytes;

	buffer_call(step, fd, VIDIOC_QUERYBUF, buffer);
	bytes = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED, fd, buffer->m.offset & ~4095);
	step->unmaps = kept;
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

	if ((V4L2_TYPE_IS_OUTPUT(type) ? write(fd, bytes, len) : read(fd, bytes, len)) < 0)
		step->error = errno;
	if (is_armed)
		disarm_fault();
}

void queue_call(struct step *step, int fd, uint32_t type, const struct view *view)
{
	uint32_t memory = below(2) ? V4L2_MEMORY_MMAP : number(5);
	uint32_t size = below(6) ? view->pix.sizeimage : number(USER_SIZE);
	struct v4l2_buffer buffer = random_buffer(type, memory, size);
	struct v4l2_create_buffers create = { .count = below(3), .memory = memory };
	struct v4l2_exportbuffer export = { type, buffer.index, .flags = O_RDWR };
	uint32_t count = below(2) * 3, kind = below(36);

	step->imports = memory == V4L2_MEMORY_DMABUF;
	if (!below(8))
		buffer.field = number(10);
	if (spares_streams && (kind < 7 || kind == 12) && below(10))
		kind = 15;
	switch (kind) {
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
		if (V4L2_TYPE_IS_MULTIPLANAR(type)) {
			struct v4l2_pix_format_mplane *multi = &create.format.fmt.pix_mp;

			multi->num_planes = below(2) ? 1 : below(9);
			for (int i = 1; i < VIDEO_MAX_PLANES; i++)
				multi->plane_fmt[i] = multi->plane_fmt[0];
		}
		return make(step, fd, VIDIOC_CREATE_BUFS, &create);
	case 8:
		return make(step, fd, VIDIOC_REMOVE_BUFS,
			    &(struct v4l2_remove_buffers){ buffer.index, create.count, type });
	case 9:
		return buffer_call(step, fd, VIDIOC_PREPARE_BUF, &buffer);
	case 10:
		make(step, fd, VIDIOC_EXPBUF, &export);
		if (!step->error)
			adopt_dmabuf(export.fd);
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
		return buffer_call(step, fd, VIDIOC_QBUF, &buffer);
	default:
		return dequeue_call(step, fd, &buffer, view);
	}
}
