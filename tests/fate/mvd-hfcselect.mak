FATE_MVD-$(call ALLYES, HFCSELECT_FILTER LIBX264_ENCODER) += fate-mvd-hfcselect-dct
fate-mvd-hfcselect-dct: libavfilter/tests/mvd_hfc$(EXESUF)
fate-mvd-hfcselect-dct: CMD = run libavfilter/tests/mvd_hfc$(EXESUF)
fate-mvd-hfcselect-dct: CMP = null

FATE_MVD_HFCSELECT = $(addprefix fate-mvd-hfcselect-, rates-hfc rates-mse budget-libx264 budget-libx265 \
                                                      margin schedule frames formats errors)

FATE_MVD-$(call ALLYES, HFCSELECT_FILTER FFMPEG LIBX264_ENCODER LIBX265_ENCODER) += $(FATE_MVD_HFCSELECT)
$(FATE_MVD_HFCSELECT): CMD = sh $(SRC_PATH)/tests/mvd/filters/hfc/hfcselect.sh $(MVD_PROGRAMS) \
                                tests/data/$(@:fate-%=%) $(subst -, ,$(@:fate-mvd-hfcselect-%=%))
$(FATE_MVD_HFCSELECT): CMP = null
