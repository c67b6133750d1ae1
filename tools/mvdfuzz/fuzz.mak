# The fuzz targets: with libFuzzer if configure was given --libfuzzer, else with a main() that replays files.

MVD_FUZZ_TARGETS = boxes cameras filters mvc sei $(if $(CONFIG_MVD_METADATA_BSF),stats) $(if $(CONFIG_FFMVD),headers options photos)
MVD_FUZZERS      = $(MVD_FUZZ_TARGETS:%=tools/mvdfuzz/%$(EXESUF))
MVD_FUZZ_SEED    = tools/mvdfuzz/seed$(EXESUF)
MVD_FUZZ_OBJS    = $(patsubst %,tools/mvdfuzz/%.o,$(MVD_FUZZ_TARGETS) fuzz replay seed)

$(MVD_FUZZERS): tools/mvdfuzz/fuzz.o $(if $(LIBFUZZER_PATH),,tools/mvdfuzz/replay.o)

tools/mvdfuzz/photos$(EXESUF): fftools/mvd/io/photo.o libmvdutil/core/video_decoder.o
tools/mvdfuzz/options$(EXESUF): $(filter-out fftools/ffmvd.o,$(OBJS-ffmvd))

$(MVD_FUZZERS) $(MVD_FUZZ_SEED): %$(EXESUF): %.o $(FF_STATIC_DEP_LIBS)
	$(LD) $(LDFLAGS) $(LDEXEFLAGS) $(LD_O) $(filter %.o,$^) $(FF_STATIC_DEP_LIBS) $(FF_EXTRALIBS) $(LIBFUZZER_PATH)

mvd-fuzzers: $(MVD_FUZZERS)

# What loops over pixels compare does not guide the fuzzer, and tracing it would take most of the time.
MVD_UNTRACED = tools/mvdfuzz/filters.o libavutil/adler32.o \
               $(filter-out %/identify.o libavfilter/mvd/camera/%, \
                            $(patsubst $(SRC_PATH)/%.c,%.o,$(wildcard $(SRC_PATH)/libavfilter/mvd/*/*.c \
                                                                        $(SRC_PATH)/libavutil/fuse/*.c)))
$(MVD_UNTRACED): CFLAGS += $(if $(LIBFUZZER_PATH),-fno-sanitize-coverage=trace-cmp)

# Nor does the way through a kernel, or through FFmpeg's own code that builds and runs a graph.
MVD_UNCOVERED = $(addprefix libavfilter/mvd/,engine/dsp.o stereo/stereodsp.o) libavutil/fuse/fusedsp.o \
                $(addprefix libavfilter/,avfilter.o avfiltergraph.o formats.o graphparser.o)
$(MVD_UNCOVERED): CFLAGS += $(if $(LIBFUZZER_PATH),-fno-sanitize=fuzzer-no-link)

# FFmpeg 7.1 adds 0 to the NULL of an absent plane when it fills in a missing field.
libavcodec/h264dec.o: CFLAGS += $(if $(LIBFUZZER_PATH),-fno-sanitize=pointer-overflow)

$(MVD_FUZZ_OBJS): | tools/mvdfuzz
OUTDIRS += tools/mvdfuzz

clean::
	$(RM) $(CLEANSUFFIXES:%=tools/mvdfuzz/%) $(MVD_FUZZERS) $(MVD_FUZZ_SEED)

-include $(wildcard $(MVD_FUZZ_OBJS:.o=.d))

.PHONY: mvd-fuzzers
