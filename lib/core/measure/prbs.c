/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "measure/prbs.h"

#include "base/bits.h"

#include <math.h>
#include <string.h>

enum {
    MOST_CANDIDATES = 16, /* compared with the whole piece, in one search */
    GLANCE_BYTES = 24,    /* a candidate must first fit so many bytes after it */
};

void pcmb_prbs_bits(pcmb_prbs* prbs, size_t count, uint8_t* bits)
{
    uint32_t state = prbs->place ^ PRBS_START;
    size_t i = 0;
    for (; i + 8 <= count; i += 8)
        bits_store(bits_spread((uint8_t)prbs_next(&state, 8)), bits + i);
    for (; i < count; i++)
        bits[i] = (uint8_t)prbs_next(&state, 1);
    prbs->place = state ^ PRBS_START;
}

void pcmb_prbs_bytes(pcmb_prbs* prbs, size_t count, uint8_t* bytes)
{
    uint32_t state = prbs->place ^ PRBS_START;
    for (size_t i = 0; i < count; i++)
        bytes[i] = (uint8_t)prbs_next(&state, 8);
    prbs->place = state ^ PRBS_START;
}

int64_t pcmb_bits_differing(const uint8_t* a, const uint8_t* b, size_t bytes)
{
    if (bytes == 0 || memcmp(a, b, bytes) == 0)
        return 0;
    int64_t errors = 0;
    for (size_t i = 0; i < bytes; i++)
        errors += __builtin_popcount(a[i] ^ b[i]);
    return errors;
}

int64_t pcmb_prbs_mismatch(uint32_t* state, const uint8_t* bytes, size_t count)
{
    uint32_t now = *state;
    int64_t errors = 0;
    for (size_t i = 0; i + 1 < count; i += 2) {
        const uint32_t wrong = prbs_next(&now, 16) ^ ((uint32_t)bytes[i] << 8 | bytes[i + 1]);
        if (wrong)
            errors += __builtin_popcount(wrong);
    }
    if (count % 2)
        errors += __builtin_popcount(prbs_next(&now, 8) ^ bytes[count - 1]);
    *state = now;
    return errors;
}

/* Eight standard deviations. The best of 2^23 places in noise reaches about 5.3. */
bool pcmb_prbs_fits(uint64_t errors, uint64_t bits)
{
    return (double)errors < 0.5 * (double)bits - 4 * sqrt((double)bits);
}

static int64_t count_zeros(const uint8_t* bytes, size_t count)
{
    int64_t zeros = 0;
    for (size_t i = 0; i < count; i++)
        zeros += 8 - __builtin_popcount(bytes[i]);
    return zeros;
}

static bool survives_glance(uint32_t state, const uint8_t* bytes, size_t count)
{
    const size_t glance = count < GLANCE_BYTES ? count : GLANCE_BYTES;
    return 3 * pcmb_prbs_mismatch(&state, bytes, glance) < 8 * (int64_t)glance;
}

bool pcmb_prbs_find(const uint8_t* bytes, size_t count, int64_t errors, uint32_t* start)
{
    const int64_t bits = 8 * (int64_t)count;
    const int64_t to_beat = errors - (int64_t)(2 * sqrt((double)bits));
    int64_t least = to_beat;
    uint32_t best = 0;
    bool in_run = false;
    int tried = 0;

    /* Each run of bytes that follow from the three before them offers one candidate. */
    for (size_t i = 3; i < count && least > 0 && tried < MOST_CANDIDATES; i++) {
        const uint32_t state = prbs_state_after(bytes + i - 3);
        uint32_t next = state;
        const bool follows = state != 0 && prbs_next(&next, 8) == bytes[i];
        if (follows && in_run)
            continue;
        in_run = follows && survives_glance(state, bytes + i, count - i);
        if (!in_run)
            continue;
        tried++;
        const uint32_t first = prbs_rewind(state, i);
        next = first;
        const int64_t wrong = pcmb_prbs_mismatch(&next, bytes, count);
        /* A wrong state can begin a run that turns right once the error has passed through. */
        in_run = 16 * wrong < bits;
        if (wrong < least) {
            least = wrong;
            best = first;
        }
    }
    /* The sequence has stretches of nearly all ones, which a line stuck at 1 would fit. */
    if (best == 0 || !pcmb_prbs_fits(least, bits) || 2 * least >= count_zeros(bytes, count))
        return false;
    *start = best;
    return true;
}
