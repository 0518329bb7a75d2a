/* SPDX-License-Identifier: GPL-3.0-or-later */
/** @file Measurements of a running link: error rates against a PRBS, and the received signal. */
#ifndef PCMB_MEASURE_H
#define PCMB_MEASURE_H

#include <pcmb/scheme.h>

PCMB_BEGIN_DECLS

/** A place in PRBS-23: x^23 + x^18 + 1, inverted. Zero is where our sources start. */
typedef struct {
    uint32_t place;
} pcmb_prbs;

/** Writes the next bits, one per byte. */
PCMB_API void pcmb_prbs_bits(pcmb_prbs* prbs, size_t count, uint8_t* bits);

/** Writes the next bits, eight to a byte, most significant first. */
PCMB_API void pcmb_prbs_bytes(pcmb_prbs* prbs, size_t count, uint8_t* bytes);

/** Counts that only grow. Start from zero. */
typedef struct {
    uint64_t frames;
    uint64_t frame_errors;
    uint64_t received_bits; /**< in all frames */
    uint64_t good_bits;     /**< in the frames with no error */

    /* These cover only the frames whose right content was known. */
    uint64_t checked_frames;
    uint64_t bits;
    uint64_t bit_errors;
    uint64_t squared_errors; /**< the sum of the squares of each frame's bit errors */
} pcmb_tally;

enum { PCMB_ERRORS_UNKNOWN = -1 };

/**
 * Counts `frames` alike frames of `bits` each.
 *
 * @param errors  the wrong bits in each, or PCMB_ERRORS_UNKNOWN
 */
PCMB_API void pcmb_tally_add(pcmb_tally* tally, uint64_t frames, uint64_t bits, int64_t errors,
                             bool intact);

/** A rate and its 95% confidence interval. With no trials the value is NaN, between 0 and 1. */
typedef struct {
    double value;
    double low;
    double high;
} pcmb_estimate;

/** Wilson's interval, which takes frames to be independent. */
PCMB_API pcmb_estimate pcmb_tally_fer(const pcmb_tally* tally);

/**
 * Bit errors come in bursts, so this is Wilson's interval for as many independent bits as would
 * vary as much as the frames did. The upper bound also allows for frames too rare to have been
 * seen yet, with half their bits wrong.
 */
PCMB_API pcmb_estimate pcmb_tally_ber(const pcmb_tally* tally);

/** The recent part of a tally. */
typedef struct pcmb_window pcmb_window;

/** @param seconds  its length, above 0 */
PCMB_API pcmb_window* pcmb_window_create(double seconds, pcmb_error* error);
PCMB_API void pcmb_window_destroy(pcmb_window* window);

/** Empties it. It opens again at the next update. */
PCMB_API void pcmb_window_clear(pcmb_window* window);

typedef struct {
    pcmb_tally tally;
    double seconds;    /**< from the newest update that is a whole window old, or from the first */
    double throughput; /**< received bits a second */
    double goodput;    /**< bits a second in frames with no error */
} pcmb_recent;

/** @param now  in seconds from any origin; like `total`, it must not go back */
PCMB_API pcmb_recent pcmb_window_update(pcmb_window* window, double now, const pcmb_tally* total);

/**
 * Counts errors against the PRBS, from any place in it.
 *
 * Once it has found the sequence it checks every bit, however bad, so that noise counts as half
 * wrong and never as a loss of lock. It moves only to a place that fits far better than chance
 * could. One checker serves only one of the ways to check.
 */
typedef struct pcmb_checker pcmb_checker;

/** @param frame_bits  each so many bits of a stream count as a frame */
PCMB_API pcmb_checker* pcmb_checker_create(int64_t frame_bits, pcmb_error* error);
PCMB_API void pcmb_checker_destroy(pcmb_checker* checker);

/**
 * Checks a stream, and adds its whole frames to `tally`. The last 1,024 bits or fewer are held
 * back, in case they prove to lie after a gap.
 *
 * @param bits  one per byte, in the lowest bit
 */
