HEADERS += mvd.h

OBJS += mvd.o mvd_text.o

TESTPROGS += mvd mvd_rules

OBJS             += $(addprefix fuse/, apply.o context.o fit.o fusedsp.o model.o moments.o reference.o \
                                       search.o solve.o terms.o tiles.o workers.o)
OBJS-$(ARCH_X86) += x86/mvd_fuse_init.o
X86ASM-OBJS      += x86/mvd_fuse.o

TESTPROGS += mvd_fuse

# FFmpeg turns GCC's vectoriser off. The C kernels are written for it, since they are all that other processors have.
# Loops over taps, of which there are at most 12, must be unrolled before it runs, and loops over 16 samples must not.
MVD_VECTORIZE := $(if $(filter -fno-tree-vectorize,$(CFLAGS)),-ftree-vectorize --param=max-completely-peel-times=12)
libavutil/fuse/fusedsp.o libavutil/fuse/tiles.o: CFLAGS += $(MVD_VECTORIZE)

clean::
	$(RM) $(CLEANSUFFIXES:%=libavutil/fuse/%)
