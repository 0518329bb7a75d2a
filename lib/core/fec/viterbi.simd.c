/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The Viterbi algorithm, with the 64 states across the lanes, so that one frame fills a vector.
 *
 * Each step waits for the last, which would leave the processor half idle. So two searches run side
 * by side, from the two known ends of the frame, and meet in the middle. Read backwards the code is
 * the same kind of code with mirrored taps, and the best sum at the meeting is still the best path.
 *
 * A state is the last six inputs, the newest highest. States 2j and 2j + 1 lead to j and j + 32.
 * Both generators tap both ends, so the two branches into a state cost x and -x.
 */
#include "base/bits.h"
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
    CACHED_BITS = 1 << 17, /**< a longer frame's LLRs outgrow a second-level cache */
    LOOKAHEAD = 48,
};
_Static_assert(LEVEL - SPREAD - RUN * STRIDE >= INT16_MIN, "metrics would underflow");
_Static_assert(BARRED + (FEC_MEMORY + 1) * STRIDE <= INT16_MAX, "the first steps would overflow");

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

SIMD_INLINE void start(search* from)
{
    for (int i = 0; i < VECTORS; i++)
        from->metrics[i] = vs_set(BARRED);
    from->metrics[0] &= ~(vs){-1};
    from->removed = 0;
}

/** The two LLRs of a step, and the taps that made their bits. */
typedef struct {
    int16_t a, b;
    unsigned taps_a, taps_b;
} evidence;

SIMD_INLINE evidence fetch(const int16_t* soft, const uint32_t* places, bool backwards)
{
    return (evidence){soft[places[0]], soft[places[1]],
                      backwards ? mirror(FEC_TAPS_A, FEC_MEMORY + 1) : FEC_TAPS_A,
                      backwards ? mirror(FEC_TAPS_B, FEC_MEMORY + 1) : FEC_TAPS_B};
}

SIMD_INLINE void prefetch_twice(const int16_t* soft, const uint32_t* places)
{
    for (int i = 0; i < 4; i++)
        __builtin_prefetch(soft + places[i]);
}

/** In lane j, 1 if the branch from the even state into state j * stride sends 0, and -1 if not. */
SIMD_INLINE vs signs(unsigned taps, int stride)
{
#define SIGN(j) (1 - 2 * __builtin_parity(2 * stride * (j)&taps))
#define SIGNS(i) SIGN(2 * (i)), SIGN(2 * (i) + 1)
    return (vs){EACH_LANE(SIGNS)};
}

/**
 * Picks the better way into the 32 states first, first + stride, and so on.
 *
 * @param even, odd  the metrics of their two predecessors
 * @return a bit for each state, set if it came from the odd one
 */
SIMD_INLINE uint32_t choose(const vs* even, const vs* odd, evidence step, int first, int stride,
                            vs* metrics)
{
    const vs a = vs_set(step.a) * signs(step.taps_a, stride);
    const vs b = vs_set(step.b) * signs(step.taps_b, stride);
    vs by_even[SHORT_GROUPS];
    vs by_odd[SHORT_GROUPS];
#pragma GCC unroll 4
    for (int g = 0; g < SHORT_GROUPS; g++) {
        /* The code is linear, so each vector's costs are the first's with constant signs. */
        const unsigned window = 2 * (first + g * SHORTS * stride);
        const bool flip_a = __builtin_parity(window & step.taps_a);
        const bool flip_b = __builtin_parity(window & step.taps_b);
        const vs cost = flip_a == flip_b ? a + b : a - b;
        by_even[g] = flip_a ? even[g] - cost : even[g] + cost;
        by_odd[g] = flip_a ? odd[g] + cost : odd[g] - cost;
        metrics[g] = vs_min(by_even[g], by_odd[g]);
    }
    return vs_less_bits(by_odd, by_even);
}

/** A step from the even and the odd states. Decision s belongs to state s. */
SIMD_INLINE void advance(search* from, const vs* even, const vs* odd, evidence step,
                         uint32_t* decisions)
{
    decisions[0] = choose(even, odd, step, 0, 1, from->metrics);
    decisions[1] = choose(even, odd, step, HALF, 1, from->metrics + SHORT_GROUPS);
}

SIMD_INLINE void advance_once(search* from, const int16_t* soft, const uint32_t* places,
                              uint32_t* decisions)
{
    vs even[SHORT_GROUPS];
    vs odd[SHORT_GROUPS];
#pragma GCC unroll 4
    for (ptrdiff_t g = 0; g < SHORT_GROUPS; g++) {
        even[g] = vs_evens(from->metrics[2 * g], from->metrics[2 * g + 1]);
        odd[g] = vs_odds(from->metrics[2 * g], from->metrics[2 * g + 1]);
    }
    advance(from, even, odd, fetch(soft, places, false), decisions);
}

