/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_GR_PCMB_INBOX_H
#define INCLUDED_GR_PCMB_INBOX_H

#include <gnuradio/basic_block.h>

#include <deque>
#include <mutex>

namespace gr::pcmb
{

/**
 * A message input that keeps only the newest messages until work() wants them. The scheduler's own
 * queue has no bound, and a flood there would keep work() from running. The block's post() and the
 * port's handler must both call put().
 */
class inbox
{
public:
    inbox(gr::basic_block& block, pmt::pmt_t port) : d_block(block), d_port(std::move(port)) {}

    void put(const pmt::pmt_t& message);
    std::deque<pmt::pmt_t> take();

private:
    gr::basic_block& d_block;
    const pmt::pmt_t d_port;
    std::mutex d_mutex;
    std::deque<pmt::pmt_t> d_messages;
};

} // namespace gr::pcmb

#endif
