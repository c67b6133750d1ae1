/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Seeded properties of the filters on rigs, over random sizes, formats and options.
 *
 * Usage: mvd_rig taps|depth|chains|flat SCRATCH_FILE [CASES [SEED]]
 */

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "libavutil/bprint.h"
#include "libavutil/cpu.h"
#include "libavutil/lfg.h"
#include "libavutil/mem.h"
#include "libavutil/mvd.h"
#include "libavutil/pixdesc.h"

#include "libavfilter/avfilter.h"
#include "libavfilter/buffersink.h"

#define MAX_OUTPUTS 12
#define NB_FRAMES   2
#define DURATION    "r=2:d=1"

#define CHECK(condition) do {                                                              \
    if (!(condition)) {                                                                    \
        fprintf(stderr, "line %d: %s fails for\n%s\n", __LINE__, #condition, text.str);    \
        exit(1);                                                                           \
    }                                                                                      \
} while (0)

#define PUT(...)  av_bprintf(&text, __VA_ARGS__)
#define PICK(...) (((const char *[]) { __VA_ARGS__ })[below(FF_ARRAY_ELEMS(((const char *[]) { __VA_ARGS__ })))])

typedef struct Result {
    AVFrame *frame[MAX_OUTPUTS][NB_FRAMES];
    int nb_outputs;
} Result;

typedef struct Case {
    int width, height, views, depths;
    const char *format, *scheme;
    AVRational ratio;
} Case;

static const char *const formats[] = {
    "yuv420p", "yuv422p", "yuv444p", "gray", "yuv420p10", "yuv422p10", "yuv444p10", "gray10",
    "yuvj420p", "yuvj422p", "yuvj444p",
};

static AVBPrint text; ///< the graph that is being tested
static AVLFG lfg;
static const char *scratch;

static int below(int limit)
{
    return av_lfg_get(&lfg) % limit;
}

/* Each output, labelled o0, o1..., must give all its frames and no more, with no scaler in the graph. */
static Result run(int cpu_flags, int threads)
{
    AVFilterGraph *graph = avfilter_graph_alloc();
    AVFilterContext *sinks[MAX_OUTPUTS];
    AVFilterInOut *inputs, *outputs;
    Result r = { 0 };

    CHECK(graph && av_bprint_is_complete(&text));
    av_force_cpu_flags(cpu_flags);
    graph->nb_threads = threads;
    avfilter_graph_set_auto_convert(graph, AVFILTER_AUTO_CONVERT_NONE);
    CHECK(avfilter_graph_parse2(graph, text.str, &inputs, &outputs) >= 0 && !inputs);
    for (const AVFilterInOut *o = outputs; o; o = o->next, r.nb_outputs++) {
        AVFilterContext **sink = &sinks[atoi(o->name + 1)];

        CHECK(avfilter_graph_create_filter(sink, avfilter_get_by_name("buffersink"), NULL, NULL, NULL, graph) >= 0);
        CHECK(avfilter_link(o->filter_ctx, o->pad_idx, *sink, 0) >= 0);
    }
    avfilter_inout_free(&outputs);
    CHECK(avfilter_graph_config(graph, NULL) >= 0);

    for (int n = 0; n < NB_FRAMES; n++) {
        for (int i = 0; i < r.nb_outputs; i++) {
            AVFrame *frame = r.frame[i][n] = av_frame_alloc();

            CHECK(frame && av_buffersink_get_frame(sinks[i], frame) >= 0);
            CHECK(frame->pts == n && frame->format == av_buffersink_get_format(sinks[i]));
            CHECK(frame->width == av_buffersink_get_w(sinks[i]) && frame->height == av_buffersink_get_h(sinks[i]));
        }
    }
    for (int i = 0; i < r.nb_outputs; i++)
        CHECK(av_buffersink_get_frame_flags(sinks[i], r.frame[i][0], AV_BUFFERSINK_FLAG_PEEK) == AVERROR_EOF);
    avfilter_graph_free(&graph);
    return r;
}

static void free_result(Result *r)
{
    for (int i = 0; i < r->nb_outputs; i++)
        for (int n = 0; n < NB_FRAMES; n++)
            av_frame_free(&r->frame[i][n]);
}

typedef struct Plane {
    const uint8_t *data;
    int linesize, width, height, max;
} Plane;

