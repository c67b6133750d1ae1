/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * ffmvd play
 *
 * It writes the filter graph that makes the picture, and then becomes ffplay. One track goes through
 * ffplay's own decoder. Several are read by the filter movie, since ffplay decodes only one.
 */

#define _XOPEN_SOURCE_EXTENDED 1 /* realpath() */

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "libavutil/avstring.h"
#include "libavutil/mem.h"

#include "fftools/mvd/coded/coded_file.h"
#include "fftools/mvd/input/alignment.h"
#include "fftools/mvd/input/input_filters.h"
#include "fftools/mvd/io/orientation.h"
#include "fftools/mvd/output/copied_streams.h"
#include "fftools/mvd/sys/library_host.h"
#include "fftools/mvd/sys/log.h"

#include "commands.h"
#include "stereo_output.h"

#define MAX_WORDS 40

typedef struct Player {
    Options options;
    CodedFile coded;
    InputLayout layout;
    const Demuxer *demuxer; ///< of one of those

    Graph *graph; ///< only its text is used
    AVBPrint *text;
    int stream;    ///< the one video track; -1 if the graph reads several itself
    int is_layered;
    int sound;     ///< its stream, or -1
    int nb_views, nb_depths;
    Eye eye;
    StreamProps turn; ///< what is left to make the views upright
} Player;

static int renders(const Player *p)
{
    return p->options.position || !isnan(p->options.spread) || p->nb_views == 1;
}

static int choose_sound(Player *p)
{
    const Demuxer *r = p->demuxer;
    Outputs set = { .sound = &p->options.sound };
    int *chosen = av_calloc(r->video.nb_streams + 1, sizeof(*chosen));
    const int count = chosen ? copied_streams_choose(chosen, &set.sound->maps, r, 0, &set.used_maps) : AVERROR(ENOMEM);

    p->sound = -1;
    for (int i = count - 1; i >= 0 && !p->options.in.no_sound; i--) {
        const AVStream *st = r->format->streams[chosen[i]];
        const int keeps_default = !set.sound->maps.count && p->sound >= 0 &&
                                  r->format->streams[p->sound]->disposition & ~st->disposition & AV_DISPOSITION_DEFAULT;

        if (st->codecpar->codec_type == AVMEDIA_TYPE_AUDIO && !keeps_default)
            p->sound = chosen[i];
    }
    av_free(chosen);
    return count < 0 ? count : copied_streams_check(&set);
}

/* Leaves the labels [track0] and on. */
static int put_source(Player *p, const int *streams, int count, int can_be_direct)
{
    char *url = av_asprintf("file:%s", p->options.input);
    const int ret = url ? choose_sound(p) : AVERROR(ENOMEM);

    p->stream = count == 1 && can_be_direct ? streams[0] : -1;
    if (ret >= 0 && p->stream >= 0) {
        av_bprintf(p->text, "null[track0];");
    } else if (ret >= 0) {
        av_bprintf(p->text, "movie=s=%d", streams[0]);
        for (int i = 1; i < count; i++)
            av_bprintf(p->text, "+%d", streams[i]);
        if (p->sound >= 0)
            av_bprintf(p->text, "+%d", p->sound);
        graph_append_option(p->text, "filename", url);
        for (int i = 0; i < count; i++)
            av_bprintf(p->text, "[track%d]", i);
        av_bprintf(p->text, "%s;", p->sound >= 0 ? "[out1]" : "");
    }
    av_free(url);
    return ret;
}

/* The views come first. Of spatial video, only its own track is played. */
static int list_tracks(Player *p, int streams[MAX_TRACKS], unsigned *depth_views)
{
    int count = 0;

    for (enum AVMVDRole role = AV_MVD_ROLE_VIEW; role <= AV_MVD_ROLE_DEPTH && !p->is_layered; role++) {
        for (int i = 0; i < p->coded.nb_tracks; i++) {
            const MVDTrack *t = coded_file_track(&p->coded, i);

            if (!t->views || t->role != role)
                continue;
            streams[count++] = t->stream_index;
            p->is_layered   |= t->multiview;
            *depth_views    |= role == AV_MVD_ROLE_DEPTH ? t->views : 0;
        }
    }
    return count;
}

