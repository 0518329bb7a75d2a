/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "pmt_values.h"

#include <spdlog/fmt/fmt.h>

#include <algorithm>
#include <cctype>
#include <cmath>

namespace gr::pcmb
{

namespace
{

constexpr int deepest_nesting = 4;
constexpr size_t longest_quote = 40;

class flattener
{
public:
    flattener(const pmt::pmt_t& key, size_t most, std::vector<std::complex<double>>& numbers)
        : d_key(key), d_most(most), d_numbers(numbers)
    {
    }

    // NOLINTNEXTLINE(misc-no-recursion): no deeper than deepest_nesting
    void add(const pmt::pmt_t& value, int depth)
    {
        if (depth > deepest_nesting)
            refuse(d_key, "is nested more deeply than [k][row][column]");
        if (pmt::is_number(value)) {
            reserve(1);
            d_numbers.push_back(pmt::is_uint64(value) ? static_cast<double>(pmt::to_uint64(value))
                                                      : pmt::to_complex(value));
        } else if (pmt::is_uniform_vector(value)) {
            add_uniform(value);
        } else if (pmt::is_vector(value) || pmt::is_tuple(value)) {
            const pmt::pmt_t tuple = pmt::to_tuple(value);
            for (size_t i = 0; i < pmt::length(value); i++)
                add(pmt::tuple_ref(tuple, i), depth + 1);
        } else if (pmt::is_pair(value)) {
            pmt::pmt_t rest = value;
            for (; pmt::is_pair(rest); rest = pmt::cdr(rest))
                add(pmt::car(rest), depth + 1);
            if (!pmt::is_null(rest))
                add(rest, depth + 1);
        } else {
            refuse(d_key, "holds " + describe(value) + " where a number belongs");
        }
    }

private:
    void reserve(size_t more) const
    {
        if (d_numbers.size() + more > d_most)
            refuse(d_key,
                   fmt::format("has more than the {} it may have",
                               d_most == 1 ? "one value" : fmt::format("{} values", d_most)));
    }

    template <typename T>
    bool append(const pmt::pmt_t& value, bool matches)
    {
        if (!matches)
            return false;
        size_t bytes = 0;
        const auto* first = static_cast<const T*>(pmt::uniform_vector_elements(value, bytes));
        reserve(bytes / sizeof(T));
        for (size_t i = 0; i < bytes / sizeof(T); i++)
            d_numbers.emplace_back(first[i]);
        return true;
    }

    bool add_uniform(const pmt::pmt_t& v)
    {
        return append<std::complex<float>>(v, pmt::is_c32vector(v)) ||
               append<std::complex<double>>(v, pmt::is_c64vector(v)) ||
               append<float>(v, pmt::is_f32vector(v)) || append<double>(v, pmt::is_f64vector(v)) ||
               append<uint8_t>(v, pmt::is_u8vector(v)) || append<int8_t>(v, pmt::is_s8vector(v)) ||
               append<uint16_t>(v, pmt::is_u16vector(v)) ||
               append<int16_t>(v, pmt::is_s16vector(v)) ||
               append<uint32_t>(v, pmt::is_u32vector(v)) ||
               append<int32_t>(v, pmt::is_s32vector(v)) ||
               append<uint64_t>(v, pmt::is_u64vector(v)) ||
               append<int64_t>(v, pmt::is_s64vector(v));
    }

    const pmt::pmt_t& d_key;
    size_t d_most;
    std::vector<std::complex<double>>& d_numbers;
};

std::complex<double> read_number(const pmt::pmt_t& key, const pmt::pmt_t& value)
{
    if (pmt::is_integer(value) || pmt::is_real(value))
        return pmt::to_double(value);
    std::vector<std::complex<double>> numbers;
    flatten(key, value, 1, numbers);
    if (numbers.empty())
        refuse(key, "is empty, but must be a number");
    return numbers[0];
}

} // namespace

std::string describe(const pmt::pmt_t& value)
{
    if (!value || pmt::is_null(value))
        return "nothing";
    if (pmt::is_symbol(value)) {
        std::string text = pmt::symbol_to_string(value).substr(0, longest_quote);
        std::replace_if(
            text.begin(), text.end(), [](unsigned char c) { return std::isprint(c) == 0; }, '?');
        return "the text '" + text + "'";
    }
    if (pmt::is_number(value) || pmt::is_bool(value))
        return pmt::write_string(value);
    if (pmt::is_uniform_vector(value) || pmt::is_vector(value) || pmt::is_tuple(value))
        return fmt::format("a vector of {} values", pmt::length(value));
    return pmt::is_pair(value) ? "a pair or list" : "an object of another kind";
}

void refuse(const pmt::pmt_t& key, const std::string& complaint)
{
    throw std::invalid_argument("`" + pmt::symbol_to_string(key) + "` " + complaint);
}

void flatten(const pmt::pmt_t& key, const pmt::pmt_t& value, size_t most,
             std::vector<std::complex<double>>& numbers)
{
    flattener(key, most, numbers).add(value, 0);
}

double real_part(const pmt::pmt_t& key, std::complex<double> number)
{
    if (number.imag() != 0)
        refuse(key, fmt::format("holds {}{:+}j, but must be real", number.real(), number.imag()));
    return number.real();
}

int64_t whole_part(const pmt::pmt_t& key, std::complex<double> number, int64_t least, int64_t most)
{
    const double value = real_part(key, number);
    if (value != std::floor(value) || value < static_cast<double>(least) ||
        value > static_cast<double>(most))
        refuse(key, fmt::format("holds {}, but must be a whole number from {} to {}", value, least,
                                most));
    return static_cast<int64_t>(value);
}

double read_real(const pmt::pmt_t& key, const pmt::pmt_t& value)
{
    return real_part(key, read_number(key, value));
}

int64_t read_whole(const pmt::pmt_t& key, const pmt::pmt_t& value, int64_t least, int64_t most)
{
    return whole_part(key, read_number(key, value), least, most);
}

std::string read_name(const pmt::pmt_t& key, const pmt::pmt_t& value, const char* example)
{
    if (!pmt::is_symbol(value))
        refuse(key,
               fmt::format("is {}, but must be a name such as '{}'", describe(value), example));
    return pmt::symbol_to_string(value);
}

} // namespace gr::pcmb
