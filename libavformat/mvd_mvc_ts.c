/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/mathematics.h"
#include "libavutil/mem.h"

#include "libavcodec/h264.h"
#include "libavcodec/mvd_mvc_sets.h"
#include "libavcodec/startcode.h"

#include "internal.h"
#include "mpegts.h"
#include "mvd_mvc_ts.h"
#include "mvd_stereo.h"

#define MVC_EXTENSION_DESCRIPTOR 0x31

/* How long the base view waits for the second. After a seek in an .ssif, that takes a whole extent. */
#define MAX_WAITING 64
#define MAX_BYTES   (96 << 20)
#define MAX_PACKETS 8192

enum { BASE, SECOND };

int ff_mvd_joiner_add_pid(MVDViewJoiner *j, int program, int pid, const uint8_t *descriptors, int size)
{
    if (j->stream)
        return pid == j->pid;

    j->stream = av_mallocz(sizeof(FFStream));
    if (j->stream)
        j->stream->codecpar = avcodec_parameters_alloc();
    if (!j->stream || !j->stream->codecpar) {
        av_freep(&j->stream);
        return AVERROR(ENOMEM);
    }
    j->stream->index              = -1;
    j->stream->codecpar->codec_id = AV_CODEC_ID_H264;
    j->program = program;
    j->pid     = pid;

    for (int i = 0; i + 7 <= size; i += 2 + descriptors[i + 1]) {
        const int is_unknown = descriptors[i + 6] & 0x80, is_left = descriptors[i + 6] & 0x40;

        if (descriptors[i] == MVC_EXTENSION_DESCRIPTOR && descriptors[i + 1] >= 5 && !is_unknown)
            j->base_eye = is_left ? AV_PRIMARY_EYE_LEFT : AV_PRIMARY_EYE_RIGHT;
    }
    return 1;
}

static int find_base(MVDViewJoiner *j, AVFormatContext *s, AVStream *st)
{
    const AVProgram *program = NULL;
    AVStereo3D *stereo;

    if (j->base || st->codecpar->codec_tag != STREAM_TYPE_VIDEO_H264)
        return 0;
    do
        program = av_find_program_from_stream(s, (AVProgram *)program, st->index);
    while (program && program->id != j->program);
    /* A disc lists its picture in picture after the film. */
    for (unsigned i = 0; program && !j->base; i++)
        if (s->streams[program->stream_index[i]]->codecpar->codec_tag == STREAM_TYPE_VIDEO_H264)
            j->base = s->streams[program->stream_index[i]];
    if (!j->base || !j->base_eye)
        return 0;

    stereo = ff_mvd_stereo_edit(j->base->codecpar);
    if (!stereo)
        return AVERROR(ENOMEM);
    stereo->primary_eye = j->base_eye;
    ffstream(j->base)->need_context_update = 1;
    return 0;
}

static int push(MVDViewQueue *q, AVPacket *pkt)
{
    const int size = pkt->size;
    const int ret  = avpriv_packet_list_put(&q->list, pkt, NULL, 0);

    if (ret < 0) {
        av_packet_unref(pkt);
        return ret;
    }
    q->count++;
    q->bytes += size;
    return 0;
}

static void pop(MVDViewQueue *q, AVPacket *pkt)
{
    av_packet_unref(pkt);
    avpriv_packet_list_get(&q->list, pkt);
    q->count--;
    q->bytes -= pkt->size;
}

static int is_full(const MVDViewQueue *q)
{
    return q->bytes > MAX_BYTES || q->count > MAX_PACKETS;
}

static void clear(MVDViewJoiner *j)
{
    for (int view = BASE; view <= SECOND; view++) {
        avpriv_packet_list_free(&j->queue[view].list);
        j->queue[view] = (MVDViewQueue){ 0 };
    }
}

/* @return the size of the access unit at the start of data, which ends at the next delimiter */
static int unit_size(const uint8_t *data, int size, int delimiter)
{
    const uint8_t *p = data + FFMIN(size, 4), *end = data + size;

    while (p < end) {
        uint32_t state = UINT32_MAX;

        p = avpriv_find_start_code(p, end, &state);
        if ((state & 0xFFFFFF1F) == (0x100 | delimiter))
            return p - 4 - !p[-5] - data;
    }
    return size;
}

