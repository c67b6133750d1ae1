/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The mvd_metadata filter on packets that are written out by hand
 */

#include <stdio.h>
#include <string.h>

#include "libavutil/avassert.h"
#include "libavutil/lfg.h"
#include "libavutil/mem.h"
#include "libavutil/opt.h"

#include "libavcodec/bsf.h"
#include "libavcodec/mvd_stream.h"

#define UUID    "\x72\x4e\x01\xa6\xec\x7a\x49\xf7\x87\x6f\x74\xb8\x26\x17\x0f\x2e"
/* The example of doc/format.md: view 1 of 2, disparities 3 to 40. */
#define BITS    "\x96\x7b\xed\x15\x45\x29\x80"
#define MESSAGE "\x05\x19" UUID BITS "\x2c\x68"
#define DAMAGED "\x05\x19" UUID BITS "\x11\x11"
#define LATER   "\x05\x13" UUID "\x30\xd7\xa3"
#define OTHER   "\x05\x14" "0123456789abcdef" "\0\0\3\1x"
#define START   "\0\0\1"
#define SEI(messages) START "\x06" messages "\x80"
#define IDR     START "\x65\x88\x84"
#define SLICE   START "\x41\x9a\x02"

typedef struct Bytes {
    const char *data;
    int size;
} Bytes;

#define B(literal) (Bytes){ literal, sizeof(literal) - 1 }

static const char *stats_path;
static char log_text[8192];
static AVBSFContext *bsf;
static AVPacket *pkt;
static MVDStream reader; ///< follows the filter's output
static AVMVDInfo *info;  ///< of the last packet that came out

static void log_callback(void *context, int level, const char *format, va_list args)
{
    const size_t used = strlen(log_text);

    if (level == AV_LOG_PANIC)
        vfprintf(stderr, format, args);
    else if (context && level <= AV_LOG_INFO)
        vsnprintf(log_text + used, sizeof(log_text) - used, format, args);
}

static int times_logged(const char *text)
{
    int count = 0;

    for (const char *p = log_text; (p = strstr(p, text)); p++)
        count++;
    return count;
}

static void start_with(enum AVCodecID codec_id, Bytes extradata, const char *options)
{
    av_bsf_free(&bsf);
    ff_mvd_stream_uninit(&reader);
    reader      = (MVDStream){ 0 };
    log_text[0] = 0;

    av_assert0(!av_bsf_alloc(av_bsf_get_by_name("mvd_metadata"), &bsf));
    av_assert0(bsf->par_in->extradata = av_memdup(extradata.data, extradata.size + 1));
    bsf->par_in->extradata_size = extradata.size;
    bsf->par_in->codec_id       = codec_id;
    bsf->time_base_in           = av_make_q(1, 1000);
    av_assert0(av_set_options_string(bsf->priv_data, options, "=", ":") >= 0);
}

static int start(const char *options)
{
    start_with(AV_CODEC_ID_H264, B(""), options);
    return av_bsf_init(bsf);
}

static int start_with_stats(Bytes text)
{
    FILE *file = fopen(stats_path, "wb");

    av_assert0(file && fwrite(text.data, 1, text.size, file) == text.size);
    fclose(file);
    start_with(AV_CODEC_ID_H264, B(""), "");
    av_assert0(!av_opt_set(bsf->priv_data, "weights", stats_path, 0));
    return av_bsf_init(bsf);
}

static int filter(Bytes in, int64_t pts, const AVMVDInfo *given)
{
    const AVCodecParameters *par = bsf->par_in;
    int ret;

    av_packet_unref(pkt);
    av_assert0(!av_new_packet(pkt, in.size));
    memcpy(pkt->data, in.data, in.size);
    pkt->pts = pts;
    if (given) {
        uint8_t *side_data = av_packet_new_side_data(pkt, AV_PKT_DATA_MVD_INFO, av_mvd_info_size(given));
        av_assert0(side_data);
        memcpy(side_data, given, av_mvd_info_size(given));
    }
    av_assert0(!av_bsf_send_packet(bsf, pkt));
    if ((ret = av_bsf_receive_packet(bsf, pkt)) < 0)
        return ret;

    av_assert0(pkt->buf && !pkt->side_data_elems);
    av_freep(&info);
    av_assert0(!ff_mvd_stream_scan(&reader, par->codec_id, par->extradata, par->extradata_size, pkt));
    ff_mvd_stream_read(&reader, NULL, &info);
    return 0;
}

