# SPDX-License-Identifier: GPL-2.0
#
# Too slow for "make test": the guest compiles the module.

SYSTEM_RESULTS := $(addprefix $(RESULTS)/system/,boot.tap clone.tap)

$(RESULTS)/system/boot.tap: deb FORCE
	$(Q)scripts/run-tap $@ tests/system/boot

$(RESULTS)/system/clone.tap: FORCE
	$(Q)scripts/run-tap $@ tests/system/clone

.PHONY: test-system
test-system: packages
	$(call run-tests,$(SYSTEM_RESULTS))
