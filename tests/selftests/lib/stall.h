/* SPDX-License-Identifier: GPL-2.0 */
/* Evidence that the machine stood still, as a guest on a shared host now and then does. */

#ifndef VCROP_STALL_H
#define VCROP_STALL_H

/* A stall of so many milliseconds is enough to lose a frame. */
#define STALL_MS 33

/* Puts a sleeping thread on each CPU. */
void start_sleepers(void);
/* Returns the most milliseconds by which one of the threads overslept. */
long stop_sleepers(void);

#endif
