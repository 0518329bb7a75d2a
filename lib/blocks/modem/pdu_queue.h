/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The payloads that wait for a transmitter. */
#ifndef INCLUDED_GR_PCMB_PDU_QUEUE_H
#define INCLUDED_GR_PCMB_PDU_QUEUE_H

#include <gnuradio/thread/thread.h>
#include <pmt/pmt.h>

#include <deque>
#include <optional>

namespace gr::pcmb
{

/** Any thread may call it. What it drops is accounted for, so that it leaves a hole. */
class pdu_queue
{
public:
    struct entry {
        pmt::pmt_t bytes; /**< null for a payload that was refused */
        size_t size;
        bool last;
        uint64_t dropped_before = 0; /**< bytes */
    };

    pdu_queue(size_t length, bool drop_oldest) : d_length(length), d_drop_oldest(drop_oldest) {}

    /** Waits at most so long. A block's thread can be stopped in it. */
    bool wait_for_room(double seconds);

    struct outcome {
        bool was_empty;
        size_t dropped;
    };
    /** It goes past the length if it must, as far as a limit on memory. */
    outcome push(entry payload);

    /** A dropped payload that ended a transfer comes out as a refused one, which still ends it. */
    std::optional<entry> pop();

    /** While the transmitter is not running nothing will make room, so a block must not wait. */
    void set_running(bool running);
    bool is_running() const;

private:
    entry take_oldest();
    void drop_oldest();

    const size_t d_length;
    const bool d_drop_oldest;
    mutable gr::thread::mutex d_mutex;
    gr::thread::condition_variable d_room;
    std::deque<entry> d_entries;
    std::deque<entry> d_dropped_ends; /**< these and d_dropped_bytes come before d_entries */
    uint64_t d_dropped_bytes = 0;
    std::deque<entry> d_leaving; /**< safe from dropping, so that ends cannot crowd out payloads */
    size_t d_memory = 0;
    bool d_running = false;
};

} // namespace gr::pcmb

#endif
