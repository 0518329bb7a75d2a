// SPDX-License-Identifier: GPL-3.0-or-later
// IT++'s ND_UPAM on the real problems of a detection benchmark, already split and triangular.
#include "detection.h"

#ifdef PCMB_HAVE_ITPP

#include <pcmb/code.h>

#include <itpp/base/algebra/qr.h>
#include <itpp/comm/modulator_nd.h>

#include <algorithm>

namespace bench
{
namespace
{

/** The problems z = R x + noise of one channel, with x of unit energy. */
struct real_problems {
    itpp::ND_UPAM modulator;
    itpp::mat R;
    std::vector<itpp::vec> z; ///< [thread vector][axis]
};

real_problems split(const detection_input& input, size_t state)
{
    const int dim = input.settings.dim;
    const size_t size = static_cast<size_t>(dim) * dim;
    const pcmb_complex* G = pcmb_scheme_generator(input.scheme.get());
    std::vector<pcmb_complex> threads(input.codewords * size);
    const auto splitter =
        own(pcmb_splitter_create(input.scheme.get(), nullptr), pcmb_splitter_destroy);
    pcmb_split(splitter.get(), &input.received[state * threads.size()], input.codewords,
               threads.data());

    itpp::mat basis(dim, dim);
    for (int u = 0; u < dim; u++) {
        const pcmb_complex unturn = std::conj(G[u * dim]) / std::abs(G[u * dim]);
        for (int j = 0; j < dim; j++)
            basis(u, j) = input.states[state].gains[u] * (G[u * dim + j] * unturn).real() / M_SQRT2;
        for (size_t i = u; i < threads.size(); i += dim)
            threads[i] *= unturn;
    }
    const int levels = 1 << pcmb_modulation_bits(input.settings.modulation) / 2;
    real_problems problems{itpp::ND_UPAM(dim, levels), itpp::mat(), {}};
    itpp::mat Q;
    itpp::qr(basis, Q, problems.R);
    problems.modulator.init_soft_demodulator(problems.R, input.noise / 2);
    for (size_t first = 0; first < threads.size(); first += dim) {
        itpp::cvec y(dim);
        std::copy_n(&threads[first], dim, y._data());
        problems.z.push_back(Q.T() * itpp::real(y));
        problems.z.push_back(Q.T() * itpp::imag(y));
    }
    return problems;
}

class peer
{
public:
    peer(const detection_input& input, bool sphere)
        : d_input(input), d_sphere(sphere),
          d_axis_bits(pcmb_modulation_bits(input.settings.modulation) / 2),
          d_no_prior(itpp::zeros_i(input.settings.dim * d_axis_bits))
    {
        // Enumeration takes the same time on every channel, and it is slow.
        for (size_t state = 0; state < (sphere ? input.timed_states : 1); state++)
            d_channels.push_back(split(input, state));
    }

    double bits() const { return static_cast<double>(d_channels.size() * d_input.state_bits); }

    void run()
    {
        for (auto& channel : d_channels)
            for (const auto& z : channel.z)
                solve(channel, z);
    }

    /** Requires the same points as ours, whatever the labels. */
    void check()
    {
        const int dim = d_input.settings.dim;
        std::vector<pcmb_complex> points(size_t{1} << 2 * d_axis_bits);
        pcmb_modulation_points(d_input.settings.modulation, points.data());
        size_t problem = 0;
        size_t different = 0;
        for (auto& channel : d_channels)
            for (const auto& z : channel.z) {
                solve(channel, z);
                const itpp::vec theirs = channel.modulator.modulate_bits(d_llrs < 0);
                const uint8_t* bit =
                    &d_input.decided[(problem / 2 * 2 * dim + problem % 2) * d_axis_bits];
                for (int u = 0; u < dim; u++, bit += d_axis_bits) {
                    size_t label = 0;
                    for (int k = 0; k < d_axis_bits; k++)
                        label = 2 * label + *bit++;
                    different +=
                        std::abs(points[label].imag() * M_SQRT2 - theirs[u]) > 1e-3 ? 1 : 0;
                }
                problem++;
            }
        require(different <= problem / 500,
                "IT++ decides " + std::to_string(different) + " symbols otherwise");
    }

private:
    void solve(real_problems& channel, const itpp::vec& z)
    {
        // A first radius of about twice the noise's, doubled until it holds a point.
        if (d_sphere)
            channel.modulator.sphere_decoding(z, channel.R, std::sqrt(2 * d_input.noise * z.size()),
                                              1e6, 2, d_llrs);
        else
            channel.modulator.demodulate_soft_bits(z, d_no_prior, d_llrs,
                                                   itpp::ND_UPAM::FULL_ENUM_MAXLOG);
    }

    const detection_input& d_input;
    bool d_sphere;
    int d_axis_bits;
    itpp::QLLRvec d_no_prior;
    itpp::QLLRvec d_llrs;
    std::vector<real_problems> d_channels;
};

job timed(const detection_input& input, bool sphere)
{
    const auto way = std::make_shared<peer>(input, sphere);
    way->check();
    return {way->bits(), [way] { way->run(); }};
}

} // namespace

std::vector<job> itpp_detection(const detection_input& input)
{
    if (input.settings.soft)
        return {timed(input, false)};
    return {timed(input, false), timed(input, true)};
}

} // namespace bench

#else

std::vector<bench::job> bench::itpp_detection(const detection_input& /*input*/)
{
    return {};
}

#endif
