/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/bprint.h"
#include "libavutil/common.h"
#include "libavutil/log.h"
#include "libavutil/mem.h"

#include "select.h"

#define MAX_LISTED 100

typedef struct Selection {
    void *log_ctx;
    MVDCameraList *list;
    const MVDCameraRequest *request;
    const char *path;
    char names[AV_MVD_MAX_VIEWS][MVD_WORD_SIZE];
    double scale_x, scale_y;
} Selection;

/* Gather up to max different names from the first count entries, in their order. */
static int distinct_names(const MVDCameraList *list, int count, const char **names, int max)
{
    int found = 0;

    for (int i = 0; i < count && found < max; i++) {
        int j = 0;

        while (j < found && strcmp(names[j], list->entries[i].name))
            j++;
        if (j == found)
            names[found++] = list->entries[i].name;
    }
    return found;
}

static int name_error(const Selection *s, const char *fault, const char *name)
{
    const char *names[MAX_LISTED + 1];
    const int count = distinct_names(s->list, s->list->nb_entries, names, MAX_LISTED + 1);
    AVBPrint list;

    av_bprint_init(&list, 0, AV_BPRINT_SIZE_UNLIMITED);
    for (int i = 0; i < count; i++)
        av_bprintf(&list, "%s%s", i ? ", " : "", i < MAX_LISTED ? names[i] : "and more");
    av_log(s->log_ctx, AV_LOG_ERROR, "%s: %s%s%s%s. Set camera_names to %d of its cameras, "
           "left to right with '|' between them. It has %s.\n", s->path, fault,
           name ? " '" : "", name ? name : "", name ? "'" : "", s->request->nb_views, list.str);
    av_bprint_finalize(&list, NULL);
    return AVERROR(EINVAL);
}

/* A name is the camera's own or, failing that, the number that it ends in. */
static int find_name(Selection *s, int view, const char *wanted)
{
    const MVDCameraList *list = s->list;
    const char *found = NULL;
    double number;

    for (int i = 0; i < list->nb_entries && !found; i++)
        if (!strcmp(list->entries[i].name, wanted))
            found = wanted;

    if (!found && ff_mvd_text_parse_number(wanted, &number)) {
        for (int i = 0; i < list->nb_entries; i++) {
            const char *name = list->entries[i].name;

            if (ff_mvd_camera_number(name) != number)
                continue;
            if (found && strcmp(found, name))
                return name_error(s, "several cameras have the number", wanted);
            found = name;
        }
    }
    if (!found)
        return name_error(s, "there is no camera", wanted);

    for (int i = 0; i < view; i++)
        if (!strcmp(s->names[i], found))
            return name_error(s, "two views are given the camera", found);
    av_strlcpy(s->names[view], found, MVD_WORD_SIZE);
    return 0;
}

static int choose_by_name(Selection *s)
{
    const char *pos = s->request->names;
    int count = 0, ret;

    do {
        const char *name = pos + strspn(pos, " ");
        char wanted[MVD_WORD_SIZE + 1];
        size_t length = strcspn(name, "|");

        pos = name + length;
        while (length && name[length - 1] == ' ')
            length--;
        av_strlcpy(wanted, name, FFMIN(length + 1, sizeof(wanted)));
        if (count == s->request->nb_views)
            return name_error(s, "there are more names than views in", s->request->names);
        if ((ret = find_name(s, count++, wanted)) < 0)
            return ret;
    } while (*pos++);

    if (count < s->request->nb_views)
        return name_error(s, "there are fewer names than views in", s->request->names);
    return 0;
}

static int choose_all(Selection *s)
{
    const MVDCameraList *list = s->list;
    const char *names[AV_MVD_MAX_VIEWS + 1];
    const int count = distinct_names(list, list->nb_preferred ? list->nb_preferred : list->nb_entries,
                                     names, FF_ARRAY_ELEMS(names));

    if (count != s->request->nb_views)
        return name_error(s, count > s->request->nb_views ? "there are more cameras than views" :
                                                            "there are fewer cameras than views", NULL);
    for (int view = 0; view < count; view++)
        av_strlcpy(s->names[view], names[view], MVD_WORD_SIZE);
    return 0;
}

