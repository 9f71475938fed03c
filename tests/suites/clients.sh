# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # tests/run sets the variables
#
# Real clients on the stock kernel.

demo() {
	rm -f build/full.png build/cropped.png
	make -s run | grep -E '^S_CROP 5,3 361x289 +4,2 360x288 +360x288$'
	[ -s build/full.png ] && [ -s build/cropped.png ]
}

clients 'ffmpeg, GStreamer, OpenCV and v4l-utils' ''
check 'make run' demo
