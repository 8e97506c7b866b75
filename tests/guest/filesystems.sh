#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# ext4 and XFS under fio: healthy, degraded to the limit, and past it.

# shellcheck source=tests/guest/lib.sh
. "${0%/*}/lib.sh"

# fs_survives FS LEVEL COUNT "TOLERATED MEMBERS" FATAL-MEMBER
fs_survives()
{
	local sums

	add_disks "$3" 200M
	use_scheme "$2"
	# mkfs.xfs takes nothing under 300 MiB.
	[[ $1 == xfs ]] && SECTORS=655360 || SECTORS=65536
	start
	make_fs "$1"
	mount_fs "$1"
	fio_files healthy
	sums=$(cksum "$MNT"/healthy*)
	umount "$MNT"
	check_fs "$1"
	stop

	MISSING=$4 start degraded
	expect_status state=degraded
	mount_fs "$1"
	fio_files degraded
	expect_equal "files from before" "$(cksum "$MNT"/healthy*)" "$sums"
	umount "$MNT"
	check_fs "$1"
	expect_status repaired=0 lost=0
	stop

	MISSING="$4 $5" expect_refusal 'too few members' start degraded
}

survives_on_raid10() { fs_survives "$1" raid10 4 "0 3" 1; }
survives_on_raid5() { fs_survives "$1" raid5 4 1 2; }
survives_on_raid6() { fs_survives "$1" raid6 5 "0 3" 4; }
survives_on_three_parities() { fs_survives "$1" rs:3 7 "0 2 5" 3; }

for fs in ext4 xfs; do
	test_case survives_on_raid10 $fs
	test_case survives_on_raid5 $fs
	test_case survives_on_raid6 $fs
	test_case survives_on_three_parities $fs
done
run_cases
