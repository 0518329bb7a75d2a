/* SPDX-License-Identifier: GPL-3.0-or-later */
/** @file The simulated air: what multipath and two real radios do to antenna samples. */
#ifndef PCMB_AIR_H
#define PCMB_AIR_H

#include <pcmb/channel.h>

PCMB_BEGIN_DECLS

enum { PCMB_MAX_TAPS = 64 };

/** What may change while it runs. Zero is no impairment. Frequencies are in cycles per sample. */
typedef struct {
    float noise;           /**< power per sample; see pcmb_ofdm_noise() */
    double doppler;        /**< the largest shift, up to 1e-3 */
    double carrier_offset; /**< from -0.5 to 0.5 */
    double clock_offset;   /**< positive if the transmitter's clock is fast; up to +-1e-3 */
    double phase_noise;    /**< the carrier's linewidth, up to 1e-2 */
    double level_db;       /**< the receiver's gain, on signal and noise alike */
    float dc_offset;       /**< amplitude at each receive chain, before that gain */
    float leakage;         /**< amplitude of each transmit chain's carrier */
    float clip;            /**< the receiver clips I and Q at this, after its gain */
    double drop_rate;      /**< overflows per sample, up to 1e-2 */
    int drop_length;       /**< samples that an overflow loses */
} pcmb_air_conditions;

typedef struct {
    /**
     * The antenna counts, seed, antenna correlation, and a Rician K, whose line of sight is on the
     * first tap. A replay is one flat tap. The Doppler and the errors of knowledge are not used.
     */
    pcmb_fading_config fading;
    int taps;           /**< a sample apart, of unit total power; 0 for 1 */
    double decay_db;    /**< from each tap to the next */
    size_t replay_hold; /**< samples for which each replayed matrix holds; 0 for 2^18 */

    /* Drawn once for each chain, at both ends. */
    bool random_phases;
    double gain_spread_db; /**< gains are uniform within plus and minus this */
    double skew;           /**< delays are uniform up to this, at most 16 samples; a transmit
                              chain's is whole */

    pcmb_air_conditions conditions;
} pcmb_air_config;

typedef struct pcmb_air pcmb_air;

PCMB_API pcmb_air* pcmb_air_create(const pcmb_air_config* config, pcmb_error* error);
PCMB_API void pcmb_air_destroy(pcmb_air* air);

/** The channel itself goes on without a jump. A failure changes nothing. */
PCMB_API pcmb_status pcmb_air_set_conditions(pcmb_air* air, const pcmb_air_conditions* conditions,
                                             pcmb_error* error);

/** Loses the next so many output samples, as an overflow does. */
PCMB_API void pcmb_air_drop(pcmb_air* air, size_t samples);

/** Gives every chain a new random phase, as a retune does. */
PCMB_API void pcmb_air_retune(pcmb_air* air);

/**
 * Takes input and gives output until either runs out. The output does not depend on how the
 * samples are cut. It holds back fewer samples than a burst's default gap.
 *
 * @param in     one pointer per transmit antenna; NaN and infinity count as 0
 * @param taken  receives how many input samples it took
 * @param out    one pointer per receive antenna, with room for `room` samples
 * @return how many samples it wrote
 */
PCMB_API size_t pcmb_air_run(pcmb_air* air, const pcmb_complex* const* in, size_t count,
                             size_t* taken, pcmb_complex* const* out, size_t room);

/**
 * The true channel now, as the noise sees it: with the transmit chains, without the receive ones.
 *
 * @param frequencies  in cycles per sample
 * @param H            receives [count][rx][tx]
 */
PCMB_API void pcmb_air_response(const pcmb_air* air, const double* frequencies, size_t count,
                                pcmb_complex* H);

PCMB_END_DECLS

#endif
