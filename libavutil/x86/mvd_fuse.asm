;*****************************************************************************
;* Fusion across views and time; see libavutil/fuse/fusedsp.h
;*
;* This file is part of FFmpeg-MVD.
;*
;* SPDX-License-Identifier: LGPL-2.1-or-later
;*****************************************************************************

%include "libavutil/x86/x86util.asm"

%if ARCH_X86_64 && HAVE_AVX2_EXTERNAL

SECTION_RODATA 32

; Unpacking a row of a group gives cells 0 and 2 first, then 1 and 3.
even_cells:     times 8 db 0, 1
                times 8 db 4, 5
odd_cells:      times 8 db 2, 3
                times 8 db 6, 7
right_share8:   times 2 dw 1, 3, 5, 7, 9, 11, 13, 15
right_share16:  times 2 dw 1, 1, 3, 3, 5, 5, 7, 7
                times 2 dw 9, 9, 11, 11, 13, 13, 15, 15
outer_taps:     times 16 db -1, 4
inner_taps:     times 16 db -11, 40
pb_1:           times 32 db 1
pb_2:           times 32 db 2
pb_4:           times 32 db 4
pb_m4:          times 32 db -4
pb_128:         times 32 db 128
pw_16:          times 16 dw 16
pw_64:          times 16 dw 64
pw_256:         times 16 dw 256
pw_512:         times 16 dw 512
pw_1023:        times 16 dw 1023
pw_1024:        times 16 dw 1024
pw_m4096:       times 16 dw -4096
pw_8192:        times 16 dw 8192
pq_6:           times 4 dq 6
pq_12:          times 4 dq 12
pq_96:          times 4 dq 96
pq_1820:        times 4 dq 1820
pq_half:        times 4 dq 1 << 19
first_bytes:    times 2 dq 0, 0x0808080808080808

SECTION .text

%define ROW  32       ; the size of a row of an MVDFuseTerm
%define TERM (8 * ROW)
%define CORNER 16     ; the size of the places of a corner

struc Warp
    .own:       resq 1
    .reference: resq 1
    .above:     resq 1
    .below:     resq 1
    .blend:     resq 1
    .stride:    resq 1
endstruc

struc Difference
    .strip:     resq 3
    .sums:      resq 3
    .stride:    resq 1
endstruc

%macro TWO_ROWS 3 ; register number, the addresses of 16 bytes for each lane
    movu          xm%1, [%2]
    vinserti128    m%1, m%1, [%3], 1
%endmacro

%macro STORE_CELLS 3 ; address, number of a register with a word in each quadword, of a temporary
    vextracti128  xm%3, m%2, 1
    packusdw      xm%2, xm%3
    packusdw      xm%2, xm%2
    movq          [%1], xm%2
%endmacro

INIT_YMM avx2

cglobal mvd_fuse_narrow, 3, 3, 4, dst, src, width
    mova            m2, [pw_8192]
    mova            m3, [pw_1023]
.loop:
    pminuw          m0, m3, [srcq]
    pminuw          m1, m3, [srcq + mmsize]
    pmulhrsw        m0, m2
    pmulhrsw        m1, m2
    packuswb        m0, m1
    vpermq          m0, m0, q3120
    movu        [dstq], m0
    add           srcq, 2 * mmsize
    add           dstq, mmsize
    sub         widthd, mmsize
    jg .loop
    RET

cglobal mvd_fuse_reduce, 4, 4, 6, dst, src, stride, width
    mova            m4, [pb_1]
    mova            m5, [pw_8192]
.loop:
    movu            m0, [srcq]
    movu            m1, [srcq + mmsize]
    movu            m2, [srcq + strideq]
    movu            m3, [srcq + strideq + mmsize]
    REPX {pmaddubsw x, m4}, m0, m1, m2, m3
    paddw           m0, m2
    paddw           m1, m3
    pmulhrsw        m0, m5
    pmulhrsw        m1, m5
    packuswb        m0, m1
    vpermq          m0, m0, q3120
    movu        [dstq], m0
    add           srcq, 2 * mmsize
    add           dstq, mmsize
    sub         widthd, mmsize
    jg .loop
    RET

