/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavfilter/avfilter.h"
#include "libavutil/opt.h"

#include "libmvdutil/core/filtergraph.h"

#include "fftools/mvd/sys/log.h"

#include "depth_converter.h"

int depth_converter_parse(AVDictionary **dict, const char *text)
{
    const AVFilter *filter = avfilter_get_by_name("depthconv");
    const AVClass *class = filter ? filter->priv_class : NULL;
    const AVDictionaryEntry *e = NULL;

    if (av_dict_parse_string(dict, text, "=", ":", 0) < 0)
        return fail(AVERROR(EINVAL), "-depth-opts takes KEY=VALUE:KEY=VALUE, not '%s'.", text);
    while ((e = av_dict_iterate(*dict, e)))
        if (!av_opt_find(&class, e->key, NULL, 0, AV_OPT_SEARCH_FAKE_OBJ))
            return fail(AVERROR_OPTION_NOT_FOUND, "-depth-opts has no key '%s'. "
                        "'ffmpeg -h filter=depthconv' lists them.", e->key);
    return 0;
}

void depth_converter_put(AVBPrint *text, const AVDictionary *options)
{
    const AVDictionaryEntry *e = NULL;

    av_bprintf(text, "depthconv=probe=1");
    while ((e = av_dict_iterate(options, e)))
        graph_append_option(text, e->key, e->value);
}

int depth_converter_probe(char **filters, const AVDictionary *options, int view)
{
    AVBPrint text;

    av_bprint_init(&text, 0, AV_BPRINT_SIZE_UNLIMITED);
    av_bprintf(&text, "[depth%d]", view);
    depth_converter_put(&text, options);
    av_bprintf(&text, "[found0]");
    return graph_finish_text(&text, filters);
}

int depth_converter_set_pair(AVDictionary **options, const char *low_key, double low, const char *high_key, double high)
{
    const int ret = graph_options_set_number(options, low_key, 17, low);

    return ret < 0 ? ret : graph_options_set_number(options, high_key, 17, high);
}

int depth_converter_append(AVBPrint *text, const char *options)
{
    AVDictionary *dict = NULL;
    int ret = depth_converter_parse(&dict, options);

    av_bprintf(text, ",");
    depth_converter_put(text, dict);
    av_dict_free(&dict);
    return ret;
}
