/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * @ingroup lavu_video_mvd
 * Multiview video plus depth
 */

#ifndef AVUTIL_MVD_H
#define AVUTIL_MVD_H

#include <stddef.h>
#include <stdint.h>

#include "dict.h"
#include "frame.h"
#include "rational.h"

/**
 * @defgroup lavu_video_mvd Multiview video plus depth
 * @ingroup lavu_video
 *
 * A rig is one to three views of a scene, numbered from left to right, and
 * depth maps for some or all of them. AVMVDInfo says what one picture is
 * within its rig. Depth is inverse depth over the full range of codes: the
 * highest code is the nearest.
 *
 * @{
 */

#define AV_MVD_MAX_VIEWS     3
#define AV_MVD_MAX_SIZE      16384 ///< greatest width or height, in pixels
#define AV_MVD_MAX_DISPARITY 2000  ///< greatest magnitude of a disparity, in pixels
#define AV_MVD_MAX_OFFSET    64    ///< greatest magnitude of a vertical offset, in pixels
#define AV_MVD_MAX_LAYERS    8
#define AV_MVD_MAX_CLASSES   16
#define AV_MVD_MAX_TERMS     8
#define AV_MVD_MAX_GRID      16

#define AV_MVD_FUSION_MAX_NEIGHBOURS 16
#define AV_MVD_FUSION_MAX_REACH      8  ///< greatest distance of a neighbour, in frames
#define AV_MVD_FUSION_MAX_WEIGHT     64 ///< greatest magnitude of a weight
#define AV_MVD_FUSION_CLASSES        6  ///< weights in a row
#define AV_MVD_FUSION_OWN_ROWS       36 ///< rows for the picture itself
#define AV_MVD_FUSION_NEIGHBOUR_ROWS 8  ///< rows for each neighbour
/** How many rows there are with n neighbours; also the first row of neighbour n. */
#define AV_MVD_FUSION_ROWS(n) (AV_MVD_FUSION_OWN_ROWS + (n) * AV_MVD_FUSION_NEIGHBOUR_ROWS)

#define AV_MVD_DISPARITY_ONE 256   ///< a disparity of one pixel
#define AV_MVD_OFFSET_ONE    4     ///< a vertical offset of one pixel
#define AV_MVD_WEIGHT_ONE    64    ///< a weight of 1 in AVMVDWeights
#define AV_MVD_GAIN_ONE      8     ///< a prediction gain of 1

enum AVMVDRole {
    AV_MVD_ROLE_VIEW,
    AV_MVD_ROLE_DEPTH,
    /**
     * A view that a filter has restored. The side data only reports how: its
     * other fields describe the coded picture, and it is never written to SEI.
     */
    AV_MVD_ROLE_RESTORED,
    AV_MVD_ROLE_NB ///< not part of the ABI
};

/** How the views of a rig were reduced. */
enum AVMVDScheme {
    AV_MVD_SCHEME_MIXED,   ///< the base view is whole, the others are scaled
    AV_MVD_SCHEME_ROWS,    ///< view n keeps the rows whose index has the parity of n
    AV_MVD_SCHEME_UNIFORM, ///< all views are scaled alike, by 1 too
    AV_MVD_SCHEME_NB       ///< not part of the ABI
};

/** How a scaled picture was made. */
enum AVMVDSampling {
    /** 12 taps down, 6 taps up; sample n lies on full-size sample n / scale. */
    AV_MVD_SAMPLING_FIR,
    /** Lanczos down and up; sited as AV_MVD_SAMPLING_FIR. */
    AV_MVD_SAMPLING_LANCZOS,
    /** Depth only: sample n is full-size sample n / scale. */
    AV_MVD_SAMPLING_POINT,
    /** Depth only: sample n is a median of the block that starts at n / scale. */
    AV_MVD_SAMPLING_MEDIAN,
    AV_MVD_SAMPLING_NB ///< not part of the ABI
};

/** How a decoder restores the views and the depth. */
enum AVMVDMethod {
    AV_MVD_METHOD_FITTED,    ///< by classes of pixels, with weights that are built in or in AVMVDInfo.weights
    AV_MVD_METHOD_PUBLISHED, ///< as the papers do; only AV_MVD_MODEL_DIRECTIONAL has weights
    AV_MVD_METHOD_NB         ///< not part of the ABI
};

enum AVMVDGeometry {
    AV_MVD_GEOMETRY_DISPARITY, ///< rectified and evenly spaced: dmin and dmax apply
    AV_MVD_GEOMETRY_CAMERAS,   ///< AVMVDInfo.cameras applies
    AV_MVD_GEOMETRY_NB         ///< not part of the ABI
};

