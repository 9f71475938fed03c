#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# v4l2-compliance on the player, multi-planar nodes, composing, odd sizes and
# the nodes of the UVC camera.

# shellcheck source=tests/selftests/lib/compliance-lib.sh
. "$(dirname "$0")/compliance-lib.sh"

ktap_print_header
ktap_set_plan 8

settings='output=player' comply player overscan ntsc media -s5 &
settings='can_compose=1' comply compose scaler pal media -s5
wait
settings='multiplanar=1 formats=YU12,NV12,YUYV' comply planes scaler pal media -s5 &
settings='multiplanar=1 output=player' comply planes-player bttv pal output -s5
wait
settings='crop_step=1x1 offset_step=1x1 image_step=1x1 horizontal_factors=1:1..4:1' \
	comply odd scaler pal capture -s5 &
settings='multiplanar=1 can_compose=1 formats=YU12,NV16 fields=interlaced,top image_max=720x576' \
	comply planes-formats scaler ntsc capture -f2
wait
settings='output=player' modes='MJPG 64x48 30; YUYV 96x54 30 15' comply uvc uvc pal capture -s5 -f2 &
settings='output=0' comply metadata uvc pal metadata -s5
wait

judge player 'Composing: OK' 'read/write: OK'
judge odd 'Cropping: OK' 'Scaling: OK'
judge planes 'USERPTR .*: OK'
judge planes-player 'Composing: OK'
judge compose 'Composing: OK'
judge planes-formats 'Format NM16, Frame Size 720x576@29.97 Hz:'
judge uvc 'USERPTR .*: OK' 'Format MJPG, Frame Size 64x48@30.00 Hz:'
judge metadata 'VIDIOC_S_FMT: OK'
ktap_finished
