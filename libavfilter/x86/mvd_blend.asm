;*****************************************************************************
;* AVX2 arithmetic on rows, and the classing and blending of pixels
;*
;* This file is part of FFmpeg-MVD.
;*
;* SPDX-License-Identifier: LGPL-2.1-or-later
;*****************************************************************************

%include "libavfilter/x86/mvd_kernel.asm"

%if ARCH_X86_64 && HAVE_AVX2_EXTERNAL

SECTION_RODATA

pw_3:    times 2 dw 3
pw_128:  times 2 dw 128
pw_256:  times 2 dw 256
pw_8192: times 2 dw 8192
ps_225:  dd 225.0
ps_289:  dd 289.0

SECTION .text

INIT_YMM avx2

KERNEL add, 1, a, b
    BEGIN_ROW
    movu            m0, [aq + xq]
    paddsw          m0, [bq + xq]
    END_ROW         m0

KERNEL sub, 1, a, b
    BEGIN_ROW
    movu            m0, [aq + xq]
    psubsw          m0, [bq + xq]
    END_ROW         m0

KERNEL absdiff, 3, a, b
    BEGIN_ROW
    movu            m0, [aq + xq]
    movu            m1, [bq + xq]
    ABSDIFF         m0, m1, m2
    END_ROW         m0

KERNEL max3, 1, row0, row1, row2
    BEGIN_ROW
    movu            m0, [row0q + xq]
    pmaxsw          m0, [row1q + xq]
    pmaxsw          m0, [row2q + xq]
    END_ROW         m0

KERNEL select, 3, a, b, condition
    pxor            m2, m2
    BEGIN_ROW
    pcmpgtw         m1, m2, [conditionq + xq]
    pandn           m0, m1, [aq + xq]
    pand            m1, [bq + xq]
    por             m0, m1
    END_ROW         m0

KERNEL affine, 6, a
    vpbroadcastw    m1, [paramq + Affine.gain]
    vpbroadcastw    m2, [paramq + Affine.offset]
    movzx           ad, word [paramq + Affine.shift] ; a is free until BEGIN_ROW
    movd           xm3, ad
    vpbroadcastw    m4, [paramq + Affine.min]
    vpbroadcastw    m5, [paramq + Affine.max]
    BEGIN_ROW
    pmulhrsw        m0, m1, [aq + xq]
    paddsw          m0, m2
    psraw           m0, xm3
    CLIPW           m0, m4, m5
    END_ROW         m0

KERNEL product, 5, a, b
    vpbroadcastw    m3, [paramq + Product.limit]
    pxor            m2, m2
    psubw           m2, m3
    movzx           ad, word [paramq + Product.shift] ; a is free until BEGIN_ROW
    movd           xm4, ad
    BEGIN_ROW
    pmaxsw          m0, m2, [aq + xq]
    pmaxsw          m1, m2, [bq + xq]
    pminsw          m0, m3
    pminsw          m1, m3
    psllw           m0, xm4
    psllw           m1, xm4
    pmulhrsw        m0, m1
    END_ROW         m0

; Up to 256, a quotient of such integers is truncated right in single precision.
%macro RATIO 2 ; result, unpacking
    %2              %1, m6, m2
    %2              m4, m3, m6
    psrad           %1, 8
    cvtdq2ps        %1, %1
    cvtdq2ps        m4, m4
    divps           %1, m4
    cvttps2dq       %1, %1
%endmacro

KERNEL ratio, 9, a, b
    vpbroadcastw    m5, [paramq] ; damping
    pxor            m6, m6
    vpbroadcastd    m8, [pw_256]
    psubw           m7, m6, m8
    BEGIN_ROW
    movu            m2, [aq + xq]
    pmaxsw          m3, m6, [bq + xq]
    paddw           m3, m5
    RATIO           m0, punpcklwd
    RATIO           m1, punpckhwd
    packssdw        m0, m1
    CLIPW           m0, m7, m8
    END_ROW         m0

