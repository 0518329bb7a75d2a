// SPDX-License-Identifier: GPL-3.0-or-later
// The rate controller's figures in docs/adaptation.md, as CSV.
// Usage: study_rate_control [still|moving|blind|drop [DIM [CODE [CHANNELS]]]]
#include "core/rate_loop.h"

#include <cstdio>
#include <string>

using namespace test;

namespace
{

struct study {
    std::string name;
    int dim;
    pcmb_code code;
    int channels;

    loop_settings link(double snr_db, int channel) const
    {
        loop_settings s = test_channel(dim, dim, dim, snr_db, 100 * std::lround(snr_db) + channel);
        s.scheme.code = code;
        s.feedback_loss = 0.2;
        s.feedback_delay = 2;
        s.air.conditions.doppler = name == "moving" ? 10 / SAMPLE_RATE : 0;
        return s;
    }
};

void goodput(const study& study)
{
    std::puts("snr_db,auto_bits_per_sample,best_fixed,share,worst_channel");
    for (int snr_db = 0; snr_db <= 35; snr_db += 5) {
        comparison mean{0, 0};
        double worst = INFINITY;
        for (int channel = 0; channel < study.channels; channel++) {
            const comparison c = compare_with_fixed(study.link(snr_db, channel),
                                                    snr_db < 10 ? 80 : 200, study.name != "blind");
            mean.automatic += c.automatic / study.channels;
            mean.best_fixed += c.best_fixed / study.channels;
            worst = c.best_fixed > 0 ? std::min(worst, c.automatic / c.best_fixed) : worst;
        }
        std::printf("%d,%.3f,%.3f,%.3f,%.3f\n", snr_db, mean.automatic, mean.best_fixed,
                    mean.automatic / mean.best_fixed, worst);
        std::fflush(stdout);
    }
}

void drop(const study& study)
{
    std::puts("from_db,reports,most_frames_to_recover,share_of_best_fixed_after_20_frames");
    for (const bool reports : {true, false}) {
        for (const int snr_db : {35, 27, 20}) {
            int most = 0;
            comparison total{0, 0};
            for (int channel = 0; channel < study.channels; channel++) {
                loop_settings s = study.link(snr_db, channel);
                const auto [frames, after] = after_drop(s, snr_db - 15, reports);
                s.air.conditions.noise = pcmb_ofdm_noise(study.dim, 0, snr_db - 15);
                most = std::max(most, frames);
                total.automatic += after;
                total.best_fixed += compare_with_fixed(s, 80, reports).best_fixed;
            }
            std::printf("%d,%s,%d,%.3f\n", snr_db, reports ? "yes" : "no", most,
                        total.automatic / total.best_fixed);
        }
    }
}

} // namespace

int main(int argc, char** argv)
try {
    const std::vector<std::string> given(argv + 1, argv + argc);
    std::vector<std::string> args = {"still", "2", "perfect", "4"};
    std::copy_n(given.begin(), std::min(given.size(), args.size()), args.begin());
    study chosen{args[0], std::stoi(args[1]), PCMB_CODE_PERFECT, std::stoi(args[3])};
    pcmb_error error{};
    if (pcmb_code_parse(args[2].c_str(), &chosen.code, &error) != PCMB_OK)
        throw std::runtime_error(error.message);
    if (chosen.name == "drop")
        drop(chosen);
    else if (chosen.name == "still" || chosen.name == "moving" || chosen.name == "blind")
        goodput(chosen);
    else
        throw std::runtime_error("the studies are still, moving, blind and drop");
    return 0;
} catch (const std::exception& error) {
    std::fprintf(stderr, "study_rate_control: %s\n", error.what());
    return 2;
}
