// SPDX-License-Identifier: GPL-3.0-or-later
// Retransmission over a model of the link: a frame a millisecond, and a delayed, lossy way back.
#include "support.h"

#include <pcmb/arq.h>

#include <boost/crc.hpp>

#include <deque>
#include <functional>

namespace
{

using bytes = std::vector<uint8_t>;
using test::own;

constexpr double step = 1e-3;

bytes random_bytes(size_t count)
{
    std::mt19937 random(count);
    bytes data(count);
    for (auto& byte : data)
        byte = random();
    return data;
}

/** Gives a PDU that was edited a right checksum again. */
void reseal(bytes& pdu)
{
    boost::crc_32_type crc;
    crc.process_bytes(pdu.data(), pdu.size() - 4);
    for (size_t i = 0; i < 4; i++)
        pdu[pdu.size() - 1 - i] = crc.checksum() >> 8 * i;
}

struct model {
    enum fate { arrives, damaged, vanishes };

    explicit model(size_t size, int window = 32, uint32_t transfer = 0x12345678)
        : file(random_bytes(size))
    {
        restart_sender(window, transfer);
        restart_receiver();
    }

    void restart_sender(int window, uint32_t transfer)
    {
        const auto count = [](void* self, uint16_t /*sequence*/, bool arrived) {
            static_cast<model*>(self)->outcomes[arrived]++;
        };
        const pcmb_arq_config config{transfer, window, 2 * step, 2, count, this};
        sender = own(pcmb_arq_sender_create(&config, nullptr), pcmb_arq_sender_destroy);
        pushed = 0;
        all_pushed = false;
    }

    void restart_receiver()
    {
        const auto keep = [](void* self, const pcmb_segment* segment) {
            model& link = *static_cast<model*>(self);
            if (std::exchange(link.arriving, segment->transfer) != segment->transfer)
                link.got.clear();
            BOOST_REQUIRE(segment->offset >= link.got.size());
            link.got.resize(segment->offset);
            link.got.insert(link.got.end(), segment->data, segment->data + segment->bytes);
            link.saw_end = segment->last;
        };
        receiver = own(pcmb_arq_receiver_create(keep, this, nullptr), pcmb_arq_receiver_destroy);
        got.clear();
    }

    pcmb_status offer(const bytes& pdu, pcmb_error* error = nullptr)
    {
        return pcmb_arq_offer_ack(sender.get(), ticks * step, pdu.data(), pdu.size(), error);
    }

    void tick()
    {
        ticks++;
        for (; !returning.empty() && returning.front().first <= ticks; returning.pop_front())
            offer(returning.front().second);
        if (!all_pushed && pcmb_arq_has_room(sender.get())) {
            const size_t count = std::min(frame_bytes, file.size() - pushed);
            all_pushed = pushed + count == file.size();
            BOOST_REQUIRE(pcmb_arq_push(sender.get(), count != 0 ? &file[pushed] : nullptr, count,
                                        all_pushed, nullptr) == PCMB_OK);
            pushed += count;
        }
        pcmb_packet packet{};
        if (!pcmb_arq_next(sender.get(), ticks * step, &packet))
            return;
        pcmb_frame_info info{};
        info.transfer = packet.transfer;
        info.sequence = packet.sequence;
        info.last = packet.last;
        info.burst = bursts++ % PCMB_MAX_BURST_NUMBER + 1;
        pcmb_arq_sent(sender.get(), ticks * step, info.burst);

        const fate result = forward(info);
        failures += result != arrives;
        if (result == vanishes)
            return;
        BOOST_REQUIRE(pcmb_arq_receive(receiver.get(), &info,
                                       result == arrives ? packet.data : nullptr, packet.bytes,
                                       nullptr) == PCMB_OK);
        size_t size = 0;
        const uint8_t* ack = pcmb_arq_ack(receiver.get(), &size);
        if (ack == nullptr)
            return;
        acks.emplace_back(ack, ack + size);
        if (backward())
            returning.emplace_back(ticks + delay, acks.back());
    }

    void run(const std::function<void()>& meddle = [] {})
    {
        while (!sent().gave_up && (!all_pushed || sent().unsettled != 0)) {
            tick();
            meddle();
            if (ticks > 1000000)
                BOOST_FAIL("the transfer never ends");
        }
    }

    bool chance(double probability) { return std::bernoulli_distribution(probability)(random); }
    void lose(double frames, double answers)
    {
        forward = [=](auto&) {
            return !chance(frames) ? arrives : chance(0.5) ? damaged : vanishes;
        };
        backward = [=] { return !chance(answers); };
    }
    pcmb_arq_sender_counts sent() const { return pcmb_arq_sender_totals(sender.get()); }
    pcmb_arq_receiver_counts received() const { return pcmb_arq_receiver_totals(receiver.get()); }
    bool whole() const { return got == file && saw_end; }

