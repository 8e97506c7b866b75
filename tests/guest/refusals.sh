#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Bad table lines are refused with their cause, and nothing is written.

# shellcheck source=tests/guest/lib.sh
. "${0%/*}/lib.sh"

# refused CAUSE [VARIABLE=VALUE] [TABLE OPTION...]
refused()
{
	local cause=$1

	shift
	if [[ ${1-} == [A-Z]*=* ]]; then
		local "$1"
		shift
	fi
	expect_refusal "$cause" start "$@"
}

# refused_members CAUSE DEVICE...
refused_members()
{
	local MEMBERS=("${@:2}")

	expect_refusal "$1" start
}

small_raid4()
{
	add_disks "${1:-3}"
	SECTORS=8192 CHUNK=8 LAYOUT=D0,D1,P0 PARITY=1,1 CHECKSUM=xxhash64
	MEMBERS=("${DISKS[@]:0:3}")
}

formatted_raid4()
{
	small_raid4 "$@"
	start
	write_blocks 0 16 1
	stop
}

malformed_matrices()
{
	small_raid4
	refused 'row 2 has 2 cells, row 1 has 3' LAYOUT=D0,D1,P0/D2,D3
	refused 'row 1, cell 2' LAYOUT=D0,X1,P0
	refused 'D0 twice' LAYOUT=D0,D0,P0
	refused 'no D1' LAYOUT=D0,D2,P0
	refused 'has 3 coefficients' PARITY=1,1,1
	refused 'coefficient "256"' PARITY=1,256
	refused 'names D7' PARITY=D0+D7
	refused 'parity has 2 rows' PARITY=1,1/1,2
}

malformed_sizes_checksums_and_options()
{
	small_raid4
	refused 'chunk of 9 sectors' CHUNK=9
	refused 'length of 8191 sectors' SECTORS=8191
	refused 'capacity' SECTORS=80000000
	refused 'unknown checksum function "nonesuch"' CHECKSUM=nonesuch
	refused 'key' 'CHECKSUM=hmac(sha256)'
	refused 'slot=4 is too small' CHECKSUM=xxhash64,slot=4
	refused 'unknown option "fast"' fast
	refused 'log=some' log=some
	LINE="0 8192 arc 8 D0,D1,P0"
	expect_refusal 'too few arguments' start_line
	LINE="0 8192 arc 8 D0,D1,P0 1,1 xxhash64 3 ${DISKS[*]:0:2}"
	expect_refusal '#members is 3' start_line
	LINE="0 8 zero"$'\n'"8 8192 arc 8 D0,D1,P0 1,1 xxhash64 3 ${DISKS[*]}"
	expect_refusal 'must appear alone' start_line
}

more_memory_than_the_machine_can_spare()
{
	(($(available_kib) < 8 << 20)) || skip "needs a machine with under 8 GiB"
	small_raid4
	OPTIONS=()
	refused 'half of memory' buffer_size=4G cache_size=4G
}

unfit_devices()
{
	small_raid4
	device_number "${DISKS[0]}"
	refused_members 'given twice' "${DISKS[@]:0:2}" "${DISKS[0]}"
	refused_members 'in the table twice' "${DISKS[@]:0:2}" "$NUMBER"
	refused_members 'cannot open /dev/nonesuch' "${DISKS[@]:0:2}" /dev/nonesuch
	refused 'needs all its members' MISSING=1
	expect_refusal 'read-only table cannot format' start_read_only
	defer blockdev --setrw "${DISKS[0]}"
	blockdev --setro "${DISKS[0]}"
	refused 'is read-only, and the table is not'
	add_disks 1 32M 4096
	OPTIONS+=(block=512)
	refused_members 'sectors of 4096 bytes' "${DISKS[@]:1}"
	blockdev --setrw "${DISKS[0]}"
	corrupt 2 $((32 * 1024 * 1024 - 4096)) 1
	refused 'neither blank nor'
}

zoned_device()
{
	small_raid4 2
	modprobe null_blk zoned=1 zone_size=4 gb=1
	defer rmmod null_blk
	refused_members 'is zoned' "${DISKS[@]}" /dev/nullb0
}

devices_of_another_array()
{
	small_raid4 5
	addpart "${DISKS[2]}" 1 2048 32768
	MEMBERS[2]=${DISKS[2]}p1
	start
	dmsetup suspend "$ARRAY"
	ARRAY=$ARRAY-other
	refused_members 'in use by the array' "${DISKS[0]}" "${DISKS[@]:3}"
	refused_members 'cannot open|in use by the array' "${DISKS[@]:2}"
}

line_that_disagrees_with_the_superblocks()
{
	formatted_raid4
	refused_members 'swapped' "${DISKS[1]}" "${DISKS[0]}" "${DISKS[2]}"
	refused 'matrix differs' LAYOUT=D1,D0,P0
	refused 'matrix differs' PARITY=1,2
	refused 'chunk.* in the superblocks' CHUNK=16
	refused 'crc32c on the line' CHECKSUM=crc32c
	refused 'unit.* in the superblocks' CHECKSUM=xxhash64,unit=5
	refused 'place=own' CHECKSUM=xxhash64,place=peer
	refused 'block.* in the superblocks' block=2048
	refused 'too few members' 'MISSING=0 1'
	start
	expect_blocks 0 16 1
}

blank_disk_stranger_or_clone_among_the_members()
{
	formatted_raid4 6
	refused_members 'is not member 2' "${DISKS[@]:0:2}" "${DISKS[3]}"
	MEMBERS=("${DISKS[@]:3}")
	start
	stop
	refused_members 'is not member 2' "${DISKS[@]:0:2}" "${DISKS[5]}"
	cp "${IMAGES[0]}" "${IMAGES[5]}"
	refused_members 'clone' "${DISKS[@]:0:2}" "${DISKS[5]}"
}

halves_of_a_mirror_that_both_took_writes()
{
	local half

	new_array raid1 2
	stop
	refused 'add the option degraded' MISSING=0
	for half in 0 1; do
		MISSING=$half start degraded
		write_blocks 0 1 $((half + 1))
		stop
	done
	refused 'each taken writes.*choose one'
}

bad_reload_leaves_the_old_table_serving()
{
	formatted_raid4
	start
	PARITY=1,2 expect_failure reload
	expect_match "$(kernel_log)" 'matrix differs'
	write_blocks 16 16 1
	expect_blocks 0 32 1
}

bad_messages()
{
	local words

	formatted_raid4
	start
	for words in nonesuch 'fail 3' 'fail x' 'verify 8192 8' 'scrub sideways' locate; do
		# shellcheck disable=SC2086
		expect_failure message $words
		expect_match "$(kernel_log)" "arc: $ARRAY: "
	done
	expect_status state=healthy action=idle
}

test_case malformed_matrices
test_case malformed_sizes_checksums_and_options
test_case more_memory_than_the_machine_can_spare
test_case unfit_devices
test_case zoned_device
test_case devices_of_another_array
test_case line_that_disagrees_with_the_superblocks
test_case blank_disk_stranger_or_clone_among_the_members
test_case halves_of_a_mirror_that_both_took_writes
test_case bad_reload_leaves_the_old_table_serving
test_case bad_messages
run_cases
