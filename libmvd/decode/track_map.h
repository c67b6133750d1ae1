/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Which pictures of a coded rig are at hand at one time
 */

#ifndef LIBMVD_DECODE_TRACK_MAP_H
#define LIBMVD_DECODE_TRACK_MAP_H

#include "libmvdutil/core/rig_desc.h"

/** Pictures are known by numbers of the caller's choice. -1 stands for one that is absent. */
typedef struct TrackMap {
    enum AVMVDScheme scheme;
    int width, height, nb_views;
    /** By view. For a view in layers it is the number of any of them. */
    int view[AV_MVD_MAX_VIEWS];
    int depth[AV_MVD_MAX_VIEWS];
    /** By view and layer. They count only if the view is at hand. */
    int layer[AV_MVD_MAX_VIEWS][AV_MVD_MAX_LAYERS];
} TrackMap;

/** Start a map with no picture at hand. */
void track_map_init(TrackMap *map, enum AVMVDScheme scheme, int width, int height, int nb_views);

/**
 * Give a picture its number.
 *
 * @param layer from 1; 0 for a whole view and for depth
 * @return 0 if another picture has its place
 */
int track_map_place(TrackMap *map, int is_depth, int view, int layer, int number);

/**
 * List the numbers of all pictures at hand: the views or their layers, then the depth maps.
 *
 * @return how many there are
 */
int track_map_list(const TrackMap *map, int numbers[MAX_TRACKS]);

/** @return how many are at hand */
int track_map_nb_views(const TrackMap *map);
int track_map_nb_depths(const TrackMap *map);

#endif /* LIBMVD_DECODE_TRACK_MAP_H */
