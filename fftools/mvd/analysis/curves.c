/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/macros.h"

#include "curves.h"

/** The logarithm of the rate as a function of the PSNR. */
typedef struct Spline {
    double x[MAX_POINTS], y[MAX_POINTS], slope[MAX_POINTS];
    int count;
} Spline;

static int compare_psnr(const void *a, const void *b)
{
    return FFDIFFSIGN(((const CurvePoint *)a)->psnr, ((const CurvePoint *)b)->psnr);
}

/* From the widths and slopes of the outermost interval and of the one next to it. */
static double end_slope(double h0, double h1, double m0, double m1)
{
    const double slope = ((2 * h0 + h1) * m0 - h0 * m1) / (h0 + h1);

    if (slope * m0 <= 0)
        return 0;
    return m0 * m1 < 0 && fabs(slope) > 3 * fabs(m0) ? 3 * m0 : slope;
}

/* Returns 0 if the points are not a function. */
static int fit(Spline *s, Curve curve)
{
    const int n = s->count = curve.count;
    double h[MAX_POINTS] = { 0 }, m[MAX_POINTS] = { 0 };

    qsort(curve.point, n, sizeof(*curve.point), compare_psnr);
    for (int i = 0; i < n; i++) {
        s->x[i] = curve.point[i].psnr;
        s->y[i] = log(curve.point[i].rate);
    }
    for (int i = 0; i < n - 1; i++) {
        h[i] = s->x[i + 1] - s->x[i];
        if (!(h[i] > 0))
            return 0;
        m[i] = (s->y[i + 1] - s->y[i]) / h[i];
    }
    for (int i = 1; i < n - 1; i++) {
        const double before = 2 * h[i] + h[i - 1], after = h[i] + 2 * h[i - 1];

        s->slope[i] = m[i - 1] * m[i] > 0 ? (before + after) / (before / m[i - 1] + after / m[i]) : 0;
    }
    s->slope[0]     = end_slope(h[0],     h[1],     m[0],     m[1]);
    s->slope[n - 1] = end_slope(h[n - 2], h[n - 3], m[n - 2], m[n - 3]);
    return 1;
}

static double evaluate(const Spline *s, int i, double x)
{
    const double h = s->x[i + 1] - s->x[i], t = (x - s->x[i]) / h, u = 1 - t;

    return u * u * ((1 + 2 * t) * s->y[i]     + t * h * s->slope[i]) +
           t * t * ((1 + 2 * u) * s->y[i + 1] - u * h * s->slope[i + 1]);
}

/* Simpson's rule is exact for a cubic. */
static double integrate(const Spline *s, double low, double high)
{
    double sum = 0;

    for (int i = 0; i < s->count - 1; i++) {
        const double a = FFMAX(low, s->x[i]), b = FFMIN(high, s->x[i + 1]);

        if (a < b)
            sum += (b - a) / 6 * (evaluate(s, i, a) + 4 * evaluate(s, i, (a + b) / 2) + evaluate(s, i, b));
    }
    return sum;
}

double bd_rate(const Curve *anchor, const Curve *test)
{
    double low, high;
    Spline a, b;

    if (!fit(&a, *anchor) || !fit(&b, *test))
        return NAN;
    low  = FFMAX(a.x[0],     b.x[0]);
    high = FFMIN(a.x[a.count - 1], b.x[b.count - 1]);
    if (high - low < 1)
        return NAN;
    return 100 * expm1((integrate(&b, low, high) - integrate(&a, low, high)) / (high - low));
}

enum { PANEL_WIDTH = 480, HEIGHT = 420, LEFT = 64, RIGHT = 456, TOP = 70, BOTTOM = 366, MAX_TITLE = 64 };

/* Told apart without colour too */
static const char *const styles[MAX_PLOT_CURVES][2] = {
    { "#0072b2", "none" }, { "#555555", "7 4" }, { "#d55e00", "2 3" },
};

typedef struct Axis {
    double min, max, step;
} Axis;

static Axis make_axis(double min, double max)
{
    const double rough = FFMAX(max - min, 0.01) / 7, power = pow(10, floor(log10(rough)));
    const double step = power * (rough > 5 * power ? 10 : rough > 2 * power ? 5 : 2);

    return (Axis){ step * floor(min / step), step * (floor(max / step) + 1), step };
}

static double place(Axis axis, double value, int from, int to)
{
    return from + (value - axis.min) / (axis.max - axis.min) * (to - from);
}

/* What XML cannot hold becomes U+FFFD. */
static void put_text(AVBPrint *out, const char *text)
{
    const uint8_t *p = (const uint8_t *)text, *end = p + strlen(text);

    for (int count = 0; p < end && count < MAX_TITLE; count++) {
        int32_t code;

        if (av_utf8_decode(&code, &p, end, AV_UTF8_FLAG_EXCLUDE_XML_INVALID_CONTROL_CODES) < 0)
            code = 0xfffd;
        av_bprintf(out, code < ' ' || code > '~' || strchr("<>&", code) ? "&#%d;" : "%c", (int)code);
    }
    if (p < end)
        av_bprintf(out, "&#8230;");
}

