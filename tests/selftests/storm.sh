#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# The fuzzer with several threads, against unplugs and allocations that fail.

exec "$(dirname "$0")/fuzz" -t -n 8000
