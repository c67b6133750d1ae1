/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>

#include "libavfilter/scene_sad.h"
#include "libavfilter/mvd/engine/plane.h"

#include "lag.h"

#define SAMPLED_ROWS 256 ///< about so many are compared
#define MIN_FRAMES   20

/* The correlation that a lag must have, and by how much it must beat that of none */
#define MIN_CORRELATION 0.5
#define MIN_LEAD        0.3

/* The root keeps a cut or a flash from outweighing all else. */
static double band_change(const AVFrame *before, const AVFrame *now, int band)
{
    const MVDPlane luma = ff_mvd_view_plane(now, 0);
    const int step = luma.height / SAMPLED_ROWS + 1, top = luma.height * band / MVD_LAG_BANDS;
    const int rows = (luma.height * (band + 1) / MVD_LAG_BANDS - top) / step;
    const ff_scene_sad_fn sum_differences = ff_scene_sad_get_fn(luma.bits > 8 ? 16 : 8);
    uint64_t sad;

    if (!rows)
        return 0;
    sum_differences(before->data[0] + (ptrdiff_t)top * before->linesize[0], (ptrdiff_t)step * before->linesize[0],
                    luma.data + top * luma.linesize, step * luma.linesize, luma.width, rows, &sad);
    return sqrt((double)sad / luma.width / rows);
}

static double *rise(MVDLag *s, int view, int frames_ago)
{
    return s->rise[view][(s->nb_frames + MVD_MAX_LAG + 1 - frames_ago) % (MVD_MAX_LAG + 1)];
}

static double product(const double *a, const double *b)
{
    double sum = 0;

    for (int band = 0; band < MVD_LAG_BANDS; band++)
        sum += a[band] * b[band];
    return sum;
}

int ff_mvd_lag_add(MVDLag *s, const AVFrame *const views[2])
{
    for (int v = 0; v < 2; v++) {
        for (int band = 0; band < MVD_LAG_BANDS && s->previous[v]; band++) {
            const double change = band_change(s->previous[v], views[v], band);

            rise(s, v, 0)[band] = s->nb_frames > 1 ? change - s->change[v][band] : 0;
            s->change[v][band]  = change;
        }
        s->energy[v] += product(rise(s, v, 0), rise(s, v, 0));
        av_frame_free(&s->previous[v]);
        s->previous[v] = av_frame_clone(views[v]);
        if (!s->previous[v])
            return AVERROR(ENOMEM);
    }
    for (int lag = -MVD_MAX_LAG; lag <= MVD_MAX_LAG; lag++)
        s->products[MVD_MAX_LAG + lag] += product(rise(s, 0, FFMAX(lag, 0)), rise(s, 1, FFMAX(-lag, 0)));
    s->nb_frames++;
    return 0;
}

int ff_mvd_lag(const MVDLag *s)
{
    const double *products = s->products + MVD_MAX_LAG, whole = sqrt(s->energy[0] * s->energy[1]);
    int best = 0;

    for (int lag = -MVD_MAX_LAG; lag <= MVD_MAX_LAG; lag++)
        if (products[lag] > products[best])
            best = lag;
    if (s->nb_frames < MIN_FRAMES || products[best] <= MIN_CORRELATION * whole ||
        products[best] - products[0] <= MIN_LEAD * whole)
        return 0;
    return best;
}

void ff_mvd_lag_uninit(MVDLag *s)
{
    for (int v = 0; v < 2; v++)
        av_frame_free(&s->previous[v]);
}
