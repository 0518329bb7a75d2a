/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The Monte Carlo loops and their channels, for the packages sim and paper. */
#include "binding.h"

#include <gnuradio/pcmb/scheme.h>
#include <pcmb/complexity.h>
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

pcmb_fading_config fading_from(const scheme& s, const py::dict& settings,
                               const std::optional<complex_array>& replay)
{
    pcmb_fading_config model{};
    model.n_rx = s.check_n_rx(settings["n_rx"].cast<int>());
    model.n_tx = s.check_n_tx(settings["n_tx"].cast<int>());
    model.seed = settings["seed"].cast<uint64_t>();
    model.rician_k = settings["rician_k"].cast<double>();
    model.doppler = settings["doppler"].cast<double>();
    model.rx_correlation = settings["rx_correlation"].cast<double>();
    model.tx_correlation = settings["tx_correlation"].cast<double>();
    model.tx_staleness = settings["tx_staleness"].cast<double>();
    model.tx_delay = settings["tx_delay"].cast<int>();
    model.tx_error = settings["tx_error"].cast<double>();
    model.rx_error = settings["rx_error"].cast<double>();
    if (replay) {
        model.replay = replay->data();
        model.replay_count = replay->size() / model.n_rx / model.n_tx;
    }
    return model;
}

py::dict draw(const scheme::sptr& s, const py::dict& settings,
              const std::optional<complex_array>& replay, uint64_t first, size_t count)
{
    const pcmb_fading_config model = fading_from(required(s), settings, replay);
    const auto fading = make_handle(pcmb_fading_create, pcmb_fading_destroy, &model);
    const std::vector<size_t> shape{count, size_t(model.n_rx), size_t(model.n_tx)};
    complex_array storage({size_t{3}, shape[0], shape[1], shape[2]});
    pcmb_csi csi{};
    pcmb_fading_draw(fading.get(), first, count, storage.mutable_data(), &csi);
    const auto copy = [&](const pcmb_complex* H) {
        return H != nullptr ? py::object(complex_array(shape, H)) : py::none();
    };
    return py::dict("H"_a = copy(csi.H), "H_tx"_a = copy(csi.H_tx), "H_rx"_a = copy(csi.H_rx),
                    "staleness"_a = csi.staleness);
}

py::dict complexity(const scheme::sptr& s, bool soft, uint64_t node_budget, double snr_db,
                    uint64_t seed, uint64_t first, size_t count)
{
    const pcmb_complexity_config config{soft, node_budget};
    pcmb_complexity sums{};
    {
        const py::gil_scoped_release others_run;
        call_checked(pcmb_complexity_measure, required(s).get(), &config, snr_db, seed, first,
                     count, &sums);
    }
    return py::dict("codewords"_a = sums.codewords, "units"_a = sums.units,
                    "multiplications"_a = sums.multiplications, "nodes"_a = sums.nodes,
                    "worst_nodes"_a = sums.worst_nodes, "worst_leaves"_a = sums.worst_leaves,
                    "most_leaves"_a = sums.most_leaves, "searches_cut"_a = sums.searches_cut);
}

class simulator
{
public:
    simulator(const scheme::sptr& s, const py::dict& settings,
              const std::optional<complex_array>& replay)
        : d_simulator(nullptr, pcmb_simulator_destroy)
    {
        pcmb_simulator_config config{};
        config.fading = fading_from(required(s), settings, replay);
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
    module.def("_draw", &draw).def("_complexity", &complexity);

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
