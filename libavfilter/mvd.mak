# Expand the list late, so that a folder may name the objects of one that is included after it.
$(eval OBJS-yes = $(OBJS-yes))

# Each folder of libavfilter/mvd lists its objects in a makefile of its own.
MVD_MAKEFILES = $(wildcard $(SRC_PATH)/libavfilter/mvd/*/*.mak)

include $(MVD_MAKEFILES)

OBJS += mvd_stale.o

OBJS-$(CONFIG_VIEWFUSE_FILTER) += vf_viewfuse.o $(MVD_OBJS)

# As in libavutil/mvd.mak, which says why.
MVD_VECTORIZE := $(if $(filter -fno-tree-vectorize,$(CFLAGS)),-ftree-vectorize --param=max-completely-peel-times=12)
$(addprefix libavfilter/mvd/, engine/dsp.o stereo/stereodsp.o): CFLAGS += $(MVD_VECTORIZE)

clean::
	$(RM) $(foreach D,$(dir $(MVD_MAKEFILES:$(SRC_PATH)/%=%)),$(CLEANSUFFIXES:%=$(D)%))
