// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec_coder.h"

#include <cfloat>

using namespace test;

namespace
{

floats certain(const bytes& coded, float size)
{
    floats llrs;
    for (const uint8_t bit : coded)
        llrs.push_back(bit != 0 ? size : -size);
    return llrs;
}

floats noisy(std::mt19937& random, const bytes& coded, float deviation)
{
    std::normal_distribution<float> noise(0, deviation);
    floats llrs = certain(coded, 1);
    for (float& llr : llrs)
        llr += noise(random);
    return llrs;
}

} // namespace

BOOST_AUTO_TEST_CASE(every_length_is_punctured_padded_and_decoded_as_defined)
{
    std::mt19937 random(1);
    for (const auto& code : code_rates()) {
        for (size_t length = 1; length <= 150; length++) {
            const coder ours({code.rate, length, 1 + random() % 40, random()});
            const bytes bits = random_bits(random, length);
            const bytes coded = ours.encode(bits);
            BOOST_REQUIRE(coded == reference_code(ours.config).encode(bits));
            BOOST_REQUIRE(ours.decode(certain(coded, 1)) == bits);
        }
    }
}

BOOST_AUTO_TEST_CASE(transmitted_format_never_changes)
{
    std::string sent;
    for (const uint8_t bit : coder({PCMB_RATE_3_4, 8, 16, 1}).encode({1, 0, 1, 1, 0, 0, 1, 0}))
        sent += bit != 0 ? '1' : '0';
    BOOST_TEST(sent == "01101001100110110110010111110000");
}

BOOST_AUTO_TEST_CASE(every_instruction_set_decodes_hopeless_frames_alike)
{
    // No path stands out here, so one rounding or one tie settled otherwise changes the digest.
    uint64_t digest = 0;
    for (const auto& code : code_rates()) {
        const coder ours({code.rate, 333, 4, 0});
        floats llrs(40 * ours.size());
        for (size_t i = 0; i < llrs.size(); i++) {
            const uint64_t word = pcmb_random_word(code.rate, i);
            const int octave = static_cast<int>((word >> 32) % (1 + i / ours.size()));
            llrs[i] = std::ldexp(static_cast<float>(word % 4001) - 2000, octave);
        }
        for (const uint8_t bit : ours.decode(llrs))
            digest = digest * 1000003 + bit;
    }
    BOOST_TEST(digest == 10882501623559384555U);
}

BOOST_AUTO_TEST_CASE(only_the_lowest_bit_of_a_byte_is_encoded)
{
    const coder ours({PCMB_RATE_3_4, 4, 16, 0});
    BOOST_TEST(ours.encode({0xff, 0xfe, 0x03, 0x80}) == ours.encode({1, 0, 1, 0}));
}

BOOST_AUTO_TEST_CASE(free_distances_are_the_published_ones)
{
    // Every burst of up to 14 bits, at every phase of the pattern.
    for (const auto& code : code_rates()) {
        const coder ours({code.rate, 21, 1, 0});
        size_t least = SIZE_MAX;
        for (size_t phase = 0; phase < code.rows[0].size(); phase++) {
            for (unsigned burst = 1; burst < 1U << 14; burst += 2) {
                bytes bits(21);
                for (size_t i = 0; i < 14; i++)
                    bits[phase + i] = burst >> i & 1;
                least = std::min(least, differences(ours.encode(bits), bytes(ours.size())));
            }
        }
        BOOST_TEST(least == code.free_distance);
    }
}

BOOST_AUTO_TEST_CASE(decoded_path_is_a_best_one_even_in_pure_noise)
{
    // Small whole numbers pass the quantiser unchanged, so the costs must be equal exactly.
    std::mt19937 random(2);
    for (const auto& code : code_rates()) {
        for (size_t length = 1; length <= 100; length++) {
            const coder ours({code.rate, length, 8, length});
            const reference_code reference(ours.config);
            floats llrs(ours.size());
            for (float& llr : llrs)
                llr = static_cast<float>(random() % 17) - 8;
            BOOST_REQUIRE_EQUAL(reference.overruled(ours.decode(llrs), llrs),
                                reference.overruled(reference.decode(llrs), llrs));
        }
    }
}

BOOST_AUTO_TEST_CASE(path_metrics_survive_the_longest_frame_with_nearly_all_llrs_clipped)
{
    std::mt19937 random(3);
    const coder ours({PCMB_RATE_1_2, PCMB_MAX_FRAME_BITS, 1, 0});
    for (const bytes& bits : {random_bits(random, PCMB_MAX_FRAME_BITS),
                              bytes(PCMB_MAX_FRAME_BITS, 0), bytes(PCMB_MAX_FRAME_BITS, 1)}) {
        floats llrs = certain(ours.encode(bits), 1e20F);
        for (size_t i = 0; i < llrs.size(); i += 20)
            llrs[i] *= 1e-20F;
        BOOST_TEST(differences(ours.decode(llrs), bits) == 0);
    }
}