/* A few pixels more or less come from cropping or padding to a codec's blocks. */
static int is_trimmed(int size, int calibrated)
{
    return abs(size - calibrated) < FFMIN(16, calibrated / 16 + 1);
}

static int find_scale(Selection *s)
{
    const int width = s->request->width, height = s->request->height;
    const char *outcome = "taking the views as cropped or padded at the right and the bottom";
    int ret = 0;

    s->scale_x = s->scale_y = 1;
    if (width == s->list->width && height == s->list->height)
        return 0;

    if (!is_trimmed(width, s->list->width) || !is_trimmed(height, s->list->height)) {
        s->scale_x = (double)width  / s->list->width;
        s->scale_y = (double)height / s->list->height;
        outcome    = "scaling the cameras to match";
        if (fabs(s->scale_x / s->scale_y - 1) > 0.01 + 2.0 / FFMIN(width, height)) {
            outcome = "as the shape differs too, correct the cameras and the size in the file";
            ret     = AVERROR(EINVAL);
        }
    }
    av_log(s->log_ctx, ret < 0 ? AV_LOG_ERROR : AV_LOG_WARNING, "%s is for %dx%d, but the views are %dx%d; %s.\n",
           s->path, s->list->width, s->list->height, width, height, outcome);
    return ret;
}

static MVDText place_of(const Selection *s, const MVDCameraEntry *entry)
{
    return (MVDText){ .log_ctx = s->log_ctx, .path = entry->path, .line = entry->line };
}

/*
 * With negative Z a camera looks along its negative axis. Mirroring the world
 * in its origin makes Z positive and leaves every projection as it is.
 */
static int set_range(const Selection *s, MVDCameraEntry *entry)
{
    const MVDText place = place_of(s, entry);
    AVMVDCamera *c      = &entry->camera;
    const int negative  = c->znear < 0 && c->zfar < 0;
    double znear = s->request->znear != 0 ? s->request->znear : c->znear;
    double zfar  = s->request->zfar  != 0 ? s->request->zfar  : c->zfar;

    if (znear == 0 || zfar == 0)
        return ff_mvd_text_error(&place, "camera '%s' has no Z range; set znear and zfar"
                                 " to the Z of the brightest and the darkest depth", entry->name);
    if (negative) {
        znear = -fabs(znear);
        zfar  = -fabs(zfar);
    }
    if ((znear < 0) != (zfar < 0) || !(fabs(znear) < fabs(zfar)))
        return ff_mvd_text_error(&place, "camera '%s' has Z from %g to %g; set znear and zfar"
                                 " to values of one sign, with znear closer to 0", entry->name, znear, zfar);

    for (int i = 0; znear < 0 && i < 3; i++)
        c->translation[i] = -c->translation[i];
    c->znear = fabs(znear);
    c->zfar  = fabs(zfar);
    return 0;
}

static int finish_camera(const Selection *s, MVDCameraEntry *entry)
{
    const MVDText place = place_of(s, entry);
    AVMVDCamera *c      = &entry->camera;
    const char *fault;
    int ret = set_range(s, entry);

    if (ret < 0)
        return ret;
    c->fx   *= s->scale_x;
    c->fy   *= s->scale_y;
    c->skew *= s->scale_x;
    c->cx    = (c->cx + 0.5) * s->scale_x - 0.5;
    c->cy    = (c->cy + 0.5) * s->scale_y - 0.5;

    fault = av_mvd_camera_check(c);
    return fault ? ff_mvd_text_error(&place, "in camera '%s', %s", entry->name, fault) : 0;
}

static int compare_entries(const void *pa, const void *pb)
{
    const MVDCameraEntry *a = pa, *b = pb;

    return a->first != b->first ? FFDIFFSIGN(a->first, b->first) : FFDIFFSIGN(a->line, b->line);
}

