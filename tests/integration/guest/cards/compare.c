// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: compare REAL-NODE TWIN-NODE SEED CALLS [usb|uvc|metadata]
 *
 * Sends a real driver and its twin the same random history, and compares each
 * answer as text. It prints the first that differ with the calls before them.
 * The last argument says what more the real driver can be asked.
 */

#include <stdarg.h>

#include "compare.h"

#define HISTORY 8

/* The card has these, and its twin does not. */
static const uint32_t left_out[] = { V4L2_PIX_FMT_HI240, V4L2_PIX_FMT_YUV411P, V4L2_PIX_FMT_YUV410,
				     V4L2_PIX_FMT_YVU410 };

static uint64_t seed;
static char *text_end;
enum kind kind;

uint32_t below(uint64_t limit)
{
	return random_below(&seed, limit);
}

/* From 0 to 2000, but more often where the limits of the cards lie. */
uint32_t number(void)
{
	static const uint32_t scales[] = { 70, 300, 300, 700, 700, 1200, 2001 };

	return below(PICK(scales));
}

static bool is_left_out(uint32_t fourcc)
{
	for (int i = 0; i < COUNT(left_out); i++)
		if (fourcc == left_out[i])
			return true;
	return false;
}

void say(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	text_end += vsprintf(text_end, format, arguments);
	va_end(arguments);
}

bool ask(int fd, unsigned long request, const char *name, void *arg)
{
	int error = call(fd, request, arg);

	say(" %s: %s", name, error ? strerrorname_np(error) : "");
	return !error;
}

static void say_format(const struct v4l2_pix_format *it)
{
	say("%ux%u %.4s field %u, %u/%u bytes, colorspace %u", it->width, it->height,
	    (char *)&it->pixelformat, it->field, it->bytesperline, it->sizeimage, it->colorspace);
	if (kind == UVC)
		say("/%u/%u/%u", it->xfer_func, it->ycbcr_enc, it->quantization);
}

static uint32_t random_type(void)
{
	return below(30) ? CAPTURE : below(2) ? CAPTURE_MPLANE : OUTPUT;
}

static void format_call(int fd, bool sets)
{
	static const char *const codes[] = { "GREY", "RGBO", "RGBQ", "RGBP", "RGBR", "BGR3", "RGB3", "BGR4",
					     "RGB4", "YUYV", "UYVY", "422P", "YU12", "YV12", "NV12" };
	struct v4l2_format format = { random_type() };
	struct v4l2_pix_format *pix = &format.fmt.pix;

	pix->width = number();
	pix->height = number();
	memcpy(&pix->pixelformat, PICK(codes), 4);
	if (kind == UVC && below(4))
		pix->pixelformat = below(2) ? YUYV : V4L2_PIX_FMT_MJPEG;
	if (kind == UVC && !below(10))
		pix->width = below(1ULL << 32), pix->height = below(1ULL << 32);
	pix->field = below(10);
	pix->bytesperline = below(2) * number();
	say_format(pix);
	if (sets ? ASK(fd, S_FMT, &format) : ASK(fd, TRY_FMT, &format))
		say_format(pix);
}

static void crop_call(int fd)
{
	struct v4l2_selection sel = { random_type() };

	sel.r.left = number();
	sel.r.top = number();
	sel.r.width = number();
	sel.r.height = number();
	if (below(2))
		sel.r = RECT(sel.r.left / 4, sel.r.top / 4, sel.r.width, sel.r.height);
	sel.flags = below(4);
	sel.target = below(4) ? V4L2_SEL_TGT_CROP : below(4) | below(2) << 8;
	say("%s, target %#x", rect_text(sel.r), sel.target);
	if (below(2))
		ASK(fd, S_CROP, (&(struct v4l2_crop){ sel.type, sel.r }));
	else if (below(4) ? ASK(fd, S_SELECTION, &sel) : ASK(fd, G_SELECTION, &sel))
		say("%s", rect_text(sel.r));
}

static void say_state(int fd)
{
	struct v4l2_streamparm parm = { CAPTURE };
	struct v4l2_format format = { CAPTURE };
	struct v4l2_cropcap cap = { CAPTURE };
	struct v4l2_crop crop = { CAPTURE };
	v4l2_std_id std;
	int input;

	if (ASK(fd, G_FMT, &format))
		say_format(&format.fmt.pix);
	if (ASK(fd, G_CROP, &crop))
		say("%s", rect_text(crop.c));
	if (ASK(fd, CROPCAP, &cap))
		say("%s, %s, %u/%u", rect_text(cap.bounds), rect_text(cap.defrect),
		    cap.pixelaspect.numerator, cap.pixelaspect.denominator);
	if (ASK(fd, G_STD, &std))
		say("%#llx", std);
	if (ASK(fd, G_INPUT, &input))
		say("%d", input);
	if (ASK(fd, G_PARM, &parm))
		say("%#x %u/%u", parm.parm.capture.capability, parm.parm.capture.timeperframe.numerator,
		    parm.parm.capture.timeperframe.denominator);
	if (kind != PCI)
		say_usb_state(fd);
}

