/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <float.h>
#include <limits.h>
#include <math.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/parseutils.h"

#include "fftools/mvd/sys/log.h"
#include "fftools/opt_common.h"

#include "option_table.h"

#define E   COMMAND_ENCODE
#define D   COMMAND_DECODE
#define R   COMMAND_RENDER
#define I   COMMAND_INFO
#define C   COMMAND_COMPARE
#define X   COMMAND_EXTRACT
#define IN  COMMANDS_THAT_CODE
#define RIG (IN | R | OPTION_OF_RIG)
#define ALL (IN | D | R | I | X)

#define AT(kind, field) KIND_##kind, offsetof(Options, field)
#define DISPARITIES     -AV_MVD_MAX_DISPARITY, AV_MVD_MAX_DISPARITY

static const OptionSpec input_options[] = {
    { "i",            "FILE",                  IN,     AT(TEXT,    in.packed),        "packed stereo, MV-HEVC, or colour beside depth" },
    { "in-layout",    "sbs|tab|hsbs|htab",     RIG,    AT(CHOICE,  in.layout),        "how -i is packed, if its tags do not say; h: half size" },
    { "swap",         NULL,                    RIG,    AT(FLAG,    in.swap),          "exchange the eyes of -i" },
    { "view",         "FILE",                  RIG,    AT(FILES,   in.views),         "a view; give one to three, left to right. -view:v:1 names a track" },
    { "depth",        "FILE|none",             RIG,    AT(FILES,   in.depths),        "a depth map, left to right (estimated from the views)" },
    { "depth-side",   "left|right|top|bottom", RIG,    AT(CHOICE,  in.depth_side),    "each view has its depth in this half" },
    { "bar",          "PIXELS",                RIG,    AT(INTEGER, in.bar),           "width of a bar between the halves (detected)", 0, AV_MVD_MAX_SIZE },
    { "depth-opts",   "KEY=VALUE:...",         RIG,    AT(TEXT,    in.depth_options), "what the depth maps hold, as for the depthconv filter" },
    { "depth-opts",   "KEY=VALUE:...",         D,      AT(TEXT,    in.depth_options), "the form of -depth-out, such as out=mm" },
    { "depth-bits",   "8|10",                  IN,     AT(CHOICE,  in.depth_bits),    "bits of the coded depth (8)" },
    { "dmin",         "PIXELS",                RIG,    AT(NUMBER,  in.dmin),          "disparity of the farthest depth", DISPARITIES },
    { "dmax",         "PIXELS",                RIG,    AT(NUMBER,  in.dmax),          "disparity of the nearest depth", DISPARITIES },
    { "depth-range",  "shots|clip",            RIG,    AT(CHOICE,  in.depth_range),   "the range of depth may change from shot to shot, or is one for all" },
    { "cameras",      "FILE",                  RIG,    AT(TEXT,    in.cameras),       "camera parameters, in place of -dmin and -dmax" },
    { "camera-names", "'A|B'",                 RIG,    AT(TEXT,    in.camera_names),  "which cameras of that file, left to right" },
    { "znear",        "Z",                     RIG,    AT(NUMBER,  in.znear),         "nearest distance, in metres or the unit of -cameras", -1e12, 1e12 },
    { "zfar",         "Z",                     RIG,    AT(NUMBER,  in.zfar),          "farthest distance", -INFINITY, INFINITY },
    { "baseline",     "MILLIMETRES",           IN|D|R, AT(NUMBER,  in.baseline),      "distance between neighbouring cameras", 0.001, 1e6 },
    { "fov",          "DEGREES",               IN|D|R, AT(NUMBER,  in.fov),           "horizontal field of view", 0.01, 360 },
    { "disparity-adjustment", "N",             E|D|R,  AT(NUMBER,  in.disparity_adjustment), "for spatial video: how far players shift the eyes, of the width (0)", -1, 1 },
    { "strength",     "PERCENT",               RIG,    AT(NUMBER,  in.strength),      "for one view: the range of disparity, in percent of the width (3)", 0, 12 },
    { "convergence",  "N",                     RIG,    AT(NUMBER,  in.convergence),   "for one view: the depth without disparity, 0 (far) to 1", 0, 1 },
    { "r",            "RATE",                  RIG,    AT(TEXT,    in.rate),          "frames a second of picture sequences and bare streams (25)" },
    { "frames",       "N",                     IN|D|R, AT(INTEGER, in.frames),        "stop after this many frames", 1, INT_MAX },
    { "ss",           "TIME",                  IN|D|R, AT(TIME,    in.seek),          "begin at this time, such as 90.5 or 1:30.5" },
    { "t",            "TIME",                  IN|D|R, AT(TIME,    in.length),        "stop after this long" },
    { "an",           NULL,                    E|D|R|X,AT(FLAG,    in.no_sound),      "leave the sound out" },
    { "sn",           NULL,                    E|D|R|X,AT(FLAG,    in.no_subtitles),  "leave the subtitles out" },
    /* Only in a saved plan */
    { "map-min",      "N",                     0,      AT(NUMBER,  in.map_min),       NULL, -FLT_MAX, FLT_MAX },
    { "map-max",      "N",                     0,      AT(NUMBER,  in.map_max),       NULL, -FLT_MAX, FLT_MAX },
    { "map-form",     MAP_FORMS,               0,      AT(CHOICE,  in.map_form),      NULL },
    { "map-levels",   MAP_LEVELS,              0,      AT(CHOICE,  in.map_levels),    NULL },
};

