/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "config.h"

#include <errno.h>
#if CONFIG_ICONV
#include <iconv.h>
#endif
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/bprint.h"
#include "libavutil/common.h"
#include "libavutil/error.h"
#include "libavutil/file_open.h"
#include "libavutil/intreadwrite.h"
#include "libavutil/log.h"
#include "libavutil/mem.h"

#include "text.h"

#define MAX_MEBIBYTES 32
#define NOT_TEXT      "this is not text; save the file as UTF-8 or UTF-16"

int ff_mvd_text_error(const MVDText *text, const char *fmt, ...)
{
    char message[512];
    va_list args;

    va_start(args, fmt);
    vsnprintf(message, sizeof(message), fmt, args);
    va_end(args);
    av_log(text->log_ctx, AV_LOG_ERROR, "%s, line %d: %s.\n", text->path, text->line, message);
    return AVERROR_INVALIDDATA;
}

static int read_bytes(const MVDText *text, AVBPrint *bytes)
{
    FILE *file = avpriv_fopen_utf8(text->path, "rb");
    int ret    = file ? 0 : AVERROR(errno);

    while (file && !ret && !feof(file) && bytes->len <= MAX_MEBIBYTES << 20) {
        char block[4096];
        const size_t size = fread(block, 1, sizeof(block), file);

        if (ferror(file))
            ret = AVERROR(errno ? errno : EIO);
        av_bprint_append_data(bytes, block, size);
    }
    if (file)
        fclose(file);

    if (ret < 0) {
        av_log(text->log_ctx, AV_LOG_ERROR, "Cannot read the camera file '%s': %s. "
               "cameras takes the path of a local file.\n", text->path, av_err2str(ret));
        return ret;
    }
    if (bytes->len > MAX_MEBIBYTES << 20) {
        av_log(text->log_ctx, AV_LOG_ERROR, "%s is too large for a camera file; the limit is %d MiB.\n",
               text->path, MAX_MEBIBYTES);
        return AVERROR_INVALIDDATA;
    }
    return av_bprint_is_complete(bytes) ? 0 : AVERROR(ENOMEM);
}

/* Leaves other encodings alone. UTF-16 starts with a byte-order mark or with a character of ASCII. */
static int convert_utf16(const MVDText *text, char **data, size_t *size)
{
#if CONFIG_ICONV
    const int is_little = *size >= 2 && (AV_RL16(*data) == 0xFEFF || !(*data)[1]);
    const int is_big    = *size >= 2 && (AV_RB16(*data) == 0xFEFF || !(*data)[0]);
    size_t room = 2 * *size;
    char *in = *data, *out, *utf8;
    iconv_t converter;

    if (!is_little && !is_big)
        return 0;
    converter = iconv_open("UTF-8", is_little ? "UTF-16LE" : "UTF-16BE");
    if (converter == (iconv_t)-1)
        return AVERROR(errno);
    out = utf8 = av_malloc(room);
    if (utf8)
        iconv(converter, &in, size, &out, &room);
    iconv_close(converter);
    av_free(*data);
    *data = utf8;
    if (!utf8)
        return AVERROR(ENOMEM);
    if (*size)
        return ff_mvd_text_error(text, NOT_TEXT);
    *size = out - utf8;
#endif
    return 0;
}

/* Bytes that are not UTF-8 are taken as Latin-1; they only occur in comments and names. */
static uint32_t next_character(const uint8_t **pos, const uint8_t *end)
{
    const uint8_t *start = *pos;
    int32_t code;

    if (av_utf8_decode(&code, pos, end, 0) >= 0)
        return code;
    *pos = start + 1;
    return *start;
}

/* Undo what editors and word processors do to blanks and minus signs. */
static uint32_t plain_character(uint32_t c)
{
    if (c == '\t' || c == '\v' || c == '\f' || c == 0x1A || c == 0xA0 ||
        (c >= 0x2000 && c <= 0x200B) || c == 0x202F || c == 0x3000 || c == 0xFEFF)
        return ' ';
    return c == 0x2212 || c == 0x2013 ? '-' : c;
}

