// SPDX-License-Identifier: GPL-3.0-or-later
// What the core tests share: owned handles, schemes and seeded data from outside the library.
#pragma once

#include <boost/test/unit_test.hpp>

#include <pcmb/scheme.h>

#include <memory>
#include <random>
#include <string>
#include <vector>

namespace test
{

using cvec = std::vector<pcmb_complex>;

template <typename T>
using owned = std::unique_ptr<T, void (*)(T*)>;

/** Owns what a create function returned, which must not be null. */
template <typename T>
owned<T> own(T* handle, void (*destroy)(T*))
{
    BOOST_REQUIRE(handle != nullptr);
    return {handle, destroy};
}

inline owned<pcmb_scheme> make_scheme(int dim, pcmb_modulation modulation,
                                      pcmb_code code = PCMB_CODE_PERFECT,
                                      const std::vector<int>& modes = {})
{
    pcmb_scheme_config config{};
    config.dim = dim;
    config.modulation = modulation;
    config.code = code;
    config.modes = modes.data();
    config.mode_count = static_cast<int>(modes.size());
    return own(pcmb_scheme_create(&config, nullptr), pcmb_scheme_destroy);
}

/** Circular Gaussian values of unit power. */
inline cvec gaussians(std::mt19937& random, size_t count)
{
    std::normal_distribution<float> normal(0, std::sqrt(0.5F));
    cvec values(count);
    for (auto& value : values)
        value = {normal(random), normal(random)};
    return values;
}

inline std::vector<uint8_t> random_bits(std::mt19937& random, size_t count)
{
    std::vector<uint8_t> bits(count);
    for (auto& bit : bits)
        bit = random() & 1U;
    return bits;
}

inline bool mentions(const pcmb_error& error, const std::string& text)
{
    return std::string(error.message).find(text) != std::string::npos;
}

} // namespace test