%macro TWO_TAPS 5 ; results for the low and high bytes, two addresses, taps
    movu            %2, [%3]
    movu            m4, [%4]
    punpcklbw       %1, %2, m4
    punpckhbw       %2, m4
    pmaddubsw       %1, %5
    pmaddubsw       %2, %5
%endmacro

%macro ADD_TWO_TAPS 3
    TWO_TAPS        m2, m3, %1, %2, %3
    paddw           m0, m2
    paddw           m1, m3
%endmacro

cglobal mvd_fuse_halfway, 4, 6, 8, dst, src, step, width, step3, before
    mova            m5, [outer_taps]
    mova            m6, [inner_taps]
    mova            m7, [pw_512]
    lea         step3q, [3 * stepq]
    mov        beforeq, srcq
    sub        beforeq, step3q
.loop:
    TWO_TAPS        m0, m1, beforeq, beforeq + stepq, m5
    ADD_TWO_TAPS    beforeq + 2 * stepq, srcq, m6
    ADD_TWO_TAPS    srcq + 2 * stepq, srcq + stepq, m6
    ADD_TWO_TAPS    srcq + 4 * stepq, srcq + step3q, m5
    pmulhrsw        m0, m7
    pmulhrsw        m1, m7
    packuswb        m0, m1
    movu        [dstq], m0
    add           srcq, mmsize
    add        beforeq, mmsize
    add           dstq, mmsize
    sub         widthd, mmsize
    jg .loop
    RET

cglobal mvd_fuse_texture, 4, 5, 4, dst, src, stride, width, row
.loop:
    mov           rowq, srcq
    mova            m1, [rowq]
    pxor            m0, m0
%rep 8
    psadbw          m2, m1, [rowq + 1]
    add           rowq, strideq
    mova            m3, [rowq]
    psadbw          m1, m3
    paddw           m0, m2
    paddw           m0, m1
    SWAP             1, 3
%endrep
    punpckhqdq      m1, m0, m0
    paddw           m0, m1
    vextracti128   xm1, m0, 1
    punpcklwd      xm0, xm1
    movd        [dstq], xm0
    add           dstq, 4
    add           srcq, mmsize
    sub         widthd, mmsize
    jg .loop
    RET

cglobal mvd_fuse_window_sum, 2, 2, 3, src, stride
    pxor            m0, m0
    pxor            m2, m2
%rep 8
    TWO_ROWS         1, srcq, srcq + strideq
    lea           srcq, [srcq + 2 * strideq]
    psadbw          m1, m2
    paddd           m0, m1
%endrep
    vextracti128   xm1, m0, 1
    paddd          xm0, xm1
    punpckhqdq     xm1, xm0, xm0
    paddd          xm0, xm1
    movd           eax, xm0
    RET

%macro COMPARE_ROWS 2 ; number of the sum, pointer
    TWO_ROWS         5, %2 + upperq, %2 + lowerq
    psadbw          m5, m4
    paddd          m%1, m5
%endmacro

cglobal mvd_fuse_compare, 5, 10, 8, costs, own, ref3, stride, upper, lower, ref0, ref1, ref2
    movd           xm6, upperd
    vpbroadcastw    m6, xm6
    pxor            m7, m7
    psubw           m7, m6
    packuswb        m6, m6 ; the offset if it is positive
    packuswb        m7, m7 ; its magnitude if it is negative
    mov          ref0q, [ref3q]
    mov          ref1q, [ref3q + 8]
    mov          ref2q, [ref3q + 16]
    mov          ref3q, [ref3q + 24]
    xor         upperd, upperd
    mov         lowerq, strideq
    add        strideq, strideq
    REPX   {pxor x, x}, m0, m1, m2, m3
