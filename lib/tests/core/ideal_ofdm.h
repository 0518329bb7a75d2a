// SPDX-License-Identifier: GPL-3.0-or-later
// The modem's yardstick: the same frames on the same channel, with nothing left to estimate.
#pragma once

#include "modem_loop.h"

#include <pcmb/beam.h>
#include <pcmb/code.h>

namespace test
{

/** Sends frames with perfect synchronisation, the true channel and an exact precoder per
 * subcarrier. */
inline int ideal_deliveries(const loop_settings& s, double snr_db, int frames)
{
    pcmb_error e{};
    const int n_rx = s.air.fading.n_rx;
    const int n_tx = s.air.fading.n_tx;
    const auto scheme = share(pcmb_scheme_create(&s.scheme, &e), pcmb_scheme_destroy, e);
    const auto air = share(pcmb_air_create(&s.air, &e), pcmb_air_destroy, e);
    const auto mapper = share(pcmb_mapper_create(scheme.get(), &e), pcmb_mapper_destroy, e);
    const auto encoder = share(pcmb_encoder_create(scheme.get(), &e), pcmb_encoder_destroy, e);
    const auto precoder =
        share(pcmb_precoder_create(scheme.get(), n_tx, &e), pcmb_precoder_destroy, e);
    const auto channel = share(pcmb_channel_create(scheme.get(), n_rx, n_tx, s.air.fading.seed, &e),
                               pcmb_channel_destroy, e);
    const auto combiner =
        share(pcmb_combiner_create(scheme.get(), n_rx, &e), pcmb_combiner_destroy, e);
    pcmb_detector_config detection{};
    detection.input = PCMB_FROM_COMBINED;
    const auto detector =
        share(pcmb_detector_create(scheme.get(), &detection, &e), pcmb_detector_destroy, e);

    const size_t carriers = pcmb_ofdm_carriers({}, nullptr);
    const size_t codeword_bits = pcmb_scheme_codeword_bits(scheme.get(), nullptr, nullptr);
    const pcmb_bicm_config block{s.packet.rate, 8 * (s.packet.bytes + 4), carriers * codeword_bits,
                                 0};
    const auto coder = share(pcmb_bicm_encoder_create(&block, &e), pcmb_bicm_encoder_destroy, e);
    const auto decoder = share(pcmb_bicm_decoder_create(&block, &e), pcmb_bicm_decoder_destroy, e);

    std::vector<double> frequencies(carriers);
    std::vector<pcmb_complex> H(carriers * n_rx * n_tx);
    pcmb_ofdm_frequencies({}, frequencies.data());
    pcmb_air_response(air.get(), frequencies.data(), carriers, H.data());
    pcmb_csi csi{};
    csi.count = carriers;
    csi.n_rx = n_rx;
    csi.n_tx = n_tx;
    csi.noise = pcmb_scheme_noise(scheme.get(), snr_db);
    csi.H = H.data();
    pcmb_precoder_set_csi(precoder.get(), &csi, nullptr);
    csi.F = pcmb_precoder_matrices(precoder.get());
    pcmb_channel_set_csi(channel.get(), &csi, nullptr);
    pcmb_combiner_set_csi(combiner.get(), &csi, nullptr);
    pcmb_detector_set_csi(detector.get(), &csi, nullptr);

    std::vector<uint8_t> bits(block.frame_bits);
    std::vector<uint8_t> decoded(bits.size());
    std::vector<uint8_t> coded(pcmb_bicm_coded_bits(&block, nullptr));
    std::vector<float> llrs(coded.size());
    const size_t count = coded.size() / codeword_bits;
    std::vector<pcmb_complex> a(count * s.scheme.dim * std::max(n_rx, n_tx));
    std::vector<pcmb_complex> b(a.size());
    int delivered = 0;
    for (int frame = 0; frame < frames; frame++) {
        pcmb_random_bits(pcmb_random_key(s.air.fading.seed, frame), 0, bits.size(), bits.data());
        pcmb_bicm_encode(coder.get(), bits.data(), 1, coded.data());
        pcmb_map(mapper.get(), coded.data(), count, a.data());
        pcmb_encode(encoder.get(), a.data(), count, b.data());
        pcmb_precode(precoder.get(), b.data(), count, a.data());
        pcmb_channel_apply(channel.get(), a.data(), count, b.data());
        pcmb_combine(combiner.get(), b.data(), count, a.data());
        pcmb_detect_soft(detector.get(), a.data(), count, llrs.data());
        pcmb_bicm_decode(decoder.get(), llrs.data(), 1, decoded.data());
        delivered += decoded == bits ? 1 : 0;
    }
    return delivered;
}

} // namespace test
