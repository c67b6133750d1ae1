/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "libavutil/avstring.h"
#include "libavutil/mem.h"

#include "log.h"
#include "packet_spool.h"
#include "temporary.h"

#define MAX_HEAD_SIZE   (2 << 20)
#define PACKET_OVERHEAD 384

static int cannot_spool(int err)
{
    return fail(err, "Cannot keep the sound that waits for pictures in '%s': %s. Set TMPDIR to a "
                "folder with room.", temporary_folder(), av_err2str(err));
}

static int open_file(PacketSpool *s)
{
    char *name = av_asprintf("%s/ffmvd-XXXXXX", temporary_folder());
    int ret = 0;

    if (!name)
        return AVERROR(ENOMEM);
    s->file     = mkstemp(name);
    s->has_file = s->file >= 0;
    if (s->has_file)
        unlink(name);
    else
        ret = cannot_spool(AVERROR(errno));
    av_free(name);
    return ret;
}

static int put_bytes(PacketSpool *s, const void *data, size_t size)
{
    for (size_t done = 0; done < size;) {
        const ssize_t count = pwrite(s->file, (const char *)data + done, size - done, s->write_at);

        if (count <= 0)
            return cannot_spool(count ? AVERROR(errno) : AVERROR(EIO));
        done        += count;
        s->write_at += count;
    }
    return 0;
}

static int get_bytes(PacketSpool *s, void *data, size_t size)
{
    const ssize_t count = pread(s->file, data, size, s->read_at);

    if (count != (ssize_t)size)
        return cannot_spool(count < 0 ? AVERROR(errno) : AVERROR(EIO));
    s->read_at += size;
    return 0;
}

/* The structures are stored as they are, each followed by its data. */
static int store(PacketSpool *s, const AVPacket *packet)
{
    int ret = s->has_file ? 0 : open_file(s);

    if (ret >= 0)
        ret = put_bytes(s, packet, sizeof(*packet));
    if (ret >= 0)
        ret = put_bytes(s, packet->data, packet->size);
    for (int i = 0; i < packet->side_data_elems && ret >= 0; i++) {
        ret = put_bytes(s, &packet->side_data[i], sizeof(*packet->side_data));
        if (ret >= 0)
            ret = put_bytes(s, packet->side_data[i].data, packet->side_data[i].size);
    }
    return ret;
}

static int load(PacketSpool *s, AVPacket *packet)
{
    AVPacket stored;
    int nb_side_data;
    int ret = get_bytes(s, &stored, sizeof(stored));

    if (ret < 0)
        return ret;
    nb_side_data           = stored.side_data_elems;
    stored.side_data_elems = 0;
    stored.opaque_ref      = NULL;
    ret = av_new_packet(packet, stored.size);
    if (ret >= 0)
        ret = av_packet_copy_props(packet, &stored);
    if (ret >= 0)
        ret = get_bytes(s, packet->data, packet->size);
    for (int i = 0; i < nb_side_data && ret >= 0; i++) {
        AVPacketSideData side;

        ret = get_bytes(s, &side, sizeof(side));
        if (ret < 0)
            return ret;
        side.data = av_packet_new_side_data(packet, side.type, side.size);
        ret = side.data ? get_bytes(s, side.data, side.size) : AVERROR(ENOMEM);
    }
    return ret;
}

static int push_to_head(PacketSpool *s, const AVPacket *packet)
{
    s->head_size += packet->size + PACKET_OVERHEAD;
    return packet_queue_push(&s->head, packet);
}

int packet_spool_push(PacketSpool *s, const AVPacket *packet)
{
    return s->write_at || s->head_size >= MAX_HEAD_SIZE ? store(s, packet) : push_to_head(s, packet);
}

const AVPacket *packet_spool_peek(const PacketSpool *s)
{
    return packet_queue_peek(&s->head, 0);
}

int packet_spool_pop(PacketSpool *s, AVPacket **packet)
{
    int ret = 0;

    *packet       = packet_queue_pop(&s->head);
    s->head_size -= (*packet)->size + PACKET_OVERHEAD;
    while (ret >= 0 && s->read_at < s->write_at && s->head_size < MAX_HEAD_SIZE) {
        AVPacket *next = av_packet_alloc();

        ret = next ? load(s, next) : AVERROR(ENOMEM);
        if (ret >= 0)
            ret = push_to_head(s, next);
        av_packet_free(&next);
    }
    if (s->read_at == s->write_at)
        s->read_at = s->write_at = 0;
    return ret;
}

void packet_spool_free(PacketSpool *s)
{
    packet_queue_free(&s->head);
    if (s->has_file)
        close(s->file);
    *s = (PacketSpool){ 0 };
}
