/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Reporting a status with its cause. */
#ifndef PCMB_BASE_ERROR_H
#define PCMB_BASE_ERROR_H

#include <pcmb/base.h>

/** Fills `error`, which may be NULL, and returns `status`. */
__attribute__((format(printf, 3, 4))) pcmb_status pcmb_report(pcmb_error* error, pcmb_status status,
                                                              const char* format, ...);

typedef struct {
    const char* name;
    double value, least, most;
} value_range;

/** Reports the first value that is NaN or outside its range. */
pcmb_status pcmb_check_ranges(const value_range* ranges, size_t count, pcmb_error* error);

#endif
