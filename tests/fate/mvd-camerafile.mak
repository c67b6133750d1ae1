FATE_MVD-yes += fate-mvd-camerafile
fate-mvd-camerafile: $(if $(TARGET_EXEC),tests/data/mvd-programs/)libavfilter/tests/mvd_camerafile$(EXESUF)
fate-mvd-camerafile: CMD = sh $(SRC_PATH)/tests/mvd/filters/camera/camerafile.sh \
                              $(MVD_PROGRAMS)/libavfilter/tests/mvd_camerafile$(EXESUF) tests/data/mvd-camerafile
fate-mvd-camerafile: CMP = null
