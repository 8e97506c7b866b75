// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tap.h"

#define EXIT_SKIPPED	77

static const char *running = "";
static const char *skip_reason;
static unsigned int number;
static bool failed, isolated;

const char *tap_test_name(void)
{
	return running;
}

void tap_note(const char *format, ...)
{
	va_list args;

	fputs("# ", stdout);
	va_start(args, format);
	vprintf(format, args);
	va_end(args);
	putchar('\n');
}

void tap_skip(const char *reason)
{
	skip_reason = reason;
}

void tap_fail(const char *where, const char *format, ...)
{
	va_list args;

	printf("# %s: ", where);
	va_start(args, format);
	vprintf(format, args);
	va_end(args);
	putchar('\n');
	failed = true;
}

bool tap_has_failed(void)
{
	return failed;
}

bool tap_check(bool holds, const char *where, const char *text)
{
	if (!holds)
		tap_fail(where, "%s does not hold", text);
	return holds;
}

bool tap_check_equal(s64 actual, s64 expected, const char *where, const char *text)
{
	if (actual != expected)
		tap_fail(where, "%s is %lld, not %lld", text, actual, expected);
	return actual == expected;
}

bool tap_check_string(const char *actual, const char *expected, const char *where)
{
	bool holds = actual && !strcmp(actual, expected);

	if (!holds)
		tap_fail(where, "got \"%s\", not \"%s\"", actual ?: "(null)", expected);
	return holds;
}

bool tap_check_contains(const char *actual, const char *part, const char *where)
{
	bool holds = actual && strstr(actual, part);

	if (!holds)
		tap_fail(where, "\"%s\" lacks \"%s\"", actual ?: "(null)", part);
	return holds;
}

static void run_in_child(const struct tap_test *test)
{
	pid_t child = fork();
	int status;

	if (!child) {
		test->run();
		if (skip_reason)
			tap_note("%s", skip_reason);
		exit(failed ? EXIT_FAILURE : skip_reason ? EXIT_SKIPPED : EXIT_SUCCESS);
	}
	if (child < 0 || waitpid(child, &status, 0) < 0)
		tap_fail(running, "cannot run it: %s", strerror(errno));
	else if (WIFEXITED(status) && WEXITSTATUS(status) == EXIT_SKIPPED)
		tap_skip("see above");
	else
		failed = status;
}

static bool run_test(const struct tap_test *test)
{
	running = test->name;
	skip_reason = NULL;
	failed = false;
	number++;
	if (isolated)
		run_in_child(test);
	else
		test->run();
	printf("%s %u - %s", failed ? "not ok" : "ok", number, running);
	if (skip_reason && !failed)
		printf(" # SKIP %s", skip_reason);
	putchar('\n');
	return !failed;
}

static bool run_named(const struct tap_test *tests, size_t count, const char *name)
{
	for (size_t i = 0; i < count; i++)
		if (!strcmp(tests[i].name, name))
			return run_test(&tests[i]);
	printf("not ok %u - %s: there is no such test\n", ++number, name);
	return false;
}

int tap_main(const struct tap_test *tests, size_t count, int argc, char *const *argv)
{
	size_t planned = argc > 1 ? (size_t)argc - 1 : count;
	bool passed = true;

	setvbuf(stdout, NULL, _IOLBF, 0);
	printf("TAP version 13\n1..%zu\n", planned);
	for (size_t i = 0; i < planned; i++)
		passed &= argc > 1 ? run_named(tests, count, argv[i + 1]) : run_test(&tests[i]);
	return !passed;
}

int tap_main_isolated(const struct tap_test *tests, size_t count, int argc, char *const *argv)
{
	isolated = true;
	return tap_main(tests, count, argc, argv);
}
