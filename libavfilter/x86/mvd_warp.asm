;*****************************************************************************
;* AVX2 warping and blending of rows
;*
;* This file is part of FFmpeg-MVD.
;*
;* SPDX-License-Identifier: LGPL-2.1-or-later
;*****************************************************************************

%include "libavfilter/x86/mvd_kernel.asm"

%if ARCH_X86_64 && HAVE_AVX2_EXTERNAL

SECTION_RODATA 32

pd_0to7: dd 0, 1, 2, 3, 4, 5, 6, 7

; The taps of sample(), by phase: as two pairs of words, then one by one.
sample_pairs:
    dw    0,  128,   -9,  123,  -14,  112,  -14,   95,  -12,   76,   -8,   55,   -4,   34,   -1,   15
    dw    0,    0,   15,   -1,   34,   -4,   55,   -8,   76,  -12,   95,  -14,  112,  -14,  123,   -9
sample_taps:
    dd    0,   -9,  -14,  -14,  -12,   -8,   -4,   -1
    dd  128,  123,  112,   95,   76,   55,   34,   15
    dd    0,   15,   34,   55,   76,   95,  112,  123
    dd    0,   -1,   -4,   -8,  -12,  -14,  -14,   -9

; The taps of the fetches for the 16 phases that span two samples, negated so
; that 128 fits.
fetch4_taps:
    db    0,    9,   14,   14,   12,    8,    4,    1,    0,    0,    0,    0,    0,    0,    0,    0
    db -128, -123, -112,  -95,  -76,  -55,  -34,  -15,    0,    9,   14,   14,   12,    8,    4,    1
    db    0,  -15,  -34,  -55,  -76,  -95, -112, -123, -128, -123, -112,  -95,  -76,  -55,  -34,  -15
    db    0,    1,    4,    8,   12,   14,   14,    9,    0,  -15,  -34,  -55,  -76,  -95, -112, -123
    db    0,    0,    0,    0,    0,    0,    0,    0,    0,    1,    4,    8,   12,   14,   14,    9
fetch6_taps:
    db    0,   -3,   -4,   -4,   -3,   -2,   -1,    0,    0,    0,    0,    0,    0,    0,    0,    0
    db    0,   11,   17,   19,   17,   13,    9,    4,    0,   -3,   -4,   -4,   -3,   -2,   -1,    0
    db -128, -125, -114,  -98,  -78,  -56,  -35,  -15,    0,   11,   17,   19,   17,   13,    9,    4
    db    0,  -15,  -35,  -56,  -78,  -98, -114, -125, -128, -125, -114,  -98,  -78,  -56,  -35,  -15
    db    0,    4,    9,   13,   17,   19,   17,   11,    0,  -15,  -35,  -56,  -78,  -98, -114, -125
    db    0,    0,   -1,   -2,   -3,   -4,   -4,   -3,    0,    4,    9,   13,   17,   19,   17,   11
    db    0,    0,    0,    0,    0,    0,    0,    0,    0,    0,   -1,   -2,   -3,   -4,   -4,   -3

pw_0to15:  dw 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15
pw_0x0080: times 2 dw 0x0080
pw_0x0100: times 2 dw 0x0100
pw_0x0202: times 2 dw 0x0202
pw_16:     times 2 dw 16
pw_0x7080: times 2 dw 0x7080
pw_0x8000: times 2 dw 0x8000
pd_8:      dd 8
pd_8192:   dd 8192
ps_8:      dd 8.0

SECTION .text

INIT_YMM avx2

; The loops below find their addresses in a pass of their own, so that their
; loads and branches do not wait for the search.

%define CHUNK 64 ; groups of 16 samples in a pass

; xm2 = the least of the unsigned words in m1
%macro LEAST 0
    vextracti128   xm2, m1, 1
    pminuw         xm2, xm1
    phminposuw     xm2, xm2
%endmacro

; Neighbouring displacements mostly lie within two samples of each other, so a
; group shares its loads and looks its taps up with pshufb. Outputs beyond that
; span get zero taps, and their group is marked for another round. That takes no
; branch, which would often be mispredicted.

; One round for the group at offset %2. m1 holds its displacements as unsigned
; words, 0xffff where done; m2 and base hold where the span starts, and m0 the
; sum so far. Leaves the sign bit of the words of m2 set beyond the span.
%macro FETCH_ROUND 2 ; taps, offset
    psubw           m2, m1, m2
    pminuw          m2, m6
    shr          based, 2
    add          baseq, %2
    psllw           m2, 8
    paddw           m2, m7
