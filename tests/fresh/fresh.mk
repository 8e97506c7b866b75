# SPDX-License-Identifier: GPL-2.0
#
# Apart from "make test", which it runs.

.PHONY: test-fresh help-fresh
test-fresh:
	$(Q)tests/fresh/run $(TARGETS)

help: help-fresh
help-fresh:
	@echo "make test-fresh    the README's make commands in a minimal Debian; TARGETS=<names>"