static void say_lists(int fd)
{
	static const unsigned long optional[] = {
		VIDIOC_ENUM_FRAMESIZES, VIDIOC_ENUM_FRAMEINTERVALS, VIDIOC_S_PARM, VIDIOC_QUERYSTD,
		VIDIOC_CREATE_BUFS, VIDIOC_REMOVE_BUFS, VIDIOC_PREPARE_BUF, VIDIOC_EXPBUF,
	};

	for (struct v4l2_fmtdesc it = { 0, CAPTURE }; !call(fd, VIDIOC_ENUM_FMT, &it); it.index++)
		if (!is_left_out(it.pixelformat))
			say("%.4s %#x ", (char *)&it.pixelformat, it.flags);
	for (struct v4l2_input it = {}; !call(fd, VIDIOC_ENUMINPUT, &it); it.index++)
		say("%s %#llx %#x; ", it.name, it.std, it.capabilities);
	for (struct v4l2_standard it = {}; !call(fd, VIDIOC_ENUMSTD, &it); it.index++)
		say("%s ", it.name);
	for (int i = 0; i < COUNT(optional); i++) {
		char zeros[512] = {};

		say("%d", call(fd, optional[i], zeros) == ENOTTY);
	}
	if (kind != PCI)
		say_usb_lists(fd);
}

/* Makes the next call of the history, and describes it, its answer and the state after it. */
static void step(int *fd, const char *path, char *text)
{
	static const v4l2_std_id sets[] = { V4L2_STD_PAL, V4L2_STD_NTSC, V4L2_STD_SECAM, V4L2_STD_ALL,
					    V4L2_STD_PAL_BG, V4L2_STD_525_60, 0 };
	struct v4l2_requestbuffers buffers = { below(3) / 2 * 2, CAPTURE, V4L2_MEMORY_MMAP };
	v4l2_std_id std = below(2) ? PICK(sets) : 1ULL << below(26);
	int which = below(100), input = below(5);

	text_end = text;
	if (kind == METADATA || (kind != PCI && below(2))) {
		usb_call(*fd);
	} else if (which < 40) {
		format_call(*fd, which < 28);
	} else if (which < 75) {
		crop_call(*fd);
	} else if (which < 85) {
		say("%#llx", std);
		ASK(*fd, S_STD, &std);
	} else if (which < 90) {
		say("%d", input);
		ASK(*fd, S_INPUT, &input);
	} else if (which < 98) {
		say("%u", buffers.count);
		ASK(*fd, REQBUFS, &buffers);
	} else {
		say("close, open");
		close(*fd);
		*fd = open(path, O_RDWR);
	}
	say(" =>");
	say_state(*fd);
}

int main(int argc, char **argv)
{
	static char history[HISTORY][8192], twin[8192];
	unsigned long calls, done;
	int fds[2];

	if (argc < 5)
		return 2;
	if (argc > 5)
		kind = !strcmp(argv[5], "uvc") ? UVC : !strcmp(argv[5], "usb") ? USB : METADATA;
	calls = strtoul(argv[4], NULL, 0);
	for (int side = 0; side < 2; side++) {
		fds[side] = open(argv[1 + side], O_RDWR);
		MUST(fds[side] >= 0);
		text_end = side ? twin : history[0];
		seed = strtoull(argv[3], NULL, 0);
		say_lists(fds[side]);
		say_state(fds[side]);
	}
	for (done = 0; !strcmp(history[done % HISTORY], twin); done++) {
		uint64_t start = seed;

		if (done == calls) {
			printf("# %lu calls, all with the same answers\n", calls);
			return 0;
		}
		step(&fds[0], argv[1], history[(done + 1) % HISTORY]);
		seed = start;
		step(&fds[1], argv[2], twin);
	}
	for (unsigned long i = done + 1; i <= done + HISTORY; i++)
		printf("# card: %s\n", history[i % HISTORY]);
	printf("# twin: %s\n# that was call %lu\n", twin, done);
	return 1;
}