%assign %%i 0
%rep %1 + 1
    %assign %%m 9 + %%i
    pshufb          m3, m %+ %%m, m2
    pmulhrsw        m3, [srcq + baseq + 2 * %%i]
    psubw           m0, m3
    %assign %%i %%i + 1
%endrep
    mova   [dstq + %2], m0
%endmacro

%macro FETCH 1 ; taps
cglobal mvd_fetch%1, 4, 11, 16, 4*CHUNK, dst, src, flow, width, x, base, pending, end, n, again, group
%assign %%i 0
%rep %1 + 1
    %assign %%m 9 + %%i
    vbroadcasti128 m %+ %%m, [fetch%1_taps + 16 * %%i]
    %assign %%i %%i + 1
%endrep
    mov          based, 0xfff8
    movd           xm5, based
    vpbroadcastd    m6, [pw_16]
    vpbroadcastd    m7, [pw_0x7080]
    vpbroadcastd    m8, [pw_0x8000]
    mov          flowq, [srcq + 8]
    mov           srcq, [srcq]
    sub           srcq, 0x8000 / 4 + %1 - 2
    add         widthd, widthd
    xor             xd, xd
.chunk:
    lea           endd, [xq + CHUNK * mmsize]
    cmp           endd, widthd
    cmovg         endd, widthd
    mov         groupd, xd
    xor             nd, nd
.least:
    pxor            m1, m8, [flowq + groupq]
    LEAST
    pand           xm2, xm5
    movd [rsp + 4 * nq], xm2
    inc             nd
    add         groupd, mmsize
    cmp         groupd, endd
    jl .least

    xor       pendingd, pendingd        ; a bit for each group, the last one lowest
    mov           endq, rsp
.first:
    mov          based, [endq]
    vpbroadcastw    m2, [endq]
    add           endq, 4
    pxor            m1, m8, [flowq + xq]
    pxor            m0, m0
    FETCH_ROUND     %1, xq
    pmovmskb     based, m2
    and          based, 0xaaaaaaaa
    neg          based
    adc       pendingq, pendingq
    add             xd, mmsize
    dec             nd
    jg .first
    jmp .test

.again:
    bsf             nq, pendingq
    btr       pendingq, nq
    lea         groupd, [nq + 1]
    neg         groupq
    vpbroadcastw    m4, [endq + 4 * groupq]
    lea          baseq, [endq + 4 * groupq]
    shl         groupq, 5
    add         groupq, xq
    movu            m1, [flowq + groupq]
    mova            m0, [dstq + groupq]
    paddw           m4, m6
    pxor            m4, m8
    pcmpgtw         m4, m1              ; done
    pxor            m1, m8
    por             m1, m4
    LEAST
    pand           xm2, xm5
    movd       [baseq], xm2
    movd         based, xm2
    vpbroadcastw    m2, xm2
    FETCH_ROUND     %1, groupq
    pandn           m2, m4, m2
    pmovmskb    groupd, m2
    mov          baseq, againq
    bts          baseq, nq
    test        groupd, 0xaaaaaaaa
    cmovnz      againq, baseq
    test      pendingq, pendingq
    jnz .again
    mov       pendingq, againq
.test:
    xor         againd, againd
    test      pendingq, pendingq
    jnz .again
    cmp             xd, widthd
    jl .chunk
    RET
%endmacro

FETCH 4
FETCH 6

KERNEL shear, 12, row0, row1, row2, row3, row4, row5
%assign i 0
%rep 6
    %assign tap 6 + i
    vbroadcasti128 m %+ tap, [fetch6_taps + 16 * i]
    %assign i i + 1
%endrep
    vpbroadcastw    m3, [paramq]
    vpbroadcastw    m4, [paramq + 2]
    pmullw          m0, m4, [pw_0to15]
    paddw           m3, m0
    psllw           m4, 4
    vpbroadcastd    m5, [pw_0x0080]
    BEGIN_ROW
    psrlw           m2, m3, 5           ; the phase selects the high byte of a tap, and the low one is 0
    por             m2, m5
    paddw           m3, m4
    pxor            m0, m0
%assign i 0
%rep 6
    %assign tap 6 + i
    pshufb          m1, m %+ tap, m2
    pmulhrsw        m1, [row %+ i %+ q + xq]
    psubw           m0, m1
    %assign i i + 1
%endrep
    END_ROW         m0, u

