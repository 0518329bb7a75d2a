// SPDX-License-Identifier: GPL-3.0-or-later
#include "matrix.h"
#include "support.h"

#include <pcmb/code.h>

#include <limits>

using namespace test;

namespace
{

const cdouble w = std::polar(1.0, 2 * M_PI / 3);

cvec points_of(pcmb_modulation modulation)
{
    cvec points(1U << pcmb_modulation_bits(modulation));
    pcmb_modulation_points(modulation, points.data());
    return points;
}

cvec encode(const pcmb_scheme* scheme, const cvec& symbols, const pcmb_csi* csi = nullptr)
{
    const auto encoder = own(pcmb_encoder_create(scheme, nullptr), pcmb_encoder_destroy);
    if (csi)
        BOOST_REQUIRE(pcmb_encoder_set_csi(encoder.get(), csi, nullptr) == PCMB_OK);
    const size_t dim = pcmb_scheme_dim(scheme);
    cvec codewords(symbols.size());
    pcmb_encode(encoder.get(), symbols.data(), symbols.size() / (dim * dim), codewords.data());
    return codewords;
}

matrix generator_of(const pcmb_scheme* scheme)
{
    return by_rows(pcmb_scheme_generator(scheme), pcmb_scheme_dim(scheme), pcmb_scheme_dim(scheme));
}

std::string refusal(const pcmb_scheme_config& config)
{
    pcmb_error error{};
    const owned<pcmb_scheme> scheme(pcmb_scheme_create(&config, &error), pcmb_scheme_destroy);
    return scheme ? "accepted" : error.message;
}

} // namespace

BOOST_AUTO_TEST_CASE(constellations_have_unit_energy_and_the_known_least_distance)
{
    // The mean energy at a least distance of 2, and the bit changes per pair of neighbours.
    const double energies[] = {2, 10, 42, 170, 2, 4.3125, 8.75, 35.25};
    const double changes[] = {1, 1, 1, 1, 6. / 5, 18. / 14, 44. / 33, 230. / 163};
    for (int m = PCMB_QAM4; m <= PCMB_HEX64; m++) {
        const cvec points = points_of(static_cast<pcmb_modulation>(m));
        const double least = 2 / std::sqrt(energies[m - 1]);
        cdouble sum = 0;
        double energy = 0;
        double neighbours = 0;
        double changed = 0;
        for (size_t i = 0; i < points.size(); i++) {
            sum += points[i];
            energy += std::norm(points[i]);
            for (size_t j = 0; j < i; j++) {
                const double gap = std::abs(points[i] - points[j]) / least;
                BOOST_REQUIRE(gap > 0.9999);
                neighbours += gap < 1.0001 ? 1 : 0;
                changed += gap < 1.0001 ? __builtin_popcountl(i ^ j) : 0;
            }
        }
        BOOST_CHECK_SMALL(std::abs(sum), 1e-5);
        BOOST_CHECK_CLOSE(energy, points.size(), 1e-4);
        BOOST_CHECK_CLOSE(changed / neighbours, changes[m - 1], 1e-6);
    }
}

BOOST_AUTO_TEST_CASE(sixteen_qam_is_labelled_as_in_ieee_802_11)
{
    const auto scheme = make_scheme(2, PCMB_QAM16);
    const auto mapper = own(pcmb_mapper_create(scheme.get(), nullptr), pcmb_mapper_destroy);
    const std::vector<uint8_t> bits = {0, 0, 0, 1, 0, 1, 1, 1, 1, 1, 1, 0, 1, 0, 0, 0};
    const cvec levels = {{-3, -1}, {-1, 1}, {1, 3}, {3, -3}};
    cvec symbols(4);
    pcmb_map(mapper.get(), bits.data(), 1, symbols.data());
    for (size_t i = 0; i < 4; i++)
        BOOST_CHECK_SMALL(std::abs(symbols[i] * std::sqrt(10.0F) - levels[i]), 1e-5F);
}

