/* SPDX-License-Identifier: GPL-2.0 */

#ifndef VCROP_FUZZ_H
#define VCROP_FUZZ_H

#include <stdatomic.h>

#include "../../selftests/lib/stream.h"

#define PICK(array) ((array)[below(COUNT(array))])
#define CALLS_PER_ROUND 1000

/* The limits along one axis, as configfs shows them. */
struct axis_limits {
	uint32_t crop_min, crop_max, crop_step, offset_step;
	uint32_t image_min, image_max, image_step;
	/* Pairs of crop and image. None stands for any ratio. */
	uint32_t factors[8][2];
	int factor_count;
	/* If so, the two factors are the ends of a range, and the first shrinks less. */
	bool is_range;
};

struct device {
	/* Two files on each node, to be picked from, and one that only looks. */
	int files[NODES][2];
	int observers[NODES];
	struct axis_limits limits[2];
	bool can_crop, can_compose;
	/* Pairs of width and height, if there is a list. */
	uint32_t sizes[16][2];
	int size_count;
	/* Whether the output is the analogue one, and whether the rules are the specification's. */
	bool is_analogue, has_table;
	/* A real card's driver grants some things that make no sense. */
	bool is_twin;
	/* Its metadata node takes the place of both sub-devices. */
	bool is_uvc;
	/* Whether the next step is to stream in a format that was just set. */
	bool has_negotiated;
};

/* What can be seen of the capture or the output node. */
struct view {
	int input;
	v4l2_std_id std;
	struct v4l2_rect bounds, crop, compose;
	struct v4l2_pix_format pix;
	/* Whether the format may change under queued buffers. */
	bool may_change;
};

/* The call that was just made. */
struct step {
	enum node node;
	unsigned long request;
	int error;
	/* Whether a success may change the geometry. */
	bool sets;
	/* Whether it is a plain S_CROP or S_FMT, and what it asked for. */
	bool is_crop, is_format;
	struct v4l2_rect rect;
	/* Whether it may map a DMABUF. */
	bool imports;
	/* Whether it ends a mapping, which may be all that has kept a file open. */
	bool unmaps;
};

/* random.c */
void seed_calls(uint64_t seed);
uint32_t below(uint64_t limit);
/* Mostly below the scale, and sometimes any 32 bits, 0 to 3, or near the top of their range. */
uint32_t number(uint32_t scale);

/* devices.c */
extern bool is_multiplanar;
/* The buffer type of a video node. */
uint32_t type_of(enum node node);
/* A multi-planar format gives its first plane. */
int read_pix(int fd, enum node node, struct v4l2_pix_format *pix);
void plug_random_device(struct device *device);
void close_device(struct device *device);
/* Learns the paths that open_file() uses. */
void find_nodes(void);
int open_file(enum node node);

/* configfs.c */
void configfs_call(struct step *step);

/* ioctl.c */
void find_ways_to_call(void);
/* These two frame the calls of a thread. */
void start_caller(void);
void stop_caller(void);
/* In a storm, now and then dooms one of the next few allocations, and says whether it did. */
bool arm_fault(uint32_t one_in, uint32_t reach);
void disarm_fault(void);
void make(struct step *step, int fd, unsigned long request, void *arg);

/* calls.c */
struct step random_call(struct device *device, const struct view views[2]);

/* memory.c */
#define USER_SIZE (1 << 18)
extern uint8_t *user_memory;
void find_memory(void);
void forget_memory(void);
/* These two frame a round. The second fails if a DMABUF has outlived it. */
void make_dmabufs(void);
void close_dmabufs(void);
/* Now and then, it is behind a fence for a moment. */
int random_dmabuf(void);
/* Makes one that the driver has exported one of those. */
void adopt_dmabuf(int fd);

/* queue.c */
extern atomic_ulong frames_seen;
void free_buffers(const struct device *device, enum node node);
/* Plays a frame and captures one, in the formats that there are. */
void stream_through(struct step *step, const struct device *device);
/* Takes the queue of a video node through all its ioctls in order, with one kind of memory. */
void tour_queue(struct step *step, const struct device *device, int fd, uint32_t type, uint32_t size);
void drop_mapping(void);
void queue_call(struct step *step, int fd, uint32_t type, const struct view *view);

/* tally.c */
/* Notes what the video nodes of a new device offer. */
void find_offers(void);
void count_success(int fd, unsigned long request);
/* Returns the number of combinations that were offered and never succeeded. */
int count_gaps(bool prints);

/* storm.c */
extern bool in_storm;
/* Whether streams are seldom stopped, so that the other calls race with their threads. */
extern bool spares_streams;
/* Returns the calls that succeeded. */
unsigned long run_storm(uint64_t seed);

/* rules.c */
void read_limits(struct device *device);
/* Checks the device after a step, or after a plug if there is none, and updates the views. */
void check_rules(const struct device *device, const struct step *step, struct view views[2]);

/* coverage.c */
void coverage_enable(void);
/* These two frame the part of a thread that counts. */
void coverage_start(void);
void coverage_stop(void);
/* Must follow each load of the module. */
void coverage_locate(void);
void coverage_collect(void);
void coverage_save(const char *path);

#endif