KERNEL curve, 9, a
    vbroadcasti128  m3, [paramq]
    vbroadcasti128  m4, [paramq + 16]
    vpbroadcastd    m5, [pw_0x0202]
    vpbroadcastd    m6, [pw_0x0100]
    pcmpeqw         m7, m7
    psrlw           m7, 6
    BEGIN_ROW
    movu            m0, [aq + xq]
    psrlw           m1, m0, 10
    pmullw          m1, m5
    paddw           m1, m6
    pshufb          m2, m4, m1
    pshufb          m1, m3, m1
    pand            m8, m0, m7
    pmulhrsw        m2, m8
    paddw           m0, m2
    paddsw          m0, m1
    END_ROW         m0

; m2 = the greater of depths m0 and m1, m3 = a mask of where they disagree
%macro DISAGREE 1 ; tolerance
    pmaxsw          m2, m0, m1
    pminsw          m4, m0, m1
    psubw           m3, m2, m4
    pcmpgtw         m3, %1
    psraw           m4, 15
    por             m3, m4
%endmacro

KERNEL merge, 6, a, b
    vpbroadcastw    m5, [paramq + Merge.tolerance]
    BEGIN_ROW
    movu            m0, [aq + xq]
    movu            m1, [bq + xq]
    DISAGREE        m5
    pavgw           m0, m1
    vpblendvb       m0, m0, m2, m3
    END_ROW         m0

KERNEL alpha, 7, a, b
    vpbroadcastw    m5, [paramq + Merge.tolerance]
    vpbroadcastw    m6, [paramq + Merge.alpha]
    BEGIN_ROW
    movu            m0, [aq + xq]
    movu            m1, [bq + xq]
    DISAGREE        m5
    pcmpgtw         m1, m0
    psrlw           m1, 1
    vpblendvb       m0, m6, m1, m3
    END_ROW         m0

KERNEL crossfade, 6, a, b, alpha, left, right
    pcmpeqw         m4, m4
    psrlw           m5, m4, 15
    BEGIN_ROW
    movu            m1, [leftq + xq]
    pavgw           m1, [rightq + xq]
    movu            m2, [alphaq + xq]
    psubw           m3, m2, m4          ; INT16_MAX wraps
    pcmpgtw         m3, m5
    vpblendvb       m2, m2, m1, m3
    movu            m0, [aq + xq]
    movu            m1, [bq + xq]
    psubsw          m1, m0
    pmulhrsw        m1, m2
    paddsw          m0, m1
    END_ROW         m0

%macro SPLAT_ONE 0
    movsx           tq, word [shiftq + 2 * xq]
    movzx           vd, word [depthq + 2 * xq]
    imul            vd, 0x10001
    add             tq, xq
    mov [dstq + 2 * tq], vd
%endmacro

; The least shift of the group at x, or INT16_MAX if its shifts differ by more than 1.
%macro SPLAT_PLAN 0
    pxor            m1, m4, [shiftq + 2 * xq]
    LEAST
    vpbroadcastw    m2, xm2
    psubw           m1, m2
    pxor           xm2, xm4
    movd            td, xm2
    ptest           m1, m3
    cmovnz          td, apartd
%endmacro

; Writes four samples, whose shifts are the words of a register, from the dwords of xm1.
%macro SCATTER 3 ; shifts, index of the first, backwards
%assign %%n 0
%rep 4
    %assign %%i %%n ^ (3 * %3)
%if %3
    rol            %1q, 16
%endif
    movsx           tq, %1w
%if %3 == 0
    shr            %1q, 16
%endif
    pextrd [toq + 2 * tq + 2 * (%2 + %%i)], xm1, %%i
    %assign %%n %%n + 1
%endrep
%endmacro

; AVX2 cannot scatter. But if the shifts of a group differ by 1 at most, each
; place between its ends gets one of two neighbours, which is a blend.
%macro SPLAT_GROUP 1 ; backwards
    movsx           tq, word [planq]
    lea            toq, [dstq + 2 * xq]
    movu            m0, [depthq + 2 * xq]
    cmp             td, apartd
    je %%scatter
    vpbroadcastw    m2, [planq]
    movsx           aq, word [shiftq + 2 * xq + 30 * %1]
    movsx           bq, word [shiftq + 2 * xq + 30 - 30 * %1]
    movzx           ud, word [depthq + 2 * xq + 30 * %1]
    movzx           vd, word [depthq + 2 * xq + 30 - 30 * %1]
    imul            ud, 0x10001
    imul            vd, 0x10001
%if %1
    pcmpeqw         m2, [shiftq + 2 * xq - 2]
    movu            m1, [depthq + 2 * xq - 2]
    vpblendvb       m0, m1, m0, m2
%else
    pcmpeqw         m2, [shiftq + 2 * xq + 2]
    vpblendvb       m0, m0, [depthq + 2 * xq + 2], m2
%endif
    mov [toq + 2 * aq + 30 * %1], ud
    movu [toq + 2 * tq + 2], m0
    mov [toq + 2 * bq + 30 - 30 * %1], vd
    jmp %%done
