/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Fusion against a plain reading of doc/fusion.md, on random clips and weights,
 * with any number of threads and with and without assembly.
 */

#include <stdio.h>
#include <string.h>

#include "libavutil/avassert.h"
#include "libavutil/cpu.h"
#include "libavutil/lfg.h"
#include "libavutil/mem.h"
#include "libavutil/mvd_fuse.h"
#include "libavutil/pixdesc.h"

#define MAX_SIDE   192
#define MAX_WIDTH  1664 ///< of the few low pictures that count as large
#define MAX_FRAMES 11
#define MAX_LEVELS 7

static AVLFG lfg;

static int pick(int min, int max)
{
    return min + av_lfg_get(&lfg) % (max - min + 1);
}

/*
 * The specification, sample by sample
 */

typedef struct Plane {
    int width, height;
    int16_t sample[MAX_SIDE][MAX_WIDTH];
} Plane;

typedef struct Picture {
    Plane plane[3], phase[4], level[MAX_LEVELS];
    int top;
    int spacing;
    uint8_t busy[MAX_SIDE / 16][MAX_WIDTH / 32];
} Picture;

typedef struct Vector {
    int x, y, brightness;
} Vector;

typedef struct Field {
    Vector vector[MAX_SIDE / 8 + 1][MAX_WIDTH / 8 + 1];
    int last_column, last_row;
} Field;

#define EACH_SAMPLE(plane) for (int y = 0; y < (plane)->height; y++) for (int x = 0; x < (plane)->width; x++)
#define EACH(count)        for (int y = 0; y < count; y++) for (int x = 0; x < count; x++)

static int at(const Plane *p, int x, int y)
{
    return p->sample[av_clip(y, 0, p->height - 1)][av_clip(x, 0, p->width - 1)];
}

static int is_deep(const AVFrame *frame)
{
    return av_pix_fmt_desc_get(frame->format)->comp[0].depth > 8;
}

static int stored(const AVFrame *frame, int plane, int x, int y)
{
    const uint8_t *row = frame->data[plane] + y * frame->linesize[plane];

    return is_deep(frame) ? ((const uint16_t *)row)[x] : row[x];
}

static void interpolate(Plane *dst, const Plane *src, int dx, int dy)
{
    static const int taps[8] = { -1, 4, -11, 40, 40, -11, 4, -1 };

    dst->width  = src->width;
    dst->height = src->height;
    EACH_SAMPLE(dst) {
        int sum = 32;

        for (int i = 0; i < 8; i++)
            sum += taps[i] * at(src, x + (i - 3) * dx, y + (i - 3) * dy);
        dst->sample[y][x] = av_clip_uint8(sum >> 6);
    }
}

static void prepare(Picture *p, const AVFrame *frame, int spacing)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(frame->format);

    for (int i = 0; i < desc->nb_components; i++) {
        p->plane[i].width  = AV_CEIL_RSHIFT(frame->width,  i ? desc->log2_chroma_w : 0);
        p->plane[i].height = AV_CEIL_RSHIFT(frame->height, i ? desc->log2_chroma_h : 0);
        EACH_SAMPLE(&p->plane[i])
            p->plane[i].sample[y][x] = is_deep(frame) ? FFMIN((stored(frame, i, x, y) + 2) >> 2, 255)
                                                      : stored(frame, i, x, y);
    }
    p->phase[0] = p->level[0] = p->plane[0];
    interpolate(&p->phase[1], &p->phase[0], 1, 0);
    interpolate(&p->phase[2], &p->phase[0], 0, 1);
    interpolate(&p->phase[3], &p->phase[2], 1, 0);
    p->spacing = spacing;
    for (p->top = 0; p->top < (spacing == 32 ? 2 : 1) || FFMAX(p->level[p->top].width, p->level[p->top].height) > 48;
         p->top++) {
        const Plane *src = &p->level[p->top];
        Plane *dst = &p->level[p->top + 1];

        dst->width  = (src->width  + 1) / 2;
        dst->height = (src->height + 1) / 2;
        EACH_SAMPLE(dst)
            dst->sample[y][x] = (at(src, 2 * x, 2 * y)     + at(src, 2 * x + 1, 2 * y) +
                                 at(src, 2 * x, 2 * y + 1) + at(src, 2 * x + 1, 2 * y + 1) + 2) >> 2;
    }
}