%rep 8
    TWO_ROWS         4, ownq + upperq, ownq + lowerq
    paddusb         m4, m6
    psubusb         m4, m7
    COMPARE_ROWS     0, ref0q
    COMPARE_ROWS     1, ref1q
    COMPARE_ROWS     2, ref2q
    COMPARE_ROWS     3, ref3q
    add         upperq, strideq
    add         lowerq, strideq
%endrep
    shufps          m0, m1, q2020
    shufps          m2, m3, q2020
    phaddd          m0, m2
    vextracti128   xm1, m0, 1
    paddd          xm0, xm1
    movu      [costsq], xm0
    RET

; Sets m8 to m11 to the blends of the rows 0 and 1, 2 and 3, and so on: one in each lane.
%macro LOAD_BLENDS 1 ; temporary
    mov             %1, [warpq + Warp.blend]
%assign %%i 0
%rep 4
    %assign %%r 8 + %%i
    vpbroadcastw m %+ %%r, [%1 + 4 * %%i]
    vpbroadcastw    m0, [%1 + 4 * %%i + 2]
    vpblendd  m %+ %%r, m0, 0xF0
    %assign %%i %%i + 1
%endrep
%endmacro

%macro PLACES 4 ; two pointers, the address of their places, what to add
    movsxd          %1, dword [%3]
    movsxd          %2, dword [%3 + 4]
    add             %1, %4
    add             %2, %4
%endmacro

; Blends two rows of 16 samples from the corners above and below.
%macro BLEND_ROWS 7 ; register numbers for the first and the last 8 samples, four pointers, blend
    TWO_ROWS        %1, %3 + upperq, %3 + lowerq
    TWO_ROWS         4, %4 + upperq, %4 + lowerq
    pavgb          m%1, m4
    TWO_ROWS         4, %5 + upperq, %5 + lowerq
    TWO_ROWS         5, %6 + upperq, %6 + lowerq
    pavgb           m4, m5
    punpckhbw      m%2, m%1, m4
    punpcklbw      m%1, m4
    pmaddubsw      m%1, %7
    pmaddubsw      m%2, %7
%endmacro

; Turns the sums in m0 and m1 into differences from the samples in m2.
%macro DIFFERENCE 0
    punpckhbw       m3, m2, m2
    punpcklbw       m2, m2
    REPX {pmaddubsw x, [pb_1]}, m2, m3
    REPX {paddw x, [pw_64]}, m0, m1
    REPX  {psrlw x, 7}, m0, m1
    psubw           m0, m2
    psubw           m1, m3
    packsswb        m0, m1
    pxor            m0, [pb_128]
%endmacro

%macro NEXT_ROWS 0
    lea         upperq, [upperq + 2 * strideq]
    lea         lowerq, [lowerq + 2 * strideq]
%endmacro

; The left half of what a corner covers ends a tile, and the right half is kept for the next.
%macro CORNER_ROWS 3 ; register number for the tile, blend, the kept half
    BLEND_ROWS      %1, 2, ref0q, ref1q, ref2q, ref3q, %2
    pmullw         m%1, m6
    paddw          m%1, %3
    pmullw          %3, m2, m7
    NEXT_ROWS
%endmacro

%macro END_FOUR_ROWS 0
    sub         upperq, strideq
    sub         upperq, stride3q
    add         upperq, ownq
    movq           xm2, [upperq]
    movq           xm3, [upperq + strideq]
    movhps         xm2, [upperq + 2 * strideq]
    movhps         xm3, [upperq + stride3q]
    vinserti128     m2, m2, xm3, 1
    DIFFERENCE
    add         upperq, dstq
    vextracti128   xm1, m0, 1
    movq                [upperq], xm0
    movq      [upperq + strideq], xm1
    movhps [upperq + 2 * strideq], xm0
    movhps   [upperq + stride3q], xm1
    mov         upperq, lowerq
    sub         upperq, strideq
%endmacro

