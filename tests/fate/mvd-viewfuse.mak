CHECKASMOBJS-$(CONFIG_VIEWFUSE_FILTER) += vf_viewfuse.o

FATE_MVD-$(CONFIG_VIEWFUSE_FILTER) += fate-mvd-viewfuse-checkasm
fate-mvd-viewfuse-checkasm: tests/checkasm/checkasm$(EXESUF)
fate-mvd-viewfuse-checkasm: CMD = run tests/checkasm/checkasm$(EXESUF) --test=vf_viewfuse
fate-mvd-viewfuse-checkasm: CMP = null

FATE_MVD-$(CONFIG_VIEWFUSE_FILTER) += fate-mvd-viewfuse-specification
fate-mvd-viewfuse-specification: libavfilter/tests/mvd_fuse$(EXESUF)
fate-mvd-viewfuse-specification: CMD = run libavfilter/tests/mvd_fuse$(EXESUF)
fate-mvd-viewfuse-specification: CMP = null

FATE_MVD_VIEWFUSE = $(addprefix fate-mvd-viewfuse-, known noise keyframes exact spans off coded errors)

FATE_MVD-$(call ALLYES, FFMPEG FFPROBE VIEWFUSE_FILTER MVDTESTSRC_FILTER MRSPLIT_FILTER VSQM_FILTER \
                        LIBX264_ENCODER) += $(FATE_MVD_VIEWFUSE)
$(FATE_MVD_VIEWFUSE): CMD = sh $(SRC_PATH)/tests/mvd/filters/fuse/viewfuse.sh $(MVD_PROGRAMS) \
                               tests/data/$(@:fate-%=%) $(@:fate-mvd-viewfuse-%=%)
$(FATE_MVD_VIEWFUSE): CMP = null