BOOST_AUTO_TEST_CASE(mapper_reads_labels_most_significant_bit_first)
{
    std::mt19937 random(1);
    for (int m = PCMB_QAM4; m <= PCMB_HEX64; m++) {
        const auto modulation = static_cast<pcmb_modulation>(m);
        const auto scheme = make_scheme(3, modulation);
        const auto mapper = own(pcmb_mapper_create(scheme.get(), nullptr), pcmb_mapper_destroy);
        const size_t width = pcmb_modulation_bits(modulation);
        const size_t count = 70;
        const auto bits = random_bits(random, count * 9 * width);
        const cvec points = points_of(modulation);
        cvec symbols(count * 9);
        pcmb_map(mapper.get(), bits.data(), count, symbols.data());
        for (size_t i = 0; i < symbols.size(); i++) {
            size_t label = 0;
            for (size_t b = 0; b < width; b++)
                label = 2 * label + bits[i * width + b];
            BOOST_REQUIRE(symbols[i] == points[label]);
        }
    }
}

BOOST_AUTO_TEST_CASE(generators_are_unitary)
{
    for (const auto code : {PCMB_CODE_PERFECT, PCMB_CODE_ROTATION, PCMB_CODE_FULL,
                            PCMB_CODE_PARTIAL, PCMB_CODE_NONE}) {
        for (int dim = 2; dim <= 8; dim++) {
            if (code == PCMB_CODE_PERFECT && (dim == 5 || dim > 6))
                continue;
            const matrix G = generator_of(make_scheme(dim, PCMB_QAM4, code).get());
            BOOST_CHECK_SMALL(distance(G * adjoint(G), matrix(dim, dim, 1)), 3e-7);
        }
    }
}

BOOST_AUTO_TEST_CASE(squared_determinants_are_whole_multiples_of_the_least)
{
    std::mt19937 random(2);
    const std::pair<int, double> codes[] = {{2, 5}, {3, 49}, {4, 1125}, {6, 64 * 16807}};
    for (const auto& [dim, inverse_least] : codes) {
        const auto scheme = make_scheme(dim, PCMB_QAM4);
        const cdouble unit = dim % 3 == 0 ? w : cdouble(0, 1);
        int resolved = 0;
        for (int trial = 0; trial < 400; trial++) {
            cvec symbols(static_cast<size_t>(dim) * dim);
            for (int i = 0; i <= trial % 4; i++)
                symbols[random() % symbols.size()] = std::pow(unit, random() % 4);
            const double size =
                invert(by_slots(encode(scheme.get(), symbols).data(), dim, dim)).second;
            const double multiple = size * size * inverse_least;
            BOOST_REQUIRE(multiple > 0.999);
            // Larger ones are lost in the rounding of floats.
            if (multiple < 2e4) {
                BOOST_CHECK_SMALL(multiple - std::round(multiple), 0.03);
                resolved++;
            }
        }
        BOOST_CHECK(resolved > 40);
    }
}

BOOST_AUTO_TEST_CASE(codewords_follow_the_papers_sum_over_threads_at_every_length)
{
    std::mt19937 random(3);
    const std::pair<int, cdouble> codes[] = {{2, {0, 1}}, {3, w}, {4, {0, 1}}, {6, -w}};
    for (const auto& [dim, g] : codes) {
        const auto scheme = make_scheme(dim, PCMB_QAM4);
        matrix shift(dim, dim);
        for (int r = 0; r < dim; r++)
            shift(r, (r + 1) % dim) = r + 1 < dim ? 1 : g;
        for (size_t count = 1; count <= 35; count++) {
            const cvec symbols = gaussians(random, count * dim * dim);
            const cvec codewords = encode(scheme.get(), symbols);
            for (size_t i = 0; i < count; i++) {
                const matrix threads =
                    generator_of(scheme.get()) * by_slots(symbols.data(), dim, dim, i);
                matrix Z(dim, dim);
                matrix power(dim, dim, 1);
                for (int v = 0; v < dim; v++, power = power * shift)
                    for (int r = 0; r < dim; r++)
                        for (int t = 0; t < dim; t++)
                            Z(r, t) += threads(r, v) * power(r, t);
                BOOST_REQUIRE_SMALL(distance(Z, by_slots(codewords.data(), dim, dim, i)), 2e-6);
            }
        }
    }
}

