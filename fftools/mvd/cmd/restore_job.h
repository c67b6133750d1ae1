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

#include "fftools/mvd/cli/options.h"
#include "fftools/mvd/coded/qp_probe.h"
#include "fftools/mvd/coded/range_scan.h"
#include "fftools/mvd/output/video_writer.h"

typedef struct RestoreJob RestoreJob;

/** What tells the commands apart. */
typedef struct RestoreCommand {
    const char *decoder_options;
    /** Called once the first instant has been read. */
    int (*open_writers)(RestoreJob *job);
    /**
     * Connect the outputs of a new graph, perhaps through more filters. So far it puts
     * out [viewN] and [depthN] for the pictures at hand, upright, and its text ends in a semicolon.
     */
    int (*connect)(RestoreJob *job, Graph *graph);
    int renders; ///< the side data must give the geometry of the upright pictures
} RestoreCommand;

/** Where a picture goes once it has been turned. */
typedef struct UprightPicture {
    RestoreJob *job;
    Pad pad;
} UprightPicture;

struct RestoreJob {
    const Options *options;
    const RestoreCommand *command;
    CodedFile file;
    Outputs outputs;
    /** By view; a single output is views[0]. Those not in use have no output. */
    Writer views[AV_MVD_MAX_VIEWS], depths[AV_MVD_MAX_VIEWS];
    int nb_views;
    StreamProps stored;   ///< of the views, with the camera as the options correct it
    StreamProps props;    ///< the same, once they are upright
    QPProbe quantiser;
    DisparityRange range; ///< of the depth maps that are written

    int64_t origin;       ///< the time of the file that becomes zero, in microseconds
    int64_t frame_number; ///< of the present instant in the file; after a seek it is reckoned from its time

    /* The graphs are made anew when pictures come, go or change. */
    Graph *turn, *graph;
    UprightPicture upright[MVD_MAX_PICTURES];
    unsigned views_at_hand, depths_at_hand; ///< a bit for each view
    Shape decoded, shape; ///< of the views, as they are stored and upright
};

int restore_job_run(const Options *options, FileSet *files, const RestoreCommand *command);

/**
 * Open the writer of a view, with the tags and the sound of the file.
 *
 * @param view   the number for its name; -1 for a single output
 * @param spread how many views apart the eyes of a pair are; NaN for one
 */
int restore_job_open_view(RestoreJob *job, int view, double spread);

#endif /* FFTOOLS_MVD_CMD_RESTORE_JOB_H */