static int texture(const Picture *p, int column, int row)
{
    const Plane *half = &p->level[1];
    int sum = 0;

    for (int y = 8 * row; y < 8 * row + 8; y++)
        for (int x = 16 * column; x < 16 * column + 16; x++)
            sum += abs(at(half, x, y) - at(half, x + 1, y)) + abs(at(half, x, y) - at(half, x, y + 1));
    return sum;
}

/* A tile is busy unless it is flat, or enough others have more texture. */
static void choose_tiles(Picture *p)
{
    static int textures[sizeof(p->busy)];
    const int width = p->plane[0].width, height = p->plane[0].height;
    const int columns = (width + 31) / 32, count = columns * ((height + 15) / 16);

    for (int i = 0; i < count; i++)
        textures[i] = texture(p, i % columns, i / columns);
    for (int i = 0; i < count; i++) {
        int ahead = 0;

        for (int j = 0; j < count; j++)
            ahead += textures[j] > textures[i];
        p->busy[i / columns][i % columns] = p->spacing != 32 ||
                                            (textures[i] && 4 * ahead < (FFMAX(width, height) > 1600 ? 2 : 3) * count);
    }
}

static int is_busy(const Picture *p, int x, int y)
{
    return p->busy[av_clip(y, 0, p->plane[0].height - 1) / 16][av_clip(x, 0, p->plane[0].width - 1) / 32];
}

static int half_sample(const Picture *p, int x, int y)
{
    return at(&p->phase[(x & 1) + 2 * (y & 1)], x >> 1, y >> 1);
}

typedef struct Search {
    const Picture *own, *other;
    int level, steps; ///< to a sample
    int left, top;    ///< of the window
    int brightness;
    int x, y, cost;   ///< the best so far, in steps from the window
} Search;

static int measure(const Search *s, int dx, int dy, int signed_sum)
{
    int sum = 0;

    EACH(16) {
        const int own   = at(&s->own->level[s->level], s->left + x, s->top + y);
        const int other = s->steps == 1 ? at(&s->other->level[s->level], s->left + x + dx, s->top + y + dy)
                                        : half_sample(s->other, 2 * (s->left + x) + dx, 2 * (s->top + y) + dy);

        sum += signed_sum ? other - own : abs(av_clip_uint8(own + s->brightness) - other);
    }
    return signed_sum ? (sum + 128) >> 8 : sum;
}

static int try_place(Search *s, int dx, int dy)
{
    const int cost = measure(s, dx, dy, 0);

    if (cost < s->cost - (s->cost >> 4)) {
        s->x    = dx;
        s->y    = dy;
        s->cost = cost;
    }
    return cost;
}

static int to_steps(const Search *s, int quarters, int start, int size)
{
    const int unit = 4 / s->steps, steps = FFSIGN(quarters) * ((abs(quarters) + unit / 2 - 1) / unit);

    return av_clip(steps, (-16 - start) * s->steps, (size - start) * s->steps);
}

static void try_vector(Search *s, int x, int y)
{
    const Plane *plane = &s->own->level[s->level];

    try_place(s, to_steps(s, x, s->left, plane->width), to_steps(s, y, s->top, plane->height));
}

static int tip(const Search *s, int before, int after)
{
    const int slope = FFMAX(before, after) - s->cost, tilt = abs(before - after);

    if (slope <= 0)
        return 0;
    return FFSIGN(before - after) *
           (s->steps == 1 ? (4 * tilt > slope) + (4 * tilt > 3 * slope) : 5 * tilt > 4 * slope);
}

