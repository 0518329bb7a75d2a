/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_GR_PCMB_FAULT_LOG_H
#define INCLUDED_GR_PCMB_FAULT_LOG_H

#include <gnuradio/logger.h>
#include <gnuradio/pcmb/scheme.h>

#include <string_view>

namespace gr::pcmb
{

enum class fault {
    missing_csi,
    malformed_csi,
    ignored_csi,
    malformed_frame,
    broken_frame,
    not_finite,
    singular,
    no_noise,
    search_cut,
    bad_pdu,
    full_queue,
    bad_feedback,
    other_version,
    undetectable,
    no_clock,
    network,
};

/**
 * Counts a block's faults, and logs each kind once a run. A fault upsets every block downstream
 * too, so all the blocks that share a scheme share that one message.
 */
class PCMB_API fault_log
{
public:
    fault_log(scheme::sptr s, gr::logger_ptr logger);

    /** Call it from start(): the new run may log every kind again. */
    void rearm() { d_scheme->d_logged_faults = 0; }

    void report(fault kind, std::string_view message);

    /** Reports any status but PCMB_OK. A failure is taken to come from a `csi` tag. */
    void report(pcmb_status status, const char* message = nullptr);

    uint64_t count() const { return d_count; }

private:
    scheme::sptr d_scheme;
    gr::logger_ptr d_logger;
    std::atomic<uint64_t> d_count{0};
};

} // namespace gr::pcmb

#endif