static int gives(Bytes in, const AVMVDInfo *given, Bytes out)
{
    return !filter(in, 0, given) && pkt->size == out.size && !memcmp(pkt->data, out.data, out.size);
}

static int keeps(Bytes in)
{
    return gives(in, NULL, in);
}

static int has_weights(const char *text)
{
    char buffer[AV_MVD_WEIGHTS_STRING_SIZE];

    return info && !strcmp(av_mvd_weights_to_string(buffer, &info->weights), text);
}

static void test_units(const AVMVDInfo *plain)
{
    av_assert0(!start(""));
    av_assert0(gives(B("\0" IDR), plain, B("\0" SEI(MESSAGE) IDR)));
    av_assert0(gives(B("\0" SLICE), plain, B("\0" SLICE)));
    av_assert0(gives(B(SEI(OTHER) IDR IDR), plain, B(SEI(OTHER) SEI(MESSAGE) IDR IDR)));
    av_assert0(gives(B(SEI(DAMAGED OTHER) IDR), plain, B(SEI(OTHER) SEI(MESSAGE) IDR)));
    av_assert0(keeps(B(SEI(OTHER MESSAGE) IDR)) && info);
    av_assert0(keeps(B(SEI("\x06\x01\xc4") SLICE)) && !info); /* a recovery point */

    av_assert0(!start("strip=1"));
    av_assert0(gives(B("\0" SEI(MESSAGE) IDR), NULL, B("\0" IDR)));
    av_assert0(gives(B(SEI(OTHER MESSAGE OTHER) SEI(LATER) IDR), plain, B(SEI(OTHER OTHER) IDR)));
    av_assert0(keeps(B("\0" SEI(OTHER) "\0\0" IDR)) && !*log_text);

    start_with(AV_CODEC_ID_H264, B("\1\x64\0\x0a\xfd\xe0\0"), "");
    av_assert0(!av_bsf_init(bsf));
    av_assert0(gives(B("\0\2\x65\x88"), plain, B("\0\x1d\x06" MESSAGE "\x80\0\2\x65\x88")));

    start_with(AV_CODEC_ID_HEVC, B(""), "");
    av_assert0(!av_bsf_init(bsf));
    av_assert0(gives(B(START "\x02\x03\xd0"), plain, B(START "\x4e\x03" MESSAGE "\x80" START "\x02\x03\xd0")));
}

static void test_inheritance(const AVMVDInfo *plain)
{
    /* A map of single blocks makes the message longer than 255 bytes, and
     * the zero bits of this baseline need emulation prevention. */
    AVMVDInfo *rich = av_mvd_info_alloc(64, 64, NULL);

    av_assert0(rich);
    memcpy(rich, plain, offsetof(AVMVDInfo, map_columns));
    rich->coded_width = rich->coded_height = 1024;
    rich->nb_layers   = rich->layer = 1;
    rich->baseline    = UINT32_MAX - 0xFFFF + 1;
    for (int i = 0; i < 64 * 64; i++)
        av_mvd_layer_map(rich)[i] = i & 1;
    av_assert0(!av_mvd_weights_from_string(&rich->weights, "ddfu/0/1,2"));

    av_assert0(!start(""));
    av_assert0(!filter(B(SEI(MESSAGE) IDR), 0, rich) && !memcmp(info, rich, av_mvd_info_size(rich)));
    av_assert0(pkt->size > reader.nal.payload_size + sizeof(SEI("\x05\xff\xff\x01" UUID) IDR) - 1);
    av_assert0(gives(B(SLICE), rich, B(SLICE)) && has_weights("ddfu/0/1,2"));
    av_assert0(!filter(B(SLICE), 0, NULL) && !memcmp(info, plain, sizeof(*plain)));
    av_assert0(!filter(B(IDR), 0, rich) && info);
    av_assert0(!filter(B(SLICE), 0, NULL) && !info && !*log_text);
    av_assert0(keeps(B(SEI(MESSAGE) IDR)));
    av_bsf_flush(bsf);
    av_assert0(!filter(B(SLICE), 0, plain) && pkt->size > sizeof(SLICE));

    rich->role = AV_MVD_ROLE_RESTORED;
    av_assert0(filter(B(IDR), 0, rich) == AVERROR(EINVAL) && times_logged("restored"));
    rich->dmin--;
    av_assert0(!filter(B(SEI(MESSAGE) IDR), 0, rich) && has_weights("ddfu/0/1,2"));
    av_assert0(info->role == AV_MVD_ROLE_VIEW && info->dmin == plain->dmin);
    rich->view = 2;
    av_assert0(filter(B(IDR), 0, rich) == AVERROR(EINVAL) && times_logged("not in the rig"));
    av_free(rich);
}