/* This and the next leave [view0] and on, and the [map0] and on that rendering needs. */
static int read_coded(Player *p)
{
    CodedFile *c = &p->coded;
    int streams[MAX_TRACKS], count;
    unsigned depth_views = 0;
    int ret = coded_file_open(c, p->options.input, "fusion=0");

    if (ret >= 0)
        ret = coded_file_next(c);
    if (ret < 0)
        return ret;
    count        = list_tracks(p, streams, &depth_views);
    p->demuxer   = &c->demuxer;
    p->nb_views  = c->rig->nb_views;
    p->nb_depths = renders(p) && (p->options.in.align <= 0 || p->nb_views < 2) ? av_popcount(depth_views) : 0;
    p->turn      = coded_file_props(c);
    p->eye       = (Eye){ shape_of(c->lead), p->turn.aspect };
    ret = put_source(p, streams, count, p->is_layered);

    for (int i = 0; i < count; i++)
        av_bprintf(p->text, "[track%d]", i);
    av_bprintf(p->text, "mvdrestore=inputs=%d:views=%d:size=%dx%d:rate=%d/%d:fusion=%d:keep_depth=%d:depths=%d", count,
               p->nb_views, c->rig->width, c->rig->height, c->frame_rate.num, c->frame_rate.den,
               !!p->options.params.fusion, !!p->nb_depths, p->nb_depths);
    for (int i = 0; i < p->nb_views; i++)
        av_bprintf(p->text, "[view%d]", p->options.in.swap && !p->nb_depths ? p->nb_views - 1 - i : i);
    for (int i = 0; i < p->nb_depths; i++)
        av_bprintf(p->text, "[map%d]", i);
    av_bprintf(p->text, ";");
    return ret;
}

static int read_uncoded(Player *p)
{
    const InputLayout *f = &p->layout;
    const Size size = part_size(&f->view[0]);
    int streams[AV_MVD_MAX_VIEWS], ret;

    if (f->file->track->grid || f->file->demuxer.sequence.count)
        return invalid("play takes neither photos in tiles nor sequences. Make a file of them with 'ffmvd encode'.");
    for (int i = 0; i < f->count; i++)
        streams[i] = f->file[i].stream;
    p->demuxer  = &f->file->demuxer;
    p->nb_views = f->nb_views;
    p->eye      = (Eye){ { size.width, size.height, f->format }, f->props.aspect };
    ret = put_source(p, streams, f->count, 1);

    for (int i = 0; i < f->count; i++) {
        const InputFile *file = &f->file[i];
        const StreamProps *props = &file->props;

        av_bprintf(p->text, "[track%d]crop=iw-%d:ih-%d:%d:%d:exact=1", i, props->crop_left + props->crop_right,
                   props->crop_top + props->crop_bottom, props->crop_left, props->crop_top);
        if (file->alternates) {
            av_bprintf(p->text, ",stereo3d=%s:sbsl", props->inverted ? "ar" : "al");
            av_bprintf(p->text, ",split[turn0][turn1];");
            for (int v = 0; v < 2; v++)
                av_bprintf(p->text, "[turn%d]crop=iw/2:ih:%d*ow:0:exact=1[part%d];", v, f->view[v].layer, v);
            continue;
        }
        av_bprintf(p->text, ",split=%d", av_popcount(input_layout_parts_of(f, file)));
        for (int v = 0; v < f->nb_views; v++)
            if (f->view[v].file == file)
                av_bprintf(p->text, "[part%d]", v);
        av_bprintf(p->text, ";");
    }
    input_filters_describe(f, p->graph, PART_VIEWS, NULL);
    return ret;
}

static int read_input(Player *p)
{
    const InputParams in = options_uncoded_input(&p->options);
    int ret = coded_file_probe(p->options.input);

    if (ret)
        return ret < 0 ? ret : read_coded(p);
    ret = input_layout_open(&p->layout, &in);
    if (ret < 0)
        return ret;
    return p->layout.file->nb_pictures == 2 && !p->layout.file->alternates ? read_coded(p) : read_uncoded(p);
}

/* Ends in [eye0] and [eye1], or without a layout in the one viewpoint. */
static int put_eyes(Player *p)
{
    const int last = p->nb_views - 1;
    int ret;

    for (int i = 1; i < last && !p->nb_depths; i++)
        av_bprintf(p->text, "[view%d]nullsink;", i);
    if (!last && !p->nb_depths)
        return invalid("'%s' has one view and no depth. Watch it with ffplay.", p->options.input);

    if (p->nb_depths) {
        for (int i = 0; i < p->nb_views + p->nb_depths; i++)
            av_bprintf(p->text, i < p->nb_views ? "[view%d]" : "[map%d]", i < p->nb_views ? i : i - p->nb_views);
        av_bprintf(p->text, "viewsynth=views=%d:depths=%d", p->nb_views, p->nb_depths);
    } else {
        const StreamProps *props = p->layout.count ? &p->layout.props : &p->turn;

        av_bprintf(p->text, "[view0]null[pair0];[view%d]null[pair1];", last);
        ret = renders(p) ? stereo_put_estimation(p->text, &p->options, props)
                         : alignment_put_pair(p->text, &p->options.in, props, ALIGN_OFF, "eye");
        if (ret < 0 || !renders(p))
            return ret;
    }
    ret = stereo_put_viewpoint(p->text, &p->options, p->nb_views, p->nb_depths ? ALL_VIEWS : (ViewSpan){ 0, last }, p->eye);
    if (p->options.layout != STEREO_NONE)
        stereo_put_eyes(p->text, p->eye);
    return ret;
}