static Vector descend(Search *s)
{
    Vector v = { 0 };

    for (int round = 0; round < 8 && s->cost > 256; round++) {
        const int x = s->x, y = s->y;
        const int left = try_place(s, x - 1, y), right = try_place(s, x + 1, y);
        const int up   = try_place(s, x, y - 1), down  = try_place(s, x, y + 1);

        if (s->x == x && s->y == y) {
            v = (Vector) { tip(s, left, right), tip(s, up, down) };
            break;
        }
    }
    return (Vector) { v.x + s->x * 4 / s->steps, v.y + s->y * 4 / s->steps, measure(s, s->x, s->y, 1) };
}

static Vector corner(const Field *f, int column, int row)
{
    return f->vector[FFMIN(row, f->last_row)][FFMIN(column, f->last_column)];
}

static Vector search_corner(Search s, const Field *field, const Field *above, int i, int j)
{
    if (s.level == s.own->top) {
        s.brightness = measure(&s, 0, 0, 1);
        try_place(&s, 0, 0);
        for (int y = -2; y <= 2; y++)
            for (int x = -8; x < 8; x++)
                try_vector(&s, 4 * x, 4 * y);
    } else {
        const Vector a = corner(above, i >> 1, j >> 1), b = corner(above, (i >> 1) + 1, (j >> 1) + 1);
        const int is_sparse = !s.level && s.own->spacing == 32, m = is_sparse ? 4 : 2;

        if (is_sparse && !is_busy(s.own, 16 * i - 1, 16 * j - 1) && !is_busy(s.own, 16 * i, 16 * j - 1) &&
            !is_busy(s.own, 16 * i - 1, 16 * j) && !is_busy(s.own, 16 * i, 16 * j))
            return (Vector) { m * a.x, m * a.y };
        s.brightness = av_clip(0, FFMIN(a.brightness, b.brightness), FFMAX(a.brightness, b.brightness));
        try_vector(&s, i ? field->vector[j][i - 1].x : 0, i ? field->vector[j][i - 1].y : 0);
        try_vector(&s, m * a.x, m * a.y);
        try_vector(&s, m * b.x, m * b.y);
        try_vector(&s, 0, 0);
    }
    return descend(&s);
}

static void search(Field *field, const Picture *own, const Picture *other, int spacing)
{
    for (int level = own->top; level >= (spacing == 16 ? 1 : 0); level--) {
        const Field above = *field;
        const int step = !level && spacing == 32 ? 16 : 8;

        if (level == 1 && spacing == 32)
            continue;
        field->last_column = (own->level[level].width  + step - 1) / step;
        field->last_row    = (own->level[level].height + step - 1) / step;
        for (int j = 0; j <= field->last_row; j++)
            for (int i = 0; i <= field->last_column; i++)
                field->vector[j][i] = search_corner((Search) { own, other, level, !level && spacing == 8 ? 2 : 1,
                                                               step * i - 8, step * j - 8, .cost = INT_MAX },
                                                    field, &above, i, j);
    }
}

typedef struct Warp {
    const Picture *other;
    const Field *field;
    int plane, spacing, sub_x, sub_y;
} Warp;

