/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * What decode and render share: reading a coded file, restoring its views, and writing pictures
 */

#ifndef FFTOOLS_MVD_CMD_RESTORE_JOB_H
#define FFTOOLS_MVD_CMD_RESTORE_JOB_H

#include "libmvd/decode/view_restorer.h"

#include "fftools/mvd/cli/options.h"
#include "fftools/mvd/io/range_scan.h"
#include "fftools/mvd/io/video_writer.h"

typedef struct RestoreJob RestoreJob;

/** What tells the commands apart. */
typedef struct RestoreCommand {
    unsigned flags; ///< enum RestoreFlags
    /** Called once the first instant has been read. */
    int (*open_writers)(RestoreJob *job);
    /** As ViewRestorer.connect. */
    int (*connect)(RestoreJob *job, Graph *graph);
} RestoreCommand;

struct RestoreJob {
    const Options *options;
    const RestoreCommand *command;
    CodedFile file;
    Outputs outputs;
    /** By view; a single output is views[0]. Those not in use have no output. */
    Writer views[AV_MVD_MAX_VIEWS], depths[AV_MVD_MAX_VIEWS];
    int nb_views;
    DisparityRange range; ///< of the depth maps that are written

    ViewRestorer restorer;
    Shape shape; ///< of the views of the latest instant
};

int restore_job_run(const Options *options, FileSet *files, const RestoreCommand *command);

/** @return the camera of the file, with the baseline between neighbouring views, as the options correct it */
StereoCamera restore_job_camera(const RestoreJob *job);

/**
 * Open the writer of a view, with the sound of the file.
 *
 * @param camera of a single output; NULL for a file of each view, with its number in its name
 */
int restore_job_open_view(RestoreJob *job, int view, const StereoCamera *camera);

#endif /* FFTOOLS_MVD_CMD_RESTORE_JOB_H */
