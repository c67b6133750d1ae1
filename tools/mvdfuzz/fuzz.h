/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * What the fuzz targets share
 */

#ifndef TOOLS_MVDFUZZ_FUZZ_H
#define TOOLS_MVDFUZZ_FUZZ_H

#include <stddef.h>
#include <stdint.h>

#include "libavcodec/bytestream.h"
#include "libavcodec/mvd_sei.h"
#include "libavutil/mvd.h"

/** Stands between the parts of an input. */
#define FUZZ_SEPARATOR "\n=MVD=\n"

/* The first byte of an input of the sei target */
#define FUZZ_SEI_HEVC     0x01
#define FUZZ_SEI_SEAL     0x02 ///< make the checksums right
#define FUZZ_SEI_PAYLOADS 0x04 ///< the parts are bare payloads, not extradata and packets
#define FUZZ_SEI_LAYER1   0x08 ///< look at the second layer of HEVC

/* The first byte of each picture in an input of the filters target */
#define FUZZ_PAD_MASK     0x1F
#define FUZZ_KEYFRAME     0x20
#define FUZZ_GAP          0x40 ///< the picture comes one frame late
#define FUZZ_EDITED       0x80 ///< the edits apply to its side data

/** How many filter graphs the first byte of that input chooses from. */
#define FUZZ_NB_CHAINS 28

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/** Set where stored inputs are replayed: a target then does for each what it otherwise does for a few. */
extern int fuzz_is_thorough;

/** Take the next part off an input. @return 0 at its end */
int fuzz_next_part(GetByteContext *input, GetByteContext *part);

/** Give a payload the checksum that its reader expects, which no fuzzer would guess. */
void fuzz_seal(uint8_t *payload, int size, const MVDKeyframe *key);

/**
 * Read a payload that lacks its checksum; an empty one inherits all.
 *
 * @param key replaced if is_keyframe is set
 * @return the info, for av_free(), or NULL
 */
AVMVDInfo *fuzz_read_payload(GetByteContext *part, MVDKeyframe *key, int is_keyframe);

/** Put data into a temporary file, which is the same for all calls with an index, 0 or 1. @return its name */
const char *fuzz_file(int index, GetByteContext *data);

/** Have messages formatted, so that their arguments are checked, but not shown. */
void fuzz_silence(void);

#endif /* TOOLS_MVDFUZZ_FUZZ_H */
