;*****************************************************************************
;* Stereo matching; see libavfilter/mvd/stereo/stereodsp.h
;*
;* This file is part of FFmpeg-MVD.
;*
;* SPDX-License-Identifier: LGPL-2.1-or-later
;*****************************************************************************

%include "libavutil/x86/x86util.asm"

%if ARCH_X86_64 && HAVE_AVX2_EXTERNAL

SECTION_RODATA 32

bit_counts:     times 2 db 0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4
low_then_high:  times 2 db 0, 2, 4, 6, 8, 10, 12, 14, 1, 3, 5, 7, 9, 11, 13, 15
pw_0to15:       dw 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15
pd_0to7:        dd 0, 1, 2, 3, 4, 5, 6, 7
pb_1:           times 32 db 1
pb_2:           times 32 db 2
pb_3:           times 32 db 3
first_word:     times 16 db 0, 1
not_15:         times 16 dw -16
max_difference: times 32 db 7
step_penalty:   times 32 db 12
max_path_cost:  times 32 db 127
colour_scale:   times 32 db 64
pw_3:           times 16 dw 3
pw_15:          times 16 dw 15
pw_16:          times 16 dw 16
pw_64:          times 16 dw 64
pw_1023:        times 16 dw 1023
pw_unmatched:   times 16 dw -4096
pd_1:           times 8 dd 1
pd_8:           times 8 dd 8
pd_255:         times 8 dd 255
tolerance:      times 16 dw 96
pw_7:           times 16 dw 7
pw_outside:     times 16 dw 32767
same_surface:   times 16 dw 192
far_behind:     times 16 dw -192
outside_cost:   times 16 dw -10
visible_cost:   times 16 dw 10
in_front_extra: times 16 dw 50 - 10
max_unlike:     times 16 dw 60
match_offset:   times 8 dd 15 - 4 * 16

SECTION .text

INIT_YMM avx2

struc Window
    .step:    resw 1
    .limit:   resw 1
    .dissent: resw 1
endstruc

; Sample N of the window of input I is at [row(I, N / 3) + column(N % 3)].
%macro WINDOW 5-* ; name, vector registers, the names of three rows for each input
%assign nb_regs 4 + %0
cglobal mvd_stereo_%1, 4, nb_regs, %2, dst, src, param, width, left, right, %{3:-1}
%assign %%i 0
%rep %0 - 2
    %assign %%r 6 + %%i
    mov       r %+ %%r, [srcq + 8 * %%i]
    %assign %%i %%i + 1
%endrep
    DEFINE_ARGS dst, x, param, width, left, right, %{3:-1}
    movsx       rightq, word [paramq + Window.step]
    add         rightq, rightq
    mov          leftq, rightq
    neg          leftq
    add         widthd, widthd
    xor             xd, xd
%endmacro

%macro SELECT_SAMPLE 2 ; input, sample; defines SAMPLE
%assign %%r 6 + 3 * %1 + %2 / 3
%if %2 % 3 == 0
    %xdefine SAMPLE r %+ %%r + leftq
%elif %2 % 3 == 1
    %xdefine SAMPLE r %+ %%r + xq
%else
    %xdefine SAMPLE r %+ %%r + rightq
%endif
%endmacro

%macro END_WINDOW 1 ; result
    mova   [dstq + xq], %1
.next:
    add          leftq, mmsize
    add         rightq, mmsize
    add             xq, mmsize
    cmp             xq, widthq
    jl .loop
    RET
%endmacro

WINDOW census, 3, above, row, below
.loop:
    movu            m1, [rowq + xq]
    pxor            m0, m0
%assign i 0
%rep 9
%if i == 4
    psllw           m0, 4
%else
    SELECT_SAMPLE    0, i
    movu            m2, [SAMPLE]
    pcmpgtw         m2, m1
    paddw           m0, m0
    psubw           m0, m2
%endif
%assign i i + 1
%endrep
    END_WINDOW      m0

WINDOW support, 6, above, row, below
    vpbroadcastw    m3, [paramq + Window.limit]
    vpbroadcastw    m5, [paramq + Window.dissent]