static int moved_sample(const Warp *w, Vector v, int x, int y)
{
    const int shift_x = 1 + w->sub_x - (w->spacing == 16), shift_y = 1 + w->sub_y - (w->spacing == 16);
    const Plane *plane = &w->other->plane[w->plane];

    if (!w->plane && w->spacing == 8) {
        const int qx = 4 * x + v.x, qy = 4 * y + v.y, cross = qx & qy & 1 && (qx & 2) == (qy & 2);

        return (half_sample(w->other, (qx + cross) >> 1, qy >> 1) +
                half_sample(w->other, (qx + !cross) >> 1, (qy + 1) >> 1) + 1) >> 1;
    }
    if (!w->plane && w->spacing == 32) {
        static const int rows[4] = { 1, 3, 0, 2 };
        int n[4];

        for (int k = 0; k < 4; k++)
            n[k] = at(plane, (4 * x + v.x + k) >> 2, (4 * y + v.y + rows[k]) >> 2);
        return (((n[0] + n[1] + 1) >> 1) + ((n[2] + n[3] + 1) >> 1) + 1) >> 1;
    }
    x = 2 * x + ((v.x + (1 << shift_x >> 1)) >> shift_x);
    y = 2 * y + ((v.y + (1 << shift_y >> 1)) >> shift_y);
    return (at(plane, x >> 1, y >> 1) + at(plane, (x + 1) >> 1, (y + 1) >> 1) + 1) >> 1;
}

static void difference(Plane *d, const Plane *own, const Warp *w)
{
    const int apart = FFMIN(w->spacing, 16), tile = w->plane ? 8 : apart;

    d->width  = FFALIGN(own->width, 32);
    d->height = FFALIGN(own->height, 8);
    EACH_SAMPLE(d) {
        const int share_x = x % tile * 16 / tile | 1, share_y = y % tile * 16 / tile | 1;
        int sum = 64;

        for (int k = 0; k < 4; k++) {
            const Vector v = corner(w->field, ((x / tile + k % 2) * tile << w->sub_x) / apart,
                                              ((y / tile + k / 2) * tile << w->sub_y) / apart);

            sum += (k % 2 ? share_x : 16 - share_x) * (k / 2 ? share_y : 16 - share_y) * moved_sample(w, v, x, y);
        }
        d->sample[y][x] = av_clip_int8((sum >> 7) - 2 * at(own, x, y));
    }
}

static int tap(const Plane *p, int number, int clipped, int x, int y)
{
    static const int offsets[6][2] = { { 1, 0 }, { 0, 1 }, { 1, 1 }, { -1, 1 }, { 2, 0 }, { 0, 2 } };
    const int a = av_clip_int8(at(p, x + offsets[number][0], y + offsets[number][1]) - at(p, x, y));
    const int b = av_clip_int8(at(p, x - offsets[number][0], y - offsets[number][1]) - at(p, x, y));

    return clipped ? av_clip(a, -4, 4) + av_clip(b, -4, 4) : av_clip_int8(a + b);
}

static int detail(const Plane *p, int x, int y)
{
    return (4 - 2 * tap(p, 0, 0, x, y) - 2 * tap(p, 1, 0, x, y) - tap(p, 2, 0, x, y) - tap(p, 3, 0, x, y)) >> 3;
}

/** Where a cell is. */
typedef struct Cell {
    const Picture *own;
    int plane, sub_x, sub_y;
    int left, top;
} Cell;

/* Whether the group that holds a sample lies in the plane and is busy. */
static int has_difference(const Cell *c, int x, int y)
{
    const Plane *p = &c->own->plane[c->plane];

    x &= ~31;
    y &= ~7;
    return x >= 0 && y >= 0 && x < p->width && y < p->height &&
           (is_busy(c->own, x << c->sub_x, y << c->sub_y) ||
            is_busy(c->own, ((x + 32) << c->sub_x) - 1, y << c->sub_y));
}

static int blurred(const Cell *c, const Plane *d, int x, int y)
{
    int row[3];

    for (int i = 0; i < 3; i++) {
        const int line   = has_difference(c, x, y + i - 1) ? y + i - 1 : c->own->spacing == 32 ? y : y ^ 7;
        const int before = x - has_difference(c, x - 1, line), after = x + has_difference(c, x + 1, line);

        row[i] = (((at(d, before, line) + at(d, after, line) + 1) >> 1) + at(d, x, line) + 1) >> 1;
    }
    return (((row[0] + row[2]) >> 1) + row[1]) >> 1;
}

