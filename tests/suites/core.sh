# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # tests/run sets the variables
#
# Faults seeded in a copy of the V4L2 core. With CORE_PEER=vivid, that is tried too.

scripts/selftests
scripts/enter python3 tests/core/seed.py tests/core/faults "$kernel/source/drivers/media/v4l2-core" \
	"build/$series-core"
videodev=$(scripts/kbuild --name videodev "build/$series-core")/videodev.ko

# with_faults kselftests|vivid
with_faults() {
	scripts/vm --timeout 3600 --param devices=0 --env "VCROP_WITNESS_KO=$(scripts/kbuild tests/witness)/witness.ko" \
		-- tests/core/guest "$1" "build/$series-core/names" "$videodev"
}

count 'the kselftests catch each fault' '^ok ' '^not ok ' with_faults kselftests
if [ "${CORE_PEER:-}" = vivid ]; then
	# A measurement is no test. If it cannot be made, the run ends here.
	with_faults vivid >build/logs/core-vivid.log </dev/null
	tail -n 1 build/logs/core-vivid.log
fi
