COMPONENTS-$(CONFIG_AVFILTER) += ffmvd-filters

# The man page of ffmvd is made from these pages.
MVD_MAN_SOURCES = $(addprefix $(SRC_PATH)/doc/, ffmvd.md inputs.md cameras.md services.md chunks.md damage.md limits.md)

doc/ffmvd.texi: TAG = GENTEXI
doc/ffmvd.texi: $(SRC_PATH)/doc/md2texi.awk $(MVD_MAN_SOURCES) | doc/
	$(M)awk -f $^ >$@.tmp && mv $@.tmp $@

docclean::
	$(RM) doc/ffmvd.texi