%macro START_CORNER 0
    PLACES       ref0q, ref1q, aboveq, referenceq
    mov         upperq, strideq
    imul        upperq, -8
    add         upperq, referenceq
    PLACES       ref2q, ref3q, belowq, upperq
    add         aboveq, CORNER
    add         belowq, CORNER
    xor         upperd, upperd
    mov         lowerq, strideq
%endmacro

cglobal mvd_fuse_warp8, 3, 14, 16, dst, warp, width, own, reference, above, below, stride, upper, lower, \
                                   ref0, ref1, ref2, ref3
    LOAD_BLENDS  ref0q
    mova            m6, [right_share8]
    mova            m7, [pw_16]
    psubw           m7, m6
    mov           ownq, [warpq + Warp.own]
    mov     referenceq, [warpq + Warp.reference]
    mov         aboveq, [warpq + Warp.above]
    mov         belowq, [warpq + Warp.below]
    mov        strideq, [warpq + Warp.stride]
    DEFINE_ARGS dst, stride3, width, own, reference, above, below, stride, upper, lower, ref0, ref1, ref2, ref3
    lea       stride3q, [3 * strideq]
    sub     referenceq, 8
    sub           dstq, ownq
    REPX   {pxor x, x}, m12, m13, m14, m15
    START_CORNER
    CORNER_ROWS      0, m8,  m12
    CORNER_ROWS      0, m9,  m13
    CORNER_ROWS      0, m10, m14
    CORNER_ROWS      0, m11, m15
.loop:
    START_CORNER
    CORNER_ROWS      0, m8,  m12
    CORNER_ROWS      1, m9,  m13
    END_FOUR_ROWS
    CORNER_ROWS      0, m10, m14
    CORNER_ROWS      1, m11, m15
    END_FOUR_ROWS
    add           ownq, 8
    sub         widthd, 8
    jg .loop
    RET

; Sets m6 and m7 to the shares of the right corners in 16 columns, and m12 and m13 to those of the left.
%macro LOAD_SHARES 0
    mova            m6, [right_share16]
    mova            m7, [right_share16 + mmsize]
    mova           m13, [pw_16]
    psubw          m12, m13, m6
    psubw          m13, m7
%endmacro

%macro TILE_ROWS 1 ; blend
    BLEND_ROWS       0, 1, ref0q, ref1q, ref2q, ref3q, %1
    BLEND_ROWS       2, 3, ref4q, ref5q, ref6q, ref7q, %1
    pmullw          m0, m12
    pmullw          m1, m13
    pmullw          m2, m6
    pmullw          m3, m7
    paddw           m0, m2
    paddw           m1, m3
    TWO_ROWS         2, ownq + upperq, ownq + lowerq
    DIFFERENCE
    mova         [dstq + upperq], xm0
    vextracti128 [dstq + lowerq], m0, 1
    mov         upperq, lowerq
    add         upperq, [warpq + Warp.stride]
    mov         lowerq, upperq
    add         lowerq, [warpq + Warp.stride]
%endmacro

cglobal mvd_fuse_warp16, 3, 15, 14, dst, warp, width, own, corner, upper, lower, \
                                    ref0, ref1, ref2, ref3, ref4, ref5, ref6, ref7
    LOAD_BLENDS  ref0q
    LOAD_SHARES
    mov           ownq, [warpq + Warp.own]
    xor        cornerd, cornerd
.loop:
    mov         upperq, [warpq + Warp.reference]
    mov         lowerq, [warpq + Warp.above]
    PLACES       ref0q, ref1q, lowerq + cornerq, upperq
    sub         upperq, 16
    PLACES       ref4q, ref5q, lowerq + cornerq + CORNER, upperq
    imul        lowerq, [warpq + Warp.stride], -16
    add         upperq, lowerq
    mov         lowerq, [warpq + Warp.below]
    PLACES       ref6q, ref7q, lowerq + cornerq + CORNER, upperq
    add         upperq, 16
    PLACES       ref2q, ref3q, lowerq + cornerq, upperq
    xor         upperd, upperd
    mov         lowerq, [warpq + Warp.stride]
    TILE_ROWS       m8
    TILE_ROWS       m9
    TILE_ROWS      m10
    TILE_ROWS      m11
    add        cornerq, CORNER
    add           ownq, 16
    add           dstq, 16
    sub         widthd, 16
    jg .loop
    RET