static void put_axes(AVBPrint *out, Axis x, Axis y)
{
    for (int i = 0; i <= lrint((x.max - x.min) / x.step); i++) {
        const double value = x.min + i * x.step, at = place(x, value, LEFT, RIGHT);

        av_bprintf(out, "<path d=\"M%.1f %dV%d\" stroke=\"#ddd\"/><text x=\"%.1f\" y=\"%d\">%.8g</text>\n",
                   at, TOP, BOTTOM, at, BOTTOM + 18, value);
    }
    for (int i = 0; i <= lrint((y.max - y.min) / y.step); i++) {
        const double value = y.min + i * y.step, at = place(y, value, BOTTOM, TOP);

        av_bprintf(out, "<path d=\"M%d %.1fH%d\" stroke=\"#ddd\"/>"
                   "<text x=\"%d\" y=\"%.1f\" text-anchor=\"end\">%g</text>\n", LEFT, at, RIGHT, LEFT - 8, at + 4, value);
    }
    av_bprintf(out, "<text x=\"%d\" y=\"%d\">kb/s, all tracks</text>\n"
               "<text transform=\"translate(22 %d) rotate(-90)\">luma PSNR, dB</text>\n",
               (LEFT + RIGHT) / 2, BOTTOM + 40, (TOP + BOTTOM) / 2);
}

static void put_curve(AVBPrint *out, const Panel *panel, int index, Axis x, Axis y)
{
    const CurvePoint *points = panel->curves[index].point;
    const int legend = BOTTOM - 18 * (panel->nb_curves - index);

    av_bprintf(out, "<path fill=\"none\" stroke-width=\"2\" stroke=\"%s\" stroke-dasharray=\"%s\" d=\"M%d %dh32",
               styles[index][0], styles[index][1], RIGHT - 124, legend);
    for (int i = 0; i < panel->curves[index].count; i++)
        av_bprintf(out, "%c%.1f %.1f", i ? 'L' : 'M', place(x, points[i].rate, LEFT, RIGHT),
                   place(y, points[i].psnr, BOTTOM, TOP));
    av_bprintf(out, "\"/>\n<text x=\"%d\" y=\"%d\" text-anchor=\"start\">%s</text>\n",
               RIGHT - 86, legend + 4, panel->names[index]);
    for (int i = 0; i < panel->curves[index].count; i++)
        av_bprintf(out, "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"3.5\" fill=\"%s\"/>\n",
                   place(x, points[i].rate, LEFT, RIGHT), place(y, points[i].psnr, BOTTOM, TOP), styles[index][0]);
}

static void put_panel(AVBPrint *out, const Panel *panel, int left)
{
    const int count = panel->curves->count;
    double max_rate = 0, min_psnr = INFINITY, max_psnr = -INFINITY;
    Axis x, y;

    for (int i = 0; i < panel->nb_curves * count; i++) {
        const CurvePoint point = panel->curves[i / count].point[i % count];

        max_rate = FFMAX(max_rate, point.rate);
        min_psnr = FFMIN(min_psnr, point.psnr);
        max_psnr = FFMAX(max_psnr, point.psnr);
    }
    x = make_axis(0, max_rate);
    y = make_axis(min_psnr, max_psnr);
    av_bprintf(out, "<g transform=\"translate(%d)\">\n<text x=\"%d\" y=\"%d\" font-size=\"14\">%s</text>\n",
               left, (LEFT + RIGHT) / 2, TOP - 12, panel->title);
    put_axes(out, x, y);
    for (int i = 0; i < panel->nb_curves; i++)
        put_curve(out, panel, i, x, y);
    av_bprintf(out, "</g>\n");
}

void plot_svg(AVBPrint *out, const char *title, const Panel *panels, int nb_panels)
{
    const int width = nb_panels * PANEL_WIDTH;

    av_bprintf(out, "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" viewBox=\"0 0 %d %d\" "
               "font-family=\"sans-serif\" font-size=\"12\" text-anchor=\"middle\">\n"
               "<rect width=\"%d\" height=\"%d\" fill=\"white\"/>\n"
               "<text x=\"%d\" y=\"26\" font-size=\"14\" font-weight=\"bold\">",
               width, HEIGHT, width, HEIGHT, width, HEIGHT, width / 2);
    put_text(out, title);
    av_bprintf(out, "</text>\n");
    for (int i = 0; i < nb_panels; i++)
        put_panel(out, &panels[i], i * PANEL_WIDTH);
    av_bprintf(out, "</svg>\n");
}
