/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Refuses the settings of an encoder that would break the format
 */

#ifndef LIBMVD_PLAN_CODING_CHECK_H
#define LIBMVD_PLAN_CODING_CHECK_H

#include "libmvdutil/coding/coding_params.h"
#include "libmvdutil/core/rig_desc.h"

int coding_check(const Host *host, const AVCodec *codec, const Rig *rig, const CodingParams *coding);

#endif /* LIBMVD_PLAN_CODING_CHECK_H */
