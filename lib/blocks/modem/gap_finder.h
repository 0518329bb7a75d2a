/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Tells an overflow from the other causes of a USRP source's tags, such as a retune. */
#ifndef INCLUDED_GR_PCMB_GAP_FINDER_H
#define INCLUDED_GR_PCMB_GAP_FINDER_H

#include "messages.h"

#include <gnuradio/tags.h>

#include <cmath>
#include <utility>

namespace gr::pcmb
{

class gap_finder
{
public:
    /**
     * Takes a stream's tags in order, and says whether samples were lost before this one. Without
     * an `rx_rate` to check the times by, each `rx_time` but the first is taken for a loss.
     */
    bool shows_gap(const gr::tag_t& tag)
    {
        if (tag.key == modem().rx_rate)
            d_rate = pmt::is_real(tag.value) ? pmt::to_double(tag.value) : 0;
        if (tag.key != modem().rx_time)
            return false;
        const pmt::pmt_t before = std::exchange(d_time, tag.value);
        const auto samples = static_cast<double>(tag.offset - std::exchange(d_offset, tag.offset));
        if (!before)
            return false;
        const std::optional<double> seconds = seconds_between(before, tag.value);
        return !(seconds && d_rate > 0 && std::abs(*seconds * d_rate - samples) < 0.5);
    }

private:
    pmt::pmt_t d_time;
    uint64_t d_offset = 0;
    double d_rate = 0;
};

} // namespace gr::pcmb

#endif
