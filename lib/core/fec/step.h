/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The quantiser's step, chosen for each frame from its LLRs alone.
 *
 * The weak LLRs decide a frame, so the first step is fine enough for them and lets the strong ones
 * clip. Clipping only flatters the paths that overrule a clipped LLR. A winner that overrules none
 * would thus have won without clipping; any other shows on what scale the frame's errors are.
 */
#ifndef PCMB_FEC_STEP_H
#define PCMB_FEC_STEP_H

#include "fec/layout.h"

/** A power of two that resolves the weak LLRs of a frame. */
float pcmb_fec_first_step(const fec_layout* layout, const float* llrs);

/**
 * Checks the path in the layout's `mother` against the LLRs that `soft` holds clipped.
 *
 * @return 0 if it overrules none; otherwise a coarser step to try
 */
float pcmb_fec_next_step(const fec_layout* layout, const float* llrs, const int16_t* soft,
                         float step);

#endif
