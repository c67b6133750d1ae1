/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/avstring.h"
#include "libavutil/opt.h"
#include "libavutil/spherical.h"

#include "fftools/mvd/sys/log.h"

#include "container.h"

/* These muxers take more, but write it so that players, or FFmpeg itself, cannot read it. */
#define IN_TS   "h264,hevc,vvc,mpeg1video,mpeg2video,mpeg4,vc1,dirac,aac,aac_latm,ac3,eac3,dts,mp2,mp3,opus," \
                "s302m,truehd,dvb_subtitle,dvb_teletext,arib_caption,bin_data,klv,timed_id3,smpte_2038"
#define IN_M2TS "h264,hevc,mpeg2video,vc1,ac3,eac3,dts,pcm_bluray,hdmv_pgs_subtitle,hdmv_text_subtitle"
#define IN_MOV  "aac,ac3,eac3,dts,mp1,mp2,mp3,alac,amr_nb,amr_wb,adpcm_ima_qt,qdm2,ilbc,pcm_alaw,pcm_mulaw," \
                "pcm_u8,pcm_s8,pcm_s16le,pcm_s16be,pcm_s24le,pcm_s24be,pcm_s32le,pcm_s32be,pcm_f32le," \
                "pcm_f32be,pcm_f64le,pcm_f64be,mov_text,eia_608"

#define GOPRO_DATA MKTAG('g', 'p', 'm', 'd')

static int is_format(const AVFormatContext *file, const char *names)
{
    return av_match_name(file->oformat->name, names);
}

int container_is_m2ts(const AVFormatContext *file)
{
    int64_t mode;

    return is_format(file, "mpegts") && av_opt_get_int(file->priv_data, "mpegts_m2ts_mode", 0, &mode) >= 0 && mode > 0;
}

uint32_t container_tag(const AVFormatContext *file, const AVCodecParameters *par)
{
    if (!is_format(file, "mov,mp4"))
        return 0;
    /* Apple's players take the other tag for titles in the picture. */
    if (par->codec_id == AV_CODEC_ID_MOV_TEXT)
        return MKTAG('t', 'x', '3', 'g');
    return par->codec_type == AVMEDIA_TYPE_DATA ? par->codec_tag : 0;
}

static int add_trial_video(AVFormatContext *trial)
{
    AVStream *st = avformat_new_stream(trial, NULL);

    if (!st)
        return AVERROR(ENOMEM);
    st->time_base            = av_make_q(1, 25);
    st->avg_frame_rate       = av_make_q(25, 1);
    st->codecpar->codec_type = AVMEDIA_TYPE_VIDEO;
    st->codecpar->codec_id   = trial->oformat->video_codec;
    st->codecpar->format     = AV_PIX_FMT_YUV420P;
    st->codecpar->width      = 720;
    st->codecpar->height     = 576;
    return 0;
}

/* The tables that muxers publish leave out much that they take, so one is tried. */
static int takes_header(const char *format, const AVCodecParameters *par, uint32_t tag, int with_video)
{
    AVFormatContext *trial = NULL;
    uint8_t *written = NULL;
    AVStream *st = NULL;
    int ret = avformat_alloc_output_context2(&trial, NULL, format, NULL);

    if (ret >= 0 && with_video)
        ret = add_trial_video(trial);
    if (ret >= 0)
        st = avformat_new_stream(trial, NULL);
    ret = st ? avcodec_parameters_copy(st->codecpar, par) : AVERROR(ENOMEM);
    if (ret >= 0)
        ret = avio_open_dyn_buf(&trial->pb);
    if (ret >= 0) {
        st->codecpar->codec_tag = tag;
        st->time_base           = av_make_q(1, FFMAX(par->sample_rate, 1));
        log_mute(1);
        ret = avformat_write_header(trial, NULL);
        log_mute(0);
        avio_close_dyn_buf(trial->pb, &written);
    }
    av_free(written);
    avformat_free_context(trial);
    return ret >= 0;
}

static int takes_sound(const AVFormatContext *file, const AVCodecParameters *par)
{
    const char *format = file->oformat->name;

    if (!is_format(file, "matroska") && !avformat_query_codec(file->oformat, par->codec_id, FF_COMPLIANCE_NORMAL))
        return 0;
    return takes_header(format, par, 0, 0) || takes_header(format, par, 0, 1);
}

int container_takes(const AVFormatContext *file, const AVCodecParameters *par)
{
    const char *codec = avcodec_get_name(par->codec_id);

    if (is_format(file, "null"))
        return 1;
    if (par->codec_type == AVMEDIA_TYPE_ATTACHMENT)
        return is_format(file, "matroska");
    /* Only its tag tells what such data is, and MOV's muxer would take any. */
    if (par->codec_type == AVMEDIA_TYPE_DATA && is_format(file, "mov,mp4"))
        return par->codec_tag == GOPRO_DATA || (!par->codec_id && takes_header("mp4", par, par->codec_tag, 0));
    if (is_format(file, "mpegts"))
        return av_match_name(codec, container_is_m2ts(file) ? IN_M2TS : IN_TS) && par->codec_tag != GOPRO_DATA;
    if (is_format(file, "mov") && par->codec_type != AVMEDIA_TYPE_VIDEO)
        return av_match_name(codec, IN_MOV);
    if (par->codec_type == AVMEDIA_TYPE_AUDIO)
        return takes_sound(file, par);
    if (is_format(file, "mpeg,vob,dvd,svcd") && par->codec_id == AV_CODEC_ID_DVD_SUBTITLE)
        return 1;
    return par->codec_id && avformat_query_codec(file->oformat, par->codec_id, FF_COMPLIANCE_NORMAL) > 0;
}

/* Some other muxers keep a projection in a tag that only we read. */
int container_check_projection(const AVFormatContext *file, const AVCodecParameters *par, const char *name)
{
    const AVPacketSideData *sd = av_packet_side_data_get(par->coded_side_data, par->nb_coded_side_data,
                                                         AV_PKT_DATA_SPHERICAL);
    const AVSphericalMapping *mapping = sd ? (const AVSphericalMapping *)sd->data : NULL;
    const enum AVSphericalProjection kind = sd ? mapping->projection : AV_SPHERICAL_RECTILINEAR;
    const int is_lens = kind == AV_SPHERICAL_FISHEYE || kind == AV_SPHERICAL_PARAMETRIC_IMMERSIVE;

    if (kind == AV_SPHERICAL_RECTILINEAR || is_format(file, "null"))
        return 0;
    if (kind == AV_SPHERICAL_UNKNOWN || (kind == AV_SPHERICAL_MESH && sd->size <= sizeof(*mapping))) {
        warn("The pictures are not flat, but their projection cannot be kept in '%s'. Tag that file anew.", name);
        return 1;
    }
    if (is_format(file, is_lens ? "mov,mp4" : "mov,mp4,matroska,webm"))
        return 0;
    warn("'%s' has no place for the %s projection, so players will show its pictures flat. Write .mp4 or .mov.",
         name, av_spherical_projection_name(kind));
    return 1;
}
