// SPDX-License-Identifier: GPL-2.0
/* Making the kernel's allocations fail. */

#include "fault.h"

#define DEBUGFS "/sys/kernel/debug"

/* No allocation of pages is this large. */
#define NO_ORDER 99

static void set(enum allocator allocator, const char *name, int value)
{
	const char *directory = allocator == SLABS ? "failslab" : "fail_page_alloc";

	MUST(!write_file(text_of(DEBUGFS "/%s/%s", directory, name), text_of("%d", value)));
}

bool aim_faults_at(int allocators)
{
	if (access(DEBUGFS "/failslab", F_OK) || access(DEBUGFS "/fail_page_alloc", F_OK))
		return false;
	for (enum allocator allocator = SLABS; allocator <= PAGES; allocator++) {
		set(allocator, "verbose", 0);
		set(allocator, "probability", 0);
		set(allocator, "ignore-gfp-wait", 0);
	}
	/* No cache is marked to pass this filter. */
	set(SLABS, "cache-filter", !(allocators & SLABS));
	set(PAGES, "min-order", allocators & PAGES ? 0 : NO_ORDER);
	set(PAGES, "ignore-gfp-highmem", 0);
	return true;
}

static void write_number(int fd, int number)
{
	char text[16];

	MUST(write(fd, text, sprintf(text, "%d", number)) > 0);
}

void arm(int fail_nth, int nth)
{
	write_number(fail_nth, nth);
}

bool disarm(int fail_nth)
{
	char left = 0;

	MUST(pread(fail_nth, &left, 1, 0) == 1);
	arm(fail_nth, 0);
	return left == '0';
}

static struct sweep start_sweep(enum allocator allocator, const char *path, int first, int step)
{
	int fd = open(path, O_RDWR);

	MUST(fd >= 0 && aim_faults_at(allocator));
	return (struct sweep){ .allocator = allocator, .fd = fd, .point = first, .step = step };
}

struct sweep sweep_each(int first, int step)
{
	return start_sweep(SLABS, "/proc/thread-self/fail-nth", first, step);
}

struct sweep sweep_budgets(enum allocator allocator, int step)
{
	struct sweep sweep = start_sweep(allocator, "/proc/self/make-it-fail", step, step);

	sweep.has_budget = true;
	set(allocator, "task-filter", 1);
	set(allocator, "times", -1);
	set(allocator, "probability", 100);
	return sweep;
}

void begin_try(struct sweep *sweep)
{
	if (sweep->has_budget) {
		set(sweep->allocator, "space", sweep->point);
		write_number(sweep->fd, 1);
	} else {
		arm(sweep->fd, sweep->point);
	}
}

int end_try(struct sweep *sweep, int error)
{
	if (sweep->has_budget) {
		write_number(sweep->fd, 0);
		sweep->is_over = !error;
	} else {
		sweep->is_over = !disarm(sweep->fd);
	}
	if (sweep->has_budget || sweep->allocator == SLABS)
		sweep->failures += !!error;

	if (!sweep->is_over) {
		sweep->point += sweep->step;
	} else if (!sweep->has_budget && sweep->allocator == SLABS) {
		sweep->slabs_end = sweep->point;
		sweep->allocator = PAGES;
		sweep->point = 1;
		sweep->is_over = false;
		aim_faults_at(PAGES);
	} else {
		close(sweep->fd);
		aim_faults_at(0);
	}
	return error;
}
