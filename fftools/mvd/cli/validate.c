/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Checks that the options of a command go together
 */

#include <math.h>
#include <string.h>
#include <sys/stat.h>

#include "fftools/mvd/output/atomic_file.h"
#include "fftools/mvd/output/forced_keys.h"
#include "fftools/mvd/sys/log.h"

#include "options.h"

static int check_geometry(const InputParams *o, int nb_views)
{
    if (isnan(o->dmin) != isnan(o->dmax))
        return invalid("Give both -dmin and -dmax.");
    if (o->dmin > o->dmax)
        return invalid("-dmin is greater than -dmax. Swap them; if dark is near, give -depth-opts near=dark.");
    if (o->cameras && !isnan(o->dmin))
        return invalid("Give either -cameras or -dmin and -dmax, not both.");
    if (!o->cameras && o->camera_names)
        return invalid("-camera-names needs -cameras FILE.");
    if (!o->cameras && (isnan(o->znear) != isnan(o->zfar) || o->znear <= 0 || o->znear >= o->zfar))
        return invalid("Give both -znear and -zfar, in metres, with -znear above 0 and the smaller.");
    if ((!isnan(o->strength) || !isnan(o->convergence)) && (nb_views > 1 || o->cameras))
        return invalid("-strength and -convergence make up a geometry for one view. Leave them out here.");
    return 0;
}

static int check_files(const InputParams *o, int nb_views)
{
    int piped = o->packed && !strcmp(o->packed, "-"), has_maps = o->depth_side != REGION_WHOLE;

    for (int i = 0; i < o->views.count; i++)
        piped += !strcmp(o->views.name[i], "-");
    for (int i = 0; i < o->depths.count; i++) {
        piped    += !strcmp(o->depths.name[i], "-");
        has_maps |= !!strcmp(o->depths.name[i], NO_DEPTH);
    }
    if (!nb_views)
        return invalid("No views. Give -view FILE for each, from left to right, or -i FILE for stereo in one file.");
    if (o->packed && o->views.count)
        return invalid("Give either -i or -view, not both.");
    if (o->depth_side == REGION_WHOLE ? (o->layout != INPUT_TAGGED || o->swap) && !o->packed : o->swap)
        return invalid("-in-layout and -swap are for two views in one file, given with -i.");
    if (o->depth_side != REGION_WHOLE && o->layout != INPUT_TAGGED && input_params_is_sbs(o) != (o->depth_side <= REGION_RIGHT))
        return invalid("-in-layout contradicts -depth-side. Left and right go with sbs or hsbs, top and "
                       "bottom with tab or htab.");
    if (o->depths.count && o->depth_side != REGION_WHOLE)
        return invalid("Give either -depth or -depth-side, not both.");
    if (o->depth_options && !has_maps)
        return invalid("-depth-opts describes depth maps, and there are none. Give -depth or -depth-side.");
    if (!isnan(o->bar) && !o->packed && o->depth_side == REGION_WHOLE)
        return invalid("-bar is for pictures of two halves, given with -i or -depth-side.");
    if (piped > 1)
        return invalid("Only one input can be standard input. Use named pipes for the others.");
    return 0;
}

static int check_inputs(const InputParams *o)
{
    const int nb_views = !o->packed ? o->views.count : o->depth_side == REGION_WHOLE ? 2 : 1;
    const int ret = check_files(o, nb_views);

    return ret < 0 ? ret : check_geometry(o, nb_views);
}

/* Whether encode writes spatial video may depend on its input. */
static int check_spatial(const Options *o, const Command *command)
{
    const int codes   = command->id & COMMANDS_THAT_CODE;
    const int spatial = codes ? o->params.scheme == SCHEME_SPATIAL : o->layout == STEREO_SPATIAL;
    const char *needed = codes ? "-scheme spatial" : "-layout spatial";

    if (command->id == COMMAND_TAG)
        return 0;
    if (spatial && command->id == COMMAND_PLAY)
        return invalid("A window shows one picture. Give another -layout.");
    if (spatial && o->codec && strcmp(o->codec, "libx265"))
        return invalid("%s is MV-HEVC, which only libx265 writes. Leave -c out.", needed);
    if (!spatial && !(codes && options_allow_spatial(o)) && !isnan(o->in.disparity_adjustment))
        return invalid("-disparity-adjustment needs %s.", needed);
    if (!spatial && o->input && !o->rig_option && (!isnan(o->in.baseline) || !isnan(o->in.fov)))
        return invalid("With -i alone, -baseline and -fov need %s.", needed);
    return 0;
}