static int mean_around(const Cell *c, const Plane *d)
{
    int total = 0;

    for (int i = 0; i < 9; i++) {
        const int down = (i / 3 - 1) * 8, top  = c->top  + down * has_difference(c, c->left, c->top + down);
        const int side = (i % 3 - 1) * 8, left = c->left + side * has_difference(c, c->left + side, top);

        EACH(8)
            total += d->sample[top + y][left + x] + 128;
    }
    return ((total * 1820 + (1 << 19)) >> 20) - 128;
}

typedef const int8_t Row[AV_MVD_FUSION_CLASSES];

static void add_own_terms(int sum[8][8], const Plane *p, Row *rows, int left, int top)
{
    int g[4] = { 12, 12, 12, 12 }, activity = 0, class = 0, shape, first, swap;

    EACH(8) {
        for (int i = 0; i < 4; i++)
            g[i] += abs(tap(p, i, 0, left + x, top + y));
        activity += abs(detail(p, left + x, top + y));
    }
    for (int i = 0; i < 5; i++)
        class += activity >= 64 << i;
    first = 2 * (FFMAX(g[2], g[3]) * FFMIN(g[0], g[1]) > FFMAX(g[0], g[1]) * FFMIN(g[2], g[3]));
    shape = 8 * FFMIN(g[first], g[first + 1]) < 5 * FFMAX(g[first], g[first + 1]) ? 1 + first / 2 : 0;
    swap  = shape && g[first] > g[first + 1];

    for (int t = 0; t < 6; t++) {
        const int place = t ^ (swap && (t / 2 == 1) == (shape == 2));

        EACH(8)
            sum[y][x] += rows[6 * place + shape][class]     * tap(p, t, 0, left + x, top + y) +
                         rows[6 * place + 3 + shape][class] * tap(p, t, 1, left + x, top + y);
    }
}

/* Returns the neighbour's weight for the detail. */
static int add_neighbour_terms(int sum[8][8], const Cell *c, const Plane *d, Row *rows)
{
    const Plane *p = &c->own->plane[c->plane];
    const int left = c->left, top = c->top, mean = mean_around(c, d);
    int mismatch = 0, sharper = 0, class = 0, sharpness;

    EACH(8) {
        const int h = detail(p, left + x, top + y), plain = at(d, left + x, top + y);

        mismatch += abs(plain - mean);
        sharper  += abs(av_clip_int8(h + av_clip_int8(plain - blurred(c, d, left + x, top + y)))) - abs(h);
    }
    for (int i = 0; i < 5; i++)
        class += mismatch > 96 << i;
    sharpness = 12 * sharper > mismatch ? 2 : 12 * sharper < -mismatch ? 0 : 1;

    EACH(8)
        sum[y][x] += rows[sharpness][class]     * (at(d, left + x, top + y) - mean) +
                     rows[3 + sharpness][class] * (blurred(c, d, left + x, top + y) - mean) +
                     rows[7][class]             * av_clip(mean, -4, 4);
    return rows[6][class];
}

static void check_cell(const AVFrame *out, const AVFrame *in, const Cell *c, const Plane *const *d,
                       const AVMVDFusion *f)
{
    const int plane = c->plane, left = c->left, top = c->top;
    const Plane *p = &c->own->plane[plane];
    int sum[8][8] = { { 0 } }, weight = 0;

    if (has_difference(c, left, top)) {
        add_own_terms(sum, p, f->weight[!!plane], left, top);
        for (int n = 0; n < f->nb_neighbours; n++)
            if (d[n])
                weight += add_neighbour_terms(sum, c, d[n], f->weight[!!plane] + 36 + 8 * n);
    }

    EACH(8) {
        const int total = (int16_t)(sum[y][x] + av_clip(weight, -64, 64) * detail(p, left + x, top + y));

        if (left + x < p->width && top + y < p->height) {
            const int sample = stored(in, plane, left + x, top + y);

            av_assert0(stored(out, plane, left + x, top + y) ==
                       (is_deep(in) ? av_clip(sample + ((total + 16) >> 5), 0, 1023)
                                    : av_clip(sample + ((total + 64) >> 7), 0, 255)));
        }
    }
}

