// SPDX-License-Identifier: GPL-3.0-or-later
// Thread and joint detection, against IT++ on the real problems where it applies.
#include "detection.h"

#include <array>

namespace
{

using bench::detection_case;
using bench::detection_input;

struct listed {
    int dim;
    pcmb_modulation modulation;
    double snr_db; ///< for an uncoded BER from 2e-3 to 1e-2
    double soft_target = 0;
    double hard_target = 0;
};

constexpr std::array<listed, 8> MAIN = {{{2, PCMB_QAM4, 13.5, 200, 200},
                                         {2, PCMB_QAM16, 22, 200, 200},
                                         {2, PCMB_QAM64, 28.5, 200, 200},
                                         {2, PCMB_QAM256, 35, 200, 200},
                                         {4, PCMB_QAM4, 12, 100, 100},
                                         {4, PCMB_QAM16, 19.5, 100, 75},
                                         {4, PCMB_QAM64, 26, 100, 20},
                                         {4, PCMB_QAM256, 32.5}}};

constexpr std::array<listed, 8> OTHER_DIMENSIONS = {{{3, PCMB_QAM4, 12},
                                                     {3, PCMB_QAM16, 20.5},
                                                     {3, PCMB_QAM64, 27},
                                                     {3, PCMB_HEX4, 12.5},
                                                     {3, PCMB_HEX16, 20.5},
                                                     {3, PCMB_HEX64, 27},
                                                     {6, PCMB_HEX4, 11.5},
                                                     {6, PCMB_HEX16, 19}}};

constexpr std::array<listed, 2> ROTATED = {{{6, PCMB_QAM4, 11.5}, {6, PCMB_QAM16, 19}}};

constexpr std::array<listed, 5> JOINT = {{{2, PCMB_QAM4, 13.5},
                                          {2, PCMB_QAM16, 22},
                                          {2, PCMB_QAM64, 28.5},
                                          {3, PCMB_HEX4, 12},
                                          {4, PCMB_QAM4, 10.5}}};

detection_case case_of(const listed& entry, bool soft)
{
    detection_case c{entry.dim, entry.modulation, entry.snr_db};
    c.soft = soft;
    return c;
}

std::string name_of(const detection_case& c)
{
    return std::string(c.soft ? "soft" : "hard") + "/d" + std::to_string(c.dim) + "/" +
           pcmb_modulation_name(c.modulation);
}

bench::row described(bench::row row, const detection_input& input, const std::string& note = "")
{
    row.details["snr_db"] = input.settings.snr_db;
    row.details["ber"] = input.ber;
    row.details["searches_cut"] = static_cast<double>(input.searches_cut);
    row.note = note;
    return row;
}

bench::row alone(const detection_case& c)
{
    detection_input input(c);
    return described(bench::compare(input.detection()), input);
}

bench::row against_itpp(const detection_case& c, double target)
{
    detection_input input(c);
    bench::require(input.ber >= 2e-3 && input.ber <= 1e-2,
                   "the BER is " + std::to_string(input.ber) + ", not from 2e-3 to 1e-2");
    bench::row row = bench::compare(input.detection(), "IT++", bench::itpp_detection(input));
    row.target = target;
    return described(row, input);
}

bench::row against_ours(const detection_case& c, const detection_case& rival,
                        const std::string& rival_name, const std::string& note = "")
{
    detection_input input(c);
    detection_input other(rival);
    return described(bench::compare(input.detection(), rival_name, {other.detection()}), input,
                     note);
}

void add_main_rows(const listed& entry, bool soft)
{
    const detection_case c = case_of(entry, soft);
    const double target = soft ? entry.soft_target : entry.hard_target;
    bench::add(name_of(c), [=] { return target > 0 ? against_itpp(c, target) : alone(c); });
    if (target == 0)
        return;

    bench::add("ofdm/" + name_of(c), [=] {
        detection_case rotating = c;
        rotating.matrices = 52;
        detection_case steady = c;
        steady.codewords = rotating.codewords = 4 * rotating.matrices;
        bench::row row = against_ours(rotating, steady, "one channel", "52 channels in rotation");
        row.target = 0.7;
        return row;
    });
    if (c.modulation != PCMB_QAM256 && (c.dim == 2 || c.modulation != PCMB_QAM64))
        bench::add("fpmb/" + name_of(c), [=] {
            detection_case full = c;
            full.code = PCMB_CODE_FULL;
            return against_ours(full, c, "PCMB");
        });
}

void add_worst_row(const std::string& prefix, const detection_case& typical)
{
    bench::add("worst/" + prefix + name_of(typical), [=] {
        detection_case worst = typical;
        worst.snr_db = 0;
        worst.spread_db = 40;
        return against_ours(worst, typical, "typical", "0 dB, condition number 40 dB");
    });
}

void add_rows(bool soft)
{
    for (const listed& entry : MAIN)
        add_main_rows(entry, soft);
    for (const listed& entry : OTHER_DIMENSIONS) {
        const detection_case c = case_of(entry, soft);
        bench::add(name_of(c), [=] { return alone(c); });
    }
    for (const listed& entry : ROTATED) {
        detection_case c = case_of(entry, soft);
        c.code = PCMB_CODE_ROTATION;
        bench::add("rotation/" + name_of(c), [=] { return alone(c); });
    }
    for (const listed& entry : JOINT) {
        detection_case c = case_of(entry, soft);
        c.joint = true;
        c.matrices = 48;
        bench::add("joint/" + name_of(c), [=] { return alone(c); });
        if (c.dim == 2 && c.modulation == PCMB_QAM16)
            add_worst_row("joint/", c);
    }
    for (const listed& entry : {MAIN[1], MAIN[5], MAIN[6], MAIN[7]})
        add_worst_row("", case_of(entry, soft));
    detection_case full = case_of(MAIN[5], soft);
    full.code = PCMB_CODE_FULL;
    add_worst_row("fpmb/", full);
}

const bench::registrar rows([] {
    add_rows(true);
    add_rows(false);
});

} // namespace
