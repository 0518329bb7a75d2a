/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_GR_PCMB_BURST_SOURCE_H
#define INCLUDED_GR_PCMB_BURST_SOURCE_H

#include <gnuradio/pcmb/link_block.h>
#include <gnuradio/pcmb/modem_reporter.h>
#include <gnuradio/pcmb/modem_settings.h>
#include <pcmb/arq.h>

namespace gr::pcmb
{

struct transmitter_settings : sending_settings {
    bool auto_rate = false; /**< chooses streams, modulation and rate for each frame */
    int window = 0;         /**< frames that may wait for acknowledgement; 0 repeats none */
    double timeout = 10;    /**< ends after so long with nothing acknowledged; 0 for never */
    double feedback_lifetime = 0.25; /**< seconds from a burst until its report is too old */
    int queue = 256;                 /**< PDUs that may wait for the window */
    bool drop_oldest = false; /**< a full queue drops a PDU, and does not hold up the sender */
    std::optional<uint32_t> transfer; /**< the first transfer's id; random by default */
};

/**
 * The modem's transmitter: PDUs on the port `pdus` become bursts, on one stream per antenna.
 *
 * Reports and acknowledgements come in on `feedback`. The port `ready` asks for PDUs, one message
 * for each. A PDU whose metadata has `last` ends a transfer. The block ends when its PDUs have
 * ended and are all acknowledged, or at the timeout.
 *
 * Its clock is the wall's, unless an `air` block is on the feedback path. Then it counts samples,
 * and waits for the receiver after each burst.
 */
class PCMB_API burst_source : public link_block
{
public:
    using sptr = std::shared_ptr<burst_source>;

    struct counts {
        pcmb_arq_sender_counts transfer;
        uint64_t bursts;
        uint64_t precoded_bursts;
        uint64_t samples;
        uint64_t feedback_refused;
        uint64_t pdus_dropped;
        bool finished;
        pcmb_modulation modulation; /**< these three are the newest burst's */
        pcmb_rate rate;
        int streams;
    };

    static sptr make(const scheme::sptr& s, int n_tx, const std::string& rate = "2/3",
                     const transmitter_settings& settings = {});

    /**
     * Queues a payload, from any thread.
     *
     * @param seconds  the longest to wait for room
     * @return false if there was none
     * @throws std::invalid_argument for more than PCMB_MAX_SEGMENT_BYTES
     */
    virtual bool send(const uint8_t* data, size_t bytes, bool last, double seconds) = 0;

    /** Says that no more payloads will come. The end of the block that sends them does it too. */
    virtual void close() = 0;

    /** These take effect at the next burst. The modulation "auto" adapts the rate as well. */
    virtual void set_rate(const std::string& rate) = 0;
    virtual void set_modulation(const std::string& modulation) = 0;

    virtual counts totals() const = 0;

    /** For burst_sink::compare_with(). */
    virtual std::shared_ptr<sent_frames> sent() const = 0;

protected:
    using link_block::link_block;
};

} // namespace gr::pcmb

#endif