.loop:
    movu            m1, [rowq + xq]
    pxor            m0, m0
%assign i 0
%rep 9
%if i != 4
    SELECT_SAMPLE    0, i
    pmaxsw          m2, m1, [SAMPLE]
    pminsw          m4, m1, [SAMPLE]
    psubsw          m2, m4
    pcmpgtw         m2, m3
    psubw           m0, m2
%endif
%assign i i + 1
%endrep
    pcmpgtw         m0, m5
    pblendvb        m1, m1, [pw_unmatched], m0
    END_WINDOW      m1

%macro SORT 2-* ; pairs of registers to put in order
%rep %0 / 2
    pminsw         m11, m%1, m%2
    pmaxsw         m%2, m%1
    SWAP            %1, 11
    %rotate 2
%endrep
%endmacro

WINDOW median, 16, above, row, below, luma_above, luma, luma_below, colour_above, colour, colour_below
    vpbroadcastw   m15, [paramq + Window.limit]
    mova           m14, [pw_15]
.loop:
    movu            m0, [rowq + xq]
    pand           m11, m0, m14
    pcmpgtw        m11, m15
    pmovmskb    paramd, m11
    inc         paramd
    jnz .sort
    mova   [dstq + xq], m0
    jmp .next
.sort:
    movu            m9, [lumaq + xq]
    movu           m10, [colourq + xq]
    pxor           m13, m13                 ; the total weight
%assign i 0
%rep 9
    SELECT_SAMPLE    0, i
    movu        m %+ i, [SAMPLE]
%if i == 4
    pand           m11, m4, m14
%else
    SELECT_SAMPLE    1, i
    psubw          m11, m9, [SAMPLE]
    SELECT_SAMPLE    2, i
    psubb          m12, m10, [SAMPLE]
    pabsw          m11, m11
    pabsb          m12, m12
    pmaddubsw      m12, [colour_scale]
    paddw          m12, m11
    mova           m11, [pw_1023]
    psubusw        m11, m12
    psrlw          m11, 6
    pand           m12, m14, m %+ i
    pminsw         m11, m12
    pxor        m %+ i, m12
    por         m %+ i, m11
%endif
    paddw          m13, m11
%assign i i + 1
%endrep
    SORT 0, 1,  3, 4,  6, 7,  1, 2,  4, 5,  7, 8,  0, 1,  3, 4,  6, 7
    SORT 0, 3,  3, 6,  0, 3,  1, 4,  4, 7,  1, 4,  2, 5,  5, 8,  2, 5
    SORT 1, 3,  5, 7,  2, 6,  4, 6,  2, 4,  2, 3,  5, 6
    pxor            m9, m9
    pavgw          m13, m9
%assign i 0
%rep 8
    pand           m11, m14, m %+ i
    psubw          m13, m11
    pcmpgtw        m11, m13, m9             ; half of the weight is not reached yet
    por            m11, m %+ i
    pminuw          m8, m11
%assign i i + 1
%endrep
    movu            m0, [rowq + xq]
    pand            m1, m0, m14
    pandn           m8, m14, m8
    por             m8, m1
    pcmpgtw         m1, m15
    pblendvb        m8, m8, m0, m1
    END_WINDOW      m8

cglobal mvd_stereo_pack, 4, 5, 1, dst, low, high, width, x
    add         widthd, widthd
    xor             xd, xd
.loop:
    movu            m0, [highq + xq]
    psllw           m0, 8
    paddw           m0, [lowq + xq]
    mova   [dstq + xq], m0
    add             xq, mmsize
    cmp             xq, widthq
    jl .loop
    RET

cglobal mvd_stereo_transpose, 5, 6, 9, dst, dst_stride, src, src_stride, width, row
    add    dst_strideq, dst_strideq
    add    src_strideq, src_strideq
.loop:
    mov           rowq, srcq
%assign i 0
%rep 8
    movu       xm %+ i, [rowq]
    vinserti128 m %+ i, m %+ i, [rowq + 8 * src_strideq], 1
    add           rowq, src_strideq
