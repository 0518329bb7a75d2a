/* SPDX-License-Identifier: GPL-3.0-or-later */
/* How csi_tagger keeps from running ahead of the air. */
#ifndef INCLUDED_GR_PCMB_LEASH_H
#define INCLUDED_GR_PCMB_LEASH_H

#include "clock.h"
#include "messages.h"
#include "ports.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/pcmb/ofdm_modulator.h>

namespace gr::pcmb
{

/** Keeps the tags within a few of those that the modulator downstream has read. */
class leash
{
public:
    void attach(const gr::block& tagger, uint64_t stamp)
    {
        d_modulator = modulator_after(tagger);
        d_reached = stamp;
        d_length = least_length;
    }

    bool holds_back(uint64_t stamp)
    {
        const ofdm_modulator::sptr modulator = d_modulator.lock();
        if (!modulator)
            return false;
        const ofdm_modulator::progress now = modulator->reached();
        if (now.stamp > d_reached) {
            d_reached = now.stamp;
            d_length = least_length;
        }
        const bool is_taut = stamp > d_reached + d_length;
        if (!is_taut || !now.starved) {
            d_slack_at = steady_seconds();
        } else if (steady_seconds() - d_slack_at > patience) {
            /* A block on the way must be waiting for more than it has been given. */
            d_length *= 2;
        }
        /* GNU Radio ends a block only once its output is full, so an ended modulator must let go.
         */
        return is_taut && !has_ended(*modulator->detail()->input(0)->buffer());
    }

private:
    static constexpr uint64_t least_length = 4;
    static constexpr double patience = 0.1;

    static ofdm_modulator::sptr modulator_after(const gr::block& block)
    {
        const gr::block_detail_sptr detail = block.detail();
        for (int port = 0; detail && port < detail->noutputs(); port++) {
            for (size_t i = 0; i < detail->output(port)->nreaders(); i++) {
                const gr::block_sptr next = detail->output(port)->reader(i)->link();
                auto found = std::dynamic_pointer_cast<ofdm_modulator>(next);
                if (found || (found = modulator_after(*next)))
                    return found;
            }
        }
        return nullptr;
    }

    std::weak_ptr<ofdm_modulator> d_modulator;
    uint64_t d_reached = 0;
    uint64_t d_length = least_length;
    double d_slack_at = 0;
};

} // namespace gr::pcmb

#endif
