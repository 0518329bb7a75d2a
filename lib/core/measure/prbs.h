/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The shift register of s[n] = s[n - 18] ^ s[n - 23]. It holds the last 23 bits, the newest lowest,
 * and the line carries their complement.
 */
#ifndef PCMB_MEASURE_PRBS_H
#define PCMB_MEASURE_PRBS_H

#include <pcmb/measure.h>

enum {
    PRBS_MASK = (1 << 23) - 1,
    /* Far from the states with few ones, after which the sequence is lopsided for a while. */
    PRBS_START = 0x5A3C69,
};

/** The next `count` bits on the line, at most 16, with the first highest. */
static inline uint32_t prbs_next(uint32_t* state, int count)
{
    const uint32_t mask = (1U << count) - 1;
    const uint32_t bits = ((*state >> (23 - count)) ^ (*state >> (18 - count))) & mask;
    *state = ((*state << count) | bits) & PRBS_MASK;
    return bits ^ mask;
}

/** The state so many bytes earlier. */
static inline uint32_t prbs_rewind(uint32_t state, size_t bytes)
{
    for (size_t nibble = 0; nibble < 2 * bytes; nibble++)
        state = (state >> 4) | (((state ^ (state >> 18)) & 0xF) << 19);
    return state;
}

/** The state after three bytes that came without error. */
static inline uint32_t prbs_state_after(const uint8_t* bytes)
{
    return ~((uint32_t)bytes[0] << 16 | (uint32_t)bytes[1] << 8 | bytes[2]) & PRBS_MASK;
}

/** The bits in which `bytes` differ from the sequence. It advances `state` past them. */
int64_t pcmb_prbs_mismatch(uint32_t* state, const uint8_t* bytes, size_t count);

/** Whether so few errors cannot be chance, even at the best of all places in the sequence. */
bool pcmb_prbs_fits(uint64_t errors, uint64_t bits);

/**
 * Looks for a place that fits `bytes` and clearly beats the one that gave `errors`.
 *
 * @param start  receives the state before the first byte, if there is one
 */
bool pcmb_prbs_find(const uint8_t* bytes, size_t count, int64_t errors, uint32_t* start);

#endif
