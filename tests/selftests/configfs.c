// SPDX-License-Identifier: GPL-2.0
/* The attributes of a device that is made at run time. */

#include <dirent.h>

#include "lib/harness.h"

static struct v4l2_capability capability(int fd)
{
	struct v4l2_capability cap;

	MUST(!call(fd, VIDIOC_QUERYCAP, &cap));
	return cap;
}

TEST(defaults)
{
	configure("");
	EXPECT_STREQ("scaler", attribute("profile"));
	EXPECT_STREQ("pal", attribute("standard"));
	EXPECT_STREQ("selftest", attribute("label"));
	EXPECT_STREQ("0", attribute("output"));
	EXPECT_STREQ("0", attribute("live"));
	EXPECT_STREQ("", attribute("capture_node"));
	ASSERT_EQ(0, set_attribute("live", "1"));
	EXPECT_EQ(0, strncmp("video", attribute("capture_node"), 5));
	EXPECT_STREQ("", attribute("output_node"));
}

TEST(any_case_and_margins)
{
	int fd = plug("profile= OverScan\r\n;standard=\tNTSC \r\n;output= 1\r\n;label= My Card \r\n");

	EXPECT_STREQ("overscan", attribute("profile"));
	EXPECT_STREQ("122,46 720x480 -> 720x480", geometry(fd));
	EXPECT_STREQ("My Card", (char *)capability(fd).card);
	EXPECT_EQ(OUTPUT, buffer_type(open_node(OUTPUT_NODE)));
	EXPECT_LT(atoi(attribute("capture_node") + 5), atoi(attribute("output_node") + 5));
}

TEST(bus_info_outlasts_a_replug)
{
	struct v4l2_capability first = capability(plug(""));

	ASSERT_EQ(0, set_attribute("live", "0"));
	ASSERT_EQ(0, set_attribute("live", "1"));
	EXPECT_EQ(0, memcmp(first.bus_info, capability(open_node(CAPTURE_NODE)).bus_info, 32));
	EXPECT_NE(0, memcmp(first.bus_info, capability(plug("")).bus_info, 32));
}

TEST(nodes_take_the_first_free_numbers_from_the_one_asked_for)
{
	plug("output=1;first_node=40");
	EXPECT_STREQ("video40", attribute("capture_node"));
	EXPECT_STREQ("video41", attribute("output_node"));
	/* The open file keeps the old number taken. */
	plug("first_node=40");
	EXPECT_STREQ("video41", attribute("capture_node"));
}

static const char *profile_with(const char *name)
{
	if (strstr(" modes controls usb_id ", text_of(" %s ", name)))
		return "uvc";
	return strstr(" bounds default_crop pixel_aspect ", text_of(" %s ", name)) ? "sensor" : "halving";
}

TEST(every_setting_reads_back_and_is_busy_while_live)
{
	int count = 0;
	struct dirent *entry;
	DIR *dir;

	configure("profile=halving");
	dir = opendir(CONFIGFS);
	while ((entry = readdir(dir))) {
		const char *name = entry->d_name;
		char *value;

		if (name[0] == '.' || !strcmp(name, "capture_node") || !strcmp(name, "output_node") ||
		    !strcmp(name, "metadata_node") || !strcmp(name, "live") ||
		    !strcmp(name, "journal") || !strcmp(name, "journal_position") ||
		    !strcmp(name, "faults") || !strcmp(name, "lockstep") || !strcmp(name, "adopt"))
			continue;
		MUST(!set_attribute("profile", profile_with(name)));
		if (!strcmp(name, "controls"))
			MUST(!set_attribute(name, "0x980914 bool 0..1 0 0|Flip"));
		value = strdup(attribute(name));
		EXPECT_EQ(0, set_attribute(name, value));
		EXPECT_STREQ(value, attribute(name));

		logged("");
		EXPECT_EQ(EINVAL, set_attribute(name, "\1"));
		EXPECT_TRUE(logged(name));

		ASSERT_EQ(0, set_attribute("live", "1"));
		EXPECT_EQ(EBUSY, set_attribute(name, value));
		EXPECT_STREQ(value, attribute(name));
		ASSERT_EQ(0, set_attribute("live", "0"));
		count++;
	}
	EXPECT_EQ(35, count);
}

