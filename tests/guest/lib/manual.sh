# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Runs the examples of a document as they stand there, and sees that none is left out.
#
# An example is a run of indented lines after a blank one. It is known by the heading
# above it and its number under that heading, from 1.

SOURCE=${ARC_SOURCE:-$TESTS/../..}
declare -A EXAMPLES
EXAMPLE_ORDER=()
PROSE=

# read_document FILE: Markdown or reStructuredText
read_document()
{
	local line last='' heading='' number=0 key='' indent

	while IFS= read -r line; do
		if [[ $line == ' '* && -z $key && -z $last ]]; then
			key="$heading/$((++number))" indent=${line%%[! ]*}
			EXAMPLE_ORDER+=("$key")
		fi
		if [[ $key && $line != [!\ ]* ]]; then
			EXAMPLES[$key]+=${line#"$indent"}$'\n'
		else
			key='' PROSE+=" $line"
			case $line in
			'#'*) heading=${line#*\# } number=0 ;;
			===* | ---*) heading=$last number=0 ;;
			esac
		fi
		last=$line
	done <"$SOURCE/$1"
}

# example HEADING [NUMBER]: prints it, and counts it as used.
example()
{
	local key=$1/${2:-1}

	[[ -v EXAMPLES[$key] ]] || fail "the document has no example $key"
	echo "$key" >>"$WORK/used"
	printf %s "${EXAMPLES[$key]}"
}

# type_in HEADING [NUMBER]: runs it in this shell, and sets SAID to its output.
type_in()
{
	local commands

	commands=$(example "$@")
	echo "$commands"
	eval "$commands" >"$WORK/said"
	SAID=$(<"$WORK/said")
	echo "$SAID"
}

# The examples name real disks and files, so they may run nowhere but in our own guest.
need_our_guest()
{
	[[ -e /run/arc/job && $(echo /dev/sd*) == '/dev/sd*' ]] || skip "needs the QEMU guest"
}

# "make test-fresh" runs the README's make commands, which it reads from there.
make()
{
	expect_words "$("$SOURCE/tests/fresh/run" --list)" "$*"
}

# A literal of several words in the running text, unless it is an option, could be a
# command that nothing runs. So it must be the start of a line of some example.
every_example_has_been_used()
{
	local key literal rest=${PROSE//\`\`/\`} all used

	used=$'\n'$(<"$WORK/used")$'\n'
	for key in "${EXAMPLE_ORDER[@]}"; do
		[[ $used == *$'\n'"$key"$'\n'* ]] || fail "no case uses $key: ${EXAMPLES[$key]}"
		all+=$'\n'${EXAMPLES[$key]}
	done
	[[ $PROSE != *'```'* ]] || fail "examples must be indented, not fenced"
	while [[ $rest =~ \`([^\`]*)\`(_?)(.*) ]]; do
		literal=${BASH_REMATCH[1]} rest=${BASH_REMATCH[3]}
		[[ ${BASH_REMATCH[2]} || $literal != [!-]*' '* || $all == *$'\n'"$literal"* ]] ||
			fail "no example runs: $literal"
	done
}

# In the place of run_cases.
run_document()
{
	read_document "$1"
	[[ ${CASES-} ]] || test_case every_example_has_been_used
	run_cases
}
