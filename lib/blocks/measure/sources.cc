/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/pcmb/prbs_pdu_source.h>
#include <gnuradio/pcmb/prbs_source.h>

#include <gnuradio/io_signature.h>
#include <pcmb/arq.h>
#include <pcmb/measure.h>

#include "checks.h"

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>

namespace gr::pcmb
{

namespace
{

/** How many are left of a count in which 0 stands for no end. */
uint64_t checked_limit(const std::string& name, int64_t count)
{
    if (count < 0)
        throw std::invalid_argument(name + " is " + std::to_string(count) +
                                    ", but must be positive, or 0 for no end");
    return count == 0 ? UINT64_MAX : count;
}

class prbs_source_impl : public prbs_source
{
public:
    explicit prbs_source_impl(int64_t bits)
        : prbs_source("prbs_source", gr::io_signature::make(0, 0, 0),
                      gr::io_signature::make(1, 1, sizeof(uint8_t))),
          d_left(checked_limit("bits", bits))
    {
        set_min_output_buffer(0, buffer_bytes);
    }

    int work(int noutput_items, gr_vector_const_void_star& /*input_items*/,
             gr_vector_void_star& output_items) override
    {
        if (d_left == 0)
            return WORK_DONE;
        const uint64_t count = std::min<uint64_t>(noutput_items, d_left);
        pcmb_prbs_bits(&d_prbs, count, static_cast<uint8_t*>(output_items[0]));
        d_left -= count;
        return static_cast<int>(count);
    }

    /** GNU Radio takes the last run's buffer for a limit, and would then use a small one. */
    bool stop() override
    {
        set_max_output_buffer(0, -1);
        return prbs_source::stop();
    }

private:
    static constexpr long buffer_bytes = 512L * 1024;

    pcmb_prbs d_prbs{};
    uint64_t d_left;
};

class prbs_pdu_source_impl : public prbs_pdu_source
{
public:
    prbs_pdu_source_impl(int bytes, double per_second, int64_t count)
        : prbs_pdu_source("prbs_pdu_source", gr::io_signature::make(0, 0, 0),
                          gr::io_signature::make(0, 0, 0)),
          d_bytes(checked_bytes(bytes)), d_per_second(checked_pace(per_second)),
          d_left(checked_limit("count", count))
    {
        message_port_register_out(d_port);
        message_port_register_in(pmt::intern("ready"));
        set_msg_handler(pmt::intern("ready"), [this](const pmt::pmt_t&) { send(); });
    }

    ~prbs_pdu_source_impl() override { stop_clock(); }

    void set_bytes(int bytes) override { d_bytes = checked_bytes(bytes); }

    void set_per_second(double per_second) override
    {
        const std::lock_guard guard(d_mutex);
        d_per_second = checked_pace(per_second);
        d_changed.notify_all();
    }

    bool start() override
    {
        stop_clock();
        d_running = true;
        d_clock = std::thread([this] { keep_time(); });
        return prbs_pdu_source::start();
    }

    bool stop() override
    {
        stop_clock();
        return prbs_pdu_source::stop();
    }

private:
    using clock = std::chrono::steady_clock;
    using seconds = std::chrono::duration<double>;

    static constexpr double fastest = 1e5;
    /* A stall is made up for by this many seconds' worth at most, so no flood follows it. */
    static constexpr double longest_catch_up = 0.05;

    static size_t checked_bytes(int bytes)
    {
        return static_cast<size_t>(checked("bytes", bytes, 1, PCMB_MAX_SEGMENT_BYTES));
    }

    static double checked_pace(double per_second)
    {
        return checked("per_second", per_second, 0, fastest);
    }

    /** Never under d_mutex, because a transmitter with a full queue holds this thread up. */
    void send()
    {
        const std::lock_guard in_order(d_sending);
        if (d_left == 0)
            return;
        const size_t bytes = d_bytes;
        const pmt::pmt_t data = pmt::make_u8vector(bytes, 0);
        size_t length = 0;
        pcmb_prbs_bytes(&d_prbs, bytes, pmt::u8vector_writable_elements(data, length));
        message_port_pub(d_port, pmt::cons(pmt::make_dict(), data));
        if (--d_left == 0)
            end();
    }

    void end() { post(pmt::intern("system"), pmt::cons(pmt::intern("done"), pmt::from_long(1))); }

    void keep_time()
    {
        std::unique_lock lock(d_mutex);
        if (d_left == 0)
            end();
        double owed = d_per_second > 0 ? 1 : 0;
        for (clock::time_point last = clock::now(); d_running && d_left > 0;) {
            const int whole = static_cast<int>(owed);
            lock.unlock();
            for (int i = 0; i < whole && d_running; i++)
                send();
            lock.lock();
            owed -= whole;
            const double pace = d_per_second;
            if (d_running)
                d_changed.wait_for(lock, seconds(1 - owed < pace ? (1 - owed) / pace : 1));
            const clock::time_point now = clock::now();
            owed = std::min(owed + pace * seconds(now - last).count(), 1 + pace * longest_catch_up);
            last = now;
        }
    }

    void stop_clock()
    {
        {
            const std::lock_guard guard(d_mutex);
            d_running = false;
        }
        d_changed.notify_all();
        if (d_clock.joinable())
            d_clock.join();
    }

    const pmt::pmt_t d_port = pmt::intern("pdus");
    std::mutex d_mutex; /**< guards the pace, and the clock's sleep */
    std::condition_variable d_changed;
    std::thread d_clock;
    std::atomic<bool> d_running{false};
    std::atomic<size_t> d_bytes;
    double d_per_second;

    std::mutex d_sending; /**< keeps the sequence in order between the clock and `ready` */
    std::atomic<uint64_t> d_left;
    pcmb_prbs d_prbs{};
};

} // namespace

prbs_source::sptr prbs_source::make(int64_t bits)
{
    return gnuradio::make_block_sptr<prbs_source_impl>(bits);
}

prbs_pdu_source::sptr prbs_pdu_source::make(int bytes, double per_second, int64_t count)
{
    return gnuradio::make_block_sptr<prbs_pdu_source_impl>(bytes, per_second, count);
}

} // namespace gr::pcmb
