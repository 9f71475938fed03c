// SPDX-License-Identifier: GPL-2.0
/* Every kind of buffer, and buffers that do not suit the format. */

#include "lib/harness.h"

#define CROP RECT(100, 200, 64, 48)
#define STRIDE 128
#define SIZE (STRIDE * 48)

static struct v4l2_buffer user_buffer(void *bytes, uint32_t length)
{
	return (struct v4l2_buffer){ .type = CAPTURE, .memory = V4L2_MEMORY_USERPTR,
				     .m.userptr = (uintptr_t)bytes, .length = length };
}

static int queue_user(int fd, void *bytes, uint32_t length)
{
	struct v4l2_buffer buffer = user_buffer(bytes, length);

	return call(fd, VIDIOC_QBUF, &buffer);
}

TEST(userptr_at_any_alignment)
{
	static _Alignas(4096) uint8_t space[3 * 4096];
	const int offsets[] = { 0, 1, 7, 4095 };
	int fd = plug_coordinates("", CROP);

	ASSERT_EQ(0, request_buffers(fd, V4L2_MEMORY_USERPTR, 2));
	ASSERT_EQ(0, stream_on(fd));
	for (int i = 0; i < COUNT(offsets); i++) {
		struct v4l2_buffer buffer = user_buffer(NULL, 0);
		uint8_t *start = space + offsets[i];

		memset(space, 0xa5, sizeof(space));
		ASSERT_EQ(0, queue_user(fd, start, SIZE + i));
		ASSERT_EQ(0, call(fd, VIDIOC_DQBUF, &buffer));
		EXPECT_EQ(SIZE, buffer.bytesused);
		EXPECT_TRUE(shows_coordinates(start, STRIDE, CROP));
		EXPECT_TRUE(all_equal(space, offsets[i], 0xa5));
		EXPECT_TRUE(all_equal(start + SIZE, sizeof(space) - SIZE - offsets[i], 0xa5));
	}
}

