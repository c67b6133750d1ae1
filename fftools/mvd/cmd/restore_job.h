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
#include "fftools/mvd/coded/survey.h"
#include "fftools/mvd/output/video_writer.h"

#include "stereo_output.h"

typedef struct RestoreJob RestoreJob;

/** What tells the commands apart. */
typedef struct RestoreCommand {
    const char *decoder_options;
    /** Called once the first instant has been read. */
    int (*open_writers)(RestoreJob *job);
    /** Connect RestoreJob.pictures to the writers: directly, or through the new and empty graph. */
    int (*connect)(RestoreJob *job, Graph *graph);
    int renders; ///< the side data must give the geometry of the upright pictures
} RestoreCommand;

/** The way of a view or a depth map from the decoder to the command. */
typedef struct JobPicture {
    RestoreJob *job;
    Pad input;     ///< takes it as it is decoded
    Outlet outlet; ///< gives it upright and edited
} JobPicture;

struct RestoreJob {
    const Options *options;
    const RestoreCommand *command;
    CodedFile file;
    Outputs outputs;
    /** By view; a single output is views[0]. Those not in use have no output. */
    Writer views[AV_MVD_MAX_VIEWS], depths[AV_MVD_MAX_VIEWS];
    int nb_views;
    StreamProps stored;   ///< of the views, with the camera as the options correct it
    StreamProps props;    ///< the same, once they are upright and edited
    Edit edit;
    AVRational frame_rate; ///< of the edited views
    KeyframeProbe quantiser;
    DisparityRange range; ///< of the depth maps that are written
    int estimates_depth;  ///< the file has none, so those are matched from its views

    int64_t origin;       ///< the time of the file that becomes zero, in microseconds
    int64_t frame_number; ///< of the present instant in the file; after a seek it is reckoned from its time

    /* These are made anew when pictures come, go or change. */
    JobPicture pictures[MVD_MAX_PICTURES]; ///< by MVD_VIEW() and MVD_DEPTH()
    Graph *turn;                           ///< empty unless the pictures are turned, cropped or edited
    Graph *graph;
    unsigned views_at_hand, depths_at_hand; ///< a bit for each view
    Shape decoded, shape; ///< of the views, as they are stored, and upright and edited
};

int restore_job_run(const Options *options, FileSet *files, const RestoreCommand *command);

/**
 * Open the writer of a view, with the tags and the sound of the file.
 *
 * @param view   the number for its name; -1 for a single output
 * @param spread how many views apart the eyes of a pair are; NaN for one
 */
int restore_job_open_view(RestoreJob *job, const char *name, int view, double spread);

Eye restore_job_eye(const RestoreJob *job);

#endif /* FFTOOLS_MVD_CMD_RESTORE_JOB_H */