static int same_cameras(const AVMVDCamera *a, const AVMVDCamera *b, int count)
{
    return !memcmp(a, b, count * sizeof(*a));
}

/* Fill in one view from entries sorted by time. Its last camera stays for the frames after it. */
static int fill_view(const Selection *s, MVDCameraFile *file, int view)
{
    const MVDCameraEntry *latest = NULL;
    int frame = 0, ret;

    for (int i = 0; i < s->list->nb_entries; i++) {
        MVDCameraEntry *entry = &s->list->entries[i];
        const MVDText place   = place_of(s, entry);

        if (strcmp(entry->name, s->names[view]))
            continue;
        if ((ret = finish_camera(s, entry)) < 0)
            return ret;
        if (entry->first > frame)
            return ff_mvd_text_error(&place, "camera '%s' has no entry for frame %d, before this one",
                                     entry->name, frame);
        if (latest && entry->first < frame && !same_cameras(&entry->camera, &latest->camera, 1))
            return ff_mvd_text_error(&place, "camera '%s' has other values on line %d; remove one of the two",
                                     entry->name, latest->line);
        if (!latest && entry->distorted)
            av_log(s->log_ctx, AV_LOG_WARNING, "%s: the lens distortion of camera '%s' is ignored; "
                   "undistort the pictures first.\n", entry->path, entry->name);

        for (; frame <= entry->last && frame < file->nb_frames; frame++)
            file->cameras[frame][view] = entry->camera;
        latest = entry;
    }
    for (; frame < file->nb_frames; frame++)
        file->cameras[frame][view] = file->cameras[frame - 1][view];
    return 0;
}

/* Where the centre of b lies along the x axis of a. */
static double distance_to_the_right(const AVMVDCamera *a, const AVMVDCamera *b)
{
    double x = a->translation[0];

    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            x -= (double)a->rotation[0][i] * b->rotation[j][i] * b->translation[j];
    return x;
}

static void check_order(const Selection *s, const AVMVDCamera *cameras)
{
    for (int view = 1; view < s->request->nb_views; view++) {
        if (distance_to_the_right(&cameras[view - 1], &cameras[view]) <= 0) {
            av_log(s->log_ctx, AV_LOG_WARNING, "%s: camera '%s' is not to the right of '%s'. They are used as given; "
                   "check that the views and camera_names both run from left to right.\n",
                   s->path, s->names[view], s->names[view - 1]);
            return;
        }
    }
}

int ff_mvd_cameras_select(void *log_ctx, MVDCameraFile *file, MVDCameraList *list,
                          const MVDCameraRequest *request)
{
    Selection s = { log_ctx, list, request, list->entries[0].path };
    int ret     = request->names && *request->names ? choose_by_name(&s) : choose_all(&s);

    if (ret < 0 || (ret = find_scale(&s)) < 0)
        return ret;

    qsort(list->entries, list->nb_entries, sizeof(*list->entries), compare_entries);
    file->world_z   = list->world_z;
    file->nb_frames = list->entries[list->nb_entries - 1].first + 1;
    file->cameras   = av_calloc(file->nb_frames, sizeof(*file->cameras));
    if (!file->cameras)
        return AVERROR(ENOMEM);

    for (int view = 0; view < request->nb_views; view++)
        if ((ret = fill_view(&s, file, view)) < 0)
            return ret;
    while (file->nb_frames > 1 && same_cameras(file->cameras[file->nb_frames - 1],
                                               file->cameras[file->nb_frames - 2], request->nb_views))
        file->nb_frames--;

    check_order(&s, file->cameras[0]);
    av_log(log_ctx, AV_LOG_VERBOSE, "%s: view 0 is camera '%s', with %s Z from %g to %g.\n", s.path, s.names[0],
           file->world_z ? "the world's" : "its own", file->cameras[0][0].znear, file->cameras[0][0].zfar);
    return 0;
}
