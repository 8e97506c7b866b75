# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# What a run measures. The host and the guest both read this.

ALL_SETTINGS='disk cpu'
ALL_LEVELS='raid5 raid6'
ALL_PEERS='arc md md-threads md-ppl integrity-journal integrity-bitmap'
ALL_STATES='healthy rebuild degraded'
ALL_WORKLOADS='seq-write seq-read rand-read rand-write sync-write'

: "${SETTINGS:=$ALL_SETTINGS}" "${LEVELS:=$ALL_LEVELS}" "${PEERS:=$ALL_PEERS}"
: "${STATES:=$ALL_STATES}" "${WORKLOADS:=$ALL_WORKLOADS}"
: "${RUNTIME:=3}" "${FILL_MIB:=1000}" "${MEMBER_MIB:=512}" "${PROFILE:=}"
: "${ARC_OPTIONS:=}" "${INTEGRITY_HASH:=crc32c}" "${PEER_THREADS:=0}"

# shellcheck disable=SC2034
CHOICES=(LEVELS PEERS STATES WORKLOADS RUNTIME FILL_MIB MEMBER_MIB PROFILE ARC_OPTIONS
	INTEGRITY_HASH PEER_THREADS)
# shellcheck disable=SC2034
NR_MEMBERS=5 CHUNK_KIB=64

# is_among WORD LIST
is_among()
{
	[[ " $2 " == *" $1 "* ]]
}
