OBJS += mvd_damage.o mvd_fusion_dec.o mvd_mvc_sets.o mvd_nal.o mvd_sei.o mvd_stream.o

OBJS-$(CONFIG_H264_DECODER)        += mvd_mvc.o
OBJS-$(CONFIG_LIBX265_ENCODER)     += mvd_camera.o mvd_fusion_enc.o mvd_multiview.o
OBJS-$(CONFIG_MVD_METADATA_BSF)    += bsf/mvd_metadata.o mvd_stats.o
OBJS-$(CONFIG_STEREO_METADATA_BSF) += bsf/stereo_metadata.o mvd_camera.o

# The x265 that FFmpeg-MVD's own configure has fetched, if any
-include ffbuild/x265.mak

TESTPROGS += mvd_sei
TESTPROGS-$(CONFIG_MVD_METADATA_BSF) += mvd_metadata
