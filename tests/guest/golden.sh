#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The module opens arrays of every released format, and carries on with their work.

# shellcheck source=tests/guest/lib.sh
. "${0%/*}/lib.sh"

GOLDEN=${ARC_SOURCE:-$TESTS/../..}/tests/golden

# attach NAME: puts the members of a golden array on loop devices.
attach()
{
	local archive image

	if [[ ! -d $WORK/golden ]]; then
		mkdir "$WORK/golden"
		for archive in "$GOLDEN"/*.tar.xz; do
			tar -xJf "$archive" -C "$WORK/golden"
		done
	fi
	IMAGES=("$WORK/golden/$1"/member*)
	defer release_loops
	[[ -e /dev/loop-control ]] || modprobe loop
	for image in "${IMAGES[@]}"; do
		LOOPS+=("$(losetup --find --show "$image")")
	done
	defer dmsetup remove "$ARRAY"
}

expect_contents()
{
	dd if="$DEV" bs=1M iflag=direct status=none | cmp - "$WORK/golden/$1/contents"
}

# array_opens NAME MEMBERS-WHEN-IDLE
array_opens()
{
	attach "$1"
	arcadm assemble "$ARRAY" --degraded "${LOOPS[@]}"
	expect_contents "$1"
	message rate 100000 0
	await_status action=idle unsynced=0 "members=$2"
	expect_consistent
	[[ $2 != *[D-]* ]] || return 0

	stop
	arcadm assemble "$ARRAY" --degraded --readonly "${LOOPS[@]:1}"
	expect_contents "$1"
}

stale_member_catches_up()
{
	attach stale-member
	arcadm assemble "$ARRAY" --degraded "${LOOPS[@]}"
	arcadm add "$ARRAY" "${LOOPS[2]}" --wait
	stop
	arcadm assemble "$ARRAY" --degraded --readonly "${LOOPS[@]:2}"
	expect_contents stale-member
}

lost_blocks_stay_lost()
{
	attach lost-blocks
	arcadm assemble "$ARRAY" "${LOOPS[@]}"
	expect_status lost=2
	expect_failure dd if="$DEV" of=/dev/null bs=4096 skip=4 count=1 iflag=direct
	dd if="$DEV" bs=4096 skip=5 iflag=direct status=none |
		cmp - "$WORK/golden/lost-blocks/contents" 0 $((5 * 4096))
}

unknown_feature_is_refused_by_name()
{
	attach unknown-feature
	expect_refusal reserved-for-tests dmsetup create "$ARRAY" \
		--table "0 1920 arc 32 D0,P0 D0 xxhash64 2 ${LOOPS[*]}"
}

test_case array_opens clean AAA
test_case array_opens dirty-log AAAA
test_case array_opens dirty-log-degraded -AA
test_case array_opens mid-rebuild AAA
test_case array_opens spared A-AAA
test_case array_opens no-log AAA
test_case array_opens sha256 AAA
test_case array_opens sum-wide-slots AAA
test_case array_opens csum-512 AAA
test_case array_opens crc32c-peer-512 AAA
test_case stale_member_catches_up
test_case lost_blocks_stay_lost
test_case unknown_feature_is_refused_by_name
run_cases
