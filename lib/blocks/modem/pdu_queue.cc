/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "pdu_queue.h"

#include <utility>

namespace gr::pcmb
{

namespace
{

constexpr size_t most_memory = size_t{64} << 20;

/* One ends the transfer under way, and the other stands for all that are dropped whole. */
constexpr size_t most_dropped_ends = 2;

size_t memory_of(const pdu_queue::entry& payload)
{
    constexpr size_t overhead = 256;
    return overhead + (payload.bytes ? payload.size : 0);
}

} // namespace

bool pdu_queue::wait_for_room(double seconds)
{
    gr::thread::scoped_lock guard(d_mutex);
    const auto has_room = [&] {
        return d_drop_oldest || (d_entries.size() < d_length && d_memory < most_memory / 2);
    };
    if (!has_room() && seconds > 0)
        d_room.timed_wait(guard, boost::posix_time::microseconds(static_cast<long>(seconds * 1e6)));
    return has_room();
}

pdu_queue::outcome pdu_queue::push(entry payload)
{
    const gr::thread::scoped_lock guard(d_mutex);
    outcome result{d_entries.empty(), 0};
    d_memory += memory_of(payload);
    d_entries.push_back(std::move(payload));
    while (d_memory > most_memory || (d_drop_oldest && d_entries.size() > d_length)) {
        drop_oldest();
        result.dropped++;
    }
    return result;
}

pdu_queue::entry pdu_queue::take_oldest()
{
    entry oldest = std::move(d_entries.front());
    d_entries.pop_front();
    d_memory -= memory_of(oldest);
    return oldest;
}

void pdu_queue::drop_oldest()
{
    const entry oldest = take_oldest();
    d_dropped_bytes += oldest.size;
    if (!oldest.last)
        return;
    if (d_dropped_ends.size() < most_dropped_ends)
        d_dropped_ends.push_back({nullptr, 0, true});
    d_dropped_ends.back().dropped_before += std::exchange(d_dropped_bytes, 0);
}

std::optional<pdu_queue::entry> pdu_queue::pop()
{
    const gr::thread::scoped_lock guard(d_mutex);
    if (d_leaving.empty()) {
        if (d_entries.empty())
            return std::nullopt;
        d_leaving.swap(d_dropped_ends);
        d_leaving.push_back(take_oldest());
        d_leaving.back().dropped_before = std::exchange(d_dropped_bytes, 0);
    }
    entry oldest = std::move(d_leaving.front());
    d_leaving.pop_front();
    /* Not for every place, so that the sender wakes once for many payloads. */
    if (d_entries.size() <= d_length / 2)
        d_room.notify_all();
    return oldest;
}

void pdu_queue::set_running(bool running)
{
    const gr::thread::scoped_lock guard(d_mutex);
    d_running = running;
    d_room.notify_all();
}

bool pdu_queue::is_running() const
{
    const gr::thread::scoped_lock guard(d_mutex);
    return d_running;
}

} // namespace gr::pcmb
