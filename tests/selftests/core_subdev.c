// SPDX-License-Identifier: GPL-2.0
/* All that the V4L2 core does for the crop and selection ioctls of a sub-device. */

#include "lib/witness.h"

#define CROP V4L2_SEL_TGT_CROP
#define COMPOSE V4L2_SEL_TGT_COMPOSE

/* The errno of G_CROP, S_CROP, G_SELECTION and S_SELECTION, as "0 1 0 1". */
static const char *results(int fd, uint32_t which, uint32_t pad, uint32_t stream)
{
	struct v4l2_subdev_selection get = { which, pad, .stream = stream }, set = get;
	struct v4l2_subdev_crop old_get = { which, pad, .stream = stream }, old_set = old_get;
	int got[4];

	got[0] = call(fd, VIDIOC_SUBDEV_G_CROP, &old_get);
	got[1] = call(fd, VIDIOC_SUBDEV_S_CROP, &old_set);
	got[2] = call(fd, VIDIOC_SUBDEV_G_SELECTION, &get);
	got[3] = call(fd, VIDIOC_SUBDEV_S_SELECTION, &set);
	return text_of("%d %d %d %d", got[0], got[1], got[2], got[3]);
}

/* The left edge that a request answers with. The driver adds 1 to one that is set. */
static int left_of(int fd, unsigned long request, uint32_t which, uint32_t pad, uint32_t target,
		   int left)
{
	struct v4l2_subdev_selection selection = { which, pad, target, 0, { left } };
	struct v4l2_subdev_crop crop = { which, pad, { left } };
	bool is_old = request == VIDIOC_SUBDEV_G_CROP || request == VIDIOC_SUBDEV_S_CROP;

	MUST(!call(fd, request, is_old ? (void *)&crop : &selection));
	return is_old ? crop.rect.left : selection.r.left;
}

/* A caller that has not asked for streams may have anything in that word, too. */
TEST_F(core, selections_reach_the_driver_clean)
{
	const struct v4l2_subdev_selection given = { ACTIVE, 1, COMPOSE, 5, { 5, 6, 7, 8 }, 9, DIRTY };
	struct v4l2_subdev_selection set = given, get = given;
	int fd = open_witness("pads");

	ASSERT_EQ(0, call(fd, VIDIOC_SUBDEV_S_SELECTION, &set));
	EXPECT_STREQ("set active pad 1/0 target 100 flags 5 5,6 7x8;", heard());
	EXPECT_STREQ("6,6 7x8", rect_text(set.r));
	EXPECT_TRUE(!set.stream && IS_ZERO(set.reserved));

	ASSERT_EQ(0, call(fd, VIDIOC_SUBDEV_G_SELECTION, &get));
	EXPECT_STREQ("get active pad 1/0 target 100 flags 5 5,6 7x8;", heard());
	EXPECT_EQ(0, memcmp(&set, &get, sizeof(set)));
}

TEST_F(core, a_crop_is_a_selection)
{
	int fd = open_witness("pads");

	for (uint32_t which = TRY; which <= ACTIVE; which++) {
		struct v4l2_subdev_crop set = { which, 2, { 5, 6, 7, 8 }, 9, DIRTY }, get = set;
		const char *name = which == TRY ? "try" : "active";

		ASSERT_EQ(0, call(fd, VIDIOC_SUBDEV_S_CROP, &set));
		EXPECT_STREQ(text_of("set %s pad 2/0 target 0 flags 0 5,6 7x8;", name), heard());
		EXPECT_STREQ("6,6 7x8", rect_text(set.rect));
		EXPECT_TRUE(set.which == which && set.pad == 2 && !set.stream && IS_ZERO(set.reserved));

		ASSERT_EQ(0, call(fd, VIDIOC_SUBDEV_G_CROP, &get));
		EXPECT_STREQ(text_of("get %s pad 2/0 target 0 flags 0 0,0 0x0;", name), heard());
		EXPECT_EQ(0, memcmp(&set, &get, sizeof(set)));
	}
}

