AVPROGS-$(CONFIG_FFMVD) += ffmvd

OBJS-ffmvd +=                   \
    fftools/mvd/anchor.o        \
    fftools/mvd/bdrate.o        \
    fftools/mvd/choices.o       \
    fftools/mvd/coded.o         \
    fftools/mvd/compare.o       \
    fftools/mvd/console.o       \
    fftools/mvd/convoy.o        \
    fftools/mvd/decode.o        \
    fftools/mvd/decoder.o       \
    fftools/mvd/encode.o        \
    fftools/mvd/encoder.o       \
    fftools/mvd/extract.o       \
    fftools/mvd/feed.o          \
    fftools/mvd/flow.o          \
    fftools/mvd/graph.o         \
    fftools/mvd/guess.o         \
    fftools/mvd/info.o          \
    fftools/mvd/json.o          \
    fftools/mvd/keygate.o       \
    fftools/mvd/ladder.o        \
    fftools/mvd/meter.o         \
    fftools/mvd/options.o       \
    fftools/mvd/pipeline.o      \
    fftools/mvd/plan.o          \
    fftools/mvd/plot.o          \
    fftools/mvd/preview.o       \
    fftools/mvd/restore.o       \
    fftools/mvd/search.o        \
    fftools/mvd/stamper.o       \
    fftools/mvd/target.o        \
    fftools/mvd/trial.o         \
    fftools/mvd/tuning.o        \
    fftools/mvd/watch.o         \
    fftools/mvd/weave.o         \
    fftools/mvd/writer.o        \

include $(SRC_PATH)/fftools/mvd/inputs.mak

include $(SRC_PATH)/fftools/mvd/scripts.mak

$(OBJS-ffmvd): | fftools/mvd
OUTDIRS += fftools/mvd

clean::
	$(RM) $(CLEANSUFFIXES:%=fftools/mvd/%)
