# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# All that a test needs. It lists its cases with test_case, and ends with run_cases.

TESTS=${BASH_SOURCE[0]%/*}

# shellcheck source=tests/guest/lib/ktap.sh
. "$TESTS/lib/ktap.sh"
# shellcheck source=tests/guest/lib/disks.sh
. "$TESTS/lib/disks.sh"
# shellcheck source=tests/guest/lib/qemu.sh
. "$TESTS/lib/qemu.sh"
# shellcheck source=tests/guest/lib/array.sh
. "$TESTS/lib/array.sh"
# shellcheck source=tests/guest/lib/loads.sh
. "$TESTS/lib/loads.sh"