int options_allow_spatial(const Options *o)
{
    const InputParams *in = &o->in;
    PlanParams of_tracks = o->params;
    AVBPrint given;

    /* These hold for spatial video too. */
    of_tracks.fusion      = of_tracks.effort = -1;
    of_tracks.base_offset = NAN;
    if (of_tracks.compat == COMPAT_2D)
        of_tracks.compat = -1;
    av_bprint_init(&given, 0, AV_BPRINT_SIZE_COUNT_ONLY);
    plan_params_print(&given, &of_tracks, "");

    return !given.len && (!o->codec || !strcmp(o->codec, "libx265")) && !o->coding.x264_params && !in->cameras &&
           isnan(in->dmin) && isnan(in->znear) && in->depth_range < 0 && in->depth_bits < 0;
}

static int is_pipe(const char *name)
{
    struct stat file;

    return name && (!strcmp(name, "-") || (!stat(name, &file) && S_ISFIFO(file.st_mode)));
}

static int has_pipe(const InputParams *o)
{
    int piped = is_pipe(o->packed) || is_pipe(o->cameras);

    for (int i = 0; i < AV_MVD_MAX_VIEWS; i++)
        piped |= is_pipe(o->views.name[i]) || is_pipe(o->depths.name[i]);
    return piped;
}

static int check_encode(const Options *o)
{
    if (o->params.scheme == AV_MVD_SCHEME_ROWS && o->params.ratio.num)
        return invalid("-scheme rows always keeps half of the rows. Leave -ratio out, or use -scheme mixed.");
    if (!o->output && (o->recon || o->psnr || (o->json_out && o->plan_out)))
        return invalid("-recon, -psnr and -json need an output. Give -f null - to write none.");
    if (o->passes == 2 && isnan(o->coding.bit_rate))
        return invalid("-passes 2 is for meeting a bit rate. Give -b, or with -crf one pass.");
    if (o->passes == 2 && has_pipe(&o->in))
        return invalid("-passes 2 reads the inputs twice, so none can be a pipe. Save them as files.");
    if (o->recon && !find_view_number(o->recon))
        return invalid("-recon needs %%d in its name, for the number of the view.");
    return 0;
}

static int check_compare(const Options *o)
{
    if (o->curves)
        return o->rig_option || o->in.packed || o->json_out || o->svg_out ? invalid("-curves goes with no inputs or reports.") : 0;
    if (check_inputs(&o->in) < 0)
        return AVERROR(EINVAL);
    if (has_pipe(&o->in))
        return invalid("compare reads its inputs for each point, so none can be a pipe. Save them as files.");
    return check_encode(o);
}

static int check_chunks(const Options *o)
{
    const ChunkOptions *c = &o->chunks;
    const int nb_steps = !isnan(c->size) + !isnan(c->number) + c->join;

    if (nb_steps != !!c->dir || (c->dir && !o->output))
        return invalid("Give -chunk-dir with one of -split, -chunk and -join, and the output.");
    if (c->dir && strlen(c->dir) > MAX_NAME - sizeof("/2147483647.mp4.bad"))
        return invalid("The name of -chunk-dir is too long.");
    if (c->dir && (o->recon || o->progress))
        return invalid("%s does not go with chunks. Leave it out.", o->recon ? "-recon" : "-progress");
    if (c->dir && o->json_out)
        return invalid("-json does not go with chunks. Run 'ffmvd info -json' on the output.");
    if (c->dir && has_pipe(&o->in))
        return invalid("Every chunk reads the inputs, so none can be a pipe. Save them as files.");
    return 0;
}

static int check_extract(const Options *o)
{
    if (isnan(o->params.layers) == isnan(o->coding.bit_rate))
        return invalid("Give either -layers or -b to say what to keep.");
    if (is_pipe(o->input))
        return invalid("extract reads its input twice, so that cannot be a pipe. Save it as a file, or choose "
                       "the tracks with ffmpeg -map and -c copy.");
    return 0;
}

static int check_tag(const InputParams *in)
{
    if (in->swap && in->layout == INPUT_TAGGED)
        return invalid("-swap says that the right eye is packed first. Give -in-layout too.");
    if (isnan(in->baseline) && isnan(in->fov) && isnan(in->disparity_adjustment) && in->projection < 0 &&
        in->layout == INPUT_TAGGED)
        return invalid("Give -baseline, -fov, -disparity-adjustment, -projection or -in-layout to say what to set.");
    return 0;
}

static int check_play(const Options *o)
{
    if (is_pipe(o->input))
        return invalid("play looks into its input before it shows it, so that cannot be a pipe. Save it as a file.");
    if (!isnan(o->spread) && o->position && o->layout == STEREO_NONE)
        return invalid("-spread with -position needs -layout.");
    return 0;
}

