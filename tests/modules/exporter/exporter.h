/* SPDX-License-Identifier: GPL-2.0 */
/* The ioctls of /dev/exporter. Each takes an unsigned long. */

#ifndef VCROP_EXPORTER_H
#define VCROP_EXPORTER_H

#include <linux/ioctl.h>

/* Longer than a test may take, in milliseconds. */
#define EXPORTER_FOREVER 9999999

/* Returns a DMABUF of so many bytes. */
#define EXPORTER_NEW _IO('x', 0)
/* Puts all the DMABUFs behind a writer's fence until so many milliseconds from now. */
#define EXPORTER_FENCE _IO('x', 1)
/* Holds their reservation lock for so many milliseconds, or until a signal. */
#define EXPORTER_HOLD _IO('x', 2)

#endif
