OBJS-$(CONFIG_STEREODEPTH_FILTER) += vf_stereodepth.o $(MVD_OBJS) mvd/hfc/scene_cut.o \
                                     $(addprefix mvd/stereo/, gaps.o offset.o probe.o range.o sgm.o stages.o \
                                                              stereo.o stereodsp.o)

OBJS-$(ARCH_X86) += x86/mvd_stereo_init.o
X86ASM-OBJS      += x86/mvd_stereo.o