static void test_unreadable(void)
{
    av_assert0(!start("") && keeps(B(SEI(MESSAGE) IDR)));
    av_assert0(keeps(B(SEI(DAMAGED) SLICE)) && !info);
    av_assert0(keeps(B(SLICE)) && info);
    av_assert0(keeps(B(SEI(DAMAGED) IDR)) && !info);
    av_assert0(keeps(B(SLICE)) && !info && times_logged("damaged") == 1);

    av_assert0(!start("") && keeps(B(SEI(LATER) IDR)) && keeps(B(SEI(LATER) IDR)) && !info);
    av_assert0(times_logged("later version") == 1);
    av_assert0(!start("dmin=1") && filter(B(SEI(LATER) IDR), 0, NULL) == AVERROR_PATCHWELCOME);
}

static void test_mutated_packets(const AVMVDInfo *plain)
{
    static const char whole[] = "\0" SEI(OTHER MESSAGE) SEI(MESSAGE) IDR;
    char data[sizeof(whole)];
    AVLFG lfg;

    av_lfg_init(&lfg, 1);
    for (int i = 0; i < 4000; i++) {
        memcpy(data, whole, sizeof(data));
        for (int j = 0; j < 3; j++)
            data[av_lfg_get(&lfg) % sizeof(data)] = av_lfg_get(&lfg) >> (j ? 24 : 30);
        start_with(i & 1 ? AV_CODEC_ID_HEVC : AV_CODEC_ID_H264, i & 2 ? B("\1\x64\0\x0a\xfc\xe0\0") : B(""), "");
        av_assert0(!av_bsf_init(bsf));
        av_assert0(!filter((Bytes){ data, 1 + av_lfg_get(&lfg) % sizeof(data) }, 0, i & 4 ? plain : NULL));
        av_assert0(!info || !memcmp(info, plain, sizeof(*plain)));
    }
}

static void test_geometry(const AVMVDInfo *plain)
{
    AVMVDInfo other = *plain;

    av_assert0(!start("dmin=-1.5:print=1") && !filter(B(SEI(MESSAGE) IDR), 40, NULL));
    av_assert0(info->dmin == -384 && info->dmax == plain->dmax);
    av_assert0(times_logged("pts_time:0.04 key:1") == 1 && times_logged(" dmin:-1.5 dmax:40 ") == 1);
    av_assert0(keeps(B(SLICE)) && info->dmin == -384);
    other.prediction = (AVMVDPrediction){ 1, 1 };
    av_assert0(filter(B(SLICE), 0, &other) == AVERROR(EINVAL) && times_logged("predicted"));

    other = *plain;
    other.geometry   = AV_MVD_GEOMETRY_CAMERAS;
    other.cameras[0] = other.cameras[1] = (AVMVDCamera){ 9, 9, .rotation = { { 1 }, { 0, 1 }, { 0, 0, 1 } },
                                                         .znear = 1, .zfar = 2 };
    av_assert0(filter(B(SLICE), 0, &other) == AVERROR(EINVAL) && times_logged("give both"));
    av_assert0(!start("dmin=3:dmax=40") && gives(B(IDR), &other, B(SEI(MESSAGE) IDR)));

    av_assert0(!start("dmax=2") && filter(B(SEI(MESSAGE) IDR), 0, NULL) == AVERROR(EINVAL));
    av_assert0(start("strip=1:dmax=2") == AVERROR(EINVAL));
    av_assert0(!start("dmax=2") && keeps(B(IDR)));
    av_bsf_free(&bsf);
    av_assert0(times_logged("no MVD SEI"));
}

#define LINE "n:0 pts_time:0 view:1 weights:vsqm/0/1\n"

