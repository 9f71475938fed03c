// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: longest_stall COMMAND...
 *
 * Runs the command with a sleeper on each CPU. Then it prints a line with the most
 * milliseconds by which one of them overslept, and ends with the command's status.
 */

#include "lib/stall.h"
#include "lib/task.h"

int main(int argc, char **argv)
{
	pid_t child;
	int status;

	MUST(argc > 1);
	start_sleepers();
	child = fork();
	MUST(child >= 0);
	if (!child)
		MUST(!execvp(argv[1], argv + 1));
	status = result_of(child);
	printf("%ld\n", stop_sleepers());
	return status;
}
