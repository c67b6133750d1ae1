/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/error.h"
#include "libavutil/log.h"

#include "opencv.h"

#define MAX_VALUES 14

enum Key { P1, P2, M1, M2, D1, D2, R, T, SIZE, WIDTH, HEIGHT, NB_KEYS };

static const struct {
    const char *name, *aliases;
    int min, max; ///< count of numbers
} keys[NB_KEYS] = {
    [P1]     = { "P1",           "",                 12, 12 },
    [P2]     = { "P2",           "",                 12, 12 },
    [M1]     = { "M1",           "K1,cameraMatrix1",  9,  9 },
    [M2]     = { "M2",           "K2,cameraMatrix2",  9,  9 },
    [D1]     = { "D1",           "distCoeffs1",       0, MAX_VALUES },
    [D2]     = { "D2",           "distCoeffs2",       0, MAX_VALUES },
    [R]      = { "R",            "",                  9,  9 },
    [T]      = { "T",            "",                  3,  3 },
    [SIZE]   = { "imageSize",    "image_size",        2,  2 },
    [WIDTH]  = { "image_width",  "",                  1,  1 },
    [HEIGHT] = { "image_height", "",                  1,  1 },
};

typedef struct Matrix {
    MVDText place; ///< of its name; line is 0 if it is missing
    double value[MAX_VALUES];
} Matrix;

/* Read a word, on this line or a later one. */
static int next_token(MVDText *text, const char *name)
{
    if (ff_mvd_text_next_word(text) || (ff_mvd_text_next_line(text) && ff_mvd_text_next_word(text)))
        return 0;
    return ff_mvd_text_error(text, "the file ends within %s; it may have been cut short", name);
}

static int expect(MVDText *text, const char *word, const char *name)
{
    int ret = next_token(text, name);

    if (ret >= 0 && strcmp(text->word, word))
        return ff_mvd_text_error(text, "expected '%s' in %s, but found '%s'", word, name, text->word);
    return ret;
}

/* Read from after "!!opencv-matrix" to the bracket that opens the data. */
static int read_header(MVDText *text, const char *name, double *count)
{
    static const char fields[][5] = { "rows", "cols", "dt", "data" };

    *count = 1;
    for (int i = 0; i < 4; i++) {
        double side = 1;
        int ret;

        if ((ret = expect(text, fields[i], name)) < 0 || (ret = expect(text, ":", name)) < 0 ||
            (ret = i < 3 ? next_token(text, name) : expect(text, "[", name)) < 0 ||
            (i < 2 && (ret = ff_mvd_text_number(text, &side)) < 0))
            return ret;
        *count *= side;
    }
    return 0;
}

/* Read from after an opening bracket. Return the count of numbers, also beyond those that fit. */
static int read_sequence(MVDText *text, const char *name, double *values)
{
    for (int count = 0, ret; ; ) {
        if ((ret = next_token(text, name)) < 0)
            return ret;
        if (!strcmp(text->word, "]"))
            return count;
        if ((ret = ff_mvd_text_number(text, &values[count++ % MAX_VALUES])) < 0 ||
            (ret = next_token(text, name)) < 0)
            return ret;
        if (!strcmp(text->word, "]"))
            return count;
        if (strcmp(text->word, ","))
            return ff_mvd_text_error(text, "expected ',' or ']' in %s, but found '%s'", name, text->word);
    }
}

/* A value is a matrix, a bare sequence or one number. */
static int read_value(MVDText *text, enum Key key, Matrix *matrix)
{
    const char *name = keys[key].name;
    double declared  = -1;
    int count, ret   = next_token(text, name);

    if (ret >= 0 && !strcmp(text->word, "!!opencv-matrix"))
        ret = read_header(text, name, &declared);
    if (ret < 0)
        return ret;

    if (!strcmp(text->word, "["))
        count = read_sequence(text, name, matrix->value);
    else if ((count = ff_mvd_text_number(text, matrix->value)) >= 0)
        count = 1;
    if (count < 0)
        return count;

    if (declared >= 0 && count != declared)
        return ff_mvd_text_error(&matrix->place, "%s has %d numbers, but its rows and cols make %g",
                                 name, count, declared);
    if (count < keys[key].min || count > keys[key].max)
        return ff_mvd_text_error(&matrix->place, "%s has %d numbers instead of %s%d", name, count,
                                 keys[key].min < keys[key].max ? "at most " : "", keys[key].max);
    return 0;
}

