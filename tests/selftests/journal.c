// SPDX-License-Identifier: GPL-2.0
/* The journal of what each file has asked for. */

#include "lib/harness.h"

/* One read, with the line's number and the process left out of each line. */
static const char *drain(int *first)
{
	static char page[4096], text[4096];
	int fd = open(CONFIGFS "/journal", O_RDONLY), len = read(fd, page, sizeof(page) - 1);
	char *rest = page, *end = text, *line;

	MUST(len >= 0);
	page[len] = *end = 0;
	*first = atoi(page);
	while ((line = strsep(&rest, "\n")) && *line) {
		int pid, file, used;

		MUST(sscanf(line, "%*d %d %d journal %n", &pid, &file, &used) == 2 && pid == getpid());
		end += sprintf(end, "%d %s\n", file, line + used);
	}
	close(fd);
	return text;
}

TEST(it_is_off_by_default)
{
	set_crop(plug(""), RECT(0, 0, 64, 64));
	EXPECT_STREQ("", attribute("journal"));
}

TEST(it_has_each_request_with_the_state_after_it)
{
	int fd = plug("journal_size=100"), first;

	drain(&first);
	ASSERT_EQ(0, set_crop(fd, RECT(5, 3, 361, 289)));
	close(open_node(CAPTURE_NODE));
	EXPECT_STREQ("1 S_CROP 5,3 361x289\t0 0xff\t4,2 360x288\t360x288 YUYV Interlaced 207360\n"
		     "2 open\t0 0xff\t4,2 360x288\t360x288 YUYV Interlaced 207360\n"
		     "2 close\t0 0xff\t4,2 360x288\t360x288 YUYV Interlaced 207360\n", drain(&first));
	EXPECT_STREQ("", drain(&first));
}

TEST(it_keeps_the_newest_and_outlasts_the_unplug)
{
	int fd = plug("journal_size=4"), first;

	for (int i = 0; i < 10; i++)
		get_crop(fd);
	ASSERT_EQ(0, set_attribute("live", "0"));
	EXPECT_EQ(EINVAL, set_attribute("journal_size", "65537"));
	EXPECT_NE(NULL, strstr(drain(&first), "G_CROP"));
	EXPECT_EQ(7, first);
}

TEST_HARNESS_MAIN
