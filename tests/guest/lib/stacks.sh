# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# What LUKS, LVM and NBD need in a guest with no udev, terminal or network.

need_programs()
{
	local program

	for program; do
		type -P "$program" >/dev/null || skip "needs $program"
	done
}

# Asks no questions, and derives its key cheaply.
cryptsetup()
{
	local options=(--batch-mode --key-file "$WORK/passphrase")

	echo passphrase >"$WORK/passphrase"
	[[ $1 != luksFormat ]] ||
		options+=(--pbkdf pbkdf2 --pbkdf-force-iterations 1000 --luks2-keyslots-size 1M)
	command cryptsetup "${options[@]}" "$@"
}

# use_lvm NAME: LVM sees only the mapped device of that name, and keeps its files in WORK.
use_lvm()
{
	need_programs cryptsetup lvm
	modprobe dm-crypt
	export LVM_SYSTEM_DIR=$WORK/lvm LVM_SUPPRESS_FD_WARNINGS=1
	mkdir -p "$LVM_SYSTEM_DIR"
	cat >"$LVM_SYSTEM_DIR/lvm.conf" <<-END
	devices { global_filter = [ "a|^/dev/mapper/$1\$|", "r|.*|" ] obtain_device_list_from_udev = 0 }
	activation { udev_sync = 0 udev_rules = 0 monitoring = 0 reserved_memory = 0 }
	backup { backup = 0 archive = 0 }
	END
}

use_nbd()
{
	need_programs busybox nbd-client qemu-nbd
	modprobe nbd
	busybox ip link set lo up
}
