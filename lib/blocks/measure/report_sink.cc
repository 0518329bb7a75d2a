/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/pcmb/report_sink.h>

#include <gnuradio/io_signature.h>

#include "report.h"

#include <mutex>

namespace gr::pcmb
{

namespace
{

class report_sink_impl : public report_sink
{
public:
    report_sink_impl()
        : report_sink("report_sink", gr::io_signature::make(0, 0, 0),
                      gr::io_signature::make(0, 0, 0))
    {
        message_port_register_in(report_port());
    }

    void post(pmt::pmt_t port, pmt::pmt_t message) override
    {
        if (port != report_port())
            return report_sink::post(port, message);
        const std::lock_guard guard(d_mutex);
        if (d_reports.size() == capacity)
            d_reports.erase(d_reports.begin());
        d_reports.push_back(std::move(message));
    }

    std::vector<pmt::pmt_t> take() override
    {
        const std::lock_guard guard(d_mutex);
        return std::exchange(d_reports, {});
    }

private:
    std::mutex d_mutex;
    std::vector<pmt::pmt_t> d_reports;
};

} // namespace

report_sink::sptr report_sink::make()
{
    return gnuradio::make_block_sptr<report_sink_impl>();
}

} // namespace gr::pcmb
