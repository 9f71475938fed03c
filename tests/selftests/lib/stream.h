/* SPDX-License-Identifier: GPL-2.0 */
/* Streaming with MMAP buffers, and reading the patterns. */

#ifndef VCROP_STREAM_H
#define VCROP_STREAM_H

#include "device.h"

struct stream {
	int fd;
	uint32_t type;
	struct v4l2_pix_format pix;
	unsigned int count;
	uint8_t *data[VIDEO_MAX_FRAME];
};

int request_buffers(int fd, uint32_t memory, unsigned int count);
/* The V4L2_BUF_CAP_* of a queue that has no buffers, and whether they allow a kind of memory. */
uint32_t buffer_capabilities(int fd);
bool supports_memory(uint32_t capabilities, uint32_t memory);
int stream_on(int fd);
int stream_off(int fd);

/* Allocates and maps buffers. */
struct stream map_buffers(int fd, unsigned int count);
/* Also queues them all, and starts capturing. */
struct stream start_capture(int fd, unsigned int count);
/*
 * Also dequeues them all, into @buffers. Skipped frames fail the test, unless the machine
 * stood still meanwhile. Then it says so and starts again, twice at most.
 */
struct stream first_frames(int fd, unsigned int count, struct v4l2_buffer *buffers);
/* Stops, unmaps and frees. */
void finish(struct stream *stream);

int queue(struct stream *stream, unsigned int index);
struct v4l2_buffer dequeue(struct stream *stream);
/* Takes a buffer and puts it back. */
struct v4l2_buffer cycle(struct stream *stream);
/* Returns a copy of a frame that was captured wholly after the call began. */
uint8_t *fresh_frame(struct stream *stream);
/* Returns a copy of the first frame of a new stream. */
uint8_t *grab(int fd);

void fill_with_noise(uint8_t *bytes, size_t len, uint64_t seed);
/* Sends an output a frame of noise, in two buffers if fields alternate, and leaves it on show. */
struct stream show_noise(int out);

/* Returns a DMABUF of some pages that another driver exports. */
int foreign_dmabuf(size_t size);
/* Counts those of the whole system. Without debugfs, it returns -1. */
int count_dmabufs(void);

/* Counts the driver's threads. Unless it is NULL, @pids gets the first two. */
int stream_threads(pid_t pids[2]);

int64_t timestamp(const struct v4l2_buffer *buffer);

/* Whether a YUYV frame is that part of the active picture of the Coordinates pattern. */
bool shows_coordinates(const uint8_t *frame, uint32_t stride, struct v4l2_rect rect);
/* The position that a pair of YUYV pixels of the Coordinates pattern spells. */
int coordinate_x(const uint8_t *pair);
int coordinate_y(const uint8_t *pair);

bool all_equal(const uint8_t *bytes, size_t len, uint8_t value);

#endif
