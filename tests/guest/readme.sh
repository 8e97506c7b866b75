#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The README's walk through an array's life, typed as it stands there.

# shellcheck source=tests/guest/lib.sh
. "${0%/*}/lib.sh"

README=${ARC_SOURCE:-$TESTS/../..}/README.md

readme_walk_breaks_a_disk_and_replaces_it()
{
	local commands output

	add_qemu_disks 5
	defer dmsetup remove arc0
	defer umount /mnt
	commands=$(sed -n '/Try this there:$/,/^[A-Z]/s/^    //p' "$README")
	output=$(bash -e -c "$commands")
	expect_match "$output" degraded
	expect_match "$output" 'arcadm replace arc0 1'

	arcadm assemble arc0 "${DISKS[0]}" "${DISKS[@]:2}"
	expect_match "$(dmsetup status arc0)" 'state=healthy members=AAAA'
	e2fsck -fn /dev/mapper/arc0
}

test_case readme_walk_breaks_a_disk_and_replaces_it
run_cases
