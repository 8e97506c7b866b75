#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# What programs and the kernel do to a disk, however unwisely.

# shellcheck source=tests/guest/lib.sh
. "${0%/*}/lib.sh"

buffer_changed_in_flight_leaves_the_array_consistent()
{
	local sum

	new_array raid5 3
	share-buffer write "$DEV" 1024
	expect_consistent
	sum=$(digest 1024)
	expect_status repaired=0
	stop
	without_each expect_digest 1024 "$sum"
}

many_blocks_read_into_one_buffer_blame_no_disk()
{
	local before member

	new_array raid5 3
	write_blocks 0 512 1
	settle
	before=$(sectors_moved written "${DISKS[@]}")
	share-buffer read "$DEV" 512
	expect_status repaired=0 members=AAA
	for member in 0 1 2; do
		expect_stats $member read_errors=0 checksum_errors=0
	done
	expect_equal "sectors written" "$(sectors_moved written "${DISKS[@]}")" "$before"
}

expect_one_block_among_zeros()
{
	expect_blocks 0 700 0
	expect_blocks 700 1 1
	expect_blocks 701 $((SECTORS / 8 - 701)) 0
}

dirty_disks_read_as_zeros()
{
	local member

	add_disks 3 8M
	for member in 0 1 2; do
		corrupt $member 1048576 1536
	done
	use_scheme raid5
	start
	expect_failure blkid -p "$DEV"
	write_blocks 700 1 1
	expect_one_block_among_zeros
	expect_consistent
	stop
	without_each expect_one_block_among_zeros
}

expect_hole()
{
	expect_blocks 0 3 1
	expect_blocks 3 900 0
	expect_blocks 903 121 1
}

zeros_come_from()
{
	new_array raid5 3
	write_blocks 0 1024 1
	# shellcheck disable=SC2086
	$1 --force --offset $((3 * 4096)) --length $((900 * 4096)) "$DEV"
	expect_hole
	expect_consistent
	stop
	without 1 expect_hole
}

discarded_blocks_read_as_zeros() { zeros_come_from blkdiscard; }
zeroed_blocks_read_as_zeros() { zeros_come_from "blkdiscard --zeroout"; }

swap_makes_progress_when_memory_runs_out()
{
	local free swapped

	add_qemu_disks 3
	use_scheme raid5
	start
	mkswap -q "$DEV"
	swapon "$DEV"
	defer swapoff "$DEV"
	echo 3 >/proc/sys/vm/drop_caches
	free=$(awk '$1 == "MemAvailable:" { print $2 }' /proc/meminfo)
	hog $((free - 32768)) 131072
	swapped=$(sectors_moved written "${DISKS[@]}")
	swapoff "$DEV"
	expect_true "$swapped > 16 * 2048"
	expect_status state=healthy repaired=0 lost=0
}

test_case buffer_changed_in_flight_leaves_the_array_consistent
test_case many_blocks_read_into_one_buffer_blame_no_disk
test_case dirty_disks_read_as_zeros
test_case discarded_blocks_read_as_zeros
test_case zeroed_blocks_read_as_zeros
test_case swap_makes_progress_when_memory_runs_out
run_cases
