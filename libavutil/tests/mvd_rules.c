/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <stdio.h>

#include "libavutil/mvd_rules.h"

#define MS (AV_TIME_BASE / 1000)

static int failed;

static void expect(const char *what, int64_t got, int64_t wanted)
{
    if (got == wanted)
        return;
    fprintf(stderr, "%s is %"PRId64", not %"PRId64"\n", what, got, wanted);
    failed = 1;
}

#define EXPECT(expression, wanted) expect(#expression, expression, wanted)

static void test_views(void)
{
    EXPECT(ff_mvd_base_view(1), 0);
    EXPECT(ff_mvd_base_view(2), 0);
    EXPECT(ff_mvd_base_view(3), 1);

    /* One map, two of three, and one for each view */
    EXPECT(ff_mvd_depth_view(2, 0, 1, 0), 0);
    EXPECT(ff_mvd_depth_view(2, 1, 1, 0), 1);
    EXPECT(ff_mvd_depth_view(3, 1, 1, 0), 1);
    EXPECT(ff_mvd_depth_view(3, 1, 2, 0), 0);
    EXPECT(ff_mvd_depth_view(3, 1, 2, 1), 2);
    EXPECT(ff_mvd_depth_view(2, 0, 2, 1), 1);
    EXPECT(ff_mvd_depth_view(3, 1, 3, 1), 1);
    EXPECT(ff_mvd_depth_view(3, 1, 3, 2), 2);
}

static void test_turns(void)
{
    const AVMVDInfo alone = { .view = 2 };
    const AVMVDInfo first = { .view = 1, .interleaved_views = 6 };
    const AVMVDInfo outer = { .view = 2, .interleaved_views = 5 };
    const AVMVDInfo third = { .view = 2, .interleaved_views = 7 };

    EXPECT(ff_mvd_turns(NULL),   1);
    EXPECT(ff_mvd_turns(&alone), 1);
    EXPECT(ff_mvd_turns(&outer), 2);
    EXPECT(ff_mvd_turns(&third), 3);
    EXPECT(ff_mvd_turn(NULL),    0);
    EXPECT(ff_mvd_turn(&alone),  0);
    EXPECT(ff_mvd_turn(&first),  0);
    EXPECT(ff_mvd_turn(&outer),  1);
    EXPECT(ff_mvd_turn(&third),  2);
}

static void test_residuals(void)
{
    const AVMVDInfo plain = { 0 }, residual = { .prediction.columns = 1 };

    EXPECT(ff_mvd_can_restore(&plain,    0, 0), 1);
    EXPECT(ff_mvd_can_restore(&residual, 1, 1), 1);
    EXPECT(ff_mvd_can_restore(&residual, 0, 1), 0);
    EXPECT(ff_mvd_can_restore(&residual, 1, 0), 0);
}

static void test_pairing(void)
{
    EXPECT(ff_mvd_time_distance(-3, 4), 7);
    EXPECT(ff_mvd_time_distance(4, -3), 7);
    EXPECT(ff_mvd_time_distance(INT64_MIN, INT64_MAX), INT64_MAX);

    /* The next picture is in the past, on time, nearer, and farther. */
    EXPECT(ff_mvd_next_is_nearer(100 * MS, 40 * MS,  20 * MS,  60 * MS), 1);
    EXPECT(ff_mvd_next_is_nearer(100 * MS, 40 * MS, 100 * MS, 101 * MS), 1);
    EXPECT(ff_mvd_next_is_nearer(100 * MS, 40 * MS,  70 * MS, 110 * MS), 1);
    EXPECT(ff_mvd_next_is_nearer(100 * MS, 40 * MS,  90 * MS, 130 * MS), 0);
    /* Halfway between two pictures the earlier stays, however the times were rounded. */
    EXPECT(ff_mvd_next_is_nearer(100 * MS, 40 * MS,  60 * MS, 140 * MS), 0);
    EXPECT(ff_mvd_next_is_nearer( 67 * MS, 40 * MS,  33 * MS, 100 * MS), 0);
    EXPECT(ff_mvd_next_is_nearer(100 * MS, MS / 2, 100 * MS, 100 * MS + MS / 2), 0);
    EXPECT(ff_mvd_next_is_nearer(INT64_MIN, 40 * MS, INT64_MIN, INT64_MAX), 0);

    EXPECT(ff_mvd_in_instant(20 * MS,     40 * MS), 1);
    EXPECT(ff_mvd_in_instant(20 * MS + 1, 40 * MS), 0);
}

int main(void)
{
    test_views();
    test_turns();
    test_residuals();
    test_pairing();
    return failed;
}
