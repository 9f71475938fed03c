# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # tests/run sets the variables
#
# What users are promised of vcrop-vm: its matrix, its clips, its audit and its ending.

work=build/runner
rm -rf "$work"
mkdir -p "$work"

# Each cell checks that it starts clean, and then leaves a mess or does worse.
cells_are_apart() {
	local faulty status=0
	faulty=$(scripts/kbuild tests/faulty)/faulty.ko

	cat >"$work/cell" <<-EOF
		! pgrep -x sleep && [ ! -e /tmp/mess ] && [ ! -e /dev/mess ] && [ ! -d /sys/module/vivid ] &&
			v4l2-ctl -C hue | grep -q ': 0' || exit 9
		v4l2-ctl -c hue=5; touch /tmp/mess; setsid sleep 999 &
		printf '\\377\\1<&]]>'
		case \$(cat /sys/kernel/config/vcrop/*/profile)-\$(v4l2-ctl -S | grep -c NTSC) in
		scaler-1) touch /dev/mess; modprobe vivid ;;
		halving-0) insmod $faulty fault=oops ;;
		bttv-0) sleep 999 ;;
		bttv-1) exit 3 ;;
		esac
	EOF
	scripts/vm --profiles SCALER,2,bttv --audit --timeout 60 --junit "$work/cells.xml" -- sh "$work/cell" \
		>"$work/table" || status=$?
	cat "$work/table"
	[ "$status" -eq 1 ]
	[ "$(tail -n 3 "$work/table" | xargs)" = \
		'scaler pass pass halving FAIL (125) pass bttv FAIL (124) FAIL (3)' ]
	scripts/enter python3 - "$work/cells.xml" <<-'EOF'
		import sys, xml.etree.ElementTree as tree
		cases = list(tree.parse(sys.argv[1]).iter("testcase"))
		assert [len(it.findall("failure")) for it in cases] == [0, 0, 1, 0, 1, 1]
		assert cases[1].get("name") == "scaler, NTSC"
		assert cases[1].findtext("system-out") == r"\xff\x01<&]]>"
		assert "BUG" in cases[2].findtext("failure")
	EOF
}

takes_names() {
	scripts/vm --param profile=Halving --standard pal-b/g -- v4l2-ctl --get-standard --get-crop >"$work/names"
	grep 'PAL-B/G$' "$work/names"
	grep 'Width 640' "$work/names"
}

# A BT.709 clip with wide pixels, at 60 frames a second, that is to be turned upright.
plays_a_clip() {
	scripts/enter sh -ec "cd $work
		ffmpeg -v error -f lavfi -i 'color=0xc8285a:1280x1440:60:2,format=rgb24,setsar=2,
			drawbox=x=640:c=0x1eb43c:t=fill,scale=out_color_matrix=bt709,format=yuv420p' \
			-colorspace bt709 -preset ultrafast flat.mp4
		ffmpeg -v error -display_rotation 90 -i flat.mp4 -c copy 'up right.mp4'"
	scripts/vm --video "$work/up right.mp4" --profiles scaler,webcam --standard PAL -- \
		python3 -B tests/runner/look.py
}

# The camera lists what its listing does, and keeps its links and its clip over a replug.
makes_the_reporters_camera() {
	# shellcheck disable=SC2016 # the guest expands these
	scripts/vm --camera tests/runner/listing --video Documentation/full.png -- sh -ec '
		link=/dev/v4l/by-id/usb-vcrop_vcrop.0-video-index0
		[ "$(vcrop-ctl add uvc)" = /dev/video3 ]
		vcrop-ctl unplug $link
		[ ! -L $link ]
		vcrop-ctl plug /dev/video0
		v4l2-ctl -d $link --list-formats-ext
		v4l2-ctl -v width=4096,height=2160 --stream-mmap --stream-count 1 --stream-to "$0" >&2' \
		"$work/frame.jpg" >"$work/listed" 2>"$work/said"
	grep 'listing, line 19: H264 is left out' "$work/said"
	sed -n '6,18s/^> \?//p' tests/runner/listing | diff - "$work/listed"
	scripts/enter ffprobe "$work/frame.jpg" 2>&1 | grep 'yuvj422p.* 4096x2160'
}

# Prints the processes that have a file of this directory on their command line.
users_of() {
	grep -ls "$1/" /proc/[0-9]*/cmdline || true
}

# is_cancelled_by SIGNAL: in the second cell of a matrix that plays five minutes of 720p.
is_cancelled_by() {
	local here=$top/$work/$1 runner pid kibibytes status=0

	mkdir -p "$here/tmp"
	cd "$here" || return
	"$top/scripts/enter" sh -ec 'ffmpeg -v error -f lavfi -i testsrc2=1280x720:30:1 -preset ultrafast one.mp4
		ffmpeg -v error -stream_loop 299 -i one.mp4 -c copy long.mp4'
	TMPDIR=$here/tmp "$top/scripts/vm" --profiles webcam --video long.mp4 --junit report.xml -- \
		sh -c 'mkdir first 2>/dev/null || { sleep 5; touch second; sleep 999; }' &
	runner=$!
	until [ -e second ]; do
		kill -0 "$runner"
		sleep 0.2
	done

	kibibytes=$(du -sk tmp | cut -f 1)
	for pid in "$runner" $(users_of "file:$here" | cut -d / -f 3); do
		kibibytes=$((kibibytes + $(awk '/^RssAnon/ { print $2 }' "/proc/$pid/status")))
	done
	echo "the clip takes $kibibytes KiB of disk and memory"
	[ "$kibibytes" -lt $((256 << 10)) ]

	[ "$(users_of "$here" | wc -l)" -ge 2 ]
	kill "-$1" "$runner"
	wait "$runner" || status=$?
	[ "$status" -eq $((128 + $(kill -l "$1"))) ]
	if [ "$1" = KILL ]; then
		sleep 2
		VCROP_ACCEL=none TMPDIR=$here/tmp fails_with 1 'none is unknown' "$top/scripts/vm" -- true
	fi
	[ -z "$(users_of "$here")$(ls tmp)" ]
	[ "$(grep -c '<testcase' report.xml)" -eq 1 ]
	grep '</testsuites>' report.xml
}

# The first run also has what the Debian guest can be given, and the second a missing command.
keeps_pip_packages_apart() {
	local shared
	shared=$(mktemp -d)

	# shellcheck disable=SC2016 # the guest expands these
	KEPT='a b' scripts/vm --package pip:six==1.17.0 --share "$shared" --env KEPT --env SET=c=d -- sh -ec '
		[ ! -e /opt/venv/bin/ruff ]
		python3 -c "import os, six; print(os.environ[\"KEPT\"], six.__version__, \"$SET\")" >"$0/out"' "$shared"
	[ "$(cat "$shared/out" && rm -r "$shared")" = 'a b 1.17.0 c=d' ]
	fails_with 127 'own programs with --host' scripts/vm -- /opt/venv/bin/python3
}

audit_sees_everything() {
	fails_with 123 'refused with EINVAL' scripts/vm --audit --profile webcam -- sh -ec '
		gst-launch-1.0 -q v4l2src num-buffers=1 ! fakesink
		python3 -B tests/runner/chatter.py' >"$work/audit"
	cat "$work/audit"
	[ "$(grep -oE 'MISTAKE [a-z-]+|INCOMPLETE' "$work/audit")" = 'MISTAKE crop-not-read' ]
}

audit_script_judges_a_file() {
	printf 'device cam\n7 1 1\tapp\topen\t0 0xff\t0,0 8x8\t8x8 GREY None 64\n' >"$work/journal"
	fails_with 1 '7 lines of the journal of cam' scripts/enter python3 scripts/audit.py "$work/journal"
}

scripts/build-runner >/dev/null
count 'unit tests' '^test .* ok$' '^test .* FAILED$' scripts/cargo test --release
check 'a wrong profile' fails_with 1 'Choose among: scaler overscan .* webcam' scripts/vm --profile bt848 -- true
check 'a wrong profile in a list' fails_with 1 'no profile "x"' scripts/vm --profiles cards,x -- true
check 'a wrong standard' fails_with 1 'Choose among: PAL .*NTSC-M ' scripts/vm --standard NTSC-B -- true
check 'a missing clip' fails_with 1 'cannot read' scripts/vm --video "$work/none" -- true
check 'a file that is no clip' fails_with 1 'no picture in COPYING' scripts/vm --video COPYING -- true
check 'a file that is no listing' fails_with 1 'COPYING, line 1: .* no usable mode' scripts/vm --camera COPYING -- true
check 'a listing for another profile' fails_with 1 'of the profile uvc' \
	scripts/vm --camera tests/runner/listing --profile bttv -- true
check 'a camera from its listing' makes_the_reporters_camera
check 'files in the Debian guest' tests/runner/same-files
check 'names' takes_names
check 'cells are apart' cells_are_apart
check 'a clip' plays_a_clip
check 'a still picture' scripts/vm --video Documentation/full.png -- sh -c \
	'v4l2-ctl -d 1 --get-fmt-video-out | grep 720/576'
check 'a finding has a status of its own' fails_with 123 'MISTAKE crop-not-read' scripts/vm --audit -- \
	v4l2-ctl --set-crop left=1,top=1,width=99,height=99 --stream-mmap --stream-count 1
check 'SIGTERM' is_cancelled_by TERM
check 'SIGKILL' is_cancelled_by KILL
check 'shares, variables and pip' keeps_pip_packages_apart
check 'the audit sees everything' audit_sees_everything
check 'scripts/audit.py' audit_script_judges_a_file
count 'the audit' ' ok$' '^(FAIL|ERROR): ' scripts/vm --param devices=0 --package python3-opencv \
	--timeout 1800 -- env PYTHONPATH=tests/clients:tests/runner python3 -B -m unittest -v test_audit