static const OptionSpec other_options[] = {
    { "i",            "FILE",               D|I|X,   AT(TEXT,    input),           "the coded file" },
    { "i",            "FILE",               R,       AT(TEXT,    input),           "a coded file, packed stereo, MV-HEVC, or colour beside depth" },
    { "plan",         "FILE",               IN,      AT(TEXT,    plan),            "take the choices that are not given from a saved plan" },
    { "plan-out",     "FILE",               E,       AT(TEXT,    plan_out),        "save the choices" },
    { "chunk-dir",    "DIRECTORY",          E,       AT(TEXT,    chunks.dir),      "encode in chunks, which are kept here; with one of:" },
    { "split",        "FRAMES",             E,       AT(INTEGER, chunks.size),     "settle the plan, and list chunks of this length", 8, INT_MAX },
    { "chunk",        "N",                  E,       AT(INTEGER, chunks.number),   "code this chunk, counted from 0", 0, INT_MAX },
    { "join",         NULL,                 E,       AT(FLAG,    chunks.join),     "check all chunks, and make the output of them" },
    { "position",     "EXPR",               R,       AT(TEXT,    position),        "0 is the leftmost camera, 1 the next; may use t" },
    { "layout",       "sbs|tab|anaglyph|spatial", D|R,     AT(CHOICE,  layout),          "write a pair as one picture (anaglyph: red and cyan), or as spatial video" },
    { "quilt",        "COLUMNSxROWS",       R,       AT(SIZE,    quilt),           "write a Looking Glass quilt" },
    { "quilt-size",   "WxH",                R,       AT(SIZE,    quilt_size),      "size of the whole quilt" },
    { "spread",       "DISTANCE",           R,       AT(NUMBER,  spread),          "between the outer pictures of a pair or quilt", 0, 16 },
    { "depth-out",    "NAME%d",             D,       AT(TEXT,    depth_out),       "write the depth maps too, at full size" },
    { "fill",         "render|black",       D|R,     AT(CHOICE,  fill),            "what stands in for absent layers (render)" },
    { "fusion",       "0|1",                D|R,     AT(CHOICE,  params.fusion), "fuse pictures across views and time (1); 0 is faster" },
    { "layers",       "N",                  X,       AT(INTEGER, params.layers),  "keep this many; 0 is the base view and the depth", 0, AV_MVD_MAX_LAYERS },
    { "b",            "RATE",               X,       AT(NUMBER,  coding.bit_rate), "keep as many layers as fit in these bits per second", 1, 2e9 },
    { "c",            "ENCODER",            IN,      AT(TEXT,    codec),           "libx264 (default) or libx265" },
    { "c",            "ENCODER",            D|R,     AT(TEXT,    codec),           "any video encoder (the container's default)" },
    { "crf",          "N",                  E|D|R,   AT(NUMBER,  coding.crf),      "constant quality; lower is better", 0, 51 },
    { "b",            "RATE",               E|D|R,   AT(NUMBER,  coding.bit_rate), "bits per second of all video in a file, such as 4M", 1e4, 2e9 },
    { "maxrate",      "RATE",               E|D|R,   AT(NUMBER,  coding.max_rate), "the most bits per second of all video, over -bufsize", 1e4, 2e9 },
    { "bufsize",      "BITS",               E|D|R,   AT(NUMBER,  coding.buffer_size), "the buffer of a player that receives -maxrate", 1e4, 2e9 },
    { "preset",       "NAME",               IN|D|R,  AT(TEXT,    coding.preset),   "the encoder's preset, ultrafast to placebo" },
    { "tune",         "NAME",               IN|D|R,  AT(TEXT,    coding.tune),     "the encoder's tuning, such as psnr" },
    { "g",            "N",                  IN,      AT(INTEGER, coding.gop),      "most frames from one keyframe to the next (250)", 1, 1 << 24 },
    { "force_key_frames", "TIME,...|expr:EXPR", E|D|R, AT(TEXT,  keyframes),       "make keyframes there too, as ffmpeg does" },
    { "profile",      "NAME",               E|D|R,   AT(TEXT,    coding.profile),  "the profile of the views' tracks, such as high" },
    { "level",        "N",                  E|D|R,   AT(TEXT,    coding.level),    "their level, such as 4.1" },
    { "x264-params",  "KEY=VALUE:...",      E|D|R,   AT(TEXT,    coding.x264_params), "more settings of libx264" },
    { "x265-params",  "KEY=VALUE:...",      E|D|R,   AT(TEXT,    coding.x265_params), "more settings of libx265" },
    { "threads",      "N",                  IN|D|R,  AT(INTEGER, threads),         "for each encoder, decoder and filter graph (0: by the processors)", 0, MAX_THREADS },
    { "metadata",     "KEY=VALUE",          E|D|R|X, AT(TAGS,    metadata),        "set a tag of the output; without a value, remove it" },
    { "movflags",     "FLAGS",              E|D|R|X, AT(TEXT,    movflags),        "for MP4 and MOV, such as +faststart" },
    { "recon",        "NAME%d",             E,       AT(TEXT,    recon),           "write the views as a decoder will restore them" },
    { "psnr",         NULL,                 E,       AT(FLAG,    psnr),            "print the luma PSNR of the restored views" },
    { "f",            "FORMAT",             E|D|R|X, AT(TEXT,    format),          "the container, if the output's name does not tell it" },
    { "progress",     "URL",                E|D|R,   AT(TEXT,    progress),        "write progress to a file or URL, as ffmpeg does" },
    { "json",         NULL,                 I,       AT(FLAG,    json),            "print JSON" },
    { "json",         "FILE",               C,       AT(TEXT,    json_out),        "write the results as JSON too" },
    { "svg",          "FILE",               C,       AT(TEXT,    svg_out),         "plot the curves" },
    { "graph",        NULL,                 I,       AT(FLAG,    graph),           "print the ffmpeg command that decodes the file" },
    { "y",            NULL,                 ALL,     AT(FLAG,    overwrite),       "overwrite files" },
    { "v",            "LEVEL",              ALL,     KIND_LEVEL, 0,                "quiet, error, warning, info, verbose or debug" },
    { "h",            NULL,                 ALL,     AT(FLAG,    help),            "print this help" },
};

