/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "fec/rate.h"

#include "base/error.h"
#include "fec/trellis.h"

#include <string.h>

static const fec_pattern PATTERNS[] = {
    [PCMB_RATE_NONE] = {"none", 1, {"1", "0"}},
    [PCMB_RATE_1_2] = {"1/2", 1, {"1", "1"}},
    [PCMB_RATE_2_3] = {"2/3", 2, {"11", "10"}},
    [PCMB_RATE_3_4] = {"3/4", 3, {"110", "101"}},
    [PCMB_RATE_4_5] = {"4/5", 4, {"1111", "1000"}},
    [PCMB_RATE_5_6] = {"5/6", 5, {"11010", "10101"}},
    [PCMB_RATE_7_8] = {"7/8", 7, {"1111010", "1000101"}},
};

enum { RATE_COUNT = sizeof PATTERNS / sizeof PATTERNS[0] };

#define CODED_RATES "1/2, 2/3, 3/4, 4/5, 5/6 or 7/8"

const fec_pattern* pcmb_fec_pattern(pcmb_rate rate)
{
    return &PATTERNS[rate];
}

size_t pcmb_fec_kept_bits(const fec_pattern* pattern, size_t steps)
{
    size_t kept = 0;
    for (size_t phase = 0; phase < pattern->period; phase++) {
        const size_t visits = (steps + pattern->period - 1 - phase) / pattern->period;
        kept += visits * ((pattern->rows[0][phase] == '1') + (pattern->rows[1][phase] == '1'));
    }
    return kept;
}

pcmb_status pcmb_rate_parse(const char* name, pcmb_rate* rate, pcmb_error* error)
{
    for (int i = 0; name && i < RATE_COUNT; i++) {
        if (strcmp(name, PATTERNS[i].name) == 0) {
            *rate = (pcmb_rate)i;
            return PCMB_OK;
        }
    }
    return pcmb_report(error, PCMB_ERROR_ARGUMENT,
                       "rate '%.40s' is unknown; use none, " CODED_RATES, name ? name : "");
}

const char* pcmb_rate_name(pcmb_rate rate)
{
    return (unsigned)rate < RATE_COUNT ? PATTERNS[rate].name : NULL;
}

static pcmb_status check_length(const char* name, size_t value, pcmb_error* error)
{
    if (value >= 1 && value <= PCMB_MAX_FRAME_BITS)
        return PCMB_OK;
    return pcmb_report(error, PCMB_ERROR_ARGUMENT, "%s %zu is out of range; use 1 to %d", name,
                       value, PCMB_MAX_FRAME_BITS);
}

static pcmb_status check(const pcmb_bicm_config* config, pcmb_error* error)
{
    if (!config)
        return pcmb_report(error, PCMB_ERROR_ARGUMENT, "the coder's configuration is NULL");
    if (config->rate == PCMB_RATE_NONE)
        return pcmb_report(error, PCMB_ERROR_ARGUMENT,
                           "rate none needs no coder; leave it out, or use " CODED_RATES);
    if (!pcmb_rate_name(config->rate))
        return pcmb_report(error, PCMB_ERROR_ARGUMENT,
                           "rate number %d is unknown; use " CODED_RATES, (int)config->rate);
    const pcmb_status status = check_length("frame_bits", config->frame_bits, error);
    return status == PCMB_OK ? check_length("multiple", config->multiple, error) : status;
}

size_t pcmb_bicm_coded_bits(const pcmb_bicm_config* config, pcmb_error* error)
{
    if (check(config, error) != PCMB_OK)
        return 0;
    const size_t kept =
        pcmb_fec_kept_bits(&PATTERNS[config->rate], config->frame_bits + FEC_MEMORY);
    return (kept + config->multiple - 1) / config->multiple * config->multiple;
}