static int check_sound(const Options *o)
{
    const SoundParams *s = &o->sound;
    const AVCodec *codec = s->codec ? avcodec_find_encoder_by_name(s->codec) : NULL;
    const int copies = s->codec && !strcmp(s->codec, "copy");

    if (s->codec && !copies && (!codec || codec->type != AVMEDIA_TYPE_AUDIO))
        return invalid("-c:a takes copy or an encoder of sound, such as aac, not '%s'. 'ffmpeg -encoders' lists them.",
                       s->codec);
    if (!isnan(s->bit_rate) && (copies || (codec && !(avcodec_descriptor_get(codec->id)->props & AV_CODEC_PROP_LOSSY))))
        return invalid("-c:a %s has no rate to set. Leave -b:a out.", s->codec);
    return 0;
}

static int writes_nothing(const Options *o)
{
    return o->format && !strcmp(o->format, "null");
}

static int check_decode(const Options *o)
{
    if (o->layout == STEREO_NONE && !find_view_number(o->output) && !writes_nothing(o))
        return invalid("Put %%d in the output's name, as in view%%d.y4m, or give -layout to get one file.");
    if (o->in.depth_options && !o->depth_out)
        return invalid("-depth-opts needs -depth-out NAME%%d.");
    if (o->depth_out && !find_view_number(o->depth_out))
        return invalid("-depth-out needs %%d in its name, for the number of the view.");
    return 0;
}

static int check_render(const Options *o)
{
    const int many = o->layout != STEREO_NONE || o->quilt.width;
    const InputParams in = options_uncoded_input(o);

    if (!o->input && o->fill >= 0)
        return invalid("-fill is for the layers of a coded file, given with -i.");
    if (check_inputs(&in) < 0)
        return AVERROR(EINVAL);
    if (o->layout != STEREO_NONE && o->quilt.width)
        return invalid("Give either -layout or -quilt, not both.");
    if (o->quilt_size.width && !o->quilt.width)
        return invalid("-quilt-size needs -quilt COLUMNSxROWS.");
    if (!isnan(o->spread) && !many)
        return invalid("-spread needs -layout or -quilt.");
    if (!o->position && !many)
        return invalid("Give -position, -layout or -quilt to say what to render.");
    return 0;
}

static int check_names(const Options *o)
{
    const char *const names[] = { o->output, o->plan_out, o->progress, o->json_out, o->svg_out };

    for (size_t i = 0; i < FF_ARRAY_ELEMS(names); i++)
        for (size_t j = 0; j < i; j++)
            if (names[i] && names[j] && !strcmp(names[i], names[j]) && (j || !writes_nothing(o)))
                return invalid("Two outputs are named '%s'. Give each a name of its own.", names[i]);
    return 0;
}

int options_validate(const Options *o, const Command *command)
{
    const int only_prints = command->id & (COMMAND_INFO | COMMAND_COMPARE | COMMAND_PLAY);

    if (!(command->id & COMMANDS_THAT_CODE) && !o->input && !o->in.views.count)
        return invalid("No input. Give -i FILE%s.", command->id == COMMAND_RENDER ? ", or -view and -depth" : "");
    if (only_prints && o->output)
        return invalid("%s takes no output, but there is '%s'. Usage: ffmvd %s %s",
                       command->name, o->output, command->name, command->usage);
    if (!only_prints && !o->output && !o->plan_out)
        return invalid("No output. Usage: ffmvd %s %s", command->name, command->usage);
    if (!isnan(o->coding.crf) && !isnan(o->coding.bit_rate))
        return invalid("Give either -crf or -b, not both.");
    if (isnan(o->coding.max_rate) != isnan(o->coding.buffer_size))
        return invalid("Give both -maxrate and -bufsize. A usual buffer holds one or two seconds of the rate.");
    if (o->coding.bit_rate > o->coding.max_rate)
        return invalid("-b is above -maxrate. Lower it, or give -crf in its place.");
    if (forced_keys_check(o->keyframes) < 0 || check_names(o) < 0 || check_chunks(o) < 0 || check_spatial(o, command) < 0)
        return AVERROR(EINVAL);

    if (edit_check(&o->in.edit) < 0 || check_sound(o) < 0)
        return AVERROR(EINVAL);

    switch (command->id) {
    case COMMAND_ENCODE:  return check_inputs(&o->in) < 0 ? AVERROR(EINVAL) : check_encode(o);
    case COMMAND_COMPARE: return check_compare(o);
    case COMMAND_DECODE:  return check_decode(o);
    case COMMAND_RENDER:  return check_render(o);
    case COMMAND_EXTRACT: return check_extract(o);
    case COMMAND_TAG:     return check_tag(&o->in);
    case COMMAND_PLAY:    return check_play(o);
    default:              return 0;
    }
}
