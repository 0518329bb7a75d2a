// SPDX-License-Identifier: GPL-3.0-or-later
#include "matrix.h"
#include "support.h"

#include <pcmb/beam.h>

#define lapack_complex_float std::complex<float>
#define lapack_complex_double std::complex<double>
#include <lapacke.h>

using namespace test;

namespace
{

struct shape {
    int n_rx, n_tx, dim;
};

const shape SHAPES[] = {{2, 2, 2}, {3, 2, 2}, {2, 5, 2},  {3, 3, 3},   {4, 4, 4}, {4, 6, 4},
                        {6, 6, 6}, {8, 8, 8}, {16, 4, 2}, {16, 16, 4}, {2, 16, 2}};

std::vector<double> singular_values(matrix H)
{
    std::vector<double> values(std::min(H.rows, H.columns));
    std::vector<double> spare(values.size());
    BOOST_REQUIRE(LAPACKE_zgesvd(LAPACK_ROW_MAJOR, 'N', 'N', H.rows, H.columns, H.entries.data(),
                                 H.columns, values.data(), nullptr, H.rows, nullptr, H.columns,
                                 spare.data()) == 0);
    return values;
}

pcmb_csi state(const cvec& H, const shape& s, float noise)
{
    pcmb_csi csi{};
    csi.count = H.size() / s.n_rx / s.n_tx;
    csi.n_rx = s.n_rx;
    csi.n_tx = s.n_tx;
    csi.noise = noise;
    csi.H = H.data();
    return csi;
}

struct ends {
    owned<pcmb_scheme> scheme;
    owned<pcmb_precoder> precoder;
    owned<pcmb_combiner> combiner;

    explicit ends(const shape& s)
        : scheme(make_scheme(s.dim, PCMB_QAM4, PCMB_CODE_ROTATION)),
          precoder(own(pcmb_precoder_create(scheme.get(), s.n_tx, nullptr), pcmb_precoder_destroy)),
          combiner(own(pcmb_combiner_create(scheme.get(), s.n_rx, nullptr), pcmb_combiner_destroy))
    {
    }

    pcmb_status set(pcmb_csi csi) const
    {
        BOOST_REQUIRE(pcmb_precoder_set_csi(precoder.get(), &csi, nullptr) == PCMB_OK);
        csi.F = pcmb_precoder_matrices(precoder.get());
        return pcmb_combiner_set_csi(combiner.get(), &csi, nullptr);
    }

    cvec combine(const cvec& received, const shape& s) const
    {
        cvec combined(received.size() / s.n_rx * s.dim);
        pcmb_combine(combiner.get(), received.data(), received.size() / s.n_rx / s.dim,
                     combined.data());
        return combined;
    }
};

} // namespace

BOOST_AUTO_TEST_CASE(svd_agrees_with_lapack_in_double_precision)
{
    std::mt19937 random(1);
    for (const shape& s : SHAPES) {
        const size_t count = 37;
        const size_t size = static_cast<size_t>(s.n_rx) * s.n_tx;
        cvec H = gaussians(random, count * size);
        for (size_t i = 0; i < size; i++) {
            H[i] = 0;
            H[size + i] = 1;
            H[2 * size + i] = i / s.n_tx == i % s.n_tx ? 1 : 0;
            H[3 * size + i] *= 1e-12F;
            H[4 * size + i] *= 1e8F;
            H[5 * size + i] = 1.0F + 1e-4F * H[5 * size + i];
        }
        cvec F(count * s.n_tx * s.dim);
        std::vector<float> gains(count * s.dim);
        BOOST_REQUIRE(pcmb_svd(H.data(), count, s.n_rx, s.n_tx, s.dim, F.data(), gains.data(),
                               nullptr) == PCMB_OK);
        for (size_t k = 0; k < count; k++) {
            const matrix channel = by_rows(H.data(), s.n_rx, s.n_tx, k);
            const matrix V = by_rows(F.data(), s.n_tx, s.dim, k);
            const auto values = singular_values(channel);
            matrix powers(s.dim, s.dim);
            for (int u = 0; u < s.dim; u++) {
                BOOST_CHECK(std::abs(gains[k * s.dim + u] - values[u]) <= 2e-6 * values[0]);
                BOOST_CHECK(V(s.n_tx - 1, u).imag() == 0 && V(s.n_tx - 1, u).real() >= 0);
                powers(u, u) = values[u] * values[u];
            }
            BOOST_CHECK_SMALL(distance(adjoint(V) * V, matrix(s.dim, s.dim, 1)), 4e-6);
            BOOST_CHECK(distance(adjoint(channel * V) * (channel * V), powers) <=
                        4e-6 * powers(0, 0).real());
        }
    }
}

