/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/avstring.h"
#include "libavutil/spherical.h"

#include "fftools/mvd/sys/log.h"

#include "spatial.h"

int spatial_fits(const char *format)
{
    return av_match_name(format, "mov,mp4,matroska,mpegts,null");
}

int spatial_add_output(Outputs *outputs, Output **output, const char *name, const char *format)
{
    const int ret = outputs_add(outputs, output, name, format);

    if (ret < 0)
        return ret;
    if (!spatial_fits(output_format(*output)->name))
        return invalid("'%s' cannot hold spatial video. Write .mov, .mp4, .mkv or .ts.", name);
    output_set_spatial(*output);
    return 0;
}

static const void *side_data_of(const AVCodecParameters *track, enum AVPacketSideDataType type)
{
    const AVPacketSideData *sd = av_packet_side_data_get(track->coded_side_data, track->nb_coded_side_data, type);

    return sd ? sd->data : NULL;
}

StereoCamera spatial_camera_of(const AVCodecParameters *track)
{
    const AVStereo3D *stereo = side_data_of(track, AV_PKT_DATA_STEREO3D);
    StereoCamera camera = { 0 };

    if (stereo)
        stereo_camera_read(&camera, stereo);
    return camera;
}

void spatial_describe(AVBPrint *text, const AVCodecParameters *track)
{
    const AVSphericalMapping *mapping = side_data_of(track, AV_PKT_DATA_SPHERICAL);
    const StereoCamera c = spatial_camera_of(track);
    const char *const lacks[] = {
        c.baseline       ? NULL : "the baseline (-baseline)",
        c.field_of_view  ? NULL : "the field of view (-fov)",
        c.has_adjustment || !c.baseline || !c.field_of_view ? NULL : "the disparity adjustment (-disparity-adjustment)",
    };

    if (mapping && mapping->projection != AV_SPHERICAL_RECTILINEAR) {
        av_bprintf(text, "plain stereo in the %s projection, which headsets show in 3D",
                   av_spherical_projection_name(mapping->projection));
    } else if (!mapping && c.field_of_view >= 180000) {
        av_bprintf(text, "plain stereo: its field of view is too wide for a flat picture, and it names no projection");
    } else if (c.baseline && c.field_of_view && c.has_adjustment) {
        av_bprintf(text, "spatial video: baseline %g mm, field of view %g degrees, disparity adjustment %g",
                   c.baseline / 1e3, c.field_of_view / 1e3, (double)c.adjustment / ADJUSTMENT_ONE);
    } else {
        av_bprintf(text, "plain stereo, which headsets show in 3D. For Apple's label \"spatial\" it lacks");
        for (size_t i = 0, count = 0; i < FF_ARRAY_ELEMS(lacks); i++)
            if (lacks[i])
                av_bprintf(text, "%s %s", count++ ? " and" : "", lacks[i]);
    }
}

void spatial_report(const Output *output)
{
    AVBPrint text;

    av_bprint_init(&text, 0, AV_BPRINT_SIZE_AUTOMATIC);
    spatial_describe(&text, output_first_track(output));
    av_log(NULL, AV_LOG_INFO, "The file is %s.\n", text.str);
    if (av_match_name(output_format(output)->name, "matroska,mpegts"))
        av_log(NULL, AV_LOG_INFO, "Apple's players need it as .mov or .mp4; 'ffmpeg -c copy' converts it. Other "
               "programs may lose the second eye when they copy this container, and do not read the camera's data.\n");
}