static void test_stale_fusion(const AVMVDInfo *plain)
{
    AVMVDInfo fused = *plain;

    fused.scale        = av_make_q(1, 1);
    fused.coded_width  = fused.width;
    fused.coded_height = fused.height;
    av_assert0(!av_mvd_fusion_from_string(&fused.fusion, "16//0=1,2,3,4,5,6/"));
    av_assert0(!av_mvd_weights_from_string(&fused.weights, "none"));
    av_assert0(!start("dmin=-1") && !filter(B(IDR), 0, &fused) && info->fusion.spacing && !times_logged("fusion"));

    av_assert0(!av_mvd_weights_from_string(&fused.weights, "vsqm/0/1"));
    av_assert0(!start("dmin=-1") && !filter(B(IDR), 0, &fused) && !info->fusion.spacing && times_logged("fusion"));
    av_assert0(!start_with_stats(B(LINE)) && !filter(B(IDR), 0, &fused) && info->fusion.spacing);
    av_assert0(!av_mvd_weights_from_string(&fused.weights, "vsqm/0/2"));
    av_assert0(!filter(B(IDR), 0, &fused) && !info->fusion.spacing && times_logged("fusion") == 1);
}

static void test_stats(void)
{
    const struct {
        Bytes text;
        const char *message;
    } faults[] = {
        { B(""),                                      "is empty" },
        { B(LINE "pts_time:1 view:1\n"),              "line 2: weights is missing" },
        { B(LINE "\npts_time:0,04 view:1"),           "line 3: pts_time is '0,04'" },
        { B("pts_time:NOPTS"),                        "line 1: pts_time is" },
        { B("pts_time:nan"),                          "line 1: pts_time is" },
        { B("pts_time:"),                             "line 1: pts_time is" },
        { B("\r\nview:3"),                            "line 2: view is '3'" },
        { B("view:"),                                 "line 1: view is" },
        { B("view:1 view:0"),                         "line 1: view is given twice" },
        { B("weights:vsqm/0/1,2/3"),                  "line 1: weights is" },
        { B("pts_time 0"),                            "line 1: 'pts_time' is not" },
        { B("\xff\xfen\0:\0"),                        "line 1: this is UTF-16" },
        { B(LINE LINE),                               "line 2: the same time and view as line 1" },
    };

    for (int i = 0; i < FF_ARRAY_ELEMS(faults); i++)
        av_assert0(start_with_stats(faults[i].text) == AVERROR_INVALIDDATA && times_logged(faults[i].message));
    av_assert0(start("weights=/no/such/file") == AVERROR(ENOENT) && times_logged("Cannot read"));

    av_assert0(!start_with_stats(B("\xef\xbb\xbfpts_time:0.066733 view:1 weights:vsqm/0/3 psnr:inf\r\n"
                                   "pts_time:0.033367\tview:1 weights:vsqm/0/1\r"
                                   "pts_time:0.033367 view:0 weights:vsqm/1/2\n"
                                   "# a remark\n"
                                   "pts_time:0.5 view:1 weights:none\n"
                                   "pts_time:0.2 view:1 weights:vsqm/1/1\n" LINE)));
    av_assert0(!filter(B(SEI(MESSAGE) IDR), 0, NULL) && has_weights("vsqm/0/1"));
    av_assert0(!filter(B(SLICE), 67, NULL) && has_weights("vsqm/0/3"));
    av_assert0(!filter(B(SLICE), 33, NULL) && has_weights("vsqm/0/1") && pkt->size == sizeof(SLICE) - 1);
    av_assert0(!filter(B(SLICE), 502, NULL) && has_weights("none"));
    av_assert0(filter(B(SLICE), 200, NULL) == AVERROR_INVALIDDATA && times_logged("line 6: the weights"));
    av_assert0(filter(B(SLICE), AV_NOPTS_VALUE, NULL) == AVERROR(EINVAL) && times_logged("timestamp"));
    av_bsf_free(&bsf);
    av_assert0(times_logged("1 of the 5 lines for this stream matched no packet, first line 5"));
    remove(stats_path);
}

int main(int argc, char **argv)
{
    AVMVDInfo plain;

    if (argc != 2) {
        fprintf(stderr, "Usage: %s SCRATCH_FILE\n", argv[0]);
        return 1;
    }
    stats_path = argv[1];
    av_log_set_callback(log_callback);
    av_assert0(pkt = av_packet_alloc());

    av_assert0(!start("") && keeps(B(SEI(MESSAGE) IDR)) && info && info->width == 448);
    memcpy(&plain, info, sizeof(plain));

    test_units(&plain);
    test_inheritance(&plain);
    test_unreadable();
    test_mutated_packets(&plain);
    test_geometry(&plain);
    test_stale_fusion(&plain);
    test_stats();

    ff_mvd_stream_uninit(&reader);
    av_packet_free(&pkt);
    av_free(info);
    return 0;
}
