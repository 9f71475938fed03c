// SPDX-License-Identifier: GPL-2.0
/* The journal of what each file has asked for. */

#include "lib/harness.h"

/* One read, with the line's number and the process left out of each line. */
static const char *drain(int *first)
{
	static char text[4096];
	char *rest = strdupa(attribute("journal")), *end = text, *line;

	*end = 0;
	*first = atoi(rest);
	while ((line = strsep(&rest, "\n")) && *line) {
		int pid, file, used;

		MUST(sscanf(line, "%*d %d %d journal %n", &pid, &file, &used) == 2 && pid == getpid());
		end += sprintf(end, "%d %s\n", file, line + used);
	}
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

TEST(a_reader_can_go_back_to_what_it_left_unread)
{
	int fd = plug("journal_size=4"), journal = open(CONFIGFS "/journal", O_RDONLY), first;
	char byte;

	get_crop(fd);
	ASSERT_EQ(1, read(journal, &byte, 1));
	close(journal);
	EXPECT_STREQ("2", attribute("journal_position"));
	ASSERT_EQ(0, set_attribute("journal_position", "1"));
	EXPECT_EQ(0, strncmp("1 G_CROP", drain(&first), 8));

	for (int i = 0; i < 4; i++)
		get_crop(fd);
	ASSERT_EQ(0, set_attribute("journal_position", "0"));
	EXPECT_STREQ("2", attribute("journal_position"));
}

TEST(every_way_to_start_a_stream_is_in_it_once)
{
	for (int way = 0; way < 3; way++) {
		int fd = plug("journal_size=100"), first;
		const char *line;
		char byte;

		if (way == 0)
			MUST(poll(&(struct pollfd){ fd, POLLIN }, 1, -1) == 1);
		if (way < 2)
			MUST(read(fd, &byte, 1) == 1);
		else
			start_capture(fd, 2);
		line = strstr(drain(&first), "1 stream\t");
		ASSERT_NE(NULL, line);
		EXPECT_EQ(NULL, strstr(line + 3, "stream"));
	}
}

TEST(a_complete_one_has_refusals_and_outlasts_a_replug)
{
	for (int is_complete = 0; is_complete < 2; is_complete++) {
		int fd = plug(is_complete ? "journal_size=9;journal_complete=1" : "journal_size=9"), first;

		ASSERT_EQ(EINVAL, set_input(fd, 7));
		EXPECT_EQ(is_complete, !!strstr(drain(&first), "1 refused 22 S_INPUT 7\t"));
		get_crop(fd);
		ASSERT_EQ(0, set_attribute("live", "0"));
		ASSERT_EQ(0, set_attribute("live", "1"));
		EXPECT_EQ(is_complete, !!strstr(drain(&first), "G_CROP"));
	}
}

TEST_HARNESS_MAIN
