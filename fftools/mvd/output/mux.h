/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Output files
 */

#ifndef FFTOOLS_MVD_OUTPUT_MUX_H
#define FFTOOLS_MVD_OUTPUT_MUX_H

#include "libavformat/avformat.h"

#include "libmvdutil/core/pads.h"

#include "fftools/mvd/io/demux.h"

#include "atomic_file.h"
#include "converter.h"

typedef struct Output Output;

#define MAX_TAGS 64

typedef struct TagList {
    const char *pair[MAX_TAGS]; ///< key=value; without a value the tag is removed
    int count;
} TagList;

/** What the user says of sound and subtitles. */
typedef struct SoundParams {
    TagList maps;      ///< stream specifiers, as those of ffmpeg -map
    const char *codec; ///< NULL, "copy" or an encoder
    double bit_rate;   ///< or NaN
} SoundParams;

/** What has become of a stream of an input that is not its video. */
typedef struct StreamFate {
    const char *input;
    int index;
    enum AVMediaType type;
    enum AVCodecID codec;
    enum { FATE_COPIED, FATE_CONVERTED, FATE_LOST } outcome;
    enum AVCodecID result; ///< if it is converted
    int loses;
} StreamFate;

/** The outputs of one command. None appears before all are complete. Set the first group and leave the rest zero. */
typedef struct Outputs {
    FileSet *files;
    int no_sound, no_subtitles; ///< for copied_streams_add()
    const TagList *metadata;    ///< for all files, after the tags that are copied; may be NULL
    const char *movflags;       ///< for those that are MP4 or MOV, as the first must be; may be NULL
    const SoundParams *sound;
    int keeps_sound;            ///< it is not converted for the sake of players

    Output **list;
    int count;
    int told_of_projection;
    uint64_t used_maps; ///< a bit for each that has matched a stream
    StreamFate *fates;
    int nb_fates;
    int is_incomplete; ///< a copied or converted stream was damaged, and has been warned of
} Outputs;

/** @param format the name of a muxer, or NULL to go by the file's name */
int outputs_add(Outputs *outputs, Output **output, const char *name, const char *format);

/** As outputs_add(), for a file that must hold the tracks of a rig. */
int outputs_add_rig(Outputs *outputs, Output **output, const char *name, const char *format);

/** Complete all files, under the names that output_draft() tells. */
int outputs_finish(Outputs *outputs);

/** Complete all files, if that has not been done, and give them their names. */
int outputs_commit(Outputs *outputs);

/** Free the outputs, and remove the files that have not been committed. */
void outputs_free(Outputs *outputs);

const AVOutputFormat *output_format(const Output *output);
AVFormatContext *output_context(const Output *output);
const char *output_name(const Output *output);

/** @return the name of the file until it is committed; NULL if it is written directly */
const char *output_draft(const Output *output);

/** @return the parameters of the first video track, once its encoder has started */
const AVCodecParameters *output_first_track(const Output *output);

/** @return how many bytes have been written */
int64_t output_size(const Output *output);

/** The first track will be MV-HEVC. */
void output_set_spatial(Output *output);
int  output_is_spatial(const Output *output);

/** @return the codec that the container, or for a picture the file's name, suggests */
enum AVCodecID output_default_codec(const Output *output);

/** Add a video track. The first is the only one that players show by default. */
int output_add_video(Output *output, PacketPad *pad);

/** Add a video track for the packets of another file. */
int output_copy_video(Output *output, const AVStream *from, PacketPad *pad);

/** Let the header be written. Only a file without encoders needs this, once its tracks have been added. */
int output_start(Output *output);

/**
 * Add a stream for the sound or other packets of a file.
 *
 * @param source    where they will come from; NULL if there are none
 * @param converter NULL, or else the output takes it, on failure too
 */
int output_add_copy(Output *output, const StreamCopy *source, const AVStream *from, Converter *converter, AVStream **copy);

/** The pad of an Output for such packets. It writes those of its streams when the pictures have caught up. */
int output_put_copy(void *output, const AVPacket *packet);

#endif /* FFTOOLS_MVD_OUTPUT_MUX_H */
