/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's test harness, set up for an emulated guest. */

#ifndef VCROP_HARNESS_H
#define VCROP_HARNESS_H

#include "kselftest_harness.h"
#include "stream.h"

/* This is only there to catch a hang, and a debug kernel is slow. */
#undef TEST_TIMEOUT_DEFAULT
#define TEST_TIMEOUT_DEFAULT 900

#endif
