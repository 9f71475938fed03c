// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: stalls COMMAND...
 *
 * Runs the command with a sleeper on each CPU. Then it prints a line with the most
 * milliseconds by which one of them overslept, and ends with the command's status.
 */

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

#include "lib/task.h"

#define NAP_MS 20

static atomic_bool is_over;

static void *oversleep(void *cpu)
{
	int64_t last = now();
	cpu_set_t only;
	long most = 0;

	CPU_ZERO(&only);
	CPU_SET((long)cpu, &only);
	MUST(!sched_setaffinity(0, sizeof(only), &only));
	while (!is_over) {
		int64_t before = last;
		long late;

		usleep(NAP_MS * 1000);
		last = now();
		late = (last - before) / 1000000 - NAP_MS;
		most = late > most ? late : most;
	}
	return (void *)most;
}

int main(int argc, char **argv)
{
	pthread_t sleepers[CPU_SETSIZE];
	int count = 0, status;
	cpu_set_t cpus;
	long most = 0;
	pid_t child;

	MUST(argc > 1 && !sched_getaffinity(0, sizeof(cpus), &cpus));
	for (long cpu = 0; cpu < CPU_SETSIZE; cpu++)
		if (CPU_ISSET(cpu, &cpus))
			MUST(!pthread_create(&sleepers[count++], NULL, oversleep, (void *)cpu));

	child = fork();
	MUST(child >= 0);
	if (!child)
		MUST(!execvp(argv[1], argv + 1));
	status = result_of(child);

	is_over = true;
	while (count--) {
		void *late;

		MUST(!pthread_join(sleepers[count], &late));
		most = (long)late > most ? (long)late : most;
	}
	printf("%ld\n", most);
	return status;
}
