# SPDX-License-Identifier: GPL-2.0
#
# The guest tests on a kernel with KASAN, UBSAN, lockdep and kmemleak.

# Expanded late, since guest.mk is read after this file.
DEBUG_TESTS_a = $(GUEST_TESTS_6.12-a)
DEBUG_TESTS_b = $(GUEST_TESTS_6.12-b)
DEBUG_TESTS_c = $(GUEST_TESTS_6.12-c)
DEBUG_TESTS_d = allocations

$(RESULTS)/guest/debug-%.tap: guest-debug FORCE
	$(Q)scripts/run-tap $@ scripts/guest-test debug $(DEBUG_TESTS_$*)

# The longest boots come first.
.PHONY: test-debug
test-debug: packages
	$(call run-tests,$(patsubst %,$(RESULTS)/guest/debug-%.tap,b a c d))
