/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The options of all commands, and how their values are read
 */

#ifndef FFTOOLS_MVD_CLI_OPTION_TABLE_H
#define FFTOOLS_MVD_CLI_OPTION_TABLE_H

#include <stddef.h>

#include "options.h"

enum Kind {
    KIND_FLAG,    ///< int
    KIND_TEXT,    ///< const char *
    KIND_FILES,   ///< FileList; may be repeated
    KIND_TAGS,    ///< TagList; may be repeated
    KIND_NUMBER,  ///< double
    KIND_INTEGER, ///< double
    KIND_TIME,    ///< double, in microseconds
    KIND_CHOICE,  ///< int: the index among the words of OptionSpec.value
    KIND_RATIO,   ///< AVRational
    KIND_SIZE,    ///< Size
    KIND_LEVEL,   ///< sets the log level
};

/** Among OptionSpec.commands: it describes views and depth maps, and so does not go with a coded input. */
#define OPTION_OF_RIG (1U << 31)

typedef struct OptionSpec {
    char name[24];
    const char *value; ///< how the help shows it; NULL for a flag
    unsigned commands; ///< the set of those that take it; 0 if it stands only in saved plans
    enum Kind kind;
    size_t offset;     ///< in Options
    const char *help;
    double min, max;
} OptionSpec;

/**
 * Get the options one by one, in the order of the help.
 *
 * @return 0 if index is past the last
 */
int option_get(OptionSpec *option, size_t index);

/** Set one option from its word. */
int option_set(Options *options, const OptionSpec *option, const char *word);

/** @return whether a stream specifier may follow the name of an option, after a colon */
int option_takes_track(const OptionSpec *option);

/** Give one to the file that has just been set. */
void option_set_track(Options *options, const OptionSpec *option, const char *specifier);

/** Make options in which nothing is given. */
void options_mark_unset(Options *options);

#endif /* FFTOOLS_MVD_CLI_OPTION_TABLE_H */
