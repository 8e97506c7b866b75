# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Tests of arcadm that need no module. A case is a function that runs in an empty
# directory, and fails at its first command that does.

TOP=$(realpath "${BASH_SOURCE[0]%/*}/../..")
ARCADM=$(realpath "${ARCADM:-$TOP/build/arcadm}")
PATH=${ARCADM%/*}:$PATH:/usr/sbin:/sbin

fail()
{
	echo "$*" >&2
	exit 1
}

# expect_equal FOUND EXPECTED
expect_equal()
{
	[[ $1 == "$2" ]] || fail "found '$1', expected '$2'"
}

# expect_text FOUND PART
expect_text()
{
	[[ $1 == *"$2"* ]] || fail "no '$2' in: $1"
}

# expect_option TEXT OPTION: a longer option that starts with it does not count.
expect_option()
{
	[[ $1 =~ "$2"([^a-z]|$) ]] || fail "no option $2"
}

# expect_error STATUS CAUSE ARCADM-ARGUMENT...
expect_error()
{
	local status=0

	arcadm "${@:3}" >output 2>errors || status=$?
	expect_text "$(<errors)" "$2"
	expect_equal "$status" "$1"
}

# run_cases FUNCTION...
run_cases()
{
	local work name number=0 failed=0

	work=$(mktemp -d)
	echo "1..$#"
	for name; do
		mkdir "$work/$((++number))"
		# In a condition, the case would run with set -e ignored.
		(set -eu -o pipefail; cd "$work/$number"; "$name") &>"$work/log" &
		if wait $!; then
			echo "ok $number ${name//_/ }"
		else
			sed 's/^/# /' "$work/log"
			echo "not ok $number ${name//_/ }"
			failed=1
		fi
	done
	rm -rf "$work"
	return "$failed"
}