static Plane plane_of(const AVFrame *frame, int index)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(frame->format);

    return (Plane) {
        frame->data[index], frame->linesize[index],
        AV_CEIL_RSHIFT(frame->width,  index ? desc->log2_chroma_w : 0),
        AV_CEIL_RSHIFT(frame->height, index ? desc->log2_chroma_h : 0),
        (1 << desc->comp[0].depth) - 1,
    };
}

/* Beyond its edges a plane repeats them. */
static int at(Plane p, int x, int y)
{
    const uint8_t *row = p.data + av_clip(y, 0, p.height - 1) * p.linesize;

    x = av_clip(x, 0, p.width - 1);
    return p.max > 255 ? ((const uint16_t *)row)[x] : row[x];
}

static int same_rows(const AVFrame *a, const AVFrame *b, int first, int step)
{
    if (a->format != b->format || a->width != b->width || a->height != b->height)
        return 0;
    for (int i = 0; i < av_pix_fmt_count_planes(a->format); i++) {
        const Plane p = plane_of(a, i), q = plane_of(b, i);

        for (int y = first; y < p.height; y += step)
            if (memcmp(p.data + y * p.linesize, q.data + y * q.linesize, p.width << (p.max > 255)))
                return 0;
    }
    return 1;
}

/* Sizes are tiny, around a vector's width, or tall enough for several slices. */
static Case random_case(int number, int nb_formats)
{
    static const AVRational ratios[] = { { 1, 2 }, { 1, 2 }, { 1, 4 }, { 3, 4 }, { 1, 1 } };
    Case c = { .format = formats[number % nb_formats] };

    c.width  = number < 16 ? 2 + number % 4 : 2 + below(below(3) ? 70 : 8);
    c.height = number < 16 ? 2 + number / 4 : below(3) ? 2 + below(24) : 96 + below(110);
    c.views  = below(8) ? 2 + below(2) : 1;
    c.depths = below(2) ? c.views : below(c.views + 1);
    c.scheme = PICK("mixed", "mixed", "rows", "uniform");
    c.ratio  = ratios[below(FF_ARRAY_ELEMS(ratios))];
    av_bprint_clear(&text);
    return c;
}

static void put_noise(const Case *c, const char *format)
{
    PUT("nullsrc=s=%dx%d:" DURATION ",format=%s,geq='lum=random(0)*%d'", c->width, c->height, format,
        1 << av_pix_fmt_desc_get(av_get_pix_fmt(format))->comp[0].depth);
}

/* Resampling, computed directly from the definitions */

static double lanczos(double x)
{
    return fabs(x) < 1e-9 ? 1 : fabs(x) >= 3 ? 0 : 3 * sin(M_PI * x) * sin(M_PI * x / 3) / (M_PI * M_PI * x * x);
}

/* The weight of an input sample at a distance, in input samples, when the size changes by a factor. */
static double tap(double distance, double factor, int fir)
{
    static const int down[] = { 58, 39, 6, -9, -3, 2 }, up[] = { 32, 20, 0, -5, 0, 1 };
    const int index = lrint(fabs(distance) * FFMAX(factor, 1));

    if (!fir)
        return lanczos(distance * FFMIN(factor, 1));
    return index > 5 ? 0 : factor < 1 ? down[index] : up[index];
}

typedef struct Picture {
    double *data;
    int width, height;
} Picture;

/* Resample the rows, and transpose. Frees the input. */
static Picture resample_rows(Picture in, double factor, int fir, int width)
{
    const Picture out = { av_calloc(width * in.height, sizeof(double)), in.height, width };

    CHECK(out.data);
    for (int x = 0; x < width; x++) {
        const int centre = x / factor;
        double sum = 0;

        for (int i = centre - 6; i <= centre + 6; i++)
            sum += tap(i - x / factor, factor, fir);
        for (int i = centre - 6; i <= centre + 6; i++) {
            const double weight = tap(i - x / factor, factor, fir) / sum;

            for (int y = 0; y < in.height; y++)
                out.data[x * in.height + y] += weight * in.data[y * in.width + av_clip(i, 0, in.width - 1)];
        }
    }
    av_free(in.data);
    return out;
}

static Picture resample(Picture in, double factor, int fir, int width, int height)
{
    return resample_rows(resample_rows(in, factor, fir, width), factor, fir, height);
}

