/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * What frame outcomes say about the link: a joint distribution of the SNR's offset from the
 * model's, and of the share of frames that are lost whatever their setting.
 *
 * A frame's threshold is the offset in dB at which it has an even chance.
 */
#ifndef PCMB_RATE_BELIEF_H
#define PCMB_RATE_BELIEF_H

#include <stdbool.h>

enum { BELIEF_OFFSETS = 128, BELIEF_LOSSES = 3 };

typedef struct {
    float lowest_db; /**< the first offset; the others follow in steps of half a dB */
    float prior[BELIEF_OFFSETS];
    float weight[BELIEF_LOSSES][BELIEF_OFFSETS];
    float chance[BELIEF_OFFSETS]; /**< of success, with each offset as the threshold */
    float mean_db;
} link_belief;

/** @param reported  the model has the channel's gains; otherwise the offset is the SNR itself */
void pcmb_belief_start(link_belief* belief, bool reported);

/** Weighs one outcome, and allows for the link to have changed since the last. */
void pcmb_belief_update(link_belief* belief, float threshold_db, bool delivered);

float pcmb_belief_chance(const link_belief* belief, float threshold_db);

#endif
