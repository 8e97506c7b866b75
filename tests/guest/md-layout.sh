#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# raid5 and raid6 put the same bytes on the same members as md does.

# shellcheck source=tests/guest/lib.sh
. "${0%/*}/lib.sh"

MD=/dev/md/$ARRAY

same_bytes_as_md()
{
	local level=$1 count=$2 rows=$(($2 * 2)) blocks i

	blocks=$((rows * (count - level + 4) * 16))
	add_disks $((count * 2))
	modprobe raid456
	defer mdadm --stop "$MD"
	MDADM_NO_UDEV=1 mdadm --create "$MD" --run --quiet --assume-clean --bitmap=none \
		--level="$level" --chunk=64 --data-offset=2M --raid-devices="$count" \
		"${DISKS[@]:count}"
	pattern write "$MD" 0 "$blocks" 1
	pattern -b 3 write "$MD" 21 50 2
	mdadm --stop --quiet "$MD"

	# One unit holds all the rows, so that no checksums come between them.
	use_scheme "raid$level" "$count" --chunk 64K --checksum xxhash64,unit=1024
	start
	write_blocks 0 "$blocks" 1
	pattern -b 3 write "$DEV" 21 50 2
	locate 0
	stop

	for ((i = 0; i < count; i++)); do
		cmp --bytes=$((rows * 65536)) "${IMAGES[i]}" "${IMAGES[count + i]}" "$OFFSET" 2M
	done
}

raid5_has_the_same_bytes_as_md() { same_bytes_as_md 5 4; }
raid6_has_the_same_bytes_as_md() { same_bytes_as_md 6 6; }

test_case raid5_has_the_same_bytes_as_md
test_case raid6_has_the_same_bytes_as_md
run_cases
