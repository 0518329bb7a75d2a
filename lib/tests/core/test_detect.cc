// SPDX-License-Identifier: GPL-3.0-or-later
// Both detectors against exhaustive search.
#include "detection.h"

using namespace test;

namespace
{

constexpr size_t codewords = 19; // more than the widest vector
constexpr size_t matrices = 7;

void check_all(const std::vector<setting>& settings, bool joint = false, bool whole = false)
{
    for (const auto& s : settings)
        BOOST_TEST_CONTEXT(s.name())
        {
            const auto scheme = s.scheme();
            trial t(scheme.get(), matrices, s.noisy_snr(), joint ? s.dim : 0);
            check_exact(t.send(codewords), s.step, whole);
        }
}

owned<pcmb_scheme> custom_scheme(int dim, pcmb_modulation modulation, bool real)
{
    std::mt19937 random(dim);
    cvec G = gaussians(random, static_cast<size_t>(dim) * dim);
    for (size_t i = 0; real && i < G.size(); i++)
        G[i] = std::polar(1.0F, 0.7F * static_cast<float>(i - i % dim)) * G[i].real();
    const auto scale = static_cast<float>(std::sqrt(dim / real_product(G, G.data())));
    for (auto& entry : G)
        entry *= scale;
    pcmb_scheme_config config{};
    config.dim = dim;
    config.modulation = modulation;
    config.code = PCMB_CODE_CUSTOM;
    config.generator = G.data();
    config.g = std::polar(1.0F, 0.3F);
    return own(pcmb_scheme_create(&config, nullptr), pcmb_scheme_destroy);
}

} // namespace

BOOST_AUTO_TEST_CASE(threads_equal_search_over_the_whole_codeword)
{
    check_all({{2, PCMB_QAM4},
               {2, PCMB_QAM16},
               {2, PCMB_QAM16, PCMB_CODE_FULL},
               {3, PCMB_QAM4, PCMB_CODE_PERFECT, {}, 6}},
              false, true);
}

BOOST_AUTO_TEST_CASE(real_threads_equal_exhaustive_search)
{
    for (const int dim : {2, 3, 4})
        check_all({{dim, PCMB_QAM4}, {dim, PCMB_QAM16}, {dim, PCMB_QAM64}, {dim, PCMB_QAM256}});
    check_all({{5, PCMB_QAM64, PCMB_CODE_ROTATION, {}, 3},
               {6, PCMB_QAM4, PCMB_CODE_ROTATION},
               {6, PCMB_QAM16, PCMB_CODE_ROTATION},
               {6, PCMB_QAM64, PCMB_CODE_ROTATION, {}, 17},
               {8, PCMB_QAM4, PCMB_CODE_ROTATION, {}, 3}});
}

BOOST_AUTO_TEST_CASE(complex_threads_equal_exhaustive_search)
{
    check_all({{3, PCMB_HEX4},
               {3, PCMB_HEX8},
               {3, PCMB_HEX16},
               {3, PCMB_HEX64, PCMB_CODE_PERFECT, {}, 2},
               {6, PCMB_HEX4},
               {6, PCMB_HEX8, PCMB_CODE_PERFECT, {}, 9},
               {6, PCMB_QAM4}});
}

BOOST_AUTO_TEST_CASE(full_precoding_equals_exhaustive_search)
{
    constexpr pcmb_code full = PCMB_CODE_FULL;
    check_all({{2, PCMB_QAM4, full},
               {2, PCMB_QAM64, full},
               {2, PCMB_QAM256, full},
               {3, PCMB_HEX16, full},
               {3, PCMB_QAM16, full},
               {4, PCMB_QAM4, full},
               {4, PCMB_QAM16, full}});
}

BOOST_AUTO_TEST_CASE(partly_precoded_and_bare_modes_equal_exhaustive_search)
{
    check_all({{4, PCMB_QAM16, PCMB_CODE_PARTIAL},
               {4, PCMB_QAM64, PCMB_CODE_PERFECT, {0, 3}},
               {6, PCMB_QAM16, PCMB_CODE_PERFECT, {0, 1, 3, 5}},
               {3, PCMB_HEX8, PCMB_CODE_PARTIAL, {1, 2}},
               {2, PCMB_QAM4, PCMB_CODE_NONE},
               {3, PCMB_HEX64, PCMB_CODE_NONE},
               {8, PCMB_QAM256, PCMB_CODE_NONE, {}, 6}});
}

BOOST_AUTO_TEST_CASE(custom_codes_equal_exhaustive_search)
{
    for (const bool real : {true, false})
        for (const int dim : {2, 3, 5, 7})
            BOOST_TEST_CONTEXT("D = " << dim << (real ? ", real" : ", complex"))
            {
                const auto scheme = custom_scheme(dim, dim < 4 ? PCMB_QAM16 : PCMB_QAM4, real);
                BOOST_TEST(pcmb_scheme_is_real(scheme.get()) == real);
                check_exact(trial(scheme.get(), matrices, 10).send(codewords), 2);
                if (dim == 2)
                    check_exact(trial(scheme.get(), matrices, 10, 2).send(codewords));
            }
}

