/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "probe.h"

#define PROBE_WIDTH  512
#define MIN_POINTS   64
#define MIN_CONTRAST (2 * MVD_LEVEL)
#define SPECK_RADIUS 3

av_cold int ff_mvd_stereo_init_probe(MVDStereo *s, const MVDWorkers *workers, const AVMVDRig *rig)
{
    const int width = FFMIN(rig->width, 3 * AV_MVD_MAX_DISPARITY);
    int level = 0;

    while (rig->width > PROBE_WIDTH << level)
        level++;
    return ff_mvd_stereo_init(s, workers, rig, level, -width * AV_MVD_DISPARITY_ONE / 7,
                              width * AV_MVD_DISPARITY_ONE / 3);
}

/* In a flat area both views agree on any disparity, and false matches come in small patches. */
static int is_reliable(const MVDStereo *s, int x, int y)
{
    const int16_t *luma  = s->view[0].now.luma.data + y * s->width + x;
    const int16_t *match = s->view[0].matches.data  + y * s->width + x;

    if (*match < 0 || FFABS(luma[1] - luma[-1]) < MIN_CONTRAST)
        return 0;
    for (int i = 0; i < 9; i++)
        if (FFABS(match[((i / 3 - 1) * s->width + i % 3 - 1) * SPECK_RADIUS] - *match) > 2 * MVD_CANDIDATE_ONE)
            return 0;
    return 1;
}

int ff_mvd_stereo_range(const MVDStereo *s, int share, int *dmin, int *dmax)
{
    int histogram[MVD_MAX_CANDIDATES] = { 0 }, total = 0, low = 0, high = s->search.count - 1;

    for (int y = SPECK_RADIUS; y < s->height - SPECK_RADIUS; y++) {
        for (int x = SPECK_RADIUS; x < s->width - SPECK_RADIUS; x++) {
            if (is_reliable(s, x, y)) {
                histogram[ff_mvd_match_candidate(s->view[0].matches.data[y * s->width + x])]++;
                total++;
            }
        }
    }
    if (total < FFMAX(s->width * s->height / 100, MIN_POINTS))
        return 0;

    for (int left = total / share; (left -= histogram[low]) >= 0; )
        low++;
    for (int left = total / share; (left -= histogram[high]) >= 0; )
        high--;
    *dmin = (s->search.first + low)  * (AV_MVD_DISPARITY_ONE << s->level);
    *dmax = (s->search.first + high) * (AV_MVD_DISPARITY_ONE << s->level);
    return 1;
}
