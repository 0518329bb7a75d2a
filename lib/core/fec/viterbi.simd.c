/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The Viterbi algorithm, with the 64 states across the lanes, so that one frame fills a vector.
 *
 * Each step waits for the last, which would leave the processor half idle. So two searches run side
 * by side, from the two known ends of the frame, and meet in the middle. Read backwards the code is
 * the same kind of code with mirrored taps, and the best sum at the meeting is still the best path.
 *
 * A state is the last six inputs, the newest highest. States 2j and 2j + 1 lead to j and j + 32.
 * Both generators tap both ends, so those four branches cost x, -x, -x and x.
 */
#include "fec/trellis.h"
#include "simd/shorts.h"

/*
 * With L = FEC_SOFT_LIMIT, a step moves a metric by at most 2L. Any state is six steps from the
 * best, so metrics lie within SPREAD of each other. The least never rises. After state 0 is put at
 * LEVEL, no sum therefore passes the two bounds below within RUN steps.
 */
enum {
    RUN = 16,
    STRIDE = 2 * FEC_SOFT_LIMIT,
    SPREAD = 2 * STRIDE * FEC_MEMORY,
    LEVEL = INT16_MAX - SPREAD - STRIDE,
    BARRED = SPREAD + 1, /**< a start this far behind can never win */
    HALF = FEC_STATES / 2,
    VECTORS = 2 * SHORT_GROUPS,
};
_Static_assert(LEVEL - SPREAD - RUN * STRIDE >= INT16_MIN, "metrics would underflow");
_Static_assert(BARRED + FEC_MEMORY * STRIDE <= INT16_MAX, "the first steps would overflow");

typedef struct {
    vs metrics[VECTORS];
    int64_t removed; /**< from every metric so far */
} search;

/** The lowest `width` bits in reverse order. */
SIMD_INLINE unsigned mirror(unsigned value, int width)
{
    unsigned mirrored = 0;
#pragma GCC unroll 7
    for (int i = 0; i < width; i++)
        mirrored |= (value >> i & 1) << (width - 1 - i);
    return mirrored;
}

/** What an LLR adds to the branch from state 2j to j, in each lane j: itself if that sends 0. */
SIMD_INLINE vs branch_costs(int16_t llr, unsigned taps, int group)
{
#define SIGN(j) (1 - 2 * __builtin_parity(2 * (j)&taps))
#define SIGNS(i) SIGN(2 * (i)), SIGN(2 * (i) + 1)
    const vs costs = vs_set(llr) * (vs){EACH_LANE(SIGNS)};
    return SIGN(group * SHORTS) > 0 ? costs : -costs;
}

SIMD_INLINE void start(search* from)
{
    for (int i = 0; i < VECTORS; i++)
        from->metrics[i] = vs_set(BARRED);
    from->metrics[0] &= ~(vs){-1};
    from->removed = 0;
}

/** One step. Bit s of the 64 decisions tells whether state s came from the odd state. */
SIMD_INLINE void advance(search* from, bool backwards, const int16_t* soft, const uint32_t* places,
                         uint32_t* decisions)
{
    const unsigned taps_a = backwards ? mirror(FEC_TAPS_A, FEC_MEMORY + 1) : FEC_TAPS_A;
    const unsigned taps_b = backwards ? mirror(FEC_TAPS_B, FEC_MEMORY + 1) : FEC_TAPS_B;
    const int16_t a = soft[places[0]];
    const int16_t b = soft[places[1]];
    vs by_even[VECTORS];
    vs by_odd[VECTORS];
#pragma GCC unroll 4
    for (int g = 0; g < SHORT_GROUPS; g++) {
        const vs cost = branch_costs(a, taps_a, g) + branch_costs(b, taps_b, g);
        const vs even = vs_evens(from->metrics[2 * g], from->metrics[2 * g + 1]);
        const vs odd = vs_odds(from->metrics[2 * g], from->metrics[2 * g + 1]);
        by_even[g] = even + cost;
        by_odd[g] = odd - cost;
        by_even[SHORT_GROUPS + g] = even - cost;
        by_odd[SHORT_GROUPS + g] = odd + cost;
    }
#pragma GCC unroll 8
    for (int i = 0; i < VECTORS; i++)
        from->metrics[i] = vs_min(by_even[i], by_odd[i]);
    decisions[0] = vs_less_bits(by_odd, by_even);
    decisions[1] = vs_less_bits(by_odd + SHORT_GROUPS, by_even + SHORT_GROUPS);
}