BOOST_AUTO_TEST_CASE(fewer_streams_and_another_modulation_equal_exhaustive_search)
{
    for (const pcmb_code code : {PCMB_CODE_PERFECT, PCMB_CODE_FULL, PCMB_CODE_NONE})
        for (const int dim : {2, 3, 4})
            for (int streams = 1; streams < dim; streams++)
                BOOST_TEST_CONTEXT(pcmb_code_name(code) << ", " << streams << " of " << dim)
                {
                    const auto scheme = make_scheme(dim, PCMB_QAM64, code);
                    for (const int antennas : {0, dim}) {
                        trial t(scheme.get(), matrices, 8, antennas);
                        t.csi.streams = streams;
                        t.csi.modulation = antennas > 0 ? PCMB_QAM4 : PCMB_QAM16;
                        if (antennas == 0 || streams * dim <= 8)
                            check_exact(t.send(codewords), 3);
                    }
                }
}

BOOST_AUTO_TEST_CASE(loading_that_differs_by_matrix_equals_exhaustive_search)
{
    const std::vector<int32_t> loading{4, 4, 4, 4, 8, 6, 2, 0, 8, 8, 0, 0, 4, 4, 4, 4, 6, 4, 4, 2};
    const auto scheme = make_scheme(4, PCMB_QAM16, PCMB_CODE_LOADING);
    for (const int antennas : {0, 5}) {
        trial t(scheme.get(), loading.size() / 4, 14, antennas);
        t.csi.loading = loading.data();
        check_exact(t.send(83), 3);
    }
}

BOOST_AUTO_TEST_CASE(two_modes_loaded_differently_by_matrix_equal_exhaustive_search)
{
    // The last two have no kernel for mixed sizes: an odd total, and more bits on the weaker mode.
    for (const std::vector<int32_t>& loading :
         std::vector<std::vector<int32_t>>{{2, 2, 4, 0},
                                           {4, 4, 8, 0, 6, 2},
                                           {8, 0, 6, 2},
                                           {8, 4, 6, 6, 6, 6},
                                           {4, 2, 6, 0},
                                           {2, 6, 4, 4, 6, 2}})
        for (const double snr_db : {0, 20}) {
            const auto scheme = make_scheme(2, PCMB_QAM16, PCMB_CODE_LOADING);
            trial t(scheme.get(), loading.size() / 2, snr_db);
            t.csi.loading = loading.data();
            BOOST_TEST_CONTEXT(loading[0] << " and " << loading[1] << " bits at " << snr_db
                                          << " dB")
            check_exact(t.send(83));
        }
}

BOOST_AUTO_TEST_CASE(every_codebook_entry_equals_exhaustive_search)
{
    for (const int dim : {2, 3, 4})
        for (const pcmb_modulation modulation : {PCMB_QAM4, PCMB_QAM16, PCMB_QAM64, PCMB_QAM256})
            BOOST_TEST_CONTEXT("D = " << dim << ", " << pcmb_modulation_name(modulation))
            {
                const setting s{dim, modulation, PCMB_CODE_ADAPTIVE};
                const auto scheme = s.scheme();
                std::vector<int32_t> entries;
                int32_t entry = 0;
                pcmb_csi probe{};
                probe.count = 1;
                probe.code_index = &entry;
                while (pcmb_scheme_codeword_bits(scheme.get(), &probe, nullptr) > 0)
                    entries.push_back(entry++);
                BOOST_REQUIRE(!entries.empty());
                for (const int antennas : {0, 2}) {
                    if (antennas > 0 && (dim > 2 || modulation > PCMB_QAM16))
                        continue;
                    trial t(scheme.get(), entries.size(), s.noisy_snr(), antennas);
                    t.csi.code_index = entries.data();
                    check_exact(t.send(entries.size()),
                                dim == 4 && modulation == PCMB_QAM256 ? 4 : 1);
                }
            }
}

BOOST_AUTO_TEST_CASE(joint_decoding_equals_exhaustive_search)
{
    check_all({{2, PCMB_QAM4},
               {2, PCMB_QAM16},
               {2, PCMB_QAM64, PCMB_CODE_PERFECT, {}, 18},
               {2, PCMB_QAM64, PCMB_CODE_FULL},
               {2, PCMB_QAM256, PCMB_CODE_NONE, {}, 3},
               {3, PCMB_QAM4, PCMB_CODE_PERFECT, {}, 2},
               {3, PCMB_HEX4, PCMB_CODE_PERFECT, {}, 2},
               {4, PCMB_QAM4, PCMB_CODE_FULL},
               {6, PCMB_HEX4, PCMB_CODE_FULL, {}, 3}},
              true);
}

BOOST_AUTO_TEST_CASE(joint_decoding_uses_every_antenna)
{
    const auto scheme = make_scheme(2, PCMB_QAM16);
    for (const int antennas : {3, 16})
        check_exact(trial(scheme.get(), matrices, 4, antennas).send(codewords), 2);
}

