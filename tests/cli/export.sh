#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# arcadm export, on members that arcsim has written.

# shellcheck source=tests/cli/lib.sh
. "${0%/*}/lib.sh"

# written LEVEL ARCSIM-OPTION...: an array of 4 MiB on the files a, b, c and d.
written()
{
	truncate -s 8M a b c d
	arcsim run --level "$1" --size 4M "${@:2}" a b c d >report
}

# stamps FILE: the number and version that each block begins with.
stamps()
{
	grep -aob 'arcsim block [0-9]* version [0-9]*' "$1" |
		awk -F '[: ]' '$1 == $4 * 4096 { print $4, $6 }'
}

# spoil FILE BLOCK: overwrites that block of the array, which lies in FILE.
spoil()
{
	local offset

	offset=$(grep -aob "arcsim block $2 version" "$1" | tail -n 1 | cut -d: -f1)
	echo spoilt | dd of="$1" bs=1 seek="$offset" conv=notrunc status=none
}

every_block_comes_out_with_any_members_that_suffice()
{
	written raid6 -a read -r 1
	arcadm export whole d b a c
	expect_equal "$(stat -c %s whole)" 4194304
	expect_equal "$(stamps whole | wc -l)" 1024
	arcadm export - c a 2>errors | cmp - whole
	expect_text "$(<errors)" 'member 3 is missing'
	expect_error 1 'missing' export none a
	[[ ! -e none ]]
}

unwritten_space_becomes_holes()
{
	echo '0 0 write 500 2 wait' >trace
	written raid5 --blank --trace trace
	arcadm export out a b c d
	expect_equal "$(stamps out | xargs)" '500 1 501 1'
	expect_equal "$(stat -c %s out)" 4194304
	(($(stat -c '%b * %B' out) <= 65536))
	arcadm export - a b c d | cmp - out
}

a_dirty_array_is_replayed_in_memory_only()
{
	printf '0 0 fua 7 1 wait\n0 1min read 0 1 wait\n' >trace
	written raid5 --blank --trace trace --fault 'at 2s power-off'
	# As if the write had reached only the log.
	spoil a 7
	cksum a b c d >before
	arcadm export out a b c
	expect_equal "$(stamps out)" '7 1'
	expect_equal "$(cksum a b c d)" "$(<before)"
}

lost_blocks_are_listed_and_zeroed()
{
	written raid5 -a read -r 1
	arcadm export whole a b c d
	spoil a 2
	spoil a 3
	arcadm export mended a b c d
	cmp mended whole

	expect_error 1 '8 KiB of 4 MiB could not be decoded' export out a b c
	expect_equal "$(grep -o 'lost: .*' errors)" 'lost: 16 sectors at sector 16'
	dd if=/dev/zero of=whole bs=4096 seek=2 count=2 conv=notrunc status=none
	cmp out whole
}

damage_is_caught_even_if_the_array_leaves_checks_to_scrubs()
{
	written raid5 --checksum xxhash64,verify=scrub -a read -r 1
	arcadm export whole a b c d
	spoil a 2
	arcadm export - a b c d | cmp - whole
}

nothing_is_overwritten_by_mistake()
{
	written raid10 -a read -r 1
	cksum a b c d >before
	yes | head -c 5M >out || true
	expect_error 1 'out exists; use --force' export out a b c d
	expect_error 2 'a belongs to this array' export --force a b c d
	ln -s b link
	expect_error 2 'link is both the output and a device' export --force link a b c d
	expect_equal "$(cksum a b c d)" "$(<before)"

	arcadm export --force out a b c d
	arcadm export - a b c d | cmp - out
}

an_output_that_fills_up_is_a_failure()
{
	written raid10 -a read -r 1
	expect_error 1 'cannot write to /dev/full: No space' export --force /dev/full a b c d
}

run_cases \
	every_block_comes_out_with_any_members_that_suffice \
	unwritten_space_becomes_holes \
	a_dirty_array_is_replayed_in_memory_only \
	lost_blocks_are_listed_and_zeroed \
	damage_is_caught_even_if_the_array_leaves_checks_to_scrubs \
	nothing_is_overwritten_by_mistake \
	an_output_that_fills_up_is_a_failure
