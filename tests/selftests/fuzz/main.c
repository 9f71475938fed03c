// SPDX-License-Identifier: GPL-2.0
/*
 * A seeded, stateful fuzzer for the ioctls of every vcrop node.
 *
 * Usage: fuzz [-s SEED] [-n CALLS] [-c COVERAGE-FILE]
 *
 * Each round plugs in a device of its own with the next seed, so the seed of a
 * round that fails replays it from the start.
 */

#include <inttypes.h>

#include "fuzz.h"
#include "kselftest.h"

#define CALLS_PER_ROUND 1000

static char epitaph[128];

static void aborted(int signal)
{
	if (write(STDOUT_FILENO, epitaph, strlen(epitaph)) < 0)
		_exit(KSFT_FAIL);
	unplug();
	_exit(KSFT_FAIL);
}

static void run_round(uint64_t seed, unsigned long *successes)
{
	struct device device;
	struct view views[2];

	/* If the kernel dies, its last words have the seed in them. */
	sprintf(epitaph, "<4>fuzz: seed %" PRIu64 "\n", seed);
	write_file("/dev/kmsg", epitaph);
	sprintf(epitaph, "not ok 1 replay with: make fuzz SEED=%" PRIu64 " CALLS=%d\n", seed,
		CALLS_PER_ROUND);

	seed_calls(seed);
	plug_random_device(&device);
	read_limits(&device);
	check_rules(&device, NULL, views);
	for (int i = 0; i < CALLS_PER_ROUND; i++) {
		struct step step = random_call(&device, views);

		*successes += !step.error;
		check_rules(&device, &step, views);
		coverage_collect();
	}

	/* The files outlast the device as often as not. */
	if (seed % 2)
		unplug();
	for (int node = 0; node < NODES; node++) {
		close(device.files[node][0]);
		close(device.files[node][1]);
		close(device.observers[node]);
	}
	coverage_collect();
}

int main(int argc, char **argv)
{
	unsigned long calls = 15000, done = 0, successes = 0;
	const char *coverage = NULL;
	uint64_t seed = 1;
	int option;

	while ((option = getopt(argc, argv, "s:n:c:")) != -1) {
		if (option == 's')
			seed = strtoull(optarg, NULL, 0);
		else if (option == 'n')
			calls = strtoul(optarg, NULL, 0);
		else if (option == 'c')
			coverage = optarg;
		else
			ksft_exit_fail_msg("usage: fuzz [-s SEED] [-n CALLS] [-c COVERAGE-FILE]\n");
	}

	ksft_print_header();
	ksft_set_plan(1);
	ksft_print_msg("first seed %" PRIu64 "\n", seed);
	signal(SIGABRT, aborted);
	if (coverage)
		coverage_start();
	for (; done < calls; done += CALLS_PER_ROUND) {
		run_round(seed++, &successes);
		if (done && done % 100000 == 0)
			ksft_print_msg("%lu calls\n", done);
	}
	if (coverage)
		coverage_save(coverage);

	/* A fuzzer that never gets through would find nothing. */
	ksft_test_result(successes > done / 4 && (frames_seen || done < 5000),
			 "%lu calls, of which %lu succeeded and %lu gave a frame\n",
			 done, successes, frames_seen);
	ksft_finished();
}
