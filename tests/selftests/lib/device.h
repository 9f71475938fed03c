/* SPDX-License-Identifier: GPL-2.0 */
/* A fresh vcrop device for each test, and short forms of its ioctls. */

#ifndef VCROP_DEVICE_H
#define VCROP_DEVICE_H

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <linux/media.h>
#include <linux/v4l2-subdev.h>
#include <linux/videodev2.h>

#define CAPTURE V4L2_BUF_TYPE_VIDEO_CAPTURE
#define OUTPUT V4L2_BUF_TYPE_VIDEO_OUTPUT
#define CAPTURE_MPLANE V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE
#define OUTPUT_MPLANE V4L2_BUF_TYPE_VIDEO_OUTPUT_MPLANE
#define METADATA_CAPTURE V4L2_BUF_TYPE_META_CAPTURE
#define ACTIVE V4L2_SUBDEV_FORMAT_ACTIVE
#define TRY V4L2_SUBDEV_FORMAT_TRY
#define YUYV V4L2_PIX_FMT_YUYV
#define MJPG V4L2_PIX_FMT_MJPEG

#define CID_DROP_EVERY (V4L2_CID_USER_BASE + 0x1f00)
#define CID_FLAG_NEXT_BUFFER (V4L2_CID_USER_BASE + 0x1f01)
#define CID_FAIL_NEXT_STREAMON (V4L2_CID_USER_BASE + 0x1f02)
#define CID_LOSE_SIGNAL (V4L2_CID_USER_BASE + 0x1f03)
#define CID_OMIT_HUFFMAN_TABLES (V4L2_CID_USER_BASE + 0x1f04)
#define CID_CUT_NEXT_FRAME (V4L2_CID_USER_BASE + 0x1f05)
#define CID_STREAMON_ERROR (V4L2_CID_USER_BASE + 0x1f06)

#define CONFIGFS "/sys/kernel/config/vcrop/selftest"

#define RECT(l, t, w, h) ((struct v4l2_rect){ l, t, w, h })
#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

/* For set-up, and for code that runs outside of a test's own function. */
#define MUST(condition) must(condition, #condition, __FILE__, __LINE__)
void must(bool holds, const char *condition, const char *file, int line);

/* Waits for something that the kernel does in the background, and fails after a minute. */
#define AWAIT(condition) do {							\
	bool holds;								\
										\
	for (int64_t end = now() + 60000000000LL; !(holds = (condition)) && now() < end;)	\
		usleep(5000);							\
	must(holds, #condition, __FILE__, __LINE__);				\
} while (0)

enum { COMPOSITE, SVIDEO, CAMERA };
enum { TEST_CARD, COLOUR_BARS, COORDINATES };
enum node { CAPTURE_NODE, OUTPUT_NODE, SENSOR_NODE, SCALER_NODE, MEDIA_NODE, NODES };

extern const char *const profiles[5];
extern const uint32_t pixel_formats[10];

/* Functions that return an int, and no descriptor, return 0 or an errno. */

int write_file(const char *path, const char *text);
const char *read_file(const char *path);
int set_attribute(const char *name, const char *value);
const char *attribute(const char *name);

/* Makes the test's directory anew, with settings such as "profile=halving;output=1". */
void configure(const char *settings);
/* Configures the device, plugs it in, and returns its capture node, open. */
int plug(const char *settings);
/* The same, but it also opens this node, and returns that. */
int plug_and_open(const char *settings, enum node node);
/* These also set the crop, the test pattern, or both the crop and the Coordinates pattern. */
int plug_cropped(const char *settings, struct v4l2_rect crop);
int plug_pattern(const char *settings, int pattern);
int plug_coordinates(const char *settings, struct v4l2_rect crop);
void unplug(void);
const char *node_path(enum node node);
int open_node(enum node node);
int open_metadata(void);
#define MAX_VIDEO_NODES 8
/* Finds all the video nodes of the device in sysfs, and returns their count. */
int list_video_nodes(char paths[MAX_VIDEO_NODES][32]);
/* Makes suspend() go only as far as the freezer, and stay for some seconds. Says whether it can. */
bool prepare_suspend(const char *seconds);
int suspend(void);
/* Whether the kernel has logged this text since the last call. */
bool logged(const char *text);

int call(int fd, unsigned long request, void *arg);
/* Reads one byte. */
int read_error(int fd);
uint32_t buffer_type(int fd);

struct v4l2_cropcap cropcap(int fd);
struct v4l2_rect get_crop(int fd);
int set_crop(int fd, struct v4l2_rect rect);
int set_selection(int fd, uint32_t target, uint32_t flags, struct v4l2_rect *rect);
int set_pad_selection(int fd, uint32_t which, uint32_t target, uint32_t flags,
		      struct v4l2_rect rect);
struct v4l2_rect pad_selection(int fd, uint32_t which, uint32_t target);

struct v4l2_rect get_selection(int fd, uint32_t target);

/* As "YUYV NV12" and "640x480 1280x720". */
const char *listed_formats(int fd);
const char *listed_sizes(int fd, uint32_t fourcc);

struct v4l2_pix_format get_format(int fd);
int set_pix(int fd, struct v4l2_pix_format pix);
int set_format(int fd, uint32_t width, uint32_t height, uint32_t fourcc, uint32_t field);
/* Changes the size and nothing else. */
int set_size(int fd, uint32_t width, uint32_t height);

v4l2_std_id get_std(int fd);
int set_std(int fd, v4l2_std_id id);
int set_input(int fd, int input);
/* Returns the frames a second that the driver chooses, or minus an errno. */
int set_interval(int fd, uint32_t numerator, uint32_t denominator);
int get_control(int fd, uint32_t id);
int set_control(int fd, uint32_t id, int value);

/* Formats as printf() does. A few of the strings from these functions can be in use at once. */
[[gnu::format(printf, 1, 2)]] const char *text_of(const char *format, ...);
/* As "4,2 360x288". */
const char *rect_text(struct v4l2_rect rect);
/* The crop and the image, as "4,2 360x288 -> 180x144". */
const char *geometry(int fd);

/* CLOCK_MONOTONIC in nanoseconds. */
int64_t now(void);
/* What the whole kernel holds from kmalloc() and vmalloc(). */
long kernel_kibibytes(void);
/* The KiB on the line of /proc/meminfo that has this label. */
long kibibytes_of(const char *label);
/* A number below the limit, from a generator that the caller seeds. */
uint32_t random_below(uint64_t *state, uint64_t limit);

#endif
