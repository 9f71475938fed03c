// SPDX-License-Identifier: GPL-2.0
/* DMABUFs from tests/exporter, which $VCROP_EXPORTER_KO names. It counts what is done to them. */

#include <sys/ioctl.h>

#include "lib/harness.h"
#include "lib/module.h"

#define PARAMETER(name) "/sys/module/exporter/parameters/" name
#define ACCESSES atoi(read_file(PARAMETER("accesses")))
#define MAPPINGS atoi(read_file(PARAMETER("mappings")))

FIXTURE(dmabuf) {
	int fd;
	struct v4l2_buffer buffer;
};

FIXTURE_VARIANT(dmabuf) {
	enum node node;
};

FIXTURE_VARIANT_ADD(dmabuf, capture) {
	CAPTURE_NODE
};

FIXTURE_VARIANT_ADD(dmabuf, output) {
	OUTPUT_NODE
};

FIXTURE_SETUP(dmabuf)
{
	if (!getenv("VCROP_EXPORTER_KO"))
		SKIP(return, "VCROP_EXPORTER_KO is not set");
	ASSERT_EQ(0, load_named("VCROP_EXPORTER_KO", ""));
	plug("output=1");
	self->fd = open_node(variant->node);
	self->buffer = (struct v4l2_buffer){
		.type = buffer_type(self->fd), .memory = V4L2_MEMORY_DMABUF, .bytesused = 64 * 48 * 2,
		.m.fd = ioctl(open("/dev/exporter", O_RDWR), 0),
	};
	ASSERT_EQ(0, set_crop(self->fd, RECT(0, 0, 64, 48)));
	ASSERT_EQ(0, request_buffers(self->fd, V4L2_MEMORY_DMABUF, 2));
}

FIXTURE_TEARDOWN_PARENT(dmabuf)
{
	if (!getenv("VCROP_EXPORTER_KO"))
		return;
	EXPECT_EQ(0, ACCESSES);
	EXPECT_EQ(0, MAPPINGS);
	/* A DMABUF that had leaked would hold its module. */
	EXPECT_EQ(0, unload_named("exporter"));
}

TEST_F(dmabuf, each_access_begins_and_ends)
{
	struct v4l2_remove_buffers first = { .count = 1, .type = self->buffer.type };

	ASSERT_EQ(0, stream_on(self->fd));
	for (int i = 0; i < 3; i++) {
		ASSERT_EQ(0, call(self->fd, VIDIOC_QBUF, &self->buffer));
		EXPECT_EQ(1, ACCESSES);
		ASSERT_EQ(0, i == 2 ? stream_off(self->fd) : call(self->fd, VIDIOC_DQBUF, &self->buffer));
		EXPECT_EQ(0, ACCESSES);
	}
	ASSERT_EQ(0, call(self->fd, VIDIOC_PREPARE_BUF, &self->buffer));
	EXPECT_EQ(1, ACCESSES);
	ASSERT_EQ(0, call(self->fd, VIDIOC_REMOVE_BUFS, &first));
	EXPECT_EQ(0, ACCESSES);

	/* The close has to end this one. */
	self->buffer.index = 1;
	ASSERT_EQ(0, call(self->fd, VIDIOC_QBUF, &self->buffer));
}

TEST_F(dmabuf, the_exporter_can_refuse)
{
	ASSERT_EQ(0, write_file(PARAMETER("refuses"), "1"));
	EXPECT_EQ(EPIPE, call(self->fd, VIDIOC_QBUF, &self->buffer));
	EXPECT_EQ(0, MAPPINGS);
}

TEST_F(dmabuf, one_that_is_too_short_is_not_leaked)
{
	self->buffer.length = 1 << 20;
	EXPECT_EQ(EFAULT, call(self->fd, VIDIOC_QBUF, &self->buffer));
}

TEST_F(dmabuf, io_memory_is_refused)
{
	ASSERT_EQ(0, write_file(PARAMETER("is_iomem"), "1"));
	EXPECT_EQ(EINVAL, call(self->fd, VIDIOC_QBUF, &self->buffer));
	EXPECT_EQ(0, MAPPINGS);
}

TEST_HARNESS_MAIN
