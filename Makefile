# Front end to FFmpeg's own build, which runs in $(BUILD)/obj.

BUILD ?= build
export BUILD

JOBS   = $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell getconf _NPROCESSORS_ONLN))
FFMAKE = $(MAKE) --no-print-directory -C $(BUILD)/obj $(JOBS)
STAGE  = $(if $(DESTDIR),DESTDIR='$(if $(filter /%,$(firstword $(DESTDIR))),,$(CURDIR)/)$(DESTDIR)')

# fate-source reads FFmpeg's own repository if there is one, and must not take ours for it.
FFFATE = GIT_CEILING_DIRECTORIES='$(abspath $(BUILD))' $(FFMAKE)

# For the programs and tests of a shared build.
LIBRARIES := $(foreach L,avcodec avdevice avfilter avformat avutil mvd postproc swresample swscale,$(abspath $(BUILD))/obj/lib$(L))
export LD_LIBRARY_PATH := $(subst $() ,:,$(strip $(LIBRARIES) $(LD_LIBRARY_PATH)))

# A change in one of these means that FFmpeg's configure must run again.
COMPONENT_LISTS = $(addprefix $(BUILD)/src/,configure libavfilter/mvd_filters.h \
                                            libavcodec/bitstream_filters.c)

all: configured
	+@$(FFMAKE) all
	@build-aux/programs.sh

configured:
	@test -f $(BUILD)/configured || ./configure
	@build-aux/overlay.sh
	@test -z "$$(find $(COMPONENT_LISTS) -newer $(BUILD)/configured)" || \
	    tr '\n' '\0' <$(BUILD)/options | xargs -0 ./configure

demo: all
	@build-aux/demo.sh

check: all
	+@build-aux/check.sh $(FFMAKE)

lint: all
	+@FILES='$(FILES)' build-aux/lint.sh $(FFMAKE)

bench: all
	@build-aux/bench.sh

fuzz: fate-mvd-fuzz-seeds
	@build-aux/fuzz.sh $(TARGETS)

sanitize: configured
	+@build-aux/sanitize.sh $(KINDS)

check-aarch64: configured
	+@build-aux/aarch64.sh

fate checkasm: all
	+@$(FFFATE) $@

fate-%: all
	+@$(FFFATE) $@

install: all
	+@$(FFMAKE) install install-man $(STAGE)

uninstall: configured
	+@$(FFMAKE) uninstall $(STAGE)

dist:
	@build-aux/dist.sh

deb: all
	+@build-aux/deb.sh $(FFMAKE)

export: configured
	@build-aux/export.sh

distcheck: configured
	@build-aux/distcheck.sh $(WAYS)

clean:
	+@test ! -f $(BUILD)/configured || $(FFMAKE) clean

distclean:
	rm -rf $(BUILD)

.NOTPARALLEL:
.PHONY: all configured demo check check-aarch64 lint bench fuzz sanitize fate checkasm install uninstall dist deb export distcheck clean distclean