BOOST_AUTO_TEST_CASE(splitting_a_codeword_gives_its_threads_in_every_code)
{
    std::mt19937 random(4);
    const owned<pcmb_scheme> schemes[] = {
        make_scheme(2, PCMB_QAM4),
        make_scheme(4, PCMB_QAM4),
        make_scheme(6, PCMB_HEX4),
        make_scheme(7, PCMB_QAM4, PCMB_CODE_ROTATION),
        make_scheme(4, PCMB_QAM4, PCMB_CODE_FULL),
        make_scheme(4, PCMB_QAM4, PCMB_CODE_PERFECT, {3, 0}),
        make_scheme(6, PCMB_QAM4, PCMB_CODE_PERFECT, {0, 1, 4, 5})};
    for (const auto& scheme : schemes) {
        const int dim = pcmb_scheme_dim(scheme.get());
        const size_t count = 21;
        const cvec symbols = gaussians(random, count * dim * dim);
        const auto splitter =
            own(pcmb_splitter_create(scheme.get(), nullptr), pcmb_splitter_destroy);
        cvec threads(symbols.size());
        pcmb_split(splitter.get(), encode(scheme.get(), symbols).data(), count, threads.data());
        for (size_t i = 0; i < count; i++)
            BOOST_CHECK_SMALL(
                distance(generator_of(scheme.get()) * by_slots(symbols.data(), dim, dim, i),
                         by_slots(threads.data(), dim, dim, i)),
                2e-6);
    }
}

BOOST_AUTO_TEST_CASE(a_smaller_perfect_code_fills_its_modes_with_its_own_codewords)
{
    std::mt19937 random(5);
    const cvec x = gaussians(random, 16);
    const cvec Z = encode(make_scheme(4, PCMB_QAM4, PCMB_CODE_PERFECT, {0, 2}).get(), x);
    const cvec golden = encode(make_scheme(2, PCMB_QAM4).get(),
                               {x[0], x[2], x[4], x[6], x[8], x[10], x[12], x[14]});
    for (size_t i = 0; i < 16; i++)
        BOOST_CHECK_SMALL(std::abs(Z[i] - (i % 2 == 0 ? golden[i / 2] : x[i])), 1e-6F);
}

BOOST_AUTO_TEST_CASE(threads_are_real_where_the_generator_and_the_symbols_allow)
{
    for (const int dim : {2, 3, 4})
        BOOST_CHECK(pcmb_scheme_is_real(make_scheme(dim, PCMB_QAM16).get()));
    BOOST_CHECK(pcmb_scheme_is_real(make_scheme(6, PCMB_QAM4, PCMB_CODE_ROTATION).get()));
    BOOST_CHECK(!pcmb_scheme_is_real(make_scheme(6, PCMB_QAM4).get()));
    BOOST_CHECK(!pcmb_scheme_is_real(make_scheme(3, PCMB_HEX4).get()));
    BOOST_CHECK(!pcmb_scheme_is_real(make_scheme(2, PCMB_QAM4, PCMB_CODE_FULL).get()));

    const cvec turned = {{0, 0.6F}, {0, 0.8F}, -0.8F, 0.6F};
    pcmb_scheme_config config{};
    config.dim = 2;
    config.modulation = PCMB_QAM4;
    config.generator = turned.data();
    const auto custom = own(pcmb_scheme_create(&config, nullptr), pcmb_scheme_destroy);
    BOOST_CHECK(pcmb_scheme_is_real(custom.get()));
    BOOST_CHECK(pcmb_scheme_describe(custom.get()).code == PCMB_CODE_CUSTOM);
}

BOOST_AUTO_TEST_CASE(overrides_change_the_bits_and_keep_the_total_power)
{
    std::mt19937 random(6);
    const auto scheme = make_scheme(4, PCMB_QAM16);
    const auto mapper = own(pcmb_mapper_create(scheme.get(), nullptr), pcmb_mapper_destroy);
    const int32_t loading[] = {8, 4, 0, 0, 4, 4, 2, 2, 6, 4, 2, 0};
    pcmb_csi states[3] = {};
    states[0].modulation = PCMB_QAM64;
    states[1].streams = 3;
    states[2].loading = loading;
    const int expected_bits[] = {96, 48, 48};
    for (int i = 0; i < 3; i++) {
        states[i].count = 3;
        BOOST_REQUIRE(pcmb_mapper_set_csi(mapper.get(), &states[i], nullptr) == PCMB_OK);
        BOOST_REQUIRE_EQUAL(pcmb_mapper_codeword_bits(mapper.get()), expected_bits[i]);
        const size_t count = 3000;
        cvec symbols(count * 16);
        pcmb_map(mapper.get(), random_bits(random, count * expected_bits[i]).data(), count,
                 symbols.data());
        const cvec codewords = encode(scheme.get(), symbols, &states[i]);
        double energy = 0;
        for (size_t j = 0; j < codewords.size(); j++) {
            energy += std::norm(codewords[j]);
            if ((i == 1 && j % 4 == 3) || (i == 2 && loading[j / 16 % 3 * 4 + j % 4] == 0))
                BOOST_REQUIRE(codewords[j] == 0.0F);
        }
        BOOST_CHECK_CLOSE(energy, codewords.size(), 2);
    }
}

