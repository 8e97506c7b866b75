# SPDX-License-Identifier: GPL-2.0
#
# arcsim takes what it needs of arcadm from an archive.

ARCSIM_PACKAGES := $(ARCADM_PACKAGES) liburing

$(BUILD)/obj/libarcadm.a: $(call objects,obj,$(filter-out %/main.c,$(wildcard tools/arcadm/*.c)))

$(BUILD)/obj/tools/arcsim/%.o: HOST_CPPFLAGS += $(shell $(PKG_CONFIG) --cflags $(ARCSIM_PACKAGES))
$(BUILD)/arcsim: HOST_LIBS += $(shell $(PKG_CONFIG) --libs $(ARCSIM_PACKAGES))
$(BUILD)/arcsim: $(BUILD)/obj/libarcadm.a