BOOST_AUTO_TEST_CASE(precoder_channel_and_combiner_leave_the_singular_values)
{
    std::mt19937 random(2);
    for (const shape& s : SHAPES) {
        const size_t matrices = 7;
        const size_t count = 40;
        const cvec H = gaussians(random, matrices * s.n_rx * s.n_tx);
        const cvec Z = gaussians(random, count * s.dim * s.dim);
        const ends link(s);
        BOOST_REQUIRE(link.set(state(H, s, 0.1F)) == PCMB_OK);
        cvec X(count * s.n_tx * s.dim);
        pcmb_precode(link.precoder.get(), Z.data(), count, X.data());
        cvec Y;
        for (size_t i = 0; i < count; i++) {
            const matrix received = by_rows(H.data(), s.n_rx, s.n_tx, i % matrices) *
                                    by_slots(X.data(), s.n_tx, s.dim, i);
            for (const cdouble& entry : adjoint(received).entries)
                Y.emplace_back(std::conj(entry));
        }
        const cvec combined = link.combine(Y, s);
        for (size_t i = 0; i < count; i++) {
            const auto values = singular_values(by_rows(H.data(), s.n_rx, s.n_tx, i % matrices));
            matrix gains(s.dim, s.dim);
            for (int u = 0; u < s.dim; u++) {
                gains(u, u) = values[u];
                BOOST_CHECK_CLOSE(
                    pcmb_combiner_gains(link.combiner.get())[i % matrices * s.dim + u], values[u],
                    0.01);
            }
            BOOST_CHECK_SMALL(distance(gains * by_slots(Z.data(), s.dim, s.dim, i),
                                       by_slots(combined.data(), s.dim, s.dim, i)),
                              1e-4);
        }
    }
}

BOOST_AUTO_TEST_CASE(combiner_is_the_unbiased_mmse_filter_for_a_stale_precoder)
{
    std::mt19937 random(3);
    for (const shape& s : SHAPES) {
        for (const float noise : {1e-6F, 0.1F, 1e4F}) {
            const cvec H = gaussians(random, static_cast<size_t>(s.n_rx) * s.n_tx);
            const cvec stale = gaussians(random, H.size());
            const cvec Y = gaussians(random, static_cast<size_t>(s.n_rx) * s.dim);
            pcmb_csi csi = state(H, s, noise);
            csi.H_tx = stale.data();
            const ends link(s);
            BOOST_REQUIRE(link.set(csi) == PCMB_OK);

            const matrix A = by_rows(H.data(), s.n_rx, s.n_tx) *
                             by_rows(pcmb_precoder_matrices(link.precoder.get()), s.n_tx, s.dim);
            matrix gram = adjoint(A) * A;
            for (int u = 0; u < s.dim; u++)
                gram(u, u) += noise;
            const matrix C = invert(gram).first;
            matrix scale(s.dim, s.dim);
            for (int u = 0; u < s.dim; u++) {
                const double gain = std::sqrt(1 / C(u, u).real() - noise);
                BOOST_CHECK_CLOSE(pcmb_combiner_gains(link.combiner.get())[u], gain, 0.01);
                scale(u, u) = gain / (1 - noise * C(u, u).real());
            }
            BOOST_CHECK_SMALL(distance(scale * C * adjoint(A) * by_slots(Y.data(), s.n_rx, s.dim),
                                       by_slots(link.combine(Y, s).data(), s.dim, s.dim)),
                              1e-4);
        }
    }
}

