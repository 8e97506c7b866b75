/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Test programs that speak TAP. A program lists its tests and ends with
 *
 *	return tap_main(tests, ARRAY_SIZE(tests), argc, argv);
 *
 * Arguments, if any, name the tests to run.
 */
#ifndef TAP_H
#define TAP_H

#include <arc-base.h>

struct tap_test {
	const char *name;
	void (*run)(void);
};

#define TAP_TEST(function)	{ .name = #function, .run = function }

int tap_main(const struct tap_test *tests, size_t count, int argc, char *const *argv);
/* The same, with each test in a process of its own: it may exit or abort to fail. */
int tap_main_isolated(const struct tap_test *tests, size_t count, int argc, char *const *argv);

/* A comment line in the output. */
__printf(1, 2) void tap_note(const char *format, ...);
/* Marks the running test as skipped. The caller returns from it. */
void tap_skip(const char *reason);
/* Fails the running test, which goes on. */
__printf(2, 3) void tap_fail(const char *where, const char *format, ...);
bool tap_has_failed(void);
const char *tap_test_name(void);

bool tap_check(bool holds, const char *where, const char *text);
bool tap_check_equal(s64 actual, s64 expected, const char *where, const char *text);
bool tap_check_string(const char *actual, const char *expected, const char *where);
bool tap_check_contains(const char *actual, const char *part, const char *where);

/* Each fails the test if it does not hold, and returns whether it does. */
#define CHECK(condition)		tap_check(condition, ARC_HERE, #condition)
#define CHECK_EQ(actual, expected)	tap_check_equal(actual, expected, ARC_HERE, #actual)
#define CHECK_STR(actual, expected)	tap_check_string(actual, expected, ARC_HERE)
#define CHECK_CONTAINS(actual, part)	tap_check_contains(actual, part, ARC_HERE)

#endif
