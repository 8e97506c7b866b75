#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# explain, scheme, map and table.

# shellcheck source=tests/cli/lib.sh
. "${0%/*}/lib.sh"

# explained JQ-FILTER ARCADM-ARGUMENT...
explained()
{
	arcadm explain --json "${@:2}" | jq -c "$1"
}

explain_draws_the_layout_and_names_a_fatal_set()
{
	local text

	text=$(arcadm explain --level raid10 --disks 4 | tr -s ' ')
	expect_text "$text" '50.0% usable'
	expect_text "$text" 'D0 P0 D1 P1'
	expect_text "$text" 'Survives any 1 failed disk (proved by enumeration)'
	expect_text "$text" 'Loses data without disks 0, 1.'
	expect_text "$text" '2 failed: 66.7% survived (4 of 6 sets)'
	expect_text "$text" 'Small write: 0 read, 2 written'
}

explain_says_when_it_has_sampled()
{
	expect_equal "$(explained '[.tolerates, .sampled]' --level lrc:2:2 --disks 16)" '[3,false]'
	expect_equal "$(explained '[.tolerates, .sampled]' --level rs:6 --disks 40)" '[6,true]'
}

explain_finds_the_one_weak_row()
{
	printf '%s\n' 'D0 D1 P0 -' 'D2 P1 - D3' 'D4 - - -' 'P0 = D0 + D1' 'P1 = D2 + D3' >weak
	expect_equal "$(explained '[.tolerates, .fatal_set]' --scheme weak)" '[0,[0]]'
}

the_examples_survive_what_they_claim()
{
	local examples=$TOP/tools/examples

	expect_equal "$(explained '[.disks, .tolerates]' --scheme "$examples/x-code.arc")" '[5,2]'
	expect_equal "$(explained '[.disks, .tolerates]' --scheme "$examples/grid.arc")" '[9,3]'
	expect_equal "$(explained '[.disks, .tolerates]' --scheme "$examples/raid5.arc")" '[4,1]'
}

every_level_prints_as_a_file_that_gives_the_same_table()
{
	local levels level table

	truncate -s 1G disk{10..21}
	levels=$(arcadm levels | sed 's/<[a-z]*>/2/g; s/[][]//g' | grep .)
	for level in $levels; do
		arcadm scheme --level "$level" --disks 12 >file
		table=$(arcadm table --level "$level" disk*)
		expect_equal "$(arcadm table --scheme file disk*)" "$table"
	done
}

map_gives_member_and_block()
{
	expect_equal "$(arcadm map --level raid5 --disks 4 0 17 48 64 192)" \
		$'0 0 0\n17 1 1\n48 3 16\n64 0 16\n192 0 64'
	expect_equal "$(arcadm map --level raid0 --disks 2 --chunk 12K 7 6000000001)" \
		$'7 0 4\n6000000001 0 3000000001'
	expect_error 2 'not a block number' map --level raid0 --disks 2 1 x
	expect_equal "$(<output)" ''
	expect_error 2 'multiple of 4K' map --level raid0 --disks 2 --chunk 6K 1
}

table_prints_a_line_and_touches_nothing()
{
	local sectors rest

	truncate -s 1G a b
	truncate -s 2G 'c d'
	read -r _ sectors rest < <(arcadm table --level raid5c --chunk 16K --checksum crc32c \
		--log off --resync guided:9 a b 'c d')
	expect_equal "$rest" "arc 32 D0,D1,P0/D3,P1,D2/P2,D4,D5 D0+D1/D2+D3/D4+D5 $(
		)crc32c,place=peer 3 a b c\\ d 2 log=off resync=guided:9"
	((sectors > 3600000 && sectors < 4194304)) || fail "$sectors sectors"
	expect_text "$(arcadm table --level raid1 - a)" ' 2 - a'
	expect_equal "$(stat -c %b a b 'c d' | sort -u)" 0
}

the_command_line_overrides_the_file()
{
	truncate -s 1G a b
	printf 'chunk 8K\nchecksum sum\nD0 D1\n' >file
	expect_text "$(arcadm table --scheme file a b)" ' arc 16 D0,D1 - sum 2 a b'
	expect_equal "$(arcadm table --scheme file --chunk 1M --checksum sha256 --size 4M a b)" \
		'0 8192 arc 2048 D0,D1 - sha256 2 a b'
}

a_bad_table_is_refused_with_its_cause()
{
	truncate -s 64M a b
	truncate -s 64K tiny
	ln -s a link
	printf 'D0 D1\nD2 D2\n' >file
	expect_error 2 'file:2:4: D2 is already on line 2' table --scheme file a b
	expect_error 2 'nowhere: No such file' table --scheme nowhere a b
	expect_error 2 'for 5 disks, not 2' table --scheme "$TOP"/tools/examples/x-code.arc a b
	expect_error 2 'at least 4 disks' table --level raid6 a b
	expect_error 2 'cannot open gone' table --level raid1 a gone
	expect_error 2 'a and link are the same device' table --level raid1 a link
	expect_error 2 'tiny is too small' table --level raid1 a tiny
	expect_error 2 'give a unit' table --level raid1 --chunk 64 a b
	expect_error 2 'too small for sha256' table --level raid1 --checksum sha256,slot=8 a b
	expect_error 2 'unknown checksum function' table --level raid1 --checksum nonesuch a b
	expect_error 2 'log' table --level raid1 --log sometimes a b
	expect_error 2 '--size must be' table --level raid1 --size 1G a b
}

run_cases \
	explain_draws_the_layout_and_names_a_fatal_set \
	explain_says_when_it_has_sampled \
	explain_finds_the_one_weak_row \
	the_examples_survive_what_they_claim \
	every_level_prints_as_a_file_that_gives_the_same_table \
	map_gives_member_and_block \
	table_prints_a_line_and_touches_nothing \
	the_command_line_overrides_the_file \
	a_bad_table_is_refused_with_its_cause