/* Each parameter of a plan is an option, with - for _. */
static OptionSpec plan_option(const PlanParamInfo *param)
{
    static const enum Kind kinds[] = {
        [PLAN_PARAM_CHOICE] = KIND_CHOICE, [PLAN_PARAM_RATIO]   = KIND_RATIO,
        [PLAN_PARAM_NUMBER] = KIND_NUMBER, [PLAN_PARAM_INTEGER] = KIND_INTEGER,
    };
    OptionSpec o = {
        "", param->values ? param->values : "N", param->help ? IN : 0, kinds[param->type],
        offsetof(Options, params) + param->offset, param->help, param->min, param->max,
    };

    av_strlcpy(o.name, param->key, sizeof(o.name));
    for (char *p = o.name; (p = strchr(p, '_'));)
        *p = '-';
    return o;
}

int option_get(OptionSpec *option, size_t index)
{
    if (index < FF_ARRAY_ELEMS(input_options)) {
        *option = input_options[index];
        return 1;
    }
    index -= FF_ARRAY_ELEMS(input_options);
    for (const PlanParamInfo *param = plan_param_table; param->key; param++, index--) {
        if (!index) {
            *option = plan_option(param);
            return 1;
        }
    }
    if (index >= FF_ARRAY_ELEMS(other_options))
        return 0;
    *option = other_options[index];
    return 1;
}