// Too large to search exhaustively. But under a diagonal channel the threads are independent.
BOOST_AUTO_TEST_CASE(large_joint_searches_agree_with_thread_detection)
{
    for (const setting& s : {setting{4, PCMB_QAM4}, setting{3, PCMB_HEX16}})
        BOOST_TEST_CONTEXT(s.name())
        {
            const auto scheme = s.scheme();
            trial t(scheme.get(), 3, s.noisy_snr() + 6);
            t.send(5);
            t.joint = true;
            t.csi.H = t.channels.data();
            check_exact(t);
        }
}

BOOST_AUTO_TEST_CASE(joint_decoding_recovers_large_codewords)
{
    for (const setting& s : {setting{4, PCMB_QAM16}, setting{6, PCMB_HEX4}, setting{6, PCMB_HEX64}})
        BOOST_TEST_CONTEXT(s.name())
        {
            const auto scheme = s.scheme();
            trial t(scheme.get(), 3, s.noisy_snr() + 25, s.dim + 1);
            receiver rx(t.send(5));
            BOOST_TEST(rx.hard() == t.bits);
            BOOST_TEST(rx.status == PCMB_OK);
        }
}

BOOST_AUTO_TEST_CASE(the_largest_problems_are_recovered_from_clean_input)
{
    for (const pcmb_modulation modulation : {PCMB_QAM4, PCMB_QAM256})
        for (const int antennas : {0, int{PCMB_MAX_ANTENNAS}}) {
            const auto scheme = custom_scheme(PCMB_MAX_DIM, modulation, false);
            trial t(scheme.get(), 2, 80, antennas);
            receiver rx(t.send(2), {PCMB_FROM_COMBINED, 300, 0, nullptr, nullptr});
            BOOST_CHECK(rx.hard() == t.bits);
            if (antennas > 0)
                continue;
            const auto llrs = rx.soft();
            for (size_t i = 0; i < llrs.size(); i++)
                BOOST_REQUIRE((llrs[i] > 0) == (t.bits[i] == 1));
        }
}

// The first descent goes wrong early here, and only the scouts get out of that within the budget.
BOOST_AUTO_TEST_CASE(the_default_budget_keeps_the_error_rate_of_large_joint_searches)
{
    const auto scheme = make_scheme(4, PCMB_QAM16);
    trial t(scheme.get(), 160, 22, 4);
    const auto bits = receiver(t.send(160)).hard();
    const size_t errors = std::inner_product(bits.begin(), bits.end(), t.bits.begin(), size_t{0},
                                             std::plus<>(), std::not_equal_to<>());
    BOOST_TEST(errors <= bits.size() / 1000);
}

BOOST_AUTO_TEST_CASE(joint_decoding_stays_exact_when_noise_drowns_the_signal)
{
    const auto scheme = make_scheme(3, PCMB_QAM4);
    for (const double snr_db : {0, -15})
        check_exact(trial(scheme.get(), matrices, snr_db, 3).send(matrices));
}

BOOST_AUTO_TEST_CASE(any_input_level_stays_exact)
{
    for (const setting& s : {setting{2, PCMB_QAM16}, setting{4, PCMB_QAM64}, setting{3, PCMB_HEX8}})
        for (const float level : {1e-6F, 1e6F})
            for (const int antennas : {0, 2})
                BOOST_TEST_CONTEXT(s.name() << " at " << level)
                {
                    if (antennas > 0 && s.dim > antennas)
                        continue;
                    const auto scheme = s.scheme();
                    trial t(scheme.get(), matrices, s.noisy_snr(), antennas);
                    for (auto& gain : t.gains)
                        gain *= level;
                    for (auto& entry : t.channels)
                        entry *= level;
                    t.csi.noise *= level * level;
                    check_exact(t.send(matrices));
                }
}

BOOST_AUTO_TEST_CASE(singular_channels_stay_exact)
{
    for (const setting& s : {setting{2, PCMB_QAM4}, setting{2, PCMB_QAM16}, setting{4, PCMB_QAM16},
                             setting{3, PCMB_HEX8}, setting{4, PCMB_QAM4, PCMB_CODE_FULL}})
        BOOST_TEST_CONTEXT(s.name())
        {
            const auto scheme = s.scheme();
            trial t(scheme.get(), 4, s.noisy_snr());
            for (int u = 0; u < s.dim; u++) {
                t.gains[u] *= u == 0 ? 1 : 0;
                t.gains[s.dim + u] *= u == 0 ? 0 : 1;
                t.gains[2 * s.dim + u] *= u == 0 ? 1 : 1e-5F;
                t.gains[3 * s.dim + u] = 0;
            }
            BOOST_TEST(receiver(t.send(8)).status == PCMB_WARN_SINGULAR);
            check_exact(t, 1, s.dim == 2);
            if (s.dim > 2)
                continue;
            trial joint(scheme.get(), 3, s.noisy_snr(), 2);
            const pcmb_complex a(0.3F, -1);
            joint.channels = {a, a * a, 1, a, 0, a, 0, 1, 0, 0, 0, 0};
            BOOST_TEST(receiver(joint.send(6)).status == PCMB_WARN_SINGULAR);
            check_exact(joint, 1, true);
        }
}
