# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# File systems, fio and memory pressure.

FIO=(fio --thread --verify=xxhash --verify_fatal=1 --verify_state_save=0 --eta=never
	--disk_util=0 --clocksource=clock_gettime)

available_kib()
{
	echo 3 >/proc/sys/vm/drop_caches
	awk '$1 == "MemAvailable:" { print $2 }' /proc/meminfo
}

# make_fs ext4|xfs [MKFS OPTION...]
make_fs()
{
	case $1 in
	ext4) mkfs.ext4 -qF -b 4096 -N 2048 -J size=4 -E lazy_itable_init=0 "${@:2}" "$DEV" ;;
	xfs) mkfs.xfs -qf "${@:2}" "$DEV" ;;
	esac
}

# mount_fs ext4|xfs [OPTIONS]: on MNT
mount_fs()
{
	MNT=$WORK/mnt
	[[ -d $MNT ]] || mkdir "$MNT"
	mount -t "$1" -o "${2:-defaults}" "$DEV" "$MNT"
	[[ ${DEFERRED[0]} == "'umount' "* ]] || defer umount "$MNT"
}

check_fs()
{
	case $1 in
	ext4) e2fsck -fn "$DEV" ;;
	xfs) xfs_repair -n -P -o bhash=1024 "$DEV" ;;
	esac
}

# fio_files NAME: writes files of that name in mixed sizes, and verifies them.
fio_files()
{
	"${FIO[@]}" --minimal --directory="$MNT" --size=2M --rw=randwrite --end_fsync=1 \
		--name="$1-direct" --direct=1 --ioengine=libaio --iodepth=8 --bsrange=4k-256k \
		--name="$1-buffered" --bsrange=1k-64k --fsync=16
}

array_has_written()
{
	local stat

	read -ra stat <"/sys/dev/block/$ARRAY_NUMBER/stat"
	kill -0 "$FIO_PID" || fail "fio has stopped: $(<"$WORK/fio")"
	FIO_SECTORS=${stat[6]}
	((FIO_SECTORS >= $1))
}

# Waits until fio has written its whole range once more.
await_fio()
{
	array_has_written 0
	eventually array_has_written $((FIO_SECTORS + FIO_BLOCKS * 8))
}

# start_fio BLOCKS: writes and verifies the start of the array, until stop_fio.
start_fio()
{
	FIO_BLOCKS=$1
	ARRAY_NUMBER=$(dmsetup info --columns --noheadings -o major,minor "$ARRAY")
	"${FIO[@]}" --name=load --filename="$DEV" --size=$(($1 * 4096)) --rw=randwrite \
		--direct=1 --ioengine=libaio --iodepth=8 --bsrange=4k-128k --fsync=8 \
		--invalidate=0 --loops=1000000 &>"$WORK/fio" &
	FIO_PID=$!
	defer wait "$FIO_PID"
	defer kill "$FIO_PID"
	await_fio
}

stop_fio()
{
	await_fio
	kill "$FIO_PID"
	wait "$FIO_PID" || true
	expect_match "$(<"$WORK/fio")" ' err= 0:'
}
