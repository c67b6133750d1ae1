/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#define _XOPEN_SOURCE_EXTENDED 1 /* realpath() */

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "libavformat/avio.h"
#include "libavutil/avstring.h"
#include "libavutil/crc.h"
#include "libavutil/error.h"
#include "libavutil/mem.h"
#include "libavutil/random_seed.h"

#include "fftools/mvd/io/image_sequence.h"
#include "fftools/mvd/sys/log.h"

#include "atomic_file.h"

/*
 * A temporary file is named PREFIX, a checksum of the output's name, a random number, and its place in a series.
 * The first of a series is locked while its process lives.
 */
#define PREFIX      ".ffmvd-"
#define NAME_LENGTH (sizeof(PREFIX) - 1 + 8)
#define ID_LENGTH   (NAME_LENGTH + 8)

const char *find_view_number(const char *pattern)
{
    const char *last = NULL;

    for (const char *p = pattern + image_sequence_folder_length(pattern); (p = strstr(p, "%d")); p++)
        last = p;
    return last;
}

char *numbered_name(const char *pattern, int number)
{
    const char *place = find_view_number(pattern);

    return place ? av_asprintf("%.*s%d%s", (int)(place - pattern), pattern, number, place + 2)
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

static char *temporary_name(const AtomicFile *t, const char *id, int number)
{
    return av_asprintf("%.*s%.*s-%d.part", (int)(av_basename(t->path) - t->path), t->path, (int)ID_LENGTH, id, number);
}

static int is_abandoned(const AtomicFile *t, const char *id)
{
    char *first = temporary_name(t, id, 1);
    const int fd = first ? open(first, O_WRONLY | O_NONBLOCK) : -1;
    const int abandoned = fd < 0 ? first && errno == ENOENT : !flock(fd, LOCK_EX | LOCK_NB);

    if (fd >= 0)
        close(fd);
    av_free(first);
    return abandoned;
}

/* Remove what a killed process has left of the same output. */
static void remove_leftovers(const AtomicFile *t, const char *id)
{
    char *folder = av_strndup(t->path, av_basename(t->path) - t->path);
    DIR *dir = folder ? opendir(folder) : NULL;
    const struct dirent *entry;

    while (dir && (entry = readdir(dir))) {
        char *path;

        if (strncmp(entry->d_name, id, NAME_LENGTH) || !is_abandoned(t, entry->d_name))
            continue;
        path = av_append_path_component(folder, entry->d_name);
        if (path)
            unlink(path);
        av_free(path);
    }
    if (dir)
        closedir(dir);
    av_free(folder);
}

static int create_temporary(AtomicFile *t, const struct stat *old, const AtomicFile *first, int number)
{
    const char *base = av_basename(t->path);
    char id[ID_LENGTH + 1], *name;
    int fd;

    if (first && first->temporary) {
        av_strlcpy(id, av_basename(first->temporary), sizeof(id));
    } else {
        snprintf(id, sizeof(id), PREFIX "%08"PRIx32"%08"PRIx32,
                 av_crc(av_crc_get_table(AV_CRC_32_IEEE), 0, (const uint8_t *)base, strlen(base)), av_get_random_seed());
        remove_leftovers(t, id);
    }
    name = temporary_name(t, id, number);
    if (!name)
        return AVERROR(ENOMEM);
    fd = open(name, O_WRONLY | O_CREAT | O_EXCL, 0666);
    if (fd < 0) {
        const int err = AVERROR(errno);

        av_free(name);
        return cannot_write(t, err);
    }
    if (old)
        inherit_permissions(t, fd, old);
    if (first || flock(fd, LOCK_EX | LOCK_NB))
        close(fd);
    else
        t->lock = fd;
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

static int prepare(AtomicFile *t, const char *name, const AtomicFile *first, int number)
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
            return fail(AVERROR(EEXIST), "'%s' exists. Give -y to overwrite it.", name);
        if (!S_ISREG(file.st_mode))
            return open_directly(t, "file", name);
        if (access(name, W_OK))
            return cannot_write(t, AVERROR(errno));
    }
    if ((ret = resolve(t, existing)) < 0)
        return ret;
    return create_temporary(t, existing ? &file : NULL, first, number);
}

int atomic_file_open(AtomicFile *t, const char *name, FileSet *set)
{
    int ret;

    t->set = set;
    /* Any number of null outputs stand on "-". */
    if ((ret = prepare(t, name, NULL, 1)) < 0 || !strcmp(name, "-"))
        return ret;
    for (const AtomicFile *other = set->open; other; other = other->next)
        if (!strcmp(other->path, t->path))
            return fail(AVERROR(EINVAL), "Two outputs are named '%s'. Give each a name of its own.", name);
    t->next   = set->open;
    set->open = t;
    return 0;
}

int atomic_file_open_another(AtomicFile *t, const char *name, const AtomicFile *first, int number)
{
    t->set = first->set;
    return prepare(t, name, first, number);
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

/* A finished file is never removed. film.mkv becomes film.1.mkv, or the first such name that is free. */
static int keep_aside(AtomicFile *t, int err)
{
    const char *dot = strrchr(av_basename(t->path), '.');
    const int stem = dot ? dot - t->path : strlen(t->path);
    char other[MAX_NAME];
    int number = 0;

    do {
        snprintf(other, sizeof(other), "%.*s.%d%s", stem, t->path, ++number, t->path + stem);
    } while (number < 1000 && !access(other, F_OK));
    if (!access(other, F_OK) || rename(t->temporary, other))
        av_strlcpy(other, t->temporary, sizeof(other));
    av_freep(&t->temporary);
    return fail(err, "The output is complete, but cannot be named '%s': %s. It has been kept as '%s'.", t->name,
                av_err2str(err), other);
}

int atomic_file_commit(AtomicFile *t)
{
    if (!t->temporary)
        return 0;
    if (!t->set->overwrite && !access(t->path, F_OK))
        return keep_aside(t, AVERROR(EEXIST));
    if (rename(t->temporary, t->path))
        return keep_aside(t, AVERROR(errno));
    av_freep(&t->temporary);
    return 0;
}

int atomic_file_replace(const char *name, AVBPrint *text)
{
    FileSet files = { .overwrite = 1 };
    AtomicFile file = { 0 };
    int ret = atomic_file_open(&file, name, &files);

    if (ret >= 0)
        ret = atomic_file_write(&file, text);
    else
        av_bprint_finalize(text, NULL);
    if (ret >= 0)
        ret = atomic_file_commit(&file);
    atomic_file_close(&file);
    return ret;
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
    if (t->lock)
        close(t->lock);
    t->lock = 0;
    av_freep(&t->temporary);
    av_freep(&t->name);
    av_freep(&t->url);
    av_freep(&t->path);
}
