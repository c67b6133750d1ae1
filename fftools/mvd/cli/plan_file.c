/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "libavutil/avassert.h"
#include "libavutil/avstring.h"

#include "fftools/mvd/input/depth.h"
#include "fftools/mvd/sys/log.h"

#include "option_table.h"
#include "plan_file.h"

#define PLAN_KEY      "ffmvd_plan"
#define PLAN_VERSION  "1"
#define PLAN_HEADER   PLAN_KEY "=" PLAN_VERSION
#define MAX_PLAN_SIZE 16384

#define RANGE_KEYS "depth-range,dmin,dmax,znear,zfar,map-min,map-max,map-form,map-levels"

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

static char *trim(char *text)
{
    size_t length = strlen(text += strspn(text, " \t"));

    while (length && av_isspace(text[length - 1]))
        text[--length] = 0;
    return text;
}

static int fold(char c)
{
    return c == '_' ? '-' : av_tolower(c);
}

/* A plan holds its parameters, and the input options that fix the range of depth. Returns the index, or -1. */
static int find_key(OptionSpec *o, const char *key)
{
    for (int index = 0; option_get(o, index); index++) {
        const int is_param = o->offset - offsetof(Options, params) < sizeof(PlanParams);
        size_t i = 0;

        while (key[i] && fold(key[i]) == fold(o->name[i]))
            i++;
        if (!key[i] && !o->name[i] && (is_param || av_match_name(o->name, RANGE_KEYS)))
            return index;
    }
    return -1;
}

/* seen has a bit for each option that has had its line. */
static int parse_line(Options *saved, uint64_t *seen, char *line, const char *name)
{
    char *value = strchr(line, '=');
    OptionSpec o;
    int index;

    if (!value)
        return invalid("The plan '%s' has the line '%.40s'. Each must be key=value.", name, line);
    *value = 0;
    value  = trim(value + 1);
    line   = trim(line);
    if ((index = find_key(&o, line)) < 0)
        return invalid("The plan '%s' has the unknown key '%.40s'. -plan-out shows the keys.", name, line);
    av_assert0(index < 64);
    if (*seen >> index & 1)
        return invalid("The plan '%s' has the key %s twice. Remove one.", name, line);
    *seen |= UINT64_C(1) << index;
    if (option_set(saved, &o, value) < 0)
        return invalid("Correct the key %s in the plan '%s'.", line, name);
    return 0;
}

static int is_header(char *line)
{
    char *value = strchr(line, '=');

    if (value)
        *value++ = 0;
    return value && !av_strcasecmp(trim(line), PLAN_KEY) && !strcmp(trim(value), PLAN_VERSION);
}

static int parse_plan(Options *saved, char *text, const char *name)
{
    uint64_t seen = 0;
    int ret = 0, started = 0;

    options_mark_unset(saved);
    text += 3 * av_strstart(text, "\xEF\xBB\xBF", NULL);
    for (char *line; ret >= 0 && (line = av_strtok(text, "\r\n", &text));) {
        line[strcspn(line, "#")] = 0;
        if (!*(line = trim(line)))
            continue;
        if (started)
            ret = parse_line(saved, &seen, line, name);
        else if (!(started = is_header(line)))
            break;
    }
    if (!started)
        return invalid("'%s' is not a plan of this version: it must start with " PLAN_HEADER ". "
                       "Write one with -plan-out.", name);
    return ret;
}

static int read_plan(char *text, const char *name)
{
    FILE *file = fopen(name, "r");
    const size_t size = file ? fread(text, 1, MAX_PLAN_SIZE, file) : 0;
    const int err = !file || ferror(file) ? AVERROR(errno) : 0;

    if (file)
        fclose(file);
    if (err)
        return fail(err, "Cannot read the plan '%s': %s.", name, av_err2str(err));
    if (size == MAX_PLAN_SIZE || memchr(text, 0, size))
        return invalid("'%s' is not a plan, which is a short text in UTF-8. Write one with -plan-out.", name);
    text[size] = 0;
    return 0;
}

int plan_file_load(Options *o)
{
    char text[MAX_PLAN_SIZE] = "";
    Options saved;
    int ret;

    if ((ret = read_plan(text, o->plan)) < 0 || (ret = parse_plan(&saved, text, o->plan)) < 0)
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
