/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "rate_check.h"

int rate_check_put(RateCheck *c, const CodingParams *cap, const AVPacket *packet)
{
    int64_t time = av_rescale_q(packet->dts, packet->time_base, AV_TIME_BASE_Q);

    if (!(cap->max_rate > 0) || c->overdrawn)
        return 0;
    if (c->started) {
        time     = FFMAX(time, c->time);
        c->drawn = FFMAX(c->drawn - cap->max_rate * ((double)time - c->time) / AV_TIME_BASE, 0);
    }
    c->drawn  += 8.0 * packet->size;
    c->time    = time;
    c->started = 1;
    return c->overdrawn = c->drawn > cap->buffer_size;
}