/* A factor of 4 is two steps of 2. */
static void check_resampling(Plane from, Plane to, double factor, int fir)
{
    const Plane large = factor < 1 ? from : to;
    Picture p = { av_malloc_array(from.width * from.height, sizeof(double)), from.width, from.height };

    CHECK(p.data);
    for (int i = 0; i < p.width * p.height; i++)
        p.data[i] = at(from, i % p.width, i / p.width);
    if (factor == 4 || factor == 0.25)
        p = resample(p, factor = sqrt(factor), fir, (large.width + 1) / 2, (large.height + 1) / 2);
    p = resample(p, factor, fir, to.width, to.height);
    for (int i = 0; i < p.width * p.height; i++)
        CHECK(fabs(av_clipd(p.data[i], 0, to.max) - at(to, i % p.width, i / p.width)) < 0.5 + to.max / 1000.0);
    av_free(p.data);
}

static void test_taps(int number)
{
    const Case c = random_case(number, 8);
    const int fir = below(2);
    const double scale = av_q2d(c.ratio);
    Result r;

    put_noise(&c, c.format);
    PUT(",split[o0],mrsplit=views=1:depths=0:scheme=uniform:ratio=%f:filter=%s,split[o1],"
        "dbsr=views=1:depths=0:size=%dx%d[o2]", scale, fir ? "fir" : "lanczos", c.width, c.height);
    r = run(-1, 2);

    for (int i = 0; i < av_pix_fmt_count_planes(r.frame[0][0]->format); i++) {
        const Plane full = plane_of(r.frame[0][0], i);
        Plane small = plane_of(r.frame[1][0], i);

        /* The rest is padding. */
        small.width  = FFMIN(small.width,  ceil(full.width  * scale));
        small.height = FFMIN(small.height, ceil(full.height * scale));
        check_resampling(full,  small,                      scale,     fir && scale <= 0.5);
        check_resampling(small, plane_of(r.frame[2][0], i), 1 / scale, fir && scale <= 0.5);
    }
    free_result(&r);
}

/* A reduced depth sample is one of its block, never a blend; of four, the median is neither extreme. */
static void test_depth(int number)
{
    const Case c = random_case(number, 1);
    const int factor = 1 << below(3), median = below(2), bits = below(2) ? 8 : 10;
    Plane full, small;
    Result r;

    PUT("nullsrc=s=%dx%d:" DURATION "[v];", c.width, c.height);
    put_noise(&c, bits == 8 ? "gray" : "gray10");
    PUT(",split[o0][z];[v][z]mrsplit=views=1:dmin=0:dmax=4:depth_ratio=1/%d:depth_filter=%s:depth_bits=%d[o1][o2]",
        factor, median ? "median" : "point", bits);
    r     = run(-1, 2);
    full  = plane_of(r.frame[0][0], 0);
    small = plane_of(r.frame[2][0], 0);

    CHECK(r.frame[2][0]->color_range == AVCOL_RANGE_JPEG);
    CHECK(at(plane_of(r.frame[2][0], 1), c.width, c.height) == 1 << (bits - 1));
    for (int y = 0; y * factor < c.height; y++) {
        for (int x = 0; x * factor < c.width; x++) {
            int less = 0, more = 0;

            for (int i = 0; i < factor * factor; i++) {
                const int sample = at(full, x * factor + i % factor, y * factor + i / factor);
                less += sample < at(small, x, y);
                more += sample > at(small, x, y);
            }
            CHECK(less + more < factor * factor);
            CHECK(median || at(small, x, y) == at(full, x * factor, y * factor));
            CHECK(!median || factor != 2 || (less <= 2 && more <= 2));
        }
    }
    free_result(&r);
}

/* Chains of all the filters */

static void put_labels(const char *name, int first, int count)
{
    for (int i = first; i < first + count; i++)
        PUT("[%s%d]", name, i);
}

/* Cameras that are turned about two axes and not in line, in the VSRS format. */
static void write_cameras(const Case *c)
{
    FILE *file = fopen(scratch, "w");

    CHECK(file);
    for (int v = 0; v < c->views; v++) {
        const double roll = (below(21) - 10) / 100.0, yaw = (below(21) - 10) / 100.0, rise = below(5) / 4.0;
        const double cr = cos(roll), sr = sin(roll), cy = cos(yaw), sy = sin(yaw);

        fprintf(file, "camera%d\n100 0 %d\n0 100 %d\n0 0 1\n0\n0\n%f %f %f %d\n%f %f %f %f\n%f 0 %f 0\n",
                v, c->width / 2, c->height / 2, cr * cy, -sr, cr * sy, v, sr * cy, cr, sr * sy, rise, -sy, cy);
    }
    CHECK(!fclose(file));
}