BOOST_AUTO_TEST_CASE(scale_of_the_llrs_does_not_matter)
{
    std::mt19937 random(4);
    const coder ours({PCMB_RATE_1_2, 1000, 16, 0});
    const bytes bits = random_bits(random, 1000);
    const floats llrs = noisy(random, ours.encode(bits), 0.6F);
    for (int exponent = -35; exponent <= 36; exponent++) {
        floats scaled = llrs;
        for (float& llr : scaled)
            llr *= std::pow(10.0F, static_cast<float>(exponent));
        BOOST_TEST(differences(ours.decode(scaled), bits) == 0, "at 1e" << exponent);
    }
    BOOST_TEST(differences(ours.decode(certain(ours.encode(bits), FLT_MAX)), bits) == 0);
}

BOOST_AUTO_TEST_CASE(llrs_that_are_not_finite_are_erasures_and_are_reported)
{
    std::mt19937 random(5);
    const coder ours({PCMB_RATE_1_2, 301, 1, 0});
    const floats llrs = noisy(random, ours.encode(random_bits(random, 301)), 1);
    for (const float bad : {NAN, -NAN, INFINITY, -INFINITY}) {
        for (const size_t every : {1, 7, 1000}) {
            floats spoiled = llrs;
            floats erased = llrs;
            for (size_t i = 0; i < llrs.size(); i += every) {
                spoiled[llrs.size() - 1 - i] = bad;
                erased[llrs.size() - 1 - i] = 0;
            }
            BOOST_TEST(ours.decode(spoiled, PCMB_WARN_NOT_FINITE) == ours.decode(erased));
        }
    }
}

BOOST_AUTO_TEST_CASE(frame_does_not_depend_on_its_neighbours_or_on_earlier_shapes)
{
    std::mt19937 random(6);
    coder reused({PCMB_RATE_1_2, 1, 1, 0});
    for (int round = 0; round < 200; round++) {
        const size_t shape = random() % 12;
        reused.config = {code_rates()[shape % 3].rate, 90 + shape / 6 * 200, 24, shape % 2};
        BOOST_REQUIRE(!pcmb_bicm_encoder_configure(reused.encoder.get(), &reused.config, nullptr));
        BOOST_REQUIRE(!pcmb_bicm_decoder_configure(reused.decoder.get(), &reused.config, nullptr));
        bytes bits;
        bytes coded;
        bytes decoded;
        floats llrs;
        for (const float deviation : {1e9F, 0.9F, 0.1F}) {
            const coder fresh(reused.config);
            const bytes frame = random_bits(random, fresh.config.frame_bits);
            const bytes block = fresh.encode(frame);
            const floats soft = noisy(random, block, deviation);
            const bytes alone = fresh.decode(soft);
            bits.insert(bits.end(), frame.begin(), frame.end());
            coded.insert(coded.end(), block.begin(), block.end());
            llrs.insert(llrs.end(), soft.begin(), soft.end());
            decoded.insert(decoded.end(), alone.begin(), alone.end());
        }
        BOOST_REQUIRE(reused.encode(bits) == coded);
        BOOST_REQUIRE(reused.decode(llrs) == decoded);
    }
}

BOOST_AUTO_TEST_CASE(impossible_shapes_are_refused_by_name_and_keep_the_old_one)
{
    const coder ours({PCMB_RATE_2_3, 5, 4, 0});
    const std::vector<std::pair<pcmb_bicm_config, std::string>> cases = {
        {{PCMB_RATE_NONE, 8, 1, 0}, "rate none"},
        {{static_cast<pcmb_rate>(7), 8, 1, 0}, "rate number 7"},
        {{PCMB_RATE_1_2, 0, 1, 0}, "frame_bits 0"},
        {{PCMB_RATE_1_2, PCMB_MAX_FRAME_BITS + 1, 1, 0}, "frame_bits 1048577"},
        {{PCMB_RATE_1_2, 8, 0, 0}, "multiple 0"},
        {{PCMB_RATE_1_2, 8, SIZE_MAX, 0}, "multiple " + std::to_string(SIZE_MAX)}};
    for (const auto& [config, text] : cases) {
        pcmb_error error{};
        BOOST_TEST(pcmb_bicm_coded_bits(&config, nullptr) == 0);
        BOOST_TEST(!pcmb_bicm_encoder_create(&config, nullptr));
        BOOST_TEST(!pcmb_bicm_decoder_create(&config, &error));
        BOOST_TEST(mentions(error, text), error.message);
        BOOST_TEST(pcmb_bicm_encoder_configure(ours.encoder.get(), &config, nullptr) < 0);
        BOOST_TEST(pcmb_bicm_decoder_configure(ours.decoder.get(), &config, nullptr) < 0);
    }
    const bytes bits = {1, 0, 1, 1, 0};
    BOOST_TEST(ours.decode(certain(ours.encode(bits), 1)) == bits);
}

BOOST_AUTO_TEST_CASE(rate_names_round_trip)
{
    pcmb_rate rate{};
    for (const std::string name : {"none", "1/2", "2/3", "3/4", "4/5", "5/6", "7/8"}) {
        BOOST_TEST(pcmb_rate_parse(name.c_str(), &rate, nullptr) == PCMB_OK);
        BOOST_TEST(pcmb_rate_name(rate) == name);
    }
    pcmb_error error{};
    BOOST_TEST(pcmb_rate_parse("6/7", &rate, &error) == PCMB_ERROR_ARGUMENT);
    BOOST_TEST(mentions(error, "'6/7'"));
}