static int decode(MVDText *text, const uint8_t *pos, size_t size)
{
    const uint8_t *end = pos + size;
    uint32_t c, previous = 0;
    int in_comment = 0;
    char *out = text->data = av_mallocz(2 * size + 4);
    uint8_t byte;

    if (!out)
        return AVERROR(ENOMEM);
    for (text->line = 1; pos < end; previous = c) {
        c = plain_character(next_character(&pos, end));
        if (c == '\r' || c == '\n') {
            if (c == '\r' || previous != '\r') {
                *out++ = '\n';
                text->line++;
            }
            in_comment = 0;
        } else if (c < ' ' && !in_comment) {
            return ff_mvd_text_error(text, NOT_TEXT);
        } else if (in_comment || c == '#' || c == '%' || (c == '/' && previous == '/')) {
            out       -= !in_comment && c == '/';
            in_comment = 1;
        } else {
            PUT_UTF8(c, byte, *out++ = byte;);
        }
    }
    *out       = 0;
    text->pos  = text->data;
    text->line = 0;
    return 0;
}

int ff_mvd_text_open(MVDText *text, void *log_ctx, const char *path)
{
    AVBPrint bytes;
    char *data = NULL;
    size_t size;
    int ret;

    *text = (MVDText){ .log_ctx = log_ctx, .path = path, .line = 1 };
    av_bprint_init(&bytes, 0, AV_BPRINT_SIZE_UNLIMITED);
    ret  = read_bytes(text, &bytes);
    size = bytes.len;
    if (av_bprint_finalize(&bytes, &data) < 0)
        return AVERROR(ENOMEM);
    if (ret >= 0)
        ret = convert_utf16(text, &data, &size);
    if (ret >= 0)
        ret = decode(text, (const uint8_t *)data, size);
    av_free(data);
    return ret;
}

void ff_mvd_text_close(MVDText *text)
{
    av_freep(&text->data);
}

int ff_mvd_text_next_line(MVDText *text)
{
    const char *pos = text->line ? text->pos + strcspn(text->pos, "\n") : text->pos;
    int line        = FFMAX(text->line, 1);

    for (; *pos == ' ' || *pos == '\n'; pos++)
        line += *pos == '\n';
    text->pos = pos;
    if (*pos)
        text->line = line;
    return !!*pos;
}

static int is_punctuation(const MVDText *text, char c)
{
    return c && text->punctuation && strchr(text->punctuation, c);
}

int ff_mvd_text_next_word(MVDText *text)
{
    const char *start = text->pos + strspn(text->pos, " ");
    size_t length     = is_punctuation(text, *start);

    if (!length)
        while (!strchr(" \n", start[length]) && !is_punctuation(text, start[length]))
            length++;
    text->pos = start + length;

    if (length < MVD_WORD_SIZE)
        snprintf(text->word, MVD_WORD_SIZE, "%.*s", (int)length, start);
    else
        snprintf(text->word, MVD_WORD_SIZE, "%.*s...", MVD_WORD_SIZE - 4, start);
    return length > 0;
}

int ff_mvd_text_parse_number(const char *word, double *value)
{
    int length = 0;

    return !word[strspn(word, "0123456789+-.eE")] && av_sscanf(word, "%lf%n", value, &length) == 1 &&
           !word[length] && !strchr("+-eE", word[length - 1]) && isfinite(*value);
}

int ff_mvd_text_number(const MVDText *text, double *value)
{
    if (ff_mvd_text_parse_number(text->word, value))
        return 0;
    return ff_mvd_text_error(text, "'%s' is not a number; %s", text->word,
                             strchr(text->word,
                                    ',') ? "write decimals with a point, and put spaces between numbers" :
                                                       "write it like -12.5 or 1e-3, and start comments with #");
}

int ff_mvd_text_numbers(MVDText *text, double *values, int min, int max, const char *what)
{
    int count;

    for (count = 0; ff_mvd_text_next_word(text); count++) {
        double surplus;
        int ret = ff_mvd_text_number(text, count < max ? &values[count] : &surplus);
        if (ret < 0)
            return ret;
    }
    if (count < min || count > max)
        return ff_mvd_text_error(text, "expected %d number%s for %s, but found %d",
                                 max, max == 1 ? "" : "s", what, count);
    return count;
}
