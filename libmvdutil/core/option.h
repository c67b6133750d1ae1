/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * AVOptions as people type them
 *
 * av_opt_set() evaluates expressions, rounds, and takes any number for a choice, so it lets
 * slips pass. av_opt_serialize() writes choices as numbers. These functions are strict, and use
 * the names. They rely on these conventions in a table:
 *
 * - The default says that an option was not given: NULL, NaN, a ratio of 0, or -1 for a choice.
 * - An int takes only the named constants of its unit.
 * - The unit of any other option shows what it takes. That of a ratio lists all, as in "1|1/2".
 */

#ifndef LIBMVDUTIL_CORE_OPTION_H
#define LIBMVDUTIL_CORE_OPTION_H

#include "libavutil/opt.h"

#include "host.h"

/* Among AVOption.flags, for a double */
#define OPTION_WHOLE (1 << 8) ///< it has no fraction
#define OPTION_TIME  (1 << 9) ///< it is given as a time, and holds microseconds

#define OPTION_CONST(name, unit_name, value) { name, NULL, 0, AV_OPT_TYPE_CONST, { .i64 = value }, .unit = unit_name }

#define OPTION_TEXT_SIZE 64

/** @return the first option that has a name and all of some flags, or NULL. Letter case, and _ for -, do not matter. */
const AVOption *option_find(const void *object, const char *name, int flags);

/** @return what an option takes, as in "sbs|tab" or "FILE", which may stand in buffer */
const char *option_values(const void *object, const AVOption *option, char buffer[OPTION_TEXT_SIZE]);

/** @param name what a message calls the option */
int option_set(const Host *host, void *object, const AVOption *option, const char *name, const char *text);

/** @return the value of a text, a number, a ratio or a choice, which may stand in buffer; NULL if it was not given */
const char *option_get(const void *object, const AVOption *option, char buffer[OPTION_TEXT_SIZE]);

/** Put the options that have all of some flags, and were given, into a dictionary. */
int options_to_dict(AVDictionary **pairs, const void *object, int flags);

#endif /* LIBMVDUTIL_CORE_OPTION_H */
