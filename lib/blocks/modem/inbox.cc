/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "inbox.h"

#include <utility>

namespace gr::pcmb
{

namespace
{

constexpr size_t inbox_size = 1024;

} // namespace

void inbox::put(const pmt::pmt_t& message)
{
    /* This value only wakes the block. */
    if (message == pmt::PMT_EOF)
        return;
    const std::lock_guard guard(d_mutex);
    if (d_messages.size() == inbox_size)
        d_messages.pop_front();
    d_messages.push_back(message);
    if (d_messages.size() == 1)
        d_block._post(d_port, pmt::PMT_EOF);
}

std::deque<pmt::pmt_t> inbox::take()
{
    const std::lock_guard guard(d_mutex);
    return std::exchange(d_messages, {});
}

} // namespace gr::pcmb
