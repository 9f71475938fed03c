# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # tests/run sets the variables
#
# The clips of vcrop-vm: the decoder's tests with the oldest ffmpeg, and the pictures in a guest.
# The suite "runner" runs the decoder's tests with Debian 13's ffmpeg, among the unit tests.

work=build/clips
rm -rf "$work"
mkdir -p "$work"

decodes_with_the_oldest_ffmpeg() {
	local tree
	tree=$(tests/runner/fetch-oldest-ffmpeg)

	VCROP_FFMPEG_ROOT=$tree scripts/cargo test --release host::clips::
}

shows_clips_on_the_camera() {
	cd "$work" || return
	"$top/scripts/enter" "$top/tests/runner/make-clips"
	cp "$top/tests/runner/test_clips.py" .
	"$top/scripts/vm" --video phone.mov --video 'my%20dog.jpg' -- python3 -B test_clips.py 2>&1 | tee said
	[ "$(grep -c 'may be damaged' said)" -eq 1 ]
	grep 'cut.jpg may be damaged. ffmpeg says: mjpeg: overread' said
}

scripts/build-runner >/dev/null
count 'ffmpeg 5.1' '^test .* ok$' '^test .* FAILED$' decodes_with_the_oldest_ffmpeg
count 'through the camera' '(^| )ok$' '^(FAIL|ERROR): ' shows_clips_on_the_camera
