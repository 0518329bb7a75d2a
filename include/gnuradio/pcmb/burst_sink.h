/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_GR_PCMB_BURST_SINK_H
#define INCLUDED_GR_PCMB_BURST_SINK_H

#include <gnuradio/pcmb/link_block.h>
#include <gnuradio/pcmb/modem_reporter.h>
#include <gnuradio/pcmb/modem_settings.h>
#include <pcmb/arq.h>

namespace gr::pcmb
{

struct receiver_settings : hearing_settings {
    /** Whether to search whole codewords. By default it does where the precoder does not fit. */
    std::optional<bool> joint;
    int64_t node_budget = 0;
    scheme::sptr custom;  /**< a scheme with its own generator, which no header can describe */
    bool collect = false; /**< keeps payloads for take(), and waits while too many are untaken */
};

/**
 * The modem's receiver: one stream per antenna in, and intact payloads out, in order, on `pdus`.
 *
 * Reports and acknowledgements leave on `feedback`, and measurements for the monitor on `report`.
 */
class PCMB_API burst_sink : public link_block
{
public:
    using sptr = std::shared_ptr<burst_sink>;

    struct counts {
        pcmb_demodulator_counts bursts;
        pcmb_arq_receiver_counts transfer;
        uint64_t frame_errors; /**< bursts with a sound header whose payload was not intact */
        uint64_t foreign;      /**< intact frames that are of no transfer that we can read */
        uint64_t joint_frames;
        uint64_t overflows;
        uint64_t samples;
        double snr_db_sum;   /**< over all bursts */
        std::string refusal; /**< why the newest frame that could not be used was not */
    };

    /** A pcmb_segment that owns its bytes. */
    struct payload {
        uint32_t transfer;
        uint64_t offset;
        std::string data;
        bool last;
    };

    static sptr make(int n_rx, const receiver_settings& settings = {});

    /** With `collect`: waits for a batch, at most so long, and returns all that is there. */
    virtual std::vector<payload> take(double seconds) = 0;

    /** Delivers what waits behind a missing frame. The end of the samples does it too. */
    virtual void flush() = 0;

    /** Refuses all transfers but one, as pcmb_arq_keep_one() describes. */
    virtual void keep_one(bool replaceable) = 0;

    virtual counts totals() const = 0;

    /** Lets the reports count bit errors against a transmitter in the same process. */
    virtual void compare_with(const std::shared_ptr<sent_frames>& sent) = 0;

protected:
    using link_block::link_block;
};

} // namespace gr::pcmb

#endif
