/* SPDX-License-Identifier: GPL-2.0 */

#ifndef VCROP_FUZZ_H
#define VCROP_FUZZ_H

#include "../lib/stream.h"

/* The limits along one axis, as configfs shows them. */
struct axis_limits {
	uint32_t crop_min, crop_max, crop_step, offset_step;
	uint32_t image_min, image_max, image_step;
	/* Pairs of crop and image. None stands for any ratio. */
	uint32_t factors[8][2];
	int factor_count;
};

struct device {
	/* Two files on each node, to be picked from, and one that only looks. */
	int files[NODES][2];
	int observers[NODES];
	struct axis_limits limits[2];
	bool can_crop;
};

/* What can be seen of the capture or the output node. */
struct view {
	int input;
	v4l2_std_id std;
	struct v4l2_rect bounds, crop;
	struct v4l2_pix_format pix;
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
};

/* calls.c */
void seed_calls(uint64_t seed);
void plug_random_device(struct device *device);
struct step random_call(struct device *device, const struct view views[2]);
extern unsigned long frames_seen;

/* rules.c */
void read_limits(struct device *device);
/* Checks the device after a step, or after a plug if there is none, and updates the views. */
void check_rules(const struct device *device, const struct step *step, struct view views[2]);

/* coverage.c */
void coverage_start(void);
void coverage_collect(void);
void coverage_save(const char *path);

#endif
