/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/mem.h"

#include "decode.h"
#include "mvd_damage.h"

/* Beside the FF_DECODE_ERROR flags, which tell of errors in the picture itself. */
#define IS_DAMAGED (1 << 30)

static int *flags_of(const AVBufferRef *decode_data)
{
    return &((FrameDecodeData *)decode_data->data)->decode_error_flags;
}

/* Each slice of a picture names its references again. */
static int is_listed(const MVDDependencies *s, const AVFrame *picture, const AVFrame *reference)
{
    for (int i = s->count - 1; i >= 0; i--) {
        const MVDDependency *d = &s->list[i];

        if (d->picture->data != picture->private_ref->data)
            break;
        if (!d->reference || (reference && d->reference->data == reference->private_ref->data))
            return 1;
    }
    return 0;
}

int ff_mvd_damage_add(AVCodecContext *avctx, const AVFrame *picture, const AVFrame *reference)
{
    MVDDependencies *s = ff_decode_dependencies(avctx);
    MVDDependency *list, entry = { 0 };

    if (!picture->private_ref || (reference && !reference->private_ref))
        return 0;
    if (is_listed(s, picture, reference))
        return 0;

    list = av_fast_realloc(s->list, &s->allocated, (s->count + 1) * sizeof(*list));
    if (!list)
        return AVERROR(ENOMEM);
    s->list = list;

    entry.picture = av_buffer_ref(picture->private_ref);
    if (reference)
        entry.reference = av_buffer_ref(reference->private_ref);
    if (!entry.picture || (reference && !entry.reference)) {
        av_buffer_unref(&entry.picture);
        av_buffer_unref(&entry.reference);
        return AVERROR(ENOMEM);
    }
    list[s->count++] = entry;
    return 0;
}

static void clear(MVDDependencies *s)
{
    for (int i = 0; i < s->count; i++) {
        av_buffer_unref(&s->list[i].picture);
        av_buffer_unref(&s->list[i].reference);
    }
    s->count = 0;
}

void ff_mvd_damage_resolve(AVCodecContext *avctx)
{
    MVDDependencies *s = ff_decode_dependencies(avctx);

    for (int i = 0; i < s->count; i++) {
        const MVDDependency *d = &s->list[i];

        if (!d->reference || *flags_of(d->reference))
            *flags_of(d->picture) |= IS_DAMAGED;
    }
    clear(s);
}

void ff_mvd_damage_export(AVFrame *frame)
{
    const int flags = *flags_of(frame->private_ref);

    frame->decode_error_flags |= flags & ~IS_DAMAGED;
    if (flags)
        frame->flags |= AV_FRAME_FLAG_CORRUPT;
}

void ff_mvd_damage_uninit(AVCodecContext *avctx)
{
    MVDDependencies *s = ff_decode_dependencies(avctx);

    clear(s);
    av_freep(&s->list);
    s->allocated = 0;
}
