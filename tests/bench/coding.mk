# SPDX-License-Identifier: GPL-2.0

$(BUILD)/tests/bench/coding: HOST_LIBS += -lisal
$(BUILD)/tests/bench/coding: $(BUILD)/obj/tests/bench/coding.o $(call libraries,obj)
	$(call link)

.PHONY: bench-coding
bench-coding: $(BUILD)/tests/bench/coding
	$(Q)$<
