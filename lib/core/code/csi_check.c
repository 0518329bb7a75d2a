/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/csi_check.h"

#include "base/error.h"

#include <math.h>

/* Products of a few such values, and sums of their squares, still fit a float. */
#define VALUE_LIMIT 1e9F

pcmb_status pcmb_check_count(const pcmb_csi* csi, pcmb_error* error)
{
    if (csi->count >= 1 && csi->count <= PCMB_MAX_MATRICES)
        return PCMB_OK;
    return pcmb_report(error, PCMB_ERROR_ARGUMENT,
                       "a channel state holds from 1 to %d matrices, not %zu", PCMB_MAX_MATRICES,
                       csi->count);
}

pcmb_status pcmb_check_noise(const pcmb_csi* csi, pcmb_error* error)
{
    if (csi->noise >= 0 && csi->noise <= VALUE_LIMIT * VALUE_LIMIT)
        return PCMB_OK;
    return pcmb_report(error, PCMB_ERROR_ARGUMENT, "noise must be a power from 0 to %g, not %g",
                       VALUE_LIMIT * VALUE_LIMIT, csi->noise);
}

pcmb_status pcmb_check_values(const void* values, size_t floats, const char* name,
                              pcmb_error* error)
{
    if (!values)
        return pcmb_report(error, PCMB_ERROR_ARGUMENT, "the channel state has no %s", name);
    const float* value = values;
    int unsound = 0;
    for (size_t i = 0; i < floats; i++)
        unsound |= !(fabsf(value[i]) <= VALUE_LIMIT);
    if (unsound)
        return pcmb_report(error, PCMB_ERROR_ARGUMENT,
                           "%s holds NaN, infinity or a value beyond %g", name, VALUE_LIMIT);
    return PCMB_OK;
}

pcmb_status pcmb_check_same(int found, int expected, const char* name, pcmb_error* error)
{
    if (found == expected)
        return PCMB_OK;
    return pcmb_report(error, PCMB_ERROR_ARGUMENT,
                       "the channel state has %s = %d, but this stage was made for %d", name, found,
                       expected);
}

pcmb_status pcmb_state_warning(const pcmb_csi* csi, bool singular, pcmb_error* error)
{
    if (!singular && csi->noise > 0)
        return PCMB_OK;
    const pcmb_status warning = singular ? PCMB_WARN_SINGULAR : PCMB_WARN_NO_NOISE;
    return pcmb_report(error, warning, "%s", pcmb_status_message(warning));
}
