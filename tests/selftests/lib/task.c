// SPDX-License-Identifier: GPL-2.0

#include "task.h"

void wait_until_blocked(pid_t child, char state, int system_call)
{
	for (;;) {
		const char *call = read_file(text_of("/proc/%d/syscall", child));
		char now = strrchr(read_file(text_of("/proc/%d/stat", child)), ')')[2];

		MUST(now != 'Z');
		if (now == state && strcmp(call, "running") && atoi(call) == system_call)
			return;
		usleep(5000);
	}
}

int result_of(pid_t child)
{
	int status;

	MUST(waitpid(child, &status, 0) == child);
	return WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status);
}

bool dies_of(pid_t child, int signal)
{
	return !kill(child, signal) && result_of(child) == -signal;
}
