#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Arrays of every released format come out whole through arcadm export.

# shellcheck source=tests/cli/lib.sh
. "${0%/*}/lib.sh"

unpack()
{
	local archive

	for archive in "$TOP"/tests/golden/*.tar.xz; do
		tar -xJf "$archive"
	done
}

# expect_contents ARRAY MEMBER...
expect_contents()
{
	arcadm export - "${@:2}" | cmp - "$1/contents" || fail "$1 is wrong from ${*:2}"
}

# state ARRAY: what a member's superblock says of the array and its members.
state()
{
	arcadm examine --json "$1/member2" | jq -r '.state + " " + .health'
}

every_array_gives_its_contents()
{
	local array

	unpack
	rm -r lost-blocks unknown-feature
	for array in *; do
		expect_contents "$array" "$array"/member*
	done
	expect_equal "$(state clean)" 'clean AAA'
	expect_equal "$(state dirty-log)" 'dirty AAAA'
	expect_equal "$(state mid-rebuild)" 'dirty AaA'
}

parity_stands_in_for_each_member()
{
	local array members i

	unpack
	for array in clean stale-member spared sha256 sum-wide-slots csum-512 crc32c-peer-512; do
		members=("$array"/member*)
		for i in "${!members[@]}"; do
			expect_contents "$array" "${members[@]:0:i}" "${members[@]:i+1}"
		done
	done
	expect_contents dirty-log dirty-log/member{0,3}
	expect_contents dirty-log dirty-log/member{1,2}
}

lost_blocks_stay_lost()
{
	unpack
	expect_error 1 '8 KiB of 960 KiB could not be decoded' export out lost-blocks/member*
	cmp out lost-blocks/contents
}

an_unknown_feature_is_refused_by_name()
{
	unpack
	expect_error 1 'reserved-for-tests' export out unknown-feature/member*
	expect_error 1 'reserved-for-tests' examine unknown-feature/member0
	[[ ! -e out ]]
}

run_cases \
	every_array_gives_its_contents \
	parity_stands_in_for_each_member \
	lost_blocks_stay_lost \
	an_unknown_feature_is_refused_by_name
