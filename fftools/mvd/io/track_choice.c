/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <stdlib.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/mem.h"

#include "fftools/mvd/sys/log.h"

#include "conformer.h"
#include "photo.h"
#include "track_choice.h"

static void add_track(TrackList *list, Track track, const AVDictionary *tags, int disposition)
{
    const AVDictionaryEntry *role = av_dict_get(tags, "role", NULL, 0);
    const AVDictionaryEntry *viewpoint = av_dict_get(tags, "viewpoint", NULL, 0);

    track.viewpoint  = viewpoint ? atoi(viewpoint->value) : 0;
    track.is_depth   = role && !strcmp(role->value, "depth");
    track.is_default = !!(disposition & AV_DISPOSITION_DEFAULT);
    if (track.viewpoint || track.is_depth || (!role && !(disposition & AV_DISPOSITION_DEPENDENT)))
        list->tracks[list->count++] = track;
}

static int place_in_photo(const Track *t)
{
    return t->viewpoint ? t->viewpoint : t->is_depth ? INT_MAX : INT_MAX - 1 - t->is_default;
}

static int compare_pictures(const void *first, const void *second)
{
    const Track *a = first, *b = second;

    return place_in_photo(a) != place_in_photo(b) ? FFDIFFSIGN(place_in_photo(a), place_in_photo(b))
                                                  : FFDIFFSIGN(a->stream, b->stream);
}

int track_list_read(TrackList *list, const Demuxer *r)
{
    const int is_photo = photo_is_format(r->format), has_tags = is_photo || demux_is_pictures(r);

    list->tracks = av_calloc(r->video.nb_streams + r->format->nb_stream_groups + 1, sizeof(*list->tracks));
    if (!list->tracks)
        return AVERROR(ENOMEM);
    for (int i = 0; i < r->video.nb_streams; i++) {
        const AVStream *st = r->format->streams[i];
        const Track track = { i, NULL, st->codecpar->width, st->codecpar->height, st->codecpar->format };

        if (demux_is_video(r, i))
            add_track(list, track, has_tags ? st->metadata : NULL, st->disposition & (is_photo ? ~0 : AV_DISPOSITION_DEFAULT));
    }
    for (unsigned i = 0; i < r->format->nb_stream_groups && is_photo; i++) {
        const AVStreamGroup *g = r->format->stream_groups[i];

        if (g->type == AV_STREAM_GROUP_PARAMS_TILE_GRID && demux_is_video(r, g->streams[0]->index))
            add_track(list, (Track){ g->streams[0]->index, g, g->params.tile_grid->width, g->params.tile_grid->height,
                                     g->streams[0]->codecpar->format }, g->metadata, g->disposition);
    }
    if (is_photo)
        qsort(list->tracks, list->count, sizeof(*list->tracks), compare_pictures);
    return 0;
}

/* The streams of a photo are tiles, so there an index counts whole pictures. */
static int matches(const Demuxer *r, const TrackList *list, int index, const char *specifier)
{
    const char *number = specifier + (av_strstart(specifier, "v:", NULL) ? 2 : 0);

    if (photo_is_format(r->format) && av_isdigit(*number) && !number[strspn(number, "0123456789")])
        return strtol(number, NULL, 10) == index;
    return avformat_match_stream_specifier(r->format, r->format->streams[list->tracks[index].stream], specifier);
}

static int find_named(const TrackList *list, const Demuxer *r, const char *specifier)
{
    for (int i = 0; i < list->count; i++) {
        const int ret = matches(r, list, i, specifier);

        if (ret < 0)
            return invalid("'%s' is not a stream specifier. The second video track, for example, is v:1.", specifier);
        if (ret)
            return i;
    }
    return fail(AVERROR_STREAM_NOT_FOUND, "'%s' has no video track that matches '%s'. It has %d, from v:0 on.",
                r->name, specifier, list->count);
}

static int is_taken(const TrackWish *wish, int index)
{
    for (int i = 0; i < wish->nb_taken; i++)
        if (wish->taken[i] == index)
            return 1;
    return 0;
}

/* In falling order: depth only if that is wanted, not in use, grey if and only if depth is wanted, the default,
 * and in a playlist large. */
static int64_t score(const Demuxer *r, const Track *t, int is_free, const TrackWish *wish)
{
    const int suits = (t->format >= 0 && is_grey(t->format)) == wish->is_depth;
    const int rank  = 8 * (t->is_depth == wish->is_depth) + 4 * is_free + (t->viewpoint ? 3 : 2 * suits + t->is_default);

    return (int64_t)rank << 32 | (demux_is_playlist(r) ? (int64_t)t->width * t->height : 0);
}

int track_choose(const TrackList *list, const Demuxer *r, const TrackWish *wish)
{
    int64_t best_score = -1;
    int best = -1;

    if (wish->specifier)
        return find_named(list, r, wish->specifier);
    for (int i = 0; i < list->count; i++) {
        const int64_t value = score(r, &list->tracks[i], !is_taken(wish, i), wish);

        if (value > best_score && (!wish->viewpoint || wish->viewpoint == list->tracks[i].viewpoint)) {
            best       = i;
            best_score = value;
        }
    }
    if (best < 0)
        return wish->viewpoint ? AVERROR_STREAM_NOT_FOUND : fail(AVERROR_STREAM_NOT_FOUND, "'%s' holds no video.", r->name);
    if (wish->is_depth && wish->is_view_too && photo_is_format(r->format) && !list->tracks[best].is_depth)
        return fail(AVERROR_STREAM_NOT_FOUND, "The photo '%s' has no depth map. Leave -depth out, or give another file.",
                    r->name);
    return best;
}
