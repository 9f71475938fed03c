/* SPDX-License-Identifier: GPL-2.0 */
/* Loading and unloading the module that $VCROP_KO names. Both return 0 or an errno. */

#ifndef VCROP_MODULE_H
#define VCROP_MODULE_H

#include <sys/syscall.h>

#include "device.h"

static inline int load_module(const char *parameters)
{
	static void *image;
	static struct stat status;

	if (!image) {
		int fd = open(getenv("VCROP_KO") ?: "", O_RDONLY);

		MUST(getenv("VCROP_KO") && fd >= 0 && !fstat(fd, &status));
		image = malloc(status.st_size);
		MUST(read(fd, image, status.st_size) == status.st_size);
		close(fd);
	}
	return syscall(SYS_init_module, image, status.st_size, parameters) ? errno : 0;
}

static inline int unload_module(void)
{
	return syscall(SYS_delete_module, "vcrop", O_NONBLOCK) ? errno : 0;
}

#endif