PCMB_API void pcmb_check_bits(pcmb_checker* checker, const uint8_t* bits, size_t count,
                              pcmb_tally* tally);

/** As pcmb_check_bits(), for a stream of which there is a copy. Both have eight bits to a byte. */
PCMB_API void pcmb_check_copy(pcmb_checker* checker, const uint8_t* received, const uint8_t* sent,
                              size_t bytes, pcmb_tally* tally);

/** Adds what is held back to `tally`, as if the stream ended here. The checker still holds it. */
PCMB_API void pcmb_check_rest(const pcmb_checker* checker, pcmb_tally* tally);

/**
 * Checks one piece of the sequence. One of under 16 bytes can only follow the last, unless intact.
 *
 * @param intact  a CRC vouches for it, so a mismatch means that the sender is not sending the PRBS
 * @return the wrong bits, or PCMB_ERRORS_UNKNOWN while the sequence has not been found
 */
PCMB_API int64_t pcmb_check_packet(pcmb_checker* checker, const uint8_t* bytes, size_t count,
                                   bool intact);

/** How often the checker has lost its place and found another. */
PCMB_API uint64_t pcmb_checker_slips(const pcmb_checker* checker);

/** The bits in which two runs of bytes differ. */
PCMB_API int64_t pcmb_bits_differing(const uint8_t* a, const uint8_t* b, size_t bytes);

/** LLRs span decades, so the bins are even in asinh(LLR). The outermost take all beyond them. */
enum { PCMB_LLR_BINS = 64 };

/** Adds to PCMB_LLR_BINS counts. NaN is left out. */
PCMB_API void pcmb_llr_histogram(const float* llrs, size_t count, uint32_t* bins);

/** The lower edge of a bin, from 0 to PCMB_LLR_BINS; the middle one is 0. */
PCMB_API double pcmb_llr_bin_edge(int bin);

/** The most codewords, and the most matrices, that one look takes in. */
enum { PCMB_MAX_LOOK = 1024 };

/** What a few received codewords show. Its arrays are valid until the next look. */
typedef struct {
    size_t matrices;
    const float* gains; /**< the channel's D largest singular values, [matrices][D] */
    float condition_db; /**< the median of the largest over the smallest; at most 120 */

    /* Both are [codewords * D][D], a column to a stream. One that carries nothing is NaN. */
    size_t codewords;
    const pcmb_complex* combined; /**< each mode over its gain: the entries of Z, with noise */
    /**
     * The symbols, by the unbiased MMSE inverse of each thread. Where no linear filter undoes the
     * code's matrix, each is matched-filtered after the detected others are taken away.
     */
    const pcmb_complex* symbols;

    /* These come from the detected codewords. With none, the EVM is NaN. */
    float evm; /**< rms of the modes less what the decisions would give, over the rms of that */
    const float* llrs;
    size_t llr_count;
} pcmb_look;

typedef struct pcmb_signal_meter pcmb_signal_meter;

PCMB_API pcmb_signal_meter* pcmb_signal_meter_create(pcmb_error* error);
PCMB_API void pcmb_signal_meter_destroy(pcmb_signal_meter* meter);

/**
 * Measures codewords with a combiner and a detector of its own. It allocates when the scheme or the
 * antenna count changes. It is meant for a sample of the traffic, some times a second.
 *
 * @param received  `count` matrices Y of n_rx x D, of which the first met matrix 0 of `csi`
 * @param detected  how many of them to detect, which is the costly part
 * @return NULL for a channel state that a combiner would refuse
 */
PCMB_API const pcmb_look* pcmb_signal_meter_look(pcmb_signal_meter* meter,
                                                 const pcmb_scheme* scheme, const pcmb_csi* csi,
                                                 const pcmb_complex* received, size_t count,
                                                 size_t detected, pcmb_error* error);

PCMB_END_DECLS

#endif
