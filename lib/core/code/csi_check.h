/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Checks of a channel state's fields, with one wording for every stage. */
#ifndef PCMB_CODE_CSI_CHECK_H
#define PCMB_CODE_CSI_CHECK_H

#include <pcmb/csi.h>

/** N0 never counts for less than this times the mean power of the modes. */
#define NOISE_FLOOR 1e-10F

/** A mode with less than this times the strongest one's gain has none: float rounding gave it. */
#define SINGULAR_GAIN 1e-6F

pcmb_status pcmb_check_count(const pcmb_csi* csi, pcmb_error* error);

/** N0 must be finite and not negative. */
pcmb_status pcmb_check_noise(const pcmb_csi* csi, pcmb_error* error);

/** The field `name` must be present and finite. A complex value is two floats. */
pcmb_status pcmb_check_values(const void* values, size_t floats, const char* name,
                              pcmb_error* error);

/** The state's antenna count `name` must be the one that the stage was created for. */
pcmb_status pcmb_check_same(int found, int expected, const char* name, pcmb_error* error);

/** The warning, if any, that a receiving stage gives for a state that it has accepted. */
pcmb_status pcmb_state_warning(const pcmb_csi* csi, bool singular, pcmb_error* error);

#endif
