// SPDX-License-Identifier: GPL-3.0-or-later
#include "matrix.h"
#include "support.h"

#include <pcmb/channel.h>
#include <pcmb/random.h>

#include <cstring>

using namespace test;

namespace
{

struct draws {
    cvec storage;
    pcmb_csi csi{};

    draws(const pcmb_fading_config& config, uint64_t first, size_t count)
        : storage(3 * count * config.n_rx * config.n_tx)
    {
        const auto fading = own(pcmb_fading_create(&config, nullptr), pcmb_fading_destroy);
        pcmb_fading_draw(fading.get(), first, count, storage.data(), &csi);
    }
};

pcmb_fading_config rayleigh()
{
    pcmb_fading_config config{};
    config.n_rx = 3;
    config.n_tx = 2;
    config.seed = 7;
    return config;
}

/** The mean of a[i * step] times the conjugate of b[i * step]. */
cdouble moment(const pcmb_complex* a, const pcmb_complex* b, size_t count, size_t step = 1)
{
    cdouble sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += a[i * step] * std::conj(b[i * step]);
    return sum / static_cast<double>(count);
}

} // namespace

BOOST_AUTO_TEST_CASE(noise_is_white_circular_and_gaussian_into_the_tail)
{
    const size_t count = 4000000;
    const double root = std::sqrt(count);
    cvec noise(count + 16);
    pcmb_random_add_noise(pcmb_random_key(1, 0), 0, noise.size(), 2, noise.data());
    BOOST_CHECK_SMALL(moment(noise.data(), noise.data(), count).real() - 2, 8 / root);
    for (const int lag : {1, 2, 16})
        BOOST_CHECK_SMALL(std::abs(moment(noise.data(), noise.data() + lag, count)), 8 / root);
    for (const double level : {-4.0, -1.0, 0.0, 0.3, 2.0, 4.0}) {
        const double expected = count * 0.5 * std::erfc(level / std::sqrt(2));
        for (const pcmb_complex turn :
             {pcmb_complex(1), pcmb_complex(0, 1), std::polar(1.F, 0.6F)}) {
            const auto above =
                std::count_if(noise.begin(), noise.begin() + count,
                              [&](pcmb_complex z) { return (z * turn).real() > level; });
            BOOST_CHECK_SMALL(above - expected, 4 * std::sqrt(expected * (1 - expected / count)));
        }
    }
}

BOOST_AUTO_TEST_CASE(random_values_are_the_same_from_any_position_and_on_every_instruction_set)
{
    // The first output of SplitMix64 from the state 0.
    BOOST_CHECK_EQUAL(pcmb_random_word(0, 0), 0xe220a8397b1dcdafU);

    const uint64_t start = (1ULL << 32U) - 50;
    cvec whole(200);
    cvec pieces(200);
    std::vector<uint8_t> bits(200);
    pcmb_random_add_noise(5, start, whole.size(), 1, whole.data());
    for (size_t done = 0, piece = 1; done < whole.size(); done += piece, piece += 3) {
        piece = std::min(piece, whole.size() - done);
        pcmb_random_add_noise(5, start + done, piece, 1, pieces.data() + done);
        pcmb_random_bits(5, start + done, piece, bits.data() + done);
    }
    BOOST_CHECK(whole == pieces);
    uint64_t digest = 0;
    for (size_t i = 0; i < whole.size(); i++) {
        BOOST_REQUIRE_EQUAL(bits[i],
                            pcmb_random_word(5, (start + i) / 64) >> (start + i) % 64 & 1U);
        uint64_t pattern = 0;
        std::memcpy(&pattern, &whole[i], sizeof pattern);
        digest = pcmb_random_word(digest, pattern);
    }
    BOOST_CHECK_EQUAL(digest, 9101201922536508343U);
}

BOOST_AUTO_TEST_CASE(fading_has_the_asked_mean_correlation_and_knowledge)
{
    pcmb_fading_config config = rayleigh();
    config.rician_k = 3;
    config.rx_correlation = 0.7;
    config.tx_correlation = 0.4;
    config.tx_staleness = 0.2;
    config.tx_error = 0.1;
    config.rx_error = 0.05;
    const size_t count = 100000;
    const draws d(config, 0, count);
    for (int i = 0; i < 6; i++) {
        const double scatter = std::pow(0.7, i / 2) * std::pow(0.4, i % 2);
        BOOST_CHECK_SMALL(
            std::abs(moment(d.csi.H, d.csi.H + i, count, 6) - (0.75 + 0.25 * scatter)), 0.01);
    }
    BOOST_CHECK_SMALL(std::abs(moment(d.csi.H, d.csi.H_tx, 6 * count) - (0.75 + 0.25 * 0.8)), 0.01);
    BOOST_CHECK_SMALL(std::abs(moment(d.csi.H_tx, d.csi.H_tx, 6 * count) - 1.1), 0.01);
    BOOST_CHECK_SMALL(std::abs(moment(d.csi.H_rx, d.csi.H_rx, 6 * count) - 1.05), 0.01);
}

