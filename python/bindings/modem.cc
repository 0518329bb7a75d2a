/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "binding.h"
#include "replay.h"

#include <gnuradio/pcmb/air.h>
#include <gnuradio/pcmb/burst_sink.h>
#include <gnuradio/pcmb/burst_source.h>
#include <gnuradio/pcmb/ofdm_demodulator.h>
#include <gnuradio/pcmb/ofdm_modulator.h>
#include <gnuradio/pcmb/udp_feedback.h>

#include <gnuradio/hier_block2.h>
#include <pybind11/functional.h>

namespace gr::pcmb
{

namespace
{

using namespace py::literals;
using unlocked = py::call_guard<py::gil_scoped_release>;

/** Moves keyword arguments into the fields of a settings struct, which keep their defaults. */
class keywords
{
public:
    explicit keywords(const py::kwargs& given) : d_left(given.attr("copy")()) {}

    template <typename T>
    keywords& operator()(const char* name, T& field)
    {
        if (!d_left.contains(name))
            return *this;
        const py::object value = d_left.attr("pop")(name);
        try {
            field = value.cast<T>();
        } catch (const py::cast_error&) {
            throw py::type_error(py::str("{} cannot be {!r}").format(name, value));
        }
        return *this;
    }

    keywords& waveform(waveform_settings& s)
    {
        return (*this)("sample_rate", s.sample_rate)("fft_size", s.fft_size)("prefix", s.prefix);
    }

    keywords& sending(sending_settings& s)
    {
        waveform(s)("level", s.level)("gap", s.gap)("precoded_pilots", s.precoded_pilots);
        return (*this)("length_tag", s.length_tag)("lead", s.lead)("clock", s.clock);
    }

    keywords& hearing(hearing_settings& s)
    {
        waveform(s)("grouping", s.grouping)("angle_bits", s.angle_bits);
        return (*this)("feedback_interval", s.feedback_interval);
    }

