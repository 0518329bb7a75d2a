// SPDX-License-Identifier: GPL-3.0-or-later
// All that a new channel costs both ends of a link, against one SVD by LAPACK.
#include "bench.h"

#include <pcmb/beam.h>
#include <pcmb/detect.h>
#include <pcmb/random.h>

#define lapack_complex_float std::complex<float>
#define lapack_complex_double std::complex<double>
#include <lapacke.h>

#include <algorithm>

namespace
{

using cvec = std::vector<pcmb_complex>;

/** Several batches, or the branch predictor would learn how long each iteration takes. */
constexpr size_t MATRICES_IN_ALL = 416;

bench::row channel_update(int dim, size_t batch)
{
    const size_t entries = static_cast<size_t>(dim) * dim;
    cvec H(MATRICES_IN_ALL * entries);
    pcmb_random_add_noise(pcmb_random_key(0, 0), 0, H.size(), 1, H.data());

    pcmb_scheme_config config{};
    config.dim = dim;
    config.modulation = PCMB_QAM16;
    const auto scheme = bench::own(pcmb_scheme_create(&config, nullptr), pcmb_scheme_destroy);
    const auto precoder =
        bench::own(pcmb_precoder_create(scheme.get(), dim, nullptr), pcmb_precoder_destroy);
    const auto combiner =
        bench::own(pcmb_combiner_create(scheme.get(), dim, nullptr), pcmb_combiner_destroy);
    const auto detector =
        bench::own(pcmb_detector_create(scheme.get(), nullptr, nullptr), pcmb_detector_destroy);

    bool failed = false;
    const auto ours = [&] {
        for (size_t first = 0; first < MATRICES_IN_ALL; first += batch) {
            pcmb_csi csi{};
            csi.count = batch;
            csi.n_rx = csi.n_tx = dim;
            csi.noise = 0.02F;
            csi.H = &H[first * entries];
            failed |= pcmb_precoder_set_csi(precoder.get(), &csi, nullptr) < 0;
            csi.F = pcmb_precoder_matrices(precoder.get());
            failed |= pcmb_combiner_set_csi(combiner.get(), &csi, nullptr) < 0;
            csi.gains = pcmb_combiner_gains(combiner.get());
            failed |= pcmb_detector_set_csi(detector.get(), &csi, nullptr) < 0;
        }
    };

    // The least that LAPACK could be asked for: one side's vectors, and nothing to transpose.
    cvec matrix(entries);
    cvec vectors(entries);
    std::vector<float> values(dim);
    std::vector<float> unconverged(dim);
    const auto peer = [&] {
        for (size_t k = 0; k < MATRICES_IN_ALL; k++) {
            std::copy_n(&H[k * entries], entries, matrix.begin());
            failed |= LAPACKE_cgesvd(LAPACK_COL_MAJOR, 'S', 'N', dim, dim, matrix.data(), dim,
                                     values.data(), vectors.data(), dim, nullptr, 1,
                                     unconverged.data()) != 0;
        }
    };

    const std::vector<double> rates =
        bench::rates({{MATRICES_IN_ALL, ours}, {MATRICES_IN_ALL, peer}}, 0.3);
    bench::require(!failed, "a factorisation failed");
    const float* gains = pcmb_combiner_gains(combiner.get()) + (batch - 1) * dim;
    for (int u = 0; u < dim; u++)
        bench::require(std::abs(gains[u] - values[u]) < 1e-3F, "our gains differ from LAPACK's");

    bench::row row;
    row.value = 1e9 / rates[0];
    row.unit = "ns/matrix";
    row.peer = "LAPACKE_cgesvd";
    row.peer_value = 1e9 / rates[1];
    row.target = batch > 1 ? 1 : 0;
    row.note = "SVD, combiner and R, in a batch of " + std::to_string(batch);
    return row;
}

const bench::registrar rows([] {
    for (const int dim : {2, 4}) {
        const std::string name = "update/" + std::to_string(dim) + "x" + std::to_string(dim);
        bench::add(name, [dim] { return channel_update(dim, 52); });
        bench::add(name + "/lone", [dim] { return channel_update(dim, 1); });
    }
});

} // namespace
