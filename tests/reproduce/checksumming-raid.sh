# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# shellcheck disable=SC2034

TITLE='Kroth and Yang, "Checksumming Software Raid": overhead against the number of disks'
EXPERIMENTS=(sequential_reads sequential_writes random_requests)

DISK_COUNTS=(4 6 8 10)
HUNDRED_MB=(--disk-size 128M -d "$HDD" -r 100)

checksum_share()
{
	value '.total | [.checksum, .data, .parity] | map(.read_bytes + .write_bytes) |
		"checksums are \(1000 * .[0] / (.[1] + .[2]) | round / 10)% of the bytes"'
}

sequential_reads()
{
	local level disks load plain

	heading 'Sequential read of 100 MB: % more time'
	for level in raid4c raid5c; do
		for disks in "${DISK_COUNTS[@]}"; do
			load=(-l "$level" -n "$disks" "${HUNDRED_MB[@]}"
				-a 'read size=1M sequential' -j 8)
			run "${load[@]}"
			plain=$(value .seconds)
			run "${load[@]}" --cold
			at_most 50 "$level on $disks" 50 "$(value "100 * (.seconds / $plain - 1)")"
		done
	done
	note "With no checksum cached, against all cached, which is the I/O of plain RAID. In" \
		"the last run, $(checksum_share): the time goes to positioning for them, which 8" \
		"MB in flight hide less well the more disks share them."
}

sequential_writes()
{
	local level disks load plain

	heading 'Sequential write of 100 MB: % more time'
	for level in raid4c raid5c; do
		for disks in "${DISK_COUNTS[@]}"; do
			load=(-n "$disks" "${HUNDRED_MB[@]}" -a 'write size=1M sequential')
			run -l "$level" "${load[@]}" --log off
			plain=$(value .seconds)
			run -l "$level" "${load[@]}" --log off --cold
			at_most 100 "$level on $disks" 100 \
				"$(value "100 * (all_seconds / $plain - 1)")"
			run -l "$level" "${load[@]}" --cold
			show '  with the log' - "$(value "100 * (all_seconds / $plain - 1)")"
		done
	done
	note "Reading and writing the checksums, against a run that has them cached and ends" \
		"before they are written. In the last run, $(checksum_share), but the disks pass" \
		"over the whole span to read them, and again to write them."
}

random_requests()
{
	local op disks

	heading 'raid5c, 50000 random 4 KB: % more I/Os'
	for op in read write; do
		for disks in "${DISK_COUNTS[@]}"; do
			run -l raid5c -n "$disks" --disk-size 128M -d fixed --cold --log off \
				-a "$op" -j 16 -r 50000
			show "$op on $disks" - "$(value '100 * ios(.checksum) / home_ios')"
		done
	done
	note "The talk has these, and its figures for each number of disks, only in plots." \
		"Its stripes each have a checksum block, so width lowers its cost. One of ours" \
		"covers hundreds of blocks at any width. These arrays fit the checksum cache: in" \
		"one far larger, a random read costs a second I/O, or 100%."
}
