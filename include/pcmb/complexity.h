/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file The cost of decoding, counted in a plain sphere search that is the same for every scheme.
 *
 * The search is Schnorr-Euchner on the real model of a whole codeword, in natural column order and
 * with an infinite first radius. Wherever the remaining layers fall into orthogonal parts it solves
 * them apart, and it rounds a part of one layer. It is told nothing else about the scheme.
 *
 * Entering a layer costs one multiplication for each entry beside R's diagonal that is not zero,
 * and one for the division. Each candidate tried there is a node, and costs two. QR and the product
 * Q^T y are not counted. The detectors do not use this search.
 */
#ifndef PCMB_COMPLEXITY_H
#define PCMB_COMPLEXITY_H

#include <pcmb/scheme.h>

PCMB_BEGIN_DECLS

/** Sums over codewords. Start it zeroed; every call adds to it. */
typedef struct {
    uint64_t codewords;
    uint64_t units; /**< what averages are over: vectors of D symbols, or bit metrics, two a bit */
    uint64_t multiplications;
    uint64_t nodes;
    uint64_t worst_nodes;  /**< in one search of one independent problem */
    uint64_t worst_leaves; /**< the same for rounded layers, which O(M^x) figures count */
    double most_leaves;    /**< what such a search would reach with no pruning at all */
    uint64_t searches_cut; /**< if not 0, the counts are lower bounds */
} pcmb_complexity;

typedef struct {
    bool soft; /**< after the ML search, one more for each bit, with that bit held opposite */
    uint64_t node_budget; /**< for each search; 0 for none */
} pcmb_complexity_config;

/**
 * Decodes one codeword of the scheme, with no overrides, and counts.
 *
 * @param A        the effective channel, [D][D]; diag(gains) after a combiner
 * @param Y        D x D, time slot after time slot
 * @param answers  receives a value for each bit: the metric of 0 less the metric of 1 if `soft`,
 *                 and otherwise -1 or 1. May be NULL.
 */
PCMB_API pcmb_status pcmb_complexity_decode(const pcmb_scheme* scheme,
                                            const pcmb_complexity_config* config,
                                            const pcmb_complex* A, const pcmb_complex* Y,
                                            float* answers, pcmb_complexity* totals,
                                            pcmb_error* error);

/**
 * The same for random codewords number `first` to `first + count - 1`, each through its own
 * i.i.d. Rayleigh D x D channel, with exact beamforming unless the scheme is open loop. A seed
 * gives every scheme the same channels and noise, however the codewords are divided among calls.
 */
PCMB_API pcmb_status pcmb_complexity_measure(const pcmb_scheme* scheme,
                                             const pcmb_complexity_config* config, double snr_db,
                                             uint64_t seed, uint64_t first, size_t count,
                                             pcmb_complexity* totals, pcmb_error* error);

PCMB_END_DECLS

#endif
