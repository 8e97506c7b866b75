# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# shellcheck disable=SC2016,SC2034

TITLE='Denehy, Arpaci-Dusseau and Arpaci-Dusseau, "Journal-guided Resynchronization": 1 GB raid5'
EXPERIMENTS=(resync log_cost)

FIVE_DISKS=(-l raid5 -n 5 --disk-size 288M --size 1G -d "$HDD")
QUIET=(-a '80% write' -a '20% flush' -a 'think 1s')
NR_RANDOM=10000
RANDOM_WRITES=(-a 'write local=100%:0%-10%' -r "$NR_RANDOM")

# crashed ARCSIM-ARGUMENT...: prints the seconds from the power's return until all is in step.
crashed()
{
	run "${FIVE_DISKS[@]}" --fault 'at 28s crash' --until-idle "$@"
	value 'if .status.unsynced != "0" then error("the resync has not ended") else . end |
		(.events | map(select(.text == "power is back"))[0].seconds) as $back |
		.events[-1].seconds - $back'
}

# scan_at KIB: the rate holds with other I/O and without.
scan_at()
{
	crashed "${QUIET[@]}" --log off -o "min_rate=$1" -o "max_rate=$1"
}

resync()
{
	local busy=(-a 'write fua' -j 8)

	heading 'Seconds to resynchronize'
	within 10 'scan at 1000 KB/s a disk' 254 "$(scan_at 1000)"
	within 10 'scan at 5 MB/s a disk' 50.41 "$(scan_at 5120)"
	at_most 2.54 guided 0.21 "$(crashed "${QUIET[@]}" --log off --resync guided:60)"
	at_most 2.54 'by the log' - "$(crashed "${QUIET[@]}")"
	show 'guided, with 8 busy writers' - "$(crashed "${busy[@]}" --log off --resync guided:60)"
	show 'by the log, with 8 busy writers' - "$(crashed "${busy[@]}")"
	note "The paper's load is a reader, which would leave our array clean; ours is a" \
		"write a second. Our times include starting the array, with its superblocks and" \
		"maps, so the tolerance is 1% of the paper's scan. arcsim plays the journal that" \
		"guides."
}

# slowdown LIMIT LABEL PAPER ARCSIM-ARGUMENT...
slowdown()
{
	local plain

	run "${FIVE_DISKS[@]}" "${@:4}" --log off
	plain=$(value all_seconds)
	run "${FIVE_DISKS[@]}" "${@:4}"
	at_most "$1" "$2" "$3" "$(value "100 * (all_seconds / $plain - 1)")"
	note "$(extra_ios)"
}

# The usual limit, and the share of an unlogged run that it takes five disks of 50000 KiB/s
# to write each block's data and parity once more.
contents_limit()
{
	run "${FIVE_DISKS[@]}" "${RANDOM_WRITES[@]}" --log off
	value "15 + (100 * $NR_RANDOM * 2 * 4 / (5 * 50000) / all_seconds | round)"
}

log_cost()
{
	heading 'The log in normal running: % more time'
	slowdown 15 'sequential write of 100 MB' 5 -a 'write size=1M sequential' -r 100
	slowdown "$(contents_limit)" 'random writes within 100 MB' 5 "${RANDOM_WRITES[@]}"
	slowdown 29 'a flush for every four writes' 19 -a '80% write' -a '20% flush' -r 2500
	note "The paper declares only addresses. Our small writes put their contents in the log," \
		"so random writes are also allowed the time that the disks take to move those."
	note "Against log=off, and allowed ten points above the paper's cost, which is that" \
		"of declaring in the journal of ext3. With no log a flush must write data and" \
		"checksums home, so the log can be the faster."
}