/** The pixel classes and terms that a table of AVMVDWeights refers to. */
enum AVMVDModel {
    AV_MVD_MODEL_NONE,        ///< no table: the filter uses its built-in weights
    AV_MVD_MODEL_VSQM,        ///< the vsqm filter
    AV_MVD_MODEL_DDFU,        ///< the default mode of the ddfu filter
    AV_MVD_MODEL_DIRECTIONAL, ///< the published mode of the ddfu filter
    AV_MVD_MODEL_NB           ///< not part of the ABI
};

/**
 * A pinhole camera. A world point X has the camera coordinates
 * (x, y, z) = rotation * X + translation, with z > 0 in front, and is seen at
 * the full-size pixel ((fx * x + skew * y) / z + cx, fy * y / z + cy), where
 * (0, 0) is the centre of the top left pixel.
 *
 * The size of this structure is part of the ABI.
 */
typedef struct AVMVDCamera {
    float fx, fy;         ///< focal lengths in pixels, positive
    float cx, cy;         ///< principal point in pixels
    float skew;           ///< in pixels
    float rotation[3][3]; ///< orthonormal, row by row
    float translation[3]; ///< in world units
    /**
     * z of the highest and of the lowest depth code, in world units, with
     * 0 < znear < zfar; zfar may be infinite. Code v of at most m means
     * 1 / z = v / m * (1 / znear - 1 / zfar) + 1 / zfar.
     */
    float znear, zfar;
} AVMVDCamera;

/**
 * Weights for restoring the luma of a view from a neighbour.
 *
 * The size of this structure is part of the ABI.
 */
typedef struct AVMVDWeights {
    enum AVMVDModel model; ///< if AV_MVD_MODEL_NONE, all other fields are 0
    int reference;         ///< the neighbour's view number
    int nb_classes;        ///< 1 to AV_MVD_MAX_CLASSES
    int nb_terms;          ///< 1 to AV_MVD_MAX_TERMS
    /** In units of 1 / AV_MVD_WEIGHT_ONE; unused entries are 0. */
    int8_t weight[AV_MVD_MAX_CLASSES][AV_MVD_MAX_TERMS];
} AVMVDWeights;

/**
 * How much of the warped base view has been subtracted from a side view.
 *
 * The size of this structure is part of the ABI.
 */
typedef struct AVMVDPrediction {
    /**
     * Size of a grid of equal cells over the picture, each up to
     * AV_MVD_MAX_GRID. If 0, nothing was subtracted and all fields are 0.
     */
    int columns, rows;
    int smoothing; ///< how much the prediction was blurred, 0 to 3
    /** By row and column, from 0 to AV_MVD_GAIN_ONE; unused entries are 0. */
    uint8_t gain[AV_MVD_MAX_GRID][AV_MVD_MAX_GRID];
} AVMVDPrediction;

/**
 * Another picture of the rig, as seen from the one that is fused with it.
 *
 * The size of this structure is part of the ABI.
 */
typedef struct AVMVDNeighbour {
    int view;
    int frames; ///< how much later it is shown; negative if earlier
} AVMVDNeighbour;

/** How fusion matches pictures. Each value is the width in pixels of the tiles that it works on. */
enum AVMVDSpacing {
    AV_MVD_SPACING_FINE   = 8,  ///< a vector at each corner, in quarter pixels
    AV_MVD_SPACING_COARSE = 16, ///< a vector at each corner, in half pixels
    AV_MVD_SPACING_SPARSE = 32, ///< only the tiles with most texture; vectors 16 pixels apart, in quarter pixels
};

#define AV_MVD_IS_SPACING(n) ((n) == AV_MVD_SPACING_FINE || (n) == AV_MVD_SPACING_COARSE || (n) == AV_MVD_SPACING_SPARSE)

/**
 * Weights for fusing a full-size view with other views and with earlier and
 * later pictures, as the viewfuse filter does. doc/fusion.md says what each
 * of them multiplies.
 *
 * The size of this structure is part of the ABI.
 */
typedef struct AVMVDFusion {
    /** One of enum AVMVDSpacing. If 0, there is no fusion and all fields are 0. */
    int spacing;
    int nb_neighbours; ///< 0 to AV_MVD_FUSION_MAX_NEIGHBOURS
    /** None is the picture itself; unused entries are 0. */
    AVMVDNeighbour neighbours[AV_MVD_FUSION_MAX_NEIGHBOURS];
    /** For luma and for chroma, by row and class; unused rows are 0. */
    int8_t weight[2][AV_MVD_FUSION_ROWS(AV_MVD_FUSION_MAX_NEIGHBOURS)][AV_MVD_FUSION_CLASSES];
} AVMVDFusion;

