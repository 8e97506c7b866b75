# SPDX-License-Identifier: GPL-2.0

.PHONY: test-growth
test-growth: tools
	$(Q)scripts/install-packages valgrind
	$(Q)ARCADM=$(abspath $(BUILD)/arcadm) tests/growth/run $(CASES)
