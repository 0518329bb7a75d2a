/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "binding.h"
#include "replay.h"

#include <gnuradio/pcmb/bicm_decoder.h>
#include <gnuradio/pcmb/bicm_encoder.h>
#include <gnuradio/pcmb/bit_metrics.h>
#include <gnuradio/pcmb/error_counter.h>
#include <gnuradio/pcmb/fading_source.h>
#include <gnuradio/pcmb/joint_decoder.h>
#include <gnuradio/pcmb/mapper.h>
#include <gnuradio/pcmb/mimo_channel.h>
#include <gnuradio/pcmb/pstbc_encoder.h>
#include <gnuradio/pcmb/sphere_decoder.h>
#include <gnuradio/pcmb/svd_combiner.h>
#include <gnuradio/pcmb/svd_precoder.h>
#include <gnuradio/pcmb/thread_splitter.h>

namespace gr::pcmb
{

using namespace py::literals;

complex_array replay_matrices(const py::object& replay, int n_rx, int n_tx)
{
    const bool is_path = py::isinstance<py::str>(replay) || py::hasattr(replay, "__fspath__");
    complex_array matrices(
        is_path ? py::module_::import("gnuradio.pcmb.files.channels")
                      .attr("load_channels")(replay, "antennas"_a = py::make_tuple(n_rx, n_tx))
                : replay);
    const auto axes = matrices.ndim();
    if (axes < 2 || matrices.shape(axes - 2) != n_rx || matrices.shape(axes - 1) != n_tx ||
        matrices.size() == 0)
        throw py::value_error(
            py::str(
                "replay has shape {}, but n_rx and n_tx need one or more matrices [..., {}, {}]")
                .format(matrices.attr("shape"), n_rx, n_tx));
    return matrices;
}

namespace
{

fading_source::sptr make_fading_source(const scheme::sptr& s, int n_rx, int n_tx, double snr_db,
                                       uint64_t seed, double rician_k, double doppler,
                                       double rx_correlation, double tx_correlation,
                                       double tx_staleness, int tx_delay, double tx_error,
                                       double rx_error, const py::object& replay, int draws_per_tag)
{
    pcmb_fading_config model{};
    model.rician_k = rician_k;
    model.doppler = doppler;
    model.rx_correlation = rx_correlation;
    model.tx_correlation = tx_correlation;
    model.tx_staleness = tx_staleness;
    model.tx_delay = tx_delay;
    model.tx_error = tx_error;
    model.rx_error = rx_error;
    complex_array matrices;
    if (!replay.is_none()) {
        matrices = replay_matrices(replay, required(s).check_n_rx(n_rx), s->check_n_tx(n_tx));
        model.replay = matrices.data();
        model.replay_count = matrices.size() / n_rx / n_tx;
    }
    return fading_source::make(s, n_rx, n_tx, snr_db, seed, model, draws_per_tag);
}

void bind_fading_source(py::module_& module)
{
    shared_class<fading_source, link_block> block(
        module, "fading_source",
        R"(Passes bits through and stamps them with csi tags for a simulated channel.

It draws one channel for each frame, or for each codeword where there are no frames.

rician_k: power of the line of sight over that of the scatter, linear.
doppler: largest Doppler shift in cycles per draw; 0 for independent draws.
rx_correlation, tx_correlation: antennas i and j correlate as this to the power |i - j|.
tx_staleness: 1 - rho, the correlation of the channel with what the transmitter knows.
tx_delay: the transmitter knows the channel of so many draws ago.
tx_error, rx_error: power of the error in each entry that an end knows.
replay: measured matrices [..., rx, tx], or the path of a file of them, used in turn.
draws_per_tag: matrices in one tag, where there are no frames.)");
    block
        .def(py::init(&make_fading_source), "s"_a, "n_rx"_a, "n_tx"_a, "snr_db"_a, "seed"_a = 0,
             py::kw_only(), "rician_k"_a = 0, "doppler"_a = 0, "rx_correlation"_a = 0,
             "tx_correlation"_a = 0, "tx_staleness"_a = 0, "tx_delay"_a = 0, "tx_error"_a = 0,
             "rx_error"_a = 0, "replay"_a = py::none(),
             "draws_per_tag"_a = fading_source::default_draws_per_tag)
        .def("snr_db", &fading_source::snr_db)
        .def("set_snr_db", &fading_source::set_snr_db, "snr_db"_a,
             "Takes effect at the next draw.");

    const auto setting = [&](const char* name, auto field) {
        using value = std::decay_t<decltype(pcmb_fading_config{}.*field)>;
        block.def(name, [field](const fading_source& self) { return self.model().*field; });
        block.def(("set_" + std::string(name)).c_str(),
                  [field](fading_source& self, value wanted) {
                      pcmb_fading_config model = self.model();
                      model.*field = wanted;
                      self.set_model(model);
                  },
                  py::arg(name), "Takes effect at the next draw.");
    };
    setting("rician_k", &pcmb_fading_config::rician_k);
    setting("doppler", &pcmb_fading_config::doppler);
    setting("rx_correlation", &pcmb_fading_config::rx_correlation);
    setting("tx_correlation", &pcmb_fading_config::tx_correlation);
    setting("tx_staleness", &pcmb_fading_config::tx_staleness);
    setting("tx_delay", &pcmb_fading_config::tx_delay);
    setting("tx_error", &pcmb_fading_config::tx_error);
    setting("rx_error", &pcmb_fading_config::rx_error);
}

void bind_linear_stages(py::module_& module)
{
    shared_class<mapper, stage>(module, "mapper",
                                "Bits, one per byte, to vectors of D * D symbols.")
        .def(py::init(&mapper::make), "s"_a);
    shared_class<pstbc_encoder, stage>(module, "pstbc_encoder",
                                       "Symbols to space-time codewords Z of D x D.")
        .def(py::init(&pstbc_encoder::make), "s"_a);
    shared_class<svd_precoder, stage>(module, "svd_precoder", "Z to X = F Z, of n_tx x D.")
        .def(py::init(&svd_precoder::make), "s"_a, "n_tx"_a);
    shared_class<mimo_channel, stage>(module, "mimo_channel", "X to Y = H X + noise, of n_rx x D.")
        .def(py::init(&mimo_channel::make), "s"_a, "n_rx"_a, "n_tx"_a, "seed"_a = 0);
    shared_class<svd_combiner, stage>(module, "svd_combiner",
                                      "Y to diag(gains) Z + noise, of D x D.")
        .def(py::init(&svd_combiner::make), "s"_a, "n_rx"_a);
    shared_class<thread_splitter, stage>(module, "thread_splitter",
                                         "Reorders a combined codeword thread after thread.")
        .def(py::init(&thread_splitter::make), "s"_a);
}

void bind_detectors(py::module_& module)
{
    shared_class<detector, stage>(
        module, "detector",
        "A stage that searches. node_budget is the most nodes in one search: 0 for the default, -1 "
        "for no limit. llr_limit clips LLRs, unless it is 0.")
        .def("searches_cut", &detector::searches_cut,
             "How many searches the budget has cut short.");
    shared_class<sphere_decoder, detector>(
        module, "sphere_decoder",
        "Threads to the most likely bits and, on a second output, symbols.")
        .def(py::init(&sphere_decoder::make), "s"_a, "node_budget"_a = 0);
    shared_class<bit_metrics, detector>(module, "bit_metrics",
                                        "Threads to exact max-log LLRs. Positive means 1.")
        .def(py::init(&bit_metrics::make), "s"_a, "node_budget"_a = 0, "llr_limit"_a = 0);
    shared_class<joint_decoder, detector>(module, "joint_decoder",
                                          "Y to bits or LLRs, by a search over the whole codeword.")
        .def(py::init(&joint_decoder::make), "s"_a, "n_rx"_a, "soft"_a = false, "node_budget"_a = 0,
             "llr_limit"_a = 0);
}

void bind_frame_blocks(py::module_& module)
{
    shared_class<bicm_encoder, link_block>(
        module, "bicm_encoder",
        "Information bits to coded, interleaved bits. rate is '1/2' to '7/8'.")
        .def(py::init(&bicm_encoder::make), "s"_a, "rate"_a, "frame_bits"_a = 1024, "seed"_a = 0);
    shared_class<bicm_decoder, link_block>(module, "bicm_decoder",
                                           "LLRs to information bits, with the encoder's settings.")
        .def(py::init(&bicm_decoder::make), "s"_a, "rate"_a, "frame_bits"_a = 1024, "seed"_a = 0);
    shared_class<error_counter, gr::sync_block, gr::block, gr::basic_block>(
        module, "error_counter",
        "Compares received bytes (input 0) with sent ones (input 1), and passes the former on.")
        .def(py::init(&error_counter::make), "frame_bits"_a)
        .def(
            "totals",
            [](const error_counter& self) {
                const error_counter::counts totals = self.totals();
                return py::dict("bits"_a = totals.bits, "bit_errors"_a = totals.bit_errors,
                                "frames"_a = totals.frames, "frame_errors"_a = totals.frame_errors);
            },
            "A dict of bits, bit_errors, frames and frame_errors.");
}

} // namespace

PCMB_BINDINGS(module)
{
    bind_fading_source(module);
    bind_linear_stages(module);
    bind_detectors(module);
    bind_frame_blocks(module);
}

} // namespace gr::pcmb
