#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# v4l2-compliance on every node of every profile, and over the inputs.

# shellcheck source=tests/selftests/lib/compliance-lib.sh
. "$(dirname "$0")/compliance-lib.sh"

ktap_print_header
ktap_set_plan 8

comply inputs scaler pal capture -a -s5 &
comply scaler-pal scaler pal media -s5
wait
comply scaler-ntsc scaler ntsc media -s5 &
comply overscan overscan ntsc media -s5
wait
comply halving halving pal media -s5 &
comply unscaled unscaled ntsc media -s5
wait
comply uncropped uncropped pal media -s5 &
comply output scaler ntsc output -s5
wait

judge inputs 'Test input 2:'
for name in scaler-pal scaler-ntsc overscan; do
	judge "$name" 'Cropping: OK' 'Scaling: OK' 'Composing: OK' 'USERPTR .*: OK'
done
judge halving 'Cropping: OK'
judge unscaled 'Cropping: OK'
judge uncropped 'Scaling: OK'
judge output 'Composing: OK' 'read/write: OK'
ktap_finished
