// SPDX-License-Identifier: GPL-2.0

#include <pthread.h>
#include <sched.h>

#include "device.h"
#include "stall.h"

#define NAP_MS 20

static pthread_t sleepers[CPU_SETSIZE];
static pthread_barrier_t ready;
/* Closing the second end of this pipe ends the sleepers. */
static int bell[2], count;

static void *oversleep(void *cpu)
{
	int64_t last = now();
	long most = 0;
	cpu_set_t only;
	bool is_over;

	CPU_ZERO(&only);
	CPU_SET((long)cpu, &only);
	MUST(!sched_setaffinity(0, sizeof(only), &only));
	pthread_barrier_wait(&ready);
	do {
		int64_t before = last;
		long late;

		is_over = poll(&(struct pollfd){ bell[0], POLLIN }, 1, NAP_MS) > 0;
		last = now();
		late = (last - before) / 1000000 - NAP_MS;
		most = late > most ? late : most;
	} while (!is_over);
	return (void *)most;
}

void start_sleepers(void)
{
	cpu_set_t cpus;

	MUST(!sched_getaffinity(0, sizeof(cpus), &cpus) && !pipe2(bell, O_CLOEXEC));
	MUST(!pthread_barrier_init(&ready, NULL, CPU_COUNT(&cpus) + 1));
	for (long cpu = 0; cpu < CPU_SETSIZE; cpu++)
		if (CPU_ISSET(cpu, &cpus))
			MUST(!pthread_create(&sleepers[count++], NULL, oversleep, (void *)cpu));
	pthread_barrier_wait(&ready);
}

long stop_sleepers(void)
{
	long most = 0;

	close(bell[1]);
	while (count) {
		void *late;

		MUST(!pthread_join(sleepers[--count], &late));
		most = (long)late > most ? (long)late : most;
	}
	close(bell[0]);
	pthread_barrier_destroy(&ready);
	return most;
}
