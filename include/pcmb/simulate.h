/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file Monte Carlo error counts of the whole link over the flat channel.
 *
 * A frame is what one channel draw carries: one codeword uncoded, one code block coded. Its bits,
 * channel and noise depend on the seed and its number alone, so threads or machines can share out
 * the frames and add up their counts. They do not depend on the SNR, which only scales the noise.
 */
#ifndef PCMB_SIMULATE_H
#define PCMB_SIMULATE_H

#include <pcmb/channel.h>
#include <pcmb/detect.h>
#include <pcmb/fec.h>

PCMB_BEGIN_DECLS

typedef enum {
    PCMB_RECEIVER_DEFAULT = 0, /**< joint if the scheme is open loop, otherwise split */
    PCMB_RECEIVER_SPLIT,       /**< the combiner, then thread by thread */
    PCMB_RECEIVER_JOINT,       /**< whole codewords */
} pcmb_receiver_kind;

/** Zero the struct and set the antenna counts for an uncoded link over Rayleigh fading. */
typedef struct {
    pcmb_fading_config fading; /**< its seed also gives the bits, the noise and the interleaver */
    pcmb_rate rate;
    size_t frame_bits; /**< information bits in a code block; ignored if uncoded */
    pcmb_receiver_kind receiver;

    /** Its `input` is ignored. Its `should_stop` is also asked between batches. */
    pcmb_detector_config detector;
} pcmb_simulator_config;

/** Sums over frames. Those of two runs add up. */
typedef struct {
    uint64_t frames;
    uint64_t frame_errors;
    uint64_t bit_errors;
    uint64_t bit_errors_squared; /**< the sum of each frame's count squared, for the variance */
    uint64_t searches_cut;       /**< by the node budget */
} pcmb_error_counts;

typedef struct pcmb_simulator pcmb_simulator;

PCMB_API pcmb_simulator* pcmb_simulator_create(const pcmb_scheme* scheme,
                                               const pcmb_simulator_config* config,
                                               pcmb_error* error);
PCMB_API void pcmb_simulator_destroy(pcmb_simulator* simulator);

/** Information bits in a frame. */
PCMB_API size_t pcmb_simulator_frame_bits(const pcmb_simulator* simulator);

/** Frames that go through the kernels together. Share out frames at multiples of this. */
PCMB_API size_t pcmb_simulator_batch(const pcmb_simulator* simulator);

/**
 * Simulates frames `first` to `first + count - 1`, and adds their counts to `counts`.
 *
 * If `should_stop` ends the call early, only the frames before the interrupted batch are counted.
 *
 * @param group   0 for one total. Otherwise frame f is added to counts[f / group - first / group].
 * @return PCMB_OK, or an error. Faded modes and cut searches are results here, not warnings.
 */
PCMB_API pcmb_status pcmb_simulate(pcmb_simulator* simulator, double snr_db, uint64_t first,
                                   uint64_t count, uint64_t group, pcmb_error_counts* counts,
                                   pcmb_error* error);

PCMB_END_DECLS

#endif
