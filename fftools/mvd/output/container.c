/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/avstring.h"

#include "fftools/mvd/sys/log.h"

#include "container.h"

/* The tables that muxers publish leave out much that they take, so one is tried. */
static int takes_header(const AVOutputFormat *format, const AVCodecParameters *par)
{
    AVFormatContext *trial = NULL;
    uint8_t *written = NULL;
    AVStream *st;
    int ret = avformat_alloc_output_context2(&trial, format, NULL, NULL);

    if (ret < 0)
        return 0;
    if ((st = avformat_new_stream(trial, NULL)) && avcodec_parameters_copy(st->codecpar, par) >= 0 &&
        avio_open_dyn_buf(&trial->pb) >= 0) {
        st->codecpar->codec_tag = 0;
        st->time_base           = av_make_q(1, FFMAX(par->sample_rate, 1));
        log_mute(1);
        ret = avformat_write_header(trial, NULL) >= 0;
        log_mute(0);
        avio_close_dyn_buf(trial->pb, &written);
    }
    av_free(written);
    avformat_free_context(trial);
    return ret > 0;
}

int container_holds(const AVOutputFormat *format, const AVCodecParameters *par)
{
    if (par->codec_type == AVMEDIA_TYPE_ATTACHMENT)
        return !strcmp(format->name, "matroska");
    /* This muxer takes anything, but writes the others as data that nothing reads. */
    if (!strcmp(format->name, "mpegts"))
        return av_match_name(avcodec_get_name(par->codec_id),
                             "aac,aac_latm,ac3,eac3,dts,mp2,mp3,opus,s302m,truehd,dvb_subtitle,dvb_teletext,"
                             "h264,hevc,vvc,mpeg1video,mpeg2video,mpeg4,vc1,dirac");
    if (par->codec_type != AVMEDIA_TYPE_AUDIO)
        return avformat_query_codec(format, par->codec_id, FF_COMPLIANCE_NORMAL) > 0;
    /* Other muxers may want a video stream beside it, and are left to refuse the real header. */
    return av_match_name(format->name, "matroska,webm,mov,mp4") ? takes_header(format, par) :
           avformat_query_codec(format, par->codec_id, FF_COMPLIANCE_NORMAL) != 0;
}

int container_takes(const AVFormatContext *file, const AVCodecParameters *par)
{
    return container_holds(file->oformat, par);
}

const char *container_advise(const AVCodecParameters *par, int allows_matroska)
{
    static const char *const endings[] = { ".mkv", ".mov", ".mp4" };

    for (size_t i = !allows_matroska; i < FF_ARRAY_ELEMS(endings); i++) {
        const AVOutputFormat *format = av_guess_format(NULL, endings[i], NULL);

        if (format && container_holds(format, par))
            return endings[i];
    }
    return NULL;
}