SIMD_INLINE void level(search* from)
{
    const int16_t first = from->metrics[0][0];
    from->removed += first - LEVEL;
#pragma GCC unroll 8
    for (int i = 0; i < VECTORS; i++)
        from->metrics[i] = from->metrics[i] - vs_set(first) + vs_set(LEVEL);
}

/** The state, as the forward search numbers it, through which the best path runs. */
SIMD_INLINE unsigned meet(search ahead, search behind, int64_t* cost)
{
    int16_t front[FEC_STATES];
    int16_t back[FEC_STATES];
    memcpy(front, ahead.metrics, sizeof front);
    memcpy(back, behind.metrics, sizeof back);
    int best = INT32_MAX;
#pragma GCC unroll 64
    for (int state = 0; state < FEC_STATES; state++) {
        const int ranked = (front[state] + back[mirror(state, FEC_MEMORY)]) * FEC_STATES + state;
        best = ranked < best ? ranked : best;
    }
    *cost = (best >> FEC_MEMORY) + ahead.removed + behind.removed;
    return (unsigned)best % FEC_STATES;
}

/** Steps back, and returns the input that the step had pushed out of the state. */
SIMD_INLINE uint8_t retreat(uint64_t* state, const uint32_t* decisions)
{
    const uint64_t all = decisions[0] | (uint64_t)decisions[1] << HALF;
    const uint64_t bit = all >> (*state % FEC_STATES) & 1;
    *state = 2 * *state + bit;
    return (uint8_t)bit;
}

int64_t SIMD_NAME(pcmb_fec_viterbi)(const int16_t* soft, const uint32_t* places, size_t bits,
                                    uint32_t* decisions, uint8_t* output)
{
    const size_t last = bits + FEC_MEMORY - 1;
    const size_t pairs = (last + 1) / 2;
    const size_t middle = last + 1 - pairs;

    search ahead;
    search behind;
    start(&ahead);
    start(&behind);
    size_t t = 0;
    for (;;) {
        const size_t stop = t + RUN < pairs ? t + RUN : pairs;
        const bool whole = stop == t + RUN;
        for (; t < stop; t++) {
            advance(&ahead, false, soft, places + 2 * t, decisions + 2 * t);
            advance(&behind, true, soft, places + 2 * (last - t), decisions + 2 * (last - t));
        }
        if (!whole)
            break;
        level(&ahead);
        level(&behind);
    }
    if (middle > pairs)
        advance(&ahead, false, soft, places + 2 * t, decisions + 2 * t);

    int64_t cost = 0;
    uint64_t front = meet(ahead, behind, &cost);
    uint64_t back = mirror((unsigned)front, FEC_MEMORY);
    for (size_t i = 0; i < FEC_MEMORY; i++)
        if (middle + i >= FEC_MEMORY && middle + i <= last)
            output[middle + i - FEC_MEMORY] = front >> i & 1;
    if (middle > pairs && t >= FEC_MEMORY)
        output[t - FEC_MEMORY] = retreat(&front, decisions + 2 * t);
    while (t-- > FEC_MEMORY) {
        output[t - FEC_MEMORY] = retreat(&front, decisions + 2 * t);
        output[last - t] = retreat(&back, decisions + 2 * (last - t));
    }
    return -cost;
}
