// SPDX-License-Identifier: GPL-3.0-or-later
// Exhaustive search in double precision, for any linear code and channel.
#pragma once

#include "support.h"

#include <algorithm>
#include <array>
#include <limits>
#include <numeric>

namespace test
{

/** What is chosen as one: an axis of a QAM symbol, or a whole HEX symbol. */
struct choice {
    int first_bit = 0;
    int bits = 0;
    std::vector<int> columns;                  ///< of the real basis; one or two
    std::vector<std::array<double, 2>> values; ///< by label
};

/** The metric |y - B x|^2, less |y|^2, as x^T gram x - 2 x^T matched. */
struct quadratic {
    std::vector<std::vector<double>> gram;
    std::vector<double> matched;
};

class exhaustive_search
{
public:
    /** Fills `differences` with the metric of 0 less that of 1, for the choices' bits. */
    static void run(const quadratic& form, const std::vector<choice>& choices,
                    std::vector<double>& differences)
    {
        exhaustive_search search(form, choices);
        search.visit(0, 0);
        for (size_t c = 0; c < choices.size(); c++)
            for (int k = 0; k < choices[c].bits; k++) {
                std::array<double, 2> least{none, none};
                for (size_t label = 0; label < choices[c].values.size(); label++) {
                    double& side = least.at((label >> (choices[c].bits - 1 - k)) & 1U);
                    side = std::min(side, search.d_least[c][label]);
                }
                differences.at(choices[c].first_bit + k) = least[0] - least[1];
            }
    }

private:
    static constexpr double none = std::numeric_limits<double>::infinity();

    exhaustive_search(const quadratic& form, const std::vector<choice>& choices)
        : d_form(form), d_choices(choices), d_x(form.matched.size())
    {
        for (const auto& item : choices)
            d_least.emplace_back(item.values.size(), none);
    }

    double visit(size_t depth, double metric)
    {
        const choice& item = d_choices[depth];
        const int a = item.columns.front();
        const int b = item.columns.back();
        double pull_a = d_form.matched[a];
        double pull_b = d_form.matched[b];
        for (size_t earlier = 0; earlier < depth; earlier++)
            for (const int j : d_choices[earlier].columns) {
                pull_a -= d_form.gram[a][j] * d_x[j];
                pull_b -= d_form.gram[b][j] * d_x[j];
            }
        double best = none;
        for (size_t label = 0; label < item.values.size(); label++) {
            const auto [p, q] = item.values[label];
            d_x[b] = q;
            d_x[a] = p;
            double total = metric + p * (d_form.gram[a][a] * p - 2 * pull_a) +
                           q * (d_form.gram[b][b] * q + 2 * d_form.gram[a][b] * p - 2 * pull_b);
            if (depth + 1 < d_choices.size())
                total = visit(depth + 1, total);
            d_least[depth][label] = std::min(d_least[depth][label], total);
            best = std::min(best, total);
        }
        return best;
    }

    const quadratic& d_form;
    const std::vector<choice>& d_choices;
    std::vector<double> d_x;
    std::vector<std::vector<double>> d_least;
};

/** Adds the choices of a symbol whose real and imaginary parts are `column` and the next. */
inline void add_symbol(std::vector<choice>& choices, pcmb_modulation modulation, int first_bit,
                       int column)
{
    const int bits = pcmb_modulation_bits(modulation);
    cvec points(size_t{1} << bits);
    pcmb_modulation_points(modulation, points.data());
    if (modulation >= PCMB_HEX4) {
        choice symbol{first_bit, bits, {column, column + 1}, {}};
        for (const auto point : points)
            symbol.values.push_back({point.real(), point.imag()});
        choices.push_back(symbol);
        return;
    }
    const int half = bits / 2;
    choice real{first_bit, half, {column}, {}};
    choice imaginary{first_bit + half, half, {column + 1}, {}};
    for (size_t label = 0; label < size_t{1} << half; label++) {
        real.values.push_back({points[label << half].real(), 0});
        imaginary.values.push_back({points[label].imag(), 0});
    }
    choices.push_back(real);
    choices.push_back(imaginary);
}

/** Sets of choices whose columns are orthogonal to all others, found from the numbers alone. */
inline std::vector<std::vector<choice>> independent_parts(const quadratic& form,
                                                          std::vector<choice> rest)
{
    const auto coupled = [&](const choice& one, const choice& other) {
        for (const int i : one.columns)
            for (const int j : other.columns)
                if (std::abs(form.gram[i][j]) > 2e-6 * std::sqrt(form.gram[i][i] * form.gram[j][j]))
                    return true;
        return false;
    };
    std::vector<std::vector<choice>> parts;
    while (!rest.empty()) {
        std::vector<choice> part{rest.back()};
        rest.pop_back();
        for (size_t i = 0; i < part.size(); i++) {
            const auto joined = std::partition(rest.begin(), rest.end(), [&](const choice& other) {
                return !coupled(part[i], other);
            });
            part.insert(part.end(), joined, rest.end());
            rest.erase(joined, rest.end());
        }
        parts.push_back(part);
    }
    return parts;
}

} // namespace test
