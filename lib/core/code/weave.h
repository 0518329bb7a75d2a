/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Moving the entries of each codeword between thread order and time slots. */
#ifndef PCMB_CODE_WEAVE_H
#define PCMB_CODE_WEAVE_H

#include "code/scheme.h"
#include "simd/dispatch.h"

/**
 * Applies the scheme's `place` and `twist`, or undoes them. `in` may be `out`.
 *
 * @return whether any input was not finite
 */
typedef bool weave_kernel(const pcmb_scheme* scheme, bool undo, const pcmb_complex* in,
                          size_t count, pcmb_complex* out);
SIMD_DECLARE(weave_kernel, pcmb_weave);

#endif
