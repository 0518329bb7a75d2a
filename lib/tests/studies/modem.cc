// SPDX-License-Identifier: GPL-3.0-or-later
// The measurements of docs/modem-results.md, as CSV. Usage: study_modem [STUDY [CHANNELS]]
#include "core/ideal_ofdm.h"

#include <cstdio>
#include <map>
#include <string>

using namespace test;

namespace
{

constexpr int FRAMES = 5;

using variation = std::function<void(loop_settings&)>;

/** The share of frames lost once the loop has closed, over so many channels. */
double frame_errors(int dim, double snr_db, int channels, const variation& vary)
{
    int delivered = 0;
    for (int seed = 0; seed < channels; seed++) {
        loop_settings s = test_channel(dim, dim, dim, snr_db, seed);
        s.feedback_loss = 0.2;
        vary(s);
        modem_loop loop(s);
        loop.run(1 + static_cast<int>(s.feedback_delay));
        delivered += loop.run(FRAMES);
    }
    return 1 - delivered / (1.0 * FRAMES * channels);
}

void gap(int channels)
{
    std::puts("snr_db,ideal,modem");
    for (int snr_db = 14; snr_db <= 21; snr_db++) {
        int delivered = 0;
        for (int seed = 0; seed < channels; seed++)
            delivered += ideal_deliveries(test_channel(2, 2, 2, snr_db, seed), snr_db, FRAMES);
        std::printf("%d,%.4f,%.4f\n", snr_db, 1 - delivered / (1.0 * FRAMES * channels),
                    frame_errors(2, snr_db, channels, [](auto&) {}));
    }
}

void doppler(int channels)
{
    std::puts("dim,snr_db,doppler_hz,open_loop,closed_delay_0,closed_delay_4,closed_delay_16");
    for (const int dim : {2, 4}) {
        const int snr_db = dim == 2 ? 18 : 19;
        for (const double hz : {0, 5, 10, 20, 30, 50}) {
            std::printf("%d,%d,%g", dim, snr_db, hz);
            for (const int delay : {-1, 0, 4, 16})
                std::printf(",%.4f", frame_errors(dim, snr_db, channels, [&](loop_settings& s) {
                                s.air.conditions.doppler = hz / SAMPLE_RATE;
                                s.feedback_loss = delay < 0 ? 1 : s.feedback_loss;
                                s.feedback_delay = std::max(delay, 0);
                            }));
            std::puts("");
        }
    }
}

/** First transmissions at 30 dB, the open-loop start included. */
void clean(int channels)
{
    std::puts("dim,frames,lost");
    for (const int dim : {2, 4}) {
        const int frames = 20;
        int delivered = 0;
        for (int seed = 0; seed < channels; seed++) {
            loop_settings s = test_channel(dim, dim, dim, 30, seed);
            s.feedback_loss = 0.2;
            delivered += modem_loop(s).run(frames);
        }
        std::printf("%d,%d,%d\n", dim, frames * channels, frames * channels - delivered);
    }
}

} // namespace

int main(int argc, char* argv[])
{
    const std::map<std::string, void (*)(int)> studies = {
        {"gap", gap}, {"doppler", doppler}, {"clean", clean}};
    const auto study = studies.find(argc > 1 ? argv[1] : "");
    const long channels = argc > 2 ? std::strtol(argv[2], nullptr, 10) : 200;
    if (study == studies.end() || channels < 1 || channels > 1000000) {
        std::puts("usage: study_modem gap|doppler|clean [CHANNELS]");
        return 2;
    }
    try {
        study->second(static_cast<int>(channels));
    } catch (const std::exception& failure) {
        std::puts(failure.what());
        return 1;
    }
    return 0;
}
