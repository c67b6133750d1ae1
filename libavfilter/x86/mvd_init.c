/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "config.h"

#include "libavutil/attributes.h"
#include "libavutil/x86/cpu.h"

#include "libavfilter/mvd/engine/dsp.h"

void ff_mvd_load8_avx2(int16_t *dst, const uint8_t *src, ptrdiff_t ahead, int width, int shift);
void ff_mvd_load16_avx2(int16_t *dst, const uint16_t *src, ptrdiff_t ahead, int width, int max, int shift, int scale);
void ff_mvd_load8_median_avx2(int16_t *dst, const uint8_t *src, ptrdiff_t ahead, int width, ptrdiff_t stride);
void ff_mvd_store8_avx2(uint8_t *dst, const int16_t *src, ptrdiff_t ahead, int width, int scale);
void ff_mvd_store16_avx2(uint16_t *dst, const int16_t *src, ptrdiff_t ahead, int width, int scale, int max);
int64_t ff_mvd_dot_avx2(const int16_t *a, const int16_t *b, int width);
void ff_mvd_add_squares_avx2(uint32_t *sums, const int16_t *a, const int16_t *b, int width, int limit);
void ff_mvd_polyphase_avx2(int16_t *dst, const int16_t *src, const int16_t *position,
                           const int16_t (*taps)[8], int width);
void ff_mvd_splat_rightwards_avx2(int16_t *dst, const int16_t *depth, const int16_t *shift, int width);
void ff_mvd_splat_leftwards_avx2(int16_t *dst, const int16_t *depth, const int16_t *shift, int width);
int ff_mvd_find_hole_avx2(const int16_t *depth, int x, int width);
void ff_mvd_quotient_avx2(int16_t *dst, const int16_t *depth, const MVDQuotient *q, int width);
void ff_mvd_sample_avx2(int16_t *dst, const MVDSampler *plane, const int16_t *dx, const int16_t *dy,
                        int y, int width);
void ff_mvd_column_mean_avx2(int16_t *dst, const int16_t *const *picture, const int16_t *const *depth, ptrdiff_t x,
                             const MVDColumnParams *param);

#define SET_KERNEL(id, name)                                                \
    do {                                                                    \
        void ff_mvd_ ## name ## _avx2(int16_t *dst, const int16_t *const *src, \
                                      const void *param, int width);        \
        dsp->kernel[id] = ff_mvd_ ## name ## _avx2;                         \
    } while (0)

av_cold void ff_mvd_dsp_init_x86(MVDDSPContext *dsp)
{
#if ARCH_X86_64 && HAVE_AVX2_EXTERNAL
    if (!EXTERNAL_AVX2_FAST(av_get_cpu_flags()))
        return;

    SET_KERNEL(MVD_FIR2,          fir2);
    SET_KERNEL(MVD_FIR4,          fir4);
    SET_KERNEL(MVD_FIR6,          fir6);
    SET_KERNEL(MVD_FIR8,          fir8);
    SET_KERNEL(MVD_DECIMATE,      decimate);
    SET_KERNEL(MVD_LOWPASS,       lowpass);
    SET_KERNEL(MVD_HALFWAY,       halfway);
    SET_KERNEL(MVD_BINOMIAL,      binomial);
    SET_KERNEL(MVD_UPSAMPLE,      upsample);
    SET_KERNEL(MVD_EVEN,          even);
    SET_KERNEL(MVD_DOUBLE,        double);
    SET_KERNEL(MVD_DOUBLE_SMOOTH, double_smooth);
    SET_KERNEL(MVD_MEAN2X2,       mean2x2);
    SET_KERNEL(MVD_MEDIAN2X2,     median2x2);
    SET_KERNEL(MVD_MEDIAN,        median);
    SET_KERNEL(MVD_ADD,           add);
    SET_KERNEL(MVD_SUB,           sub);
    SET_KERNEL(MVD_ABSDIFF,       absdiff);
    SET_KERNEL(MVD_MAX3,          max3);
    SET_KERNEL(MVD_SELECT,        select);
    SET_KERNEL(MVD_AFFINE,        affine);
    SET_KERNEL(MVD_CURVE,         curve);
    SET_KERNEL(MVD_PRODUCT,       product);
    SET_KERNEL(MVD_RATIO,         ratio);
    SET_KERNEL(MVD_LAPLACE,       laplace);
    SET_KERNEL(MVD_ABS_LAPLACE,   abs_laplace);
    SET_KERNEL(MVD_SMOOTH,        smooth);
    SET_KERNEL(MVD_ANTIALIAS,     antialias);
    SET_KERNEL(MVD_FETCH4,        fetch4);
    SET_KERNEL(MVD_FETCH6,        fetch6);
    SET_KERNEL(MVD_SHEAR,         shear);
    SET_KERNEL(MVD_MERGE,         merge);
    SET_KERNEL(MVD_ALPHA,         alpha);
    SET_KERNEL(MVD_CROSSFADE,     crossfade);
    SET_KERNEL(MVD_CLASSIFY,      classify);
    SET_KERNEL(MVD_DIRECTION,     direction);
    SET_KERNEL(MVD_BLEND,         blend);
    SET_KERNEL(MVD_BLEND_RINGS,   blend_rings);
    SET_KERNEL(MVD_BLEND_CROSS,   blend_cross);

    dsp->load8        = ff_mvd_load8_avx2;
    dsp->load16       = ff_mvd_load16_avx2;
    dsp->load8_median = ff_mvd_load8_median_avx2;
    dsp->store8       = ff_mvd_store8_avx2;
    dsp->store16      = ff_mvd_store16_avx2;
    dsp->dot          = ff_mvd_dot_avx2;
    dsp->add_squares  = ff_mvd_add_squares_avx2;
    dsp->polyphase    = ff_mvd_polyphase_avx2;
    dsp->splat[0]     = ff_mvd_splat_rightwards_avx2;
    dsp->splat[1]     = ff_mvd_splat_leftwards_avx2;
    dsp->find_hole    = ff_mvd_find_hole_avx2;
    dsp->quotient     = ff_mvd_quotient_avx2;
    dsp->sample       = ff_mvd_sample_avx2;
    dsp->column_mean  = ff_mvd_column_mean_avx2;
#endif
}
