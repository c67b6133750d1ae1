/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "config.h"

#include "libavutil/attributes.h"
#include "libavutil/x86/cpu.h"

#include "libavfilter/mvd/stereo/stereodsp.h"

void ff_mvd_stereo_census_avx2(int16_t *dst, const int16_t *const *src, const void *param, int width);
void ff_mvd_stereo_support_avx2(int16_t *dst, const int16_t *const *src, const void *param, int width);
void ff_mvd_stereo_median_avx2(int16_t *dst, const int16_t *const *src, const void *param, int width);
void ff_mvd_stereo_pack_avx2(int16_t *dst, const int16_t *low, const int16_t *high, int width);
void ff_mvd_stereo_transpose_avx2(int16_t *dst, ptrdiff_t dst_stride, const int16_t *src, ptrdiff_t src_stride,
                                  int width);
void ff_mvd_stereo_split_avx2(int16_t *words, int count);
void ff_mvd_stereo_cost_avx2(MVDLanes *dst, const MVDPixels *own, const MVDFeatures *other, ptrdiff_t step, int count);
void ff_mvd_stereo_path_avx2(MVDLanes *dst, const MVDLanes *src, const MVDLanes *cost, const uint8_t *penalty,
                             int count);
void ff_mvd_stereo_choose_avx2(int16_t *dst, MVDLanes *sums, const MVDLanes *a, const MVDLanes *b, const MVDLanes *c,
                               int count);
void ff_mvd_stereo_check_avx2(int16_t *dst, const int16_t *own, const int16_t *other, int width, int first,
                              int direction);
void ff_mvd_stereo_fill_cell_avx2(int16_t *dst, const int16_t *const own[3], const int16_t *const other[3],
                                  const MVDGapCandidate *candidates, int count);

av_cold void ff_mvd_stereo_dsp_init_x86(MVDStereoDSPContext *dsp)
{
#if ARCH_X86_64 && HAVE_AVX2_EXTERNAL
    if (!EXTERNAL_AVX2_FAST(av_get_cpu_flags()))
        return;

    dsp->window[MVD_WINDOW_CENSUS]  = ff_mvd_stereo_census_avx2;
    dsp->window[MVD_WINDOW_SUPPORT] = ff_mvd_stereo_support_avx2;
    dsp->window[MVD_WINDOW_MEDIAN]  = ff_mvd_stereo_median_avx2;

    dsp->pack      = ff_mvd_stereo_pack_avx2;
    dsp->transpose = ff_mvd_stereo_transpose_avx2;
    dsp->split     = ff_mvd_stereo_split_avx2;
    dsp->cost      = ff_mvd_stereo_cost_avx2;
    dsp->path      = ff_mvd_stereo_path_avx2;
    dsp->choose    = ff_mvd_stereo_choose_avx2;
    dsp->check     = ff_mvd_stereo_check_avx2;
    dsp->fill_cell = ff_mvd_stereo_fill_cell_avx2;
#endif
}
