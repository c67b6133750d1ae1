/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * libmvd does what its header says
 */

#include <pthread.h>
#include <string.h>

#include "libavfilter/buffersink.h"
#include "libavfilter/buffersrc.h"
#include "libavutil/opt.h"
#include "libavutil/stereo3d.h"

#include "clip.h"

#define WARPED "crf=16:depth_views=3:plan='scheme=mixed:ratio=1:interview=warp:depth_maps=base'"

static int is_key_at(const AVPacket *packet, int frame)
{
    return packet->flags & AV_PKT_FLAG_KEY && !av_compare_ts(packet->pts, packet->time_base, frame, av_make_q(CLIP_TICKS, 1000));
}

static void test_round_trip(void)
{
    int nb_keys = 0, first_key = 0;
    Decoded whole, part;
    MVDDecoder *decoder;
    Coded c = { 0 };

    EXPECT(mvd_version() == LIBMVD_VERSION_INT);
    EXPECT(!coded_open(&c, WARPED) && !mvd_encoder_get_track(c.encoder, 0)->parameters && !coded_fill(&c, 20, 12));
    EXPECT(c.nb_packets == 3 * 20 && !mvd_encoder_get_track(c.encoder, 3) && !mvd_encoder_get_track(c.encoder, -1));
    for (int i = 0; i < c.nb_packets; i++) {
        EXPECT(!i || av_compare_ts(c.packets[i]->dts, c.packets[i]->time_base, c.packets[i - 1]->dts, c.packets[i - 1]->time_base) >= 0);
        if (is_key_at(c.packets[i], 12) && !nb_keys++)
            first_key = i;
    }
    EXPECT(nb_keys == 3);

    EXPECT(!decoder_open_for(&decoder, &c, "") && !decode_from(decoder, &c, 0, &whole));
    EXPECT(whole.nb_frames == 20 && whole.worst_error < 8);
    for (int i = 0; i < 3; i++) {
        const MVDTrack *tracks[] = { mvd_encoder_get_track(c.encoder, i), mvd_decoder_get_track(decoder, i) };

        for (int j = 0; j < 2; j++)
            EXPECT(tracks[j]->views == (i == 1 ? 2 : 1) && tracks[j]->role == (i == 2 ? AV_MVD_ROLE_DEPTH : AV_MVD_ROLE_VIEW));
    }
    EXPECT(mvd_decoder_send_packet(decoder, c.packets[0]) == AVERROR_EOF);

    EXPECT(!mvd_decoder_flush(decoder) && !decode_from(decoder, &c, first_key, &part) && part.nb_frames == 8);
    EXPECT(!memcmp(whole.checksums + 12, part.checksums + 12, 8 * sizeof(*part.checksums)));
    mvd_decoder_free(&decoder);
    coded_free(&c);
}

/* The filters would take a single map for the left view's, and have no option for the camera. */
static void test_tags(void)
{
    AVFrame *pictures[MVD_MAX_PICTURES] = { 0 };
    const AVMVDInfo *info;
    AVStereo3D *camera;
    MVDDecoder *decoder;
    Coded c = { 0 };
    Decoded d;

    EXPECT(!coded_open(&c, "depth_views=2:plan='scheme=mixed'") && !clip_draw(pictures, 0));
    EXPECT(camera = av_stereo3d_create_side_data(pictures[0]));
    camera->baseline = 63000;
    EXPECT(!mvd_encoder_send_frames(c.encoder, pictures) && !mvd_encoder_send_frames(c.encoder, NULL));
    EXPECT(coded_receive(&c) == AVERROR_EOF && !decoder_open_for(&decoder, &c, "") && !decode_from(decoder, &c, 0, &d));
    EXPECT(info = av_mvd_info_get(mvd_decoder_get_track(decoder, 2)->picture));
    EXPECT(info->role == AV_MVD_ROLE_DEPTH && info->view == 1 && info->baseline == 63000);
    mvd_decoder_free(&decoder);
    clip_free(pictures);
    coded_free(&c);
}

