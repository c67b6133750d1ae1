/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/*
 * The decoders flag a picture that is corrupt or lacks a reference, but not those
 * that refer to it. Whatever is decoded after it, up to a keyframe, may be wrong too.
 */

#include <stdatomic.h>

#include "libavutil/mem.h"

#include "libmvdutil/core/queue.h"

#include "damage.h"

/* More than the pictures that a decoder can hold back, on all its threads. */
#define RING_SIZE 256

/* No picture is shown more than this many after one that is decoded later, in two layers. */
#define MAX_REORDERED 32

enum PictureState {
    CORRUPT_DATA = 1 << 0,
    RECEIVED     = 1 << 1,
    SECOND_LAYER = 1 << 2, ///< of MV-HEVC; the base layer does not depend on it
};

/** Pictures are numbered from 1 in decoding order, in AVFrame.opaque. */
struct DamageTracker {
    atomic_int states[RING_SIZE];

    /* The decoder's side */
    uintptr_t latest;
    int64_t latest_pts;
    int latest_view_id;

    /* The receiver's side */
    FrameQueue waiting;
    uintptr_t latest_key;   ///< of those received
    uintptr_t checked;      ///< the pictures up to this one have been looked at
    uintptr_t first_bad[2]; ///< by layer: since the last keyframe, or 0
};

static atomic_int *state_of(DamageTracker *t, uintptr_t number)
{
    return &t->states[number % RING_SIZE];
}

/* Calls are never concurrent, and come in decoding order. */
static int get_buffer(AVCodecContext *decoder, AVFrame *frame, int flags)
{
    DamageTracker *t = decoder->opaque;
    const AVFrameSideData *sd = av_frame_get_side_data(frame, AV_FRAME_DATA_VIEW_ID);
    const int view_id = sd ? *(const int *)sd->data : 0;
    const int same_packet = t->latest && frame->pts == t->latest_pts && frame->pts != AV_NOPTS_VALUE;

    /* More buffers for one picture are for film grain, or stand in for lost references. */
    if (!same_packet || view_id != t->latest_view_id)
        atomic_store(state_of(t, ++t->latest), same_packet ? SECOND_LAYER : 0);
    t->latest_pts     = frame->pts;
    t->latest_view_id = view_id;
    frame->opaque     = (void *)t->latest;
    return avcodec_default_get_buffer2(decoder, frame, flags);
}

DamageTracker *damage_alloc(AVCodecContext *decoder)
{
    DamageTracker *t = av_mallocz(sizeof(*t));

    if (t) {
        decoder->opaque      = t;
        decoder->get_buffer2 = get_buffer;
    }
    return t;
}

void damage_free(DamageTracker **tracker)
{
    if (*tracker)
        frame_queue_free(&(*tracker)->waiting);
    av_freep(tracker);
}

static int is_corrupt(const AVFrame *frame)
{
    return frame->decode_error_flags || frame->flags & AV_FRAME_FLAG_CORRUPT;
}

static int layer_of(DamageTracker *t, uintptr_t number)
{
    return !!(atomic_load(state_of(t, number)) & SECOND_LAYER);
}

int damage_put(DamageTracker *t, const AVFrame *frame)
{
    const uintptr_t number = (uintptr_t)frame->opaque;

    atomic_fetch_or(state_of(t, number), RECEIVED | (is_corrupt(frame) ? CORRUPT_DATA : 0));
    if (frame->flags & AV_FRAME_FLAG_KEY)
        t->latest_key = number;
    return frame_queue_push(&t->waiting, frame);
}

static void note_bad(DamageTracker *t, uintptr_t number)
{
    for (int layer = layer_of(t, number); layer < 2; layer++)
        if (!t->first_bad[layer] || number < t->first_bad[layer])
            t->first_bad[layer] = number;
}

/* Look at the pictures up to a number, until all that follow are bad. Returns 0 if one of them is still to come. */
static int check_up_to(DamageTracker *t, uintptr_t number, int drained)
{
    const int may_come = !drained && t->latest_key <= number && !frame_queue_peek(&t->waiting, MAX_REORDERED);

    for (; !t->first_bad[0] && t->checked < number; t->checked++) {
        const int state = atomic_load(state_of(t, t->checked + 1));

        if (state & CORRUPT_DATA)
            note_bad(t, t->checked + 1);
        else if (!(state & RECEIVED) && may_come)
            return 0;
    }
    return 1;
}

int damage_get(DamageTracker *t, AVFrame *frame, int drained)
{
    AVFrame *next = frame_queue_peek(&t->waiting, 0);
    const uintptr_t number = next ? (uintptr_t)next->opaque : 0;
    const int layer = layer_of(t, number);

    if (!next)
        return 0;
    /* A keyframe does not need the references that it lists. */
    if (next->flags & AV_FRAME_FLAG_KEY) {
        t->checked = number;
        if (!layer)
            t->first_bad[0] = t->first_bad[1] = 0;
    }
    if (!check_up_to(t, number, drained))
        return 0;
    if (is_corrupt(next))
        note_bad(t, number);

    next = frame_queue_pop(&t->waiting);
    av_frame_move_ref(frame, next);
    av_frame_free(&next);
    frame->opaque = NULL;
    if (t->first_bad[layer] && number >= t->first_bad[layer])
        frame->flags |= AV_FRAME_FLAG_CORRUPT;
    return 1;
}
