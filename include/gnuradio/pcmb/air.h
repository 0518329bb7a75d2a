/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_GR_PCMB_AIR_H
#define INCLUDED_GR_PCMB_AIR_H

#include <gnuradio/block.h>
#include <gnuradio/pcmb/modem_settings.h>
#include <pcmb/air.h>

namespace gr::pcmb
{

/** What may change while the air runs. pcmb_air_conditions has the same, counted in samples. */
struct air_conditions {
    double snr_db = 30;        /**< per data subcarrier */
    double doppler = 0;        /**< Hz */
    double carrier_offset = 0; /**< Hz */
    double clock_offset = 0;   /**< ppm */
    double phase_noise = 0;    /**< linewidth in Hz */
    double level_db = 0;
    double dc_offset = 0;
    double leakage = 0;
    double clip = 0;
    double overflow_rate = 0;      /**< per second */
    double overflow_length = 1000; /**< samples */
    double feedback_delay = 0;     /**< seconds */
    double feedback_loss = 0;      /**< from 0 to 1 */
};

struct air_settings : waveform_settings, air_conditions {
    float level = PCMB_DEFAULT_LEVEL; /**< the transmitter's, which the SNR refers to */
    int taps = 8;
    double decay_db = 0;
    bool random_phases = true;
    double gain_spread_db = 0;
    double skew = 0;
    double rician_k = 0;
    double rx_correlation = 0;
    double tx_correlation = 0;
    std::vector<pcmb_complex> replay; /**< flat matrices [n][rx][tx], in place of the taps */
    double replay_hold = 0.05;        /**< seconds for each */
    bool lockstep = true;
};

/**
 * The simulated air between n_tx streams in and n_rx out, and the way back, from the message port
 * `feedback_in` to `feedback_out`.
 *
 * With `lockstep` it makes the transmitter on `feedback_out` wait for the receiver after each
 * burst. Time is then counted in samples alone, so a run does not depend on the machine's speed.
 */
class PCMB_API air : public gr::block
{
public:
    using sptr = std::shared_ptr<air>;

    static sptr make(int n_rx, int n_tx, uint64_t seed = 0, const air_settings& settings = {});

    virtual air_conditions conditions() const = 0;

    /** @throws std::invalid_argument for an impossible value, which changes nothing */
    virtual void set_condition(double air_conditions::*which, double value) = 0;

    /** Loses the next so many samples, as an overflow does. */
    virtual void drop(size_t samples) = 0;

    /** Gives every chain a new random phase. */
    virtual void retune() = 0;

protected:
    using gr::block::block;
};

} // namespace gr::pcmb

#endif