static int describe_graph(Player *p)
{
    Options *o = &p->options;
    int ret = read_input(p);

    if (o->layout == STEREO_NONE && !o->position)
        o->layout = STEREO_SBS;
    if (ret >= 0)
        ret = put_eyes(p);
    if (ret < 0)
        return ret;

    for (int i = 0; i < 2 && o->layout != STEREO_NONE; i++) {
        av_bprintf(p->text, "[eye%d]null", i);
        orientation_put(p->text, &p->turn, p->eye.shape);
        av_bprintf(p->text, "[upright%d];", i);
    }
    if (o->layout == STEREO_NONE)
        orientation_put(p->text, &p->turn, p->eye.shape);
    else
        stereo_put_packing(p->text, "upright", o->layout,
                           (Eye){ orientation_shape(&p->turn, p->eye.shape), p->eye.aspect });
    av_bprintf(p->text, "%s", p->stream < 0 ? "[out0]" : "");
    return av_bprint_is_complete(p->text) ? 0 : AVERROR(ENOMEM);
}

/* Only our own ffplay has our filters, so it is the one beside this program. */
static int find_ffplay(char path[MAX_NAME], const char *program)
{
    const char *folders = strchr(program, '/') ? NULL : getenv("PATH");
    char *real;

    av_strlcpy(path, program, MAX_NAME);
    while (folders && *folders) {
        const int length = strcspn(folders, ":");

        snprintf(path, MAX_NAME, "%.*s/%s", length, folders, program);
        folders = access(path, X_OK) ? folders + length + !!folders[length] : NULL;
    }
    real = realpath(path, NULL);
    if (real)
        snprintf(path, MAX_NAME, "%s/ffplay", av_dirname(real));
    free(real);
    if (!real || access(path, X_OK))
        return fail(AVERROR(ENOENT), "play needs ffplay beside ffmvd, and this build has none. Install SDL 2 "
                    "(libsdl2-dev), and run ./configure and make again.");
    return 0;
}

typedef struct Words {
    char *list[MAX_WORDS + 1];
    int count, failed;
} Words;

/* Takes the value, which may be NULL for a lack of memory. */
static void add_option(Words *w, const char *name, char *value)
{
    w->list[w->count++] = av_strdup(name);
    w->list[w->count++] = value;
    w->failed |= !w->list[w->count - 2] || !value;
}

static void list_words(Words *w, const Player *p)
{
    const Options *o = &p->options;
    const int level = av_log_get_level();

    add_option(w, "ffplay", av_strdup("-hide_banner"));
    add_option(w, "-autoexit", av_strdup("-noautorotate"));
    add_option(w, "-sn", av_strdup(o->full_screen ? "-fs" : "-nofs"));
    add_option(w, "-loglevel", av_asprintf("%d", level == AV_LOG_INFO ? AV_LOG_ERROR : level));
    add_option(w, "-window_title", av_strdup(av_basename(o->input)));
    if (!isnan(o->in.seek))
        add_option(w, "-ss", av_asprintf("%.0fus", o->in.seek));
    if (!isnan(o->in.length))
        add_option(w, "-t", av_asprintf("%.0fus", o->in.length));
    if (p->stream < 0) {
        add_option(w, "-f", av_strdup("lavfi_movie"));
        add_option(w, "-graph", av_strdup(p->text->str));
        add_option(w, "-i", av_strdup("graph"));
        return;
    }

    if (p->is_layered)
        add_option(w, "-view_ids", av_strdup("-1"));
    if (p->is_layered && !o->params.fusion && p->demuxer->format->streams[p->stream]->codecpar->codec_id == AV_CODEC_ID_HEVC)
        add_option(w, "-fusion", av_strdup("0"));
    add_option(w, "-vst", av_asprintf("%d", p->stream));
    add_option(w, p->sound < 0 ? "-an" : "-ast", p->sound < 0 ? av_strdup("-an") : av_asprintf("%d", p->sound));
    add_option(w, "-vf", av_strdup(p->text->str));
    add_option(w, "-i", av_asprintf("file:%s", o->input));
}

int run_play(const Options *options, FileSet *files)
{
    Player *p = av_mallocz(sizeof(*p));
    char ffplay[MAX_NAME];
    Words words = { 0 };
    int ret;

    if (!p)
        return AVERROR(ENOMEM);
    p->options = *options;
    p->graph   = graph_alloc(&library_host, av_make_q(1, 1));
    ret = p->graph ? find_ffplay(ffplay, options->program) : AVERROR(ENOMEM);
    if (ret >= 0) {
        p->text = graph_text(p->graph);
        ret     = describe_graph(p);
    }
    if (ret >= 0) {
        av_log(NULL, AV_LOG_VERBOSE, "Graph: %s\n", p->text->str);
        list_words(&words, p);
    }
    coded_file_close(&p->coded);
    input_layout_close(&p->layout);
    graph_free(&p->graph);
    av_free(p);

    if (ret >= 0 && !words.failed)
        execv(ffplay, words.list);
    if (ret >= 0)
        ret = words.failed ? AVERROR(ENOMEM) : AVERROR(errno);
    while (words.count)
        av_free(words.list[--words.count]);
    return ret;
}
