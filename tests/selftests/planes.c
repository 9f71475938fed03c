// SPDX-License-Identifier: GPL-2.0
/* Multi-planar nodes. */

#include "lib/harness.h"

#define WIDTH 64
#define HEIGHT 48
#define ROOM 16384

static const uint32_t pairs[][2] = {
	{ V4L2_PIX_FMT_NV12M, V4L2_PIX_FMT_NV12 },
	{ V4L2_PIX_FMT_NV16M, V4L2_PIX_FMT_NV16 },
	{ V4L2_PIX_FMT_YUV420M, V4L2_PIX_FMT_YUV420 },
	{ YUYV, YUYV },
};

/* One buffer, with each plane mapped. */
struct frame {
	int fd;
	struct v4l2_pix_format_mplane pix;
	struct v4l2_buffer buffer;
	struct v4l2_plane planes[3];
	uint8_t *data[3];
};

/* Each plane gets a different amount of @padding. */
static void prepare(struct frame *it, int fd, uint32_t fourcc, uint32_t memory, int padding)
{
	struct v4l2_format format = { buffer_type(fd), .fmt.pix_mp = { WIDTH, HEIGHT, fourcc } };

	format.fmt.pix_mp.num_planes = 3;
	for (int i = 0; i < 3 && padding; i++)
		format.fmt.pix_mp.plane_fmt[i].bytesperline = 2 * WIDTH + padding * (i + 1);
	MUST(!set_crop(fd, RECT(20, 260, WIDTH, HEIGHT)) && !call(fd, VIDIOC_S_FMT, &format));
	MUST(!request_buffers(fd, memory, 2));

	*it = (struct frame){ fd, format.fmt.pix_mp };
	it->buffer = (struct v4l2_buffer){ .type = format.type, .memory = memory,
					   .m.planes = it->planes, .length = it->pix.num_planes };
	MUST(!call(fd, VIDIOC_QUERYBUF, &it->buffer));
	for (int i = 0; i < it->pix.num_planes; i++) {
		struct v4l2_plane *plane = &it->planes[i];
		int source = memory == V4L2_MEMORY_MMAP ? fd : foreign_dmabuf(ROOM);

		if (memory != V4L2_MEMORY_MMAP)
			plane->length = ROOM;
		it->data[i] = mmap(NULL, plane->length, PROT_READ | PROT_WRITE, MAP_SHARED, source,
				   source == fd ? plane->m.mem_offset : 0);
		MUST(it->data[i] != MAP_FAILED);
		if (memory == V4L2_MEMORY_DMABUF)
			plane->m.fd = source;
		else if (memory == V4L2_MEMORY_USERPTR)
			plane->m.userptr = (uintptr_t)(it->data[i] = calloc(1, ROOM));
	}
}

static void pass(struct frame *it)
{
	MUST(!call(it->fd, VIDIOC_QBUF, &it->buffer) && !stream_on(it->fd));
	MUST(!call(it->fd, VIDIOC_DQBUF, &it->buffer) && !(it->buffer.flags & V4L2_BUF_FLAG_ERROR));
}

static void release(struct frame *it)
{
	MUST(!stream_off(it->fd) && !request_buffers(it->fd, it->buffer.memory, 0));
}

/* Copies between the rows of the planes and a frame that has no gaps. Returns its size. */
static size_t copy_rows(struct frame *it, uint8_t *tight, bool to_planes)
{
	bool is_halved = it->pix.num_planes == 3;
	size_t size = 0;

	for (int i = 0; i < it->pix.num_planes; i++) {
		size_t stride = it->pix.plane_fmt[i].bytesperline;
		size_t len = it->pix.pixelformat == YUYV ? 2 * WIDTH : WIDTH >> (i && is_halved);

		for (size_t at = 0; at < it->pix.plane_fmt[i].sizeimage; at += stride, size += len) {
			uint8_t *row = it->data[i] + it->planes[i].data_offset + at;

			memcpy(to_planes ? row : tight + size, to_planes ? tight + size : row, len);
		}
	}
	return size;
}

TEST(only_the_multi_planar_types_work_but_for_the_crop)
{
	int fd = plug("multiplanar=1;formats=YU12 YUYV NV12");

	EXPECT_EQ(CAPTURE_MPLANE, buffer_type(fd));
	EXPECT_STREQ("YU12 YUYV NV12 YM12 NM12", listed_formats(fd));
	EXPECT_EQ(EINVAL, call(fd, VIDIOC_G_FMT, &(struct v4l2_format){ CAPTURE }));
	EXPECT_EQ(0, call(fd, VIDIOC_S_CROP, &(struct v4l2_crop){ CAPTURE, RECT(2, 2, 32, 32) }));
	EXPECT_STREQ("2,2 32x32", rect_text(get_crop(fd)));
}

TEST(the_pixels_equal_the_single_planar_ones)
{
	for (int i = 0; i < COUNT(pairs); i++) {
		uint8_t *expected, tight[ROOM];
		int fd = plug_coordinates("", RECT(20, 260, WIDTH, HEIGHT));

		ASSERT_EQ(0, set_format(fd, WIDTH, HEIGHT, pairs[i][1], V4L2_FIELD_ANY));
		expected = grab(fd);

		fd = plug_pattern("multiplanar=1", COORDINATES);
		for (int kind = 0; kind < 3; kind++) {
			struct frame frame;

			prepare(&frame, fd, pairs[i][0], 1 << kind, 3 * kind);
			for (int plane = 0; plane < frame.pix.num_planes && kind; plane++)
				EXPECT_EQ(2 * WIDTH + 3 * kind * (plane + 1),
					  frame.pix.plane_fmt[plane].bytesperline);
			pass(&frame);
			EXPECT_EQ(0, memcmp(expected, tight, copy_rows(&frame, tight, false)));
			release(&frame);
		}
	}
}

TEST(an_output_plane_starts_at_its_data_offset)
{
	int fd = plug("multiplanar=1;output=1"), out = open_node(OUTPUT_NODE);

	for (int i = 0; i < COUNT(pairs); i++) {
		uint8_t noise[ROOM], tight[ROOM];
		struct frame source, sink;

		fill_with_noise(noise, ROOM, i);
		prepare(&source, out, pairs[i][0], i % 2 ? V4L2_MEMORY_USERPTR : V4L2_MEMORY_DMABUF, 2);
		for (int plane = 0; plane < source.pix.num_planes; plane++) {
			source.planes[plane].data_offset = 7 + plane;
			source.planes[plane].bytesused = 7 + plane + source.pix.plane_fmt[plane].sizeimage;
		}
		copy_rows(&source, noise, true);
		if (i % 2) {
			source.planes[0].data_offset++;
			EXPECT_EQ(EINVAL, call(out, VIDIOC_QBUF, &source.buffer));
			source.planes[0].data_offset--;
		}
		pass(&source);

		prepare(&sink, fd, pairs[i][0], V4L2_MEMORY_MMAP, 0);
		pass(&sink);
		EXPECT_EQ(0, memcmp(noise, tight, copy_rows(&sink, tight, false)));
		release(&sink);
		release(&source);
	}
}

TEST_HARNESS_MAIN
