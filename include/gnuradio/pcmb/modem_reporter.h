/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_GR_PCMB_MODEM_REPORTER_H
#define INCLUDED_GR_PCMB_MODEM_REPORTER_H

#include <gnuradio/basic_block.h>
#include <pcmb/modem.h>

#include <atomic>
#include <mutex>

namespace gr::pcmb
{

/** A transmitter's recent payloads, so that a receiver in the same process can count bit errors. */
class PCMB_API sent_frames
{
public:
    /** Does nothing until a receiver compares with these frames. */
    void keep(const pcmb_packet& packet);

private:
    friend class modem_reporter;

    struct payload {
        uint16_t transfer;
        uint16_t sequence;
        std::vector<uint8_t> data;
    };

    int64_t errors_in(const pcmb_reception& reception) const;

    std::atomic<bool> d_wanted{false};
    mutable std::mutex d_mutex;
    std::vector<payload> d_payloads; /**< by sequence number, wrapping */
};

/**
 * Turns what a receiver decodes into messages on its block's port `report`, which this registers.
 * The block's own thread makes every call but compare_with().
 */
class PCMB_API modem_reporter
{
public:
    explicit modem_reporter(gr::basic_block& block);
    ~modem_reporter();

    /** Bit errors are then counted against these frames, and not against the PRBS. */
    void compare_with(const std::shared_ptr<sent_frames>& sent);

    /** Takes every reception, intact or not. */
    void received(const pcmb_reception& reception);

    /** Counts a gap in the samples. */
    void overflow();

    /** Publishes the counts if they are due. */
    void poll();

    /** Publishes the counts now. */
    void flush();

private:
    struct state;
    std::unique_ptr<state> d_state;
};

} // namespace gr::pcmb

#endif
