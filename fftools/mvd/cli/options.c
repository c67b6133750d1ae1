/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <float.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/crc.h"

#include "fftools/mvd/sys/library_host.h"
#include "fftools/mvd/sys/log.h"
#include "fftools/opt_common.h"

#include "options.h"

/* The commands that take an option */
#define E   COMMAND_ENCODE
#define D   COMMAND_DECODE
#define R   COMMAND_RENDER
#define I   COMMAND_INFO
#define C   COMMAND_COMPARE
#define X   COMMAND_EXTRACT
#define T   COMMAND_TAG
#define P   COMMAND_PLAY
#define IN  COMMANDS_THAT_CODE
#define RIG (IN | R | OF_RIG)
#define ALL (IN | D | R | I | X | T | P)
#define OUT (E | D | R | X | T | STEP)

#define SAVED   OPTION_SAVED
#define PASS    OPTION_OF_ENCODER
#define OF_RIG  (1 << 12) ///< it describes views and depth maps, and so does not go with a coded input
#define STEP    (1 << 13) ///< the steps of an encode in chunks may differ in it, or check it in another way
#define SOURCE  (1 << 14) ///< it names an input, of which those steps compare the content
#define REPEATS (1 << 19) ///< it adds to a list, and the field is the count

#define OPTION(name, flags, field, type, initial, min, max, unit, help) \
    { name, help, offsetof(Options, field), AV_OPT_TYPE_##type, { initial }, min, max, flags, unit }

#define FLAG(name, flags, field, help)         OPTION(name, flags, field, BOOL, .i64 = 0, 0, 1, NULL, help)
#define SWITCH(name, flags, field, help)       OPTION(name, flags, field, BOOL, .i64 = -1, -1, 1, "0|1", help)
#define CHOICE(name, flags, field, unit, help) OPTION(name, flags, field, INT, .i64 = -1, -1, INT_MAX, unit, help)
#define TEXT(name, flags, field, unit, help)   OPTION(name, flags, field, STRING, .str = NULL, 0, 0, unit, help)
#define SIZE(name, flags, field, unit, help)   OPTION(name, flags, field, IMAGE_SIZE, .str = NULL, 0, 0, unit, help)
#define LIST(name, flags, list, unit, max, help) \
    OPTION(name, flags | REPEATS, list.count, INT, .i64 = 0, 0, max, unit, help)
#define NUMBER(name, flags, field, unit, min, max, help) \
    OPTION(name, flags, field, DOUBLE, .dbl = NAN, min, max, unit, help)
#define INTEGER(name, flags, ...)      NUMBER(name, flags | OPTION_WHOLE, __VA_ARGS__)
#define TIME(name, flags, field, help) NUMBER(name, flags | OPTION_TIME, field, "TIME", 0, MAX_TIME, help)

#define MAX_SHIFT AV_MVD_MAX_DISPARITY

/* In the order of the help. A name may stand again for other commands. */
static const AVOption table[] = {
    TEXT("i",                 IN|SOURCE,     in.packed,          "FILE", "packed stereo, MV-HEVC, or colour beside depth"),
    CHOICE("in-layout",       RIG|P|T,       in.layout,          "packing", "how -i is packed, if its tags do not say; h: half size"),
        OPTION_CONST("sbs",      "packing", INPUT_SBS),
        OPTION_CONST("tab",      "packing", INPUT_TAB),
        OPTION_CONST("hsbs",     "packing", INPUT_HALF_SBS),
        OPTION_CONST("htab",     "packing", INPUT_HALF_TAB),
    FLAG("swap",              RIG|P|T,       in.swap,            "exchange the eyes of -i"),
    LIST("view",              RIG|SOURCE,    in.views,           "FILE", AV_MVD_MAX_VIEWS, "a view; give one to three, left to right. -view:v:1 names a track"),
    LIST("depth",             RIG|SOURCE,    in.depths,          "FILE|none", AV_MVD_MAX_VIEWS, "a depth map, left to right (estimated from the views)"),
    CHOICE("depth-side",      RIG,           in.depth_side,      "side", "each view has its depth in this half"),
        OPTION_CONST("left",     "side", REGION_LEFT),
        OPTION_CONST("right",    "side", REGION_RIGHT),
        OPTION_CONST("top",      "side", REGION_TOP),
        OPTION_CONST("bottom",   "side", REGION_BOTTOM),
    INTEGER("bar",            RIG,           in.bar,             "PIXELS", 0, AV_MVD_MAX_SIZE, "width of a bar between the halves (detected)"),
    TEXT("depth-opts",        RIG,           in.depth_options,   "KEY=VALUE:...", "what the depth maps hold, as for the depthconv filter"),
    TEXT("depth-opts",        D,             in.depth_options,   "KEY=VALUE:...", "the form of -depth-out, such as out=mm"),
    CHOICE("depth-bits",      IN,            in.depth_bits,      "bits", "bits of the coded depth (8)"),
        OPTION_CONST("8",        "bits", DEPTH_BITS_8),
        OPTION_CONST("10",       "bits", DEPTH_BITS_10),
    NUMBER("dmin",            RIG|SAVED,     in.dmin,            "PIXELS", -MAX_SHIFT, MAX_SHIFT, "disparity of the farthest depth"),
    NUMBER("dmax",            RIG|SAVED,     in.dmax,            "PIXELS", -MAX_SHIFT, MAX_SHIFT, "disparity of the nearest depth"),
    CHOICE("depth-range",     RIG|SAVED,     in.depth_range,     "range", "the range of depth may change from shot to shot, or is one for all"),
        OPTION_CONST("shots",    "range", DEPTH_RANGE_SHOTS),
        OPTION_CONST("clip",     "range", DEPTH_RANGE_CLIP),
    TEXT("cameras",           RIG|SOURCE,    in.cameras,         "FILE", "camera parameters, in place of -dmin and -dmax"),
    TEXT("camera-names",      RIG,           in.camera_names,    "'A|B'", "which cameras of that file, left to right"),
    NUMBER("znear",           RIG|SAVED,     in.znear,           "Z", -1e12, 1e12, "nearest distance, in metres or the unit of -cameras"),
    NUMBER("zfar",            RIG|SAVED,     in.zfar,            "Z", -INFINITY, INFINITY, "farthest distance"),
    NUMBER("baseline",        IN|D|R|T,      in.baseline,        "MILLIMETRES", 0.001, 1e6, "distance between neighbouring cameras"),
    NUMBER("fov",             IN|D|R|T,      in.fov,             "DEGREES", 0.01, 360, "horizontal field of view"),
    NUMBER("disparity-adjustment", E|D|R|T,  in.disparity_adjustment, "N", -1, 1, "for spatial video: how far players shift the eyes, of the width (0)"),
    CHOICE("projection",      E|D|R|T,       in.projection,      "projection", "how the scene is mapped to the picture, if the tags do not say"),
        OPTION_CONST("flat",          "projection", AV_SPHERICAL_RECTILINEAR),
        OPTION_CONST("half_equirect", "projection", AV_SPHERICAL_HALF_EQUIRECTANGULAR),
        OPTION_CONST("equirect",      "projection", AV_SPHERICAL_EQUIRECTANGULAR),
        OPTION_CONST("fisheye",       "projection", AV_SPHERICAL_FISHEYE),
    OPTION("align",           IN|R|P,        in.align, BOOL, .i64 = -1, -1, 1, "auto|0|1", "bring the right eye to the left one's geometry and colours; auto: to render"),
    TEXT("crop",              IN|D|R,        in.edit.crop,       "W:H:X:Y|auto", "keep this part of each eye; auto cuts off black bars"),
    TEXT("s",                 IN|D|R,        in.edit.size,       "WxH", "then scale each eye; -1 for a side keeps the shape"),
    TEXT("vf",                IN|D|R,        in.edit.filters,    "GRAPH", "then run each eye through these filters of FFmpeg"),
    SIZE("in-size",           RIG,           in.raw_size,        "WxH", "size of the pictures in raw .yuv files"),
    TEXT("in-format",         RIG,           in.raw_format,      "NAME", "their pixel format (yuv420p)"),
    NUMBER("strength",        RIG,           in.strength,        "PERCENT", 0, 12, "for one view: the range of disparity, in percent of the width (3)"),
    NUMBER("convergence",     RIG,           in.convergence,     "N", 0, 1, "for one view: the depth without disparity, 0 (far) to 1"),
    TEXT("r",                 RIG,           in.rate,            "RATE", "frames a second of picture sequences and bare streams (25)"),
    INTEGER("frames",         IN|D|R,        in.frames,          "N", 1, INT_MAX, "stop after this many frames"),
    TIME("ss",                IN|D|R|P,      in.seek,            "begin at this time, such as 90.5 or 1:30.5"),
    TIME("t",                 IN|D|R|P,      in.length,          "stop after this long"),
    FLAG("an",                OUT|P,         in.no_sound,        "leave the sound out"),
    FLAG("sn",                OUT,           in.no_subtitles,    "leave the subtitles out"),
    LIST("map",               OUT|P,         sound.maps,         "SPEC", MAX_TAGS, "take only such sound and subtitles, as in a:1 or s:m:language:eng; -SPEC leaves out"),
    TEXT("c:a",               OUT,           sound.codec,        "ENCODER|copy", "code the sound anew, or never"),
    NUMBER("b:a",             OUT,           sound.bit_rate,     "RATE", 8000, 1e7, "bits per second of each track of sound that is coded"),
    NUMBER("map-min",         SAVED,         in.map_min,         "N", -FLT_MAX, FLT_MAX, NULL),
    NUMBER("map-max",         SAVED,         in.map_max,         "N", -FLT_MAX, FLT_MAX, NULL),
    CHOICE("map-form",        SAVED,         in.map_form,        "form", NULL),
        OPTION_CONST("inverse",  "form", MAP_INVERSE),
        OPTION_CONST("linear",   "form", MAP_LINEAR),
        OPTION_CONST("log",      "form", MAP_LOG),
        OPTION_CONST("mm",       "form", MAP_MM),
        OPTION_CONST("m",        "form", MAP_M),
        OPTION_CONST("hue",      "form", MAP_HUE),
        OPTION_CONST("px",       "form", MAP_PX),
        OPTION_CONST("relative", "form", MAP_RELATIVE),
    CHOICE("map-levels",      SAVED,         in.map_levels,      "levels", NULL),
        OPTION_CONST("full",     "levels", 0),
        OPTION_CONST("limited",  "levels", 1),
    TEXT("i",                 D|I|X,         input,              "FILE", "the coded file"),
    TEXT("i",                 T|P,           input,              "FILE", "a coded file, packed stereo or MV-HEVC"),
    TEXT("i",                 R,             input,              "FILE", "a coded file, packed stereo, MV-HEVC, or colour beside depth"),
    TEXT("plan",              IN|STEP,       plan,               "FILE", "take the choices that are not given from a saved plan"),
    TEXT("plan-out",          E|STEP,        plan_out,           "FILE", "save the choices"),
    TEXT("chunk-dir",         E|STEP,        chunks.dir,         "DIRECTORY", "encode in chunks, which are kept here; with one of:"),
    INTEGER("split",          E|STEP,        chunks.size,        "FRAMES", 8, INT_MAX, "settle the plan, and list chunks of this length"),
    INTEGER("chunk",          E|STEP,        chunks.number,      "N", 0, INT_MAX, "code this chunk, counted from 0"),
    FLAG("join",              E|STEP,        chunks.join,        "check all chunks, and make the output of them"),
    TEXT("position",          R|P,           position,           "EXPR", "0 is the leftmost camera, 1 the next; may use t"),
    CHOICE("layout",          D|R|P,         layout,             "layout", "give a pair as one picture (h: half size; anaglyph: red and cyan), or as spatial video"),
        OPTION_CONST("sbs",      "layout", STEREO_SBS),
        OPTION_CONST("tab",      "layout", STEREO_TAB),
        OPTION_CONST("hsbs",     "layout", STEREO_HALF_SBS),
        OPTION_CONST("htab",     "layout", STEREO_HALF_TAB),
        OPTION_CONST("anaglyph", "layout", STEREO_ANAGLYPH),
        OPTION_CONST("spatial",  "layout", STEREO_SPATIAL),
    SIZE("quilt",             R,             quilt,              "COLUMNSxROWS", "write a Looking Glass quilt"),
    SIZE("quilt-size",        R,             quilt_size,         "WxH", "size of the whole quilt"),
    NUMBER("spread",          R|P,           spread,             "DISTANCE", 0, 16, "between the outer pictures of a pair or quilt"),
    FLAG("fs",                P,             full_screen,        "fill the screen"),
    TEXT("depth-out",         D,             depth_out,          "NAME%d", "write the depth maps too, at full size"),
    CHOICE("fill",            D|R,           fill,               "fill", "what stands in for absent layers (render)"),
        OPTION_CONST("render",   "fill", FILL_RENDER),
        OPTION_CONST("black",    "fill", FILL_BLACK),
    SWITCH("fusion",          D|R|P,         params.fusion,      "fuse pictures across views and time (1); 0 is faster"),
    INTEGER("layers",         X,             params.layers,      "N", 0, AV_MVD_MAX_LAYERS, "keep this many; 0 is the base view and the depth"),
    NUMBER("b",               X,             coding.bit_rate,    "RATE", 1, 2e9, "keep as many layers as fit in these bits per second"),
    TEXT("c",                 IN,            codec,              "ENCODER", "libx264 or libx265 (libx265 for spatial video, else libx264)"),
    TEXT("c",                 D|R,           codec,              "ENCODER", "any video encoder (the container's default)"),
    NUMBER("crf",             E|D|R|PASS,    coding.crf,         "N", 0, 51, "constant quality; lower is better"),
    NUMBER("b",               E|D|R|PASS,    coding.bit_rate,    "RATE", 1e4, 2e9, "bits per second of all video in a file, such as 4M"),
    INTEGER("passes",         E,             passes,             "N", 1, 2, "2 codes the clip twice, to meet -b closely (1)"),
    NUMBER("maxrate",         E|D|R|STEP|PASS, coding.max_rate,    "RATE", 1e4, 2e9, "the most bits per second of all video, over -bufsize"),
    NUMBER("bufsize",         E|D|R|STEP|PASS, coding.buffer_size, "BITS", 1e4, 2e9, "the buffer of a player that receives -maxrate"),
    TEXT("preset",            IN|D|R|PASS,   coding.preset,      "NAME", "the encoder's preset, ultrafast to placebo"),
    TEXT("tune",              IN|D|R|PASS,   coding.tune,        "NAME", "the encoder's tuning, such as psnr"),
    INTEGER("g",              IN|PASS,       coding.gop,         "N", 1, 1 << 24, "most frames from one keyframe to the next (" AV_STRINGIFY(DEFAULT_GOP) ")"),
    TEXT("force_key_frames",  E|D|R,         keyframes,          "TIME,...|expr:EXPR", "make keyframes there too, as ffmpeg does"),
    TEXT("profile",           E|D|R|PASS,    coding.profile,     "NAME", "the profile of the views' tracks, such as high"),
    TEXT("level",             E|D|R|PASS,    coding.level,       "N", "their level, such as 4.1"),
    TEXT("x264-params",       E|D|R|PASS,    coding.x264_params, "KEY=VALUE:...", "more settings of libx264"),
    TEXT("x265-params",       E|D|R|PASS,    coding.x265_params, "KEY=VALUE:...", "more settings of libx265"),
    INTEGER("threads",        IN|D|R|STEP|PASS, threads,            "N", 0, MAX_THREADS, "for each encoder, decoder and filter graph (0: by the processors)"),
    LIST("metadata",          OUT,           metadata,           "KEY=VALUE", MAX_TAGS, "set a tag of the output; without a value, remove it"),
    TEXT("movflags",          OUT,           movflags,           "FLAGS", "for MP4 and MOV, such as +faststart"),
    TEXT("recon",             E,             recon,              "NAME%d", "write the views as a decoder will restore them"),
    FLAG("psnr",              E|STEP,        psnr,               "print the luma PSNR of the restored views"),
    TEXT("f",                 OUT,           format,             "FORMAT", "the container, if the output's name does not tell it"),
    TEXT("progress",          E|D|R,         progress,           "URL", "write progress to a file or URL, as ffmpeg does"),
    FLAG("json",              I,             json,               "print JSON"),
    TEXT("json",              E,             json_out,           "FILE", "write a report: frames, bytes, the plan, and what was converted or lost"),
    TEXT("crf",               C,             crfs,               "N,N,N,N...", "four to eight qualities to code at (22,27,32,37)"),
    TEXT("json",              C,             json_out,           "FILE", "write the results as JSON too"),
    TEXT("svg",               C,             svg_out,            "FILE", "plot the curves"),
    TEXT("curves",            C,             curves,            "'RATE,DB ...'", "code nothing, and print the BD-rate between two curves of four points"),
    FLAG("graph",             I,             graph,              "print the ffmpeg command that decodes the file"),
    FLAG("y",                 ALL|STEP,      overwrite,          "overwrite files"),
    TEXT("v",                 ALL|STEP,      log_level,          "LEVEL", "quiet, error, warning, info, verbose or debug"),
    FLAG("h",                 ALL,           help,               "print this help"),
    { NULL }
};

static const AVClass options_class = {
    .class_name = "ffmvd",
    .item_name  = av_default_item_name,
    .option     = table,
    .version    = LIBAVUTIL_VERSION_INT,
};

void options_init(Options *options)
{
    *options = (Options){ &options_class, .params = plan_params_open() };
    av_opt_set_defaults(options);
}

static void print_options(const void *object, int flags)
{
    for (const AVOption *o = NULL; (o = av_opt_next(object, o));) {
        char name[OPTION_TEXT_SIZE], values[OPTION_TEXT_SIZE];

        if (!o->help || !(o->flags & flags))
            continue;
        av_strlcpy(name, o->name, sizeof(name));
        for (char *p = name; flags == AV_OPT_FLAG_ENCODING_PARAM && (p = strchr(p, '_'));)
            *p = '-';
        printf("  -%s %-*s %s\n", name, 38 - (int)strlen(name), o->unit ? option_values(object, o, values) : "", o->help);
    }
}

void options_print_help(const Options *options, const Command *command)
{
    printf("Usage: ffmvd %s %s\n\n%s.\n\n", command->name, command->usage, command->summary);
    print_options(options, command->id);
    if (command->id & COMMANDS_THAT_CODE) {
        printf("\nThe plan:\n");
        print_options(&options->params, AV_OPT_FLAG_ENCODING_PARAM);
    }
}

/* What ffmvd does not know may be a key of the encoder's plan. */
static const AVOption *find_option(Options *options, const Command *command, const char *word, void **object)
{
    const char *name = strcmp(word, "--help") && strcmp(word, "-help") ? word + 1 : "h";
    const AVOption *own = option_find(options, name, command->id);
    const AVOption *key = option_find(&options->params, name, 0);
    char stem[OPTION_TEXT_SIZE];

    *object = options;
    if (own)
        return own;
    av_strlcpy(stem, name, FFMIN(strcspn(name, ":") + 1, sizeof(stem)));
    if (!strcmp(name, "c:v") || !strcmp(name, "b:v")) /* as in ffmpeg */
        own = option_find(options, stem, command->id);
    else
        own = option_find(options, stem, command->id | SOURCE);
    if (own && own->offset != offsetof(Options, in.cameras))
        return own; /* with a stream specifier */

    *object = &options->params;
    if (key && key->help && command->id & COMMANDS_THAT_CODE)
        return key;
    report("%s '%s'. 'ffmvd %s -h' lists the options; put -- before an output whose name starts with a dash.",
           key || option_find(options, stem, 0) ? "This command does not take" : "Unknown option", word, command->name);
    return NULL;
}

static int add_to_list(Options *options, const AVOption *o, const char *value, const char *track)
{
    FileList *files = strcmp(o->name, "view") ? &options->in.depths : &options->in.views;
    const int is_map = !strcmp(o->name, "map");
    TagList *tags = is_map ? &options->sound.maps : &options->metadata;

    if ((o->flags & SOURCE ? files->count : tags->count) == o->max)
        return invalid("-%s can be given at most %.0f times.", o->name, o->max);
    if (o->flags & SOURCE) {
        files->name[files->count]    = value;
        files->track[files->count++] = track;
    } else if (is_map || (*value != '=' && strchr(value, '='))) {
        tags->pair[tags->count++] = value;
    } else {
        return invalid("-%s takes %s, not '%s'.", o->name, o->unit, value);
    }
    return 0;
}

/* A flag has no value. */
static int set_option(Options *options, void *object, const AVOption *o, const char *word, const char *value)
{
    const AVCRC *crc_table = av_crc_get_table(AV_CRC_32_IEEE_LE);
    const char *input = options->input ? options->input : options->in.packed;
    const char *track = strchr(word, ':') ? strchr(word, ':') + 1 : NULL;
    uint32_t crc = av_crc(crc_table, 0, (const uint8_t *)word, strlen(word));

    if (value && !(o->flags & SOURCE))
        crc = av_crc(crc_table, crc, (const uint8_t *)value, strlen(value));
    if (!(o->flags & STEP))
        options->chunks.digest += crc;
    if (o->flags & OF_RIG)
        options->rig_option = word;

    if (o->flags & REPEATS)
        return add_to_list(options, o, value, track);
    if (!strcmp(o->name, "v"))
        return opt_loglevel(NULL, o->name, value);
    if (!strcmp(o->name, "i") && input)
        return invalid("Two inputs: '%s' and '%s'. Give -i once.", input, value);
    if (!strcmp(o->name, "i"))
        options->in.packed_track = track;
    return option_set(&library_host, object, o, word, value ? value : "1");
}

static int parse_words(Options *options, const Command *command, int argc, char **argv)
{
    int only_names = 0, ret = 0;

    for (int i = 0; i < argc && ret >= 0 && !options->help; i++) {
        const char *word = argv[i];
        char values[OPTION_TEXT_SIZE];
        const AVOption *o;
        void *object;

        if (only_names || word[0] != '-' || !word[1]) {
            if (options->output)
                return invalid("Two outputs: '%s' and '%s'. Give one; each input needs its option.",
                               options->output, word);
            options->output = word;
        } else if (!strcmp(word, "--")) {
            only_names = 1;
        } else {
            o = find_option(options, command, word, &object);
            if (!o)
                return AVERROR_OPTION_NOT_FOUND;
            if (o->unit && ++i == argc)
                return invalid("%s needs a value: %s %s.", word, word, option_values(object, o, values));
            ret = set_option(options, object, o, word, o->unit ? argv[i] : NULL);
        }
    }
    return ret;
}

int options_parse(Options *o, const Command *command, int argc, char **argv)
{
    char plan[MAX_NAME];
    int ret;

    options_init(o);
    ret = parse_words(o, command, argc, argv);
    if (ret < 0 || o->help)
        return ret;
    /* -split writes the plan of the chunks, and the other steps read it. */
    if (o->chunks.dir && (o->chunks.join || !isnan(o->chunks.number)))
        ret = av_opt_set(o, "plan", chunk_file(plan, o, "plan"), 0);
    if (ret >= 0 && o->plan)
        ret = plan_file_load(o);
    return ret < 0 ? ret : options_validate(o, command);
}

const char *chunk_file(char path[MAX_NAME], const Options *o, const char *name)
{
    snprintf(path, MAX_NAME, "%s/%s", o->chunks.dir, name);
    return path;
}
