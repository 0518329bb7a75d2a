// SPDX-License-Identifier: GPL-3.0-or-later
// Detection of the adaptive code against PCMB's, and what the choices cost.
#include "detection.h"

#include <pcmb/adapt.h>
#include <pcmb/beam.h>
#include <pcmb/random.h>
#include <pcmb/rate_control.h>

namespace
{

constexpr size_t CARRIERS = 52;

bench::owned<pcmb_scheme> scheme_of(int dim, pcmb_modulation modulation, pcmb_code code)
{
    pcmb_scheme_config config{};
    config.dim = dim;
    config.modulation = modulation;
    config.code = code;
    return bench::own(pcmb_scheme_create(&config, nullptr), pcmb_scheme_destroy);
}

bench::row detection(const bench::detection_case& perfect)
{
    const auto scheme = scheme_of(perfect.dim, perfect.modulation, PCMB_CODE_ADAPTIVE);
    const auto adapter =
        bench::own(pcmb_adapter_create(scheme.get(), nullptr), pcmb_adapter_destroy);
    bench::detection_case adaptive = perfect;
    adaptive.code = PCMB_CODE_ADAPTIVE;
    adaptive.adapt = [&](pcmb_csi& csi) {
        pcmb_csi modes = csi;
        modes.H = nullptr;
        bench::require(pcmb_adapt(adapter.get(), perfect.soft, &modes, nullptr) == PCMB_OK,
                       "the choice failed");
        csi.code_index = modes.code_index;
    };
    bench::detection_input ours(adaptive);
    bench::detection_input rival(perfect);
    bench::require(ours.ber <= rival.ber, "the adaptive code made more errors than PCMB");
    bench::row row = bench::compare(ours.detection(), "PCMB", {rival.detection()});
    row.target = 0.8;
    row.note = perfect.matrices > 1 ? "52 channels in rotation" : "";
    row.details = {{"snr_db", perfect.snr_db}, {"ber", ours.ber}};
    return row;
}

/** Rayleigh channels' modes at 20 dB: enough states that the branch predictor cannot learn them. */
struct modes {
    static constexpr size_t STATES = 64;

    explicit modes(int size) : dim(size), F(STATES * CARRIERS * dim * dim), gains(F.size() / dim)
    {
        std::vector<pcmb_complex> H(F.size());
        pcmb_random_add_noise(pcmb_random_key(0, 0), 0, H.size(), 1, H.data());
        pcmb_svd(H.data(), STATES * CARRIERS, dim, dim, dim, F.data(), gains.data(), nullptr);
    }

    pcmb_csi state(size_t index) const
    {
        pcmb_csi csi{};
        csi.count = CARRIERS;
        csi.n_tx = dim;
        csi.noise = 0.01F * static_cast<float>(dim);
        csi.F = &F[index * CARRIERS * dim * dim];
        csi.gains = &gains[index * CARRIERS * dim];
        return csi;
    }

    int dim;
    std::vector<pcmb_complex> F;
    std::vector<float> gains;
};

bench::row cost(double work, const std::function<void(size_t)>& choose, double scale,
                const std::string& unit)
{
    const auto all = [&] {
        for (size_t i = 0; i < modes::STATES; i++)
            choose(i);
    };
    bench::row row;
    row.value = scale / bench::rates({{work * modes::STATES, all}}, 0.15)[0];
    row.unit = unit;
    return row;
}

bench::row code_choice(int dim, pcmb_code code)
{
    const modes channels(dim);
    const auto scheme = scheme_of(dim, PCMB_QAM16, code);
    const auto adapter =
        bench::own(pcmb_adapter_create(scheme.get(), nullptr), pcmb_adapter_destroy);
    const auto choose = [&](size_t i) {
        pcmb_csi csi = channels.state(i);
        pcmb_adapt(adapter.get(), true, &csi, nullptr);
        bench::require(csi.code_index || csi.loading, "no choice");
    };
    return cost(CARRIERS, choose, 1e9, "ns/matrix");
}

bench::row rate_choice(int dim)
{
    const modes channels(dim);
    const auto scheme = scheme_of(dim, PCMB_QAM16, PCMB_CODE_PERFECT);
    const auto control = bench::own(pcmb_rate_control_create(scheme.get(), nullptr, nullptr),
                                    pcmb_rate_control_destroy);
    const auto choose = [&](size_t i) {
        const pcmb_feedback report{{}, dim, 1, channels.state(i)};
        pcmb_packet packet{};
        packet.bytes = 1500;
        pcmb_rate_control_choose(control.get(), &report, &packet);
        pcmb_rate_control_observe(control.get(), packet.sequence, i % 16 != 0);
        bench::require(packet.streams > 0, "no choice");
    };
    bench::row row = cost(1, choose, 1e6, "us");
    row.note = "a frame's setting and outcome";
    return row;
}

void add_detection(int dim, pcmb_modulation modulation, double snr_db)
{
    for (const bool soft : {false, true}) {
        for (const size_t matrices : {size_t{1}, CARRIERS}) {
            bench::detection_case c{dim, modulation, snr_db};
            c.soft = soft;
            c.matrices = matrices;
            if (matrices == 1 || modulation == PCMB_QAM16)
                bench::add(std::string("adaptive/") + (matrices > 1 ? "ofdm/" : "") +
                               (soft ? "soft/d" : "hard/d") + std::to_string(dim) + "/" +
                               pcmb_modulation_name(modulation),
                           [c] { return detection(c); });
        }
    }
}

const bench::registrar rows([] {
    add_detection(2, PCMB_QAM4, 13.5);
    add_detection(2, PCMB_QAM16, 22);
    add_detection(2, PCMB_QAM64, 28.5);
    add_detection(4, PCMB_QAM4, 12);
    add_detection(4, PCMB_QAM16, 19.5);
    add_detection(4, PCMB_QAM64, 26);
    for (const int dim : {2, 4}) {
        const std::string size = "/d" + std::to_string(dim);
        bench::add("choice/adaptive" + size, [=] { return code_choice(dim, PCMB_CODE_ADAPTIVE); });
        bench::add("choice/loading" + size, [=] { return code_choice(dim, PCMB_CODE_LOADING); });
        bench::add("choice/auto" + size, [=] { return rate_choice(dim); });
    }
});

} // namespace
