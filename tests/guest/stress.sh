#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Everything at once, with little memory. ROUNDS makes it last longer.

# shellcheck source=tests/guest/lib.sh
. "${0%/*}/lib.sh"

SPARE_KIB=$((96 * 1024))
LOG_MODES=(full off auto)
ACTORS=()

# keep_on FUNCTION: runs it over and over in the background, until stop_actors.
keep_on()
{
	(
		trap - EXIT
		until [[ -e $WORK/stop ]]; do
			"$1"
		done
	) &
	ACTORS+=($!)
}

stop_actors()
{
	local actor failed=0

	touch "$WORK/stop"
	for actor in "${ACTORS[@]}"; do
		wait "$actor" || failed=1
	done
	rm "$WORK/stop"
	ACTORS=()
	return "$failed"
}

# Device-mapper refuses a suspend or a resume that races with another.
in_turn()
{
	local lock

	exec {lock}>"$WORK/turn"
	flock "$lock"
	"$@"
	exec {lock}>&-
}

pause_array()
{
	dmsetup suspend "$@" "$ARRAY"
	dmsetup resume "$ARRAY"
}

suspend_now_and_then()
{
	in_turn pause_array --nolockfs
	sleep 1
	in_turn pause_array --noflush
	sleep 1
}

scrub_and_ask()
{
	local how

	for how in start check stop; do
		# It is refused while the array is suspended.
		message scrub $how 2>/dev/null || true
		expect_status repaired=0 lost=0 mismatches=0 damaged=0
		dmsetup table "$ARRAY" >/dev/null
		message stats >/dev/null
		sleep 0.3
	done
}

read_old_data()
{
	expect_blocks 512 512 1
	sleep 1
}

# Holes cost the array no I/O, and the page cache as much as any data.
fill_page_cache()
{
	dd if="$DEV" of=/dev/null bs=1M skip=64 count=$((SPARE_KIB * 3 / 1024)) status=none
}

pages_reclaimed()
{
	awk '/^pgsteal_(kswapd|direct) / { pages += $2 } END { print pages }' /proc/vmstat
}

take_memory()
{
	local taken

	exec {taken}< <(exec hog $(($(available_kib) - SPARE_KIB)))
	defer kill $!
	read -r -u "$taken"
}

lose_and_regain_members()
{
	local first=$(($1 % 5)) second=$((($1 + 2) % 5)) log=log=${LOG_MODES[$1 % 3]}

	eventually message fail $first
	await_fio
	eventually message fail $second
	in_turn reload "$log" "rebuild=$second"
	eventually message readmit $first
	await_status state=healthy members=AAAAA
}

data_survives_everything_at_once()
{
	local reclaimed round sum

	add_qemu_disks 5
	use_scheme raid6
	start
	write_blocks 512 512 1
	start_fio 512
	take_memory
	reclaimed=$(pages_reclaimed)

	defer stop_actors
	keep_on suspend_now_and_then
	keep_on scrub_and_ask
	keep_on read_old_data
	keep_on fill_page_cache
	for ((round = 0; round < ${ROUNDS:-2}; round++)); do
		lose_and_regain_members $round
	done
	stop_actors
	stop_fio
	expect_true "$(pages_reclaimed) > $reclaimed"

	message scrub stop
	expect_consistent
	expect_status repaired=0
	sum=$(digest 1024)
	stop
	without "1 3" expect_digest 1024 "$sum"
	rmmod dm-arc
	"$TESTS/load-module" dm-arc
}

test_case data_survives_everything_at_once
run_cases
