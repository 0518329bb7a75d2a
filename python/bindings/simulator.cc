/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The Monte Carlo loop, for the package gnuradio.pcmb.sim. */
#include "binding.h"

#include <gnuradio/pcmb/scheme.h>
#include <pcmb/simulate.h>

namespace gr::pcmb
{

namespace
{

using namespace py::literals;

/** A flag that any thread may raise to end the runs that were given it. */
struct stop_flag {
    std::atomic<bool> raised{false};
};

pcmb_fading_config fading_from(const py::dict& settings)
{
    pcmb_fading_config model{};
    model.n_rx = settings["n_rx"].cast<int>();
    model.n_tx = settings["n_tx"].cast<int>();
    model.seed = settings["seed"].cast<uint64_t>();
    model.rician_k = settings["rician_k"].cast<double>();
    model.doppler = settings["doppler"].cast<double>();
    model.rx_correlation = settings["rx_correlation"].cast<double>();
    model.tx_correlation = settings["tx_correlation"].cast<double>();
    model.tx_staleness = settings["tx_staleness"].cast<double>();
    model.tx_delay = settings["tx_delay"].cast<int>();
    model.tx_error = settings["tx_error"].cast<double>();
    model.rx_error = settings["rx_error"].cast<double>();
    return model;
}

class simulator
{
public:
    simulator(const scheme::sptr& s, const py::dict& settings,
              const std::optional<complex_array>& replay)
        : d_simulator(nullptr, pcmb_simulator_destroy)
    {
        pcmb_simulator_config config{};
        config.fading = fading_from(settings);
        if (replay) {
            config.fading.replay = replay->data();
            config.fading.replay_count = replay->size() /
                                         required(s).check_n_rx(config.fading.n_rx) /
                                         s->check_n_tx(config.fading.n_tx);
        }
        call_checked(pcmb_rate_parse, settings["rate"].cast<std::string>().c_str(), &config.rate);
        config.frame_bits = settings["frame_bits"].cast<size_t>();
        config.receiver =
            settings["joint"].cast<bool>() ? PCMB_RECEIVER_JOINT : PCMB_RECEIVER_SPLIT;
        config.detector.node_budget = settings["node_budget"].cast<int64_t>();
        config.detector.context = this;
        config.detector.should_stop = [](void* self) {
            return static_cast<simulator*>(self)->d_stop->raised.load();
        };
        d_simulator =
            make_handle(pcmb_simulator_create, pcmb_simulator_destroy, required(s).get(), &config);
    }

    size_t frame_bits() const { return pcmb_simulator_frame_bits(d_simulator.get()); }
    size_t batch() const { return pcmb_simulator_batch(d_simulator.get()); }

    py::array_t<uint64_t> run(double snr_db, uint64_t first, uint64_t count, uint64_t group,
                              const stop_flag& stop)
    {
        if (count == 0 || group == 0)
            throw py::value_error("count and group must be positive");
        const size_t rows = (first + count - 1) / group - first / group + 1;
        py::array_t<uint64_t> counts({rows, sizeof(pcmb_error_counts) / sizeof(uint64_t)});
        counts.attr("fill")(0);
        auto* sums = static_cast<pcmb_error_counts*>(counts.request().ptr);
        {
            const py::gil_scoped_release others_run;
            d_stop = &stop;
            call_checked(pcmb_simulate, d_simulator.get(), snr_db, first, count, group, sums);
        }
        return counts;
    }

private:
    handle<pcmb_simulator> d_simulator;
    const stop_flag* d_stop = nullptr;
};

} // namespace

PCMB_BINDINGS(module)
{
    py::class_<stop_flag>(module, "_stop_flag")
        .def(py::init())
        .def("set", [](stop_flag& self) { self.raised = true; })
        .def("is_set", [](const stop_flag& self) { return self.raised.load(); });

    py::class_<simulator>(module, "_simulator", "It serves one thread at a time.")
        .def(py::init<const scheme::sptr&, const py::dict&, const std::optional<complex_array>&>(),
             "s"_a, "settings"_a, "replay"_a)
        .def_property_readonly("frame_bits", &simulator::frame_bits)
        .def_property_readonly("batch", &simulator::batch)
        .def("run", &simulator::run, "snr_db"_a, "first"_a, "count"_a, "group"_a, "stop"_a,
             "One row for each group of frames, with the fields of pcmb_error_counts.");
}

} // namespace gr::pcmb
