# SPDX-License-Identifier: GPL-2.0
#
# Guest tests run from a copy of their directory, and find the examples beside the modules.

guest-6.1 guest-6.12: $(patsubst tools/%,$(BUILD)/guest/%,$(wildcard tools/examples/*.arc))

$(BUILD)/guest/examples/%: tools/examples/%
	$(Q)install -D -m 644 $< $@