%%scatter:
    mov             aq, [shiftq + 2 * xq]
    mov             bq, [shiftq + 2 * xq + 8]
    mov             uq, [shiftq + 2 * xq + 16]
    mov             vq, [shiftq + 2 * xq + 24]
    vextracti128   xm2, m0, 1
%if %1
    punpckhwd      xm1, xm2, xm2
    SCATTER          v, 12, 1
    punpcklwd      xm1, xm2, xm2
    SCATTER          u, 8, 1
    punpckhwd      xm1, xm0, xm0
    SCATTER          b, 4, 1
    punpcklwd      xm1, xm0, xm0
    SCATTER          a, 0, 1
%else
    punpcklwd      xm1, xm0, xm0
    SCATTER          a, 0, 0
    punpckhwd      xm1, xm0, xm0
    SCATTER          b, 4, 0
    punpcklwd      xm1, xm2, xm2
    SCATTER          u, 8, 0
    punpckhwd      xm1, xm2, xm2
    SCATTER          v, 12, 0
%endif
%%done:
%endmacro

; Runs over the groups, starting with that at x.
%macro SPLAT_GROUPS 1 ; backwards
    pcmpeqw         m3, m3
    psllw           m4, m3, 15
    paddw           m3, m3
    mov         apartd, 0x7fff
    jmp .test_chunk
.chunk:
    mov           endd, CHUNK
    cmp           endd, groupsd
    cmovg         endd, groupsd
    sub        groupsd, endd
    lea           endq, [rsp + 2 * endq]
    mov          planq, rsp
    mov             aq, xq
.plan:
    SPLAT_PLAN
    mov        [planq], tw
    add             xq, 16 - 32 * %1
    add          planq, 2
    cmp          planq, endq
    jb .plan
    mov          planq, rsp
    mov             xq, aq
.group:
    SPLAT_GROUP     %1
    add             xq, 16 - 32 * %1
    add          planq, 2
    cmp          planq, endq
    jb .group
.test_chunk:
    test       groupsd, groupsd
    jg .chunk
%endmacro

%macro SPLAT_FUNCTION 1
cglobal mvd_splat_%1, 4, 15, 5, 0-2*CHUNK, dst, depth, shift, width, x, t, v, to, plan, end, groups, apart, a, b, u
    mov        groupsd, widthd
    shr        groupsd, 4
%endmacro

SPLAT_FUNCTION rightwards
    xor             xd, xd
    SPLAT_GROUPS     0
    jmp .test
.single:
    SPLAT_ONE
    inc             xd
.test:
    cmp             xd, widthd
    jl .single
    RET

SPLAT_FUNCTION leftwards
    mov             xd, widthd
    jmp .test
.single:
    dec             xd
    SPLAT_ONE
.test:
    test            xd, 15
    jnz .single
    sub             xq, 16
    SPLAT_GROUPS     1
    RET

cglobal mvd_find_hole, 3, 4, 1, depth, x, width, mask
    mov             xd, xd
    jmp .test
.loop:
    movu            m0, [depthq + 2 * xq]
    pmovmskb     maskd, m0
    and          maskd, 0xaaaaaaaa
    jnz .found
    add             xd, 16
.test:
    cmp             xd, widthd
    jl .loop
    mov            eax, xd
    RET
.found:
    bsf          maskd, maskd
    shr          maskd, 1
    lea            eax, [xq + maskq]
    RET

%macro STORE_DWORDS 0
    vextracti128   xm1, m0, 1
    packssdw       xm0, xm1
    mova        [dstq], xm0
    add           dstq, 16
%endmacro

cglobal mvd_quotient, 4, 4, 16, dst, depth, q, width
%assign i 0
%rep 11
    %assign j 5 + i
    vbroadcastss m %+ j, [qq + 4 * i]
    %assign i i + 1
%endrep
    cvtdq2ps        m4, [pd_0to7]
.loop:
    pmovsxwd        m3, [depthq]
    cvtdq2ps        m3, m3
    mulps           m0, m6, m4
    mulps           m1, m8, m4
    mulps           m2, m10, m4
    addps           m0, m5
    addps           m1, m7
    addps           m2, m9
    mulps           m1, m3
    mulps           m3, m11
    addps           m0, m1
    addps           m2, m3
    maxps           m2, m13
    divps           m0, m2
    mulps           m1, m12, m4
    addps           m0, m1
    maxps           m0, m14
    minps           m0, m15
    cvtps2dq        m0, m0
    STORE_DWORDS
    vbroadcastss    m1, [ps_8]
    addps           m4, m1
    add         depthq, 16
    sub         widthd, 8
    jg .loop
    RET

