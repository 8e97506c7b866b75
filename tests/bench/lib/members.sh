# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# The disks of a setting: QEMU's for "disk", brd for "cpu". The last is the spare.

LIMIT_IOPS=400
LIMIT_BYTES=10000000

# Zeroed, so that md's parity is right without a first sync.
fresh_disks()
{
	local i

	if [[ $SETTING == disk ]]; then
		add_qemu_disks $((NR_MEMBERS + 1))
		return
	fi
	modprobe -r brd
	modprobe brd rd_nr=$((NR_MEMBERS + 1)) rd_size=$((MEMBER_MIB * 1024))
	DISKS=()
	for ((i = 0; i <= NR_MEMBERS; i++)); do
		DISKS+=("/dev/ram$i")
	done
}

throttle_all()
{
	local i

	for i in "${!DRIVES[@]}"; do
		throttle "$i" "$@"
	done
}

slow_disks()
{
	throttle_all $LIMIT_IOPS $LIMIT_BYTES
}

fast_disks()
{
	throttle_all 0 0
}

# Sets COUNTS to the reads, writes, flushes, bytes read and bytes written of all disks.
count_member_io()
{
	local disk stat

	COUNTS=(0 0 0 0 0)
	for disk in "${DISKS[@]}"; do
		read -ra stat <"/sys/block/${disk##*/}/stat"
		COUNTS=($((COUNTS[0] + stat[0])) $((COUNTS[1] + stat[4])) $((COUNTS[2] + stat[15]))
			$((COUNTS[3] + stat[2] * 512)) $((COUNTS[4] + stat[6] * 512)))
	done
}
