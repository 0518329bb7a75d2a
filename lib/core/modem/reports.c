/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/reports.h"

#include "adapt/staleness.h"
#include "base/error.h"
#include "code/scheme.h"

#include <string.h>

/* One burst sees few independent fades, so the staleness is a running mean. */
#define STALENESS_STEP 0.125F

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

/* NULL unless this receiver sent the report, for a link of this shape. */
static const pcmb_feedback* find(report_log* log, int id, int dim, int n_tx)
{
    const pcmb_feedback* report =
        pcmb_feedback_read(log->reader, log->sent[id].pdu.data, log->sent[id].bytes, NULL);
    return report && report->dim == dim && report->csi.n_tx == n_tx ? report : NULL;
}

pcmb_status pcmb_reports_recall(report_log* log, const frame_header* header, pcmb_csi* csi,
                                pcmb_error* error)
{
    const pcmb_feedback* report = find(log, header->info.feedback_id, header->dim, header->n_tx);
    if (!report)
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
    /* The next report will be about as stale on arrival as the one that this burst used. */
    pcmb_csi reported = *channel;
    if (scheme->code == PCMB_CODE_ADAPTIVE) {
        const pcmb_feedback* used = find(log, info->feedback_id, scheme->dim, channel->n_tx);
        if (used)
            log->staleness += STALENESS_STEP *
                              (pcmb_staleness(&used->csi, scheme->dim, channel) - log->staleness);
        reported.staleness = log->staleness;
    }
    size_t bytes = 0;
    const uint8_t* pdu = pcmb_feedback_write(log->writer, scheme, &reported,
                                             info->rate != PCMB_RATE_NONE, origin, &bytes, NULL);
    if (!pdu || pcmb_buffer_reserve(&log->sent[info->burst].pdu, bytes, NULL) != PCMB_OK)
        return;
    frame->feedback = memcpy(log->sent[info->burst].pdu.data, pdu, bytes);
    frame->feedback_bytes = log->sent[info->burst].bytes = bytes;
}
