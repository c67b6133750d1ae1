# What every filter on rigs needs.
MVD_OBJS = $(addprefix mvd/rig/, gather.o instant.o pads.o pictures.o rig.o stats_file.o tracks.o workers.o) \
           $(MVD_CAMERA_OBJS) $(MVD_ENGINE_OBJS)

TESTPROGS-$(CONFIG_MRSPLIT_FILTER) += mvd_rig
