/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>
#include <sys/stat.h>

#include "libavutil/avstring.h"

#include "fftools/mvd/output/copied_streams.h"
#include "fftools/mvd/output/spatial.h"

#include "commands.h"

Outputs command_outputs(const Options *o, FileSet *files)
{
    return (Outputs){ files, o->in.no_sound, o->in.no_subtitles, &o->metadata, o->movflags, &o->sound };
}

WriterParams command_writer_params(const Options *o, AVRational frame_rate, const StreamProps *props)
{
    return (WriterParams){
        frame_rate, o->layout, o->format, o->codec, &o->coding, *props, o->quilt.width ? ROLE_QUILT : ROLE_VIEW, o->keyframes,
    };
}

int command_add_coded_output(Outputs *outputs, Output **output, const Options *o)
{
    return (o->params.scheme == SCHEME_SPATIAL ? spatial_add_output : outputs_add_rig)(outputs, output, o->output, o->format);
}

/* A file is opened once for each of its tracks that is used, perhaps under several names. */
static int is_repeated(const InputLayout *layout, int index)
{
    const char *name = layout->file[index].demuxer.name;
    struct stat own, other;

    if (stat(name, &own))
        return 0;
    for (int i = 0; i < index; i++)
        if (!stat(layout->file[i].demuxer.name, &other) && own.st_dev == other.st_dev && own.st_ino == other.st_ino)
            return 1;
    return 0;
}

int command_copy_rest(Outputs *outputs, Output *output, RigReader *input)
{
    int ret = tags_copy(output, &input->rig.props, input->first_frame, input->layout.file[0].rate);

    for (int i = 0, number = 0; i < input->layout.count && ret >= 0; i++)
        if (!is_repeated(&input->layout, i))
            ret = copied_streams_add(outputs, output, &input->layout.file[i].demuxer, number++);
    if (ret >= 0)
        ret = copied_streams_check(outputs);
    return ret < 0 ? ret : rig_reader_start_sound(input);
}

int command_commit(Outputs *outputs, const Writer *writer)
{
    const int ret = outputs_commit(outputs);

    if (ret >= 0 && writer->layout == STEREO_SPATIAL)
        spatial_report(writer->output);
    return ret;
}

void json_put_string(AVBPrint *out, const char *text)
{
    const uint8_t *p = (const uint8_t *)text, *end = p + strlen(text);

    av_bprintf(out, "\"");
    while (p < end) {
        const uint8_t *start = p;
        int32_t code;

        if (av_utf8_decode(&code, &p, end, 0) < 0)
            av_bprintf(out, "\\ufffd");
        else if (code < 0x20)
            av_bprintf(out, "\\u%04x", (unsigned)code);
        else
            av_bprintf(out, "%s%.*s", code == '"' || code == '\\' ? "\\" : "", (int)(p - start), start);
    }
    av_bprintf(out, "\"");
}
