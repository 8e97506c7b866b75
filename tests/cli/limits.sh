#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The tools' limits in Documentation/limits.rst: each is reached, and refused one step further.

# shellcheck source=tests/cli/lib.sh
. "${0%/*}/lib.sh"

SIM=(arcsim run --level raid5 --disks 3 --disk-size 16M --drive fixed --blank)

# expect_refusal CAUSE COMMAND...: and in memory that the input would not fit in.
expect_refusal()
{
	local status=0

	(ulimit -v 200000 && "${@:2}") >output 2>errors || status=$?
	expect_text "$(<errors)" "$1"
	expect_equal "$status" 2
}

a_scheme_has_255_members_and_131072_cells()
{
	arcadm map --level raid4 --disks 255 0
	expect_refusal 'takes at most 255 disks' arcadm map --level raid4 --disks 256 0
	seq -f D%.0f 0 131071 >scheme
	arcadm map --scheme scheme 0
	echo - >>scheme
	expect_refusal 'scheme:131073:1: the layout has more than 131072 cells' \
		arcadm map --scheme scheme 0
}

a_scheme_file_has_16_mib_in_lines_of_any_length()
{
	printf 'D0 D1 #' >scheme
	truncate -s 16M scheme
	arcadm map --scheme scheme 0
	truncate -s +1 scheme
	expect_refusal 'at most 16 MiB of text' arcadm map --scheme scheme 0
	expect_refusal 'at most 16 MiB of text' arcadm map --scheme /dev/zero 0
	expect_equal "$(printf '%9000s' 'D0 D1' | arcadm map --scheme /dev/stdin 16)" '16 1 0'
}

short_equations_cannot_grow_without_bound()
{
	{ echo D0; seq -f 'T%.0f = D0..D131071' 1000; } >scheme
	expect_refusal 'scheme:34:7: the equations have more than 4194304 terms' \
		arcadm map --scheme scheme 0
	{ seq -f D%.0f 0 99999; echo 'T0 = D0..D99999'; echo "T1 = D0$(printf '+T0%.0s' {1..700})"; } >scheme
	expect_refusal 'expand to more than 67108864 terms' arcadm map --scheme scheme 0
	arcadm scheme --level rs:100 --disks 255 | sed 's/^rotate.*/rotate left/' >rotated
	expect_refusal 'the matrices take more than 16 MiB' arcadm map --scheme rotated 0
}

a_member_holds_64_pib()
{
	local huge=(arcsim run --level raid1 --disks 2 --disk-size 99999T --blank -a read -r 1)

	"${huge[@]}" --size 65536T
	expect_refusal 'however large the members are' "${huge[@]}" --size 65537T
}

a_trace_is_under_1_gib()
{
	truncate -s 1G trace
	expect_refusal 'trace has 1 GiB or more; split it' "${SIM[@]}" --trace trace
	printf '0 0 read 0 1 wait %4000000s\n' '' >trace
	"${SIM[@]}" --trace trace
}

a_trace_has_1024_threads()
{
	seq -f '%.0f 0 read 0 1 wait' 1024 >trace
	"${SIM[@]}" --trace trace
	echo '0 0 read 0 1 wait' >>trace
	expect_refusal 'trace:1025:1: a trace has at most 1024 threads' "${SIM[@]}" --trace trace
}

a_request_has_64_mib()
{
	echo '0 0 read 0 16384 wait' >trace
	"${SIM[@]}" --disk-size 64M --trace trace
	echo '0 0 read 0 16385 wait' >trace
	expect_refusal 'is too long; split it' "${SIM[@]}" --disk-size 64M --trace trace
	expect_refusal 'a request has at most 64 MiB' "${SIM[@]}" --disk-size 64M -a 'read size=65M'
}

times_end_at_a_million_seconds()
{
	echo '0 1000001s read 0 1 wait' >trace
	expect_refusal 'at most a million seconds' "${SIM[@]}" --trace trace
	printf '%s\n' 'fio version 2 iolog' 'a wait 1000000000000 0' 'a wait 1 0' >trace
	expect_refusal 'trace:3:8: the waits add up to more' "${SIM[@]}" --trace trace
}

a_profile_has_1024_kinds_of_request()
{
	seq -f 'read # %.0f' 1024 >profile
	"${SIM[@]}" --profile profile --requests 10
	expect_refusal 'at most 1024 kinds of request' "${SIM[@]}" --profile profile -a write
}

a_schedule_has_4096_faults()
{
	seq -f 'read-errors 0 0%% # %.0f' 4096 >faults
	"${SIM[@]}" --faults faults -a read -r 1
	expect_refusal 'at most 4096 faults' "${SIM[@]}" --faults faults --fault scrub -a read
}

a_file_system_is_no_larger_than_its_device()
{
	mke2fs -qF -t ext4 -b 4096 image 16M
	truncate -s -4096 image
	expect_error 1 'the file system is larger than image' journal image
}

run_cases \
	a_scheme_has_255_members_and_131072_cells \
	a_scheme_file_has_16_mib_in_lines_of_any_length \
	short_equations_cannot_grow_without_bound \
	a_member_holds_64_pib \
	a_trace_is_under_1_gib \
	a_trace_has_1024_threads \
	a_request_has_64_mib \
	times_end_at_a_million_seconds \
	a_profile_has_1024_kinds_of_request \
	a_schedule_has_4096_faults \
	a_file_system_is_no_larger_than_its_device
