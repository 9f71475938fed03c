/* SPDX-License-Identifier: GPL-2.0 */
/* A call that is made in the background, so that a test can act while it is blocked. */

#ifndef VCROP_TASK_H
#define VCROP_TASK_H

#include "device.h"

/* Evaluates an errno in a child, which shares the open files, and gives that child. */
#define IN_BACKGROUND(expression) ({	\
	pid_t child = fork();		\
					\
	if (!child)			\
		_exit(expression);	\
	child;				\
})

/* Waits until the child sleeps in this state of /proc/PID/stat, in this system call. */
void wait_until_blocked(pid_t child, char state, int system_call);
/* Waits for the child, and returns its errno, or the negative signal that killed it. */
int result_of(pid_t child);
/* Sends the child a signal, and says whether that is what has ended it. */
bool dies_of(pid_t child, int signal);

#endif