%macro SAMPLE_ROW 1 ; index
    pmaxsd          m5, m2, m15
    pminsd          m5, m12
    pmulld          m5, m10
    paddd           m5, m1
    pcmpeqd         m8, m8
    psubd           m2, m8
    pxor            m6, m6
    vpgatherdd      m6, [planeq + 2 * m5 - 2], m8
    pcmpeqd         m8, m8
    pxor            m7, m7
    vpgatherdd      m7, [planeq + 2 * m5 + 2], m8
    pmaddwd         m6, m3
    pmaddwd         m7, m4
    paddd           m6, m7
    vpermd          m7, m9, [sample_taps + 32 * %1]
    pmulld          m6, m7
    paddd           m0, m6
%endmacro

cglobal mvd_sample, 6, 6, 16, dst, plane, du, dv, y, width
    pxor           m15, m15
    mova           m14, [pd_0to7]       ; x
    shl             yd, 3
    movd          xm13, yd
    vpbroadcastd   m13, xm13
    pcmpeqd         m0, m0
    vpbroadcastd   m10, [planeq + 8]    ; stride
    vpbroadcastd   m11, [planeq + 12]
    vpbroadcastd   m12, [planeq + 16]
    paddd          m11, m0              ; last column
    paddd          m12, m0              ; last row
    pslld          m11, 3
    mov         planeq, [planeq]
.loop:
    pmovsxwd        m1, [duq]
    pmovsxwd        m9, [dvq]
    pslld           m0, m14, 3
    paddd           m1, m0
    paddd           m9, m13
    pslld           m0, m12, 3
    pmaxsd          m1, m15
    pmaxsd          m9, m15
    pminsd          m1, m11
    pminsd          m9, m0
    vpermd          m3, m1, [sample_pairs]
    vpermd          m4, m1, [sample_pairs + 32]
    psrld           m1, 3
    psrld           m2, m9, 3
    pcmpeqd         m0, m0
    paddd           m2, m0
    vpbroadcastd    m0, [pd_8192]
    SAMPLE_ROW       0
    SAMPLE_ROW       1
    SAMPLE_ROW       2
    SAMPLE_ROW       3
    psrad           m0, 14
    STORE_DWORDS
    vpbroadcastd    m0, [pd_8]
    paddd          m14, m0
    add            duq, 16
    add            dvq, 16
    sub         widthd, 8
    jg .loop
    RET

struc Columns
    .centre:  resw 16
    .radius:  resw 16
    .first:   resw 1
    .last:    resw 1
    .nearest: resw 1
endstruc

; The dwords are in the order that unpacking gives, which packing undoes.
cglobal mvd_column_mean, 5, 8, 11, dst, picture, depth, x, param, y, last, row
    movsx           yq, word [paramq + Columns.first]
    movsx        lastq, word [paramq + Columns.last]
    vpbroadcastw    m7, [paramq + Columns.first]
    vpbroadcastw    m8, [paramq + Columns.nearest]
    psubw           m7, [paramq + Columns.centre]
    movu            m9, [paramq + Columns.radius]
    pcmpeqw        m10, m10
    mov           rowq, [pictureq]
    movu            m3, [rowq + 2 * xq]
    psraw           m4, m3, 15
    punpcklwd       m0, m3, m4          ; the sums
    punpckhwd       m1, m3, m4
    psrlw           m2, m10, 15         ; the total weight
.loop:
    mov           rowq, [depthq + 8 * yq]
    movu            m4, [rowq + 2 * xq]
    mov           rowq, [pictureq + 8 * yq]
    movu            m5, [rowq + 2 * xq]
    pabsw           m3, m7
    psubusw         m3, m9, m3
    pmullw          m3, m3
    pcmpgtw         m4, m8
    pandn           m4, m3
    paddw           m2, m4
    pmullw          m3, m4, m5
    pmulhw          m4, m5
    punpcklwd       m5, m3, m4
    punpckhwd       m3, m4
    paddd           m0, m5
    paddd           m1, m3
    psubw           m7, m10
    inc             yq
    cmp             yq, lastq
    jle .loop
    pxor            m4, m4
    punpckhwd       m3, m2, m4
    punpcklwd       m2, m4
%assign i 0
%rep 4
    cvtdq2ps    m %+ i, m %+ i
%assign i i + 1
%endrep
    divps           m0, m2
    divps           m1, m3
    cvtps2dq        m0, m0
    cvtps2dq        m1, m1
    packssdw        m0, m1
    movu        [dstq], m0
    RET

%endif
