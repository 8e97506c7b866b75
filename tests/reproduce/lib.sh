# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Running arcsim, and printing a paper's figure beside ours.
# shellcheck disable=SC2016,SC2034 # jq has variables too, and the papers use ours.

# The disk of the RAID chapter. The other papers' texts do not describe theirs.
HDD=hdd,rpm=10000,seek=7ms,rate=50000K

# jq functions of a run. in_disks is the throughput that data and parity alone allow, in
# disks' worth: the requests for each such I/O of the busiest disk.
JQ_WORDS='
	def ios(kind): .total | kind | .reads + .writes;
	def home_ios: ios(.data) + ios(.parity);
	def in_disks: .all.requests /
		([.disks[] | .data.reads + .data.writes + .parity.reads + .parity.writes] | max);
	def all_seconds: .seconds + .closing_seconds;'

# run ARCSIM-ARGUMENT...: sets RESULT.
run()
{
	RESULT=$(arcsim run --json "$@")
}

plan()
{
	RESULT=$(arcsim plan --json "$@")
}

# value FILTER: of the plan, or of the last run of RESULT.
value()
{
	jq -r "$JQ_WORDS (.runs[-1] // .) | $1" <<<"$RESULT"
}

calc()
{
	jq -n "$1"
}

# What the paper had no part in, for each request of the last run.
extra_ios()
{
	value '.all.requests as $n | [ios(.checksum), ios(.log)] |
		map(. / $n * 1000 | round / 1000) |
		"checksum \(.[0]), log \(.[1]) I/Os a request"'
}

heading()
{
	printf '\n%-48s %8s %9s  %s\n' "$1" paper ours tolerance
}

note()
{
	fold -s -w 94 <<<"$*" | sed 's/ *$//; s/^/    /'
}

# show LABEL PAPER OURS [REMARK]: a figure that is not judged.
show()
{
	printf '  %-46s %8s %9.2f%s\n' "$1" "$2" "$3" "${4:+  $4}"
}

# judge LABEL PAPER OURS CONDITION TOLERANCE
judge()
{
	local verdict=ok

	if [[ $(calc "$3 | $4") != true ]]; then
		verdict=OUTSIDE
		OUTSIDE=$((OUTSIDE + 1))
	fi
	show "$1" "$2" "$3" "$(printf '%-18s %s' "$5" "$verdict")"
}

# within PERCENT LABEL PAPER OURS [EXPECTED]: EXPECTED is for a difference that a note explains.
within()
{
	local target=${5:-$3}

	judge "$2" "$3" "$4" "(. - $target | fabs) <= $target * $1 / 100" "$target +- $1%"
}

# at_most and at_least take LIMIT LABEL PAPER OURS.
at_most()
{
	judge "$2" "$3" "$4" ". <= $1" "at most $1"
}

at_least()
{
	judge "$2" "$3" "$4" ". >= $1" "at least $1"
}