; m0 = the centre, m1 = the mean of its neighbours
%macro NEIGHBOURS 0
    movu            m1, [leftq + xq]
    movu            m2, [aboveq + xq]
    paddsw          m1, [rightq + xq]
    paddsw          m2, [belowq + xq]
    psraw           m1, 1
    psraw           m2, 1
    paddw           m1, m2
    psraw           m1, 1
    movu            m0, [centreq + xq]
%endmacro

KERNEL laplace, 3, centre, left, right, above, below
    BEGIN_ROW
    NEIGHBOURS
    psubsw          m0, m1
    END_ROW         m0

KERNEL abs_laplace, 3, centre, left, right, above, below
    BEGIN_ROW
    NEIGHBOURS
    ABSDIFF         m0, m1, m2
    END_ROW         m0

KERNEL antialias, 6, centre, left, right, above, below, left_depth, right_depth
    vpbroadcastw    m5, [paramq] ; threshold
    BEGIN_ROW
    NEIGHBOURS
    psubsw          m1, m0, m1
    psraw           m1, 1
    movu            m2, [left_depthq + xq]
    movu            m3, [right_depthq + xq]
    ABSDIFF         m2, m3, m4
    pcmpgtw         m2, m5
    pand            m1, m2
    psubsw          m0, m1
    END_ROW         m0

%macro ADD_CLIPPED 1 ; neighbour
    pmaxsw          m4, m2, %1
    pminsw          m4, m3
    paddw           m0, m4
%endmacro

; Clipping the neighbours to the centre's range, and subtracting 4 centres from
; their sum, is right although the sum wraps.
KERNEL smooth, 7, centre, left, right, above, below
    vpbroadcastw    m5, [paramq] ; limit
    vpbroadcastd    m6, [pw_8192]
    BEGIN_ROW
    movu            m1, [centreq + xq]
    psubsw          m2, m1, m5
    paddsw          m3, m1, m5
    psllw           m1, 2
    pmaxsw          m0, m2, [leftq + xq]
    pminsw          m0, m3
    ADD_CLIPPED   [rightq + xq]
    ADD_CLIPPED   [aboveq + xq]
    ADD_CLIPPED   [belowq + xq]
    psubw           m0, m1
    pmulhrsw        m0, m6
    END_ROW         m0

KERNEL classify, 15, mismatch, activity, projected, depth
    vpbroadcastw    m6, [paramq + Classify.noise]
    vpbroadcastw    m7, [paramq + Classify.mismatch_step]
    vpbroadcastw    m8, [paramq + Classify.mismatch_step + 2]
    vpbroadcastw    m9, [paramq + Classify.mismatch_step + 4]
    vpbroadcastw   m10, [paramq + Classify.activity_step]
    vpbroadcastw   m11, [paramq + Classify.activity_step + 2]
    vpbroadcastw   m12, [paramq + Classify.tolerance]
    pxor           m13, m13
    vpbroadcastd   m14, [pw_3]
    BEGIN_ROW
    movu            m1, [projectedq + xq]
    movu            m2, [depthq + xq]
    ABSDIFF         m2, m1, m3
    pcmpgtw         m2, m12
    pcmpgtw         m1, m13, m1
    por             m1, m2
    pand            m1, m14
    movu            m2, [activityq + xq]
    pcmpgtw         m0, m2, m10
    pcmpgtw         m3, m2, m11
    paddw           m0, m3
    pabsw           m0, m0
    por             m0, m1
    psllw           m0, 2
    paddsw          m2, m6
    movu            m1, [mismatchq + xq]
%assign i 7
%rep 3
    pmulhrsw        m3, m2, m %+ i
    pcmpgtw         m3, m1, m3
    psubw           m0, m3
    %assign i i + 1
%endrep
    END_ROW         m0

