/* SPDX-License-Identifier: GPL-3.0-or-later */
/** @file Maximum-likelihood detection, thread by thread. Every `count` is in codewords. */
#ifndef PCMB_DETECT_H
#define PCMB_DETECT_H

#include <pcmb/scheme.h>

PCMB_BEGIN_DECLS

typedef enum {
    PCMB_FROM_THREADS = 0, /**< the output of pcmb_split() */
    PCMB_FROM_COMBINED,    /**< the output of pcmb_combine(): the detector splits as it reads */
} pcmb_detector_input;

/**
 * Node budgets with a special meaning. Any positive one is the number of nodes after which a search
 * stops backtracking. By default searches are exact below D = 6.
 */
enum { PCMB_BUDGET_DEFAULT = 0, PCMB_BUDGET_NONE = -1 };

/** Zero gives every default. */
typedef struct {
    pcmb_detector_input input;
    int64_t node_budget;
    float llr_limit; /**< clips LLRs to this magnitude; 0 does not clip */

    /**
     * If not NULL, the detecting thread asks this now and then during long searches. On true the
     * call ends soon: it counts what is left as cut short, and gives guesses or zeros for it.
     */
    bool (*should_stop)(void* context);
    void* context;
} pcmb_detector_config;

typedef struct pcmb_detector pcmb_detector;

/** @param config  may be NULL */
PCMB_API pcmb_detector* pcmb_detector_create(const pcmb_scheme* scheme,
                                             const pcmb_detector_config* config, pcmb_error* error);
PCMB_API void pcmb_detector_destroy(pcmb_detector* detector);

/**
 * Takes `gains`, `noise` and the overrides. With no `gains` it uses those that a combiner gives
 * for this state. May warn with PCMB_WARN_SINGULAR or PCMB_WARN_NO_NOISE.
 */
PCMB_API pcmb_status pcmb_detector_set_csi(pcmb_detector* detector, const pcmb_csi* csi,
                                           pcmb_error* error);

/** Bits per codeword under the current channel state. */
PCMB_API int pcmb_detector_codeword_bits(const pcmb_detector* detector);

/**
 * The most likely bits.
 *
 * @param values  count * D * D
 * @param bits    receives one bit per byte
 * @return PCMB_OK, PCMB_WARN_NOT_FINITE or PCMB_WARN_BUDGET
 */
PCMB_API pcmb_status pcmb_detect_hard(pcmb_detector* detector, const pcmb_complex* values,
                                      size_t count, uint8_t* bits);

/**
 * Exact max-log bit metrics: (metric of 0 - metric of 1) / N0, always finite.
 *
 * @param values  count * D * D
 * @param llrs    receives one value per bit; positive means 1
 * @return PCMB_OK, PCMB_WARN_NOT_FINITE or PCMB_WARN_BUDGET
 */
PCMB_API pcmb_status pcmb_detect_soft(pcmb_detector* detector, const pcmb_complex* values,
                                      size_t count, float* llrs);

/** How many searches the budget has cut short since the detector was created. */
PCMB_API uint64_t pcmb_detector_searches_cut(const pcmb_detector* detector);

PCMB_END_DECLS

#endif
