/* SPDX-License-Identifier: GPL-2.0 */
/* Making the kernel's allocations fail. */

#ifndef VCROP_FAULT_H
#define VCROP_FAULT_H

#include "device.h"

enum allocator { SLABS = 1, PAGES = 2 };

/* Lets faults reach these allocators alone. Returns false if the kernel cannot inject any. */
bool aim_faults_at(int allocators);

/* These take the fail-nth file of a task. disarm() says whether the failure has happened. */
void arm(int fail_nth, int nth);
bool disarm(int fail_nth);

/*
 * A sweep repeats a call, and each try fails at a later point of it:
 *
 *	while (!sweep.is_over)
 *		error = NEXT_TRY(&sweep, call(...));
 */
struct sweep {
	enum allocator allocator;
	bool has_budget;
	int fd;
	/* The number of the allocation, or the budget. */
	int point;
	int step;
	bool is_over;
	/* How many tries gave an error. */
	int failures;
	/* The number that follows the call's last allocation from a slab, give or take a step. */
	int slabs_end;
};

/*
 * Fails one allocation in each try: those from slabs, and then those of pages.
 *
 * A slab takes new pages whenever it runs out, so the number of a page differs from try to try. If
 * both were counted together, the sweep would step over some objects and fail others twice. For
 * the same reason, only the failures of the slabs are counted.
 */
struct sweep sweep_each(int first, int step);

/*
 * Fails all the allocations beyond a budget, in bytes of slabs or in pages, until the call works.
 *
 * This is for kvmalloc() and its kin, which outlive one failure by trying another way.
 */
struct sweep sweep_budgets(enum allocator allocator, int step);

void begin_try(struct sweep *sweep);
/* Takes the errno of the call, and returns it. */
int end_try(struct sweep *sweep, int error);
/* Evaluates an errno between those two. */
#define NEXT_TRY(sweep, expression) (begin_try(sweep), end_try(sweep, expression))

#endif