/*
 * Add a filter that takes the rig with the labels of one stage and, if asked, the originals. If shuffle is set,
 * the pictures of each group go in in another order.
 */
static void put_stage(const Case *c, int *stage, const char *filter, int originals, int shuffle)
{
    for (int i = 0; i < c->views; i++)
        PUT("[s%d_%d]", *stage, (i + shuffle) % c->views);
    for (int i = 0; i < c->depths; i++)
        PUT("[s%d_%d]", *stage, c->views + (i + shuffle) % c->depths);
    put_labels("original", originals * c->views, originals < 0 ? 0 : c->views);
    PUT("%s=views=%d:depths=%d:size=%dx%d", filter, c->views, c->depths, c->width, c->height);
    ++*stage;
}

static void end_stage(const Case *c, int stage)
{
    for (int i = 0; i < c->views + c->depths; i++)
        PUT("[s%d_%d]", stage, i);
    PUT(";");
}

/* The outputs are the source's views, the restored views, and a rendered picture. */
static void put_chain(const Case *c, int flat, int shuffle)
{
    const int rows = !strcmp(c->scheme, "rows"), fit = !below(3), fit_first = fit && below(2), vuo = !below(4);
    const int dmin = below(12) - 8, dmax = dmin + below(below(4) || flat ? 12 : 300);
    const char *restorer = rows ? "ddfu" : fit ? "vsqm" : PICK("vsqm", "dbsr");
    const char *depth_format = PICK("gray", "gray10", "gray16");
    int stage = 0;

    PUT("mvdtestsrc=s=%dx%d:" DURATION ":views=%d:depths=%d:dmin=%d:dmax=%d:seed=%d",
        c->width, c->height, c->views, c->depths, dmin, dmax, below(1000));
    put_labels("source", 0, c->views + c->depths);
    PUT(";");
    for (int i = 0; i < c->views; i++) {
        /* mvdtestsrc offers no yuvj formats. */
        PUT("[source%d]%s%sformat=%s,split=%d[o%d][s0_%d]", i, flat ? "geq=lum=77:cb=99:cr=155," : "",
            strstr(c->format, "yuvj") ? "scale=flags=bitexact+accurate_rnd," : "", c->format, 2 + fit + vuo, i, i);
        put_labels("original", i, vuo);
        put_labels("original", c->views + i, fit);
        PUT(";");
    }
    for (int i = c->views; i < c->views + c->depths; i++)
        PUT("[source%d]format=%s[s0_%d];", i, depth_format, i);

    put_stage(c, &stage, "mrsplit", -1, shuffle);
    PUT(":scheme=%s:ratio=%d/%d:filter=%s", c->scheme, c->ratio.num, c->ratio.den, PICK("fir", "lanczos"));
    PUT(":depth_ratio=%s", PICK("1/2", "1/2", "1/4", "1"));
    PUT(":depth_filter=%s", PICK("median", "point"));
    PUT(":depth_bits=%s", PICK("8", "10"));
    if (c->views > 1 && !flat && !below(4)) {
        write_cameras(c);
        PUT(":cameras=%s:znear=10:zfar=100", scratch);
    }
    end_stage(c, stage);

    if (vuo) {
        put_stage(c, &stage, "vuo", 0, shuffle);
        PUT(":fast=%d", below(2));
        end_stage(c, stage);
    }
    if (!rows && !flat && !below(3)) {
        put_stage(c, &stage, "viewpred", -1, shuffle);
        PUT("%s", PICK("", ":gain=1"));
        end_stage(c, stage);
        put_stage(c, &stage, "viewpred", -1, shuffle);
        PUT(":mode=add");
        end_stage(c, stage);
    }
    if (below(2)) {
        put_stage(c, &stage, "depthsr", -1, shuffle);
        PUT(":method=%s", PICK("refine", "refine", "lanczos:median=5", "lanczos"));
        end_stage(c, stage);
    }

    if (fit_first) {
        put_stage(c, &stage, "viewfit", 1, shuffle);
        end_stage(c, stage);
    }
    put_stage(c, &stage, restorer, fit && !fit_first ? 1 : -1, shuffle);
    PUT(":keep_depth=1%s", fit && !fit_first ? ":fit=1" : "");
    if (rows)
        PUT(":mode=%s", PICK("auto", "directional"));
    else if (!strcmp(restorer, "dbsr"))
        PUT(":check=%s", PICK("both", "none", "depth", "texture"));
    else if (!fit)
        PUT(":mode=%s", PICK("blend", "published"));
    put_labels("restored", 0, c->views + c->depths);
    PUT(";");
    for (int i = 0; i < c->views; i++)
        PUT("[restored%d]split[o%d][s%d_%d];", i, c->views + i, stage, i);
    for (int i = c->views; i < c->views + c->depths; i++)
        PUT("[restored%d]null[s%d_%d];", i, stage, i);

    put_stage(c, &stage, "viewsynth", -1, shuffle);
    PUT(":position=%f", below(11) / 4.0 - 0.5);
    PUT(":output=%s[o%d]", PICK("view", "view", "pair", "quilt:columns=3:rows=2:quilt_size=51x37"), 2 * c->views);
}

