// SPDX-License-Identifier: GPL-2.0

#include <glob.h>
#include <stdarg.h>
#include <sys/ioctl.h>
#include <sys/klog.h>
#include <time.h>

#include "device.h"

const char *const profiles[] = { "scaler", "overscan", "halving", "unscaled", "uncropped" };

const uint32_t pixel_formats[] = {
	V4L2_PIX_FMT_YUYV,  V4L2_PIX_FMT_UYVY,	 V4L2_PIX_FMT_NV12,   V4L2_PIX_FMT_NV16,
	V4L2_PIX_FMT_YUV420, V4L2_PIX_FMT_GREY,	 V4L2_PIX_FMT_RGB565, V4L2_PIX_FMT_RGB24,
	V4L2_PIX_FMT_BGR24, V4L2_PIX_FMT_XBGR32,
};

void must(bool holds, const char *condition, const char *file, int line)
{
	if (holds)
		return;
	fprintf(stderr, "# %s:%d: not true: %s (errno %d)\n", file, line, condition, errno);
	abort();
}

/* The last eight results stay valid. */
static char *scratch(void)
{
	static __thread char buffers[8][4096];
	static __thread unsigned int next;

	return buffers[next++ % COUNT(buffers)];
}

const char *text_of(const char *format, ...)
{
	char *text = scratch();
	va_list arguments;

	va_start(arguments, format);
	vsprintf(text, format, arguments);
	va_end(arguments);
	return text;
}

int write_file(const char *path, const char *text)
{
	int fd = open(path, O_WRONLY), error = 0;

	if (fd < 0)
		return errno;
	if (write(fd, text, strlen(text)) < 0)
		error = errno;
	close(fd);
	return error;
}

const char *read_file(const char *path)
{
	int fd = open(path, O_RDONLY);
	char *text = scratch();
	ssize_t len = read(fd, text, 4095);

	MUST(len >= 0);
	text[len - (len && text[len - 1] == '\n')] = 0;
	close(fd);
	return text;
}

int set_attribute(const char *name, const char *value)
{
	return write_file(text_of(CONFIGFS "/%s", name), value);
}

const char *attribute(const char *name)
{
	return read_file(text_of(CONFIGFS "/%s", name));
}

/* The harness runs each test in a child, so this follows the last of them. */
static void __attribute__((destructor)) clean_up(void)
{
	unplug();
}

void unplug(void)
{
	rmdir(CONFIGFS);
}

void configure(const char *settings)
{
	char *copy = strdupa(settings), *value;

	unplug();
	if (mkdir(CONFIGFS, 0755)) {
		fprintf(stderr, "# These tests need root, configfs mounted, and vcrop loaded.\n");
		MUST(false);
	}
	while ((value = strsep(&copy, ";")) && *value) {
		const char *name = strsep(&value, "=");

		MUST(!set_attribute(name, value));
	}
}

int plug(const char *settings)
{
	configure(settings);
	MUST(!set_attribute("live", "1"));
	return open_node(CAPTURE_NODE);
}

int plug_and_open(const char *settings, enum node node)
{
	plug(settings);
	return open_node(node);
}

int plug_cropped(const char *settings, struct v4l2_rect crop)
{
	int fd = plug(settings);

	MUST(!set_crop(fd, crop));
	return fd;
}

int plug_pattern(const char *settings, int pattern)
{
	int fd = plug(settings);

	MUST(!set_control(fd, V4L2_CID_TEST_PATTERN, pattern));
	return fd;
}

int plug_coordinates(const char *settings, struct v4l2_rect crop)
{
	int fd = plug_pattern(settings, COORDINATES);

	MUST(!set_crop(fd, crop));
	return fd;
}

const char *node_path(enum node node)
{
	const char *video = attribute(node == OUTPUT_NODE ? "output_node" : "capture_node");
	char *path = scratch(), pattern[128];
	glob_t found;

	sprintf(path, "/dev/%s", video);
	if (node <= OUTPUT_NODE)
		return path;

	sprintf(pattern, "/sys/class/video4linux/%s/device/%s", video,
		node == MEDIA_NODE ? "media*" : "video4linux/v4l-subdev*");
	MUST(!glob(pattern, 0, NULL, &found));
	for (size_t i = 0; i < found.gl_pathc; i++) {
		sprintf(path, "/dev%s", strrchr(found.gl_pathv[i], '/'));
		if (node == MEDIA_NODE)
			break;
		sprintf(pattern, "%s/name", found.gl_pathv[i]);
		if (strstr(read_file(pattern), node == SENSOR_NODE ? "sensor" : "scaler"))
			break;
	}
	globfree(&found);
	return path;
}

