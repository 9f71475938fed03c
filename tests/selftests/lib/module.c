// SPDX-License-Identifier: GPL-2.0

#include <glob.h>
#include <sys/syscall.h>

#include "module.h"

int load_named(const char *variable, const char *parameters)
{
	static const char *loaded;
	static void *image;
	static struct stat status;

	if (!loaded || strcmp(loaded, variable)) {
		int fd = open(getenv(variable) ?: "", O_RDONLY);

		MUST(getenv(variable) && fd >= 0 && !fstat(fd, &status));
		image = realloc(image, status.st_size);
		MUST(read(fd, image, status.st_size) == status.st_size);
		close(fd);
		loaded = variable;
	}
	return syscall(SYS_init_module, image, status.st_size, parameters) ? errno : 0;
}

int unload_named(const char *name)
{
	return syscall(SYS_delete_module, name, O_NONBLOCK) ? errno : 0;
}

int load_module(const char *parameters)
{
	return load_named("VCROP_KO", parameters);
}

int unload_module(void)
{
	return unload_named("vcrop");
}

size_t count_files(const char *pattern)
{
	glob_t found = {};
	size_t count;

	glob(pattern, 0, NULL, &found);
	count = found.gl_pathc;
	globfree(&found);
	return count;
}