TEST(bad_userptr)
{
	uint8_t *pages = mmap(NULL, 8192, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	int fd = plug_coordinates("", CROP);

	ASSERT_EQ(0, request_buffers(fd, V4L2_MEMORY_USERPTR, 2));
	EXPECT_EQ(EINVAL, queue_user(fd, malloc(SIZE), SIZE - 1));
	EXPECT_EQ(EINVAL, queue_user(fd, malloc(SIZE), 0));
	EXPECT_EQ(EFAULT, queue_user(fd, NULL, SIZE));
	EXPECT_EQ(EFAULT, queue_user(fd, pages, SIZE));
	mprotect(pages, 8192, PROT_READ | PROT_WRITE);
	munmap(pages + 4096, 4096);
	EXPECT_EQ(EFAULT, queue_user(fd, pages, SIZE));
}

TEST(userptr_that_is_unmapped_while_queued)
{
	void *pages = mmap(NULL, SIZE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	struct v4l2_buffer buffer = user_buffer(NULL, 0);
	int fd = plug_coordinates("", CROP);

	ASSERT_EQ(0, request_buffers(fd, V4L2_MEMORY_USERPTR, 2));
	ASSERT_EQ(0, queue_user(fd, pages, SIZE));
	munmap(pages, SIZE);
	ASSERT_EQ(0, stream_on(fd));
	EXPECT_EQ(0, call(fd, VIDIOC_DQBUF, &buffer));
}

static int queue_dmabuf(int fd, int dmabuf, uint32_t length)
{
	struct v4l2_buffer buffer = { .type = CAPTURE, .memory = V4L2_MEMORY_DMABUF,
				      .m.fd = dmabuf, .length = length };

	return call(fd, VIDIOC_QBUF, &buffer);
}

TEST(dmabuf)
{
	struct v4l2_buffer buffer = { .type = CAPTURE, .memory = V4L2_MEMORY_DMABUF };
	int fd = plug_coordinates("", CROP), small = foreign_dmabuf(4096), large = foreign_dmabuf(8192);

	ASSERT_EQ(0, request_buffers(fd, V4L2_MEMORY_DMABUF, 2));
	EXPECT_EQ(EINVAL, queue_dmabuf(fd, small, 0));
	EXPECT_EQ(EFAULT, queue_dmabuf(fd, small, SIZE));
	EXPECT_EQ(EINVAL, queue_dmabuf(fd, large, SIZE - 1));
	EXPECT_EQ(EINVAL, queue_dmabuf(fd, fd, SIZE));

	ASSERT_EQ(0, queue_dmabuf(fd, large, SIZE + 1));
	ASSERT_EQ(0, stream_on(fd));
	ASSERT_EQ(0, call(fd, VIDIOC_DQBUF, &buffer));
	EXPECT_EQ(SIZE, buffer.bytesused);
	EXPECT_TRUE(shows_coordinates(mmap(NULL, SIZE, PROT_READ, MAP_SHARED, large, 0), STRIDE, CROP));
}

TEST(expbuf)
{
	struct v4l2_exportbuffer export = { CAPTURE };
	int fd = plug_coordinates("", CROP);
	struct stream stream = start_capture(fd, 2);

	export.index = dequeue(&stream).index;
	ASSERT_EQ(0, call(fd, VIDIOC_EXPBUF, &export));
	EXPECT_TRUE(shows_coordinates(mmap(NULL, SIZE, PROT_READ, MAP_SHARED, export.fd, 0),
				      STRIDE, CROP));
}

TEST(read_and_poll)
{
	struct pollfd ready = { plug_coordinates("", CROP), POLLIN };
	uint8_t frame[2 * SIZE];

	ASSERT_EQ(1, poll(&ready, 1, -1));
	EXPECT_EQ(POLLIN, ready.revents);
	ASSERT_EQ(100, read(ready.fd, frame, 100));
	ASSERT_EQ(SIZE - 100, read(ready.fd, frame + 100, sizeof(frame) - 100));
	EXPECT_TRUE(shows_coordinates(frame, STRIDE, CROP));
	EXPECT_EQ(EBUSY, set_size(ready.fd, 720, 576));
}

/* Tries every way to a larger frame. */
static void try_to_resize(struct __test_metadata *_metadata, int fd)
{
	int other = open_node(CAPTURE_NODE), scaler = open_node(SCALER_NODE);
	struct v4l2_rect all = RECT(0, 0, 720, 576);
	struct v4l2_pix_format wide = get_format(fd);

	wide.bytesperline = 4096;
	for (int i = 0; i < 2; i++, fd = other) {
		EXPECT_EQ(EBUSY, set_size(fd, 720, 576));
		EXPECT_EQ(EBUSY, set_format(fd, 64, 48, V4L2_PIX_FMT_XBGR32, V4L2_FIELD_NONE));
		EXPECT_EQ(EBUSY, set_pix(fd, wide));
		EXPECT_EQ(EBUSY, set_crop(fd, all));
		EXPECT_EQ(EBUSY, set_selection(fd, V4L2_SEL_TGT_CROP, V4L2_SEL_FLAG_GE, &all));
		EXPECT_EQ(EBUSY, set_std(fd, V4L2_STD_NTSC));
		EXPECT_EQ(EBUSY, set_input(fd, SVIDEO));
	}
	EXPECT_EQ(EBUSY, set_std(open_node(OUTPUT_NODE), V4L2_STD_NTSC));
	EXPECT_EQ(EBUSY, set_pad_selection(scaler, ACTIVE, V4L2_SEL_TGT_CROP, 0, all));
	EXPECT_EQ(EBUSY, set_pad_selection(scaler, ACTIVE, V4L2_SEL_TGT_COMPOSE, 0, all));
	EXPECT_EQ(EBUSY, call(scaler, VIDIOC_SUBDEV_S_CROP,
			      &(struct v4l2_subdev_crop){ ACTIVE, 0, all }));
	for (int pad = 0; pad < 2; pad++)
		EXPECT_EQ(0, call(scaler, VIDIOC_SUBDEV_S_FMT,
				  &(struct v4l2_subdev_format){ ACTIVE, pad, { 1920, 1152 } }));
	EXPECT_STREQ("100,200 64x48 -> 64x48", geometry(fd));
	EXPECT_EQ(SIZE, get_format(fd).sizeimage);
}

TEST(nothing_changes_the_size_of_allocated_buffers)
{
	struct v4l2_buffer buffer = { .type = CAPTURE, .memory = V4L2_MEMORY_MMAP };
	struct v4l2_remove_buffers all = { .count = 2, .type = CAPTURE };
	int fd = plug_cropped("output=1", CROP);
	struct stream stream;

	stream = map_buffers(fd, 2);
	try_to_resize(_metadata, fd);
	ASSERT_EQ(0, call(fd, VIDIOC_PREPARE_BUF, &buffer));
	try_to_resize(_metadata, fd);
	ASSERT_EQ(0, queue(&stream, 0));
	ASSERT_EQ(0, stream_on(fd));
	try_to_resize(_metadata, fd);
	EXPECT_EQ(0, dequeue(&stream).flags & V4L2_BUF_FLAG_ERROR);

	/* The stream runs on without any. */
	ASSERT_EQ(0, call(fd, VIDIOC_REMOVE_BUFS, &all));
	try_to_resize(_metadata, fd);
}

static int create_buffers(int fd, uint32_t count, uint32_t size)
{
	struct v4l2_create_buffers create = { .count = count, .memory = V4L2_MEMORY_MMAP };

	create.format.type = CAPTURE;
	create.format.fmt.pix.sizeimage = size;
	return -call(fd, VIDIOC_CREATE_BUFS, &create) ?: create.count;
}

TEST(the_most_buffers)
{
	struct v4l2_requestbuffers request = { UINT32_MAX, CAPTURE, V4L2_MEMORY_MMAP };
	int fd = plug_coordinates("", CROP);
	struct stream stream;

	ASSERT_EQ(0, call(fd, VIDIOC_REQBUFS, &request));
	ASSERT_EQ(32, request.count);
	stream = start_capture(fd, 32);
	EXPECT_EQ(-ENOBUFS, create_buffers(fd, 1, SIZE));
	for (int i = 0; i < 34; i++)
		EXPECT_EQ(i % 32, cycle(&stream).index);
}

TEST(the_most_memory)
{
	struct v4l2_pix_format huge = { 16, 1152, YUYV, .bytesperline = UINT32_MAX };
	int fd = plug_coordinates("", CROP);

	EXPECT_EQ(-EINVAL, create_buffers(fd, 1, SIZE - 1));
	EXPECT_EQ(-ENOMEM, create_buffers(fd, 1, UINT32_MAX));
	EXPECT_EQ(2, create_buffers(fd, 32, 100 << 20));
	EXPECT_EQ(-ENOMEM, create_buffers(fd, 1, 57 << 20));
	ASSERT_EQ(0, request_buffers(fd, V4L2_MEMORY_MMAP, 0));

	ASSERT_EQ(0, set_pix(fd, huge));
	EXPECT_EQ(16384, get_format(fd).bytesperline);
	EXPECT_EQ(16384 * 1152, get_format(fd).sizeimage);
	EXPECT_TRUE(all_equal(grab(fd) + 16384 * 1151 + 32, 16384 - 32, 0));
}

TEST_HARNESS_MAIN
