# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # tests/run sets the variables
#
# Real clients on the debug kernel.

clients 'ffmpeg, GStreamer, OpenCV and v4l-utils' '--debug --timeout 2400'
