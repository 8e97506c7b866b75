# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Shared by the scripts that run on the host.

set -euo pipefail

TOP=$(realpath "$(dirname "${BASH_SOURCE[0]}")/..")
BUILD=$(realpath -m "${BUILD:-$TOP/build}")
export ARC_CACHE=${ARC_CACHE:-${XDG_CACHE_HOME:-${HOME:-/root}/.cache}/dm-arc}
PATH=$PATH:/usr/sbin:/sbin

die()
{
	echo "${0##*/}: $*" >&2
	exit 1
}

# By how much the limits that turn a hang into a failure are stretched for a kernel.
patience_for()
{
	if [[ $1 == debug ]]; then echo 10; else echo 1; fi
}

as_root()
{
	if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# apt's lists may be absent, or name versions that the archive has dropped.
with_fresh_lists()
{
	"$@" 2>/dev/null && return
	as_root apt-get -qq update >&2
	"$@"
}
