/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "config.h"

#include "libavutil/attributes.h"
#include "libavutil/x86/cpu.h"

#include "libavutil/fuse/fusedsp.h"

void ff_mvd_fuse_narrow_avx2(uint8_t *dst, const uint16_t *src, int width);
void ff_mvd_fuse_reduce_avx2(uint8_t *dst, const uint8_t *src, ptrdiff_t stride, int width);
void ff_mvd_fuse_halfway_avx2(uint8_t *dst, const uint8_t *src, ptrdiff_t step, int width);
void ff_mvd_fuse_texture_avx2(uint16_t *dst, const uint8_t *src, ptrdiff_t stride, int width);
int ff_mvd_fuse_window_sum_avx2(const uint8_t *src, ptrdiff_t stride);
void ff_mvd_fuse_compare_avx2(int costs[4], const uint8_t *own, const uint8_t *const others[4], ptrdiff_t stride,
                              int offset);
void ff_mvd_fuse_warp8_avx2(uint8_t *dst, const MVDFuseWarp *warp, int width);
void ff_mvd_fuse_warp16_avx2(uint8_t *dst, const MVDFuseWarp *warp, int width);
void ff_mvd_fuse_warp16x4_avx2(uint8_t *dst, const MVDFuseWarp *warp, int width);
void ff_mvd_fuse_cell_sums_avx2(uint16_t *dst, const uint8_t *src, ptrdiff_t stride, int width);
void ff_mvd_fuse_own_terms_avx2(MVDFuseTerm *terms, MVDFuseCells sums[5], const uint8_t *src, ptrdiff_t stride);
void ff_mvd_fuse_neighbour_terms_avx2(MVDFuseTerm terms[2], MVDFuseMatch *match, const MVDFuseDifference *difference,
                                      const MVDFuseTerm *detail, const MVDFuseCells *detail_sums);
void ff_mvd_fuse_weigh_avx2(MVDFuseSum *sum, const MVDFuseTerm *terms, const MVDFusePair *weights,
                            const MVDFuseCells *start, int nb_pairs);
void ff_mvd_fuse_correct8_avx2(uint8_t *dst, ptrdiff_t dst_stride, const uint8_t *src, ptrdiff_t src_stride,
                               const MVDFuseSum *sum);
void ff_mvd_fuse_correct10_avx2(uint8_t *dst, ptrdiff_t dst_stride, const uint8_t *src, ptrdiff_t src_stride,
                                const MVDFuseSum *sum);
void ff_mvd_fuse_gather_avx2(MVDFuseSignal *dst, const uint8_t *src, int zero);
void ff_mvd_fuse_products_avx2(int32_t *dst, const MVDFuseSignal *one, const MVDFuseSignal *others, int count);

av_cold void ff_mvd_fuse_dsp_init_x86(MVDFuseDSPContext *dsp)
{
#if ARCH_X86_64 && HAVE_AVX2_EXTERNAL
    if (!EXTERNAL_AVX2_FAST(av_get_cpu_flags()))
        return;

    dsp->narrow          = ff_mvd_fuse_narrow_avx2;
    dsp->reduce          = ff_mvd_fuse_reduce_avx2;
    dsp->halfway         = ff_mvd_fuse_halfway_avx2;
    dsp->texture         = ff_mvd_fuse_texture_avx2;
    dsp->window_sum      = ff_mvd_fuse_window_sum_avx2;
    dsp->compare         = ff_mvd_fuse_compare_avx2;
    dsp->warp[0]         = ff_mvd_fuse_warp8_avx2;
    dsp->warp[1]         = ff_mvd_fuse_warp16_avx2;
    dsp->warp[2]         = ff_mvd_fuse_warp16x4_avx2;
    dsp->cell_sums       = ff_mvd_fuse_cell_sums_avx2;
    dsp->own_terms       = ff_mvd_fuse_own_terms_avx2;
    dsp->neighbour_terms = ff_mvd_fuse_neighbour_terms_avx2;
    dsp->weigh           = ff_mvd_fuse_weigh_avx2;
    dsp->correct[0]      = ff_mvd_fuse_correct8_avx2;
    dsp->correct[1]      = ff_mvd_fuse_correct10_avx2;
    dsp->gather          = ff_mvd_fuse_gather_avx2;
    dsp->products        = ff_mvd_fuse_products_avx2;
#endif
}
