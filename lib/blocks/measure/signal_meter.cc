/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/pcmb/signal_meter.h>
#include <gnuradio/pcmb/tags.h>

#include <gnuradio/io_signature.h>

#include "clock.h"
#include "pmt_values.h"
#include "report.h"

#include <cmath>
#include <mutex>

namespace gr::pcmb
{

namespace
{

class signal_meter_impl : public signal_meter
{
public:
    signal_meter_impl(const scheme::sptr& s, int n_rx)
        : signal_meter("signal_meter", s,
                       gr::io_signature::make(
                           1, 1, sizeof(gr_complex) * required(s).check_n_rx(n_rx) * s->dim()),
                       gr::io_signature::make(0, 0, 0)),
          d_n_rx(n_rx), d_reader(s, n_rx)
    {
        message_port_register_out(report_port());
    }

    pmt::pmt_t reading() const override
    {
        const std::lock_guard guard(d_mutex);
        return d_reading;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& ninput_items_required) override
    {
        ninput_items_required[0] = 1;
    }

    int general_work(int /*noutput_items*/, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& /*output_items*/) override
    {
        const size_t count = ninput_items[0];
        fetch_newest_tags(count);
        const double now = steady_seconds();
        if (d_sampler.due(now)) {
            try {
                look(static_cast<const gr_complex*>(input_items[0]), longest_run(count));
            } catch (const std::exception& cause) {
                d_faults.report(fault::malformed_csi, cause.what());
                d_sampler.skip(now);
            }
        }
        d_since_tag += count;
        if (!d_tags.empty()) {
            d_csi = d_tags.back().value;
            d_since_tag = nitems_read(0) + count - d_tags.back().offset;
        }
        consume_each(static_cast<int>(count));
        return 0;
    }

private:
    /** Codewords of the input under one tag. */
    struct run {
        pmt::pmt_t csi;
        size_t first;
        size_t count;
        uint64_t since_tag;
    };

    void begin_stream() override { d_csi = nullptr; }

    /** Copying every tag would cost more than all else that this block does. */
    void fetch_newest_tags(size_t count)
    {
        d_tags.clear();
        for (size_t tail = 0; d_tags.empty() && tail < count;) {
            tail = std::min(std::max<size_t>(8 * tail, 512), count);
            get_tags_in_window(d_tags, 0, count - tail, count, names().csi);
        }
    }

    run longest_run(size_t count)
    {
        const auto start = [&](size_t tag) {
            return tag < d_tags.size() ? d_tags[tag].offset - nitems_read(0) : count;
        };
        run longest{d_csi, 0, d_tags.empty() ? count : 0, d_since_tag};
        for (size_t i = 0; i < d_tags.size(); i++)
            if (start(i + 1) - start(i) > longest.count)
                longest = {d_tags[i].value, start(i), start(i + 1) - start(i), 0};
        return longest;
    }

    void look(const gr_complex* input, const run& codewords)
    {
        if (!codewords.csi)
            return d_faults.report(fault::missing_csi, "codewords came with no csi tag");
        const pcmb_csi& csi = d_reader.read(codewords.csi);
        const size_t skipped = (csi.count - codewords.since_tag % csi.count) % csi.count;
        if (skipped >= codewords.count)
            return;
        if (csi.n_rx != d_n_rx)
            refuse(names().n_rx, "is not the signal meter's " + std::to_string(d_n_rx));

        report out;
        d_sampler.describe(out, d_scheme->get(), csi,
                           input + (codewords.first + skipped) * d_n_rx * d_scheme->dim(),
                           codewords.count - skipped);
        out.count("n_tx", csi.n_tx).real("snr_db", 10 * std::log10(d_scheme->dim() / csi.noise));
        describe_loop(out, codewords.csi, csi);
        message_port_pub(report_port(), out.dict());
        const std::lock_guard guard(d_mutex);
        d_reading = out.dict();
    }

    /** Only the OFDM demodulator's tags have a feedback age. */
    void describe_loop(report& out, const pmt::pmt_t& tag, const pcmb_csi& csi) const
    {
        std::optional<int64_t> age;
        for_each_entry(tag, [&](const pmt::pmt_t& key, const pmt::pmt_t& value) {
            if (key == d_feedback_age && !age)
                age = read_whole(key, value, -1, INT32_MAX);
        });
        out.flag("ofdm", age.has_value())
            .flag("closed_loop", age ? *age >= 0 : d_scheme->beamform() && csi.F != nullptr)
            .real("feedback_age", age.value_or(-1) >= 0 ? static_cast<double>(*age) : NAN);
    }

    const pmt::pmt_t d_feedback_age = pmt::intern("feedback_age");
    const int d_n_rx;
    csi_reader d_reader;
    signal_sampler d_sampler;
    std::vector<gr::tag_t> d_tags;
    pmt::pmt_t d_csi;
    uint64_t d_since_tag = 0;

    mutable std::mutex d_mutex;
    pmt::pmt_t d_reading = pmt::make_dict();
};

} // namespace

signal_meter::sptr signal_meter::make(const scheme::sptr& s, int n_rx)
{
    return gnuradio::make_block_sptr<signal_meter_impl>(s, n_rx);
}

} // namespace gr::pcmb
