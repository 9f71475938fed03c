// SPDX-License-Identifier: GPL-2.0
/*
 * One measurement in the guest, of any V4L2 capture driver. It prints numbers.
 *
 * measure frame FOURCC WIDTH HEIGHT still|pan NODE...  marks for meter.py around some frames
 * measure loop FOURCC WIDTH HEIGHT OUTPUT-NODE
 *              FOURCC WIDTH HEIGHT CAPTURE-NODE        the same, with noise fed in
 * measure crop NODE NODE                               microseconds for an S_CROP, on each
 * measure drops NODE...                                frames that were lost or late
 * measure period SECONDS NODE                          nanoseconds from frame to frame
 * measure rate FOURCC WIDTH HEIGHT NODE                frames and new pictures in a second
 * measure memory FOURCC WIDTH HEIGHT NODE...           KiB that streaming takes
 *
 * With "/601" after it, the output's FOURCC is declared to be BT.601.
 */

#include "../selftests/lib/stream.h"

#define BUFFERS 4
#define WARM_UP 12
#define FRAMES 60
#define PAL_PERIOD 40000000
#define MAX_NODES 64

static struct stream streams[MAX_NODES];

/* The frames before the first mark keep the cost of emulating new code out of the result. */
static void mark(int frame, int streams)
{
	if (frame == 0)
		puts("@start");
	else if (frame == FRAMES)
		printf("@stop %d\n", FRAMES * streams);
	fflush(stdout);
}

static int open_capture(const char *path, const char *fourcc, int width, int height, bool cropped)
{
	int fd = open(path, O_RDWR);
	struct v4l2_rect crop;
	struct v4l2_pix_format pix;

	MUST(fd >= 0);
	/* The webcam has no standard, and its crop follows its image. */
	if (set_std(fd, V4L2_STD_PAL)) {
		MUST(!set_format(fd, width, height, *(const uint32_t *)fourcc, V4L2_FIELD_NONE));
		MUST(get_format(fd).width == width && get_format(fd).height == height);
		return fd;
	}
	crop = cropped ? RECT(0, 0, 640, 512) : cropcap(fd).defrect;
	pix = (struct v4l2_pix_format){ width, height, 0, V4L2_FIELD_INTERLACED };
	memcpy(&pix.pixelformat, fourcc, 4);

	/* Either call may adjust what the other has set. */
	for (int i = 0; i < 2; i++)
		MUST(!set_crop(fd, crop) && !set_pix(fd, pix));
	MUST(!memcmp(&pix, (struct v4l2_pix_format[]){ get_format(fd) }, 4 * sizeof(uint32_t)));
	MUST(get_crop(fd).width == crop.width && get_crop(fd).height == crop.height);
	return fd;
}

static void start_all(char **paths, int count, char **format, bool cropped)
{
	MUST(count >= 1 && count <= MAX_NODES);
	for (int i = 0; i < count; i++) {
		int fd = open_capture(paths[i], format[0], atoi(format[1]), atoi(format[2]), cropped);

		streams[i] = map_buffers(fd, BUFFERS);
		for (int buffer = 0; buffer < BUFFERS; buffer++)
			MUST(!queue(&streams[i], buffer));
	}
	for (int i = 0; i < count; i++)
		MUST(!stream_on(streams[i].fd));
}

static void run_frames(char **args, int count)
{
	bool pan = !strcmp(args[3], "pan");

	start_all(args + 4, count, args, pan);
	for (int frame = -WARM_UP; frame <= FRAMES; frame++) {
		int offset = (2 * frame) & 62;
		struct v4l2_crop crop = { CAPTURE, { offset, offset, 640, 512 } };

		mark(frame, count);
		for (int i = 0; i < count; i++) {
			if (pan)
				MUST(!call(streams[i].fd, VIDIOC_S_CROP, &crop));
			cycle(&streams[i]);
		}
	}
}

/* No row of a pattern has this many levels. */
static bool is_noisy(const uint8_t *row)
{
	bool seen[256] = {};
	int levels = 0;

	for (int at = 0; at < 600; at++) {
		levels += !seen[row[at]];
		seen[row[at]] = true;
	}
	return levels > 40;
}

static void run_loop(char **args)
{
	struct v4l2_pix_format pix = { atoi(args[1]), atoi(args[2]) };
	int fd = open(args[3], O_RDWR);
	struct stream source;
	uint64_t seed = 0;
	uint8_t *last = NULL;

	/* The player has no standard, and the other outputs start interlaced. */
	set_std(fd, V4L2_STD_PAL);
	pix.field = get_format(fd).field;
	memcpy(&pix.pixelformat, args[0], 4);
	if (strstr(args[0], "/601"))
		pix.colorspace = V4L2_COLORSPACE_SMPTE170M;
	MUST(!set_pix(fd, pix));
	MUST(!memcmp(&pix, (struct v4l2_pix_format[]){ get_format(fd) }, 3 * sizeof(uint32_t)));
	source = map_buffers(fd, BUFFERS);
	for (int buffer = 0; buffer < BUFFERS; buffer++) {
		for (uint32_t at = 0; at < source.pix.sizeimage; at++)
			source.data[buffer][at] = random_below(&seed, 256);
		MUST(!queue(&source, buffer));
	}
	start_all(args + 7, 1, args + 4, false);
	MUST(!stream_on(fd));
	for (int frame = -WARM_UP; frame <= FRAMES; frame++) {
		mark(frame, 1);
		last = streams[0].data[cycle(&streams[0]).index];
		cycle(&source);
	}
	MUST(is_noisy(last + streams[0].pix.sizeimage / 3));
}

