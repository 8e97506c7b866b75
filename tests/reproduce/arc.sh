# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# shellcheck disable=SC2034

TITLE='Vuong and Zhang, "ARC: An Approach to Flexible and Robust RAID Systems": 4 disks'
EXPERIMENTS=(reads writes failing_reads)

ARC_SYSTEMS=('raid01 csum' 'raid01 sum' 'raid5 csum' 'raid5 sum')

# use_system "LEVEL FUNCTION": sets SYSTEM to its options.
use_system()
{
	SYSTEM=(-l "${1% *}" -n 4 --checksum "${1#* }" --disk-size 16M)
}

# planned CONDITION: how many of the plan's I/Os meet it.
planned()
{
	value "[.ios[] | select($1)] | length"
}

reads()
{
	local system cost

	heading 'I/Os of a read'
	for system in "${ARC_SYSTEMS[@]}"; do
		use_system "$system"
		cost=4
		[[ $system == raid5* ]] || cost=2
		plan "${SYSTEM[@]}" --cold read 0
		within 0 "$system: healthy, with its checksum" 2 "$(planned true)"
		plan "${SYSTEM[@]}" --fault 'bad-sectors 0 100%' read 0
		within 0 '  reconstructing: blocks read' "$cost" \
			"$(value '[.ios[] | select(.op == "read") | .cells] | unique | length')"
		within 0 '  reconstructing: reads' "$cost" "$(planned '.op == "read"')" \
			$((cost + 1))
		show '  reconstructing: writes that repair' - \
			"$(planned '.op != "read" and .cells != ""')"
	done
	note "The block that failed is read once more, under a lock, before its disk is" \
		"blamed. A cached checksum costs no I/O."
}

writes()
{
	local system expected

	heading 'I/Os of a write'
	for system in "${ARC_SYSTEMS[@]}"; do
		use_system "$system"
		expected=4
		[[ $system == raid5* ]] || expected=2
		plan "${SYSTEM[@]}" write 0
		within 0 "$system: data and parity" 4 "$(planned '.cells != ""')" "$expected"
		show '  checksum, shared with later writes' 1 "$(planned '.kind == "checksum"')"
		show '  log' - "$(planned '.kind == "log"')"
	done
	note "The paper reads old data and parity for a mirror too, which needs neither. We" \
		"keep a checksum for parity as well."
}

# failing DISKS: a run with both faults on them.
failing()
{
	run "${SYSTEM[@]}" -d fixed,read=15ms,write=17ms --verify -a '80% read' -a '20% write fua' \
		-r 3000 --fault "read-errors $1 20%" --fault "bad-reads $1 20%"
}

failing_reads()
{
	local system

	heading '20% read errors and 20% bad checksums'
	for system in "${ARC_SYSTEMS[@]}"; do
		use_system "$system"
		failing all
		within 0 "$system: wrong blocks returned" - "$(value .wrong_blocks)" 0
		at_least 1000 '  reads that returned data' - "$(value .read.requests)"
		show '  reads that returned an error' - "$(value .read.errors)"
		failing 0
		within 0 '  on one disk only: wrong blocks or errors' - \
			"$(value '.wrong_blocks + .all.errors')" 0
	done
	note "The paper's run is only in a plot, and its text tells of no reconstruction that" \
		"fails. Here the faults strike the reads of a reconstruction too, so some fail."
}
