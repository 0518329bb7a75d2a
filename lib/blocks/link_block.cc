/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/pcmb/link_block.h>

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

#include <pthread.h>

#include <algorithm>

namespace gr::pcmb
{

namespace
{

/*
 * Four times the default, so the threads wake less often. Larger buffers speed up a stream with few
 * tags further, but slow down the coded link, which has tags on every frame.
 */
constexpr long buffer_bytes = 256L * 1024;

/* Detection is so quick that a wake-up costs as much as a thousand codewords. */
constexpr long detection_codewords = 8192;
constexpr long most_detection_bytes = 1024L * 1024;

/*
 * GNU Radio wakes a block while it holds that block's lock. An ordinary thread takes the core at
 * once, only to wait for the lock and give the core back. A batch thread has the same share of the
 * processor, but lets its waker finish. A real-time thread is the user's choice, and stays.
 */
void let_wakers_finish()
{
#ifdef SCHED_BATCH
    int policy = 0;
    sched_param priority{};
    if (pthread_getschedparam(pthread_self(), &policy, &priority) == 0 && policy == SCHED_OTHER)
        pthread_setschedparam(pthread_self(), SCHED_BATCH, &priority);
#endif
}

const char* consequence(fault kind)
{
    switch (kind) {
    case fault::missing_csi:
    case fault::malformed_csi:
        return "Until a usable csi tag arrives, transmit stages run open loop and the others give "
               "zeros. ";
    case fault::malformed_frame:
        return "The block's own settings stand in for it. ";
    case fault::search_cut:
        return "searches_cut() counts them; raise node_budget, or set it to -1, for exact "
               "results. ";
    default:
        return "";
    }
}

} // namespace

fault_log::fault_log(scheme::sptr s, gr::logger_ptr logger)
    : d_scheme(std::move(s)), d_logger(std::move(logger))
{
    required(d_scheme);
}

void fault_log::report(fault kind, std::string_view message)
{
    d_count++;
    const unsigned bit = 1U << static_cast<unsigned>(kind);
    if ((d_scheme->d_logged_faults.fetch_or(bit) & bit) != 0)
        return;
    if (!message.empty() && message.back() == '.')
        message.remove_suffix(1);
    d_logger->warn("{}{}. {}This is logged once.",
                   kind == fault::malformed_csi ? "unusable csi tag: " : "", message,
                   consequence(kind));
}

void fault_log::report(pcmb_status status, const char* message)
{
    if (status == PCMB_OK)
        return;
    const fault kind = status == PCMB_WARN_NOT_FINITE ? fault::not_finite
                       : status == PCMB_WARN_SINGULAR ? fault::singular
                       : status == PCMB_WARN_NO_NOISE ? fault::no_noise
                       : status == PCMB_WARN_BUDGET   ? fault::search_cut
                                                      : fault::malformed_csi;
    report(kind, message != nullptr && *message != '\0' ? message : pcmb_status_message(status));
}

link_block::link_block(const std::string& name, const scheme::sptr& s, gr::io_signature::sptr input,
                       gr::io_signature::sptr output)
    : gr::block(name, std::move(input), std::move(output)), d_scheme(s), d_faults(s, d_logger)
{
    set_tag_propagation_policy(TPP_DONT);
    size_buffers(buffer_bytes);
}

void link_block::size_buffers(long bytes)
{
    for (int port = 0; port < output_signature()->max_streams(); port++)
        set_min_output_buffer(port, bytes / output_signature()->sizeof_stream_item(port));
}

void link_block::size_buffers_for_detection()
{
    const auto codeword = static_cast<long>(d_scheme->codeword_symbols() * sizeof(gr_complex));
    size_buffers(std::min(detection_codewords * codeword, most_detection_bytes));
}

bool link_block::start()
{
    let_wakers_finish();
    d_faults.rearm();
    /* A new run gets new buffers, and with them a new detail. unlock() keeps the old one. */
    if (d_last_run.lock() != detail()) {
        d_last_run = detail();
        /* GNU Radio has just noted each buffer's size as its maximum. A maximum beats our minimum,
         * so the next run would get the default size. A smaller one is the user's, and stays. */
        for (int port = 0; port < detail()->noutputs(); port++) {
            if (max_output_buffer(port) >= min_output_buffer(port))
                set_max_output_buffer(port, -1);
        }
        begin_stream();
    }
    return gr::block::start();
}

bool link_block::input_ends_after(size_t items) const
{
    const gr::block_detail_sptr streams = detail();
    for (int port = 0; port < streams->ninputs(); port++) {
        const gr::buffer_reader_sptr reader = streams->input(port);
        const gr::thread::scoped_lock guard(*reader->mutex());
        if (reader->done() && static_cast<size_t>(reader->items_available()) <= items)
            return true;
    }
    return false;
}

} // namespace gr::pcmb
