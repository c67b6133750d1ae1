/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Fuzz target: camera files. The parts of an input are a file, the names of
 * cameras, and a second file. Every camera that comes out must be valid.
 */

#include "libavfilter/mvd/camera/camerafile.h"
#include "libavutil/avassert.h"
#include "libavutil/avstring.h"
#include "libavutil/mem.h"

#include "fuzz.h"

static void read_file(const char *path, const MVDCameraRequest *request)
{
    MVDCameraFile file;

    if (ff_mvd_camera_file_read(NULL, &file, path, request) >= 0) {
        av_assert0(file.nb_frames > 0);
        for (int frame = 0; frame < file.nb_frames; frame++)
            for (int view = 0; view < request->nb_views; view++)
                av_assert0(!av_mvd_camera_check(&file.cameras[frame][view]));
    }
    ff_mvd_camera_file_free(&file);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    GetByteContext input, part;
    const char *first;
    char *names = NULL, *path;

    fuzz_silence();
    bytestream2_init(&input, data, size);
    fuzz_next_part(&input, &part);
    first = fuzz_file(0, &part);
    if (fuzz_next_part(&input, &part))
        names = av_strndup((const char *)part.buffer, bytestream2_size(&part));
    path = fuzz_next_part(&input, &part) ? av_asprintf("%s|%s", first, fuzz_file(1, &part)) : av_strdup(first);
    av_assert0(path);

    read_file(path, &(MVDCameraRequest){ names, 0,  0,  2, 100, 80 });
    read_file(path, &(MVDCameraRequest){ names, 2,  8,  2, 50,  40 });
    read_file(path, &(MVDCameraRequest){ names, -2, -8, 1 + size % AV_MVD_MAX_VIEWS, 100, 80 });
    av_free(names);
    av_free(path);
    return 0;
}
