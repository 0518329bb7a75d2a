/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/reports.h"

#include "base/error.h"

#include <string.h>

pcmb_status pcmb_reports_init(report_log* log, const pcmb_feedback_config* config,
                              pcmb_error* error)
{
    log->writer = pcmb_feedback_codec_create(config, error);
    log->reader = pcmb_feedback_codec_create(config, error);
    return log->writer && log->reader ? PCMB_OK : PCMB_ERROR_ARGUMENT;
}

void pcmb_reports_release(report_log* log)
{
    pcmb_feedback_codec_destroy(log->writer);
    pcmb_feedback_codec_destroy(log->reader);
    for (int id = 0; id <= PCMB_MAX_BURST_NUMBER; id++)
        free(log->sent[id].pdu.data);
}

pcmb_status pcmb_reports_recall(report_log* log, const frame_header* header, pcmb_csi* csi,
                                pcmb_error* error)
{
    const int id = header->info.feedback_id;
    const pcmb_feedback* report =
        pcmb_feedback_read(log->reader, log->sent[id].pdu.data, log->sent[id].bytes, NULL);
    if (!report || report->dim != header->dim || report->csi.n_tx != header->n_tx)
        return pcmb_report(error, PCMB_ERROR_ARGUMENT,
                           "the frame was precoded with feedback that this receiver did not send; "
                           "a third party needs the transmitter's precoded pilots turned on");
    csi->F = report->csi.F;
    csi->gains = report->csi.gains;
    csi->noise = report->csi.noise;
    if (header->choice == CHOICE_FED_BACK) {
        csi->code_index = report->csi.code_index;
        csi->loading = report->csi.loading;
    }
    return PCMB_OK;
}

void pcmb_reports_add(report_log* log, const pcmb_scheme* scheme, const pcmb_csi* channel,
                      pcmb_incoming_frame* frame)
{
    const pcmb_frame_info* info = &frame->info;
    const pcmb_feedback_origin origin = {info->burst, info->transfer, info->sequence};
    size_t bytes = 0;
    const uint8_t* pdu = pcmb_feedback_write(log->writer, scheme, channel,
                                             info->rate != PCMB_RATE_NONE, origin, &bytes, NULL);
    if (!pdu || pcmb_buffer_reserve(&log->sent[info->burst].pdu, bytes, NULL) != PCMB_OK)
        return;
    frame->feedback = memcpy(log->sent[info->burst].pdu.data, pdu, bytes);
    frame->feedback_bytes = log->sent[info->burst].bytes = bytes;
}