BOOST_AUTO_TEST_CASE(a_matrix_gives_the_same_bits_alone_and_in_a_batch)
{
    std::mt19937 random(4);
    for (const shape& s : SHAPES) {
        const std::ptrdiff_t count = 35;
        const std::ptrdiff_t size = std::ptrdiff_t{s.n_rx} * s.n_tx;
        const std::ptrdiff_t word = std::ptrdiff_t{s.n_rx} * s.dim;
        const cvec H = gaussians(random, count * size);
        const cvec Y = gaussians(random, count * word);
        const ends link(s);
        link.set(state(H, s, 0.1F));
        const cvec together = link.combine(Y, s);
        cvec apart;
        for (std::ptrdiff_t k = 0; k < count; k++) {
            link.set(state({H.begin() + k * size, H.begin() + (k + 1) * size}, s, 0.1F));
            const cvec one = link.combine({Y.begin() + k * word, Y.begin() + (k + 1) * word}, s);
            apart.insert(apart.end(), one.begin(), one.end());
        }
        BOOST_CHECK(apart == together);
    }
}

BOOST_AUTO_TEST_CASE(singular_channels_and_zero_noise_warn_and_stay_finite)
{
    const shape s{2, 2, 2};
    const ends link(s);
    const std::tuple<cvec, float, pcmb_status> cases[] = {
        {{0, 0, 0, 0}, 0.1F, PCMB_WARN_SINGULAR}, {{0, 0, 0, 0}, 0, PCMB_WARN_SINGULAR},
        {{1, 2, 2, 4}, 0.1F, PCMB_WARN_SINGULAR}, {{1, 2, 2, 4}, 0, PCMB_WARN_SINGULAR},
        {{1, 2, 3, 4}, 0, PCMB_WARN_NO_NOISE},    {{1e-9F, 0, 0, 1e-9F}, 1e-20F, PCMB_OK}};
    for (const auto& [H, noise, expected] : cases) {
        BOOST_CHECK_EQUAL(link.set(state(H, s, noise)), expected);
        for (const auto& value : link.combine({1, 1, 1, 1}, s))
            BOOST_CHECK(std::abs(value) < 10);
        BOOST_CHECK_SMALL(pcmb_combiner_gains(link.combiner.get())[0] -
                              singular_values(by_rows(H.data(), 2, 2))[0],
                          1e-5);
    }
}

BOOST_AUTO_TEST_CASE(an_unused_mode_is_dropped_and_may_be_dead)
{
    const shape s{2, 2, 2};
    const cvec H = {3, 1, 4, 1.3F};
    const cvec identity = {1, 0, 0, 1};
    pcmb_csi csi = state(H, s, 0.5F);
    csi.F = identity.data();
    csi.streams = 1;
    const ends link(s);
    BOOST_CHECK_EQUAL(link.set(csi), PCMB_OK);
    BOOST_CHECK_CLOSE(pcmb_combiner_gains(link.combiner.get())[0], 5, 1e-3);
    BOOST_CHECK_EQUAL(pcmb_combiner_gains(link.combiner.get())[1], 0);
}

BOOST_AUTO_TEST_CASE(a_malformed_state_is_named_and_gives_open_loop_and_zeros)
{
    const shape s{2, 4, 2};
    const ends link(s);
    cvec H = {1, 2, 3, 4, 5, 6, 7, 9};
    BOOST_REQUIRE(link.set(state(H, s, 1)) == PCMB_OK);
    const pcmb_csi csi = state(H, s, 1);
    pcmb_error error{};
    BOOST_CHECK(pcmb_combiner_set_csi(link.combiner.get(), &csi, &error) == PCMB_ERROR_ARGUMENT);
    BOOST_CHECK(mentions(error, "with no F"));
    BOOST_CHECK(link.combine({1, 1, 1, 1}, s) == cvec(4));

    H[3] = std::nanf("");
    BOOST_CHECK(pcmb_precoder_set_csi(link.precoder.get(), &csi, &error) == PCMB_ERROR_ARGUMENT);
    BOOST_CHECK(mentions(error, "H holds NaN"));
    const cvec dft = {0.5F, 0.5F, 0.5F, {0, -0.5F}, 0.5F, -0.5F, 0.5F, {0, 0.5F}};
    BOOST_CHECK_SMALL(distance(by_rows(pcmb_precoder_matrices(link.precoder.get()), 4, 2),
                               by_rows(dft.data(), 4, 2)),
                      1e-7);
    BOOST_CHECK(!pcmb_precoder_create(link.scheme.get(), 1, &error));
    BOOST_CHECK(mentions(error, "at least 2 transmit antennas"));
}
