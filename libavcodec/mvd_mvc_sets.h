/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The parameter sets of MVC in extradata.
 *
 * Extradata is either Annex B, or an avcC that may be followed by a size, the tag "mvcC" and an
 * MVCDecoderConfigurationRecord. The latter is how disc rippers fill Matroska's CodecPrivate.
 */

#ifndef AVCODEC_MVD_MVC_SETS_H
#define AVCODEC_MVD_MVC_SETS_H

#include <stdint.h>

/** The type of NAL unit that a transport stream puts in front of the second view of each access unit */
#define MVD_NAL_VIEW_DELIMITER 24

#define MVD_MVC_MAX_SETS 600 ///< more than two records can hold

typedef struct MVDMVCSets {
    int is_annexb;
    int base_size;         ///< of the avcC; otherwise that of the extradata
    const uint8_t *record; ///< the MVCDecoderConfigurationRecord, or NULL

    int count;
    int nb_base;           ///< how many of the sets are not from the MVC record
    struct {
        const uint8_t *data; ///< a NAL unit, behind its start code or its length of two bytes
        int size;
    } set[MVD_MVC_MAX_SETS];

    uint32_t subset_ids;   ///< a bit for the ID of each subset SPS
    int is_multiview;      ///< one of them has a profile of MVC
} MVDMVCSets;

/** List the NAL units of extradata, as far as it is well formed. */
void avpriv_mvd_mvc_list_sets(MVDMVCSets *sets, const uint8_t *extradata, int size);

/** @return 1 << its ID, if the NAL unit is a subset SPS; else 0 */
uint32_t ff_mvd_subset_sps_bit(const uint8_t *nal, int size);

/** @return whether the NAL unit is a subset SPS of Multiview High or Stereo High */
int ff_mvd_is_mvc_sps(const uint8_t *nal, int size);

/**
 * Append what an MVC record adds to its avcC, as Annex B.
 *
 * @param[in,out] out from av_malloc(), with room for padding; it is left alone on failure
 */
int ff_mvd_mvc_append_sets(uint8_t **out, uint32_t *out_size, const uint8_t *extradata, int size);

#endif /* AVCODEC_MVD_MVC_SETS_H */