/**
 * What all pictures of a rig have in common at one time. The fields are those
 * of AVMVDInfo, which describes them; av_mvd_info_get_rig() and
 * av_mvd_info_set_rig() copy them.
 *
 * The size of this structure is part of the ABI, so it may be held by value.
 * New fields take their room from reserved, and 0 means in each of them what
 * was meant before it existed. A copy keeps the fields that its holder does
 * not know.
 */
typedef struct AVMVDRig {
    int nb_views;
    int base_view;
    unsigned depth_views;
    enum AVMVDScheme scheme;
    enum AVMVDMethod method;
    int width, height;

    enum AVMVDGeometry geometry;
    int dmin, dmax;
    int vertical_offset;
    AVMVDCamera cameras[AV_MVD_MAX_VIEWS];

    unsigned baseline;
    unsigned field_of_view;

    uint32_t reserved[32]; ///< 0 in a rig that the caller makes up
} AVMVDRig;

/** @name The ways in which two rigs can differ
 *  @{ */
#define AV_MVD_RIG_DIFF_SHAPE     (1 << 0) ///< the number of views or their full size
#define AV_MVD_RIG_DIFF_DISPARITY (1 << 1) ///< dmin, dmax or the vertical offset
#define AV_MVD_RIG_DIFF_OTHER     (1 << 2) ///< any other field
/** @} */

/**
 * The data of AV_FRAME_DATA_MVD_INFO and AV_PKT_DATA_MVD_INFO.
 *
 * Its size is not part of the ABI, and new fields are added at its end. So
 * allocate it with av_mvd_info_alloc(), and never hold or assign it by value.
 * Fields that do not apply are 0.
 */
typedef struct AVMVDInfo {
    /** @name The rig, see AVMVDRig; the same on all its pictures of one time
     *  @{ */
    int nb_views;         ///< 1 to AV_MVD_MAX_VIEWS
    int base_view;        ///< the view that the others depend on
    unsigned depth_views; ///< bit n is set if view n has a depth map
    enum AVMVDScheme scheme;
    int width, height;    ///< full size of the views, in pixels

    enum AVMVDGeometry geometry;
    /**
     * Disparity of the lowest and the highest depth code, dmin <= dmax, in
     * units of 1 / AV_MVD_DISPARITY_ONE of a full-size pixel. What view n
     * shows at x, view n + 1 shows at x minus the disparity.
     */
    int dmin, dmax;
    AVMVDCamera cameras[AV_MVD_MAX_VIEWS];

    unsigned baseline;      ///< between neighbouring cameras, in micrometres; 0 if unknown
    unsigned field_of_view; ///< horizontal, in thousandths of a degree; 0 if unknown
    /** @} */

    /** @name This picture
     *  @{ */
    enum AVMVDRole role;
    int view; ///< the view that it shows, or whose depth it is

    /**
     * Its size in pixels, with any padding at the right and the bottom. See
     * av_mvd_info_get() for side data on a frame of another size.
     */
    int coded_width, coded_height;
    /**
     * Its sampling rate relative to the full size: 1/1, 3/4, 1/2 or 1/4.
     * Views of AV_MVD_SCHEME_ROWS have 1/1. For depth 0/1 is allowed too, and
     * means that the whole coded picture is stretched over the view.
     */
    AVRational scale;
    enum AVMVDSampling sampling;

    /**
     * If not 0, bit n is set for each view whose pictures take turns in this
     * track, from left to right.
     */
    unsigned interleaved_views;

    AVMVDWeights weights;
    AVMVDPrediction prediction;

    int nb_layers; ///< how many depth layers this view is split into; 0 if it is whole
    /**
     * Which of them this is, from 1. 0 if the view is whole, or if it was
     * merged from only some of its layers and the other blocks were filled in.
     */
    int layer;
    /**
     * Size of the layer map, see av_mvd_layer_map(). Its entries stand for
     * blocks of 16x16 pixels of the coded picture. Set by av_mvd_info_alloc().
     */
    int map_columns, map_rows;
    size_t map_offset; ///< from the start of this structure to the map, in bytes

    AVMVDFusion fusion; ///< applies once the view has been restored; never for depth
    /** @} */

    /**
     * Part of the rig, with AV_MVD_GEOMETRY_DISPARITY: how much lower view n + 1
     * shows the scene than view n, in units of 1 / AV_MVD_OFFSET_ONE of a full-size pixel.
     */
    int vertical_offset;

    enum AVMVDMethod method; ///< part of the rig
} AVMVDInfo;