/* As the guide has it: the outputs of stereodepth, whose side data is the only geometry. */
static void test_estimated(void)
{
    static const char *const outputs[] = { "buffersink@0", "buffersink@1", "buffersink@2", "buffersink@3" };
    AVFilterGraph *graph = avfilter_graph_alloc();
    AVFrame *pictures[MVD_MAX_PICTURES] = { 0 };
    const AVMVDInfo *info;
    MVDDecoder *decoder;
    Coded c = { 0 };
    Decoded d;

    EXPECT(graph && avfilter_graph_parse_ptr(graph, "buffer@0=video_size=64x48:pix_fmt=yuv420p:time_base=1/1000:range=tv[l];"
           "buffer@1=video_size=64x48:pix_fmt=yuv420p:time_base=1/1000:range=tv[r];[l][r]stereodepth=dmin=0:dmax=8[a][b][c][d];"
           "[a]buffersink@0;[b]buffersink@1;[c]buffersink@2;[d]buffersink@3", NULL, NULL, NULL) >= 0);
    EXPECT(avfilter_graph_config(graph, NULL) >= 0 && !clip_draw(pictures, 0));
    for (int i = 0; i < 2; i++) {
        AVFilterContext *source = avfilter_graph_get_filter(graph, i ? "buffer@1" : "buffer@0");

        EXPECT(av_buffersrc_write_frame(source, pictures[MVD_VIEW(i)]) >= 0 && av_buffersrc_write_frame(source, NULL) >= 0);
    }
    for (int i = 0; i < 4; i++) {
        AVFrame *frame = pictures[i < 2 ? MVD_VIEW(i) : MVD_DEPTH(i - 2)];

        av_frame_unref(frame);
        EXPECT(av_buffersink_get_frame(avfilter_graph_get_filter(graph, outputs[i]), frame) >= 0);
    }
    EXPECT(!coded_open(&c, WARPED ":estimated_depth=1:geometry=''") && !mvd_encoder_send_frames(c.encoder, pictures));
    EXPECT(!mvd_encoder_send_frames(c.encoder, NULL) && coded_receive(&c) == AVERROR_EOF);
    EXPECT(!decoder_open_for(&decoder, &c, "") && !decode_from(decoder, &c, 0, &d) && d.worst_error < 8);
    EXPECT(info = av_mvd_info_get(mvd_decoder_get_track(decoder, 1)->picture));
    EXPECT(info->dmax == 8 * AV_MVD_DISPARITY_ONE && info->prediction.columns);
    mvd_decoder_free(&decoder);
    avfilter_graph_free(&graph);
    clip_free(pictures);
    coded_free(&c);
}

static void test_planner(void)
{
    int64_t time, last = -1;
    AVDictionary *plan;
    uint8_t *text;
    double offset;
    Coded c = { 0 };
    int count, nb_excerpts = 0;

    EXPECT(!coded_open(&c, "duration=60:g=5"));
    for (; (count = mvd_encoder_plan(c.encoder, &time)) > 0; last = time, nb_excerpts++) {
        EXPECT(time > last && time < 60 * AV_TIME_BASE && !mvd_encoder_get_track(c.encoder, 0));
        for (int n = 0; n <= count; n++) {
            AVFrame *pictures[MVD_MAX_PICTURES] = { 0 };

            EXPECT(!clip_draw(pictures, time / 1000 / CLIP_TICKS + n));
            EXPECT(mvd_encoder_send_frames(c.encoder, pictures) == (n < count ? 0 : AVERROR(EINVAL)));
            clip_free(pictures);
        }
    }
    EXPECT(!count && nb_excerpts >= 3 && last > 45 * AV_TIME_BASE && mvd_encoder_get_track(c.encoder, 1));
    plan = NULL;
    EXPECT(av_opt_get_dict_val(c.encoder, "plan", 0, &plan) >= 0 && av_dict_get(plan, "interview", NULL, 0));
    av_dict_free(&plan);
    EXPECT(!coded_fill(&c, 6, 0) && c.nb_packets == 2 * 6);
    coded_free(&c);

    /* A key is an option too, which overrides the dictionary. */
    EXPECT(!coded_open(&c, "plan='scheme=rows:side_offset=1.5':scheme=uniform:ratio=3/4"));
    EXPECT(av_opt_get(c.encoder, "plan", 0, &text) >= 0 && strstr((char *)text, "scheme=uniform:ratio=3/4:"));
    EXPECT(av_opt_get_double(c.encoder, "side_offset", AV_OPT_SEARCH_CHILDREN, &offset) >= 0 && offset == 1.5);
    av_free(text);
    coded_free(&c);
}

static int stop(void *opaque)
{
    return 1;
}

