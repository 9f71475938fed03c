#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# v4l2-compliance over every format, size and field order, in both standards.

# shellcheck source=tests/selftests/lib/compliance-lib.sh
. "$(dirname "$0")/compliance-lib.sh"

ktap_print_header
ktap_set_plan 2

comply formats-pal scaler pal capture -f2 &
comply formats-ntsc scaler ntsc capture -f2
wait
judge formats-pal 'Format XR24, Frame Size 1920x1152@25.00 Hz:'
judge formats-ntsc 'Format XR24, Frame Size 1920x1152@29.97 Hz:'
ktap_finished