static int parse_number_of(const OptionSpec *o, const char *word, double *number)
{
    if (isnan(*number = read_number(word, o->min, o->max, o->kind == KIND_INTEGER)))
        return invalid("-%s takes a%s number from %.10g to %.10g, not '%s'.", o->name,
                       o->kind == KIND_INTEGER ? " whole" : "", o->min, o->max, word);
    return 0;
}

static int parse_time(const OptionSpec *o, const char *word, double *time)
{
    int64_t microseconds;

    if (av_parse_time(&microseconds, word, 1) < 0 || microseconds < 0 || microseconds >> 52)
        return invalid("-%s takes a time such as 90.5 or 1:30.5, not '%s'.", o->name, word);
    *time = microseconds;
    return 0;
}

static int refuse(const OptionSpec *o, const char *word)
{
    return invalid("-%s takes %s, not '%s'.", o->name, o->value, word);
}

int option_set(Options *options, const OptionSpec *o, const char *word)
{
    void *field = (char *)options + o->offset;
    FileList *files = field;
    TagList *tags = field;
    Size *size = field;

    switch (o->kind) {
    case KIND_FLAG:
        *(int *)field = 1;
        return 0;
    case KIND_TEXT:
        *(const char **)field = word;
        return *word ? 0 : invalid("-%s needs a value: -%s %s.", o->name, o->name, o->value);
    case KIND_FILES:
        if (files->count == AV_MVD_MAX_VIEWS)
            return invalid("-%s can be given at most %d times.", o->name, AV_MVD_MAX_VIEWS);
        files->name[files->count++] = word;
        return 0;
    case KIND_CHOICE:
        return (*(int *)field = find_word(o->value, word)) < 0 ? refuse(o, word) : 0;
    case KIND_TIME:
        return parse_time(o, word, field);
    case KIND_RATIO:
        return (*(AVRational *)field = read_ratio(word, o->value)).num ? 0 : refuse(o, word);
    case KIND_SIZE:
        return av_parse_video_size(&size->width, &size->height, word) < 0 ? refuse(o, word) : 0;
    case KIND_TAGS:
        if (word[0] == '=' || !strchr(word, '='))
            return refuse(o, word);
        if (tags->count == MAX_TAGS)
            return invalid("-%s can be given at most %d times.", o->name, MAX_TAGS);
        tags->pair[tags->count++] = word;
        return 0;
    case KIND_LEVEL:
        return opt_loglevel(NULL, o->name, word);
    default:
        return parse_number_of(o, word, field);
    }
}

int option_takes_track(const OptionSpec *o)
{
    return o->kind == KIND_FILES || o->offset == offsetof(Options, in.packed);
}

void option_set_track(Options *options, const OptionSpec *o, const char *specifier)
{
    FileList *files = (FileList *)((char *)options + o->offset);

    *(o->kind == KIND_FILES ? &files->track[files->count - 1] : &options->in.packed_track) = specifier;
}

void options_mark_unset(Options *options)
{
    OptionSpec o;

    memset(options, 0, sizeof(*options));
    for (size_t i = 0; option_get(&o, i); i++) {
        void *field = (char *)options + o.offset;

        if (o.kind == KIND_NUMBER || o.kind == KIND_INTEGER || o.kind == KIND_TIME)
            *(double *)field = NAN;
        else if (o.kind == KIND_CHOICE)
            *(int *)field = -1;
    }
}
