// SPDX-License-Identifier: GPL-3.0-or-later
// The code block as docs/coding.md defines it, and a textbook decoder in double precision.
#pragma once

#include <pcmb/fec.h>
#include <pcmb/random.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <string>
#include <vector>

namespace test
{

using bytes = std::vector<uint8_t>;

struct code_rate {
    pcmb_rate rate;
    std::array<std::string, 2> rows;
    int free_distance;
};

inline const std::vector<code_rate>& code_rates()
{
    static const std::vector<code_rate> rates = {
        {PCMB_RATE_1_2, {"1", "1"}, 10},        {PCMB_RATE_2_3, {"11", "10"}, 6},
        {PCMB_RATE_3_4, {"110", "101"}, 5},     {PCMB_RATE_4_5, {"1111", "1000"}, 4},
        {PCMB_RATE_5_6, {"11010", "10101"}, 4}, {PCMB_RATE_7_8, {"1111010", "1000101"}, 3}};
    return rates;
}

class reference_code
{
public:
    explicit reference_code(const pcmb_bicm_config& config) : d_config(config)
    {
        const auto& rows = code_rates().at(config.rate - PCMB_RATE_1_2).rows;
        for (size_t i = 0; i < 2 * steps(); i++)
            if (rows.at(i % 2)[i / 2 % rows[0].size()] == '1')
                d_order.push_back(i);
        for (size_t i = 2 * steps(); d_order.size() % config.multiple != 0; i++)
            d_order.push_back(i);
        const uint64_t key = pcmb_random_key(config.seed, 0x494c);
        for (size_t i = d_order.size() - 1; i > 0; i--)
            std::swap(d_order[i], d_order[(pcmb_random_word(key, i) >> 32) * (i + 1) >> 32]);
    }

    size_t size() const { return d_order.size(); }

    bytes encode(const bytes& bits) const
    {
        bytes block;
        unsigned window = 0;
        for (size_t t = 0; t < steps(); t++) {
            window = window >> 1 | (t < bits.size() ? bits[t] << 6 : 0);
            block.push_back(outputs(window) & 1);
            block.push_back(outputs(window) >> 1);
        }
        for (size_t i = 0; i < d_config.multiple; i++)
            block.push_back(pcmb_random_word(pcmb_random_key(d_config.seed, 0x5044), i) & 1);
        bytes sent;
        for (const size_t source : d_order)
            sent.push_back(block[source]);
        return sent;
    }

    /** A path pays only for the LLRs that it overrules, so huge ones cost no precision. */
    bytes decode(const std::vector<float>& llrs) const
    {
        std::vector<double> soft(2 * steps() + d_config.multiple);
        for (size_t i = 0; i < size(); i++)
            soft[d_order[i]] = llrs[i];
        std::array<unsigned, 128> sends{};
        for (unsigned window = 0; window < sends.size(); window++)
            sends[window] = outputs(window);

        std::array<double, 64> metrics{};
        std::fill(metrics.begin() + 1, metrics.end(), INFINITY);
        std::vector<std::array<uint8_t, 64>> from_odd(steps());
        for (size_t t = 0; t < steps(); t++) {
            std::array<double, 4> costs{};
            for (unsigned sent = 0; sent < 4; sent++)
                costs[sent] = cost(soft[2 * t], sent & 1) + cost(soft[2 * t + 1], sent >> 1);
            const auto old = metrics;
            for (size_t state = 0; state < 64; state++) {
                const double even = old[2 * state % 64] + costs[sends[2 * state]];
                const double odd = old[2 * state % 64 + 1] + costs[sends[2 * state + 1]];
                from_odd[t][state] = odd < even;
                metrics[state] = std::min(even, odd);
            }
        }
        bytes bits(steps());
        for (size_t t = steps(), state = 0; t-- > 0; state = 2 * state % 64 + from_odd[t][state])
            bits[t] = state >> 5;
        bits.resize(d_config.frame_bits);
        return bits;
    }

    /** The sum of the LLR magnitudes that a frame's code block contradicts. */
    double overruled(const bytes& bits, const std::vector<float>& llrs) const
    {
        const bytes sent = encode(bits);
        double sum = 0;
        for (size_t i = 0; i < size(); i++)
            sum += cost(llrs[i], sent[i]);
        return sum;
    }

private:
    static unsigned outputs(unsigned window)
    {
        return __builtin_parity(window & 0133) | __builtin_parity(window & 0171) << 1;
    }

    static double cost(double llr, unsigned bit) { return std::max(bit != 0 ? -llr : llr, 0.0); }

    size_t steps() const { return d_config.frame_bits + 6; }

    pcmb_bicm_config d_config;
    std::vector<size_t> d_order;
};

} // namespace test