int open_node(enum node node)
{
	int fd = open(node_path(node), O_RDWR);

	MUST(fd >= 0);
	return fd;
}

int open_metadata(void)
{
	return open(text_of("/dev/%s", attribute("metadata_node")), O_RDWR | O_NONBLOCK);
}

int list_video_nodes(char paths[MAX_VIDEO_NODES][32])
{
	const char *pattern = text_of("/sys/class/video4linux/%s/device/video4linux/video*",
				      attribute("capture_node"));
	glob_t found;
	int count;

	MUST(!glob(pattern, 0, NULL, &found) && found.gl_pathc <= MAX_VIDEO_NODES);
	for (count = 0; count < found.gl_pathc; count++)
		sprintf(paths[count], "/dev%.27s", strrchr(found.gl_pathv[count], '/'));
	globfree(&found);
	return count;
}

bool prepare_suspend(const char *seconds)
{
	if (access("/sys/power/pm_test", W_OK) || !getenv("VCROP_KERNEL"))
		return false;
	MUST(!write_file("/sys/module/suspend/parameters/pm_test_delay", seconds));
	MUST(!write_file("/sys/power/sync_on_suspend", "0"));
	MUST(!write_file("/sys/power/pm_test", "freezer"));
	return true;
}

int suspend(void)
{
	return write_file("/sys/power/state", "freeze");
}

bool logged(const char *text)
{
	enum { READ_AND_CLEAR = 4 };
	static char log[1 << 16];
	int len = klogctl(READ_AND_CLEAR, log, sizeof(log) - 1);

	MUST(len >= 0);
	log[len] = 0;
	return strstr(log, text);
}

int call(int fd, unsigned long request, void *arg)
{
	return ioctl(fd, request, arg) ? errno : 0;
}

int read_error(int fd)
{
	return read(fd, &(char){ 0 }, 1) < 0 ? errno : 0;
}

uint32_t buffer_type(int fd)
{
	struct v4l2_capability cap = {};

	call(fd, VIDIOC_QUERYCAP, &cap);
	if (cap.device_caps & V4L2_CAP_META_CAPTURE)
		return METADATA_CAPTURE;
	if (cap.device_caps & V4L2_CAP_VIDEO_CAPTURE_MPLANE)
		return CAPTURE_MPLANE;
	if (cap.device_caps & V4L2_CAP_VIDEO_OUTPUT_MPLANE)
		return OUTPUT_MPLANE;
	return cap.device_caps & V4L2_CAP_VIDEO_OUTPUT ? OUTPUT : CAPTURE;
}

struct v4l2_cropcap cropcap(int fd)
{
	struct v4l2_cropcap cap = { .type = buffer_type(fd) };

	MUST(!call(fd, VIDIOC_CROPCAP, &cap));
	return cap;
}

struct v4l2_rect get_crop(int fd)
{
	struct v4l2_crop crop = { .type = buffer_type(fd) };

	MUST(!call(fd, VIDIOC_G_CROP, &crop));
	return crop.c;
}

int set_crop(int fd, struct v4l2_rect rect)
{
	return call(fd, VIDIOC_S_CROP, &(struct v4l2_crop){ buffer_type(fd), rect });
}

int set_selection(int fd, uint32_t target, uint32_t flags, struct v4l2_rect *rect)
{
	struct v4l2_selection sel = { buffer_type(fd), target, flags, *rect };
	int error = call(fd, VIDIOC_S_SELECTION, &sel);

	*rect = sel.r;
	return error;
}

int set_pad_selection(int fd, uint32_t which, uint32_t target, uint32_t flags,
		      struct v4l2_rect rect)
{
	struct v4l2_subdev_selection sel = { which, 0, target, flags, rect };

	return call(fd, VIDIOC_SUBDEV_S_SELECTION, &sel);
}

struct v4l2_rect pad_selection(int fd, uint32_t which, uint32_t target)
{
	struct v4l2_subdev_selection sel = { which, 0, target };

