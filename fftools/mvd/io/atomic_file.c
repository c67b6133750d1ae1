/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#define _XOPEN_SOURCE_EXTENDED 1 /* realpath() */

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "libavformat/avio.h"
#include "libavutil/avstring.h"
#include "libavutil/error.h"
#include "libavutil/mem.h"
#include "libavutil/random_seed.h"

#include "fftools/mvd/sys/log.h"

#include "atomic_file.h"
#include "image_sequence.h"

char *numbered_name(const char *pattern, int number)
{
    const char *last = NULL;

    for (const char *p = pattern; (p = strstr(p, "%d")); p++)
        last = p;
    return last ? av_asprintf("%.*s%d%s", (int)(last - pattern), pattern, number, last + 2)
                : av_strdup(pattern);
}

static int is_file(const struct stat *file, const char *name)
{
    struct stat other;

    return name && !(strcmp(name, "-") ? stat(name, &other) : fstat(STDIN_FILENO, &other)) &&
           other.st_dev == file->st_dev && other.st_ino == file->st_ino;
}

static int is_in_footage(const struct stat *file, const char *name, const char *input)
{
    char path[MAX_NAME];

    return input && (is_file(file, input) || is_file(file, image_sequence_namesake(path, sizeof(path), input, name)));
}

/* A calibration may be several files, with | between them. */
static int is_calibration(const struct stat *file, const char *list)
{
    char path[MAX_NAME];
    int found = is_file(file, list);

    while (list && *list && !found) {
        const int length = strcspn(list, "|");

        snprintf(path, sizeof(path), "%.*s", length, list);
        found = is_file(file, path);
        list += length + !!list[length];
    }
    return found;
}

static int is_input(const struct stat *file, const char *name, const FileSet *set)
{
    int found = is_calibration(file, set->calibration);

    for (int i = 0; i < MAX_INPUT_FILES; i++)
        found |= is_in_footage(file, name, set->inputs[i]);
    return found;
}

static int cannot_write(const AtomicFile *t, int err)
{
    return fail(err, "Cannot write '%s': %s.", t->name, av_err2str(err));
}

static int exists(const AtomicFile *t)
{
    return fail(AVERROR(EEXIST), "'%s' exists. Give -y to overwrite it.", t->name);
}

static int resolve(AtomicFile *t, int existing)
{
    char *copy = av_strdup(t->name), *real;

    if (!copy)
        return AVERROR(ENOMEM);
    real = realpath(existing ? t->name : av_dirname(copy), NULL);
    if (!real) {
        int err = AVERROR(errno);
        av_free(copy);
        return cannot_write(t, err);
    }
    t->path = existing ? av_strdup(real) : av_append_path_component(real, av_basename(t->name));
    free(real);
    av_free(copy);
    return t->path ? 0 : AVERROR(ENOMEM);
}

/* A file that is replaced keeps its group, and its owner if we may give it away. Another group gets no rights. */
static void inherit_permissions(const AtomicFile *t, int fd, const struct stat *old)
{
    const int has_group = !fchown(fd, old->st_uid, old->st_gid) || !fchown(fd, -1, old->st_gid);

    if (fchmod(fd, old->st_mode & (has_group ? 0777 : 0707)) || !has_group)
        warn("'%s' will not keep its group or its permissions.", t->name);
}

static int create_temporary(AtomicFile *t, const struct stat *old)
{
    char *name = av_asprintf("%.*s.ffmvd-%08"PRIx32".part", (int)(av_basename(t->path) - t->path),
                             t->path, av_get_random_seed());
    int fd;

    if (!name)
        return AVERROR(ENOMEM);
    if ((fd = open(name, O_WRONLY | O_CREAT | O_EXCL, 0666)) < 0) {
        int err = AVERROR(errno);
        av_free(name);
        return cannot_write(t, err);
    }
    if (old)
        inherit_permissions(t, fd, old);
    close(fd);
    t->temporary = name;
    t->url       = av_asprintf("file:%s", name);
    return t->url ? 0 : AVERROR(ENOMEM);
}

static int open_directly(AtomicFile *t, const char *protocol, const char *path)
{
    t->url  = av_asprintf("%s:%s", protocol, path);
    t->path = av_strdup(t->name);
    return t->url && t->path ? 0 : AVERROR(ENOMEM);
}

static int prepare(AtomicFile *t, const char *name)
{
    struct stat file;
    int existing, ret;

    if (!(t->name = av_strdup(name)))
        return AVERROR(ENOMEM);
    if (!strcmp(name, "-"))
        return open_directly(t, "pipe", "1");

    if ((existing = !stat(name, &file))) {
        if (S_ISDIR(file.st_mode))
            return cannot_write(t, AVERROR(EISDIR));
        if (S_ISCHR(file.st_mode) || S_ISFIFO(file.st_mode))
            return open_directly(t, "file", name);
        if (is_input(&file, name, t->set))
            return fail(AVERROR(EINVAL), "'%s' is an input too. Choose another name for the output.", name);
        if (!t->set->overwrite)
            return exists(t);
        if (!S_ISREG(file.st_mode))
            return open_directly(t, "file", name);
        if (access(name, W_OK))
            return cannot_write(t, AVERROR(errno));
    }
    if ((ret = resolve(t, existing)) < 0)
        return ret;
    return create_temporary(t, existing ? &file : NULL);
}

int atomic_file_open(AtomicFile *t, const char *name, FileSet *set)
{
    int ret;

    t->set = set;
    /* Any number of null outputs stand on "-". */
    if ((ret = prepare(t, name)) < 0 || !strcmp(name, "-"))
        return ret;
    for (const AtomicFile *other = set->open; other; other = other->next)
        if (!strcmp(other->path, t->path))
            return fail(AVERROR(EINVAL), "Two outputs are named '%s'. Give each a name of its own.", name);
    t->next   = set->open;
    set->open = t;
    return 0;
}

int atomic_file_open_another(AtomicFile *t, const char *name, const AtomicFile *first)
{
    t->set = first->set;
    return prepare(t, name);
}

int atomic_file_write_data(AtomicFile *t, const uint8_t *data, int size)
{
    AVIOContext *io = NULL;
    int ret = avio_open(&io, t->url, AVIO_FLAG_WRITE);

    if (ret >= 0) {
        avio_write(io, data, size);
        ret = avio_closep(&io);
    }
    return ret < 0 ? cannot_write(t, ret) : 0;
}

int atomic_file_write(AtomicFile *t, AVBPrint *text)
{
    const int ret = av_bprint_is_complete(text) ? atomic_file_write_data(t, (const uint8_t *)text->str, text->len)
                                                : cannot_write(t, AVERROR(ENOMEM));

    av_bprint_finalize(text, NULL);
    return ret;
}

int atomic_file_commit(AtomicFile *t)
{
    if (!t->temporary)
        return 0;
    if (!t->set->overwrite && !access(t->path, F_OK))
        return exists(t);
    if (rename(t->temporary, t->path))
        return cannot_write(t, AVERROR(errno));
    av_freep(&t->temporary);
    return 0;
}

void atomic_file_close(AtomicFile *t)
{
    for (AtomicFile **link = t->set ? &t->set->open : NULL; link && *link; link = &(*link)->next) {
        if (*link == t) {
            *link = t->next;
            break;
        }
    }
    if (t->temporary)
        unlink(t->temporary);
    av_freep(&t->temporary);
    av_freep(&t->name);
    av_freep(&t->url);
    av_freep(&t->path);
}
