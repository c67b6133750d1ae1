/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/*
 * One view is rendered at the place of its neighbour and compared with that:
 * as given, with its depth inverted, and with the neighbour on its other side.
 */

#include <math.h>

#include "libavutil/bprint.h"

#include "fftools/mvd/sys/log.h"

#include "depth_check.h"
#include "probe.h"

#define FAR_BETTER 2.0 ///< in dB

/* The least difference of depth between the top and the bottom of a scene that tells anything */
#define MIN_TILT        0.04 ///< of the range
#define MIN_TILT_PIXELS 0.5

enum Variant { AS_GIVEN, INVERTED, SWAPPED, NB_VARIANTS };

static int note_psnr(void *opaque, const AVFrame *frame)
{
    *(double *)opaque = probe_number(frame, "lavfi.psnr.psnr.y");
    return 0;
}

/* Cameras are named for a whole rig, so one is made and tagged, with the same depth for every view. */
static void put_whole_rig(AVBPrint *text, const InputLayout *f, const DepthGeometry *d)
{
    av_bprintf(text, "split=%d", f->nb_views);
    for (int i = 0; i < f->nb_views; i++)
        av_bprintf(text, "[map%d]", i);
    av_bprintf(text, ";");
    for (int i = 0; i < 2 * f->nb_views; i++)
        av_bprintf(text, "[%s%d]", i < f->nb_views ? "view" : "map", i % f->nb_views);
    av_bprintf(text, "mrsplit=views=%d:scheme=uniform:ratio=1%s", f->nb_views, d->geometry);
    for (int i = 0; i < 2 * f->nb_views; i++)
        av_bprintf(text, "[%s%d]", i < f->nb_views ? "rigview" : "rigmap", i % f->nb_views);
    av_bprintf(text, ";");
}

static int measure(const InputLayout *f, const DepthGeometry *d, int from, enum Variant variant, double *psnr)
{
    const int to = from ? from - 1 : 1, step = variant == SWAPPED ? from - to : to - from;
    const Size size = part_size(&f->view[0]);
    AVBPrint text;
    int ret;

    av_bprint_init(&text, 0, AV_BPRINT_SIZE_UNLIMITED);
    av_bprintf(&text, "[depth%d]%s,%s", from, d->converter, variant == INVERTED ? "depthconv=in=inverse:near=dark," : "");
    if (d->cameras) {
        put_whole_rig(&text, f, d);
        av_bprintf(&text, "[rigview%d][rigmap%d]viewsynth=views=1:size=%dx%d:position=%d[made];"
                   "[rigview%d]crop=%d:%d:0:0:exact=1[real];",
                   from, from, size.width, size.height, from + step, to, size.width, size.height);
    } else {
        av_bprintf(&text, "null[map];[view%d][map]viewsynth=views=1:dmin=%.9g:dmax=%.9g:position=%d[made];"
                   "[view%d]null[real];", from, d->dmin, d->dmax, step, to);
    }
    av_bprintf(&text, "[made][real]psnr[found0]");

    *psnr = NAN;
    ret = !av_bprint_is_complete(&text) ? AVERROR(ENOMEM) :
          probe_instant(&(Probe){ PART_VIEWS | PART_DEPTH(from), text.str, note_psnr, psnr }, f);
    av_bprint_finalize(&text, NULL);
    return ret;
}

int depth_check(const InputLayout *f, const DepthGeometry *d)
{
    double psnr[NB_VARIANTS];
    int from = 0, ret = 0;

    if (f->nb_views < 2 || !(f->parts & PART_DEPTHS))
        return 0;
    while (!f->depth[from].file)
        from++;
    for (int i = 0; i < NB_VARIANTS && ret >= 0; i++)
        ret = measure(f, d, from, i, &psnr[i]);
    if (ret < 0)
        return ret;

    if (psnr[SWAPPED] > psnr[AS_GIVEN] + FAR_BETTER && psnr[SWAPPED] > psnr[INVERTED])
        warn("The depth fits far better with the eyes swapped (%.1f dB against %.1f dB). "
             "Give the views from left to right; with -i, -swap exchanges them.", psnr[SWAPPED], psnr[AS_GIVEN]);
    else if (psnr[INVERTED] > psnr[AS_GIVEN] + FAR_BETTER)
        warn("The depth fits far better inverted (%.1f dB against %.1f dB). "
             "Check -depth-opts near=dark and the order of the views.", psnr[INVERTED], psnr[AS_GIVEN]);
    return 0;
}

/* The mean code of a third of the rows. The margins, which only one eye sees, are left out. */
static double mean_of_third(const AVFrame *map, int top)
{
    const int margin = map->width / 8;
    int64_t sum = 0, count = 0;

    for (int y = top; y < top + map->height / 3; y++)
        for (int x = margin; x < map->width - margin; x++, count++)
            sum += map->data[0][y * (ptrdiff_t)map->linesize[0] + x];
    return sum / (double)FFMAX(count, 1);
}

/* Estimated depth fits either order. But the ground is nearer than what stands on it, in nearly every scene. */
void eye_order_add(EyeOrder *order, const AVFrame *map, double dmin, double dmax)
{
    const double tilt = (mean_of_third(map, map->height - map->height / 3) - mean_of_third(map, 0)) / UINT8_MAX;

    if (fabs(tilt) > MIN_TILT && fabs(tilt) * (dmax - dmin) > MIN_TILT_PIXELS)
        ++*(tilt > 0 ? &order->nb_usual : &order->nb_inverted);
}

void eye_order_warn(const EyeOrder *order)
{
    if (order->nb_inverted > 3 * order->nb_usual)
        warn("The eyes may be swapped: the top of the picture comes out nearer than its bottom. "
             "Give the views from left to right; with -i, -swap exchanges them.");
}
