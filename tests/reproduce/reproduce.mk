# SPDX-License-Identifier: GPL-2.0

.PHONY: reproduce help-reproduce
reproduce: tools
	$(Q)tests/reproduce/reproduce $(PAPERS)

help: help-reproduce
help-reproduce:
	@echo 'make reproduce     the figures of five papers beside ours; PAPERS=<names> for fewer'
