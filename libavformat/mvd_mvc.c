/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/intreadwrite.h"
#include "libavutil/mem.h"

#include "libavcodec/defs.h"
#include "libavcodec/h264.h"
#include "libavcodec/mvd_mvc_sets.h"

#include "avio_internal.h"
#include "mvd_mvc.h"

#define MAX_RECORD (1 << 20)

int ff_mvd_mvcc_add(AVCodecParameters *par, const uint8_t *record, int size)
{
    const int old_size = par->extradata_size;
    MVDMVCSets sets;
    uint8_t *data;

    if (par->codec_id != AV_CODEC_ID_H264 || !old_size || old_size > MAX_RECORD || size <= 0 || size > MAX_RECORD)
        return 0;
    avpriv_mvd_mvc_list_sets(&sets, par->extradata, old_size);
    if (sets.is_annexb || sets.record)
        return 0;

    data = av_realloc(par->extradata, old_size + 8 + size + AV_INPUT_BUFFER_PADDING_SIZE);
    if (!data)
        return AVERROR(ENOMEM);
    par->extradata       = data;
    par->extradata_size += 8 + size;
    data += old_size;
    AV_WB32(data, 4 + size);
    AV_WL32(data + 4, MKTAG('m', 'v', 'c', 'C'));
    memcpy(data + 8, record, size);
    memset(data + 8 + size, 0, AV_INPUT_BUFFER_PADDING_SIZE);
    return 0;
}

int ff_mvd_mvcc_read(AVCodecParameters *par, AVIOContext *pb, int64_t size)
{
    uint8_t *record;
    int ret;

    if (size <= 0 || size > MAX_RECORD)
        return 0;
    record = av_malloc(size);
    ret = record ? ffio_read_size(pb, record, size) : AVERROR(ENOMEM);
    if (ret >= 0)
        ret = ff_mvd_mvcc_add(par, record, size);
    av_free(record);
    return ret;
}

int ff_mvd_avcc_size(const uint8_t *extradata, int size)
{
    MVDMVCSets sets;

    avpriv_mvd_mvc_list_sets(&sets, extradata, size);
    return sets.base_size;
}

/* @param pb NULL to write nothing @return the size of the list */
static int put_list(AVIOContext *pb, const MVDMVCSets *s, int type, int max_count)
{
    int chosen[MVD_MVC_MAX_SETS], count = 0, size = 1;

    for (int i = 0; i < s->count && count < max_count; i++)
        if ((s->set[i].data[0] & 0x1F) == type && s->set[i].size <= UINT16_MAX)
            chosen[count++] = i;
    if (pb)
        avio_w8(pb, count);
    for (int i = 0; i < count; i++) {
        size += 2 + s->set[chosen[i]].size;
        if (pb) {
            avio_wb16(pb, s->set[chosen[i]].size);
            avio_write(pb, s->set[chosen[i]].data, s->set[chosen[i]].size);
        }
    }
    return size;
}

void ff_mvd_mvcc_write(AVIOContext *pb, const uint8_t *extradata, int size, int is_box)
{
    MVDMVCSets s;
    int record_size, first = 0;

    avpriv_mvd_mvc_list_sets(&s, extradata, size);
    if (!s.record && !(s.is_annexb && s.is_multiview))
        return;
    record_size = s.record ? extradata + size - s.record
                           : 5 + put_list(NULL, &s, H264_NAL_SUB_SPS, 127) + put_list(NULL, &s, H264_NAL_PPS, 255);
    avio_wb32(pb, record_size + (is_box ? 8 : 4));
    ffio_wfourcc(pb, "mvcC");
    if (s.record) {
        avio_write(pb, s.record, record_size);
        return;
    }

    while ((s.set[first].data[0] & 0x1F) != H264_NAL_SUB_SPS || s.set[first].size < 4)
        first++;
    avio_w8(pb, 1);
    avio_write(pb, s.set[first].data + 1, 3); /* the profile, its constraints and the level */
    avio_w8(pb, 0xBF);                        /* the track is complete, and lengths have four bytes */
    put_list(pb, &s, H264_NAL_SUB_SPS, 127);
    put_list(pb, &s, H264_NAL_PPS, 255);
}

int ff_mvd_is_mvc(const AVCodecParameters *par)
{
    MVDMVCSets sets;

    if (par->codec_id != AV_CODEC_ID_H264)
        return 0;
    avpriv_mvd_mvc_list_sets(&sets, par->extradata, par->extradata_size);
    return sets.is_multiview;
}
