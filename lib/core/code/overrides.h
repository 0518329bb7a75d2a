/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the overrides of a channel state make of a scheme, one matrix at a time. */
#ifndef PCMB_CODE_OVERRIDES_H
#define PCMB_CODE_OVERRIDES_H

#include "code/scheme.h"

static inline pcmb_modulation override_modulation(const pcmb_scheme* scheme, const pcmb_csi* csi)
{
    return csi->modulation != PCMB_MOD_UNSET ? csi->modulation : scheme->modulation;
}

static inline int override_streams(const pcmb_scheme* scheme, const pcmb_csi* csi)
{
    return csi->streams != 0 ? csi->streams : scheme->dim;
}

/* These take a state that pcmb_scheme_codeword_bits() has accepted. */

/** Equal for matrices with the same thread code, and 0 where that is the scheme's own. */
uint64_t pcmb_override_key(const pcmb_scheme* scheme, const pcmb_csi* csi, size_t k);

void pcmb_override_code(const pcmb_scheme* scheme, const pcmb_csi* csi, size_t k,
                        thread_code* code);

#endif
