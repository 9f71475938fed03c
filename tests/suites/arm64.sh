# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # tests/run sets the variables
#
# What users are promised of --arch arm64, and of its archive. "make test-arm64" has the kselftests.

work=build/arm64
rm -rf "$work"
mkdir -p "$work"

# compile OUTPUT FLAG...
compile() {
	scripts/enter aarch64-linux-gnu-gcc -O2 -x c -o "$work/$1" "${@:2}" - <<-'EOF'
		#include <fcntl.h>
		#include <linux/videodev2.h>
		#include <stdio.h>
		#include <sys/ioctl.h>
		int main(void)
		{
			struct v4l2_crop crop = { V4L2_BUF_TYPE_VIDEO_CAPTURE };
			ioctl(open("/dev/video0", O_RDWR), VIDIOC_G_CROP, &crop);
			printf("%ux%u\n", crop.c.width, crop.c.height);
			return 7;
		}
	EOF
}

runs_the_users_program() {
	compile dynamic
	fails_with 7 '^aarch64 2 "a" 640x400$' scripts/vm --arch arm64 --profile halving --package jq -- sh -c \
		"printf '%s ' \$(python3 -c 'import os; print(os.uname().machine, os.cpu_count())') \\
			\$(jq -n '\"a\"'); $work/dynamic"
}

# The same frame as on the host's own architecture, with a clip, a matrix and an audit.
shows_the_same_picture() {
	local name
	for name in "$arch" arm64; do
		scripts/vm --arch "$name" --profiles scaler,uvc --standard PAL --audit --video Documentation/full.png -- \
			sh -c "v4l2-ctl -v width=320,height=240,pixelformat=YUYV --stream-mmap --stream-count 1 \
				--stream-to - >>$work/$name.frames"
	done
	[ "$(stat -c %s "$work/arm64.frames")" -ge $((2 * 320 * 240 * 2)) ]
	cmp "$work/$arch.frames" "$work/arm64.frames"
}

# qemu-user stands for an arm64 host, whose files are then for the wrong architecture.
the_archive_boots() {
	local loader

	make -s dist ARCH=arm64
	scripts/setup-root qemu-user
	compile static -static
	scripts/enter tar -xf "build/vcrop-$(version)-arm64.tar.xz" -C "$work"
	# The kernel can run no program for arm64 by itself, and the runner starts virtiofsd's loader.
	loader=$(echo "$work"/vcrop-*/lib/vcrop/virtiofsd/ld-linux-aarch64.so.1)
	mv "$loader" "$loader.real"
	printf '#!/bin/sh\nexec qemu-aarch64 "$%s.real" "$@"\n' 0 >"$loader"
	chmod +x "$loader"
	fails_with 7 '^720x576$' scripts/enter env VCROP_ACCEL=tcg qemu-aarch64 "$work"/vcrop-*/bin/vcrop-vm -- \
		"$work/static"
}

scripts/setup --arch arm64
check "the user's own program" runs_the_users_program
check 'the same picture' shows_the_same_picture
check files tests/runner/same-files --arch arm64
check 'the archive' the_archive_boots
if [ "$arch" != arm64 ]; then
	check "the host's own program" fails_with 126 'programs for aarch64' scripts/vm --arch arm64 -- \
		build/runner-bin/vcrop-vm
	check pip fails_with 1 'pip cannot install for arm64' scripts/vm --arch arm64 --package pip:six -- true
fi
