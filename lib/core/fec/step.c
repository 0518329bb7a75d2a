/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "fec/step.h"

#include <math.h>
#include <string.h>

enum {
    EXPONENTS = 256, /**< of a float; the first holds zero and the last what is not finite */
    FRACTION_BITS = 23,
    COARSEST = EXPONENTS - 12, /**< FEC_SOFT_LIMIT such steps are still finite */
    FEWEST_SAMPLES = 256,
    SAMPLE_EVERY = 64,
    BATCH = 64,
};

typedef struct {
    uint32_t counts[EXPONENTS];
    uint32_t total;
} histogram;

static uint32_t exponent_of(float llr)
{
    uint32_t word = 0;
    memcpy(&word, &llr, sizeof word);
    return (word >> FRACTION_BITS) % EXPONENTS;
}

/** How many of the LLRs say something about the scale. */
static uint32_t informative(const histogram* octaves)
{
    return octaves->total - octaves->counts[0] - octaves->counts[EXPONENTS - 1];
}

/** A share of the LLRs, and how many octaves above the step the rest must be. */
typedef struct {
    uint32_t one_in;
    int octaves;
} margin;

/** The coarsest step that keeps the margins, which come in order of rising share. */
static float fit(const histogram* octaves, const margin* margins, size_t margin_count)
{
    const uint32_t total = informative(octaves);
    int step = COARSEST;
    int exponent = 0;
    uint32_t below = 0;
    for (size_t i = 0; total > 0 && i < margin_count; i++) {
        while (below <= total / margins[i].one_in)
            below += octaves->counts[++exponent];
        if (exponent - margins[i].octaves < step)
            step = exponent - margins[i].octaves;
    }
    const uint32_t word = (uint32_t)(step < 1 ? 1 : step) << FRACTION_BITS;
    float value = 0;
    memcpy(&value, &word, sizeof value);
    return value;
}

float pcmb_fec_first_step(const fec_layout* layout, const float* llrs)
{
    static const margin MARGINS[] = {{64, 1}, {16, 3}, {2, 5}};
    size_t samples = layout->steps * 2 / SAMPLE_EVERY;
    samples = samples < FEWEST_SAMPLES ? FEWEST_SAMPLES : samples;

    /* The interleaver has scattered these, so no pattern of modes or subcarriers escapes them. */
    histogram octaves = {0};
    while (informative(&octaves) < samples && octaves.total < 2 * layout->steps) {
        const size_t left = 2 * layout->steps - octaves.total;
        const size_t batch = left < BATCH ? left : BATCH;
        const uint32_t* places = layout->places + octaves.total;
        for (size_t i = 0; i < batch; i++)
            octaves.counts[places[i] == layout->coded ? 0 : exponent_of(llrs[places[i]])]++;
        octaves.total += (uint32_t)batch;
    }
    return fit(&octaves, MARGINS, sizeof MARGINS / sizeof MARGINS[0]);
}

float pcmb_fec_next_step(const fec_layout* layout, const float* llrs, const int16_t* soft,
                         float step)
{
    static const margin LOWEST_EIGHTH = {8, 5};
    histogram octaves = {0};
    for (size_t i = 0; i < layout->coded; i++) {
        const uint32_t source = layout->sources[i];
        const int against = soft[i] * (1 - 2 * layout->mother[source]);
        if (against == FEC_SOFT_LIMIT && source < 2 * layout->steps) {
            octaves.counts[exponent_of(llrs[i])]++;
            octaves.total++;
        }
    }
    if (octaves.total == 0)
        return 0;
    /* A handful may all be outliers, whose own scale would drown the rest. */
    const float leap = fit(&octaves, &LOWEST_EIGHTH, 1);
    return octaves.total < LOWEST_EIGHTH.one_in ? fminf(leap, 16 * step) : leap;
}
