// SPDX-License-Identifier: GPL-2.0
/*
 * A round in which several threads make calls at once, while the device comes and goes.
 *
 * No rule can be checked between two calls here. The kernel must stay quiet, every errno must be
 * one that the call may give, and the next device must work.
 */

#include <pthread.h>
#include <sys/prctl.h>

#include "../../selftests/lib/module.h"
#include "fuzz.h"

#define WORKERS 4

bool in_storm, spares_streams;

struct worker {
	pthread_t thread;
	uint64_t seed;
	const struct device *shared;
	unsigned long successes;
};

static atomic_int busy, calls_made;

static void look(int fd, enum node node, struct view *view)
{
	struct v4l2_cropcap cap = { type_of(node), { 0, 0, 640, 480 } };
	struct v4l2_crop crop = { cap.type, cap.bounds };

	call(fd, VIDIOC_CROPCAP, &cap);
	call(fd, VIDIOC_G_CROP, &crop);
	*view = (struct view){ .bounds = cap.bounds, .crop = crop.c };
	read_pix(fd, node, &view->pix);
}

static bool is_expected(int error)
{
	static const int errors[] = { 0, EINVAL, EBUSY, EAGAIN, ENODATA, ERANGE, ENOTTY, ENOENT, EINTR,
				      ENODEV, EIO, ENOMEM, ENOBUFS, EFAULT, EACCES, ENOSPC };

	for (int i = 0; i < COUNT(errors); i++)
		if (error == errors[i])
			return true;
	errno = error;
	return false;
}

static void *work(void *arg)
{
	struct worker *worker = arg;
	struct device device = *worker->shared;
	char signal_stack[1 << 16] = {};
	struct view views[2];

	/* A signal is fatal if its frame needs a new page, and that allocation is the one to fail. */
	MUST(!sigaltstack(&(stack_t){ .ss_sp = signal_stack, .ss_size = sizeof(signal_stack) }, NULL));
	seed_calls(worker->seed);
	start_caller();
	coverage_start();
	/* Most calls go to the first of the two files, which is shared more often than not. */
	for (int node = 0; node < NODES; node++) {
		int own = below(3) ? 1 : 0;

		device.files[node][!own] = worker->shared->files[node][0];
		device.files[node][own] = dup(worker->shared->files[node][1]);
		device.observers[node] = device.files[node][own];
	}
	for (int i = 0; i < CALLS_PER_ROUND / WORKERS; i++) {
		struct step step;

		for (int end = 0; end < 2 && i % 8 == 0; end++)
			look(device.files[end][0], end, &views[end]);
		step = random_call(&device, views);
		MUST(is_expected(step.error));
		worker->successes += !step.error;
		calls_made++;
		coverage_collect();
	}
	drop_mapping();
	for (int node = 0; node < NODES; node++)
		close(device.observers[node]);
	coverage_collect();
	coverage_stop();
	stop_caller();
	sigaltstack(&(stack_t){ .ss_flags = SS_DISABLE }, NULL);
	busy--;
	return NULL;
}

static void replug(void)
{
	int live = open(CONFIGFS "/live", O_WRONLY);

	for (int tries = 1 + below(3); tries; tries--) {
		MUST(!set_attribute("live", "0"));
		if (arm_fault(1, below(2) ? 30 : 170)) {
			int error = write(live, "1", 1) < 0 ? errno : 0;

			disarm_fault();
			MUST(is_expected(error));
		}
		coverage_collect();
	}
	close(live);
	MUST(!set_attribute("live", "1"));
	find_nodes();
	coverage_collect();
}

/* Opens the first nodes as they appear, as udev does. */
static void *snatch(void *arg)
{
	static const char *const paths[] = { "/dev/video0", "/dev/v4l-subdev0", "/dev/media0" };

	for (int i = (uintptr_t)arg; busy; i++) {
		close(open(paths[i % COUNT(paths)], O_RDWR));
		usleep(2000);
	}
	return NULL;
}

/* Loads that fail at any point, and then one that works. */
static void reload(void)
{
	static const char *const loads[] = { "devices=2 output=1", "devices=2 profile=2 ntsc=1",
					     "devices=65", "profile=-1", "ntsc=2", "output=9" };
	pthread_t snatchers[2];

	unplug();
	unload_module();
	coverage_collect();
	/* Only a module that stays can be located, so the others do not count. */
	coverage_stop();
	/* The first load reads the file, which must not fail. */
	MUST(load_module("devices=-1"));
	busy = true;
	for (uintptr_t i = 0; i < COUNT(snatchers); i++)
		MUST(!pthread_create(&snatchers[i], NULL, snatch, (void *)i));
	for (int i = 0; i < 3; i++) {
		const char *parameters = loads[below(below(4) ? 2 : COUNT(loads))];
		bool is_armed;

		while (unload_module() == EWOULDBLOCK)
			usleep(1000);
		is_armed = arm_fault(1, 600);
		load_module(parameters);
		if (is_armed)
			disarm_fault();
	}
	busy = false;
	for (int i = 0; i < COUNT(snatchers); i++)
		pthread_join(snatchers[i], NULL);

	unload_module();
	coverage_start();
	MUST(!load_module(""));
	coverage_locate();
	coverage_collect();
}

static void interrupted(int signal)
{
}

/* The journal records the name of the process, which may hold any bytes. */
static void rename_process(void)
{
	char name[16] = {};

	for (int i = below(sizeof(name)) - 1; i >= 0; i--)
		name[i] = below(4) ? 'a' + i : 1 + below(255);
	MUST(!prctl(PR_SET_NAME, name));
}

unsigned long run_storm(uint64_t seed)
{
	struct worker workers[WORKERS] = {};
	unsigned long successes = 0;
	int fd, next_replug = calls_made + below(800);
	struct device device;

	in_storm = true;
	spares_streams = seed % 3 == 0;
	sigaction(SIGUSR1, &(struct sigaction){ .sa_handler = interrupted, .sa_flags = SA_ONSTACK },
		  NULL);
	if (seed % 4 == 0)
		reload();
	rename_process();
	plug_random_device(&device);
	busy = WORKERS;
	for (int i = 0; i < WORKERS; i++) {
		workers[i] = (struct worker){ .seed = seed << 8 | i, .shared = &device };
		MUST(!pthread_create(&workers[i].thread, NULL, work, &workers[i]));
	}
	while (busy) {
		usleep(below(60000));
		/* This frees a worker that is blocked, and cuts other calls short. */
		pthread_kill(workers[below(WORKERS)].thread, SIGUSR1);
		/* Counting calls and not time keeps a slow kernel from doing little else. */
		if (calls_made >= next_replug) {
			replug();
			next_replug = calls_made + 100 + below(700);
		}
	}
	for (int i = 0; i < WORKERS; i++) {
		pthread_join(workers[i].thread, NULL);
		successes += workers[i].successes;
	}
	close_device(&device);
	in_storm = false;
	spares_streams = false;

	fd = plug_coordinates("", RECT(2, 4, 16, 16));
	MUST(shows_coordinates(grab(fd), 32, get_crop(fd)));
	close(fd);
	return successes;
}
