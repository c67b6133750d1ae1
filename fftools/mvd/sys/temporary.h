/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Room for files that the user never sees
 */

#ifndef FFTOOLS_MVD_SYS_TEMPORARY_H
#define FFTOOLS_MVD_SYS_TEMPORARY_H

const char *temporary_folder(void);

/** Make a private folder in that. Its name is freed by temporary_remove(). */
int temporary_make(char **folder);

/** Remove such a folder with its files. It may be NULL. */
void temporary_remove(char **folder);

#endif /* FFTOOLS_MVD_SYS_TEMPORARY_H */
