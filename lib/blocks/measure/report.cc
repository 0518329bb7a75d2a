/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "report.h"

#include "clock.h"

#include <algorithm>
#include <array>
#include <ctime>

namespace gr::pcmb
{

namespace
{

constexpr size_t points_per_stream = 512;
constexpr size_t most_detected = 128; // symbols of each stream
constexpr size_t most_llrs = 2048;

/* The share of a core that looking may take. */
constexpr double duty = 0.01;

double thread_seconds()
{
    timespec now{};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
}

void describe_scheme(report& out, const pcmb_scheme* scheme, const pcmb_csi& csi)
{
    const pcmb_scheme_config config = pcmb_scheme_describe(scheme);
    const bool overridden = csi.modulation != PCMB_MOD_UNSET;
    out.count("dim", config.dim)
        .count("streams", csi.streams != 0 ? csi.streams : config.dim)
        .count("n_rx", csi.n_rx)
        .text("modulation", pcmb_modulation_name(overridden ? csi.modulation : config.modulation))
        .text("code", pcmb_code_name(config.code))
        .add("modes", pmt::init_s32vector(config.mode_count, config.modes))
        .flag("beamform", !config.open_loop);
}

pmt::pmt_t histogram(const float* llrs, size_t count)
{
    std::array<uint32_t, PCMB_LLR_BINS> bins{};
    pcmb_llr_histogram(llrs, std::min(count, most_llrs), bins.data());
    return pmt::init_u32vector(bins.size(), bins.data());
}

} // namespace

const pmt::pmt_t& report_port()
{
    static const pmt::pmt_t port = pmt::intern("report");
    return port;
}

report& report::add(const std::string& key, const pmt::pmt_t& value)
{
    d_dict = pmt::acons(pmt::intern(key), value, d_dict);
    return *this;
}

report& report::count(const std::string& key, uint64_t value)
{
    return add(key, pmt::from_uint64(value));
}

report& report::real(const std::string& key, double value)
{
    return add(key, pmt::from_double(value));
}

report& report::flag(const std::string& key, bool value)
{
    return add(key, pmt::from_bool(value));
}

report& report::text(const std::string& key, const std::string& value)
{
    return add(key, pmt::intern(value));
}

report& report::estimate(const std::string& key, const pcmb_estimate& value)
{
    return real(key, value.value).real(key + "_low", value.low).real(key + "_high", value.high);
}

error_rates::error_rates(double window)
    : d_window(make_handle(pcmb_window_create, pcmb_window_destroy, window))
{
}

void error_rates::set_window(double window)
{
    d_window = make_handle(pcmb_window_create, pcmb_window_destroy, window);
}

void error_rates::reset()
{
    total = {};
    pcmb_window_clear(d_window.get());
}

bool error_rates::take_turn(double now)
{
    pcmb_window_update(d_window.get(), now, &total);
    if (now < d_due)
        return false;
    d_due = now + report_interval;
    return true;
}

pcmb_tally error_rates::describe(report& out, double now, const pcmb_tally& running)
{
    const pcmb_recent recent = pcmb_window_update(d_window.get(), now, &total);
    out.count("bits", running.bits)
        .count("bit_errors", running.bit_errors)
        .count("squared_errors", running.squared_errors)
        .count("checked_frames", running.checked_frames)
        .count("frames", running.frames)
        .count("frame_errors", running.frame_errors)
        .estimate("ber", pcmb_tally_ber(&running))
        .estimate("fer", pcmb_tally_fer(&running))
        .estimate("window_ber", pcmb_tally_ber(&recent.tally))
        .estimate("window_fer", pcmb_tally_fer(&recent.tally))
        .real("throughput", recent.throughput)
        .real("goodput", recent.goodput);
    return recent.tally;
}

signal_sampler::signal_sampler()
    : d_meter(make_handle(pcmb_signal_meter_create, pcmb_signal_meter_destroy))
{
}

void signal_sampler::describe(report& out, const pcmb_scheme* scheme, const pcmb_csi& csi,
                              const pcmb_complex* received, size_t count, const float* llrs,
                              size_t llr_count)
{
    const double start = thread_seconds();
    const size_t dim = pcmb_scheme_dim(scheme);
    count = std::min(count, points_per_stream / dim);
    pcmb_error error{};
    const pcmb_look* look = pcmb_signal_meter_look(d_meter.get(), scheme, &csi, received, count,
                                                   llrs != nullptr ? 0 : d_detected, &error);
    if (look == nullptr)
        throw_error(error);

    describe_scheme(out, scheme, csi);
    const size_t values = look->codewords * dim * dim;
    out.add("gains", pmt::init_f32vector(look->matrices * dim, look->gains))
        .real("condition_db", look->condition_db)
        .add("combined", pmt::init_c32vector(values, look->combined))
        .add("symbols", pmt::init_c32vector(values, look->symbols));
    if (llrs != nullptr)
        out.add("llr_histogram", histogram(llrs, llr_count));
    else
        out.add("llr_histogram", histogram(look->llrs, look->llr_count)).real("evm", look->evm);

    /* Detection costs from nanoseconds to milliseconds a codeword, so find how much fits. */
    const double spent = thread_seconds() - start;
    if (spent > duty * report_interval)
        d_detected = std::max<size_t>(d_detected / 2, 1);
    else if (2 * spent < duty * report_interval)
        d_detected = std::min(4 * d_detected, most_detected / dim);
    d_due = steady_seconds() + std::clamp(spent / duty, report_interval, 5 * report_interval);
}

} // namespace gr::pcmb