%assign i i + 1
%endrep
    TRANSPOSE8x8W    0, 1, 2, 3, 4, 5, 6, 7, 8
%assign i 0
%rep 8
    movu        [dstq], m %+ i
    add           dstq, dst_strideq
%assign i i + 1
%endrep
    add           srcq, 16
    sub         widthd, 8
    jg .loop
    RET

cglobal mvd_stereo_split, 2, 2, 4, words, count
    mova            m3, [low_then_high]
.loop:
    mova            m0, [wordsq]
    mova            m1, [wordsq + mmsize]
    pshufb          m0, m3
    pshufb          m1, m3
    punpckhqdq      m2, m0, m1
    punpcklqdq      m0, m1
    vpermq          m0, m0, q3120
    vpermq          m2, m2, q3120
    mova      [wordsq], m0
    mova [wordsq + mmsize], m2
    add         wordsq, 2 * mmsize
    dec         countd
    jg .loop
    RET

cglobal mvd_stereo_cost, 5, 5, 15, dst, own, other, step, count
%assign i 0
%rep 7
    mova        m %+ i, [ownq + i * mmsize]
%assign i i + 1
%endrep
    mova            m7, [ownq + 8 * mmsize] ; the hint, less the candidate
    mova            m8, [ownq + 9 * mmsize]
    mova            m9, [bit_counts]
    mova           m10, [max_difference]
    mova           m11, [pb_1]
    shl          stepq, 8
.loop:
%assign n 0
%rep 2
    psubb          m12, m4, [otherq + 4 * mmsize]
    psubb          m13, m5, [otherq + 5 * mmsize]
    psubb          m14, m6, [otherq + 6 * mmsize]
    pabsb          m12, m12
    pabsb          m13, m13
    pabsb          m14, m14
    paddusb        m12, m13
    pminub         m12, m10
    pminub         m14, m10
    paddb          m12, m14
    pabsb          m13, m7
    psubb           m7, m11
    psubusb        m13, m11
    pminub         m13, m8
    paddb          m12, m13
%assign i 0
%rep 4
    pxor           m13, m %+ i, [otherq + i * mmsize]
    pshufb         m13, m9, m13
    paddb          m12, m13
%assign i i + 1
%endrep
    mova [dstq + n * mmsize], m12
    add         otherq, stepq
%assign n n + 1
%endrep
    add           dstq, 2 * mmsize
    sub         countd, 2
    jg .loop
    RET

%macro EXTEND 4 ; before (lost), same, after, offset
    pminub          %1, %3
    paddb           %1, m6
    pminub          %1, %2
    psubb           %1, m3
    pminub          %1, m4
    paddb           %1, [costq + %4]
    pminub          m5, %1
    mova   [dstq + %4], %1
%endmacro

cglobal mvd_stereo_path, 5, 5, 7, dst, src, cost, penalty, count
    shl         countd, 5
    mova            m3, [srcq + countq]
    mova            m4, [penaltyq]
    mova            m5, [max_path_cost]
    mova            m6, [step_penalty]
    mova            m0, m5
    mova            m1, [srcq]
    sub         countd, 2 * mmsize
    jz .last
.loop:
    mova            m2, [srcq + mmsize]
    EXTEND          m0, m1, m2, 0
    mova            m0, [srcq + 2 * mmsize]
    EXTEND          m1, m2, m0, mmsize
    mova            m1, m0
    mova            m0, m2
    add           srcq, 2 * mmsize
    add          costq, 2 * mmsize
    add           dstq, 2 * mmsize
    sub         countd, 2 * mmsize
    jg .loop
.last:
    mova            m2, [srcq + mmsize]
    EXTEND          m0, m1, m2, 0
    EXTEND          m1, m2, [max_path_cost], mmsize
    mova [dstq + 2 * mmsize], m5
    RET

