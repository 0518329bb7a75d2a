/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "burst_output.h"

#include "checks.h"
#include "clock.h"
#include "messages.h"

#include <gnuradio/block_detail.h>

#include <algorithm>
#include <chrono>
#include <cmath>

namespace gr::pcmb
{

namespace
{

constexpr long buffer_samples = 16384;

/** Lets the radio close one timed burst before the next is due. */
constexpr double samples_between_bursts = 64;

/** Bursts are made from one lead to this many ahead of their time. */
constexpr double most_leads = 1.5;

double system_seconds()
{
    return std::chrono::duration<double>(std::chrono::system_clock::now().time_since_epoch())
        .count();
}

} // namespace

burst_output::burst_output(gr::block& block, fault_log& faults, const sending_settings& settings)
    : d_block(block), d_faults(faults), d_settings(settings),
      d_length_key(settings.length_tag.empty() ? nullptr : pmt::intern(settings.length_tag))
{
    checked_sample_rate(settings);
    checked("lead", settings.lead, 0, 10);
    for (int port = 0; port < block.output_signature()->max_streams(); port++)
        block.set_min_output_buffer(port, buffer_samples);
}

double burst_output::now()
{
    if (d_asked_at && steady_seconds() - *d_asked_at < 1)
        return d_answer + steady_seconds() - *d_asked_at;

    /* Taken first, so that a slow answer makes bursts early and not late. */
    const double asked_at = steady_seconds();
    const double expected = d_epoch + d_answer + asked_at - d_asked_at.value_or(asked_at);
    double time = expected;
    try {
        time =
            checked("the time", d_settings.clock ? d_settings.clock() : system_seconds(), 0, 1e12);
    } catch (const std::exception& cause) {
        d_faults.report(fault::no_clock,
                        std::string("cannot read the radio's clock: ") + cause.what());
    }
    if (!d_asked_at || std::abs(time - expected) > 1) {
        d_epoch = static_cast<uint64_t>(time);
        d_free_at = 0;
    }
    d_asked_at = asked_at;
    d_answer = time - d_epoch;
    return d_answer + steady_seconds() - asked_at;
}

double burst_output::wait()
{
    if (d_settings.lead == 0)
        return 0;
    const double time = now();
    return std::max(0.0, d_free_at / d_settings.sample_rate - most_leads * d_settings.lead - time);
}

void burst_output::begin(const pcmb_burst& burst)
{
    d_burst = burst;
    d_sent = 0;
    d_mark = {};
}

void burst_output::begin_silence(size_t length)
{
    begin({length, {}});
}

void burst_output::reset()
{
    begin_silence(0);
    d_asked_at.reset();
}

void burst_output::tag(size_t position, const pmt::pmt_t& key, const pmt::pmt_t& value)
{
    const gr::block_detail_sptr detail = d_block.detail();
    gr::tag_t made;
    made.key = key;
    made.value = value;
    for (int port = 0; port < detail->noutputs(); port++) {
        made.offset = detail->nitems_written(port) + position;
        detail->add_item_tag(port, made);
    }
}

size_t burst_output::write(const gr_vector_void_star& outputs, size_t room)
{
    const size_t count = std::min(room, d_burst.length - d_sent);
    if (count == 0)
        return 0;
    const bool silent = d_burst.samples[0] == nullptr;
    if (d_sent == 0 && !silent) {
        if (d_length_key)
            tag(0, d_length_key, pmt::from_long(static_cast<long>(d_burst.length)));
        tag(0, modem().tx_sob, pmt::PMT_T);
        if (d_settings.lead > 0) {
            const double soonest = std::ceil((now() + d_settings.lead) * d_settings.sample_rate);
            const double start = std::max(d_free_at, soonest);
            tag(0, modem().tx_time, time_tag(d_epoch, start / d_settings.sample_rate));
            d_free_at = start + d_burst.length + samples_between_bursts;
        }
    }
    for (size_t port = 0; port < outputs.size(); port++) {
        auto* out = static_cast<pcmb_complex*>(outputs[port]);
        if (silent)
            std::fill_n(out, count, 0);
        else
            std::copy_n(d_burst.samples[port] + d_sent, count, out);
    }
    d_sent += count;
    if (!is_busy() && !silent)
        tag(count - 1, modem().tx_eob, pmt::PMT_T);
    if (!is_busy() && d_mark.first)
        tag(count - 1, d_mark.first, d_mark.second);
    return count;
}

} // namespace gr::pcmb