/* What was not reduced comes back exactly, unless weights were fitted to it or it was predicted. */
static void check_kept(const Case *c, const Result *r)
{
    const int rows = !strcmp(c->scheme, "rows");

    for (int v = 0; v < c->views; v++) {
        const AVFrame *source = r->frame[v][1], *restored = r->frame[c->views + v][1];
        const int is_base = v == (c->views == 3);

        CHECK(restored->width == c->width && restored->height == c->height && restored->format == source->format);
        CHECK(restored->color_range == source->color_range);
        CHECK(!av_cmp_q(restored->sample_aspect_ratio, source->sample_aspect_ratio));
        CHECK(av_mvd_info_get(restored) && av_mvd_info_get(restored)->role == AV_MVD_ROLE_RESTORED);
        if (rows)
            CHECK(same_rows(source, restored, v & 1, 2));
        else if (is_base && (!strcmp(c->scheme, "mixed") || c->ratio.den == 1))
            CHECK(same_rows(source, restored, 0, 1));
    }
}

/* The output depends on neither the CPU, nor the threads, nor the order of the inputs. */
static void test_chains(int number)
{
    const Case c = random_case(number, FF_ARRAY_ELEMS(formats));
    const AVLFG start = lfg;
    Result plain, fast;

    put_chain(&c, 0, 0);
    plain = run(0, 1);
    check_kept(&c, &plain);

    lfg = start;
    av_bprint_clear(&text);
    put_chain(&c, 0, 1);
    fast = run(-1, 2 + below(3));
    for (int i = 0; i < plain.nb_outputs; i++)
        for (int n = 0; n < NB_FRAMES; n++)
            CHECK(same_rows(plain.frame[i][n], fast.frame[i][n], 0, 1));
    free_result(&plain);
    free_result(&fast);
}

/* Whatever the depth, views of one colour are restored to that colour, up to the last row and column. */
static void test_flat(int number)
{
    const Case c = random_case(number, 8);
    Result r;

    put_chain(&c, 1, 0);
    r = run(-1, 2);
    for (int v = 0; v < c.views; v++)
        CHECK(same_rows(r.frame[v][1], r.frame[c.views + v][1], 0, 1));
    free_result(&r);
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*test)(int number);
        int nb_cases;
    } tests[] = {
        { "taps", test_taps, 120 }, { "depth", test_depth, 100 }, { "chains", test_chains, 88 },
        { "flat", test_flat, 80 },
    };

    av_log_set_level(AV_LOG_ERROR);
    av_bprint_init(&text, 0, AV_BPRINT_SIZE_UNLIMITED);
    av_lfg_init(&lfg, argc > 4 ? atoi(argv[4]) : 1);

    for (int i = 0; i < FF_ARRAY_ELEMS(tests) && argc > 2; i++) {
        if (strcmp(argv[1], tests[i].name))
            continue;
        scratch = argv[2];
        for (int n = 0; n < (argc > 3 ? atoi(argv[3]) : tests[i].nb_cases); n++)
            tests[i].test(n);
        remove(scratch);
        av_bprint_finalize(&text, NULL);
        return 0;
    }
    fprintf(stderr, "Usage: %s taps|depth|chains|flat SCRATCH_FILE [CASES [SEED]]\n", argv[0]);
    return 2;
}
