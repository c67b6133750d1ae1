/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Saved plans
 */

#include <math.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/mem.h"

#include "fftools/mvd/input/depth.h"
#include "fftools/mvd/sys/library_host.h"
#include "fftools/mvd/sys/log.h"

#include "options.h"

#define PLAN_KEY      "ffmvd_plan"
#define PLAN_VERSION  "1"
#define PLAN_HEADER   PLAN_KEY "=" PLAN_VERSION
#define MAX_PLAN_SIZE 16384

void plan_file_print(AVBPrint *text, const PlanParams *params, const DepthGeometry *depth, const char *newline)
{
    av_bprintf(text, PLAN_HEADER "%s", newline);
    plan_params_print(text, params, newline);
    if (depth && (depth->estimated || depth->widens))
        av_bprintf(text, "depth_range=%s%s", depth->adapts ? "shots" : "clip", newline);
    if (depth && !isnan(depth->dmin))
        av_bprintf(text, "dmin=%.17g%sdmax=%.17g%s", depth->dmin, newline, depth->dmax, newline);
    if (depth && !isnan(depth->znear + depth->zfar))
        av_bprintf(text, "znear=%.17g%szfar=%.17g%s", depth->znear, newline, depth->zfar, newline);
    if (depth && !isnan(depth->map_min + depth->map_max))
        av_bprintf(text, "map_min=%.17g%smap_max=%.17g%s", depth->map_min, newline, depth->map_max, newline);
    if (depth && depth->map_form >= 0)
        av_bprintf(text, "map_form=%s%s", depth_form_name(depth->map_form), newline);
    if (depth && depth->map_levels >= 0)
        av_bprintf(text, "map_levels=%s%s", depth->map_levels ? "limited" : "full", newline);
}

int read_small_file(AVBPrint *text, const char *name, size_t max_size)
{
    char *url = av_asprintf("file:%s", name);
    AVIOContext *file = NULL;
    int ret = url ? avio_open(&file, url, AVIO_FLAG_READ) : AVERROR(ENOMEM);

    av_bprint_init(text, 0, AV_BPRINT_SIZE_UNLIMITED);
    if (ret >= 0)
        ret = avio_read_to_bprint(file, text, max_size);
    avio_closep(&file);
    av_free(url);
    return ret;
}

/* A plan holds its parameters, and the input options that fix the range of depth. */
static int set_key(Options *saved, const char *key, const char *value, const char *name)
{
    const AVOption *param = option_find(&saved->params, key, 0);
    const AVOption *o = param ? param : option_find(saved, key, OPTION_SAVED);
    void *object = param ? (void *)&saved->params : saved;
    char buffer[OPTION_TEXT_SIZE];

    if (!o)
        return invalid("The plan '%s' has the unknown key '%.40s'. -plan-out shows the keys.", name, key);
    if (option_get(object, o, buffer))
        return invalid("The plan '%s' has the key %s twice. Remove one.", name, key);
    if (option_set(&library_host, object, o, key, value) < 0)
        return invalid("Correct the key %s in the plan '%s'.", key, name);
    return 0;
}

static int parse_plan(Options *saved, char *text, const char *name)
{
    int ret = 0, started = 0;

    text += 3 * av_strstart(text, "\xEF\xBB\xBF", NULL);
    for (const char *line; ret >= 0 && (line = av_strtok(text, "\r\n", &text));) {
        char *key = NULL, *value = NULL;

        line += strspn(line, " \t");
        if (!*line || *line == '#')
            continue;
        ret = av_opt_get_key_value(&line, "=", "#", 0, &key, &value);
        if (ret < 0 && started)
            report("The plan '%s' has the line '%.40s'. Each must be key=value.", name, line);
        else if (started)
            ret = set_key(saved, key, value, name);
        else if (ret >= 0 && !av_strcasecmp(key, PLAN_KEY) && !strcmp(value, PLAN_VERSION))
            started = 1;
        else
            ret = AVERROR_INVALIDDATA;
        av_free(key);
        av_free(value);
    }
    if (!started)
        return invalid("'%s' is not a plan of this version: it must start with " PLAN_HEADER ". "
                       "Write one with -plan-out.", name);
    return ret;
}

int plan_file_load(Options *o)
{
    Options saved;
    AVBPrint text;
    int ret = read_small_file(&text, o->plan, MAX_PLAN_SIZE);

    options_init(&saved);
    if (ret < 0)
        report("Cannot read the plan '%s': %s.", o->plan, av_err2str(ret));
    else if (strlen(text.str) != text.len || text.len == MAX_PLAN_SIZE)
        ret = invalid("'%s' is not a plan, which is a short text in UTF-8. Write one with -plan-out.", o->plan);
    else
        ret = parse_plan(&saved, text.str, o->plan);
    av_bprint_finalize(&text, NULL);
    if (ret < 0)
        return ret;

    if (o->params.scheme == AV_MVD_SCHEME_ROWS)
        saved.params.ratio.num = 0;
    if (o->params.scheme == SCHEME_SPATIAL && saved.params.scheme != SCHEME_SPATIAL) { /* its choices would not apply */
        saved.params         = plan_params_open();
        saved.in.depth_range = -1;
    }
    plan_params_fill(&o->params, &saved.params);
    if (!o->in.cameras && isnan(o->in.dmin) && isnan(o->in.dmax)) {
        o->in.dmin = saved.in.dmin;
        o->in.dmax = saved.in.dmax;
        if (o->in.depth_range < 0)
            o->in.depth_range = saved.in.depth_range;
    }
    if (isnan(o->in.znear) && isnan(o->in.zfar)) {
        o->in.znear = saved.in.znear;
        o->in.zfar  = saved.in.zfar;
    }
    o->in.map_min    = saved.in.map_min;
    o->in.map_max    = saved.in.map_max;
    o->in.map_form   = saved.in.map_form;
    o->in.map_levels = saved.in.map_levels;
    return 0;
}
