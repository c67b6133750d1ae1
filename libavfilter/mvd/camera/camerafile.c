/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>
#include <sys/stat.h>

#include "libavutil/avassert.h"
#include "libavutil/avstring.h"
#include "libavutil/error.h"
#include "libavutil/log.h"
#include "libavutil/mem.h"

#include "camerafile.h"
#include "list.h"
#include "middlebury.h"
#include "mpeg.h"
#include "opencv.h"
#include "select.h"

#define MAX_FILES 4

enum Format { VSRS_OR_MSR, HTM, MIDDLEBURY, OPENCV };

/* Tell the format by the first line, and by the second where the first is a name. */
static int recognise(MVDText text)
{
    double number;
    int words, numeric;

    text.punctuation = ":=";
    if (!ff_mvd_text_next_line(&text)) {
        av_log(text.log_ctx, AV_LOG_ERROR, "%s is empty, or holds only comments.\n", text.path);
        return AVERROR_INVALIDDATA;
    }
    ff_mvd_text_next_word(&text);
    if (text.word[0] == '<' || text.word[0] == '{')
        return ff_mvd_text_error(&text, "XML and JSON are not read; have OpenCV save the calibration as .yml");
    if (!strcmp(text.word, "---"))
        return OPENCV;
    numeric = av_isdigit(text.word[text.word[0] == '-']);

    for (words = 1; ff_mvd_text_next_word(&text); words++)
        if (words == 1 && strchr(text.punctuation, text.word[0]))
            return text.word[0] == ':' ? OPENCV : MIDDLEBURY;
    if (numeric)
        return words > 3 ? HTM : VSRS_OR_MSR;

    if (words == 1) {
        MVDText ahead = text;
        if (ff_mvd_text_next_line(&ahead) && av_sscanf(ahead.pos, "%9lf", &number) == 1)
            return VSRS_OR_MSR;
    }
    return ff_mvd_text_error(&text, "this does not start a camera file of VSRS, HTM, MSR, Middlebury or OpenCV; "
                             "if it is a comment, put # before it");
}

static int read_cameras(MVDCameraList *list, MVDText *texts, int nb_texts)
{
    int format = OPENCV;

    for (int i = 0; i < nb_texts; i++) {
        if ((format = recognise(texts[i])) < 0)
            return format;
        if (nb_texts > 1 && format != OPENCV) {
            av_log(texts[i].log_ctx, AV_LOG_ERROR, "%s is not OpenCV YAML, the only format that may be in "
                   "several files; give cameras one file.\n", texts[i].path);
            return AVERROR(EINVAL);
        }
    }

    switch (format) {
    case VSRS_OR_MSR: return ff_mvd_cameras_read_vsrs_msr(list, texts);
    case HTM:         return ff_mvd_cameras_read_htm(list, texts);
    case MIDDLEBURY:  return ff_mvd_cameras_read_middlebury(list, texts);
    default:          return ff_mvd_cameras_read_opencv(list, texts, nb_texts);
    }
}

/* Split paths in place, unless a file has that very name. */
static int open_files(void *log_ctx, MVDText *texts, int *nb_texts, char *paths)
{
    struct stat status;
    const char *separators = stat(paths, &status) ? "|" : "";

    for (int more = 1; more; paths += strlen(paths) + more) {
        char *end = paths + strcspn(paths, separators);
        int ret;

        if (*nb_texts == MAX_FILES) {
            av_log(log_ctx, AV_LOG_ERROR, "cameras takes at most %d files.\n", MAX_FILES);
            return AVERROR(EINVAL);
        }
        more = !!*end;
        *end = 0;
        if ((ret = ff_mvd_text_open(&texts[(*nb_texts)++], log_ctx, paths)) < 0)
            return ret;
    }
    return 0;
}

int ff_mvd_camera_file_read(void *log_ctx, MVDCameraFile *file, const char *path,
                            const MVDCameraRequest *request)
{
    MVDCameraList list = { .width = request->width, .height = request->height };
    MVDText texts[MAX_FILES];
    char *paths  = av_strdup(path);
    int nb_texts = 0;
    int ret      = paths ? open_files(log_ctx, texts, &nb_texts, paths) : AVERROR(ENOMEM);

    av_assert0(request->nb_views >= 1 && request->nb_views <= AV_MVD_MAX_VIEWS);
    *file = (MVDCameraFile){ 0 };
    if (ret >= 0)
        ret = read_cameras(&list, texts, nb_texts);
    if (ret >= 0)
        ret = ff_mvd_cameras_select(log_ctx, file, &list, request);

    while (nb_texts)
        ff_mvd_text_close(&texts[--nb_texts]);
    av_free(list.entries);
    av_free(paths);
    return ret;
}

void ff_mvd_camera_file_free(MVDCameraFile *file)
{
    av_freep(&file->cameras);
    file->nb_frames = 0;
}
