#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Every example of the README, typed as it stands there.

# shellcheck source=tests/guest/lib.sh
. "${0%/*}/lib.sh"
# shellcheck source=tests/guest/lib/manual.sh
. "$TESTS/lib/manual.sh"

make_commands_are_those_of_the_fresh_test()
{
	type_in dm-arc
	type_in 'Trying it' 1
	type_in Installing
}

walk_breaks_a_disk_and_replaces_it()
{
	need_our_guest
	add_qemu_disks 5
	defer dmsetup remove arc0
	defer umount /mnt
	type_in 'Trying it' 2
	expect_match "$SAID" degraded
	expect_match "$SAID" 'arcadm replace arc0 1'

	arcadm assemble arc0 "${DISKS[0]}" "${DISKS[@]:2}"
	expect_match "$(dmsetup status arc0)" 'state=healthy members=AAAA'
	e2fsck -fn /dev/mapper/arc0
}

test_case make_commands_are_those_of_the_fresh_test
test_case walk_breaks_a_disk_and_replaces_it
run_document README.md
