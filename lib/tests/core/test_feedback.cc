// SPDX-License-Identifier: GPL-3.0-or-later
#include "matrix.h"
#include "modem_loop.h"
#include "support.h"

#include <pcmb/beam.h>

using namespace test;

namespace
{

using bytes = std::vector<uint8_t>;

bytes write(const pcmb_feedback_config& config, int dim, int n_rx, int n_tx, const cvec& H)
{
    const auto codec =
        own(pcmb_feedback_codec_create(&config, nullptr), pcmb_feedback_codec_destroy);
    pcmb_csi csi{};
    csi.count = H.size() / n_rx / n_tx;
    csi.n_rx = n_rx;
    csi.n_tx = n_tx;
    csi.noise = 0.01F;
    csi.H = H.data();
    size_t size = 0;
    const uint8_t* pdu =
        pcmb_feedback_write(codec.get(), make_scheme(dim, PCMB_QAM16, PCMB_CODE_ROTATION).get(),
                            &csi, true, {7, 0x1234, 0x5678}, &size, nullptr);
    BOOST_REQUIRE(pdu);
    return {pdu, pdu + size};
}

/** A link whose reports are kept, and reach the transmitter only when offered. */
struct held_back {
    modem_loop loop;
    std::vector<bytes> reports;

    explicit held_back(int age = 0) : loop(settings(age))
    {
        loop.on_reception = [this](const pcmb_reception& r) {
            reports.emplace_back(r.frame->feedback, r.frame->feedback + r.frame->feedback_bytes);
        };
    }
    static loop_settings settings(int age)
    {
        loop_settings s = test_channel(2, 2, 2, 30, 1);
        s.packet.bytes = 10;
        s.packet.modulation = PCMB_QAM4;
        s.feedback_loss = 1;
        s.transmitter.feedback_age = age;
        return s;
    }
    bool offer(const bytes& pdu) const
    {
        return pcmb_transmitter_offer_feedback(loop.transmitter.get(), pdu.data(), pdu.size(),
                                               nullptr) == PCMB_OK;
    }
    int next_feedback_id()
    {
        BOOST_CHECK_EQUAL(loop.run(1), 1);
        return loop.last_sent.feedback_id;
    }
};

} // namespace

BOOST_AUTO_TEST_CASE(a_report_gives_back_the_svd_to_within_its_quantisation)
{
    std::mt19937 random(1);
    const auto codec =
        own(pcmb_feedback_codec_create(nullptr, nullptr), pcmb_feedback_codec_destroy);
    const int shapes[][3] = {{2, 2, 2}, {2, 2, 4}, {3, 4, 3}, {4, 4, 4}, {6, 6, 8}, {2, 3, 16}};
    for (const auto& [dim, n_rx, n_tx] : shapes) {
        for (const int angle_bits : {2, 4, 5, 7}) {
            const size_t count = 20;
            const cvec H = gaussians(random, count * n_rx * n_tx);
            cvec F(count * n_tx * dim);
            std::vector<float> gains(count * dim);
            pcmb_svd(H.data(), count, n_rx, n_tx, dim, F.data(), gains.data(), nullptr);
            const bytes pdu = write({1, angle_bits}, dim, n_rx, n_tx, H);
            const pcmb_feedback* report =
                pcmb_feedback_read(codec.get(), pdu.data(), pdu.size(), nullptr);
            BOOST_REQUIRE(report && report->csi.count == count && report->csi.n_tx == n_tx);
            BOOST_CHECK_CLOSE(report->csi.noise, 0.01, 6);
            const double step = 2 * M_PI / (4 << angle_bits);
            for (size_t k = 0; k < count; k++) {
                const matrix V = by_rows(report->csi.F, n_tx, dim, k);
                BOOST_CHECK_SMALL(distance(adjoint(V) * V, matrix(dim, dim, 1)), 1e-5);
                BOOST_CHECK_SMALL(distance(V, by_rows(F.data(), n_tx, dim, k)),
                                  step * std::sqrt(n_tx) * 0.7);
            }
            for (size_t i = 0; i < gains.size(); i++)
                BOOST_CHECK_SMALL(20 * std::log10(report->csi.gains[i] / gains[i]), 0.2501F);
        }
    }
}

BOOST_AUTO_TEST_CASE(version_1_is_laid_out_as_documented)
{
    // Singular values 2 and 1. The first vector is (cos 30 degrees at 100 degrees, sin 30 degrees).
    const pcmb_complex turn = std::polar(1.0F, static_cast<float>(-100 * M_PI / 180));
    const cvec H = {std::sqrt(3.0F) * turn, 1, -0.5F * turn, std::sqrt(0.75F)};
    // Gains 36 and 48 in 7 bits, phase 17 in 6 and rotation 5 in 4; then zlib's CRC-32 of it all.
    const bytes expected = {'P', 'F',  1,    7,   0x12, 0x34, 0x56, 0x78, 0x11, 0,    1,
                            2,   0x40, 0x22, 100, 0x48, 0xc1, 0x15, 0xb9, 0x64, 0xaf, 0xc1};
    BOOST_CHECK(write({}, 2, 2, 2, H) == expected);
}