/**
 * @return map_rows rows of map_columns bytes: 1 for each block that this
 *         picture holds, 0 for those that are padding or were filled in
 */
static inline uint8_t *av_mvd_layer_map(const AVMVDInfo *info)
{
    return (uint8_t *)info + info->map_offset;
}

/**
 * Allocate an AVMVDInfo with a scale of 1/1 and all else zero.
 *
 * @param map_columns,map_rows size of the layer map; 0 for none
 * @param size if not NULL, set to the size of the allocation
 * @return the structure, to be freed with av_free(), or NULL on failure
 */
AVMVDInfo *av_mvd_info_alloc(int map_columns, int map_rows, size_t *size);

/**
 * @return the size of info in bytes, layer map included
 */
size_t av_mvd_info_size(const AVMVDInfo *info);

/**
 * Copy all fields of src but the layer map, its size and its offset.
 */
void av_mvd_info_copy(AVMVDInfo *dst, const AVMVDInfo *src);

/**
 * Set all of rig to the rig that info describes.
 */
void av_mvd_info_get_rig(const AVMVDInfo *info, AVMVDRig *rig);

/**
 * Make info a picture of rig. The fields of the picture itself stay.
 */
void av_mvd_info_set_rig(AVMVDInfo *info, const AVMVDRig *rig);

/**
 * @return the AV_MVD_RIG_DIFF_* flags that apply; 0 if the rigs are equal
 */
int av_mvd_rig_diff(const AVMVDRig *a, const AVMVDRig *b);

/**
 * Check that a buffer holds an AVMVDInfo that keeps every rule in this file.
 *
 * @return NULL if so, else a static text that names the first fault
 */
const char *av_mvd_info_check(const AVMVDInfo *info, size_t size);

/**
 * @return the side data of a frame; NULL if there is none, or if it is invalid
 *         or stale. It is stale unless the frame has the coded size or, with
 *         AV_MVD_ROLE_RESTORED, the full size.
 */
const AVMVDInfo *av_mvd_info_get(const AVFrame *frame);

/**
 * Give a frame a copy of info as its side data, in place of any it has.
 * info may be the frame's own side data.
 *
 * @return the copy, which the caller may change, or NULL on failure
 */
AVMVDInfo *av_mvd_info_attach(AVFrame *frame, const AVMVDInfo *info);

/**
 * Describe a valid AVMVDInfo as keys and values, for display.
 *
 * @return 0 or a negative AVERROR code; the caller frees *dict in either case
 */
int av_mvd_info_to_dict(const AVMVDInfo *info, AVDictionary **dict);

/** The size of a buffer that holds any result of av_mvd_weights_to_string(). */
#define AV_MVD_WEIGHTS_STRING_SIZE 704

/**
 * Write valid weights as one word: "none", or the model's name, the reference
 * and the classes with slashes between them, as in "directional/1/40/52/64/52/60".
 * Commas stand between the terms of a class.
 *
 * @param buf at least AV_MVD_WEIGHTS_STRING_SIZE bytes
 * @return buf
 */
char *av_mvd_weights_to_string(char *buf, const AVMVDWeights *weights);

/**
 * Read what av_mvd_weights_to_string() wrote.
 *
 * @return 0, or AVERROR_INVALIDDATA
 */
int av_mvd_weights_from_string(AVMVDWeights *weights, const char *str);

/**
 * Write valid fusion weights as one word: "none", or the spacing, the
 * neighbours, the rows for luma and the rows for chroma with slashes between
 * them, as in "8/1+0,0-1/36=8,16,16,8,0,0_37=9,9,9,0,0,0/". A neighbour is its
 * view and its signed distance in frames. A row is its number and its weights;
 * rows of zeros are left out.
 *
 * @return the text, to be freed with av_free(), or NULL on failure
 */
char *av_mvd_fusion_to_string(const AVMVDFusion *fusion);

/**
 * Read what av_mvd_fusion_to_string() wrote. Whether the neighbours are in a
 * rig is left to av_mvd_info_check().
 *
 * @return 0, or AVERROR_INVALIDDATA
 */
int av_mvd_fusion_from_string(AVMVDFusion *fusion, const char *str);

/**
 * Check that a camera keeps the rules of AVMVDCamera.
 *
 * @return NULL if so, else a static text that names the first fault
 */
const char *av_mvd_camera_check(const AVMVDCamera *camera);

/**
 * @}
 */

#endif /* AVUTIL_MVD_H */
