# Spatial video: libx265's multiview, copies of its files, and ffmvd.

MVD_SPATIAL_PROGRAM = libavformat/tests/mvd_spatial$(EXESUF)
MVD_SPATIAL_NEEDS   = FFMPEG FFPROBE LIBX265_ENCODER HEVC_DECODER FRAMEPACK_FILTER

FATE_MVD_SPATIAL_ENCODE = $(addprefix fate-mvd-spatial-, boxes containers camera cuts keyframes odd hdr rate refusals sei \
                                                         unpack timing)
FATE_MVD_SPATIAL_CODING = $(addprefix fate-mvd-spatial-, structure seek rows cores prefilter tall)
FATE_MVD_SPATIAL_COPY   = $(addprefix fate-mvd-spatial-, copy-containers copy-joined copy-segments copy-filters \
                                                         copy-camera copy-apple flat)
FATE_MVD_SPATIAL_FFMVD  = $(addprefix fate-mvd-spatial-ffmvd-, encode inputs depth layout damage plans refusals)
FATE_MVD_SPATIAL_FUSION = $(addprefix fate-mvd-spatial-, fusion-gain fusion-decoder fusion-shapes fusion-tracks \
                                                         stereo-metadata passes default)
FATE_MVD_SPATIAL_JOBS   = $(addprefix fate-mvd-spatial-, edit bars edit-depth sound tag half quilt services play \
                                                         $(if $(CONFIG_FFPLAY),window))
FATE_MVD_SPATIAL_ANY    = fate-mvd-spatial-depths $(if $(CONFIG_LIBX265_MULTIVIEW),,fate-mvd-spatial-unpatched)
FATE_MVD_SPATIAL        = $(FATE_MVD_SPATIAL_ENCODE) $(FATE_MVD_SPATIAL_CODING) $(FATE_MVD_SPATIAL_COPY) fate-mvd-spatial-api \
                          $(if $(CONFIG_FFMVD),$(FATE_MVD_SPATIAL_FFMVD) $(FATE_MVD_SPATIAL_FUSION) $(FATE_MVD_SPATIAL_JOBS))

FATE_MVD-$(call ALLYES, $(MVD_SPATIAL_NEEDS) LIBX265_MULTIVIEW LIBX264_ENCODER) += $(FATE_MVD_SPATIAL)
FATE_MVD-$(call ALLYES, $(MVD_SPATIAL_NEEDS)) += $(FATE_MVD_SPATIAL_ANY)

mvd_spatial_script = sh $(SRC_PATH)/tests/mvd/spatial/$(1).sh $(MVD_PROGRAMS) tests/data/$(@:fate-%=%) \
                        $(subst -,_,$(@:fate-mvd-spatial-%=%))

$(FATE_MVD_SPATIAL): $(MVD_SPATIAL_PROGRAM)
$(FATE_MVD_SPATIAL_ENCODE) $(FATE_MVD_SPATIAL_ANY): CMD = $(call mvd_spatial_script,encode)
$(FATE_MVD_SPATIAL_CODING): CMD = $(call mvd_spatial_script,coding)
$(FATE_MVD_SPATIAL_COPY): CMD = $(call mvd_spatial_script,copy)
$(FATE_MVD_SPATIAL_FFMVD): CMD = $(call mvd_spatial_script,ffmvd)
$(FATE_MVD_SPATIAL_FUSION): CMD = $(call mvd_spatial_script,fusion)
$(FATE_MVD_SPATIAL_JOBS): CMD = $(call mvd_spatial_script,jobs)
fate-mvd-spatial-api: CMD = run $(MVD_SPATIAL_PROGRAM)
$(FATE_MVD_SPATIAL) $(FATE_MVD_SPATIAL_ANY): CMP = null

fate-mvd-spatial: $(filter fate-mvd-spatial-%,$(FATE_MVD-yes))