static void check_picture(const AVFrame *out, const AVFrame *in, const AVFrame *const *neighbours, const AVMVDFusion *f)
{
    static Picture own, other;
    static Plane differences[3][AV_MVD_FUSION_MAX_NEIGHBOURS];
    static Field field;
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(in->format);
    const Plane *d[3][AV_MVD_FUSION_MAX_NEIGHBOURS] = { { NULL } };

    prepare(&own, in, f->spacing);
    choose_tiles(&own);
    for (int n = 0; n < f->nb_neighbours; n++) {
        if (!neighbours[n])
            continue;
        prepare(&other, neighbours[n], f->spacing);
        search(&field, &own, &other, f->spacing);
        for (int p = 0; p < desc->nb_components; p++) {
            difference(&differences[p][n], &own.plane[p], &(Warp) { &other, &field, p, f->spacing,
                       p ? desc->log2_chroma_w : 0, p ? desc->log2_chroma_h : 0 });
            d[p][n] = &differences[p][n];
        }
    }
    for (int p = 0; p < desc->nb_components; p++)
        for (int y = 0; y < own.plane[p].height; y += 8)
            for (int x = 0; x < own.plane[p].width; x += 8)
                check_cell(out, in, &(Cell) { &own, p, p ? desc->log2_chroma_w : 0, p ? desc->log2_chroma_h : 0, x, y },
                           d[p], f);
}

/*
 * Random clips through the library
 */

typedef struct Clip {
    int nb_views, nb_frames, width, height;
    enum AVPixelFormat format;
    AVFrame *frame[MAX_FRAMES][AV_MVD_MAX_VIEWS]; ///< NULL where a picture is lost
} Clip;

static void paint(AVFrame *frame, int contrast)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(frame->format);
    const int dx = pick(-40, 40), dy = pick(-12, 12), brightness = pick(0, 80), noise = 1 << pick(0, 6);

    for (int p = 0; p < desc->nb_components; p++) {
        for (int y = 0; y < AV_CEIL_RSHIFT(frame->height, p ? desc->log2_chroma_h : 0); y++) {
            uint8_t *row = frame->data[p] + y * frame->linesize[p];

            for (int x = 0; x < AV_CEIL_RSHIFT(frame->width, p ? desc->log2_chroma_w : 0); x++) {
                const int u = 4 * x + dx + 50, v = 4 * y + dy + 50;
                const int wave  = abs((u * u / 300 + v) % 128 - 64) - abs((v * v / 200 + u / 2) % 96 - 48);
                const int value = av_clip(450 + brightness + wave * contrast + pick(0, noise), 0, 1023);

                if (is_deep(frame))
                    ((uint16_t *)row)[x] = value;
                else
                    row[x] = value >> 2;
            }
        }
    }
}

static void random_fusion(AVMVDFusion *f, int nb_views, int view)
{
    const int limit = pick(0, 2) ? 12 : AV_MVD_FUSION_MAX_WEIGHT;

    *f = (AVMVDFusion) { 8 << pick(0, 2), pick(0, 9) ? pick(0, 3) : AV_MVD_FUSION_MAX_NEIGHBOURS };
    for (int n = 0; n < f->nb_neighbours; n++) {
        f->neighbours[n].view   = pick(0, nb_views - 1);
        f->neighbours[n].frames = pick(f->neighbours[n].view == view, pick(0, 1) ? 1 : 8) * (pick(0, 1) ? 1 : -1);
    }
    for (int chroma = 0; chroma < 2; chroma++)
        for (int row = pick(0, 3) ? 0 : pick(36, 60); row < AV_MVD_FUSION_ROWS(f->nb_neighbours); row++)
            for (int i = 0; i < AV_MVD_FUSION_CLASSES; i++)
                f->weight[chroma][row][i] = av_clip(pick(-2 * limit, 2 * limit), -limit, limit);
}