BOOST_AUTO_TEST_CASE(a_bad_override_is_named_and_leaves_the_schemes_own_code)
{
    const auto scheme = make_scheme(2, PCMB_QAM16);
    const auto mapper = own(pcmb_mapper_create(scheme.get(), nullptr), pcmb_mapper_destroy);
    const int32_t uneven[] = {4, 4, 6, 4};
    pcmb_csi csi{};
    csi.count = 2;
    csi.streams = 1;
    BOOST_CHECK(pcmb_mapper_set_csi(mapper.get(), &csi, nullptr) == PCMB_OK);
    csi.loading = uneven;
    pcmb_error error{};
    BOOST_CHECK(pcmb_mapper_set_csi(mapper.get(), &csi, &error) == PCMB_ERROR_ARGUMENT);
    BOOST_CHECK(mentions(error, "matrix 1 has 10"));
    BOOST_CHECK_EQUAL(pcmb_mapper_codeword_bits(mapper.get()), 16);
}

BOOST_AUTO_TEST_CASE(samples_that_are_not_finite_count_as_zero)
{
    const auto scheme = make_scheme(2, PCMB_QAM4);
    const auto encoder = own(pcmb_encoder_create(scheme.get(), nullptr), pcmb_encoder_destroy);
    const cvec symbols = {
        {std::nanf(""), 1}, {std::numeric_limits<float>::infinity(), 0}, 3e38F, 1};
    cvec codeword(4);
    BOOST_CHECK(pcmb_encode(encoder.get(), symbols.data(), 1, codeword.data()) ==
                PCMB_WARN_NOT_FINITE);
    BOOST_CHECK(codeword == encode(scheme.get(), {{0, 1}, 0, 0, 1}));
}

BOOST_AUTO_TEST_CASE(impossible_schemes_are_refused_with_their_cause)
{
    const int twice[] = {1, 1};
    const cvec large = {2, 0, 0, 2};
    const auto check = [](const std::string& cause, auto change) {
        pcmb_scheme_config config{};
        config.dim = 2;
        config.modulation = PCMB_QAM4;
        change(config);
        const std::string message = refusal(config);
        BOOST_CHECK_MESSAGE(message.find(cause) != std::string::npos, message);
    };
    check("from 2 to 8, not 9", [](auto& c) { c.dim = 9; });
    check("2, 3, 4 and 6, not 5", [](auto& c) { c.dim = 5; });
    check("no modulation", [](auto& c) { c.modulation = PCMB_MOD_UNSET; });
    check("modulus 1, not 2", [](auto& c) { c.g = 2; });
    check("needs a generator", [](auto& c) { c.code = PCMB_CODE_CUSTOM; });
    check("multiply it by 0.5", [&](auto& c) { c.generator = large.data(); });
    check("mode 1 twice", [&](auto& c) { c.modes = twice, c.mode_count = 2; });
    check("needs beamforming", [](auto& c) { c.code = PCMB_CODE_LOADING, c.open_loop = true; });
}

BOOST_AUTO_TEST_CASE(modulations_are_read_as_people_type_them)
{
    const std::pair<const char*, pcmb_modulation> names[] = {
        {"16QAM", PCMB_QAM16}, {"16-qam", PCMB_QAM16}, {"QPSK", PCMB_QAM4}, {"hex_8", PCMB_HEX8}};
    pcmb_modulation found = PCMB_MOD_UNSET;
    for (const auto& [name, modulation] : names) {
        BOOST_CHECK(pcmb_modulation_parse(name, &found, nullptr) == PCMB_OK);
        BOOST_CHECK(found == modulation);
    }
    BOOST_CHECK(pcmb_modulation_parse("qam32", &found, nullptr) == PCMB_ERROR_ARGUMENT);
}
