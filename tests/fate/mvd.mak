# Our tests: each mvd-*.mak adds to FATE_MVD-yes, and "make fate-mvd" runs them.

# The scripts call the programs by name. Under an emulator they find small scripts that start those.
MVD_PROGRAMS = $(if $(TARGET_EXEC),$(CURDIR)/tests/data/mvd-programs,$(TARGET_PATH))
MVD_WRAPPERS = $(if $(TARGET_EXEC),$(AVPROGS:%=tests/data/mvd-programs/%))

tests/data/mvd-programs/%: %
	$(Q)mkdir -p $(@D) && printf '#!/bin/sh\nexec %s "$$@"\n' '$(TARGET_EXEC) $(TARGET_PATH)/$<' >$@ && chmod +x $@

include $(wildcard $(SRC_PATH)/tests/fate/mvd-*.mak)

FATE_MVD += $(FATE_MVD-yes)
FATE     += $(FATE_MVD)

$(FATE_MVD): $(AVPROGS) $(MVD_SCRIPTS) $(MVD_WRAPPERS)

fate-mvd: $(FATE_MVD)

fate-mvd-list:
	@printf '%s\n' $(sort $(FATE_MVD))
