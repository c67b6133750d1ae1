/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <signal.h>
#include <stddef.h>

#include "library_host.h"

Host library_host = { .interrupted = interrupted };

static volatile sig_atomic_t stop_signal;

static void on_signal(int number)
{
    stop_signal = number;
}

void signals_init(void)
{
    /* Without SA_RESTART, so that a read from a pipe is interrupted too. */
    const struct sigaction action = { .sa_handler = on_signal };
    static const int stops[] = { SIGINT, SIGTERM, SIGHUP };

    for (size_t i = 0; i < sizeof(stops) / sizeof(*stops); i++)
        if (signal(stops[i], SIG_IGN) != SIG_IGN) /* nohup stays in force */
            sigaction(stops[i], &action, NULL);
    /* These become write errors, after which partial files are removed. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

int interrupted(void *unused)
{
    return stop_signal;
}
