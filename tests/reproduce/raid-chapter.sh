# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# shellcheck disable=SC2034

TITLE='"Redundant Arrays of Inexpensive Disks (RAIDs)": Table 37.7, with N = 6'
EXPERIMENTS=(one_disk capacity sequential random latency)

# The chapter's RAID-1 is a stripe of mirrors.
CHAPTER_LEVELS=(raid0 raid10 raid4 raid5)

one_disk()
{
	heading "The chapter's disk"
	run -l raid0 -n 1 -d "$HDD" -a 'read size=10M align=4K' -r 40
	within 5 'S: 10 MB at a time, MB/s' 47.62 "$(value '.all.mib_per_second * 1.024')"
	run -l raid0 -n 1 -d "$HDD" -c 10K -o block=2048 -a 'read size=10K' -r 2000
	within 5 'R: 10 KB at a time, MB/s' 0.981 "$(value '.all.mib_per_second * 1.024')"
	note "The chapter's MB has 1000 KB."
}

capacity()
{
	local disks=(6 3 5 5) survives=(0 1 1 1) one i

	heading 'Capacity in disks, and failures survived'
	run -l raid0 -n 1 --blank -a read -r 1
	one=$(jq .array.bytes <<<"$RESULT")
	for i in "${!CHAPTER_LEVELS[@]}"; do
		run -l "${CHAPTER_LEVELS[i]}" -n 6 --blank -a read -r 1
		within 1 "${CHAPTER_LEVELS[i]} capacity" "${disks[i]}" \
			"$(jq ".array.bytes / $one" <<<"$RESULT")"
		within 0 "${CHAPTER_LEVELS[i]} survives" "${survives[i]}" \
			"$(arcadm explain -l "${CHAPTER_LEVELS[i]}" -n 6 --json | jq .tolerates)"
	done
}

# rate LEVEL DISKS ARCSIM-ARGUMENT...: sets RATE, in requests a second.
rate()
{
	run -l "$1" -n "$2" --disk-size 128M "${@:3}"
	RATE=$(value .all.per_second)
}

# throughput OP "PAPER'S FIGURES" ARCSIM-ARGUMENT...: against one disk under the same load.
throughput()
{
	local figures one i

	read -ra figures <<<"$2"
	rate raid0 1 --log off "${@:3}"
	one=$RATE
	for i in "${!CHAPTER_LEVELS[@]}"; do
		rate "${CHAPTER_LEVELS[i]}" 6 --log off "${@:3}"
		within 15 "${CHAPTER_LEVELS[i]} $1" "${figures[i]}" "$(calc "$RATE / $one")"
		[[ $1 == write ]] || continue
		note "$(extra_ios)"
		rate "${CHAPTER_LEVELS[i]}" 6 "${@:3}"
		show '  with the log' - "$(calc "$RATE / $one")" "$(extra_ios)"
	done
}

sequential()
{
	heading 'Sequential throughput, in S'
	throughput read '6 3 5 5' -d "$HDD" -a 'read size=1M sequential' -j 8 -r 300
	throughput write '6 3 5 5' -d "$HDD" -a 'write size=1M sequential' -r 300
}

random()
{
	heading 'Random throughput, in R'
	throughput read '6 6 5 6' -d fixed -a read -j 256 -r 20000
	throughput write '6 3 0.5 1.5' -d fixed -a write -o buffer_size=8M -r 10000
	note "Every I/O takes the same time here, as the table assumes. The times include the" \
		"checksum I/O that is counted beneath them."
}

latency()
{
	local writes=(1 1 2 2) i

	heading 'Latency, in D'
	for i in "${!CHAPTER_LEVELS[@]}"; do
		run -l "${CHAPTER_LEVELS[i]}" -n 6 --disk-size 32M -d fixed,read=10ms,write=10ms \
			-a read -a 'write fua' -a 'think 50ms' -r 200
		within 5 "${CHAPTER_LEVELS[i]} read" 1 "$(value '.read.latency_ms.p50 / 10')"
		within 5 "${CHAPTER_LEVELS[i]} write" "${writes[i]}" \
			"$(value '.write.latency_ms.p50 / 10')"
	done
	note 'A write is durable once it is in the log, which takes the place of the write home.'
}
