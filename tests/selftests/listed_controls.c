// SPDX-License-Identifier: GPL-2.0
/* The attribute "controls": a reporter's controls in place of a camera's own. */

#include "lib/harness.h"

#define UVC "profile=uvc;modes=GREY 64x48 100;controls="
#define SENSOR "profile=sensor;modes=GREY 64x48 100;controls="
#define EXPOSURE "0x9a0902 int 1..5000 156 156|Exposure (Absolute)\n" \
		 "0x9a0901 menu 0..3 3 3|Exposure, Auto||Manual Mode||Aperture Priority Mode"
#define PRIVATE 0x98e000

static const char *described(int fd, uint32_t id)
{
	struct v4l2_query_ext_ctrl it = { id };

	if (call(fd, VIDIOC_QUERY_EXT_CTRL, &it))
		return "none";
	return text_of("%s %lld..%lld/%llu %lld %#x", it.name, it.minimum, it.maximum, it.step,
		       it.default_value, it.flags);
}

/* The luma of the green bar, which the neutral controls leave at 145. */
static int green(int fd)
{
	return grab(fd)[28];
}

TEST(they_replace_all_but_those_for_testing)
{
	int fd = plug(UVC "0x980900 int -64..64/2 0 -8|brightness\n0x98e000 bool 0..1 1 0 update|Led1");

	EXPECT_STREQ("Brightness -64..64/2 0 0", described(fd, V4L2_CID_BRIGHTNESS));
	EXPECT_STREQ("Led1 0..1/1 1 0x8", described(fd, PRIVATE));
	EXPECT_STREQ("none", described(fd, V4L2_CID_CONTRAST));
	EXPECT_STRNE("none", described(fd, CID_DROP_EVERY));
	EXPECT_EQ(-8, get_control(fd, V4L2_CID_BRIGHTNESS));
	EXPECT_EQ(0, get_control(fd, PRIVATE));
	EXPECT_EQ(0, set_control(fd, PRIVATE, 1));
	EXPECT_EQ(1, get_control(fd, PRIVATE));
}

TEST(a_known_one_acts_across_its_range)
{
	int fd = plug_pattern(UVC "0x980900 int 1000..1010 1002 1002|Brightness", COLOUR_BARS);

	EXPECT_EQ(145, green(fd));
	ASSERT_EQ(0, set_control(fd, V4L2_CID_BRIGHTNESS, 1000));
	EXPECT_GT(30, green(fd));
	ASSERT_EQ(0, set_control(fd, V4L2_CID_BRIGHTNESS, 1010));
	EXPECT_LT(230, green(fd));
}

TEST(a_read_only_one_acts_with_its_value)
{
	int fd = plug_pattern(UVC "0x980900 int 0..2 1 0 read-only|Brightness", COLOUR_BARS);

	EXPECT_GT(30, green(fd));
	EXPECT_EQ(EACCES, set_control(fd, V4L2_CID_BRIGHTNESS, 1));
}

TEST(an_automatic_one_guards_its_manual_one)
{
	int fd = plug_pattern(UVC EXPOSURE, COLOUR_BARS);

	EXPECT_STREQ("Exposure (Absolute) 1..5000/1 156 0x10", described(fd, V4L2_CID_EXPOSURE_ABSOLUTE));
	EXPECT_EQ(EACCES, set_control(fd, V4L2_CID_EXPOSURE_ABSOLUTE, 40));
	EXPECT_EQ(EINVAL, set_control(fd, V4L2_CID_EXPOSURE_AUTO, 2));
	EXPECT_EQ(0, set_control(fd, V4L2_CID_EXPOSURE_AUTO, V4L2_EXPOSURE_MANUAL));
	EXPECT_EQ(0, set_control(fd, V4L2_CID_EXPOSURE_ABSOLUTE, 40));
	EXPECT_GT(100, green(fd));
}

TEST(on_a_sensor_a_guarded_one_keeps_a_value_for_later)
{
	int fd = plug_pattern(SENSOR EXPOSURE, COLOUR_BARS);

	EXPECT_EQ(0, set_control(fd, V4L2_CID_EXPOSURE_ABSOLUTE, 40));
	EXPECT_EQ(145, green(fd));
	EXPECT_EQ(0, set_control(fd, V4L2_CID_EXPOSURE_AUTO, V4L2_EXPOSURE_MANUAL));
	EXPECT_GT(100, green(fd));
}

TEST(a_volatile_one_keeps_its_value_and_guards_nothing)
{
	int fd = plug(UVC "0x9a090c bool 0..1 1 1 volatile execute-on-write|Auto\n0x9a090a int 0..9 0 0|Focus");

	EXPECT_EQ(0, set_control(fd, V4L2_CID_FOCUS_ABSOLUTE, 5));
	EXPECT_EQ(0, set_control(fd, V4L2_CID_FOCUS_AUTO, 0));
	EXPECT_EQ(0, get_control(fd, V4L2_CID_FOCUS_AUTO));
}

TEST(a_volatile_one_ignores_a_write_unless_it_executes_on_write)
{
	int fd = plug(UVC "0x98e000 int 0..9 0 3 volatile|Level");

	EXPECT_EQ(0, set_control(fd, PRIVATE, 5));
	EXPECT_EQ(3, get_control(fd, PRIVATE));
}

TEST(menus_have_their_items_or_else_the_kernels)
{
	int fd = plug(UVC "0x980918 menu 0..2 1 1|Mains\n0x9f0901 intmenu 0..2 2 2|Link|7||4560000000");
	struct v4l2_querymenu item = { V4L2_CID_POWER_LINE_FREQUENCY, 2 };

	ASSERT_EQ(0, call(fd, VIDIOC_QUERYMENU, &item));
	EXPECT_STREQ("60 Hz", (char *)item.name);
	item.id = V4L2_CID_LINK_FREQ;
	ASSERT_EQ(0, call(fd, VIDIOC_QUERYMENU, &item));
	EXPECT_TRUE(item.value == 4560000000);
	item.index = 1;
	EXPECT_EQ(EINVAL, call(fd, VIDIOC_QUERYMENU, &item));
}

TEST(a_list_with_a_wrong_control_changes_nothing)
{
	configure(UVC "0x980900 int 0..1 0 0|A");
	EXPECT_EQ(EINVAL, set_attribute("controls", "0x980901 int 0..1 0 0|B; 0x980901 int 0..1 0 0|C"));
	EXPECT_EQ(EINVAL, set_attribute("controls", "0x980901 int 0..1 0 2|B"));
	EXPECT_STREQ("0x980900 int 0..1 0 0|A", attribute("controls"));
	EXPECT_EQ(0, set_attribute("profile", "scaler"));
	EXPECT_EQ(EINVAL, set_attribute("controls", "0x980900 int 0..1 0 0|A"));
}

TEST_HARNESS_MAIN