%macro MEAN_OF_FOUR 5 ; result, four pointers
    movu            %1, [%2 + rowq]
    movu            m4, [%4 + rowq]
    pavgb           %1, [%3 + rowq]
    pavgb           m4, [%5 + rowq]
    pavgb           %1, m4
%endmacro

; Blends what the corners above and below put in 16 samples of two rows, and weighs that by the column.
%macro BLEND_HALF 7 ; two results, above, below, blend, the shares of the first and the last 8 columns
    punpckhbw       %2, %3, %4
    punpcklbw       %1, %3, %4
    pmaddubsw       %1, %5
    pmaddubsw       %2, %5
    pmullw          %1, %6
    pmullw          %2, %7
%endmacro

; Two rows of the 32 samples around a corner. Their left half ends a tile, and the right one is kept for the next.
%macro WIDE_CORNER_ROWS 3 ; number of the two rows, blend, whether there is a tile to end
    MEAN_OF_FOUR    m0, ref0q, ref1q, ref2q, ref3q
    MEAN_OF_FOUR    m1, ref4q, ref5q, ref6q, ref7q
    add           rowq, strideq
    MEAN_OF_FOUR    m2, ref0q, ref1q, ref2q, ref3q
    MEAN_OF_FOUR    m3, ref4q, ref5q, ref6q, ref7q
    vperm2i128     m14, m0, m2, q0301
    vperm2i128     m15, m1, m3, q0301
%if %3
    vinserti128     m2, m0, xm2, 1
    vinserti128     m3, m1, xm3, 1
    BLEND_HALF      m0, m1, m2, m3, %2, m6, m7
    paddw           m0, [rsp + 2 * %1 * mmsize]
    paddw           m1, [rsp + 2 * %1 * mmsize + mmsize]
    sub           rowq, strideq
    mova           xm2, [ownq + rowq]
    add           rowq, strideq
    vinserti128     m2, m2, [ownq + rowq], 1
    DIFFERENCE
    vextracti128 [dstq + rowq], m0, 1
    sub           rowq, strideq
    mova [dstq + rowq], xm0
    add           rowq, strideq
%endif
    BLEND_HALF      m0, m1, m14, m15, %2, m12, m13
    mova [rsp + 2 * %1 * mmsize], m0
    mova [rsp + 2 * %1 * mmsize + mmsize], m1
    add           rowq, strideq
%endmacro

%macro WIDE_CORNER 1 ; whether there is a tile to end
    mov           rowq, [warpq + Warp.reference]
    sub           rowq, 16
    mov          ref3q, [warpq + Warp.above]
    mov          ref7q, [warpq + Warp.below]
    add          ref3q, cornerq
    add          ref7q, cornerq
    PLACES       ref0q, ref1q, ref3q, rowq
    PLACES       ref2q, ref3q, ref3q + 8, rowq
    imul         ref4q, strideq, 16
    sub           rowq, ref4q
    PLACES       ref4q, ref5q, ref7q, rowq
    PLACES       ref6q, ref7q, ref7q + 8, rowq
    xor           rowd, rowd
    WIDE_CORNER_ROWS 0, m8,  %1
    WIDE_CORNER_ROWS 1, m9,  %1
    WIDE_CORNER_ROWS 2, m10, %1
    WIDE_CORNER_ROWS 3, m11, %1
    add        cornerq, CORNER
%endmacro

