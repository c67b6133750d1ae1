/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#define _DEFAULT_SOURCE /* mkdtemp() */
#define _DARWIN_C_SOURCE

#include <dirent.h>
#include <stdlib.h>
#include <unistd.h>

#include "libavutil/avstring.h"
#include "libavutil/error.h"
#include "libavutil/mem.h"

#include "log.h"
#include "temporary.h"

const char *temporary_folder(void)
{
    const char *folder = getenv("TMPDIR");

    return folder && *folder ? folder : "/tmp";
}

int temporary_make(char **folder)
{
    int ret;

    *folder = av_asprintf("%s/ffmvd-XXXXXX", temporary_folder());
    if (!*folder)
        return AVERROR(ENOMEM);
    if (mkdtemp(*folder))
        return 0;
    ret = AVERROR(errno);
    av_freep(folder);
    return fail(ret, "Cannot make a folder in '%s': %s. Set TMPDIR to one with room.", temporary_folder(), av_err2str(ret));
}

void temporary_remove(char **folder)
{
    DIR *dir = *folder ? opendir(*folder) : NULL;
    const struct dirent *entry;

    while (dir && (entry = readdir(dir)))
        unlinkat(dirfd(dir), entry->d_name, 0);
    if (dir) {
        closedir(dir);
        rmdir(*folder);
    }
    av_freep(folder);
}
