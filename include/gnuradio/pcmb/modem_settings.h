/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_GR_PCMB_MODEM_SETTINGS_H
#define INCLUDED_GR_PCMB_MODEM_SETTINGS_H

#include <pcmb/ofdm.h>

#include <functional>
#include <string>

namespace gr::pcmb
{

/** What both ends of the modem must agree on. */
struct waveform_settings {
    double sample_rate = 5e6; /**< it turns counts of samples into seconds and hertz */
    int fft_size = 64;
    int prefix = 0; /**< 0 for a quarter of the size */

    pcmb_ofdm_layout layout() const { return {fft_size, prefix}; }
};

/** How bursts leave, from `burst_source` and `ofdm_modulator` alike. */
struct sending_settings : waveform_settings {
    float level = PCMB_DEFAULT_LEVEL; /**< rms of each antenna's samples */
    int gap = 0;                      /**< as in pcmb_modulator_config */
    bool precoded_pilots = false;
    /** The key of the tag that gives a burst's length. `tx_sob` and `tx_eob` are set as well. */
    std::string length_tag = "packet_len";
    /** If above 0, each burst has a `tx_time` at least so many seconds ahead of the clock. */
    double lead = 0;
    /** The radio's time in seconds, asked about once a second. By default it is the system's. */
    std::function<double()> clock;

    pcmb_modulator_config modulator() const { return {layout(), level, gap, precoded_pilots}; }
};

/** How bursts are taken in and reported on, by `burst_sink` and `ofdm_demodulator` alike. */
struct hearing_settings : waveform_settings {
    int grouping = 0; /**< these two as in pcmb_feedback_config */
    int angle_bits = 0;
    double feedback_interval = 0; /**< the least time between reports, in seconds of samples */
};

} // namespace gr::pcmb

#endif