cglobal mvd_fuse_warp16x4, 3, 14, 16, -9 * mmsize, dst, warp, corner, own, stride, row, \
                                                   ref0, ref1, ref2, ref3, ref4, ref5, ref6, ref7
    %define widthd dword [rsp + 8 * mmsize]
    mov         widthd, cornerd
    LOAD_BLENDS  ref0q
    LOAD_SHARES
    mov           ownq, [warpq + Warp.own]
    mov        strideq, [warpq + Warp.stride]
    xor        cornerd, cornerd
    WIDE_CORNER      0
.loop:
    WIDE_CORNER      1
    add           ownq, 16
    add           dstq, 16
    sub         widthd, 16
    jg .loop
    RET

cglobal mvd_fuse_cell_sums, 4, 5, 3, dst, src, stride, width, row
    pxor            m2, m2
.loop:
    mov           rowq, srcq
    psadbw          m0, m2, [rowq]
%rep 7
    add           rowq, strideq
    psadbw          m1, m2, [rowq]
    paddw           m0, m1
%endrep
    STORE_CELLS   dstq, 0, 1
    add           dstq, 8
    add           srcq, mmsize
    sub         widthd, mmsize
    jg .loop
    RET

; m7 is the centre, signed.
%macro TAP 4-5 ; number, register for the plain term, two addresses, register for the sum of its magnitudes
    pxor            m4, m8, [%3]
    pxor            m5, m8, [%4]
    psubsb          m4, m7
    psubsb          m5, m7
    paddsb          %2, m4, m5
    REPX {pminsb x, m9}, m4, m5
    REPX {pmaxsb x, m10}, m4, m5
    paddb           m4, m5
    pxor            m4, m8
    pxor            m5, %2, m8
    mova [termsq + (2 * %1 + 1) * TERM], m4
    mova [termsq +  2 * %1      * TERM], m5
%if %0 == 5
    psadbw          m5, m8
    paddw           %5, m5
%endif
%endmacro

%macro WEIGH_TAPS 3 ; two signed terms and the results, weight
    punpckhbw       m4, %1, %2
    punpcklbw       m5, %1, %2
    mova            m6, [%3]
    pmaddubsw       %1, m6, m5
    pmaddubsw       %2, m6, m4
%endmacro

cglobal mvd_fuse_own_terms, 4, 6, 16, terms, sums, top, stride, stride3, rows
    mova            m8, [pb_128]
    mova            m9, [pb_4]
    mova           m10, [pb_m4]
    REPX   {pxor x, x}, m11, m12, m13, m14, m15
    lea       stride3q, [3 * strideq]
    sub           topq, strideq
    sub           topq, strideq
    mov          rowsd, 8
.loop:
    pxor            m7, m8, [topq + 2 * strideq]
    TAP              0, m0, topq + 2 * strideq - 1, topq + 2 * strideq + 1, m11
    TAP              1, m1, topq + strideq,         topq + stride3q,        m12
    TAP              2, m2, topq + strideq - 1,     topq + stride3q + 1,    m13
    TAP              3, m3, topq + strideq + 1,     topq + stride3q - 1,    m14
    TAP              4, m6, topq + 2 * strideq - 2, topq + 2 * strideq + 2
    TAP              5, m6, topq,                   topq + 4 * strideq
    WEIGH_TAPS      m0, m1, pb_2
    WEIGH_TAPS      m2, m3, pb_1
    paddw           m0, m2
    paddw           m1, m3
    REPX {pmulhrsw x, [pw_m4096]}, m0, m1
    packsswb        m0, m1
    pxor            m0, m8
    mova [termsq + 12 * TERM], m0
    psadbw          m0, m8
    paddw          m15, m0
    add           topq, strideq
    add         termsq, ROW
    dec          rowsd
    jg .loop
    STORE_CELLS  sumsq,      11, 0
    STORE_CELLS  sumsq + 8,  12, 0
    STORE_CELLS  sumsq + 16, 13, 0
    STORE_CELLS  sumsq + 24, 14, 0
    STORE_CELLS  sumsq + 32, 15, 0
    RET