TEST_F(core, try_is_the_files_state_and_active_the_devices)
{
	static const unsigned long sets[] = { VIDIOC_SUBDEV_S_CROP, VIDIOC_SUBDEV_S_SELECTION };
	static const unsigned long gets[] = { VIDIOC_SUBDEV_G_CROP, VIDIOC_SUBDEV_G_SELECTION };

	for (int i = 0; i < 4; i++) {
		int fd = open_witness("pads"), other = open_witness("pads");

		left_of(fd, sets[i / 2], ACTIVE, 0, CROP, 10 + i);
		left_of(fd, sets[i / 2], TRY, 0, CROP, 20);
		EXPECT_EQ(21, left_of(fd, gets[i % 2], TRY, 0, CROP, 0));
		EXPECT_EQ(0, left_of(other, gets[i % 2], TRY, 0, CROP, 0));
		EXPECT_EQ(11 + i, left_of(fd, gets[i % 2], ACTIVE, 0, CROP, 0));
		EXPECT_EQ(11 + i, left_of(other, gets[i % 2], ACTIVE, 0, CROP, 0));
	}
}

TEST_F(core, the_state_keeps_each_pad_and_target_apart)
{
	for (int routed = 0; routed < 2; routed++) {
		int fd = open_witness(routed ? "routed" : "pads");

		for (int i = 0; i < 4; i++)
			left_of(fd, VIDIOC_SUBDEV_S_SELECTION, ACTIVE, i / 2, i % 2 * COMPOSE, 10 * i);
		for (int i = 0; i < 4; i++)
			EXPECT_EQ(10 * i + 1,
				  left_of(fd, VIDIOC_SUBDEV_G_SELECTION, ACTIVE, i / 2, i % 2 * COMPOSE, 0));
	}
}

TEST_F(core, a_wrong_which_or_pad_does_not_reach_the_driver)
{
	int fd = open_witness("pads"), padless = open_witness("padless");
	int routed = open_witness("routed");

	EXPECT_STREQ("22 22 22 22", results(fd, 2, 0, 0));
	EXPECT_STREQ("22 22 22 22", results(fd, ACTIVE, 3, 0));
	EXPECT_STREQ("22 22 22 22", results(fd, TRY, ~0u, 0));
	EXPECT_STREQ("22 22 22 22", results(padless, ACTIVE, 1, 0));
	/* It has no room for what is tried. */
	EXPECT_STREQ("22 22 22 22", results(padless, TRY, 0, 0));
	/* No route leads there. */
	EXPECT_STREQ("22 22 22 22", results(routed, ACTIVE, 2, 0));
	EXPECT_STREQ("", heard());

	EXPECT_STREQ("0 0 0 0", results(fd, ACTIVE, 2, 0));
	EXPECT_STREQ("0 0 0 0", results(routed, TRY, 1, 0));
	EXPECT_STREQ("0 0 0 0", results(padless, ACTIVE, 0, 0));
}

/* The streams API is a switch in the kernel's source, which is off. */
TEST_F(core, a_stream_counts_once_the_caller_has_been_granted_streams)
{
	for (int routed = 0; routed < 2; routed++) {
		struct v4l2_subdev_client_capability client = { V4L2_SUBDEV_CLIENT_CAP_STREAMS };
		int fd = open_witness(routed ? "routed" : "pads");

		EXPECT_STREQ("0 0 0 0", results(fd, ACTIVE, 0, 1));
		ASSERT_EQ(0, call(fd, VIDIOC_SUBDEV_S_CLIENT_CAP, &client));
		EXPECT_STREQ(client.capabilities ? "22 22 22 22" : "0 0 0 0", results(fd, ACTIVE, 0, 1));
	}
}

TEST_F(core, a_read_only_node_can_only_try)
{
	int fd = open_witness("read-only");

	EXPECT_STREQ("0 1 0 1", results(fd, ACTIVE, 0, 0));
	EXPECT_EQ(NULL, strstr(heard(), "set"));
	EXPECT_STREQ("0 0 0 0", results(fd, TRY, 0, 0));
}

TEST_F(core, the_drivers_error_is_the_callers)
{
	static const char *const wanted[] = { "34 0 0 0", "0 34 0 0", "0 0 34 0", "0 0 0 34" };
	int fd = open_witness("pads");

	for (size_t i = 0; i < COUNT(wanted); i++) {
		fail_call(i + 1, ERANGE);
		EXPECT_STREQ(wanted[i], results(fd, ACTIVE, 0, 0));
	}
	EXPECT_STREQ("25 25 25 25", results(open_witness("deaf"), ACTIVE, 0, 0));
}
