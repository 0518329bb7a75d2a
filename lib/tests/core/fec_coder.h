// SPDX-License-Identifier: GPL-3.0-or-later
// The library's encoder and decoder for one shape, on vectors.
#pragma once

#include "fec_reference.h"
#include "support.h"

namespace test
{

using floats = std::vector<float>;

struct coder {
    explicit coder(const pcmb_bicm_config& shape)
        : config(shape),
          encoder(own(pcmb_bicm_encoder_create(&shape, nullptr), pcmb_bicm_encoder_destroy)),
          decoder(own(pcmb_bicm_decoder_create(&shape, nullptr), pcmb_bicm_decoder_destroy))
    {
    }

    size_t size() const { return pcmb_bicm_coded_bits(&config, nullptr); }

    bytes encode(const bytes& bits) const
    {
        const size_t frames = bits.size() / config.frame_bits;
        bytes coded(frames * size());
        pcmb_bicm_encode(encoder.get(), bits.data(), frames, coded.data());
        return coded;
    }

    bytes decode(const floats& llrs, pcmb_status expected = PCMB_OK) const
    {
        const size_t frames = llrs.size() / size();
        bytes bits(frames * config.frame_bits, 2);
        BOOST_REQUIRE_EQUAL(pcmb_bicm_decode(decoder.get(), llrs.data(), frames, bits.data()),
                            expected);
        return bits;
    }

    pcmb_bicm_config config;
    owned<pcmb_bicm_encoder> encoder;
    owned<pcmb_bicm_decoder> decoder;
};

inline size_t differences(const bytes& a, const bytes& b)
{
    size_t count = 0;
    for (size_t i = 0; i < a.size(); i++)
        count += a[i] != b[i];
    return count;
}

} // namespace test
