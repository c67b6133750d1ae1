/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "library_host.h"
#include "log.h"
#include "signals.h"

static void set_trial(void *opaque, int active)
{
    log_mute(active);
}

const Host library_host = {
    .interrupted = interrupted,
    .set_trial   = set_trial,
    .remedies    = {
        [REMEDY_ENCODER_SETTINGS] = "Check -preset, -tune and the rate, or choose another encoder with -c.",
        [REMEDY_TRACK_TOO_SMALL]  = "Use -c libx264, or a larger -ratio and -depth-ratio.",
        [REMEDY_INPUT_CHANGED]    = "Scale it to one size with ffmpeg first.",
        [REMEDY_NO_FITTING]       = "Use -fit 0 and -fusion 0.",
        [REMEDY_NOT_MVD]          = "Ordinary video, side by side too, is an input for 'ffmvd encode'. A file that "
                                    "ffmvd has coded must be copied without re-encoding.",
        [REMEDY_TIME_GOES_BACK]   = "If it was joined from parts, join them with ffmpeg's concat demuxer.",
    },
};