%macro DIRECTION 2 ; result as dwords, unpacking
    movu            m2, [gx0q + xq]
    movu            m3, [gx2q + xq]
    movu            m4, [gy0q + xq]
    movu            m5, [gy2q + xq]
    %2              m2, [gx1q + xq]
    %2              m3, [gx3q + xq]
    %2              m4, [gy1q + xq]
    %2              m5, [gy3q + xq]
    pmaddwd         m6, m2, m4
    pmaddwd         m7, m3, m5
    paddd           m6, m7              ; xy
    pmaddwd         m2, m2
    pmaddwd         m3, m3
    pmaddwd         m4, m4
    pmaddwd         m5, m5
    paddd           m2, m3              ; xx
    paddd           m4, m5              ; yy
    pcmpgtd         %1, m2, m4
    paddd           %1, %1              ; -MVD_VERTICAL or -MVD_HORIZONTAL
    pcmpgtd         m7, m6, m10
    paddd           m7, m7
    paddd           m7, m11
    psubd           m7, m10, m7         ; -MVD_RISING or -MVD_FALLING
    psubd           m3, m2, m4
    paddd           m2, m4
    paddd           m6, m6
    cvtdq2ps        m2, m2
    cvtdq2ps        m3, m3
    cvtdq2ps        m6, m6
    mulps           m2, m2
    mulps           m3, m3
    mulps           m6, m6
    cmpps           m4, m3, m6, 1
    vblendvps       %1, %1, m7, m4
    addps           m3, m6
    mulps           m3, m9
    mulps           m2, m8
    cmpps           m3, m3, m2, 2
    pslld           m4, m3, 2           ; -MVD_UNDIRECTED
    vblendvps       %1, %1, m4, m3
%endmacro

KERNEL direction, 12, gx0, gx1, gx2, gx3, gy0, gy1, gy2, gy3
    vpbroadcastd    m8, [ps_225]
    vpbroadcastd    m9, [ps_289]
    pxor           m10, m10
    pcmpeqd        m11, m11
    psrld          m11, 30
    BEGIN_ROW
    DIRECTION       m0, punpcklwd
    DIRECTION       m1, punpckhwd
    packssdw        m0, m1
    pabsw           m0, m0
    END_ROW         m0

; One loop for each number of terms. pshufb puts the weight in the upper byte.
%macro BLEND 1 ; terms
.terms%1:
    movu            m1, [classq + xq]
    psllw           m1, 8
    por             m1, m4
    movu            m0, [baseq + xq]
%assign %%i 0
%rep %1
    %assign %%m 5 + %%i
    movu            m2, [term %+ %%i %+ q + xq]
    pshufb          m3, m %+ %%m, m1
    paddsw          m2, m2
    pmulhrsw        m2, m3
    paddsw          m0, m2
    %assign %%i %%i + 1
%endrep
    mova   [dstq + xq], m0
    add             xq, mmsize
    cmp             xq, widthq
    jl .terms%1
    RET
%endmacro

; src has room for ten pointers, however many are used.
KERNEL blend, 13, base, class, term0, term1, term2, term3, term4, term5, term6, term7
    vpbroadcastd    m4, [pw_128]
%assign i 0
%rep 8
    %assign j 5 + i
    vbroadcasti128 m %+ j, [paramq + Blend.weight + 16 * i]
    %assign i i + 1
%endrep
    movzx       paramd, word [paramq + Blend.nb_terms]
    BEGIN_ROW
%assign i 0
%rep 8
    cmp         paramd, i
    je .terms %+ i
    %assign i i + 1
%endrep
%assign i 8
%rep 9
    BLEND             i
    %assign i i - 1
%endrep

; m0 is the sum, m1 the centre and m2 the index of the weights.
%macro WEIGH 2 ; term and result, number of its weights
    vbroadcasti128  m7, [paramq + Blend.weight + 16 * %2]
    pshufb          m7, m2
    paddsw          %1, %1
    pmulhrsw        %1, m7
