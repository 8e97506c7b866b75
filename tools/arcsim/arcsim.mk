# SPDX-License-Identifier: GPL-2.0

ARCSIM_PACKAGES := $(ARCADM_PACKAGES) liburing

$(BUILD)/obj/tools/arcsim/%.o: HOST_CPPFLAGS += $(shell $(PKG_CONFIG) --cflags $(ARCSIM_PACKAGES))
$(BUILD)/arcsim: HOST_LIBS += $(shell $(PKG_CONFIG) --libs $(ARCSIM_PACKAGES))
