// SPDX-License-Identifier: GPL-3.0-or-later
// Builds a burst from the words of docs/frame.md, and so pins frame format 1.
#include "matrix.h"
#include "modem_loop.h"
#include "support.h"

#include <pcmb/code.h>

using namespace test;

namespace
{

using bits = std::vector<uint8_t>;

constexpr int N = 64;
constexpr int P = 16;
constexpr int E = 28;
constexpr int L = 96;
constexpr int K = 52;
constexpr int T = 3;
constexpr double LEVEL = 0.18;
constexpr int DELAY[T] = {0, 1, -1};

cdouble turn(double cycles)
{
    return std::polar(1.0, 2 * M_PI * cycles);
}

cdouble known(int k)
{
    return turn(k * k / (4.0 * E));
}

cdouble broadcast(cdouble value, int k, int t)
{
    return value * turn(-1.0 * k * DELAY[t] / N) / std::sqrt(T);
}

void put(bits& to, uint64_t value, int width)
{
    while (width-- > 0)
        to.push_back(value >> width & 1U);
}

uint32_t crc32(const bits& message)
{
    uint32_t crc = ~0U;
    for (size_t i = 0; i < message.size(); i++)
        crc = crc >> 1U ^ ((crc ^ message[i ^ 7U]) & 1U ? 0xedb88320U : 0);
    return ~crc;
}

bits code(const bits& message, pcmb_rate rate, size_t multiple)
{
    const pcmb_bicm_config block{rate, message.size(), multiple, 0};
    bits coded(pcmb_bicm_coded_bits(&block, nullptr));
    pcmb_bicm_encode(
        own(pcmb_bicm_encoder_create(&block, nullptr), pcmb_bicm_encoder_destroy).get(),
        message.data(), 1, coded.data());
    return coded;
}

struct burst_by_the_book {
    std::vector<cdouble> samples[T];
    uint64_t symbols = 0;

    burst_by_the_book()
    {
        for (int t = 0; t < T; t++) {
            for (int n = 0; n < 2 * L; n++) {
                cdouble sum = 0;
                for (int m = n < L ? -14 : -13; m <= 14; m += 2)
                    sum += m == 0 ? 0 : turn(m * m / 112.0 + m * (n - DELAY[t]) / 32.0);
                samples[t].push_back(LEVEL / std::sqrt(14) * sum);
            }
        }
    }

    /** `value` takes the data subcarrier's index, its k and the antenna. */
    void add_symbol(const std::function<cdouble(int, int, int)>& value)
    {
        const double sign = pcmb_random_word(0, symbols++) & 1U ? 1 : -1;
        for (int t = 0; t < T; t++) {
            for (int n = -P; n < N; n++) {
                cdouble sum = 0;
                for (int k = -E, index = 0; k <= E; k++) {
                    if (std::abs(k) % 14 == 7)
                        sum += broadcast(sign * known(k), k, t) * turn(1.0 * k * n / N);
                    else if (k != 0)
                        sum += value(index++, k, t) * turn(1.0 * k * n / N);
                }
                samples[t].push_back(LEVEL * std::sqrt(T / (2.0 * E)) * sum);
            }
        }
    }

    void add_header(bits header)
    {
        put(header, crc32(header), 24);
        const bits coded = code(header, PCMB_RATE_1_2, 1);
        const auto level = [&](size_t i) {
            return (coded[i % coded.size()] ^ (pcmb_random_word(1, i / 64) >> i % 64 & 1U))
                       ? M_SQRT1_2
                       : -M_SQRT1_2;
        };
        for (size_t s = 0; s < 5; s++)
            add_symbol([&](int index, int k, int t) {
                const size_t i = 2 * (s * K + index);
                return broadcast({level(i), level(i + 1)}, k, t);
            });
    }
};

} // namespace

BOOST_AUTO_TEST_CASE(a_burst_is_what_the_manual_says)
{
    const std::vector<uint8_t> data = {'p', 'e', 'r', 'f', 'e', 'c', 't', ' ', 'c', 'o', 'd', 'e'};
    const auto scheme = make_scheme(2, PCMB_QAM16);
    const auto transmitter =
        own(pcmb_transmitter_create(scheme.get(), T, nullptr, nullptr), pcmb_transmitter_destroy);
    const pcmb_packet packet{data.data(), data.size(),   0xabcd,         0x1234,
                             true,        PCMB_RATE_3_4, PCMB_MOD_UNSET, 0};
    pcmb_burst burst{};
    BOOST_REQUIRE(pcmb_transmit(transmitter.get(), &packet, &burst, nullptr, nullptr) == PCMB_OK);

    bits header;
    const std::pair<int, int> fields[] = {{1, 4},       {T - 1, 4},   {1, 3}, {1, 3}, {0, 3},
                                          {0, 1},       {3, 8},       {1, 3}, {3, 3}, {96, 20},
                                          {0xabcd, 16}, {0x1234, 16}, {1, 1}, {0, 1}, {1, 8},
                                          {0, 8},       {0, 1},       {0, 2}, {0, 3}, {0, 4}};
    for (const auto& [value, width] : fields)
        put(header, value, width);
    burst_by_the_book book;
    book.add_symbol([](int, int k, int t) { return broadcast(known(k), k, t); });
    book.add_header(header);
    for (int j = 0; j < 4; j++)
        book.add_symbol(
            [j](int, int k, int t) { return known(k) * turn(-t * j / 4.0) / std::sqrt(T); });

    bits message = header;
    for (const uint8_t byte : data)
        put(message, byte, 8);
    put(message, crc32(message), 32);
    message.erase(message.begin(), message.begin() + 112);
    for (size_t i = 0; i < message.size(); i++)
        message[i] ^= pcmb_random_word(256 + 1, i / 64) >> (i % 64 ^ 7U) & 1U;
    cvec symbols(size_t{K} * 4);
    cvec Z(symbols.size());
    pcmb_map(own(pcmb_mapper_create(scheme.get(), nullptr), pcmb_mapper_destroy).get(),
             code(message, PCMB_RATE_3_4, size_t{K} * 16).data(), K, symbols.data());
    pcmb_encode(own(pcmb_encoder_create(scheme.get(), nullptr), pcmb_encoder_destroy).get(),
                symbols.data(), K, Z.data());
    for (int slot = 0; slot < 2; slot++)
        book.add_symbol([&](int index, int, int t) {
            const matrix codeword = by_slots(Z.data(), 2, 2, index);
            return (codeword(0, slot) + turn(-1.0 * t / T) * codeword(1, slot)) /
                   std::sqrt(2.0 * T);
        });

    for (int t = 0; t < T; t++) {
        book.samples[t].resize(book.samples[t].size() + 96);
        BOOST_REQUIRE_EQUAL(burst.length, book.samples[t].size());
        for (size_t n = 0; n < burst.length; n++)
            BOOST_REQUIRE_MESSAGE(std::abs(cdouble(burst.samples[t][n]) - book.samples[t][n]) <
                                      1e-5,
                                  "antenna " << t << ", sample " << n);
    }
}
