# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Cases and assertions. A case is a function that runs in a subshell, and fails
# at its first command that does.

KSFT_SKIP=4
# Not KSFT_SKIP, which is also what e2fsck returns for a damaged file system.
CASE_SKIPPED=77
KERNEL_FAULTS='WARNING:|BUG|UBSAN|Oops|blocked for more than|detected stall|Call Trace'
PLANNED=()

fail()
{
	echo "$*" >&2
	exit 1
}

skip()
{
	echo "$*" >&2
	exit $CASE_SKIPPED
}

# expect_equal WHAT FOUND EXPECTED
expect_equal()
{
	[[ $2 == "$3" ]] || fail "$1: found '$2', expected '$3'"
}

# expect_match TEXT PATTERN
expect_match()
{
	[[ $1 =~ $2 ]] || fail "'$1' does not match '$2'"
}

# expect_words TEXT WORD...
expect_words()
{
	local word

	for word in "${@:2}"; do
		[[ " $1 " == *[[:space:]]"$word"[[:space:]]* ]] || fail "no $word in: $1"
	done
}

expect_true()
{
	(($1)) || fail "not true: $1"
}

expect_failure()
{
	if "$@"; then
		fail "should have failed: $*"
	fi
}

# Repeats a command until it succeeds. The limit only turns a hang into a failure.
eventually()
{
	local deadline=$((SECONDS + 60 * ${PATIENCE:-1}))

	until "$@"; do
		((SECONDS < deadline)) || fail "never came true: $*"
		sleep 0.1
	done
}

# Undoes something when the case ends, latest first.
defer()
{
	DEFERRED=("${*@Q}" "${DEFERRED[@]}")
}

run_deferred()
{
	local command

	set +e
	trap - ERR
	for command in "${DEFERRED[@]}"; do
		eval "$command" &>/dev/null
	done
}

# Prints what the kernel has logged since the last call.
kernel_log()
{
	local text

	text=$(dmesg --read-clear)
	echo "$text" >>"$WORK/kernel.log"
	echo "$text"
}

mount_debugfs()
{
	mountpoint -q /sys/kernel/debug || mount -t debugfs debugfs /sys/kernel/debug
}

run_isolated()
(
	DEFERRED=()
	trap run_deferred EXIT
	trap 'echo "${BASH_SOURCE[0]##*/}:$LINENO: failed: $BASH_COMMAND" >&2' ERR
	set -eEu -o pipefail
	shopt -s inherit_errexit
	"$@"
)

# run_case NUMBER FUNCTION [ARGUMENT...]
run_case()
{
	local number=$1 started=$SECONDS name status
	shift

	name=${*//_/ }
	: >"$WORK/kernel.log"
	run_isolated "$@" &>"$WORK/output"
	status=$?
	[[ ! $(kernel_log >/dev/null; cat "$WORK/kernel.log") =~ $KERNEL_FAULTS ]] || status=1

	if ((status == 0)); then
		echo "ok $number $name # $((SECONDS - started)) s"
	elif ((status == CASE_SKIPPED)) && [[ ${CI-} != true ]]; then
		echo "ok $number $name # SKIP $(tail -n 1 "$WORK/output")"
	else
		tail -q -n 60 "$WORK/output" "$WORK/kernel.log" | sed '/^$/d; s/^/# /'
		echo "not ok $number $name"
		return 1
	fi
}

# test_case FUNCTION [ARGUMENT...]; CASES, if set, is a pattern that picks some.
test_case()
{
	[[ ! $* =~ ${CASES:-.} ]] || PLANNED+=("${*@Q}")
}

# Its status is the test's.
run_cases()
{
	local i failed=0

	echo "KTAP version 1"
	if ((EUID != 0)) || ! "$TESTS/load-module" dm-arc; then
		[[ ! ${ARC_MODULES-} ]] || fail "the module that was built for this run does not load"
		echo "1..0 # SKIP needs root and the dm-arc module"
		return $KSFT_SKIP
	fi
	WORK=$(mktemp -d)
	kernel_log >/dev/null

	echo "1..${#PLANNED[@]}"
	for i in "${!PLANNED[@]}"; do
		# In a condition, the case would run with set -e ignored.
		eval "run_case $((i + 1)) ${PLANNED[i]}"
		failed=$((failed | $?))
	done
	rm -rf --one-file-system "$WORK"
	return "$failed"
}
