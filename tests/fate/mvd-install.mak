# Install into a scratch directory, then build the examples and run the main job from there.

MVD_DESTDIR = $(CURDIR)/tests/data/mvd-destdir
# CC itself has been wrapped in a message.
MVD_CC = $(shell sed -n 's/^CC=//p' ffbuild/config.mak)

FATE_MVD-$(call ALLYES, FFMVD FFMPEG FFPROBE LIBX264_ENCODER MANPAGES) += fate-mvd-install

mvd-destdir: all
	$(Q)rm -rf "$(MVD_DESTDIR)"
	$(Q)$(MAKE) -s install install-man DESTDIR="$(MVD_DESTDIR)" >/dev/null

fate-mvd-install: mvd-destdir
fate-mvd-install: override private DESTDIR = $(MVD_DESTDIR)
fate-mvd-install: CMD = sh $(SRC_PATH)/tests/mvd/install.sh "$(BINDIR)" tests/data/mvd-install "$(LIBDIR)" "$(INCDIR)" \
                           "$(MANDIR)" "$(DATADIR)/examples" $(MVD_CC) $(filter-out -L%,$(LDFLAGS))
fate-mvd-install: CMP = null

.PHONY: mvd-destdir
