MVD_RESTORE_OBJS = $(addprefix mvd/restore/, dbsr_vsqm.o ddfu.o fusion.o pass.o quality_map.o restore.o \
                                             weights_fit.o weights_select.o wiener.o) $(MVD_RENDER_OBJS)

OBJS-$(CONFIG_DBSR_FILTER)      += vf_dbsr.o      $(MVD_RESTORE_OBJS)
OBJS-$(CONFIG_DDFU_FILTER)      += vf_ddfu.o      $(MVD_RESTORE_OBJS)
OBJS-$(CONFIG_FITSAMPLE_FILTER) += vf_fitsample.o $(MVD_OBJS)
OBJS-$(CONFIG_VIEWFIT_FILTER)   += vf_viewfit.o   $(MVD_RESTORE_OBJS)
OBJS-$(CONFIG_VSQM_FILTER)      += vf_vsqm.o      $(MVD_RESTORE_OBJS)
