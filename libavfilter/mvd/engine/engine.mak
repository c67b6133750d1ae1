MVD_ENGINE_OBJS = $(addprefix mvd/engine/, block_mse.o dsp.o geometry.o inpaint.o ops.o plane.o resample.o \
                                           rowgraph.o warp.o)

OBJS-$(ARCH_X86) += x86/mvd_init.o
X86ASM-OBJS      += x86/mvd_blend.o x86/mvd_resample.o x86/mvd_warp.o
