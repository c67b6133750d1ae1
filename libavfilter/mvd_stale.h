/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#ifndef AVFILTER_MVD_STALE_H
#define AVFILTER_MVD_STALE_H

#include "avfilter.h"

/**
 * Make the MVD side data of a frame stale if the filter that sends it may have changed its pixels.
 *
 * The side data stays on the frame, with a coded size of 0. So av_mvd_info_get() ignores it, and
 * a program can still tell what the picture was.
 */
int ff_mvd_expire_side_data(const AVFilterLink *link, AVFrame *frame);

/** @return whether the frames on a link have their own size, format and aspect, as round mvdrestore=dynamic=1 */
int ff_mvd_link_is_dynamic(const AVFilterLink *link);

#endif /* AVFILTER_MVD_STALE_H */
