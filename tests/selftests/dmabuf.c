// SPDX-License-Identifier: GPL-2.0
/*
 * DMABUFs from tests/modules/exporter, which $VCROP_EXPORTER_KO names. It counts what is done
 * to them.
 */

#include <sys/ioctl.h>
#include <sys/syscall.h>

#include "../modules/exporter/exporter.h"
#include "lib/harness.h"
#include "lib/module.h"
#include "lib/task.h"

#define PARAMETER(name) "/sys/module/exporter/parameters/" name
#define ACCESSES atoi(read_file(PARAMETER("accesses")))
#define BLOCKED atoi(read_file(PARAMETER("blocked")))
#define MAPPINGS atoi(read_file(PARAMETER("mappings")))

static int tell_exporter(unsigned long request, unsigned long arg)
{
	int fd = open("/dev/exporter", O_RDWR), result = ioctl(fd, request, arg);

	close(fd);
	return result;
}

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
	self->fd = plug_and_open("output=1", variant->node);
	self->buffer = (struct v4l2_buffer){
		.type = buffer_type(self->fd), .memory = V4L2_MEMORY_DMABUF, .bytesused = 64 * 48 * 2,
		.m.fd = tell_exporter(EXPORTER_NEW, 8192),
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

TEST_F(dmabuf, a_fence_holds_up_only_its_buffer)
{
	ASSERT_EQ(0, tell_exporter(EXPORTER_FENCE, EXPORTER_FOREVER));
	ASSERT_EQ(0, fcntl(self->fd, F_SETFL, O_NONBLOCK));
	ASSERT_EQ(0, stream_on(self->fd));
	ASSERT_EQ(0, call(self->fd, VIDIOC_QBUF, &self->buffer));
	EXPECT_EQ(0, poll(&(struct pollfd){ self->fd, POLLIN | POLLOUT }, 1, 300));
	EXPECT_EQ(0, ACCESSES);
	if (variant->node == OUTPUT_NODE)
		grab(open_node(CAPTURE_NODE));

	ASSERT_EQ(0, tell_exporter(EXPORTER_FENCE, 0));
	ASSERT_EQ(1, poll(&(struct pollfd){ self->fd, POLLIN | POLLOUT }, 1, -1));
	EXPECT_EQ(1, ACCESSES);
	ASSERT_EQ(0, call(self->fd, VIDIOC_DQBUF, &self->buffer));
	EXPECT_FALSE(self->buffer.flags & V4L2_BUF_FLAG_ERROR);
}

TEST_F(dmabuf, a_refusal_after_a_fence_is_an_error_buffer)
{
	ASSERT_EQ(0, tell_exporter(EXPORTER_FENCE, EXPORTER_FOREVER));
	ASSERT_EQ(0, write_file(PARAMETER("refuses"), "1"));
	ASSERT_EQ(0, call(self->fd, VIDIOC_QBUF, &self->buffer));
	ASSERT_EQ(0, stream_on(self->fd));
	ASSERT_EQ(0, tell_exporter(EXPORTER_FENCE, 0));
	ASSERT_EQ(0, call(self->fd, VIDIOC_DQBUF, &self->buffer));
	EXPECT_TRUE(self->buffer.flags & V4L2_BUF_FLAG_ERROR);
}

TEST_F(dmabuf, neither_streamoff_nor_an_unplug_waits_for_a_fence)
{
	ASSERT_EQ(0, tell_exporter(EXPORTER_FENCE, EXPORTER_FOREVER));
	for (int i = 0; i < 2; i++) {
		ASSERT_EQ(0, call(self->fd, VIDIOC_QBUF, &self->buffer));
		ASSERT_EQ(0, stream_on(self->fd));
		usleep(100000);
		ASSERT_EQ(0, i ? set_attribute("live", "0") : stream_off(self->fd));
	}
}

TEST_F(dmabuf, a_held_reservation_holds_up_only_its_qbuf)
{
	pid_t holder = IN_BACKGROUND(tell_exporter(EXPORTER_HOLD, EXPORTER_FOREVER)), queuers[2];

	wait_until_blocked(holder, 'S', SYS_ioctl);
	for (int i = 0; i < COUNT(queuers); i++) {
		queuers[i] = IN_BACKGROUND(call(self->fd, VIDIOC_QBUF, &self->buffer));
		wait_until_blocked(queuers[i], 'S', SYS_ioctl);
	}
	EXPECT_TRUE(dies_of(queuers[0], SIGTERM));
	EXPECT_EQ(0, stream_off(self->fd));
	EXPECT_EQ(0, set_attribute("live", "0"));
	kill(holder, SIGTERM);
	result_of(holder);
	EXPECT_EQ(ENODEV, result_of(queuers[1]));
}

/* The stream's thread finds the buffer ready only once its fence has gone. */
static void stream_after_a_fence(int fd, struct v4l2_buffer *buffer, const char *parameter)
{
	MUST(!tell_exporter(EXPORTER_FENCE, EXPORTER_FOREVER) && !write_file(parameter, "1"));
	MUST(!call(fd, VIDIOC_QBUF, buffer) && !stream_on(fd));
	MUST(!tell_exporter(EXPORTER_FENCE, 0));
}

/* An access that nobody waits for any more ends in the background. */
static void await_release(int dmabuf)
{
	close(dmabuf);
	AWAIT(!BLOCKED && !ACCESSES && !atoi(read_file("/sys/module/exporter/refcnt")));
}

TEST_F(dmabuf, a_blocking_exporter_holds_up_only_its_buffer)
{
	stream_after_a_fence(self->fd, &self->buffer, PARAMETER("blocks"));
	AWAIT(BLOCKED);
	EXPECT_EQ(0, set_control(open_node(CAPTURE_NODE), V4L2_CID_BRIGHTNESS, 1));
	EXPECT_EQ(0, stream_off(self->fd));
	close(self->fd);
	EXPECT_EQ(0, set_attribute("live", "0"));
	EXPECT_EQ(1, BLOCKED);
	ASSERT_EQ(0, write_file(PARAMETER("blocks"), "0"));
	await_release(self->buffer.m.fd);
}

TEST_F(dmabuf, a_buffer_comes_once_its_exporter_goes_on)
{
	stream_after_a_fence(self->fd, &self->buffer, PARAMETER("blocks"));
	AWAIT(BLOCKED);
	EXPECT_EQ(0, poll(&(struct pollfd){ self->fd, POLLIN | POLLOUT }, 1, 300));
	ASSERT_EQ(0, write_file(PARAMETER("blocks"), "0"));
	ASSERT_EQ(0, call(self->fd, VIDIOC_DQBUF, &self->buffer));
	EXPECT_FALSE(self->buffer.flags & V4L2_BUF_FLAG_ERROR);
}

TEST_F(dmabuf, an_access_ends_if_its_stream_stops_behind_a_late_fence)
{
	stream_after_a_fence(self->fd, &self->buffer, PARAMETER("adds_fence"));
	AWAIT(ACCESSES);
	close(self->fd);
	ASSERT_EQ(0, tell_exporter(EXPORTER_FENCE, 0));
	await_release(self->buffer.m.fd);
}

TEST_F(dmabuf, an_access_ends_if_a_signal_comes_behind_a_late_fence)
{
	pid_t queuer;

	ASSERT_EQ(0, write_file(PARAMETER("adds_fence"), "1"));
	queuer = IN_BACKGROUND(call(self->fd, VIDIOC_QBUF, &self->buffer));
	AWAIT(ACCESSES);
	EXPECT_TRUE(dies_of(queuer, SIGTERM));
	close(self->fd);
	ASSERT_EQ(0, tell_exporter(EXPORTER_FENCE, 0));
	await_release(self->buffer.m.fd);
}

TEST_F(dmabuf, an_access_ends_if_a_signal_interrupts_its_end)
{
	ASSERT_EQ(0, write_file(PARAMETER("interrupts"), "1"));
	ASSERT_EQ(0, call(self->fd, VIDIOC_QBUF, &self->buffer));
	ASSERT_EQ(0, stream_off(self->fd));
	AWAIT(!ACCESSES);
	close(self->fd);
	await_release(self->buffer.m.fd);
}

/* Sets NV12M, with 4 KiB of luma and 16 KiB of chroma, and describes one DMABUF as both planes. */
static int open_planes(enum node node, int dmabuf, struct v4l2_buffer *buffer)
{
	struct v4l2_format format = { .fmt.pix_mp = { 64, 64, V4L2_PIX_FMT_NV12M, .num_planes = 2 } };
	static struct v4l2_plane planes[2];
	int fd = plug_and_open("output=player;multiplanar=1", node);

	format.type = buffer_type(fd);
	format.fmt.pix_mp.plane_fmt[1].bytesperline = 512;
	MUST(!call(fd, VIDIOC_S_FMT, &format) && !request_buffers(fd, V4L2_MEMORY_DMABUF, 2));
	for (int i = 0; i < COUNT(planes); i++) {
		uint32_t size = format.fmt.pix_mp.plane_fmt[i].sizeimage;

		planes[i] = (struct v4l2_plane){ size, size, .m.fd = dmabuf };
	}
	*buffer = (struct v4l2_buffer){ .type = format.type, .memory = V4L2_MEMORY_DMABUF,
					.m.planes = planes, .length = COUNT(planes) };
	return fd;
}

TEST_F(dmabuf, a_shared_one_must_hold_every_plane)
{
	struct v4l2_buffer buffer;
	int fd = open_planes(variant->node, self->buffer.m.fd, &buffer);
	struct v4l2_plane *chroma = &buffer.m.planes[1];

	EXPECT_EQ(EFAULT, call(fd, VIDIOC_QBUF, &buffer));
	buffer.m.planes[0].m.fd = chroma->m.fd = tell_exporter(EXPORTER_NEW, 20480);
	chroma->data_offset = 8192;
	chroma->length = chroma->bytesused = 8192 + 16384;
	EXPECT_EQ(EFAULT, call(fd, VIDIOC_QBUF, &buffer));

	chroma->data_offset = 4096;
	chroma->length = chroma->bytesused = 20480;
	ASSERT_EQ(0, call(fd, VIDIOC_QBUF, &buffer));
	EXPECT_EQ(1, MAPPINGS);
	ASSERT_EQ(0, stream_on(fd));
	ASSERT_EQ(0, call(fd, VIDIOC_DQBUF, &buffer));
	EXPECT_FALSE(buffer.flags & V4L2_BUF_FLAG_ERROR);
}

TEST_F(dmabuf, no_refusal_of_one_plane_leaks_the_other)
{
	int before = count_dmabufs();
	struct v4l2_buffer buffer;
	int fd = open_planes(variant->node, -1, &buffer);

	if (before < 0)
		SKIP(return, "no debugfs to count DMABUFs in");
	for (int i = 0; i < 6; i++) {
		struct v4l2_plane *planes = buffer.m.planes, *bad = &planes[i % 2];
		int dmabufs[2];

		for (int plane = 0; plane < 2; plane++) {
			planes[plane].m.fd = dmabufs[plane] = tell_exporter(EXPORTER_NEW, 16384);
			planes[plane].length = planes[plane].bytesused = 16384;
		}
		if (i < 2)
			bad->length = 1 << 30;
		else if (i < 4)
			bad->length = bad->bytesused = 1;
		else
			bad->m.fd = fd;
		EXPECT_EQ(i < 2 ? EFAULT : EINVAL, call(fd, VIDIOC_QBUF, &buffer));
		close(dmabufs[0]);
		close(dmabufs[1]);
		EXPECT_EQ(before, count_dmabufs());
	}
}

TEST_HARNESS_MAIN
