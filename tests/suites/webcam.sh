# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # tests/run sets the variables
#
# The two webcams with Chromium, PipeWire, ustreamer and udev.

count 'Chromium, PipeWire, ustreamer and udev' ' ok$' '^(FAIL|ERROR): ' scripts/vm --memory 2048 --timeout 1800 \
	--package @webcam --param devices=0 -- \
	env PYTHONPATH=tests/clients python3 -B -m unittest discover -v -s tests/webcam