/* A PES packet may hold both fields of a frame, each of which is followed by its own second view. */
static int join(AVPacket *pkt, const AVPacket *base, const AVPacket *second)
{
    const AVPacket *views[2] = { base, second };
    int done[2] = { 0 };
    int ret = av_new_packet(pkt, base->size + second->size);

    if (ret >= 0)
        ret = av_packet_copy_props(pkt, base);
    if (ret < 0)
        return ret;
    while (done[BASE] + done[SECOND] < pkt->size) {
        for (int v = BASE; v <= SECOND; v++) {
            const uint8_t *data = views[v]->data + done[v];
            const int size = unit_size(data, views[v]->size - done[v], v == BASE ? H264_NAL_AUD : MVD_NAL_VIEW_DELIMITER);

            memcpy(pkt->data + done[BASE] + done[SECOND], data, size);
            done[v] += size;
        }
    }
    /* Seeking to it must find both. */
    pkt->pos = FFMIN(base->pos, second->pos);
    return 0;
}

static int output_pair(MVDViewJoiner *j, AVPacket *pkt, int nb_stale)
{
    AVPacket *base = av_packet_alloc(), *second = av_packet_alloc();
    int ret = AVERROR(ENOMEM);

    if (base && second) {
        pop(&j->queue[BASE], base);
        for (int i = 0; i <= nb_stale; i++)
            pop(&j->queue[SECOND], second);
        ret = join(pkt, base, second);
    }
    av_packet_free(&base);
    av_packet_free(&second);
    j->is_seeking = 0;
    return ret < 0 ? ret : 1;
}

/* @return whether the first packet of the base view has been put into pkt, or an error */
static int output(MVDViewJoiner *j, AVPacket *pkt)
{
    MVDViewQueue *base = &j->queue[BASE];
    const PacketList *seconds = &j->queue[SECOND].list;

    while (base->count) {
        const int64_t time = base->list.head->pkt.dts;
        const int64_t last = seconds->head ? seconds->tail->pkt.dts : AV_NOPTS_VALUE;
        const int is_passed = last != AV_NOPTS_VALUE && (time == AV_NOPTS_VALUE || av_compare_mod(last, time, 1ULL << 33) > 0);
        int nb_stale = 0;

        /* A packet without a time goes only with another that is next. */
        for (const PacketListEntry *e = seconds->head; e && (!nb_stale || time != AV_NOPTS_VALUE); e = e->next, nb_stale++)
            if (e->pkt.dts == time)
                return output_pair(j, pkt, nb_stale);

        j->is_absent |= j->is_seeking && j->has_second ? is_full(base) : base->count > MAX_WAITING;
        if (!is_passed && !j->is_absent && !j->error)
            return 0;
        pop(base, pkt);
        /* If a seek has gone past the second view of a picture, it goes on to the first whole one. */
        if (!j->is_seeking || !is_passed)
            return 1;
        av_packet_unref(pkt);
    }
    return 0;
}

/* @return whether the packet is of neither view, or an error */
static int take(MVDViewJoiner *j, AVFormatContext *s, AVPacket *pkt)
{
    int ret;

    if (pkt->stream_index >= 0) {
        ret = find_base(j, s, s->streams[pkt->stream_index]);
        if (ret < 0)
            return ret;
        return s->streams[pkt->stream_index] == j->base ? push(&j->queue[BASE], pkt) : 1;
    }
    j->has_second = 1;
    j->is_absent  = 0;
    ret = push(&j->queue[SECOND], pkt);
    while (is_full(&j->queue[SECOND]) || (j->base && j->base->discard == AVDISCARD_ALL && j->queue[SECOND].count))
        pop(&j->queue[SECOND], pkt);
    av_packet_unref(pkt);
    return ret;
}

int ff_mvd_joiner_read(MVDViewJoiner *j, AVFormatContext *s, AVPacket *pkt, int (*read)(AVFormatContext *, AVPacket *))
{
    const int64_t position = avio_tell(s->pb);
    int ret;

    if (j->stream && position != j->position) {
        clear(j);
        j->error      = j->is_absent = 0;
        j->is_seeking = j->position && position > ffformatcontext(s)->data_offset;
    }
    while (!(ret = output(j, pkt)) && !j->error) {
        ret = read(s, pkt);
        if (!j->stream || ret == AVERROR(EAGAIN))
            break;
        j->error = FFMIN(ret, 0);
        ret      = j->error ? 0 : take(j, s, pkt);
        if (ret)
            break;
    }
    j->position = avio_tell(s->pb);
    if (ret || !j->error)
        return FFMIN(ret, 0);

    if (j->has_second && !j->base && j->error == AVERROR_EOF && !j->is_seeking)
        av_log(s, AV_LOG_ERROR, "This is only the second view of MVC. Open the .ssif of the same disc, which has both.\n");
    ret      = j->error;
    j->error = 0;
    return ret;
}

void ff_mvd_joiner_uninit(MVDViewJoiner *j)
{
    clear(j);
    if (j->stream)
        avcodec_parameters_free(&j->stream->codecpar);
    av_freep(&j->stream);
}