; The sum of candidate n is entry n + 1, so that the first and the last have two neighbours too.
cglobal mvd_stereo_choose, 6, 7, 10, 2 * mmsize, dst, sums, path0, path1, path2, count, x
    lea             xd, [countq - 1]
    movd           xm6, xd
    shl         countd, 5
    mov             xd, countd
    pcmpeqb         m0, m0                  ; the least sum
    pxor            m1, m1                  ; its candidate, counted from the last
    pxor            m2, m2
    mova            m3, m0
.loop:
%rep 2
    mova            m4, [path0q + xq - mmsize]
    paddb           m4, [path1q + xq - mmsize]
    paddusb         m4, [path2q + xq - mmsize]
    mova  [sumsq + xq], m4
    pminub          m0, m4
    pcmpeqb         m4, m0
    pand            m4, m2
    pmaxub          m1, m4
    psubb           m2, m3
    sub             xd, mmsize
%endrep
    jg .loop

    vpbroadcastb    m6, xm6
    psubb           m6, m1
    mova         [rsp], m6
    mova [rsp + mmsize], m0
    mova            m4, [sumsq + 2 * mmsize]
    mova            m5, [sumsq + countq - mmsize]
    mova       [sumsq], m4
    mova [sumsq + countq + mmsize], m5
    mova            m8, [pd_0to7]
    mova            m9, [pd_255]
.refine:
    pmovzxbd        m0, [rsp + xq]
    pmovzxbd        m1, [rsp + xq + mmsize]
    pslld           m2, m0, 5
    paddd           m2, m8
    pcmpeqd         m6, m6
    pcmpeqd         m7, m7
    pxor            m3, m3
    pxor            m4, m4
    vpgatherdd      m3, [sumsq + m2], m6
    vpgatherdd      m4, [sumsq + m2 + 2 * mmsize], m7
    pand            m3, m9
    pand            m4, m9
    pmaxsd          m5, m3, m4
    psubd           m5, m1
    pmaxsd          m5, [pd_1]              ; the slope
    psubd           m3, m4
    paddd           m3, m5
    pslld           m3, 3
    paddd           m3, m5
    paddd           m5, m5
    cvtdq2ps        m3, m3                  ; exact for numbers this small
    cvtdq2ps        m5, m5
    divps           m3, m5
    cvttps2dq       m3, m3
    pslld           m0, 7
    pslld           m3, 4
    paddd           m0, [match_offset]
    paddd           m0, m3
    vextracti128   xm1, m0, 1
    packssdw       xm0, xm1
    mova [dstq + 2 * xq], xm0
    paddd           m8, [pd_8]
    add             xd, 8
    cmp             xd, mmsize
    jl .refine
    RET

; Within a surface, the partners of 8 pixels lie among 16 samples and are picked by shuffles.
; Elsewhere they are loaded one by one, which is faster than vpgatherdd on some processors.
cglobal mvd_stereo_check, 6, 7, 10, mmsize, dst, own, other, width, first, direction, x
    lea             xd, [widthq - 1]
    movd           xm5, xd
    movd           xm6, firstd
    movd           xm7, directiond
    vpbroadcastw    m5, xm5
    vpbroadcastw    m6, xm6
    vpbroadcastw    m7, xm7
    mova            m8, [pw_0to15]
    pxor            m9, m9
    DEFINE_ARGS dst, own, other, width, u, v, x
    xor             xd, xd
.loop:
    movu            m0, [ownq + 2 * xq]
    paddw           m1, m0, [pw_64]
    psraw           m1, 7
    paddw           m1, m6
    psignw          m1, m7
    paddw           m1, m8
    pmaxsw          m2, m1, m9
    pminsw          m2, m5
    pcmpeqw         m1, m2                  ; inside the row
    pshufb          m3, m2, [first_word]
    psubw           m3, m2, m3
    paddw           m3, [pw_3]
    ptest           m3, [not_15]
    jnz .scattered
    vextracti128   xm4, m2, 1
    pextrw          ud, xm2, 0
    pextrw          vd, xm4, 0
    pmullw          m3, [pb_2]
    paddb           m3, [first_word]
    movu           xm2, [otherq + 2 * uq - 6]
    movu           xm4, [otherq + 2 * uq + 10]
    vinserti128     m2, m2, [otherq + 2 * vq - 6], 1
    vinserti128     m4, m4, [otherq + 2 * vq + 10], 1
    pshufb          m2, m3
    pshufb          m4, m3
    psllw           m3, 3
    pblendvb        m3, m2, m4, m3
    jmp .compare