%endmacro

; Adds the ring's Laplacian. Its smoothing term is left in a register, as sums
; saturate and so must keep their order.
%macro RING 5-7 ; neighbours, weights of the Laplacian[, register, weights of the smoothing]
    movu            m3, [%1 + xq]
    movu            m4, [%2 + xq]
    movu            m5, [%3 + xq]
    movu            m6, [%4 + xq]
%if %0 > 5
    pmaxsw          %6, m3, m8
    pmaxsw          m7, m4, m8
    pminsw          %6, m9
    pminsw          m7, m9
    paddw           %6, m7
%endif
    paddsw          m3, m4
    paddsw          m4, m5, m6
    psraw           m3, 1
    psraw           m4, 1
    paddw           m3, m4
    psraw           m3, 1
    psubsw          m3, m1, m3
    WEIGH           m3, %5
    paddsw          m0, m3
%if %0 > 5
    CLIPW           m5, m8, m9
    CLIPW           m6, m8, m9
    psllw           m4, m1, 2
    paddw           m5, m6
    psubw           %6, m4
    paddw           %6, m5
    pmulhrsw        %6, m14
    WEIGH           %6, %7
%endif
%endmacro

%macro BEGIN_RINGS 0
    vpbroadcastw   m13, [paramq + Blend.limit]
    vpbroadcastd   m14, [pw_8192]
    vpbroadcastd   m15, [pw_128]
    BEGIN_ROW
    movu            m0, [baseq + xq]
    movu            m1, [middleq + xq]
    movu            m2, [classq + xq]
    psubsw          m8, m1, m13
    paddsw          m9, m1, m13
    psllw           m2, 8
    por             m2, m15
%endmacro

KERNEL blend_rings, 16, base, class, up2, up1, middle, down1, down2
    BEGIN_RINGS
    RING   middleq - 2, middleq + 2, up1q,     down1q,     0, m10, 3
    RING      up1q - 2,  down1q + 2, up1q + 2, down1q - 2, 1, m11, 4
    RING   middleq - 4, middleq + 4, up2q,     down2q,     2, m12, 5
    paddsw          m0, m10
    paddsw          m0, m11
    paddsw          m0, m12
    END_ROW         m0

KERNEL blend_cross, 16, base, class, up2, up1, middle, down1, down2
    BEGIN_RINGS
    RING   middleq - 2, middleq + 2, up1q, down1q, 0
    RING   middleq - 4, middleq + 4, up2q, down2q, 1, m10, 2
    paddsw          m0, m10
    END_ROW         m0

cglobal mvd_dot, 3, 3, 4, a, b, width
    add         widthd, widthd
    pxor            m0, m0
.loop:
    movu            m1, [aq + widthq - 32]
    pmaddwd         m1, [bq + widthq - 32]
    psrad           m2, m1, 31
    punpckldq       m3, m1, m2
    punpckhdq       m1, m2
    paddq           m1, m3
    paddq           m0, m1
    sub         widthd, 32
    jg .loop
    vextracti128   xm1, m0, 1
    paddq          xm0, xm1
    punpckhqdq     xm1, xm0, xm0
    paddq          xm0, xm1
    movq           rax, xm0
    RET

cglobal mvd_add_squares, 5, 5, 2, sums, a, b, width, limit
    movd           xm1, limitd
    DEFINE_ARGS sums, a, b, width, x
    vpbroadcastw    m1, xm1
    add         widthd, widthd
    xor             xd, xd
.loop:
    movu            m0, [aq + xq]
    psubsw          m0, [bq + xq]
    pabsw           m0, m0
    pminuw          m0, m1
    pmaddwd         m0, m0
    paddd           m0, [sumsq + xq]
    mova  [sumsq + xq], m0
    add             xq, mmsize
    cmp             xq, widthq
    jl .loop
    RET

%endif
