/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_GR_PCMB_OFDM_DEMODULATOR_H
#define INCLUDED_GR_PCMB_OFDM_DEMODULATOR_H

#include <gnuradio/pcmb/link_block.h>
#include <gnuradio/pcmb/modem_settings.h>

namespace gr::pcmb
{

/**
 * The bursts of an `ofdm_modulator`, on one stream per antenna, to codewords Y.
 *
 * Each burst starts with a `frame` tag and a `csi` tag that has a matrix per subcarrier. Reports
 * for `csi_tagger` leave on the port `feedback`.
 */
class PCMB_API ofdm_demodulator : public link_block
{
public:
    using sptr = std::shared_ptr<ofdm_demodulator>;

    static sptr make(const scheme::sptr& s, int n_rx, const hearing_settings& settings = {});

protected:
    using link_block::link_block;
};

} // namespace gr::pcmb

#endif
