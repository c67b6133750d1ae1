# The examples of the manual, one test a page. Those of filters.md run from its Texinfo.

MVD_PAGES = $(SRC_PATH)/README.mvd.md \
            $(filter-out %/transforms.md %/filters.md,$(wildcard $(SRC_PATH)/doc/*.md $(SRC_PATH)/doc/mvd/*.texi))

MVD_EXAMPLE_PAGES := $(shell grep -lE '^ *(ffmvd|ffmpeg|ffprobe) +(-|[a-z]+ +-)|^```sh' $(MVD_PAGES))

# Only our x265 writes spatial video.
ifndef CONFIG_LIBX265_MULTIVIEW
MVD_EXAMPLE_PAGES := $(shell grep -LE 'ff(mpeg|mvd) .*-(multiview 1|scheme spatial|layout spatial)' $(MVD_EXAMPLE_PAGES))
endif

mvd_page_name = $(firstword $(subst ., ,$(notdir $(1))))

define MVD_MANUAL_TEST
FATE_MVD-$(call ALLYES, FFMVD FFMPEG FFPROBE LIBX264_ENCODER LIBX265_ENCODER) += fate-mvd-manual-$(2)
fate-mvd-manual-$(2): CMD = sh $(SRC_PATH)/tests/mvd/manual.sh $(MVD_PROGRAMS) tests/data/mvd-manual-$(2) $(1)
fate-mvd-manual-$(2): CMP = null
endef

$(foreach P,$(MVD_EXAMPLE_PAGES),$(eval $(call MVD_MANUAL_TEST,$(P),$(call mvd_page_name,$(P)))))

fate-mvd-manual: $(filter fate-mvd-manual-%,$(FATE_MVD-yes))
