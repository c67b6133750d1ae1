CHECKASMOBJS-$(CONFIG_AVUTIL) += mvd_fuse.o

FATE_MVD-yes += fate-mvd-fusion-checkasm
fate-mvd-fusion-checkasm: tests/checkasm/checkasm$(EXESUF)
fate-mvd-fusion-checkasm: CMD = run tests/checkasm/checkasm$(EXESUF) --test=mvd_fuse
fate-mvd-fusion-checkasm: CMP = null

FATE_MVD-yes += fate-mvd-fusion-specification
fate-mvd-fusion-specification: libavutil/tests/mvd_fuse$(EXESUF)
fate-mvd-fusion-specification: CMD = run libavutil/tests/mvd_fuse$(EXESUF)
fate-mvd-fusion-specification: CMP = null

FATE_MVD_VIEWFUSE = $(addprefix fate-mvd-viewfuse-, known sparse noise keyframes exact spans off coded errors)

FATE_MVD-$(call ALLYES, FFMPEG FFPROBE VIEWFUSE_FILTER MVDTESTSRC_FILTER MRSPLIT_FILTER VSQM_FILTER \
                        LIBX264_ENCODER) += $(FATE_MVD_VIEWFUSE)
$(FATE_MVD_VIEWFUSE): CMD = sh $(SRC_PATH)/tests/mvd/filters/fuse/viewfuse.sh $(MVD_PROGRAMS) \
                               tests/data/$(@:fate-%=%) $(@:fate-mvd-viewfuse-%=%)
$(FATE_MVD_VIEWFUSE): CMP = null