static void test_refusals(void)
{
    static const char *const wrong[] = {
        "video_size=16385x16", "pixel_format=rgb24", "framerate=0", "views=1:depth_views=2", "depth_bits=9", "codec=mpeg4",
        "geometry='ratio=1'", "plan='scheme=best'", "plan='colour=red'", "ratio=1/3",
        "views=3:plan='scheme=spatial'", "preset=quick",
        "crf=20:b=1M", "maxrate=1M", "maxrate=10M:bufsize=40k", "x264-params='keyint=5'", "x265-params='aq-mode=1'",
    };
    AVFrame *pictures[MVD_MAX_PICTURES] = { 0 }, *lacking[MVD_MAX_PICTURES] = { 0 };
    MVDDecoder *decoder = mvd_decoder_alloc();
    Coded c = { 0 };

    for (size_t i = 0; i < FF_ARRAY_ELEMS(wrong); i++) {
        const int ret = coded_open(&c, wrong[i]);

        EXPECT(ret < 0 && ret != AVERROR(EINVAL) && mvd_encoder_send_frames(c.encoder, NULL) == ret);
        coded_free(&c);
    }

    EXPECT(!clip_draw(pictures, 1) && !coded_open(&c, WARPED) && mvd_encoder_open(c.encoder) == AVERROR(EINVAL));
    memcpy(lacking, pictures, sizeof(lacking));
    lacking[MVD_DEPTH(1)] = NULL;
    EXPECT(mvd_encoder_send_frames(c.encoder, lacking) == AVERROR(EINVAL));
    pictures[1]->width--;
    EXPECT(mvd_encoder_send_frames(c.encoder, pictures) == AVERROR(EINVAL));
    pictures[1]->width++;
    EXPECT(!mvd_encoder_send_frames(c.encoder, pictures) && mvd_encoder_send_frames(c.encoder, pictures) == AVERROR(EAGAIN));
    EXPECT(coded_receive(&c) == AVERROR(EAGAIN) && mvd_encoder_send_frames(c.encoder, pictures) == AVERROR(EINVAL));
    EXPECT(!mvd_encoder_send_frames(c.encoder, NULL) && mvd_encoder_send_frames(c.encoder, pictures) == AVERROR_EOF);
    EXPECT(coded_receive(&c) == AVERROR_EOF && c.nb_packets == 3);

    EXPECT(mvd_decoder_send_packet(decoder, c.packets[0]) == AVERROR(EINVAL) && mvd_decoder_open(decoder) == AVERROR_INVALIDDATA);
    mvd_decoder_free(&decoder);
    EXPECT(!decoder_open_for(&decoder, &c, "") && decode_from(decoder, &c, c.nb_packets, &(Decoded){ 0 }) == AVERROR_INVALIDDATA);
    mvd_decoder_free(&decoder);
    coded_free(&c);
    clip_free(pictures);

    EXPECT(!coded_open(&c, "duration=0.2"));
    mvd_encoder_set_interrupt_callback(c.encoder, stop, NULL);
    EXPECT(coded_fill(&c, 5, 0) == AVERROR_EXIT && coded_receive(&c) == AVERROR_EXIT);
    coded_free(&c);
}

typedef struct Job {
    const char *options;
    uint32_t checksum;
    Decoded decoded;
} Job;

static void *run_job(void *opaque)
{
    Job *job = opaque;
    MVDDecoder *decoder;
    Coded c = { 0 };

    EXPECT(!coded_open(&c, job->options) && !coded_fill(&c, 9, 0));
    EXPECT(!decoder_open_for(&decoder, &c, "") && !decode_from(decoder, &c, 0, &job->decoded));
    job->checksum = c.checksum;
    mvd_decoder_free(&decoder);
    coded_free(&c);
    return NULL;
}

/* x264's AVX-512 code does not repeat exactly. */
static void test_threads(void)
{
    Job alone[2] = { { WARPED ":x264-params='asm=0'" }, { "crf=30:plan='scheme=rows':x264-params='asm=0'" } };
    Job together[2] = { alone[0], alone[1] };
    pthread_t threads[2];

    for (int i = 0; i < 2; i++)
        run_job(&alone[i]);
    for (int i = 0; i < 2; i++)
        EXPECT(!pthread_create(&threads[i], NULL, run_job, &together[i]));
    for (int i = 0; i < 2; i++) {
        EXPECT(!pthread_join(threads[i], NULL) && together[i].checksum == alone[i].checksum);
        EXPECT(!memcmp(together[i].decoded.checksums, alone[i].decoded.checksums, sizeof(alone[i].decoded.checksums)));
    }
    EXPECT(alone[0].checksum != alone[1].checksum);
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*run)(void);
    } tests[] = {
        { "round-trip", test_round_trip }, { "tags", test_tags }, { "estimated", test_estimated },
        { "planner", test_planner }, { "refusals", test_refusals }, { "threads", test_threads },
    };

    av_log_set_level(AV_LOG_WARNING);
    for (size_t i = 0; argc == 2 && i < FF_ARRAY_ELEMS(tests); i++) {
        if (!strcmp(argv[1], tests[i].name)) {
            tests[i].run();
            return 0;
        }
    }
    return 2;
}
