#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# What the tests before it have left behind. It ends every boot of the debug kernel.

# shellcheck source=tests/guest/lib.sh
. "${0%/*}/lib.sh"

KMEMLEAK=/sys/kernel/debug/kmemleak
# Bad page, warning, oops, soft lockup.
BAD_TAINTS=$((1 << 5 | 1 << 9 | 1 << 7 | 1 << 14))

unloading_leaves_no_memory_behind()
{
	local leaks

	mount_debugfs
	# Kmemleak shows bare addresses for a module that is gone.
	grep dm_arc /proc/modules
	rmmod dm-arc || fail "still there: $(dmsetup info --columns)"
	# It passes over what is under five seconds old, or has changed since the last scan.
	echo scan >$KMEMLEAK
	sleep 5
	echo scan >$KMEMLEAK
	leaks=$(head -n 50 $KMEMLEAK)
	[[ ! $leaks ]] || fail "$leaks"
}

checkers_are_still_on_and_have_found_nothing()
{
	expect_match "$(</proc/lockdep_stats)" 'debug_locks: +1'
	expect_equal taints $(($(</proc/sys/kernel/tainted) & BAD_TAINTS)) 0
}

CASES=
test_case unloading_leaves_no_memory_behind
test_case checkers_are_still_on_and_have_found_nothing
run_cases