static AVFrame *make_frame(const Clip *c, int time, int view, int contrast)
{
    AVMVDInfo info = { c->nb_views, .scheme = AV_MVD_SCHEME_UNIFORM, .width = c->width, .height = c->height,
                       .view = view, .coded_width = c->width, .coded_height = c->height, .scale = { 1, 1 } };
    AVFrame *frame = av_frame_alloc();

    av_assert0(frame);
    frame->format   = c->format;
    frame->width    = c->width;
    frame->height   = c->height;
    frame->pts      = time;
    frame->duration = 1;
    frame->flags    = pick(0, 19) ? 0 : AV_FRAME_FLAG_KEY;
    if (pick(0, 9))
        random_fusion(&info.fusion, c->nb_views, view);
    av_assert0(av_frame_get_buffer(frame, 0) >= 0 && av_mvd_info_attach(frame, &info) && av_mvd_info_get(frame));
    paint(frame, contrast);
    return frame;
}

static void make_clip(Clip *c, int number)
{
    static const enum AVPixelFormat formats[] = {
        AV_PIX_FMT_YUV420P,   AV_PIX_FMT_YUV422P,   AV_PIX_FMT_YUV444P,   AV_PIX_FMT_GRAY8,
        AV_PIX_FMT_YUV420P10, AV_PIX_FMT_YUV422P10, AV_PIX_FMT_YUV444P10, AV_PIX_FMT_GRAY10,
    };
    const int large = number % 5 == 4, contrast = 1 << pick(0, 4);

    *c = (Clip) { pick(1, 3 - large), large ? 2 : pick(1, MAX_FRAMES), .format = formats[number % 8] };
    c->width  = !number ? 2 : large ? pick(97,  MAX_SIDE) : pick(2, 40);
    c->height = !number ? 2 : large ? pick(128, MAX_SIDE) : pick(2, 40);
    if (number % 40 == 9) {
        c->width     = pick(1601, MAX_WIDTH);
        c->height    = pick(17, 40);
        c->nb_frames = 4;
    }
    for (int t = 0; t < c->nb_frames; t++)
        for (int v = 0; v < c->nb_views; v++)
            if (!v || !t || pick(0, 9))
                c->frame[t][v] = make_frame(c, t, v, contrast);
}

static const AVFrame *neighbour(const Clip *c, int time, AVMVDNeighbour n)
{
    const int first = time + FFMIN(n.frames, 0), last = time + FFMAX(n.frames, 0);

    if (first < 0 || last >= c->nb_frames)
        return NULL;
    for (int t = first; t <= last; t++) {
        int has_fusion = 0;

        for (int v = 0; v < c->nb_views; v++) {
            if (c->frame[t][v] && t > first && c->frame[t][v]->flags & AV_FRAME_FLAG_KEY)
                return NULL;
            has_fusion |= c->frame[t][v] && av_mvd_info_get(c->frame[t][v])->fusion.spacing;
        }
        if (!has_fusion)
            return NULL;
    }
    return c->frame[time + n.frames][n.view];
}

static void check_frame(const Clip *c, int time, int view, const AVFrame *out)
{
    const AVFrame *in = c->frame[time][view], *neighbours[AV_MVD_FUSION_MAX_NEIGHBOURS];
    const AVMVDFusion *f = &av_mvd_info_get(in)->fusion;

    av_assert0(out->pts == time && av_mvd_info_get(out) && !av_mvd_info_get(out)->fusion.spacing);
    for (int n = 0; n < f->nb_neighbours; n++)
        neighbours[n] = neighbour(c, time, f->neighbours[n]);
    if (f->spacing)
        check_picture(out, in, neighbours, f);
    else
        av_assert0(out->data[0] == in->data[0]);
}

