OBJS-$(CONFIG_STEREOALIGN_FILTER) += vf_stereoalign.o $(MVD_OBJS) mvd/hfc/scene_cut.o \
                                     $(addprefix mvd/align/, colour.o correct.o follow.o lag.o points.o pose.o \
                                                             regress.o)
