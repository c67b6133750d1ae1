# Expand the list late, so that a folder may name the objects of one that is included after it.
$(eval OBJS-yes = $(OBJS-yes))

# Each folder of libavfilter/mvd lists its objects in a makefile of its own.
MVD_MAKEFILES = $(wildcard $(SRC_PATH)/libavfilter/mvd/*/*.mak)

include $(MVD_MAKEFILES)

OBJS += mvd_stale.o

# FFmpeg turns GCC's vectoriser off. The C kernels are written for it, since they are all that other processors have.
# Loops over taps, of which there are at most 12, must be unrolled before it runs, and loops over 16 samples must not.
MVD_VECTORIZE := $(if $(filter -fno-tree-vectorize,$(CFLAGS)),-ftree-vectorize --param=max-completely-peel-times=12)
$(addprefix libavfilter/mvd/, engine/dsp.o fuse/fusedsp.o stereo/stereodsp.o): CFLAGS += $(MVD_VECTORIZE)

clean::
	$(RM) $(foreach D,$(dir $(MVD_MAKEFILES:$(SRC_PATH)/%=%)),$(CLEANSUFFIXES:%=$(D)%))
