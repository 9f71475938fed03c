// SPDX-License-Identifier: GPL-2.0
/* Random text for configfs, in a directory of the calling thread's own. */

#include <glob.h>

#include "fuzz.h"

/* For the attributes that have `part` in their names. The first match counts. */
static const struct {
	const char *part, *words[6];
} kinds[] = {
	{ "standard", { "NTSC", "secam", "pal-60", "PAL-B/G/H", "ntsc-m/443", "secam-b/l" } },
	{ "profile", { "halving", "bttv", "usbtv", "webcam", "11", "10" } },
	{ "output", { "0", "1", "2", "player", "yes", "3" } },
	{ "factors", { "any", "1:1, 2:1", "17:1", "1:1..2:1", "1:1 2:1 3:1 4:1 5:1 6:1 7:1 8:1",
		       "1:1 1:2 1:3 1:4 1:5 1:6 1:7 1:8 1:9" } },
	{ "formats", { "yuyv,nv12", "GREY", "RGB3 RGB3", "MJPG", "YU12 422P RGBO", "NM12" } },
	{ "modes", { "MJPG 32x32 30", "YUYV 4096x33 0.1,1000;nv12 33x35 7.5", "H264 64x64 30", "GREY 64x64",
		     "pBCC 2x3..8192x99/2x3 1..9/0.1", "JPEG 64x31 29.970" } },
	{ "controls", { "0x980900 int -9..9/2 0 1 slider|A", "0x9a0901 menu 0..3 3 1|A||B||C;0x9a0902 int 1..9 1 1|B",
			"0x9f0901 intmenu 0..1 0 0|A|1|2", "0x98e000 bitmask 0..9 8 1|A\n0x98e001 button 0..0 0 0|B",
			"0x98e000 int64 -9..9 0 0 volatile|A", "0" } },
	{ "usb_id", { "046d:0825", "0:0", "FFFF:ffff", "10000:1", "1", "-1:1" } },
	{ "faults", { "+drop after=1 every=2 times=3", "short=0; delay=9;unplug", "signal=pal-b/g",
		      "vidioc_g_ctrl=EPIPE\nstart=5", "none", "+error every=4294967295" } },
	{ "lockstep", { "0", "1", "player", "RAW", "on", "2" } },
	{ "fields", { "top none", "none", "alternate", "seq_tb seq_bt", "top top", "any" } },
	{ "sizes", { "any", "64x64 32x32", "720x576", "65x63", "64x64,64x64", "9000x2" } },
	{ "aspect", { "+3/4", "1:1", "0/1", "54/59", "4294967295/1", "3" } },
	{ "25", { "-2,-2 32x32", "0,0 4096x4096", "(2,4)/64x64", "(2,4) 64x64", "1,1 99x99",
		  "-2147483648,2147483648 2x2" } },
	{ "can_", { "0", "1", "yes", "Off", "true", "\357\273\2771\r\n" } },
	{ "label", { "\xe2\x80\x83\xf0\x9f\x8e\xa5\xe3\x80\x80", "\xc2\xa0\xc3\xa9\xc2\xa0", "a\tb", "",
		     "\xe1\x9a\x80x\xe1\x9a\x80", "a label that is longer than any card's" } },
	{ "", { "16x16", "0x0", "4294967296x1", "64\303\22748", "1x1", "3 X 4096" } },
};

/* Some forms of one colour system, as v4l2-ctl prints them. */
static void random_standard(char *text)
{
	static const char *const systems[][9] = {
		{ "PAL", "B", "B1", "G", "H", "I", "D", "D1", "K" },
		{ "PAL", "BG", "DK", "N", "Nc", "N", "M", "60", "M" },
		{ "NTSC", "M", "M-JP", "443", "M-KR", "M", "M-JP", "443", "M-KR" },
		{ "SECAM", "B", "D", "G", "H", "K", "K1", "L", "Lc" },
	};
	const char *const *names = PICK(systems);

	text += sprintf(text, "%s-%s", names[0], names[1 + below(8)]);
	for (int more = below(4); more; more--)
		text += sprintf(text, "/%s", names[1 + below(8)]);
}

/* What an attribute holds, or might, with a few of its characters changed. */
static void random_text(char *text, const char *path)
{
	static const char marks[] = "0123456789 ,:x/-+.\t\n";
	int kind = 0;

	while (!strstr(strrchr(path, '/'), kinds[kind].part))
		kind++;
	if (!below(5))
		kind = below(COUNT(kinds));
	sprintf(text, "%s", below(4) ? PICK(kinds[kind].words) : read_file(path));
	if (strstr(path, "standard") && below(4))
		random_standard(text);
	for (int changes = below(2) * below(4); changes; changes--) {
		size_t len = strlen(text), at = below(len + 1);

		text[len + 1] = 0;
		text[at] = below(6) ? PICK(marks) : below(256);
	}
}

#define SCRATCH "/sys/kernel/config/vcrop/fuzz-%d"

void configfs_call(struct step *step)
{
	char directory[96], text[300];
	const char *path;
	glob_t found;

	/* A name of this length is cut within a character to make the label. */
	sprintf(directory, SCRATCH "%s", gettid(), below(4) ? "" : "-\xc3\xa9\xc3\xa9\xc3\xa9\xc3\xa9"
		"\xc3\xa9\xc3\xa9\xc3\xa9\xc3\xa9\xc3\xa9\xc3\xa9\xc3\xa9\xc3\xa9\xc3\xa9");
	read_file(CONFIGFS "/journal");
	MUST(!mkdir(directory, 0755));
	sprintf(text, "%s/*", directory);
	MUST(!glob(text, 0, NULL, &found));
	for (int i = below(12); i >= 0; i--) {
		path = found.gl_pathv[below(found.gl_pathc)];
		random_text(text, path);
		step->error = write_file(path, text);
		MUST(!step->error || step->error == EINVAL || step->error == EBUSY ||
		     step->error == EACCES || !*text);
		read_file(path);
	}
	sprintf(text, "%s/live", directory);
	if (!below(2) && !write_file(text, "1"))
		read_file(found.gl_pathv[below(found.gl_pathc)]);
	globfree(&found);
	MUST(!rmdir(directory));
}
