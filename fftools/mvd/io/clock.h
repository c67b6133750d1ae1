/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Mending timestamps: clocks that jump, and times that a container has rounded
 */

#ifndef FFTOOLS_MVD_IO_CLOCK_H
#define FFTOOLS_MVD_IO_CLOCK_H

#include "libavcodec/packet.h"
#include "libavutil/frame.h"

/** What is known of the clock of one stream in a file. All zero is a valid start. Times are in microseconds. */
typedef struct StreamClock {
    int started;
    int64_t last, next; ///< when its latest packet is decoded, and when that ends, with the offset
    int64_t offset;
} StreamClock;

/** The same for the whole file. */
typedef struct FileClock {
    int started;
    int64_t latest;
    int64_t offset; ///< since the latest jump
} FileClock;

/**
 * Make the timestamps of a packet go on from those before, though the clock has gone back or far ahead.
 * All streams move by the same time where they can, so they stay in step.
 *
 * @param is_sparse the stream has gaps by nature, as subtitles do, and only follows the others
 * @return 1 if a jump begins here, else 0
 */
int clock_bridge_jump(FileClock *file, StreamClock *stream, AVPacket *packet, int is_sparse, int is_video);

/** Set the rate and leave the rest zero. */
typedef struct FrameGrid {
    AVRational rate;
    int started;
    int64_t origin; ///< the time of a frame that others are spaced from
} FrameGrid;

/**
 * If the time base of a frame cannot hold the period, as milliseconds cannot hold 1001/24000 s,
 * give it a finer one, and its exact time where rounding explains the difference.
 */
void frame_grid_snap(FrameGrid *grid, AVFrame *frame);

#endif /* FFTOOLS_MVD_IO_CLOCK_H */