/**
 * Two steps for one wait on a shuffle: the first makes its even and its odd states apart, as the
 * second needs them, and has a word of decisions for each kind.
 */
SIMD_INLINE void advance_twice(search* from, bool backwards, const int16_t* soft,
                               const uint32_t* places, uint32_t* decisions)
{
    const ptrdiff_t next = backwards ? -2 : 2;
    const evidence step = fetch(soft, places, backwards);
    vs hands[4][SHORT_GROUPS];
    vs even[SHORT_GROUPS];
    vs odd[SHORT_GROUPS];
    vs_deal(from->metrics, hands);
    decisions[0] = choose(hands[0], hands[1], step, 0, 2, even);
    decisions[1] = choose(hands[2], hands[3], step, 1, 2, odd);
    advance(from, even, odd, fetch(soft, places + next, backwards), decisions + next);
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
SIMD_INLINE uint64_t retreat(uint64_t* state, const uint32_t* decisions)
{
    uint64_t all = 0;
    memcpy(&all, decisions, sizeof all);
    if (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)
        all = all << HALF | all >> HALF;
    const uint64_t bit = all >> ((unsigned)*state % FEC_STATES) & 1;
    *state = 2 * *state + bit;
    return bit;
}

/** Undoes advance_twice(), given the same `decisions`. Its inputs end up lowest in the state. */
SIMD_INLINE void retreat_twice(uint64_t* state, const uint32_t* decisions, ptrdiff_t next)
{
    const unsigned place = (unsigned)*state % HALF;
    const uint32_t if_even = decisions[0] >> place;
    const uint32_t if_odd = decisions[1] >> place;
    const uint32_t odd = (uint32_t)retreat(state, decisions + 2 * next);
    *state = 2 * *state + ((if_even & 1) ^ ((if_even ^ if_odd) & odd));
}

int64_t SIMD_NAME(pcmb_fec_viterbi)(const int16_t* soft, const uint32_t* places, size_t bits,
                                    uint32_t* decisions, uint8_t* output)
{
    const size_t last = bits + FEC_MEMORY - 1;
    const size_t shared = (last + 1) / 4 * 2; /* steps that each search takes beside the other */
    const size_t middle = last + 1 - shared;

    search ahead;
    search behind;
    start(&ahead);
    start(&behind);
    size_t t = 0;
    while (t < shared) {
        for (const size_t stop = t + RUN < shared ? t + RUN : shared; t < stop; t += 2) {
            if (bits > CACHED_BITS) {
                prefetch_twice(soft, places + 2 * (t + LOOKAHEAD));
                prefetch_twice(soft, places + 2 * (last - t - LOOKAHEAD));
            }
            advance_twice(&ahead, false, soft, places + 2 * t, decisions + 2 * t);
            advance_twice(&behind, true, soft, places + 2 * (last - t), decisions + 2 * (last - t));
        }
        if (t < FEC_MEMORY) /* Barred states are still outside the spread. */
            break;
        level(&ahead);
        level(&behind);
    }
    for (; t < middle; t++)
        advance_once(&ahead, soft, places + 2 * t, decisions + 2 * t);

    int64_t cost = 0;
    uint64_t front = meet(ahead, behind, &cost);
    uint64_t back = mirror((unsigned)front, FEC_MEMORY);
    for (size_t i = 0; i < FEC_MEMORY; i++)
        if (middle + i >= FEC_MEMORY && middle + i <= last)
            output[middle + i - FEC_MEMORY] = front >> i & 1;
    while (t > shared && t > FEC_MEMORY) {
        t--;
        output[t - FEC_MEMORY] = (uint8_t)retreat(&front, decisions + 2 * t);
    }
    /* The states collect the inputs, so eight can be stored at once. */
    while (t >= FEC_MEMORY + 8) {
#pragma GCC unroll 4
        for (int i = 0; i < 4; i++) {
            t -= 2;
            retreat_twice(&front, decisions + 2 * t, 1);
            retreat_twice(&back, decisions + 2 * (last - t), -1);
        }
        bits_store(bits_spread_lowest_first((uint8_t)front), output + t - FEC_MEMORY);
        bits_store(bits_spread((uint8_t)back), output + last - t - 7);
    }
    while (t > FEC_MEMORY) {
        t -= 2;
        retreat_twice(&front, decisions + 2 * t, 1);
        retreat_twice(&back, decisions + 2 * (last - t), -1);
        for (size_t i = 0; i < 2; i++) {
            output[t - FEC_MEMORY + i] = front >> i & 1;
            output[last - t - i] = back >> i & 1;
        }
    }
    return -cost;
}
