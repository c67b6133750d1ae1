OBJS += mvd_boxes.o mvd_hevc.o mvd_stereo.o mvd_tags.o

TESTPROGS-$(CONFIG_LIBX265_MULTIVIEW) += mvd_spatial