TEST(every_profile_takes_back_what_its_attributes_give)
{
	char number[16], path[512], line[4096];
	struct dirent *entry;

	configure("");
	for (int i = 0; sprintf(number, "%d", i) && !set_attribute("profile", number); i++) {
		DIR *dir = opendir(CONFIGFS);

		while ((entry = readdir(dir))) {
			sprintf(path, CONFIGFS "/%s", entry->d_name);
			/* Not even root can open a read-only attribute for writing. */
			if (close(open(path, O_WRONLY)))
				continue;
			sprintf(line, "%s\n", attribute(entry->d_name));
			EXPECT_EQ(0, write_file(path, line))
				TH_LOG("%s of profile %d", entry->d_name, i);
			line[strlen(line) - 1] = 0;
			EXPECT_STREQ(line, attribute(entry->d_name));
		}
		EXPECT_EQ(0, set_attribute("live", "1"));
		closedir(dir);
		configure("");
	}
}

TEST(a_name_that_is_no_label_gives_way_to_one)
{
	ASSERT_EQ(0, mkdir(CONFIGFS "\t2", 0755));
	EXPECT_STREQ("vcrop", read_file(CONFIGFS "\t2/label"));
	EXPECT_EQ(0, rmdir(CONFIGFS "\t2"));
}

TEST(values_past_a_maximum)
{
	const char *cases[][2] = {
		{ "bounds_625", "0,0 8194x576" }, { "bounds_525", "0,1 720x480" },
		{ "image_max", "99999999999x16" }, { "crop_min", "14x16" },
		{ "offset_step", "258x2" }, { "pixel_aspect_625", "5/1" },
		{ "vertical_factors", "17:1" }, { "label", "A name of just thirty-two bytes!" },
		{ "live", "2" },
	};

	configure("");
	for (int i = 0; i < COUNT(cases); i++) {
		char *before = strdup(attribute(cases[i][0]));

		logged("");
		EXPECT_EQ(EINVAL, set_attribute(cases[i][0], cases[i][1]));
		EXPECT_TRUE(logged(cases[i][0]));
		EXPECT_STREQ(before, attribute(cases[i][0]));
	}
}

TEST(limits_that_contradict_each_other)
{
	const char *cases[][2] = {
		{ "bounds_625=0,0 640x480", "default_crop_625" },
		{ "image_min=2000x16", "image_min" },
		{ "image_min=400x16;horizontal_factors=1:1 2:1", "horizontal_factors" },
	};

	for (int i = 0; i < COUNT(cases); i++) {
		configure(cases[i][0]);
		logged("");
		EXPECT_EQ(EINVAL, set_attribute("live", "1"));
		EXPECT_TRUE(logged(cases[i][1]));
		EXPECT_STREQ("0", attribute("live"));
	}
}

TEST(custom_hardware)
{
	int fd = plug("bounds_625=-16,-8 1024x600;default_crop_625=0,0 960x576;"
		      "pixel_aspect_625=4/3;crop_min=64x32;crop_step=8x4;offset_step=4x2;"
		      "image_step=8x2;horizontal_factors=1:1 3:2 4:1");

	EXPECT_STREQ("-16,-8 1024x600", rect_text(cropcap(fd).bounds));
	EXPECT_EQ(4, cropcap(fd).pixelaspect.numerator);
	EXPECT_EQ(0, set_crop(fd, RECT(-99, 7, 1, 1)));
	EXPECT_STREQ("-16,6 64x32 -> 64x32", geometry(fd));
	EXPECT_EQ(0, set_crop(fd, RECT(7, 7, 500, 300)));
	EXPECT_EQ(0, set_size(fd, 320, 100));
	EXPECT_STREQ("8,6 480x300 -> 320x100", geometry(fd));

	ASSERT_EQ(0, set_control(fd, V4L2_CID_TEST_PATTERN, COORDINATES));
	ASSERT_EQ(0, set_size(fd, 480, 300));
	EXPECT_TRUE(shows_coordinates(grab(fd), 960, get_crop(fd)));
}

TEST_HARNESS_MAIN
