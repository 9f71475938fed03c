// SPDX-License-Identifier: GPL-2.0
/*
 * A seeded, stateful fuzzer for the ioctls of every vcrop node.
 *
 * Usage: fuzz [-s SEED] [-n CALLS] [-t] [-c COVERAGE-FILE]
 *
 * Each round plugs in a device of its own with the next seed, so the seed of a
 * round that fails replays it from the start. A round checks the rules after each
 * call. With -t it is a storm instead, which reloads the module that $VCROP_KO names.
 *
 * A run of the usual length or more also fails if some combination of node, memory and
 * ioctl was offered and never succeeded. It adds rounds while that is so, up to a limit.
 */

#include <inttypes.h>

#include "fuzz.h"
#include "kselftest.h"

#define USUAL_CALLS 15000
#define MOST_EXTRA_CALLS (100 * CALLS_PER_ROUND)

static char epitaph[128];

static void aborted(int signal)
{
	if (write(STDOUT_FILENO, epitaph, strlen(epitaph)) < 0)
		_exit(KSFT_FAIL);
	unplug();
	_exit(KSFT_FAIL);
}

static void announce(uint64_t seed, bool storms)
{
	/* If the kernel dies, its last words have the seed in them. */
	sprintf(epitaph, "<4>fuzz: seed %" PRIu64 "\n", seed);
	write_file("/dev/kmsg", epitaph);
	sprintf(epitaph, "not ok 1 replay with: make fuzz SEED=%" PRIu64 " CALLS=%d%s\n", seed,
		CALLS_PER_ROUND, storms ? "" : " THREADS=0");
}

/* Returns the calls that succeeded. */
static unsigned long run_round(uint64_t seed)
{
	unsigned long successes = 0;
	struct device device;
	struct view views[2];

	plug_random_device(&device);
	read_limits(&device);
	check_rules(&device, NULL, views);
	for (int i = 0; i < CALLS_PER_ROUND; i++) {
		struct step step = random_call(&device, views);

		successes += !step.error;
		check_rules(&device, &step, views);
		coverage_collect();
	}

	/* The files outlast the device as often as not. */
	if (seed % 2)
		unplug();
	close_device(&device);
	drop_mapping();
	coverage_collect();
	return successes;
}

static bool goes_on(unsigned long done, unsigned long calls)
{
	return done < calls ||
	       (calls >= USUAL_CALLS && count_gaps(false) && done < calls + MOST_EXTRA_CALLS);
}

int main(int argc, char **argv)
{
	unsigned long calls = USUAL_CALLS, done = 0, successes = 0;
	const char *coverage = NULL;
	bool storms = false;
	uint64_t seed = 1;
	int option;

	while ((option = getopt(argc, argv, "s:n:tc:")) != -1) {
		if (option == 's')
			seed = strtoull(optarg, NULL, 0);
		else if (option == 'n')
			calls = strtoul(optarg, NULL, 0);
		else if (option == 't')
			storms = true;
		else if (option == 'c')
			coverage = optarg;
		else
			ksft_exit_fail_msg("usage: fuzz [-s SEED] [-n CALLS] [-t] [-c COVERAGE-FILE]\n");
	}

	ksft_print_header();
	ksft_set_plan(calls >= USUAL_CALLS ? 2 : 1);
	ksft_print_msg("first seed %" PRIu64 "\n", seed);
	signal(SIGABRT, aborted);
	if (coverage)
		coverage_enable();
	find_ways_to_call();
	find_memory();
	start_caller();
	coverage_start();
	for (; goes_on(done, calls); done += CALLS_PER_ROUND, seed++) {
		announce(seed, storms);
		seed_calls(seed);
		make_dmabufs();
		successes += storms ? run_storm(seed) : run_round(seed);
		close_dmabufs();
		if (done && done % 20000 == 0)
			ksft_print_msg("%lu calls\n", done);
	}
	forget_memory();
	if (coverage)
		coverage_save(coverage);

	/* A fuzzer that never gets through would find nothing. */
	ksft_test_result(successes > done / (storms ? 8 : 4) && (frames_seen || done < 5000),
			 "%lu calls, of which %lu succeeded and %lu gave a frame\n",
			 done, successes, (unsigned long)frames_seen);
	if (calls >= USUAL_CALLS)
		ksft_test_result(!count_gaps(true), "each combination that was offered has succeeded\n");
	ksft_finished();
}
