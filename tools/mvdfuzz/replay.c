/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Run a fuzz target on the files that are named, in a build without libFuzzer.
 */

#include <stdio.h>

#include "libavutil/file.h"

#include "fuzz.h"

int main(int argc, char **argv)
{
    if (argc < 2) {
        fprintf(stderr, "Usage: %s INPUT...\n", argv[0]);
        return 2;
    }
    fuzz_is_thorough = 1;
    for (int i = 1; i < argc; i++) {
        uint8_t *data;
        size_t size;

        fprintf(stderr, "%s\n", argv[i]);
        if (av_file_map(argv[i], &data, &size, 0, NULL) < 0)
            return 1;
        LLVMFuzzerTestOneInput(size ? data : (const uint8_t *)"", size);
        av_file_unmap(data, size);
    }
    return 0;
}