	MUST(!call(fd, VIDIOC_SUBDEV_G_SELECTION, &sel));
	return sel.r;
}

struct v4l2_rect get_selection(int fd, uint32_t target)
{
	struct v4l2_selection sel = { buffer_type(fd), target };

	MUST(!call(fd, VIDIOC_G_SELECTION, &sel));
	return sel.r;
}

const char *listed_formats(int fd)
{
	struct v4l2_fmtdesc format = { .type = buffer_type(fd) };
	char *text = scratch(), *end = text;

	for (*end = 0; !call(fd, VIDIOC_ENUM_FMT, &format); format.index++)
		end += sprintf(end, "%s%.4s", format.index ? " " : "", (char *)&format.pixelformat);
	return text;
}

const char *listed_sizes(int fd, uint32_t fourcc)
{
	struct v4l2_frmsizeenum size = { .pixel_format = fourcc };
	char *text = scratch(), *end = text;

	for (*end = 0; !call(fd, VIDIOC_ENUM_FRAMESIZES, &size); size.index++) {
		MUST(size.type == V4L2_FRMSIZE_TYPE_DISCRETE);
		end += sprintf(end, "%s%ux%u", size.index ? " " : "", size.discrete.width,
			       size.discrete.height);
	}
	return text;
}

struct v4l2_pix_format get_format(int fd)
{
	struct v4l2_format format = { .type = buffer_type(fd) };

	MUST(!call(fd, VIDIOC_G_FMT, &format));
	return format.fmt.pix;
}

int set_pix(int fd, struct v4l2_pix_format pix)
{
	return call(fd, VIDIOC_S_FMT, &(struct v4l2_format){ buffer_type(fd), { pix } });
}

int set_format(int fd, uint32_t width, uint32_t height, uint32_t fourcc, uint32_t field)
{
	return set_pix(fd, (struct v4l2_pix_format){ width, height, fourcc, field });
}

int set_size(int fd, uint32_t width, uint32_t height)
{
	struct v4l2_pix_format pix = get_format(fd);

	return set_format(fd, width, height, pix.pixelformat, pix.field);
}

v4l2_std_id get_std(int fd)
{
	v4l2_std_id id;

	MUST(!call(fd, VIDIOC_G_STD, &id));
	return id;
}

int set_std(int fd, v4l2_std_id id)
{
	return call(fd, VIDIOC_S_STD, &id);
}

int set_input(int fd, int input)
{
	return call(fd, VIDIOC_S_INPUT, &input);
}

int set_interval(int fd, uint32_t numerator, uint32_t denominator)
{
	struct v4l2_streamparm parm = { CAPTURE, .parm.capture.timeperframe = { numerator, denominator } };
	int error = call(fd, VIDIOC_S_PARM, &parm);

	MUST(error || parm.parm.capture.timeperframe.numerator == 1);
	return -error ?: parm.parm.capture.timeperframe.denominator;
}

int get_control(int fd, uint32_t id)
{
	struct v4l2_control control = { id };

	MUST(!call(fd, VIDIOC_G_CTRL, &control));
	return control.value;
}

int set_control(int fd, uint32_t id, int value)
{
	return call(fd, VIDIOC_S_CTRL, &(struct v4l2_control){ id, value });
}

const char *rect_text(struct v4l2_rect rect)
{
	return text_of("%d,%d %ux%u", rect.left, rect.top, rect.width, rect.height);
}

const char *geometry(int fd)
{
	struct v4l2_pix_format pix = get_format(fd);

	return text_of("%s -> %ux%u", rect_text(get_crop(fd)), pix.width, pix.height);
}

int64_t now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec * 1000000000LL + time.tv_nsec;
}

/* SplitMix64 */
uint32_t random_below(uint64_t *state, uint64_t limit)
{
	uint64_t z = *state += 0x9e3779b97f4a7c15;

	z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
	z = (z ^ z >> 27) * 0x94d049bb133111eb;
	return (z >> 32) % limit;
}

long kibibytes_of(const char *label)
{
	/* Each CPU holds its changes back from the totals. A kernel for one CPU has no such file. */
	write_file("/proc/sys/vm/stat_refresh", "1");
	return atol(strstr(read_file("/proc/meminfo"), label) + strlen(label));
}

long kernel_kibibytes(void)
{
	return kibibytes_of("VmallocUsed:") + kibibytes_of("SUnreclaim:");
}