static FFMVDFuseContext *make_context(void)
{
    FFMVDFuseContext *s;

    av_force_cpu_flags(pick(0, 1) ? 0 : -1);
    s = avpriv_mvd_fuse_alloc(NULL, pick(1, 4));
    av_assert0(s);
    return s;
}

/* The pictures before the start are skipped, as after a seek, and must still serve as neighbours. */
static void check_clip(FFMVDFuseContext *s, const Clip *c, int start)
{
    AVFrame *out[AV_MVD_MAX_VIEWS];
    int time = 0, ret = 0;

    for (int t = 0; t <= c->nb_frames; t++) {
        av_assert0(!avpriv_mvd_fuse_send(s, t < c->nb_frames ? c->frame[t] : NULL, NULL, t < start ? ~0U : 0));
        for (; (ret = avpriv_mvd_fuse_receive(s, out)) >= 0; time++) {
            for (int v = 0; v < AV_MVD_MAX_VIEWS; v++) {
                av_assert0(!out[v] == !c->frame[time][v]);
                if (out[v] && time < start)
                    av_assert0(out[v]->data[0] == c->frame[time][v]->data[0]);
                else if (out[v])
                    check_frame(c, time, v, out[v]);
                av_frame_free(&out[v]);
            }
        }
    }
    av_assert0(ret == AVERROR_EOF && time == c->nb_frames);
}

/*
 * Frames wait for as many later ones as their weights name, and without weights for none.
 * Their size changes on the way. Those that are left waiting must not outlast a flush.
 */
static void check_delay(FFMVDFuseContext *s, int delay)
{
    for (int t = 0; t < 20; t++) {
        const Clip c = { 1, .width = t < 10 ? 16 : 80, .height = 16, .format = AV_PIX_FMT_GRAY8 };
        AVFrame *in[AV_MVD_MAX_VIEWS] = { make_frame(&c, t, 0, 1) }, *out[AV_MVD_MAX_VIEWS];
        AVMVDInfo *info = av_mvd_info_attach(in[0], av_mvd_info_get(in[0]));

        av_assert0(info);
        info->fusion = (AVMVDFusion) { 0 };
        if (delay) {
            info->fusion = (AVMVDFusion) { 8, 2, { { 0, -8 }, { 0, delay } } };
            info->fusion.weight[0][AV_MVD_FUSION_ROWS(1)][0] = 1;
        }
        in[0]->flags = 0;
        av_assert0(!avpriv_mvd_fuse_send(s, in, NULL, 0));
        if (t >= delay) {
            av_assert0(!avpriv_mvd_fuse_receive(s, out) && out[0]->pts == t - delay);
            av_frame_free(&out[0]);
        }
        av_assert0(avpriv_mvd_fuse_receive(s, out) == AVERROR(EAGAIN));
        av_frame_free(&in[0]);
    }
    avpriv_mvd_fuse_flush(s);
}

int main(void)
{
    FFMVDFuseContext *s;

    av_lfg_init(&lfg, 1);
    s = make_context();
    for (int delay = 0; delay <= AV_MVD_FUSION_MAX_REACH; delay++)
        check_delay(s, delay);
    for (int i = 0; i < 80; i++) {
        Clip clip;

        /* Some clips follow another in one context. */
        if (i % 3) {
            avpriv_mvd_fuse_free(&s);
            s = make_context();
        }
        make_clip(&clip, i);
        check_clip(s, &clip, i % 4 ? 0 : clip.nb_frames / 2);
        avpriv_mvd_fuse_flush(s);
        for (int t = 0; t < clip.nb_frames; t++)
            for (int v = 0; v < clip.nb_views; v++)
                av_frame_free(&clip.frame[t][v]);
    }
    avpriv_mvd_fuse_free(&s);
    return 0;
}
