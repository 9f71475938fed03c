// SPDX-License-Identifier: GPL-2.0

#include "task.h"

static const char *about(pid_t child, const char *what)
{
	char path[64];

	sprintf(path, "/proc/%d/%s", child, what);
	return read_file(path);
}

void wait_until_blocked(pid_t child, char state, int system_call)
{
	for (;;) {
		const char *call = about(child, "syscall");
		char now = strrchr(about(child, "stat"), ')')[2];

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