.scattered:
    mova         [rsp], m2
    pxor           xm3, xm3
    pxor           xm4, xm4
%assign i 0
%rep 8
    movzx           ud, word [rsp + 2 * i]
    movzx           vd, word [rsp + 2 * i + 16]
    pblendw        xm3, [otherq + 2 * uq - 2 * i], 1 << i
    pblendw        xm4, [otherq + 2 * vq - 2 * i], 1 << i
%assign i i + 1
%endrep
    vinserti128     m3, m3, xm4, 1
.compare:
    psubw           m3, m0
    pabsw           m3, m3
    pcmpgtw         m3, [tolerance]
    pandn           m3, m1
    mova            m4, [pw_unmatched]
    pblendvb        m0, m4, m0, m3
    mova [dstq + 2 * xq], m0
    paddw           m8, [pw_16]
    add             xd, 16
    cmp             xd, widthd
    jl .loop
    RET

struc Candidate
    .match:    resw 1
    .luma:     resw 1
    .colour:   resw 1
    .cost:     resw 1
    .position: resd 1
endstruc

%macro UNLIKENESS 4 ; result, temporary, luma, colour
    psubw           %1, m0, %3
    psubb           %2, m1, %4
    pabsw           %1, %1
    pabsb           %2, %2
    psrlw           %1, 5
    pmaddubsw       %2, [pb_3]
    paddw           %1, %2
%endmacro

cglobal mvd_stereo_fill_cell, 5, 8, 12, dst, own, other, candidate, count, luma, colour, u
    mov          lumaq, [ownq + 8]
    mov        colourq, [ownq + 16]
    mov           ownq, [ownq]
    movu            m0, [lumaq]
    movu            m1, [colourq]
    mov          lumaq, [otherq + 8]
    mov        colourq, [otherq + 16]
    mov         otherq, [otherq]
    mova            m2, [pw_outside]        ; the least cost
    pxor            m3, m3                  ; its match
    mova            m9, [max_unlike]
    mova           m10, [far_behind]
.loop:
    movsxd          uq, [candidateq + Candidate.position]
    UNLIKENESS      m4, m5, [lumaq + 2 * uq], [colourq + 2 * uq]
    psrlw           m5, m4, 3
    psubw           m4, m5
    pminsw          m4, m9
    movu            m6, [otherq + 2 * uq]
    vpbroadcastw    m8, [candidateq + Candidate.match]
    psubsw          m5, m6, m8              ; how much nearer the partner is
    pcmpgtw         m7, m10, m5
    pand            m7, [in_front_extra]
    paddw           m4, [visible_cost]
    pcmpgtw         m5, [same_surface]
    psraw          m11, m6, 15
    pandn          m11, m7
    paddw           m4, m11
    pandn           m5, m4
    pcmpeqw         m6, [pw_outside]
    pblendvb        m4, m5, [outside_cost], m6
    vpbroadcastw    m5, [candidateq + Candidate.luma]
    vpbroadcastw    m6, [candidateq + Candidate.colour]
    vpbroadcastw    m7, [candidateq + Candidate.cost]
    UNLIKENESS      m5, m6, m5, m6
    psrlw           m5, 1
    pminsw          m5, m9
    paddw           m4, m7
    paddw           m4, m5
    pcmpgtw         m5, m2, m4
    pminsw          m2, m4
    pblendvb        m3, m3, m8, m5
    add     candidateq, Candidate_size
    dec         countd
    jg .loop
    movu            m0, [ownq]
    pand            m3, [not_15]
    por             m3, [pw_7]
    psraw           m1, m0, 15
    pblendvb        m0, m0, m3, m1
    mova        [dstq], m0
    RET

%endif
