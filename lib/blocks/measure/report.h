/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the meters share to make their reports. */
#ifndef INCLUDED_GR_PCMB_REPORT_H
#define INCLUDED_GR_PCMB_REPORT_H

#include <gnuradio/basic_block.h>
#include <gnuradio/pcmb/handle.h>
#include <pcmb/measure.h>

namespace gr::pcmb
{

/** The version of the reports, which docs/monitor.md describes. */
constexpr long report_version = 1;

/** Seconds between two reports of a kind. */
constexpr double report_interval = 0.1;

/** Seconds that the recent figures cover, where the user has no say. */
constexpr double usual_window = 1;

/** The name of the message port. */
const pmt::pmt_t& report_port();

/** Builds the dict of one message. */
class report
{
public:
    report() { count("version", report_version); }

    report& add(const std::string& key, const pmt::pmt_t& value);
    report& count(const std::string& key, uint64_t value);
    report& real(const std::string& key, double value);
    report& flag(const std::string& key, bool value);
    report& text(const std::string& key, const std::string& value);
    /** Adds `key`, `key`_low and `key`_high. */
    report& estimate(const std::string& key, const pcmb_estimate& value);

    const pmt::pmt_t& dict() const { return d_dict; }

private:
    pmt::pmt_t d_dict = pmt::make_dict();
};

/** The running and the recent counts of a link, and when they are next to be reported. */
class error_rates
{
public:
    explicit error_rates(double window);

    void set_window(double window);
    void reset();

    /** True once in each interval. */
    bool take_turn(double now);

    /**
     * Adds the counts and rates to a report, and returns the recent counts.
     *
     * @param running  `total`, or that and counts which may yet be revised
     */
    pcmb_tally describe(report& out, double now, const pcmb_tally& running);

    pcmb_tally total{};

private:
    handle<pcmb_window> d_window;
    double d_due = 0;
};

/** Looks at received codewords now and then, within a small share of one core. */
class signal_sampler
{
public:
    signal_sampler();

    bool due(double now) const { return now >= d_due; }

    /**
     * Adds the scheme, the channel and the signal to a report. The first codeword met matrix 0.
     *
     * @param llrs  the link's own, or null to take the EVM and the LLRs from a detector here
     * @throws std::invalid_argument for an unusable channel state
     */
    void describe(report& out, const pcmb_scheme* scheme, const pcmb_csi& csi,
                  const pcmb_complex* received, size_t count, const float* llrs = nullptr,
                  size_t llr_count = 0);

    /** Lets an interval pass with no look. */
    void skip(double now) { d_due = now + report_interval; }

private:
    handle<pcmb_signal_meter> d_meter;
    size_t d_detected = 1;
    double d_due = 0;
};

} // namespace gr::pcmb

#endif
