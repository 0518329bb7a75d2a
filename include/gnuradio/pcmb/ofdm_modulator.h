/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_GR_PCMB_OFDM_MODULATOR_H
#define INCLUDED_GR_PCMB_OFDM_MODULATOR_H

#include <gnuradio/pcmb/csi_tagger.h>
#include <gnuradio/pcmb/modem_settings.h>

namespace gr::pcmb
{

/**
 * Codewords X to bursts, on one stream per antenna.
 *
 * Each frame is a burst. Without `frame` tags a burst ends at a `csi` tag, after
 * `default_burst_codewords`, or when the input pauses or ends.
 */
class PCMB_API ofdm_modulator : public link_block
{
public:
    using sptr = std::shared_ptr<ofdm_modulator>;

    static sptr make(const scheme::sptr& s, int n_tx, const sending_settings& settings = {});

    /** How far it has come, for `csi_tagger`. */
    struct progress {
        uint64_t stamp; /**< of the newest `csi` tag that it has read */
        bool starved;
    };
    virtual progress reached() const = 0;

protected:
    using link_block::link_block;
};

} // namespace gr::pcmb

#endif