/* The two nodes take turns in short bursts, since the host's speed changes within seconds. */
static void print_crop_costs(char **paths)
{
	int fds[2], calls = 256, bursts = 200;
	int64_t spent[2] = {};

	for (int node = 0; node < 2; node++)
		fds[node] = open_capture(paths[node], "YUYV", 720, 576, false);
	for (int burst = -2; burst < 2 * bursts; burst++) {
		int64_t start = now();
		int node = burst & 1;

		for (int i = 0; i < calls; i++) {
			struct v4l2_crop crop = { CAPTURE, { i % 64, i % 32, 300 + i, 200 + i % 128 } };

			MUST(!call(fds[node], VIDIOC_S_CROP, &crop));
		}
		if (burst >= 0)
			spent[node] += now() - start;
	}
	for (int node = 0; node < 2; node++)
		printf("%.3f\n", spent[node] / 1000.0 / calls / bursts);
}

/* A driver may hide a late frame by catching up, so this also counts against the wall clock. */
static double drops(char **paths, int count)
{
	int got[MAX_NODES] = {}, last[MAX_NODES] = {}, lost = 0, frames = 75;
	struct pollfd ready[MAX_NODES];
	int64_t start;

	start_all(paths, count, (char *[]){ "YUYV", "720", "576" }, false);
	for (int i = 0; i < count; i++)
		ready[i] = (struct pollfd){ streams[i].fd, POLLIN };

	/* The first two seconds are for settling down. */
	start = now() + 2000000000LL;
	while (now() < start + (int64_t)frames * PAL_PERIOD) {
		MUST(poll(ready, count, 1000) >= 0);
		for (int i = 0; i < count; i++) {
			int sequence;

			if (!ready[i].revents)
				continue;
			sequence = cycle(&streams[i]).sequence;
			if (now() > start) {
				got[i]++;
				lost += sequence - last[i] - 1;
			}
			last[i] = sequence;
		}
	}
	for (int i = 0; i < count; i++)
		lost += got[i] < frames - 2;
	return lost;
}

/* From arrival times, not the driver's timestamps: the least delayed frame near each end. */
static double period(int seconds, const char *path)
{
	struct stream stream = start_capture(open(path, O_RDWR), BUFFERS);
	struct v4l2_streamparm parm = { CAPTURE };
	struct v4l2_fract *interval = &parm.parm.capture.timeperframe;
	double nominal, best[2] = { 1e30, 1e30 }, at[2] = {};
	int frames;

	MUST(!call(stream.fd, VIDIOC_G_PARM, &parm));
	nominal = 1e9 * interval->numerator / interval->denominator;
	frames = seconds * 1e9 / nominal + 30;
	for (int sequence = 0; sequence < frames;) {
		double delay;
		int end;

		sequence = cycle(&stream).sequence;
		delay = now() - sequence * nominal;
		end = sequence >= frames - 30;
		if ((end || sequence < 30) && delay < best[end]) {
			best[end] = delay;
			at[end] = sequence;
		}
	}
	return nominal + (best[1] - best[0]) / (at[1] - at[0]);
}

static void print_rates(char **args)
{
	int64_t start = 0, span = 5000000000LL;
	uint64_t last = 0;
	int frames = 0, pictures = 0;
	double seconds;

	start_all(args + 3, 1, args, false);
	for (int frame = -2 * WARM_UP; frame <= 0 || now() < start + span; frame++) {
		struct v4l2_buffer buffer = dequeue(&streams[0]);
		uint64_t sum = buffer.bytesused;

		for (uint32_t at = 0; at < buffer.bytesused; at += 97)
			sum = 31 * sum + streams[0].data[buffer.index][at];
		MUST(!queue(&streams[0], buffer.index));
		if (frame == 0)
			start = now();
		frames += frame > 0;
		pictures += frame > 0 && sum != last;
		last = sum;
	}
	seconds = (now() - start) / 1e9;
	printf("%.1f  %.1f\n", frames / seconds, pictures / seconds);
}

static double memory(char **args, int count)
{
	long before = kernel_kibibytes();

	start_all(args + 3, count, args, false);
	for (int i = 0; i < count; i++)
		cycle(&streams[i]);
	return kernel_kibibytes() - before;
}

int main(int argc, char **argv)
{
	const char *what = argc > 1 ? argv[1] : "";

	if (!strcmp(what, "frame") && argc > 6)
		run_frames(argv + 2, argc - 6);
	else if (!strcmp(what, "loop") && argc == 10)
		run_loop(argv + 2);
	else if (!strcmp(what, "crop") && argc == 4)
		print_crop_costs(argv + 2);
	else if (!strcmp(what, "drops"))
		printf("%.0f\n", drops(argv + 2, argc - 2));
	else if (!strcmp(what, "period") && argc == 4)
		printf("%.2f\n", period(atoi(argv[2]), argv[3]));
	else if (!strcmp(what, "rate") && argc == 6)
		print_rates(argv + 2);
	else if (!strcmp(what, "memory") && argc > 5)
		printf("%.0f\n", memory(argv + 2, argc - 5));
	else
		return 2;
	return 0;
}
