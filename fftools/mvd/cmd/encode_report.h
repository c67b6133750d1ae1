/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * What encode says of a finished file, to people and to programs
 */

#ifndef FFTOOLS_MVD_CMD_ENCODE_REPORT_H
#define FFTOOLS_MVD_CMD_ENCODE_REPORT_H

#include "libmvdutil/coding/psnr.h"

#include "encode_job.h"

/** @param meter NULL if nothing was measured */
void encode_print_summary(const EncodeJob *job, const Output *file, const PSNRMeter *meter);

/** Write JSON to an open file, and commit that. */
int encode_write_report(AtomicFile *report, const EncodeJob *job, const Outputs *outputs, const Output *file);

#endif /* FFTOOLS_MVD_CMD_ENCODE_REPORT_H */