    bytes file;
    size_t frame_bytes = 10;
    int delay = 5;
    std::function<fate(const pcmb_frame_info&)> forward = [](auto&) { return arrives; };
    std::function<bool()> backward = [] { return true; };

    test::owned<pcmb_arq_sender> sender{nullptr, nullptr};
    test::owned<pcmb_arq_receiver> receiver{nullptr, nullptr};
    std::mt19937 random{1};
    std::deque<std::pair<int, bytes>> returning;
    std::vector<bytes> acks;
    size_t pushed = 0;
    bool all_pushed = false;
    int ticks = 0;
    int bursts = 0;
    size_t failures = 0;
    std::array<size_t, 2> outcomes{};
    uint32_t arriving = 0;
    bytes got;
    bool saw_end = false;
};

} // namespace

BOOST_AUTO_TEST_CASE(files_arrive_whole_at_any_loss_delay_and_window)
{
    for (const int window : {1, 7, int{PCMB_MAX_WINDOW}})
        for (const double loss : {0.0, 0.2, 0.5})
            for (const int delay : {1, 40})
                for (const size_t size : {0, 1, 10, 2005}) {
                    model link(size, window);
                    link.delay = delay;
                    link.lose(loss, loss / 2);
                    link.run([&] { BOOST_REQUIRE(link.sent().unsettled <= window); });
                    BOOST_TEST_REQUIRE(link.whole(), window << " " << loss << " " << size);
                    BOOST_TEST(link.sent().bytes_settled == size);
                }
}

BOOST_AUTO_TEST_CASE(only_lost_frames_are_repeated_and_each_fate_is_told)
{
    model link(50000, 128);
    link.lose(0.2, 0.2);
    link.run();
    BOOST_TEST(link.whole());
    BOOST_TEST(link.received().duplicates <= 3U);
    BOOST_TEST(link.sent().repeats == link.failures + link.received().duplicates);
    BOOST_TEST(link.ticks < link.bursts + 100);
    BOOST_TEST(link.outcomes[0] == link.sent().repeats);
    BOOST_TEST(link.outcomes[1] == 5000U);
    BOOST_TEST(link.received().first_arrivals == 4000.0, boost::test_tools::tolerance(0.03));
    BOOST_TEST(link.sent().round_trip == link.delay * step, boost::test_tools::tolerance(1e-6));
}

BOOST_AUTO_TEST_CASE(replayed_acks_do_no_harm_across_the_sequence_wrap)
{
    model link(70000);
    link.frame_bytes = 1;
    link.lose(0.1, 0.1);
    link.run([&] {
        for (size_t back = 0; !link.acks.empty() && back < 2; back++)
            link.offer(link.acks[back == 0 ? link.random() % link.acks.size()
                                           : link.sent().frames % 65536 % link.acks.size()]);
    });
    BOOST_TEST(link.whole());
    BOOST_TEST(link.received().duplicates < 20U);
}

BOOST_AUTO_TEST_CASE(lost_last_frame_and_lost_final_ack_are_repaired)
{
    model link(95);
    int last_frames = 0;
    link.forward = [&](auto& info) {
        return info.last && ++last_frames <= 2 ? model::vanishes : model::arrives;
    };
    link.backward = [&] { return last_frames != 3 && last_frames != 4; };
    link.run();
    BOOST_TEST(link.whole());
    BOOST_TEST(!link.sent().gave_up);
    BOOST_TEST(last_frames == 5);
}

BOOST_AUTO_TEST_CASE(sender_gives_up_on_silence_and_on_a_frame_that_never_passes)
{
    model unheard(10000);
    unheard.lose(0, 1);
    unheard.run();
    BOOST_TEST((unheard.sent().gave_up && !unheard.sent().answered));
    BOOST_TEST(unheard.ticks * step == 2.0, boost::test_tools::tolerance(0.1));
    BOOST_TEST(unheard.got.size() == 320U);

    model cursed(200);
    cursed.forward = [](auto& info) {
        return info.sequence == 7 ? model::damaged : model::arrives;
    };
    cursed.run();
    BOOST_TEST((cursed.sent().gave_up && cursed.sent().bytes_settled == 70));
    BOOST_TEST(cursed.got.size() == 70U);
    pcmb_arq_flush(cursed.receiver.get());
    BOOST_TEST((cursed.got.size() == 200 && cursed.received().bytes_missing == 10));
}

