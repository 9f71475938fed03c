// SPDX-License-Identifier: GPL-2.0
/* All that the V4L2 core does for CROPCAP and the crop and selection ioctls of a video node. */

#include <sys/sysmacros.h>

#include "lib/witness.h"

#define ENOIOCTLCMD 515
#define NO_RECT "flags 0 0,0 0x0;"

/* The caller's type, the driver's, and the target that a crop stands for. */
static const struct type {
	uint32_t given, passed, target;
} types[] = {
	{ CAPTURE, CAPTURE, V4L2_SEL_TGT_CROP },
	{ CAPTURE_MPLANE, CAPTURE, V4L2_SEL_TGT_CROP },
	{ OUTPUT, OUTPUT, V4L2_SEL_TGT_COMPOSE },
	{ OUTPUT_MPLANE, OUTPUT, V4L2_SEL_TGT_COMPOSE },
	{ METADATA_CAPTURE, METADATA_CAPTURE, V4L2_SEL_TGT_CROP },
	{ V4L2_BUF_TYPE_VBI_OUTPUT, V4L2_BUF_TYPE_VBI_OUTPUT, V4L2_SEL_TGT_COMPOSE },
};

/* The second swaps crop and compose. */
static const char *const kinds[] = { "plain", "inverted" };

/* Each argument starts with the type, and none is larger than a selection. */
static const unsigned long requests[] = {
	VIDIOC_CROPCAP, VIDIOC_G_CROP, VIDIOC_G_SELECTION, VIDIOC_S_CROP, VIDIOC_S_SELECTION,
};

/* The errno of each of those, as "0 0 0 25 25". */
static const char *results(int fd)
{
	int got[COUNT(requests)];

	for (size_t i = 0; i < COUNT(requests); i++)
		got[i] = call(fd, requests[i], &(struct v4l2_selection){ CAPTURE });
	return text_of("%d %d %d %d %d", got[0], got[1], got[2], got[3], got[4]);
}

TEST_F(core, selections_reach_the_driver_without_mplane)
{
	/* The quirk is for the old ioctls alone. */
	for (int inverted = 0; inverted < 2; inverted++) {
		int fd = open_witness(kinds[inverted]);

		for (const struct type *type = types; type < types + COUNT(types); type++) {
			const struct v4l2_selection given = { type->given, 0x102, 3, { 5, 6, 7, 8 }, DIRTY };
			struct v4l2_selection get = given, set = given;

			ASSERT_EQ(0, call(fd, VIDIOC_G_SELECTION, &get));
			EXPECT_STREQ(text_of("get %u target 102 flags 3 5,6 7x8;", type->passed), heard());
			EXPECT_STREQ("258,-2 30x40", rect_text(get.r));
			EXPECT_EQ(type->given, get.type);
			EXPECT_TRUE(IS_ZERO(get.reserved));

			ASSERT_EQ(0, call(fd, VIDIOC_S_SELECTION, &set));
			EXPECT_STREQ(text_of("set %u target 102 flags 3 5,6 7x8;", type->passed), heard());
			EXPECT_STREQ("6,6 7x8", rect_text(set.r));
			EXPECT_EQ(type->given, set.type);
			EXPECT_TRUE(IS_ZERO(set.reserved));
		}
	}
}

TEST_F(core, a_crop_is_a_selection)
{
	for (int inverted = 0; inverted < 2; inverted++) {
		int fd = open_witness(kinds[inverted]);

		for (const struct type *type = types; type < types + COUNT(types); type++) {
			uint32_t target = type->target ^ (inverted ? V4L2_SEL_TGT_COMPOSE : 0);
			struct v4l2_crop get = { type->given, { 5, 6, 7, 8 } }, set = get;

			ASSERT_EQ(0, call(fd, VIDIOC_G_CROP, &get));
			EXPECT_STREQ(text_of("get %u target %x " NO_RECT, type->passed, target), heard());
			EXPECT_STREQ(text_of("%u,-2 30x40", target), rect_text(get.c));
			EXPECT_EQ(type->given, get.type);

			ASSERT_EQ(0, call(fd, VIDIOC_S_CROP, &set));
			EXPECT_STREQ(text_of("set %u target %x flags 0 5,6 7x8;", type->passed, target), heard());
			/* S_CROP only writes, so the caller does not see the adjustment. */
			EXPECT_STREQ("5,6 7x8", rect_text(set.c));
		}
	}
}

TEST_F(core, cropcap_is_the_aspect_and_two_selections)
{
	for (int inverted = 0; inverted < 2; inverted++) {
		int fd = open_witness(kinds[inverted]);

		for (const struct type *type = types; type < types + COUNT(types); type++) {
			uint32_t target = type->target ^ (inverted ? V4L2_SEL_TGT_COMPOSE : 0);
			uint32_t bounds = target + V4L2_SEL_TGT_CROP_BOUNDS;
			uint32_t usual = target + V4L2_SEL_TGT_CROP_DEFAULT;
			struct v4l2_cropcap cap = { type->given };

			ASSERT_EQ(0, call(fd, VIDIOC_CROPCAP, &cap));
			EXPECT_STREQ(text_of("aspect %1$u;get %1$u target %2$x " NO_RECT
					     "get %1$u target %3$x flags 0 %2$u,-2 30x40;",
					     type->passed, bounds, usual), heard());
			EXPECT_STREQ(text_of("%u,-2 30x40", bounds), rect_text(cap.bounds));
			EXPECT_STREQ(text_of("%u,-2 30x40", usual), rect_text(cap.defrect));
			EXPECT_EQ(54, cap.pixelaspect.numerator);
			EXPECT_EQ(59, cap.pixelaspect.denominator);
			EXPECT_EQ(type->given, cap.type);
		}
	}
}

