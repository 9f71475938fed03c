/* SPDX-License-Identifier: GPL-2.0 */
/* Loading and unloading modules. The functions that return an int return 0 or an errno. */

#ifndef VCROP_MODULE_H
#define VCROP_MODULE_H

#include "device.h"

/* Loads the file that a variable of the environment names. It is read only the first time. */
int load_named(const char *variable, const char *parameters);
int unload_named(const char *name);

/* The same for vcrop, which $VCROP_KO names. */
int load_module(const char *parameters);
int unload_module(void);

size_t count_files(const char *pattern);

#endif
