;*****************************************************************************
;* Macros for functions of the type MVDKernel
;*
;* This file is part of FFmpeg-MVD.
;*
;* SPDX-License-Identifier: LGPL-2.1-or-later
;*****************************************************************************

%include "libavutil/x86/x86util.asm"

; The parameters, as in libavfilter/mvd/engine/dsp.h
struc Affine
    .gain:          resw 1
    .offset:        resw 1
    .shift:         resw 1
    .min:           resw 1
    .max:           resw 1
endstruc

struc Product
    .limit:         resw 1
    .shift:         resw 1
endstruc

struc Merge
    .tolerance:     resw 1
    .alpha:         resw 1
endstruc

struc Classify
    .noise:         resw 1
    .mismatch_step: resw 3
    .activity_step: resw 2
    .tolerance:     resw 1
endstruc

struc Blend
    .nb_terms:      resw 1
    .limit:         resw 1
    .reserved:      resw 6
    .weight:        resb 8 * 16
endstruc

%macro KERNEL 3-* ; name, vector registers, the names of the sources
%assign  nb_sources %0 - 2
%assign  nb_regs    4 + nb_sources
%xdefine SOURCES    %{3:-1}
cglobal mvd_%1, 4, nb_regs, %2, dst, src, param, width, SOURCES
%endmacro

; Loads the sources' pointers. x, the offset in bytes, then takes the place of src.
%macro BEGIN_ROW 0
%assign %%i 0
%rep nb_sources
    %assign %%r 4 + %%i
    mov       r %+ %%r, [srcq + 8 * %%i]
    %assign %%i %%i + 1
%endrep
    DEFINE_ARGS dst, x, param, width, SOURCES
    add         widthd, widthd
    xor             xd, xd
.loop:
%endmacro

%macro END_ROW 1-2 a ; result, u if dst need not be aligned
    mov%2  [dstq + xq], %1
    add             xq, mmsize
    cmp             xq, widthq
    jl .loop
    RET
%endmacro

%macro ABSDIFF 3 ; a and result, b, temporary
    pminsw          %3, %1, %2
    pmaxsw          %1, %2
    psubsw          %1, %3
%endmacro
