/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Joins the second view of H.264 MVC, which a transport stream carries in a PID of its own, to the base view.
 *
 * An .ssif has the two in alternate extents of some seconds, with that of the second view first.
 */

#ifndef AVFORMAT_MVD_MVC_TS_H
#define AVFORMAT_MVD_MVC_TS_H

#include "libavutil/stereo3d.h"

#include "libavcodec/packet_internal.h"

#include "avformat.h"

#define MVD_STREAM_TYPE_MVC 0x20

typedef struct MVDViewQueue {
    PacketList list;
    int count;
    int64_t bytes;
} MVDViewQueue;

/** It starts zeroed. */
typedef struct MVDViewJoiner {
    AVStream *stream;   ///< for the PID of the second view; not among those of the file
    int pid, program;
    enum AVStereo3DPrimaryEye base_eye;

    AVStream *base;
    MVDViewQueue queue[2];
    int64_t position;   ///< where reading stopped
    int has_second;     ///< it has had a packet
    int is_absent;      ///< it has been waited for in vain, and has had no packet since
    int is_seeking;     ///< no pair has been joined since a seek
    int error;          ///< that ended reading, and is returned once the queues are empty
} MVDViewJoiner;

/**
 * Take an entry of a PMT whose type is MVD_STREAM_TYPE_MVC.
 *
 * @param descriptors of that entry
 * @return 1 if its PES packets are to go to MVDViewJoiner.stream, 0 if it is a further one, or an error
 */
int ff_mvd_joiner_add_pid(MVDViewJoiner *j, int program, int pid, const uint8_t *descriptors, int size);

/** Read a packet by way of the demuxer's own function. */
int ff_mvd_joiner_read(MVDViewJoiner *j, AVFormatContext *s, AVPacket *pkt, int (*read)(AVFormatContext *, AVPacket *));

void ff_mvd_joiner_uninit(MVDViewJoiner *j);

#endif /* AVFORMAT_MVD_MVC_TS_H */
