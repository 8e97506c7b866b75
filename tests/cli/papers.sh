#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The quick part of "make reproduce".

# shellcheck source=tests/cli/lib.sh
. "${0%/*}/lib.sh"

reproduce()
{
	BUILD=${ARCADM%/*} "$TOP/tests/reproduce/reproduce" "$@"
}

the_raid_chapters_disk_and_latencies_hold()
{
	reproduce raid-chapter:one_disk raid-chapter:latency
}

arcs_costs_hold_and_no_wrong_byte_is_returned()
{
	reproduce arc
}

a_figure_outside_its_tolerance_fails_the_run()
{
	local status=0

	mkdir slow
	printf '#!/bin/sh\nexec %q "$@" --drive fixed,write=20ms\n' "${ARCADM%/*}/arcsim" \
		>slow/arcsim
	chmod +x slow/arcsim
	BUILD=slow "$TOP/tests/reproduce/reproduce" raid-chapter:latency >output || status=$?
	expect_equal "$status" 1
	expect_equal "$(grep -c 'write.*OUTSIDE' output)" 4
	expect_equal "$(grep -c 'read.*OUTSIDE' output)" 0
}

run_cases \
	the_raid_chapters_disk_and_latencies_hold \
	arcs_costs_hold_and_no_wrong_byte_is_returned \
	a_figure_outside_its_tolerance_fails_the_run
