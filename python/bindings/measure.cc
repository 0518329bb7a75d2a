/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "binding.h"

#include <gnuradio/pcmb/ber_meter.h>
#include <gnuradio/pcmb/modem_reporter.h>
#include <gnuradio/pcmb/prbs_pdu_source.h>
#include <gnuradio/pcmb/prbs_source.h>
#include <gnuradio/pcmb/report_sink.h>
#include <gnuradio/pcmb/signal_meter.h>
#include <pcmb/measure.h>

namespace gr::pcmb
{

namespace
{

using namespace py::literals;

template <typename T>
py::object to_array(const T* (*elements)(pmt::pmt_t, size_t&), const pmt::pmt_t& vector)
{
    size_t count = 0;
    const T* data = elements(vector, count);
    return py::array_t<T>(static_cast<py::ssize_t>(count), data);
}

/** Names may hold any bytes. */
py::object to_text(const pmt::pmt_t& symbol)
{
    return py::bytes(pmt::symbol_to_string(symbol)).attr("decode")("utf-8", "replace");
}

/** The types that reports use, and None for others. pmt.to_python takes a hundred times as long. */
py::object to_value(const pmt::pmt_t& value)
{
    if (pmt::is_uint64(value))
        return py::int_(pmt::to_uint64(value));
    if (pmt::is_integer(value))
        return py::int_(pmt::to_long(value));
    if (pmt::is_real(value))
        return py::float_(pmt::to_double(value));
    if (pmt::is_bool(value))
        return py::bool_(pmt::to_bool(value));
    if (pmt::is_symbol(value))
        return to_text(value);
    if (pmt::is_c32vector(value))
        return to_array(pmt::c32vector_elements, value);
    if (pmt::is_f32vector(value))
        return to_array(pmt::f32vector_elements, value);
    if (pmt::is_u32vector(value))
        return to_array(pmt::u32vector_elements, value);
    if (pmt::is_s32vector(value))
        return to_array(pmt::s32vector_elements, value);
    return py::none();
}

/** A message that is no dict gives an empty one. */
py::dict to_dict(const pmt::pmt_t& report)
{
    py::dict result;
    for (pmt::pmt_t rest = report; pmt::is_pair(rest); rest = pmt::cdr(rest)) {
        const pmt::pmt_t entry = pmt::car(rest);
        if (pmt::is_pair(entry) && pmt::is_symbol(pmt::car(entry)))
            result[to_text(pmt::car(entry))] = to_value(pmt::cdr(entry));
    }
    return result;
}

/** A method that gives one figure of the meter's reading, or NaN while there is none. */
template <typename Meter>
auto figure(const char* key)
{
    return [key](Meter& meter) { return to_dict(meter.reading()).attr("get")(key, NAN); };
}

void bind_sources(py::module_& module)
{
    module.def(
        "prbs_period",
        [] {
            std::vector<uint8_t> period((1U << 23) - 1);
            pcmb_prbs prbs{};
            pcmb_prbs_bytes(&prbs, period.size(), period.data());
            return py::bytes(reinterpret_cast<const char*>(period.data()), period.size());
        },
        "The bytes of PRBS-23, up to where they repeat.");
    shared_class<prbs_source, gr::sync_block, gr::block, gr::basic_block>(
        module, "prbs_source", "PRBS-23, one bit per byte. It ends after `bits`, unless that is 0.")
        .def(py::init(&prbs_source::make), "bits"_a = 0);
    shared_class<prbs_pdu_source, gr::block, gr::basic_block>(
        module, "prbs_pdu_source",
        "PRBS-23 as PDUs on `pdus`: so many a second, and one for each message on `ready`.")
        .def(py::init(&prbs_pdu_source::make), "bytes"_a = 1500, "per_second"_a = 100,
             "count"_a = 0)
        .def("set_bytes", &prbs_pdu_source::set_bytes, "bytes"_a,
             py::call_guard<py::gil_scoped_release>())
        .def("set_per_second", &prbs_pdu_source::set_per_second, "per_second"_a,
             py::call_guard<py::gil_scoped_release>());
}

void bind_meters(py::module_& module)
{
    shared_class<ber_meter, gr::sync_block, gr::block, gr::basic_block>(
        module, "ber_meter", "Error rates and goodput against PRBS-23, from bits or from PDUs.")
        .def(py::init(&ber_meter::make), "frame_bits"_a = 1024, "window"_a = 1, "name"_a = "")
        .def(
            "reading", [](ber_meter& self) { return to_dict(self.reading()); },
            "Every figure, as a dict.")
        .def("ber", figure<ber_meter>("window_ber"), "The bit error rate over the window.")
        .def("fer", figure<ber_meter>("window_fer"), "The frame error rate over the window.")
        .def("goodput", figure<ber_meter>("goodput"), "Bits a second in frames with no error.")
        .def("reset", &ber_meter::reset, "Sets the counts to zero.")
        .def("set_window", &ber_meter::set_window, "window"_a);
    shared_class<signal_meter, link_block>(
        module, "signal_meter", "EVM, mode gains, constellations and LLRs, from a sample of Y.")
        .def(py::init(&signal_meter::make), "s"_a, "n_rx"_a)
        .def(
            "reading", [](const signal_meter& self) { return to_dict(self.reading()); },
            "The last report, as a dict.")
        .def("evm", figure<signal_meter>("evm"), "As a ratio of amplitudes.")
        .def("condition_db", figure<signal_meter>("condition_db"), "Of the channel.");
    shared_class<report_sink, gr::block, gr::basic_block>(
        module, "report_sink", "Keeps the newest messages on `report` for a display to fetch.")
        .def(py::init(&report_sink::make))
        .def(
            "take",
            [](report_sink& self) {
                py::list reports;
                for (const pmt::pmt_t& report : self.take())
                    reports.append(to_dict(report));
                return reports;
            },
            "The reports since the last call, as dicts, oldest first.");
    const shared_class<sent_frames> sent(
        module, "sent_frames", "A transmitter's recent payloads, for a receiver to compare with.");
}

py::tuple to_tuple(const pcmb_estimate& estimate)
{
    return py::make_tuple(estimate.value, estimate.low, estimate.high);
}

void bind_statistics(py::module_& module)
{
    module.def(
        "ber_estimate",
        [](uint64_t bits, uint64_t bit_errors, uint64_t checked_frames, uint64_t squared_errors) {
            if (bit_errors > bits)
                throw py::value_error("bit_errors must not be more than bits");
            pcmb_tally tally{};
            tally.bits = bits;
            tally.bit_errors = bit_errors;
            tally.checked_frames = checked_frames;
            tally.squared_errors = squared_errors;
            return to_tuple(pcmb_tally_ber(&tally));
        },
        "bits"_a, "bit_errors"_a, "checked_frames"_a = 0, "squared_errors"_a = 0,
        "The BER and its 95% bounds, from a report's counts or from differences of them.");
    module.def(
        "llr_bin_edges",
        [] {
            py::array_t<double> edges(PCMB_LLR_BINS + 1);
            for (int bin = 0; bin <= PCMB_LLR_BINS; bin++)
                edges.mutable_at(bin) = pcmb_llr_bin_edge(bin);
            return edges;
        },
        "The edges of the bins of a report's llr_histogram.");
}

} // namespace

PCMB_BINDINGS(module)
{
    bind_sources(module);
    bind_meters(module);
    bind_statistics(module);
}

} // namespace gr::pcmb