BOOST_AUTO_TEST_CASE(restarted_receiver_gets_the_rest_and_both_ends_know_what_it_lacks)
{
    for (const int when : {3, 20, 300}) {
        model link(5000);
        link.lose(0.3, 0.1);
        link.run([&] {
            if (link.ticks == when)
                link.restart_receiver();
        });
        const size_t lacking = link.received().bytes_missing;
        BOOST_TEST((link.saw_end && !link.sent().gave_up));
        BOOST_TEST(link.sent().bytes_lacking == lacking);
        BOOST_TEST(lacking + link.received().bytes_delivered == link.file.size());
        BOOST_TEST((when < 300 || lacking > 0));
    }
}

BOOST_AUTO_TEST_CASE(restarted_sender_is_not_fooled_by_the_old_acks)
{
    model link(3000);
    while (link.ticks < 100)
        link.tick();
    const std::vector<bytes> old = link.acks;
    link.restart_sender(32, 0x43215678);
    link.lose(0.3, 0);
    link.run([&] { BOOST_REQUIRE(link.offer(old[link.ticks % old.size()]) < 0); });
    BOOST_TEST(link.whole());
    BOOST_TEST(link.received().transfers == 2U);
}

BOOST_AUTO_TEST_CASE(damaged_forged_and_newer_acks_are_refused)
{
    model link(1000);
    link.backward = [] { return false; };
    while (link.ticks < 5)
        link.tick();
    const bytes good = link.acks.back();
    for (size_t bit = 0; bit < 8 * good.size(); bit++) {
        bytes pdu = good;
        pdu[bit / 8] ^= 1 << bit % 8;
        BOOST_TEST(link.offer(pdu) < 0);
        BOOST_TEST(link.offer({good.begin(), good.begin() + bit / 8}) < 0);
    }
    pcmb_error error{};
    const auto edited = [&](size_t at, size_t size) {
        bytes pdu = good;
        pdu.resize(size);
        pdu[at]++;
        reseal(pdu);
        return link.offer(pdu, &error);
    };
    BOOST_TEST((edited(2, good.size()) < 0 && test::mentions(error, "version 2")));
    BOOST_TEST((edited(13, good.size()) < 0 && test::mentions(error, "never sent")));
    BOOST_TEST((edited(3, 1000) < 0 && test::mentions(error, "1000 bytes")));
    BOOST_TEST(link.sent().unsettled == 5);
    BOOST_TEST((link.offer(good) == PCMB_OK && link.sent().unsettled == 0));
}

BOOST_AUTO_TEST_CASE(holes_are_known_without_retransmission_even_65536_frames_long)
{
    for (const int first_lost : {0, 5}) {
        model link(65600, 0);
        link.frame_bytes = 1;
        link.forward = [&](auto&) {
            const int index = link.bursts - 1 - first_lost;
            return index >= 0 && index < 65536 ? model::vanishes : model::arrives;
        };
        link.run();
        BOOST_TEST(link.acks.empty());
        BOOST_TEST(link.received().bytes_missing == 65536U);
        std::fill_n(link.file.begin() + first_lost, 65536, 0);
        BOOST_TEST(link.whole());
    }
}

BOOST_AUTO_TEST_CASE(next_transfer_waits_for_the_last_and_skipped_bytes_are_a_hole)
{
    model link(25);
    while (!link.all_pushed)
        link.tick();
    BOOST_TEST(!pcmb_arq_has_room(link.sender.get()));
    link.run();
    link.pushed = 4;
    link.all_pushed = false;
    pcmb_arq_skip(link.sender.get(), 4);
    link.run();
    std::fill_n(link.file.begin(), 4, 0);
    BOOST_TEST((link.whole() && link.arriving == 0x12345679));
    BOOST_TEST(link.sent().bytes_lacking == 4U);
}

BOOST_AUTO_TEST_CASE(impossible_settings_and_segments_are_refused)
{
    pcmb_error error{};
    pcmb_arq_config config{};
    config.window = PCMB_MAX_WINDOW + 1;
    BOOST_TEST((!pcmb_arq_sender_create(&config, &error) && test::mentions(error, "1025")));

    model link(1);
    bytes payload(PCMB_MAX_SEGMENT_BYTES + 1, 2);
    BOOST_TEST(pcmb_arq_push(link.sender.get(), payload.data(), payload.size(), false, &error) < 0);
    const pcmb_frame_info info{};
    const auto receive = [&](size_t size) {
        return pcmb_arq_receive(link.receiver.get(), &info, payload.data(), size, &error);
    };
    BOOST_TEST(receive(PCMB_SEGMENT_HEADER_BYTES - 1) == PCMB_ERROR_ARGUMENT);
    BOOST_TEST((receive(100) == PCMB_ERROR_UNSUPPORTED && test::mentions(error, "version 2")));
    payload[0] = 1;
    payload[6] = 4;
    BOOST_TEST(receive(100) == PCMB_ERROR_ARGUMENT);
    BOOST_TEST(link.received().transfers == 0U);
}