%macro COLUMN_SUMS 2 ; register number, offset
    movq          xm%1, [upq + %2]
    movq           xm3, [midq + %2]
    movq           xm4, [downq + %2]
    paddw         xm%1, xm3
    paddw         xm%1, xm4
    pmovzxwq       m%1, xm%1
%endmacro

; The result is inverted, so that pavgb rounds the columns down.
%macro BLUR_ROW 2 ; result, address
    movu            %1, [%2 - 1]
    pavgb           %1, [%2 + 1]
    pavgb           %1, [%2]
    pxor            %1, m8
%endmacro

cglobal mvd_fuse_neighbour_terms, 5, 9, 13, terms, match, difference, detail, sums, up, mid, down, stride
    mov            upq, [differenceq + Difference.sums]
    mov           midq, [differenceq + Difference.sums + 8]
    mov          downq, [differenceq + Difference.sums + 16]
    COLUMN_SUMS      0, -2
    COLUMN_SUMS      1, 0
    COLUMN_SUMS      2, 2
    paddd           m0, m1
    paddd           m0, m2
    pmuludq         m0, [pq_1820]
    paddd           m0, [pq_half]
    psrld           m0, 20
    pshufb          m9, m0, [first_bytes]
    STORE_CELLS matchq, 0, 1

    mov        strideq, [differenceq + Difference.stride]
    mov           midq, [differenceq + Difference.strip + 8]
    mov          downq, [differenceq + Difference.strip + 16]
    imul           upq, strideq, 7
    add            upq, [differenceq + Difference.strip]
    pcmpeqb         m8, m8
    mova            m7, [pb_128]
    REPX   {pxor x, x}, m10, m11, m12 ; mismatch, detail, zero
    BLUR_ROW        m0, upq
    BLUR_ROW        m1, midq
%assign y 0
%rep 8
    mova            m3, [midq]
    add           midq, strideq
%if y < 7
    BLUR_ROW        m2, midq
%else
    BLUR_ROW        m2, downq
%endif
    pavgb           m0, m2
    pavgb           m0, m1
    pxor            m0, m8
    mova [termsq + y * ROW], m3
    mova [termsq + y * ROW + TERM], m0
    psadbw          m4, m3, m9
    paddw          m10, m4
    pxor            m5, m7, [detailq + y * ROW]
    pxor            m3, m7
    pxor            m0, m7
    psubsb          m3, m0
    paddsb          m3, m5
    pabsb           m3, m3
    psadbw          m3, m12
    paddw          m11, m3
    SWAP             0, 1, 2
    %assign y y + 1
%endrep

    pmovzxwq        m0, [sumsq]
    psubd          m11, m0
    pmulld         m11, [pq_12]
    psubd          m12, m11
    mova            m0, [pq_6]
    pcmpgtd        m11, m10
    pcmpgtd        m12, m10
    pand           m11, m0
    pandn          m12, m0
    paddd           m0, m11, m12
    mova            m1, [pq_96]
%rep 5
    pcmpgtd         m2, m10, m1
    psubd           m0, m2
    paddd           m1, m1
%endrep
    STORE_CELLS matchq + 8, 0, 1
    RET

%macro SPREAD_CELLS 3 ; results for the even and odd cells, address of a word for each
    vpbroadcastq    %2, [%3]
    pshufb          %1, %2, m14
    pshufb          %2, m15
%endmacro

%macro WEIGH_ROW 3 ; row, sums for the even and odd cells
    mova            m9, [termq + %1 * ROW]
    mova           m10, [termq + %1 * ROW + TERM]
    punpcklbw       m8, m9, m10
    punpckhbw       m9, m10
    pmaddubsw       m8, m12
    pmaddubsw       m9, m13
    paddw           %2, m8
    paddw           %3, m9
%endmacro

%macro STORE_SUM 3
    vperm2i128      m8, %2, %3, q0200
    vperm2i128      m9, %2, %3, q0301
    mova [sumq + 2 * %1 * ROW], m8
    mova [sumq + 2 * %1 * ROW + mmsize], m9
