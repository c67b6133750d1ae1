OBJS-$(CONFIG_MVDRESTORE_FILTER) += vf_mvdrestore.o $(addprefix mvd/decode/, conceal.o decode.o guess.o) \
                                    $(addprefix mvd/layers/, extend.o map.o merge.o) mvd/depth/depthsr.o \
                                    $(MVD_RESTORE_OBJS)
