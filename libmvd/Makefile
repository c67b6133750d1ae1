NAME = mvd
DESC = FFmpeg-MVD encoder and decoder of multiview video plus depth

HEADERS = mvd.h version.h version_major.h

OBJS = sealed.o

# ffmvd links the objects of libmvdutil too.
MVD_OBJECTS_IN   = $(patsubst $(SRC_PATH)/%.c,%.o,$(sort $(wildcard $(1:%=$(SRC_PATH)/%/*.c))))
LIBMVDUTIL_OBJS := $(call MVD_OBJECTS_IN,libmvdutil/*)
LIBMVD_OBJS     := $(call MVD_OBJECTS_IN,libmvd libmvd/*) $(LIBMVDUTIL_OBJS)
LIBMVD_DIRS     := $(sort $(dir $(LIBMVD_OBJS)))

# They see only the public side of FFmpeg, so they must not inherit the flags of a library's object.
$(LIBMVD_OBJS): CPPFLAGS := $(CPPFLAGS)
$(LIBMVD_OBJS): CFLAGS   := $(CFLAGS) $(if $(filter -flto%,$(CFLAGS)),-fno-lto)
$(LIBMVD_OBJS): | $(LIBMVD_DIRS)
OUTDIRS += $(LIBMVD_DIRS)
-include $(wildcard $(LIBMVD_OBJS:.o=.d))

# As one object, the static library too exports nothing but its API.
OBJCOPY ?= $(if $(filter %nm,$(firstword $(NM_CMD))),$(patsubst %nm,%objcopy,$(firstword $(NM_CMD))),objcopy)

libmvd/sealed.o: $(LIBMVD_OBJS)
	$(LD) $(filter -m% --target=%,$(LDFLAGS)) -r -nostdlib $(LD_O) $^
	$(Q)$(OBJCOPY) --wildcard --keep-global-symbol='mvd_*' $@ || { rm -f $@; false; }

clean::
	$(RM) $(foreach DIR,$(LIBMVD_DIRS),$(CLEANSUFFIXES:%=$(DIR)%))
