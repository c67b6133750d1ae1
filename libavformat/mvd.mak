OBJS += mvd_boxes.o mvd_hevc.o mvd_mvc.o mvd_stereo.o mvd_tags.o

OBJS-$(CONFIG_MPEGTS_DEMUXER) += mvd_mvc_ts.o

TESTPROGS-$(CONFIG_LIBX265_MULTIVIEW) += mvd_spatial
