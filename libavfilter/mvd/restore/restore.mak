MVD_RESTORE_OBJS = $(addprefix mvd/restore/, blend.o dbsr_vsqm.o ddfu.o filter.o quality_map.o restore.o \
                                             weights_fit.o wiener.o) $(MVD_RENDER_OBJS)

OBJS-$(CONFIG_DBSR_FILTER)      += vf_dbsr.o      $(MVD_RESTORE_OBJS)
OBJS-$(CONFIG_DDFU_FILTER)      += vf_ddfu.o      $(MVD_RESTORE_OBJS)
OBJS-$(CONFIG_MRSPLIT_FILTER)   += vf_mrsplit.o   mvd/restore/reduce.o $(MVD_OBJS)
OBJS-$(CONFIG_VIEWFIT_FILTER)   += vf_viewfit.o   $(MVD_RESTORE_OBJS)
OBJS-$(CONFIG_VSQM_FILTER)      += vf_vsqm.o      $(MVD_RESTORE_OBJS)
