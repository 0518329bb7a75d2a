// SPDX-License-Identifier: GPL-3.0-or-later
#include "detection.h"

#include <pcmb/beam.h>
#include <pcmb/code.h>
#include <pcmb/random.h>

#include <algorithm>
#include <cmath>
#include <ctime>

namespace bench
{
namespace
{

using cvec = std::vector<pcmb_complex>;

enum stream { CHANNELS, BITS, NOISE };

constexpr size_t CHANNELS_IN_ALL = 256;

owned<pcmb_scheme> scheme_of(const detection_case& c)
{
    pcmb_scheme_config config{};
    config.dim = c.dim;
    config.modulation = c.modulation;
    config.code = c.code;
    config.open_loop = c.joint;
    return own(pcmb_scheme_create(&config, nullptr), pcmb_scheme_destroy);
}

/** The effective channels of a state: diag(gains), times V^H if nothing is precoded. */
cvec draw_channels(const detection_case& c, size_t state, std::vector<float>& gains)
{
    const size_t dim = c.dim;
    cvec A(c.matrices * dim * dim);
    cvec V(A.size());
    gains.resize(c.matrices * dim);
    pcmb_random_add_noise(pcmb_random_key(0, CHANNELS), state * A.size(), A.size(), 1, A.data());
    pcmb_svd(A.data(), c.matrices, c.dim, c.dim, c.dim, V.data(), gains.data(), nullptr);
    for (size_t row = 0; row < gains.size(); row++) {
        const size_t u = row % dim;
        if (c.spread_db > 0)
            gains[row] = gains[row - u] * std::pow(10, -c.spread_db / 20 * u / (c.dim - 1));
        for (size_t j = 0; j < dim; j++)
            A[row * dim + j] = gains[row] * (c.joint ? std::conj(V[(row - u + j) * dim + u])
                                                     : pcmb_complex(j == u ? 1 : 0));
    }
    return A;
}

cvec encode(const pcmb_scheme* scheme, const pcmb_csi& csi, const uint8_t* bits, size_t codewords)
{
    const auto mapper = own(pcmb_mapper_create(scheme, nullptr), pcmb_mapper_destroy);
    const auto encoder = own(pcmb_encoder_create(scheme, nullptr), pcmb_encoder_destroy);
    pcmb_mapper_set_csi(mapper.get(), &csi, nullptr);
    pcmb_encoder_set_csi(encoder.get(), &csi, nullptr);
    cvec symbols(codewords * csi.n_tx * csi.n_tx);
    cvec Z(symbols.size());
    pcmb_map(mapper.get(), bits, codewords, symbols.data());
    pcmb_encode(encoder.get(), symbols.data(), codewords, Z.data());
    return Z;
}

size_t codewords_in_state(const detection_case& c)
{
    if (c.codewords > 0)
        return c.codewords;
    // A frame of four OFDM symbols; or whole vectors, also where D does not divide the threads.
    return c.matrices > 1 ? 4 * c.matrices
                          : (detection_input::THREADS_PER_CHANNEL / c.dim + 15) / 16 * 16;
}

} // namespace

detection_input::detection_input(const detection_case& c)
    : settings(c), scheme(scheme_of(c)), noise(pcmb_scheme_noise(scheme.get(), c.snr_db)),
      codewords(codewords_in_state(c)),
      state_bits(codewords * pcmb_scheme_codeword_bits(scheme.get(), nullptr, nullptr))
{
    std::vector<uint8_t> sent;
    const size_t count = std::max<size_t>(1, CHANNELS_IN_ALL / c.matrices);
    decided.resize(count * state_bits);
    llrs.resize(c.soft ? decided.size() : 0);
    size_t errors = 0;
    // A slow search gets fewer states, so that a row stays short.
    const std::clock_t deadline = std::clock() + CLOCKS_PER_SEC / 10;
    while (states.size() < count && (states.empty() || std::clock() < deadline)) {
        add_state(sent);
        detect(states.size() - 1);
        const state& last = states.back();
        searches_cut += c.joint ? pcmb_joint_searches_cut(last.joint.get())
                                : pcmb_detector_searches_cut(last.detector.get());
    }
    for (size_t i = 0; i < sent.size(); i++) {
        if (c.soft)
            decided[i] = llrs[i] > 0 ? 1 : 0;
        errors += decided[i] != sent[i] ? 1 : 0;
    }
    ber = static_cast<double>(errors) / static_cast<double>(sent.size());
    require(ber < (c.spread_db > 0 ? 0.48 : 0.03), "the BER is " + std::to_string(ber));
    // Enumeration takes the same time for any input, so it gets one that stays in the cache, as
    // a flowgraph's would. A search gets more than a branch predictor can learn.
    const bool enumerated = !c.joint && pcmb_scheme_is_real(scheme.get()) &&
                            c.dim * pcmb_modulation_bits(c.modulation) <= 16 && c.dim <= 4;
    timed_states =
        enumerated ? std::min<size_t>(states.size(), codewords > 32 ? 3 : 32) : states.size();
}

void detection_input::add_state(std::vector<uint8_t>& sent)
{
    const size_t dim = settings.dim;
    state next;
    const cvec A = draw_channels(settings, states.size(), next.gains);
    pcmb_csi csi{};
    csi.count = settings.matrices;
    csi.n_rx = csi.n_tx = settings.dim;
    csi.noise = noise;
    csi.H = A.data();
    csi.gains = next.gains.data();
    if (settings.adapt)
        settings.adapt(csi);

    const size_t first_bit = sent.size();
    sent.resize(first_bit + state_bits);
    pcmb_random_bits(pcmb_random_key(0, BITS), first_bit, state_bits, &sent[first_bit]);
    const cvec Z = encode(scheme.get(), csi, &sent[first_bit], codewords);
    cvec Y(Z.size());
    for (size_t i = 0; i < Y.size(); i++)
        for (size_t u = 0; u < dim; u++)
            Y[i] += A[(i / dim / dim % csi.count * dim + i % dim) * dim + u] * Z[i - i % dim + u];
    pcmb_random_add_noise(pcmb_random_key(0, NOISE), received.size(), Y.size(), noise, Y.data());
    received.insert(received.end(), Y.begin(), Y.end());

    pcmb_detector_config config{};
    config.input = PCMB_FROM_COMBINED;
    pcmb_error error{};
    if (settings.joint) {
        next.joint = own(pcmb_joint_create(scheme.get(), settings.dim, &config, nullptr),
                         pcmb_joint_destroy);
        pcmb_joint_set_csi(next.joint.get(), &csi, &error);
    } else {
        next.detector =
            own(pcmb_detector_create(scheme.get(), &config, nullptr), pcmb_detector_destroy);
        pcmb_detector_set_csi(next.detector.get(), &csi, &error);
    }
    require(error.status >= 0, error.message);
    states.push_back(std::move(next));
}

void detection_input::detect(size_t index)
{
    const pcmb_complex* values = &received[index * codewords * settings.dim * settings.dim];
    const state& s = states[index];
    if (settings.joint && settings.soft)
        pcmb_joint_soft(s.joint.get(), values, codewords, &llrs[index * state_bits]);
    else if (settings.joint)
        pcmb_joint_hard(s.joint.get(), values, codewords, &decided[index * state_bits]);
    else if (settings.soft)
        pcmb_detect_soft(s.detector.get(), values, codewords, &llrs[index * state_bits]);
    else
        pcmb_detect_hard(s.detector.get(), values, codewords, &decided[index * state_bits]);
}

job detection_input::detection()
{
    return {static_cast<double>(timed_states * state_bits), [this] {
                for (size_t index = 0; index < timed_states; index++)
                    detect(index);
            }};
}

} // namespace bench