TEST_F(core, pixels_are_square_unless_the_driver_knows_better)
{
	static const int errors[] = { 0, ENOTTY, ENOIOCTLCMD };

	for (size_t i = 0; i < COUNT(errors); i++) {
		struct v4l2_cropcap cap = { CAPTURE, .pixelaspect = { 7, 8 } };

		fail_call(!!errors[i], errors[i]);
		ASSERT_EQ(0, call(open_witness(errors[i] ? "plain" : "get-only"), VIDIOC_CROPCAP, &cap));
		EXPECT_EQ(1, cap.pixelaspect.numerator);
		EXPECT_EQ(1, cap.pixelaspect.denominator);
		EXPECT_STREQ("2,-2 30x40", rect_text(cap.bounds));
	}
}

TEST_F(core, the_drivers_error_is_the_callers)
{
	static const char *const wanted[] = {
		"34 0 0 0 0", "34 0 0 0 0", "34 0 0 0 0", "0 34 0 0 0", "0 0 34 0 0", "0 0 0 34 0",
		"0 0 0 0 34",
	};
	int fd = open_witness("plain");

	for (size_t i = 0; i < COUNT(wanted); i++) {
		fail_call(i + 1, ERANGE);
		EXPECT_STREQ(wanted[i], results(fd));
	}
}

TEST_F(core, an_error_leaves_the_argument_as_it_was)
{
	static const struct v4l2_selection given = { CAPTURE_MPLANE, 0, 3, { 5, 6, 7, 8 }, DIRTY };
	int fd = open_witness("plain");

	for (size_t i = 0; i < COUNT(requests); i++) {
		struct v4l2_selection argument = given;

		fail_call(1, EINVAL);
		EXPECT_EQ(EINVAL, call(fd, requests[i], &argument));
		EXPECT_EQ(0, memcmp(&given, &argument, sizeof(given)));
		EXPECT_EQ(EFAULT, call(fd, requests[i], NULL));
	}
}

TEST_F(core, only_changes_wait_for_a_higher_priority)
{
	int fd = open_witness("plain"), other = open_witness("plain");

	ASSERT_EQ(0, call(other, VIDIOC_S_PRIORITY, &(uint32_t){ V4L2_PRIORITY_RECORD }));
	EXPECT_STREQ("0 0 0 16 16", results(fd));
	EXPECT_EQ(NULL, strstr(heard(), "set"));
	EXPECT_STREQ("0 0 0 0 0", results(other));
	close(other);
	EXPECT_STREQ("0 0 0 0 0", results(fd));
}

TEST_F(core, the_old_ioctls_come_and_go_with_the_new)
{
	EXPECT_STREQ("0 0 0 25 25", results(open_witness("get-only")));
	EXPECT_STREQ("0 0 0 25 25", results(open_witness("set-disabled")));
	EXPECT_STREQ("25 25 25 0 0", results(open_witness("get-disabled")));
	EXPECT_STREQ("25 25 25 25 25", results(open_witness("aspect-only")));
	EXPECT_STREQ("25 25 25 25 25", results(open_witness("metadata")));
}

TEST_F(core, dev_debug_logs_the_arguments)
{
	int fd = open_witness("plain");
	struct stat node;

	ASSERT_EQ(0, fstat(fd, &node));
	ASSERT_EQ(0, write_file(text_of("/sys/dev/char/%u:%u/dev_debug", major(node.st_rdev),
					minor(node.st_rdev)), "3"));
	logged("");
	cropcap(fd);
	EXPECT_TRUE(logged("VIDIOC_CROPCAP: type=vid-cap, bounds (2,-2)/30x40, defrect (1,-2)/30x40, pixelaspect 54/59"));
	get_crop(fd);
	EXPECT_TRUE(logged("VIDIOC_G_CROP: type=vid-cap, crop=(0,-2)/30x40"));
	set_crop(fd, RECT(5, 6, 7, 8));
	EXPECT_TRUE(logged("VIDIOC_S_CROP: type=vid-cap, crop=(5,6)/7x8"));
	call(fd, VIDIOC_G_SELECTION, &(struct v4l2_selection){ OUTPUT, 2, 3 });
	EXPECT_TRUE(logged("VIDIOC_G_SELECTION: type=vid-out, target=2, flags=0x3, rect=(2,-2)/30x40"));
	call(fd, VIDIOC_S_SELECTION, &(struct v4l2_selection){ OUTPUT, 2, 3, { 5, 6, 7, 8 } });
	EXPECT_TRUE(logged("VIDIOC_S_SELECTION: type=vid-out, target=2, flags=0x3, rect=(6,6)/7x8"));
}