static int read_file(MVDText *text, Matrix *matrices)
{
    text->punctuation = ":[,]";
    while (ff_mvd_text_next_line(text)) {
        Matrix matrix = { .place = *text }, *known;
        int key = 0, ret;

        ff_mvd_text_next_word(text);
        while (key < NB_KEYS && strcmp(text->word, keys[key].name) && !av_match_list(text->word, keys[key].aliases, ','))
            key++;
        if (key == NB_KEYS)
            continue;
        if ((ret = expect(text, ":", keys[key].name)) < 0 || (ret = read_value(text, key, &matrix)) < 0)
            return ret;

        known = &matrices[key];
        if (known->place.line && memcmp(known->value, matrix.value, sizeof(matrix.value)))
            return ff_mvd_text_error(&matrix.place, "%s differs from that in %s, line %d; remove one",
                                     keys[key].name, known->place.path, known->place.line);
        *known = matrix;
    }
    return 0;
}

static int add_camera(MVDCameraList *list, const Matrix *m, enum Key key, MVDCameraEntry **entry)
{
    int ret = ff_mvd_camera_list_add(list, &m[key].place, keys[key].name, entry);

    return ret < 0 ? ret : ff_mvd_camera_set_intrinsics(&(*entry)->camera, &m[key].place, m[key].value,
                                                        keys[key].max / 3);
}

/* The last column of a projection matrix is the camera matrix times the translation. */
static int add_rectified(MVDCameraList *list, const Matrix *m, enum Key key)
{
    const double *p = m[key].value;
    MVDCameraEntry *entry;
    int ret = add_camera(list, m, key, &entry);

    if (ret >= 0 && p[0] > 0 && p[5] > 0) {
        const double z = p[11], y = (p[7] - p[6] * z) / p[5];

        entry->camera.translation[0] = (p[3] - p[2] * z - p[1] * y) / p[0];
        entry->camera.translation[1] = y;
        entry->camera.translation[2] = z;
    }
    return ret;
}

/* R and T lead from the first camera's coordinates to the second's. */
static int add_raw(MVDCameraList *list, const Matrix *m, enum Key key)
{
    MVDCameraEntry *entry;
    int ret = add_camera(list, m, key, &entry);

    if (ret < 0)
        return ret;
    for (int i = 0; i < MAX_VALUES; i++)
        entry->distorted |= m[key == M1 ? D1 : D2].value[i] != 0;
    for (int i = 0; key == M2 && i < 3; i++) {
        for (int j = 0; j < 3; j++)
            entry->camera.rotation[i][j] = m[R].value[3 * i + j];
        entry->camera.translation[i] = m[T].value[i];
    }
    return 0;
}

static int report_missing(const MVDText *text, const Matrix *m)
{
    char missing[64] = "";

    for (int key = 0; key <= T; key++)
        if (!m[key].place.line && key != D1 && key != D2)
            av_strlcatf(missing, sizeof(missing), " %s", keys[key].name);
    av_log(text->log_ctx, AV_LOG_ERROR, "%s: an OpenCV calibration needs P1 and P2, or M1, M2, R and T; missing:%s. "
           "If it is in two files, give both, as in cameras='intrinsics.yml|extrinsics.yml'.\n",
           text->path, missing);
    return AVERROR_INVALIDDATA;
}

int ff_mvd_cameras_read_opencv(MVDCameraList *list, MVDText *texts, int nb_texts)
{
    Matrix m[NB_KEYS] = { 0 };
    int ret;

    for (int i = 0; i < nb_texts; i++)
        if ((ret = read_file(&texts[i], m)) < 0)
            return ret;

    if (m[P1].place.line && m[P2].place.line &&
        ((ret = add_rectified(list, m, P1)) < 0 || (ret = add_rectified(list, m, P2)) < 0))
        return ret;
    if (m[M1].place.line && m[M2].place.line && m[R].place.line && m[T].place.line &&
        ((ret = add_raw(list, m, M1)) < 0 || (ret = add_raw(list, m, M2)) < 0))
        return ret;
    if (!list->nb_entries)
        return report_missing(texts, m);
    list->nb_preferred = 2;

    if (m[SIZE].place.line)
        return ff_mvd_camera_list_set_size(list, &m[SIZE].place, m[SIZE].value[0], m[SIZE].value[1]);
    if (m[WIDTH].place.line)
        return ff_mvd_camera_list_set_size(list, &m[WIDTH].place, m[WIDTH].value[0], m[HEIGHT].value[0]);
    return 0;
}