BOOST_AUTO_TEST_CASE(the_largest_channel_is_grouped_until_it_fits)
{
    std::mt19937 random(2);
    const bytes pdu = write({1, 7}, 8, 8, 16, gaussians(random, size_t{832} * 8 * 16));
    const auto codec =
        own(pcmb_feedback_codec_create(nullptr, nullptr), pcmb_feedback_codec_destroy);
    const pcmb_feedback* report = pcmb_feedback_read(codec.get(), pdu.data(), pdu.size(), nullptr);
    BOOST_REQUIRE(report);
    BOOST_CHECK_EQUAL(report->grouping, 16);
}

BOOST_AUTO_TEST_CASE(no_report_is_written_that_a_reader_would_refuse)
{
    const auto codec =
        own(pcmb_feedback_codec_create(nullptr, nullptr), pcmb_feedback_codec_destroy);
    const auto scheme = make_scheme(2, PCMB_QAM16);
    const cvec H = {1, 0, 0, 1};
    const auto refusal = [&](int streams, int modulation) {
        pcmb_csi csi{};
        csi.count = 1;
        csi.n_rx = csi.n_tx = 2;
        csi.H = H.data();
        csi.streams = streams;
        csi.modulation = static_cast<pcmb_modulation>(modulation);
        size_t size = 0;
        pcmb_error error{};
        BOOST_CHECK(
            !pcmb_feedback_write(codec.get(), scheme.get(), &csi, true, {1, 0, 0}, &size, &error));
        return error;
    };
    BOOST_CHECK(mentions(refusal(3, PCMB_QAM4), "streams must be"));
    BOOST_CHECK(mentions(refusal(2, PCMB_HEX64 + 1), "no modulation"));
}

BOOST_AUTO_TEST_CASE(cut_corrupt_and_foreign_feedback_is_refused_and_changes_nothing)
{
    held_back link;
    link.loop.run(2);
    BOOST_REQUIRE(link.offer(link.reports[0]));
    const bytes good = link.reports[1];
    for (size_t size = 0; size < good.size(); size++)
        BOOST_CHECK(!link.offer({good.begin(), good.begin() + static_cast<std::ptrdiff_t>(size)}));
    for (size_t bit = 0; bit < 8 * good.size(); bit++) {
        bytes bad = good;
        bad[bit / 8] ^= 1U << bit % 8;
        BOOST_CHECK(!link.offer(bad));
    }
    BOOST_CHECK(!link.offer(write({}, 2, 2, 2, cvec(size_t{52} * 4, 1))));
    BOOST_CHECK_EQUAL(link.next_feedback_id(), 1);
    BOOST_CHECK(link.offer(good));
    BOOST_CHECK_EQUAL(link.next_feedback_id(), 2);
}

BOOST_AUTO_TEST_CASE(replayed_feedback_is_refused_also_after_its_id_comes_round_again)
{
    held_back link;
    link.loop.run(3);
    BOOST_CHECK(link.offer(link.reports[1]));
    BOOST_CHECK(!link.offer(link.reports[1]));
    BOOST_CHECK(!link.offer(link.reports[0]));
    BOOST_CHECK_EQUAL(link.loop.run(PCMB_MAX_BURST_NUMBER), PCMB_MAX_BURST_NUMBER);
    BOOST_CHECK(!link.offer(link.reports[2]));
    BOOST_CHECK_EQUAL(link.next_feedback_id(), 0);
    BOOST_CHECK(link.offer(link.reports[2 + PCMB_MAX_BURST_NUMBER]));
    BOOST_CHECK_EQUAL(link.next_feedback_id(), 3);
}

BOOST_AUTO_TEST_CASE(the_transmitter_returns_to_open_loop_when_feedback_is_too_old)
{
    held_back link(3);
    link.loop.run(2);
    BOOST_REQUIRE(link.offer(link.reports[0]));
    for (const int expected : {1, 1, 0})
        BOOST_CHECK_EQUAL(link.next_feedback_id(), expected);
    BOOST_CHECK(!link.offer(link.reports[1]));
    BOOST_CHECK(link.offer(link.reports[4]));
    pcmb_transmitter_forget(link.loop.transmitter.get());
    BOOST_CHECK_EQUAL(link.next_feedback_id(), 0);
}
