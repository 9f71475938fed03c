#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# v4l2-compliance on the player, multi-planar nodes, composing, odd sizes, the
# nodes of the UVC camera, and sensors with ranges, raw formats and listed controls.

# shellcheck source=tests/selftests/lib/compliance-lib.sh
. "$(dirname "$0")/compliance-lib.sh"

ktap_print_header
ktap_set_plan 10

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
settings='output=player' modes='YUYV 48x49..161x121/1x1 15..60; pGAA 33x32..99x64 30; MJPG 32x32..96x96 30' \
	controls='0x980900 int -64..64 0 -8|Brightness; 0x98090c bool 0..1 1 1|Auto; 0x98090e int 1..9 5 5|Red
		0x9f0901 intmenu 0..0 0 0 read-only|Link Frequency|456000000; 0x98e000 int64 0..9 0 1|Wide' \
	comply sensor sensor pal capture -s5 -f2 &
settings='output=0 multiplanar=1' modes='NM21 64x32..256x128/16x8 20..60/0.0166666; BG12 64x48 30' \
	comply sensor-planes sensor pal capture -s5 -f2
wait

judge player 'Composing: OK' 'read/write: OK'
judge odd 'Cropping: OK' 'Scaling: OK'
judge planes 'USERPTR .*: OK'
judge planes-player 'Composing: OK'
judge compose 'Composing: OK'
judge planes-formats 'Format NM16, Frame Size 720x576@29.97 Hz:'
judge uvc 'USERPTR .*: OK' 'Format MJPG, Frame Size 64x48@30.00 Hz:'
judge metadata 'VIDIOC_S_FMT: OK'
judge sensor 'Cropping: OK' 'Scaling: OK' 'Format pGAA, Frame Size 99x64@30.00 Hz:'
judge sensor-planes 'Format NM21, Frame Size 256x128@60.00 Hz:'
ktap_finished
