AVPROGS-$(CONFIG_FFMVD) += ffmvd


FFMVD_OBJS = $(patsubst $(SRC_PATH)/%.c,%.o,$(sort $(wildcard $(SRC_PATH)/fftools/mvd/*/*.c)))
FFMVD_DIRS = $(patsubst %/,%,$(sort $(dir $(FFMVD_OBJS))))

OBJS-ffmvd += $(FFMVD_OBJS) $(LIBMVDUTIL_OBJS)

include $(SRC_PATH)/fftools/mvd/scripts.mak

$(FFMVD_OBJS): | $(FFMVD_DIRS)
OUTDIRS += $(FFMVD_DIRS)

clean::
	$(RM) $(foreach DIR,$(FFMVD_DIRS),$(CLEANSUFFIXES:%=$(DIR)/%))
