/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>

#include "libavformat/avformat.h"
#include "libavutil/mem.h"

#include "fftools/mvd/io/image_sequence.h"

#include "picture_files.h"

static int make_name(char name[MAX_NAME], const char *pattern, int number)
{
    const int folder = image_sequence_folder_length(pattern);

    memcpy(name, pattern, folder);
    return av_get_frame_filename(name + folder, MAX_NAME - folder, pattern + folder, number);
}

int picture_files_is_pattern(const char *name)
{
    char path[MAX_NAME];

    return make_name(path, name, 1) >= 0;
}

static int add_file(PictureFiles *p, FileSet *set)
{
    AtomicFile *file = av_mallocz(sizeof(*file));
    char name[MAX_NAME];

    if (!file || av_dynarray_add_nofree(&p->files, &p->nb_files, file) < 0) {
        av_free(file);
        return AVERROR(ENOMEM);
    }
    if (make_name(name, p->pattern, p->nb_files) < 0)
        return AVERROR(ENAMETOOLONG);
    return set ? atomic_file_open(file, name, set) : atomic_file_open_another(file, name, p->files[0], p->nb_files);
}

int picture_files_open(PictureFiles *p, const char *pattern, FileSet *set)
{
    return (p->pattern = av_strdup(pattern)) ? add_file(p, set) : AVERROR(ENOMEM);
}

void picture_files_close(PictureFiles *p)
{
    for (int i = 0; i < p->nb_files; i++) {
        atomic_file_close(p->files[i]);
        av_free(p->files[i]);
    }
    p->nb_files = 0;
    av_freep(&p->files);
    av_freep(&p->pattern);
}

int picture_files_write(PictureFiles *p, const AVPacket *packet)
{
    const int ret = p->nb_written < p->nb_files ? 0 : add_file(p, NULL);

    return ret < 0 ? ret : atomic_file_write_data(p->files[p->nb_written++], packet->data, packet->size);
}

int picture_files_commit(PictureFiles *p)
{
    int ret = 0;

    /* The first holds the lock for all. */
    for (int i = p->nb_written - 1; i >= 0; i--) {
        const int err = atomic_file_commit(p->files[i]);

        ret = FFMIN(ret, err);
    }
    return ret;
}
