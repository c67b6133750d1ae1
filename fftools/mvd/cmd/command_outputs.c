/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "fftools/mvd/output/copied_streams.h"
#include "fftools/mvd/output/spatial.h"
#include "fftools/mvd/output/tags.h"

#include "command_outputs.h"

Outputs command_outputs(const Options *o, FileSet *files)
{
    return (Outputs){ files, o->in.no_sound, o->in.no_subtitles, &o->metadata, o->movflags };
}

WriterParams command_writer_params(const Options *o, AVRational frame_rate, const StreamProps *props)
{
    return (WriterParams){
        frame_rate, o->layout, o->format, o->codec, &o->coding, *props, o->quilt.width ? ROLE_QUILT : ROLE_VIEW, o->keyframes,
    };
}

int command_copy_rest(const Outputs *outputs, Output *output, RigReader *input)
{
    int ret = tags_copy(output, &input->rig.props, input->first_frame, input->rig.frame_rate);

    if (ret < 0 || !input->sound || (ret = copied_streams_add(outputs, output, input->sound)) < 0)
        return ret;
    return demux_start_sound(input->sound);
}

int command_commit(Outputs *outputs, const Writer *writer)
{
    const int ret = outputs_commit(outputs);

    if (ret >= 0 && writer->layout == STEREO_SPATIAL)
        spatial_report(writer->output);
    return ret;
}
