# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# QEMU's own disks and its monitor, as scripts/guest.sh provides them.

DRIVES=()

# Sets DISKS and DRIVES to all the disks whose serial numbers say that they are ours.
find_qemu_disks()
{
	local disk serial

	DISKS=() DRIVES=()
	for disk in /sys/block/vd*; do
		[[ -r $disk/serial ]] || continue
		read -r serial <"$disk/serial" || true
		if [[ $serial == arc[0-9]* ]]; then
			DISKS+=("/dev/${disk##*/}")
			DRIVES+=("$serial")
		fi
	done
}

# add_qemu_disks COUNT: blank ones, which unlike loop devices take none of our memory.
add_qemu_disks()
{
	local disk

	find_qemu_disks
	((${#DISKS[@]} >= $1)) || skip "needs $1 disks from QEMU"
	DISKS=("${DISKS[@]:0:$1}")
	for disk in "${DISKS[@]}"; do
		blkdiscard --force --zeroout "$disk" 2>/dev/null
		# Or a later case's "assemble --scan" would start what this one has left.
		defer blkdiscard --force --zeroout "$disk"
	done
}

# monitor COMMAND JSON-ARGUMENTS
monitor()
{
	local port fd reply id=$RANDOM$RANDOM

	port=$(grep -lx monitor /sys/class/virtio-ports/*/name)
	port=${port%/name}
	exec {fd}<>"/dev/${port##*/}"
	echo '{"execute": "qmp_capabilities"}' >&"$fd"
	echo "{\"execute\": \"$1\", \"arguments\": {$2}, \"id\": \"$id\"}" >&"$fd"
	while read -r -t 60 -u "$fd" reply && [[ $reply != *"\"$id\""* ]]; do
		:
	done
	exec {fd}>&-
	[[ $reply == *'"return"'* ]] || fail "QEMU refused $1: $reply"
}

unplug()
{
	monitor device_del "\"id\": \"${DRIVES[$1]}\""
	eventually test ! -e "/sys/block/${DISKS[$1]##*/}"
}

# throttle DISK IOPS [BYTES A SECOND]; 0 is no limit.
throttle()
{
	monitor block_set_io_throttle "\"device\": \"${DRIVES[$1]}-drive\", \"iops\": $2,
		\"bps\": ${3:-0}, \"iops_rd\": 0, \"iops_wr\": 0, \"bps_rd\": 0, \"bps_wr\": 0"
}
