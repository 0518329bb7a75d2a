/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>

pcmb_status pcmb_report(pcmb_error* error, pcmb_status status, const char* format, ...)
{
    if (error) {
        va_list arguments;
        va_start(arguments, format);
        (void)vsnprintf(error->message, sizeof error->message, format, arguments);
        va_end(arguments);
        error->status = status;
    }
    return status;
}

pcmb_status pcmb_check_ranges(const value_range* ranges, size_t count, pcmb_error* error)
{
    for (const value_range* r = ranges; r < ranges + count; r++)
        if (!(r->value >= r->least && r->value <= r->most))
            return pcmb_report(error, PCMB_ERROR_ARGUMENT, "%s must be from %.9g to %.9g, not %.9g",
                               r->name, r->least, r->most, r->value);
    return PCMB_OK;
}

const char* pcmb_status_message(pcmb_status status)
{
    switch (status) {
    case PCMB_ERROR_UNSUPPORTED:
        return "not supported";
    case PCMB_ERROR_MEMORY:
        return "out of memory";
    case PCMB_ERROR_ARGUMENT:
        return "invalid argument";
    case PCMB_OK:
        return "no error";
    case PCMB_WARN_NOT_FINITE:
        return "the input holds NaN, infinite or absurdly large values, which are read as 0";
    case PCMB_WARN_SINGULAR:
        return "the channel is singular: a mode in use has no gain, so expect bit errors";
    case PCMB_WARN_NO_NOISE:
        return "the noise power is zero, so a floor 100 dB below the signal stands in for it";
    case PCMB_WARN_BUDGET:
        return "the node budget cut a search short, so its result may not be the most likely";
    }
    return "unknown status";
}