%endmacro

cglobal mvd_fuse_weigh, 5, 8, 16, sum, terms, weights, start, nb_pairs, term, pair, halves
    mova           m14, [even_cells]
    mova           m15, [odd_cells]
    mov        halvesd, 2
.half:
    SPREAD_CELLS    m0, m1, startq
    REPX  {mova x, m0}, m2, m4, m6
    REPX  {mova x, m1}, m3, m5, m7
    mov          termq, termsq
    xor          paird, paird
.pair:
    SPREAD_CELLS   m12, m13, weightsq + 8 * pairq
    WEIGH_ROW        0, m0, m1
    WEIGH_ROW        1, m2, m3
    WEIGH_ROW        2, m4, m5
    WEIGH_ROW        3, m6, m7
    add          termq, 2 * TERM
    inc          paird
    cmp          paird, nb_pairsd
    jl .pair
    STORE_SUM        0, m0, m1
    STORE_SUM        1, m2, m3
    STORE_SUM        2, m4, m5
    STORE_SUM        3, m6, m7
    add           sumq, 8 * ROW
    add         termsq, 4 * ROW
    dec        halvesd
    jg .half
    RET

%macro CORRECT 2 ; bits, the factor that rounds the sum
cglobal mvd_fuse_correct%1, 5, 6, 7, dst, dst_stride, src, src_stride, sum, rows
    mova            m4, [%2]
%if %1 > 8
    mova            m5, [pw_1023]
    pxor            m6, m6
%endif
    mov          rowsd, 8
.loop:
    pmulhrsw        m0, m4, [sumq]
    pmulhrsw        m1, m4, [sumq + mmsize]
%if %1 > 8
    pminuw          m2, m5, [srcq]
    pminuw          m3, m5, [srcq + mmsize]
%else
    pmovzxbw        m2, [srcq]
    pmovzxbw        m3, [srcq + mmsize / 2]
%endif
    paddw           m0, m2
    paddw           m1, m3
%if %1 > 8
    CLIPW           m0, m6, m5
    CLIPW           m1, m6, m5
    movu [dstq + mmsize], m1
%else
    packuswb        m0, m1
    vpermq          m0, m0, q3120
%endif
    movu        [dstq], m0
    add           sumq, 2 * mmsize
    add           srcq, src_strideq
    add           dstq, dst_strideq
    dec          rowsd
    jg .loop
    RET
%endmacro

CORRECT  8, pw_256
CORRECT 10, pw_1024

cglobal mvd_fuse_gather, 3, 3, 2, dst, src, zero
    movd           xm1, zerod
    vpbroadcastw    m1, xm1
%assign i 0
%rep 2
    movq           xm0, [srcq + 4 * i * ROW]
    movhps         xm0, [srcq + 4 * i * ROW + 2 * ROW]
    pmovzxbw        m0, xm0
    psubw           m0, m1
    mova [dstq + i * mmsize], m0
    %assign i i + 1
%endrep
    RET

%macro PRODUCT 1 ; number of the register and of the signal
    pmaddwd        m%1, m5, [othersq + 2 * %1 * mmsize]
    pmaddwd         m4, m6, [othersq + 2 * %1 * mmsize + mmsize]
    paddd          m%1, m4
%endmacro

cglobal mvd_fuse_products, 4, 4, 7, dst, one, others, count
    mova            m5, [oneq]
    mova            m6, [oneq + mmsize]
.loop:
    REPX   {PRODUCT x}, 0, 1, 2, 3
    phaddd          m0, m1
    phaddd          m2, m3
    phaddd          m0, m2
    vextracti128   xm1, m0, 1
    paddd          xm0, xm1
    movu        [dstq], xm0
    add        othersq, 8 * mmsize
    add           dstq, 16
    sub         countd, 4
    jg .loop
    RET

%endif
