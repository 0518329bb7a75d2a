// SPDX-License-Identifier: GPL-3.0-or-later
// The convolutional code, against GNU Radio's cc_decoder.
#include "bench.h"

#include <pcmb/fec.h>
#include <pcmb/random.h>

#ifdef PCMB_HAVE_GR_FEC
#include <gnuradio/fec/cc_decoder.h>
#endif

#include <algorithm>
#include <array>
#include <cmath>

namespace
{

using bytes = std::vector<uint8_t>;

constexpr size_t FRAME_BITS = 4096;
constexpr size_t FRAMES = 8;

struct code_rate {
    const char* name;
    pcmb_rate rate;
    const char* kept; ///< of A, B, A, B, ...
    double snr_db;    ///< per coded bit: the decoders have errors to correct, and can
};

constexpr std::array<code_rate, 6> RATES = {{{"r12", PCMB_RATE_1_2, "11", 2},
                                             {"r23", PCMB_RATE_2_3, "1110", 4},
                                             {"r34", PCMB_RATE_3_4, "111001", 5},
                                             {"r45", PCMB_RATE_4_5, "11101010", 5.5},
                                             {"r56", PCMB_RATE_5_6, "1110011001", 6},
                                             {"r78", PCMB_RATE_7_8, "11101010011001", 6.5}}};

/** Random frames as antipodal signals of unit size in Gaussian noise. */
struct transmission {
    transmission(const code_rate& code, size_t frame_bits, size_t frame_count)
        : config{code.rate, frame_bits, 1, 0}, frames(frame_count), bits(frames * frame_bits),
          coded(frames * pcmb_bicm_coded_bits(&config, nullptr)), decoded(bits.size())
    {
        pcmb_random_bits(pcmb_random_key(0, 0), 0, bits.size(), bits.data());
        encode();
        std::vector<pcmb_complex> noise(coded.size());
        pcmb_random_add_noise(pcmb_random_key(0, 1), 0, noise.size(),
                              static_cast<float>(std::pow(10, -code.snr_db / 10)), noise.data());
        for (size_t i = 0; i < coded.size(); i++)
            llrs.push_back((coded[i] != 0 ? 1.0F : -1.0F) + noise[i].real());
        decode();
        check("our decoder");
    }

    void encode() { pcmb_bicm_encode(encoder.get(), bits.data(), frames, coded.data()); }

    void decode() { pcmb_bicm_decode(decoder.get(), llrs.data(), frames, decoded.data()); }

    void check(const std::string& who) const
    {
        size_t errors = 0;
        for (size_t i = 0; i < bits.size(); i++)
            errors += bits[i] != decoded[i] ? 1 : 0;
        bench::require(errors <= bits.size() / 2000,
                       who + " got " + std::to_string(errors) + " bits wrong");
    }

    bench::job decoding()
    {
        return {static_cast<double>(bits.size()), [this] { decode(); }};
    }

    pcmb_bicm_config config;
    size_t frames;
    bytes bits;
    bytes coded;
    bytes decoded;
    std::vector<float> llrs;
    bench::owned<pcmb_bicm_encoder> encoder =
        bench::own(pcmb_bicm_encoder_create(&config, nullptr), pcmb_bicm_encoder_destroy);
    bench::owned<pcmb_bicm_decoder> decoder =
        bench::own(pcmb_bicm_decoder_create(&config, nullptr), pcmb_bicm_decoder_destroy);
};

#ifdef PCMB_HAVE_GR_FEC

/** The same LLRs as cc_decoder takes them: deinterleaved, depunctured and rounded to bytes. */
bytes peer_input(const transmission& sent, const std::string& kept)
{
    const size_t size = sent.coded.size() / sent.frames;
    const uint64_t key = pcmb_random_key(sent.config.seed, 0x494c);
    bytes soft;
    for (size_t frame = 0; frame < sent.frames; frame++) {
        std::vector<float> block(&sent.llrs[frame * size], &sent.llrs[frame * size] + size);
        for (size_t i = 1; i < size; i++)
            std::swap(block[i], block[(pcmb_random_word(key, i) >> 32) * (i + 1) >> 32]);
        for (size_t i = 0, next = 0; i < 2 * (FRAME_BITS + 6); i++) {
            const float llr = kept[i % kept.size()] == '1' ? block[next++] : 0;
            soft.push_back(static_cast<uint8_t>(std::clamp(128 + 48 * llr, 0.0F, 255.0F)));
        }
    }
    return soft;
}

std::vector<bench::job> peer_ways(transmission& sent, const code_rate& code)
{
    // gr-fec writes generators with the newest input lowest: 109 and 79 are 133 and 171 in octal.
    const auto decoder =
        gr::fec::code::cc_decoder::make(FRAME_BITS, 7, 2, {109, 79}, 0, -1, CC_TERMINATED);
    bench::job peer = sent.decoding();
    peer.run = [decoder, &sent, soft = peer_input(sent, code.kept)]() mutable {
        for (size_t frame = 0; frame < sent.frames; frame++)
            decoder->generic_work(&soft[frame * soft.size() / sent.frames],
                                  &sent.decoded[frame * FRAME_BITS]);
    };
    std::fill(sent.decoded.begin(), sent.decoded.end(), 2);
    peer.run();
    sent.check("cc_decoder");
    return {peer};
}

#else

std::vector<bench::job> peer_ways(transmission& /*sent*/, const code_rate& /*code*/)
{
    return {};
}

#endif

bench::row against_peer(const code_rate& code)
{
    transmission sent(code, FRAME_BITS, FRAMES);
    bench::row row = bench::compare(sent.decoding(), "cc_decoder", peer_ways(sent, code));
    row.target = code.rate == PCMB_RATE_1_2 ? 4 : 0;
    row.details["snr_db"] = code.snr_db;
    return row;
}

bench::row after_a_null()
{
    transmission faded(RATES[0], FRAME_BITS, FRAMES);
    for (size_t i = 0; i < faded.llrs.size(); i += 26)
        faded.llrs[i] *= 1e-5F;
    faded.decode();
    faded.check("our decoder");
    bench::row row = bench::compare(faded.decoding());
    row.note = "4% of the LLRs 100 dB down, which takes further passes";
    return row;
}

bench::row encoding()
{
    transmission sent(RATES[0], FRAME_BITS, FRAMES);
    return bench::compare({FRAME_BITS * FRAMES, [&] { sent.encode(); }});
}

bench::row lone_frame(size_t frame_bits)
{
    transmission sent(RATES[0], frame_bits, 1);
    bench::row row;
    row.value = 1e6 / bench::rates({{1, [&] { sent.decode(); }}}, 0.2)[0];
    row.unit = "us";
    row.note = "one call for one frame, rate 1/2";
    return row;
}

bench::row longer_frames(size_t frame_bits)
{
    transmission shorter(RATES[0], frame_bits / 10, 10);
    transmission longer(RATES[0], frame_bits, 1);
    bench::row row = bench::compare(longer.decoding(), "a tenth the length", {shorter.decoding()});
    row.note = "Viterbi; a ratio of 1 is linear time";
    return row;
}

const bench::registrar rows([] {
    for (const code_rate& code : RATES)
        bench::add(std::string("viterbi/") + code.name, [&code] { return against_peer(code); });
    bench::add("worst/viterbi/r12", after_a_null);
    bench::add("encode/r12", encoding);
    bench::add("latency/viterbi/1024", [] { return lone_frame(1024); });
    for (const size_t bits : {10000, 100000, 1000000})
        bench::add("scaling/frame/" + std::to_string(bits), [bits] { return longer_frames(bits); });
});

} // namespace
