/* SPDX-License-Identifier: GPL-2.0 */
/*
 * tests/modules/witness, which $VCROP_WITNESS_KO names: a driver that tells what the core has
 * handed it. This file also has the fixture and main() of a program that tests with it.
 */

#ifndef VCROP_WITNESS_H
#define VCROP_WITNESS_H

#include <glob.h>

#include "harness.h"
#include "module.h"

#define WITNESS(parameter) "/sys/module/witness/parameters/" parameter

static inline int open_witness(const char *kind)
{
	glob_t found;
	int fd = -1;

	MUST(!glob("/sys/class/video4linux/*/name", 0, NULL, &found));
	for (size_t i = 0; i < found.gl_pathc && fd < 0; i++) {
		const char *name = read_file(found.gl_pathv[i]);

		if (strncmp(name, "witness ", 8) || strcmp(name + 8, kind))
			continue;
		*strrchr(found.gl_pathv[i], '/') = 0;
		fd = open(text_of("/dev%s", strrchr(found.gl_pathv[i], '/')), O_RDWR);
	}
	globfree(&found);
	MUST(fd >= 0);
	return fd;
}

/* The driver's calls since the last look, each with a semicolon after it. */
static inline const char *heard(void)
{
	return read_file(WITNESS("heard"));
}

/* Makes a call of the driver fail, with 1 for the next. */
static inline void fail_call(int number, int error)
{
	MUST(!write_file(WITNESS("failing"), text_of("%d", number)));
	MUST(!write_file(WITNESS("error"), text_of("%d", error)));
}

FIXTURE(core) {
};

FIXTURE_SETUP(core)
{
	if (!getenv("VCROP_WITNESS_KO"))
		SKIP(return, "VCROP_WITNESS_KO is not set");
	fail_call(0, 0);
	heard();
}

FIXTURE_TEARDOWN(core)
{
}

/* The tests share one load, since each of its nodes takes time. */
int main(int argc, char **argv)
{
	bool is_wanted = getenv("VCROP_WITNESS_KO");
	int status;
	pid_t child;

	MUST(!is_wanted || !load_named("VCROP_WITNESS_KO", ""));
	/* The harness ends its process. */
	child = fork();
	if (!child)
		exit(test_harness_run(argc, argv));
	MUST(waitpid(child, &status, 0) == child);
	MUST(!is_wanted || !unload_named("witness"));
	return WIFEXITED(status) ? WEXITSTATUS(status) : KSFT_FAIL;
}

/* For the reserved words, which a caller may have left anything in. */
#define DIRTY { [0 ... 6] = ~0u }
#define IS_ZERO(array) (!memcmp(array, zeros, sizeof(array)))
static const uint32_t zeros[9];

#endif
