/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The receiver's feedback reports. It keeps them, so a header need only name the one it used. */
#ifndef PCMB_MODEM_REPORTS_H
#define PCMB_MODEM_REPORTS_H

#include "base/memory.h"
#include "modem/header.h"

/** Start it zeroed. */
typedef struct {
    pcmb_feedback_codec* writer;
    pcmb_feedback_codec* reader;
    float staleness;
    struct {
        pcmb_buffer pdu;
        size_t bytes;
    } sent[PCMB_MAX_BURST_NUMBER + 1];
} report_log;

pcmb_status pcmb_reports_init(report_log* log, const pcmb_feedback_config* config,
                              pcmb_error* error);
void pcmb_reports_release(report_log* log);

/** Gives `csi` the precoder of the report that the header names, and its choice if that is used. */
pcmb_status pcmb_reports_recall(report_log* log, const frame_header* header, pcmb_csi* csi,
                                pcmb_error* error);

/** Writes the report on a frame's channel into the log and the frame. */
void pcmb_reports_add(report_log* log, const pcmb_scheme* scheme, const pcmb_csi* channel,
                      pcmb_incoming_frame* frame);

#endif