    void finish() const
    {
        if (!d_left.empty())
            throw py::type_error(py::str("there is no setting {!r}").format(d_left.begin()->first));
    }

private:
    py::dict d_left;
};

burst_source::sptr make_source(const scheme::sptr& s, int n_tx, const std::string& rate,
                               const py::kwargs& given)
{
    transmitter_settings to;
    keywords read(given);
    read.sending(to)("auto_rate", to.auto_rate)("window", to.window)("timeout", to.timeout);
    read("feedback_lifetime", to.feedback_lifetime)("queue", to.queue);
    read("drop_oldest", to.drop_oldest)("transfer", to.transfer).finish();
    return burst_source::make(s, n_tx, rate, to);
}

py::dict source_totals(const burst_source& self)
{
    const burst_source::counts all = self.totals();
    const pcmb_arq_sender_counts& arq = all.transfer;
    return py::dict(
        "bursts"_a = all.bursts, "precoded_bursts"_a = all.precoded_bursts,
        "samples"_a = all.samples, "frames"_a = arq.frames, "repeats"_a = arq.repeats,
        "frames_repeated"_a = arq.frames_repeated, "unsettled"_a = arq.unsettled,
        "bytes_settled"_a = arq.bytes_settled, "bytes_lacking"_a = arq.bytes_lacking,
        "answered"_a = arq.answered, "gave_up"_a = arq.gave_up, "round_trip"_a = arq.round_trip,
        "finished"_a = all.finished, "feedback_refused"_a = all.feedback_refused,
        "pdus_dropped"_a = all.pdus_dropped, "modulation"_a = pcmb_modulation_name(all.modulation),
        "rate"_a = pcmb_rate_name(all.rate), "streams"_a = all.streams);
}

void bind_source(py::module_& module)
{
    shared_class<burst_source, link_block>(module, "burst_source",
                                           "The block inside pcmb.transmitter, which describes it.")
        .def(py::init(&make_source), "s"_a, "n_tx"_a, "rate"_a = "2/3")
        .def(
            "send",
            [](burst_source& self, const py::bytes& data, bool last, double timeout) {
                const std::string_view bytes = data;
                const py::gil_scoped_release release;
                return self.send(reinterpret_cast<const uint8_t*>(bytes.data()), bytes.size(), last,
                                 timeout);
            },
            "data"_a, "last"_a, "timeout"_a)
        .def("close", &burst_source::close)
        .def("set_rate", &burst_source::set_rate, "rate"_a, unlocked())
        .def("set_modulation", &burst_source::set_modulation, "modulation"_a, unlocked())
        .def("totals", &source_totals)
        .def("sent_frames", &burst_source::sent);
}

burst_sink::sptr make_sink(int n_rx, const py::kwargs& given)
{
    receiver_settings to;
    keywords read(given);
    read.hearing(to)("joint", to.joint)("node_budget", to.node_budget)("custom", to.custom);
    read("collect", to.collect).finish();
    return burst_sink::make(n_rx, to);
}

py::dict sink_totals(const burst_sink& self)
{
    const burst_sink::counts all = self.totals();
    const pcmb_arq_receiver_counts& arq = all.transfer;
    return py::dict("frames"_a = all.bursts.frames, "frame_errors"_a = all.frame_errors,
                    "truncated"_a = all.bursts.truncated, "foreign"_a = all.foreign,
                    "other_version"_a = all.bursts.other_version, "refusal"_a = all.refusal,
                    "joint_frames"_a = all.joint_frames, "overflows"_a = all.overflows,
                    "samples"_a = all.samples, "snr_db"_a = all.snr_db_sum / all.bursts.frames,
                    "arrivals"_a = arq.arrivals, "refused"_a = arq.refused,
                    "answers"_a = arq.answers, "transfers"_a = arq.transfers,
                    "first_arrivals"_a = arq.first_arrivals, "duplicates"_a = arq.duplicates,
                    "bytes_delivered"_a = arq.bytes_delivered,
                    "bytes_missing"_a = arq.bytes_missing, "acknowledging"_a = arq.acknowledging);
}

py::list take(burst_sink& self, double timeout)
{
    std::vector<burst_sink::payload> payloads;
    {
        const py::gil_scoped_release release;
        payloads = self.take(timeout);
    }
    py::list taken;
    for (const burst_sink::payload& each : payloads)
        taken.append(py::make_tuple(each.transfer, each.offset, py::bytes(each.data), each.last));
    return taken;
}

void bind_sink(py::module_& module)
{
    shared_class<burst_sink, link_block>(module, "burst_sink",
                                         "The block inside pcmb.receiver, which describes it.")
        .def(py::init(&make_sink), "n_rx"_a)
        .def("take", &take, "timeout"_a)
        .def("flush", &burst_sink::flush, unlocked())
        .def("keep_one", &burst_sink::keep_one, "replaceable"_a, unlocked())
        .def("totals", &sink_totals)
        .def("compare_with", &burst_sink::compare_with, "sent"_a);
}

constexpr std::pair<const char*, double air_conditions::*> conditions[] = {
    {"snr_db", &air_conditions::snr_db},
    {"doppler", &air_conditions::doppler},
    {"carrier_offset", &air_conditions::carrier_offset},
    {"clock_offset", &air_conditions::clock_offset},
    {"phase_noise", &air_conditions::phase_noise},
    {"level_db", &air_conditions::level_db},
    {"dc_offset", &air_conditions::dc_offset},
    {"leakage", &air_conditions::leakage},
    {"clip", &air_conditions::clip},
    {"overflow_rate", &air_conditions::overflow_rate},
    {"overflow_length", &air_conditions::overflow_length},
    {"feedback_delay", &air_conditions::feedback_delay},
    {"feedback_loss", &air_conditions::feedback_loss},
};

air::sptr make_air(int n_rx, int n_tx, double snr_db, uint64_t seed, const py::kwargs& given)
{
    air_settings to;
    to.snr_db = snr_db;
    keywords read(given);
    for (const auto& [name, field] : conditions)
        read(name, to.*field);
    py::object replay = py::none();
    read.waveform(to)("level", to.level)("taps", to.taps)("decay_db", to.decay_db);
    read("random_phases", to.random_phases)("gain_spread_db", to.gain_spread_db)("skew", to.skew);
    read("rician_k", to.rician_k)("replay", replay)("replay_hold", to.replay_hold);
    read("rx_correlation", to.rx_correlation)("tx_correlation", to.tx_correlation);
    read("lockstep", to.lockstep).finish();
    if (!replay.is_none()) {
        const complex_array matrices = replay_matrices(replay, n_rx, n_tx);
        to.replay.assign(matrices.data(), matrices.data() + matrices.size());
    }
    return air::make(n_rx, n_tx, seed, to);
}

void bind_air(py::module_& module)
{
    shared_class<air, gr::block, gr::basic_block> block(
        module, "air",
        R"(The simulated air from n_tx streams to n_rx, and the way back for feedback.

Each of these has a getter and a setter, and is 0 unless it says otherwise:
snr_db: per data subcarrier. doppler, carrier_offset, phase_noise (a linewidth): in Hz.
clock_offset: in ppm. level_db: the receiver's gain. dc_offset, leakage, clip: amplitudes.
overflow_rate: per second, each losing overflow_length (1000) samples.
feedback_delay: in seconds. feedback_loss: from 0 to 1.

These are fixed:
sample_rate (5e6), fft_size (64), prefix, level: the transmitter's.
taps (8), decay_db: the multipath. rician_k, rx_correlation, tx_correlation: as in fading_source.
replay: measured matrices in place of the taps, each for replay_hold (0.05) seconds.
random_phases (True), gain_spread_db, skew (samples): drawn once for each chain.
lockstep (True): the transmitter waits for the receiver after each burst, so that time is
counted in samples. It needs both message ports wired.)");
    block.def(py::init(&make_air), "n_rx"_a, "n_tx"_a, "snr_db"_a = 30, "seed"_a = 0)
        .def("drop", &air::drop, "samples"_a, unlocked(), "Loses the next so many samples.")
        .def("retune", &air::retune, unlocked(), "Gives every chain a new random phase.");
    for (const auto& [name, member] : conditions) {
        const auto field = member;
        block.def(
            name, [field](const air& self) { return self.conditions().*field; }, unlocked());
        block.def(("set_" + std::string(name)).c_str(),
                  [field](air& self, double value) { self.set_condition(field, value); },
                  py::arg(name), unlocked());
    }
}

void bind_stages(py::module_& module)
{
    shared_class<csi_tagger, link_block>(
        module, "csi_tagger",
        R"(Passes bits through, and stamps each frame with the newest message on `feedback`.

n_tx: refuses feedback for another antenna count; 0 takes any.
lifetime: seconds for which a message is used, before it goes back to open loop.
codewords: from one tag to the next, where there are no frames.)")
        .def(py::init(&csi_tagger::make), "s"_a, "n_tx"_a = 0, "lifetime"_a = 0.25,
             "codewords"_a = default_burst_codewords);
    shared_class<ofdm_modulator, link_block>(module, "ofdm_modulator",
                                             R"(Codewords X to bursts, on one stream per antenna.

It takes pcmb.transmitter's sample_rate, fft_size, prefix, level, gap, precoded_pilots,
length_tag, lead and clock.)")
        .def(py::init([](const scheme::sptr& s, int n_tx, const py::kwargs& given) {
                 sending_settings to;
                 keywords(given).sending(to).finish();
                 return ofdm_modulator::make(s, n_tx, to);
             }),
             "s"_a, "n_tx"_a);
    shared_class<ofdm_demodulator, link_block>(
        module, "ofdm_demodulator",
        R"(One stream per antenna to tagged codewords Y, and reports on `feedback`.

It takes pcmb.receiver's sample_rate, fft_size, prefix, grouping, angle_bits and
feedback_interval.)")
        .def(py::init([](const scheme::sptr& s, int n_rx, const py::kwargs& given) {
                 hearing_settings to;
                 keywords(given).hearing(to).finish();
                 return ofdm_demodulator::make(s, n_rx, to);
             }),
             "s"_a, "n_rx"_a);
}

/**
 * Wires a message port of `inner` to the port of the same name on the hierarchical block around it.
 * GNU Radio keeps both ends of the wire, so with the usual call the outer block would own itself,
 * and never free its memory or its socket.
 */
void expose_port(const gr::basic_block_sptr& outer, const gr::basic_block_sptr& inner,
                 const std::string& port, bool is_input)
{
    auto& hierarchy = dynamic_cast<gr::hier_block2&>(*outer);
    const gr::basic_block_sptr unowned(gr::basic_block_sptr(), outer.get());
    if (is_input) {
        hierarchy.message_port_register_hier_in(pmt::intern(port));
        hierarchy.msg_connect(unowned, port, inner, port);
    } else {
        hierarchy.message_port_register_hier_out(pmt::intern(port));
        hierarchy.msg_connect(inner, port, unowned, port);
    }
}

} // namespace

PCMB_BINDINGS(module)
{
    module.attr("FRAME_VERSION") = int{PCMB_FRAME_VERSION};
    module.attr("MAX_PDU_BYTES") = int{PCMB_MAX_SEGMENT_BYTES};
    module.attr("MAX_WINDOW") = int{PCMB_MAX_WINDOW};
    module.def("_expose_port", &expose_port, "outer"_a, "inner"_a, "port"_a, "is_input"_a);
    bind_source(module);
    bind_sink(module);
    bind_air(module);
    bind_stages(module);
    shared_class<feedback_sender, gr::block, gr::basic_block>(
        module, "feedback_sender", "Sends the PDUs on `feedback` to a UDP address, [HOST:]PORT.")
        .def(py::init(&feedback_sender::make), "address"_a);
    shared_class<feedback_listener, gr::block, gr::basic_block>(
        module, "feedback_listener",
        "Publishes on `feedback` what comes to a UDP address. A port alone is on loopback.")
        .def(py::init(&feedback_listener::make), "address"_a)
        .def("port", &feedback_listener::port);
}

} // namespace gr::pcmb
