/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "libavcodec/defs.h"
#include "libavutil/avassert.h"
#include "libavutil/crc.h"
#include "libavutil/file_open.h"
#include "libavutil/log.h"
#include "libavutil/mem.h"

#include "fuzz.h"

int fuzz_is_thorough;

int fuzz_next_part(GetByteContext *input, GetByteContext *part)
{
    const int left = bytestream2_get_bytes_left(input), length = strlen(FUZZ_SEPARATOR);
    int size = 0;

    while (size + length <= left && (input->buffer[size] != FUZZ_SEPARATOR[0] ||
                                     memcmp(input->buffer + size, FUZZ_SEPARATOR, length)))
        size++;
    if (size + length > left)
        size = left;
    bytestream2_init(part, input->buffer, size);
    bytestream2_skip(input, size + length);
    return left > 0;
}

void fuzz_seal(uint8_t *payload, int size, const MVDKeyframe *key)
{
    /* In version 1, the first two bits are 11 if the payload depends on its keyframe. */
    const uint16_t start = size > 2 && payload[0] >> 6 == 3 ? key->checksum : 0xFFFF;

    if (size > 2)
        AV_WL16(payload + size - 2, av_crc(av_crc_get_table(AV_CRC_16_CCITT), av_bswap16(start), payload, size - 2));
}

AVMVDInfo *fuzz_read_payload(GetByteContext *part, MVDKeyframe *key, int is_keyframe)
{
    const int size = bytestream2_get_bytes_left(part) + 2;
    AVMVDInfo *info;
    uint8_t *payload;

    if (is_keyframe)
        av_freep(&key->info);
    if (size == 2)
        return key->info ? ff_mvd_info_clone(key->info) : NULL;

    payload = av_mallocz(size + AV_INPUT_BUFFER_PADDING_SIZE);
    av_assert0(payload);
    bytestream2_get_buffer(part, payload, size - 2);
    fuzz_seal(payload, size, key);
    ff_mvd_sei_read(&info, payload, size, key);
    if (info && is_keyframe)
        *key = (MVDKeyframe){ ff_mvd_info_clone(info), AV_RB16(payload + size - 2) };
    av_free(payload);
    return info;
}

static char *names[2];

static void remove_files(void)
{
    for (int i = 0; i < FF_ARRAY_ELEMS(names); i++) {
        if (names[i])
            remove(names[i]);
        av_freep(&names[i]);
    }
}

const char *fuzz_file(int index, GetByteContext *data)
{
    const size_t size = bytestream2_get_bytes_left(data);
    FILE *file;

    if (names[index]) {
        /* Some file systems flush a file that was truncated. */
        remove(names[index]);
        file = fopen(names[index], "wbx");
    } else {
        file = fdopen(avpriv_tempfile("mvdfuzz", &names[index], 0, NULL), "wb");
        atexit(remove_files);
    }
    av_assert0(file && fwrite(data->buffer, 1, size, file) == size);
    av_assert0(!fclose(file));
    return names[index];
}

static void format_message(void *ctx, int level, const char *fmt, va_list args)
{
    char line[1024];

    if (level == AV_LOG_PANIC)
        vfprintf(stderr, fmt, args);
    else if (level <= AV_LOG_INFO)
        vsnprintf(line, sizeof(line), fmt, args);
}

void fuzz_silence(void)
{
    av_log_set_callback(format_message);
}