BOOST_AUTO_TEST_CASE(doppler_fading_follows_clarkes_autocorrelation)
{
    pcmb_fading_config config = rayleigh();
    config.doppler = 0.01;
    const size_t count = 60000;
    const draws d(config, 0, count + 100);
    for (const std::ptrdiff_t lag : {0, 10, 38, 60, 100})
        BOOST_CHECK_SMALL(std::abs(moment(d.csi.H, d.csi.H + 6 * lag, 6 * count) -
                                   std::cyl_bessel_j(0, 2 * M_PI * 0.01 * lag)),
                          0.04);
    BOOST_CHECK_SMALL(std::abs(moment(d.csi.H, d.csi.H + 1, count, 6)), 0.1);
}

BOOST_AUTO_TEST_CASE(a_draw_depends_on_its_number_alone)
{
    for (const double doppler : {0.0, 0.02}) {
        pcmb_fading_config config = rayleigh();
        config.doppler = doppler;
        config.tx_delay = 5;
        const draws all(config, 0, 100);
        const draws part(config, 41, 30);
        BOOST_CHECK(std::equal(part.csi.H, part.csi.H + 180, all.csi.H + 246));
        BOOST_CHECK(std::equal(part.csi.H_tx, part.csi.H_tx + 180, all.csi.H + 216));
        config.seed++;
        BOOST_CHECK(draws(config, 0, 1).csi.H[0] != all.csi.H[0]);
    }
}

BOOST_AUTO_TEST_CASE(a_replay_wraps_and_is_not_rescaled)
{
    std::mt19937 random(1);
    cvec measured = gaussians(random, 18);
    measured[0] = 1000;
    pcmb_fading_config config = rayleigh();
    config.replay = measured.data();
    config.replay_count = 3;
    config.tx_delay = 1;
    const draws d(config, 0, 7);
    for (size_t i = 0; i < 42; i++) {
        BOOST_CHECK(d.csi.H[i] == measured[i % 18]);
        BOOST_CHECK(d.csi.H_tx[i] == measured[(i + 12) % 18]);
    }
    config.doppler = 0.1;
    pcmb_error error{};
    BOOST_CHECK(!pcmb_fading_create(&config, &error));
    BOOST_CHECK(mentions(error, "as it stands"));
}

BOOST_AUTO_TEST_CASE(channel_applies_each_matrix_in_turn_and_noise_of_the_given_power)
{
    std::mt19937 random(2);
    const auto scheme = make_scheme(2, PCMB_QAM4);
    const auto channel =
        own(pcmb_channel_create(scheme.get(), 3, 2, 1, nullptr), pcmb_channel_destroy);
    const size_t count = 20000;
    const cvec sent = gaussians(random, count * 4);
    draws d(rayleigh(), 0, 19);
    d.csi.noise = 0.01F;
    cvec whole(count * 6);
    BOOST_REQUIRE(pcmb_channel_set_csi(channel.get(), &d.csi, nullptr) == PCMB_OK);
    pcmb_channel_apply(channel.get(), sent.data(), count, whole.data());
    double energy = 0;
    for (size_t i = 0; i < count; i++) {
        const matrix clean = by_rows(d.csi.H, 3, 2, i % 19) * by_slots(sent.data(), 2, 2, i);
        const matrix noisy = by_slots(whole.data(), 3, 2, i);
        for (size_t j = 0; j < 6; j++)
            energy += std::norm(noisy.entries[j] - clean.entries[j]);
    }
    BOOST_CHECK_CLOSE(energy / whole.size(), 0.01, 1.2);

    cvec pieces(whole.size());
    pcmb_channel_set_csi(channel.get(), &d.csi, nullptr);
    pcmb_channel_seek(channel.get(), 0);
    for (size_t done = 0, piece = 0; done < count; done += piece) {
        piece = std::min<size_t>(random() % 40, count - done);
        pcmb_channel_apply(channel.get(), &sent[done * 4], piece, &pieces[done * 6]);
    }
    BOOST_CHECK(pieces == whole);
}

BOOST_AUTO_TEST_CASE(staleness_is_one_less_the_correlation_of_the_draws)
{
    const cvec capture = [] {
        pcmb_fading_config slow = rayleigh();
        slow.doppler = 0.01;
        return draws(slow, 0, 3000).storage;
    }();
    std::vector<pcmb_fading_config> models(7, rayleigh());
    models[1].tx_staleness = 0.3;
    models[2].tx_error = 0.5;
    models[3].tx_delay = models[4].tx_delay = models[5].tx_delay = models[6].tx_delay = 10;
    models[4].doppler = 0.02;
    models[5].rician_k = 3;
    models[5].tx_error = 0.2;
    models[6].replay = capture.data();
    models[6].replay_count = 3000;
    models[6].tx_staleness = 0.2;
    for (const pcmb_fading_config& model : models) {
        const size_t count = 6000;
        const draws drawn(model, 0, count);
        const pcmb_complex* H = drawn.csi.H;
        const pcmb_complex* known = drawn.csi.H_tx != nullptr ? drawn.csi.H_tx : H;
        const double correlation =
            std::abs(moment(H, known, 6 * count) /
                     std::sqrt(moment(H, H, 6 * count) * moment(known, known, 6 * count)));
        BOOST_TEST(std::abs(drawn.csi.staleness - (1 - correlation)) < 0.03,
                   "model " << &model - models.data() << " has " << drawn.csi.staleness);
    }
}
