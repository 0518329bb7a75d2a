/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/pcmb/tags.h>

#include "pmt_values.h"
#include "repeat.h"
#include "tag_memo.h"

#include <spdlog/fmt/fmt.h>

#include <algorithm>
#include <array>
#include <type_traits>

namespace gr::pcmb
{

namespace
{

/** The numbers of an array that already has the C library's type, or null. */
template <typename T>
const T* in_place(const pmt::pmt_t& value, size_t& size)
{
    if constexpr (std::is_same_v<T, pcmb_complex>)
        return pmt::is_c32vector(value) ? pmt::c32vector_elements(value, size) : nullptr;
    else if constexpr (std::is_same_v<T, float>)
        return pmt::is_f32vector(value) ? pmt::f32vector_elements(value, size) : nullptr;
    else
        return pmt::is_s32vector(value) ? pmt::s32vector_elements(value, size) : nullptr;
}

template <typename T>
T narrow(const pmt::pmt_t& key, std::complex<double> number)
{
    if constexpr (std::is_same_v<T, pcmb_complex>)
        return pcmb_complex(number);
    else if constexpr (std::is_same_v<T, float>)
        return static_cast<float>(real_part(key, number));
    else
        return static_cast<int32_t>(whole_part(key, number, 0, INT32_MAX));
}

/** One of a tag's arrays of K entries, each of `unit` numbers. */
template <typename T>
class csi_array
{
public:
    csi_array(const pmt::pmt_t& key, const pmt::pmt_t& value, size_t unit, const char* shape,
              std::vector<T>& storage)
        : d_key(key), d_unit(unit), d_storage(storage)
    {
        if (!value)
            return;
        size_t size = 0;
        d_data = in_place<T>(value, size);
        if (d_data == nullptr) {
            std::vector<std::complex<double>> numbers;
            flatten(key, value, unit * PCMB_MAX_MATRICES, numbers);
            storage.clear();
            for (const auto number : numbers)
                storage.push_back(narrow<T>(key, number));
            d_data = storage.data();
            size = storage.size();
        }
        if (size == 0 || size % unit != 0)
            refuse(key, fmt::format("has {} values, but {} needs {} for each matrix", size, shape,
                                    unit));
        d_count = size / unit;
        if (d_count > PCMB_MAX_MATRICES)
            refuse(key, fmt::format("is for {} matrices, but a tag holds at most {}", d_count,
                                    int{PCMB_MAX_MATRICES}));
    }

    size_t count() const { return d_count; }

    /** The array with `count` entries, or null if the tag has none. */
    const T* repeated(size_t count)
    {
        if (d_count == 0 || d_count == count)
            return d_data;
        if (d_count != 1)
            refuse(d_key,
                   fmt::format("is for {} matrices, but another key is for {}", d_count, count));
        return repeat(d_data, d_unit, count, d_storage);
    }

private:
    const pmt::pmt_t& d_key;
    size_t d_unit;
    std::vector<T>& d_storage;
    const T* d_data = nullptr;
    size_t d_count = 0;
};

} // namespace

/** The values of the keys that we know. Null where a key is absent, or is None in Python. */
struct csi_reader::entries {
    pmt::pmt_t H, H_tx, H_rx, n_rx, n_tx, noise, F, gains, modulation, code_index, loading, streams;

    explicit entries(const pmt::pmt_t& dict)
    {
        const tag_names& key = names();
        const std::array<std::pair<const pmt::pmt_t*, pmt::pmt_t*>, 12> slots = {{
            {&key.H, &H},
            {&key.n_rx, &n_rx},
            {&key.n_tx, &n_tx},
            {&key.noise, &noise},
            {&key.F, &F},
            {&key.gains, &gains},
            {&key.H_tx, &H_tx},
            {&key.H_rx, &H_rx},
            {&key.modulation, &modulation},
            {&key.code_index, &code_index},
            {&key.loading, &loading},
            {&key.streams, &streams},
        }};
        for_each_entry(dict, [&](const pmt::pmt_t& name, const pmt::pmt_t& value) {
            for (const auto& [known, slot] : slots) {
                if (name == *known && !*slot && !pmt::is_null(value))
                    *slot = value;
            }
        });
    }
};

csi_reader::csi_reader(scheme::sptr s, int n_rx, int n_tx)
    : d_scheme(std::move(s)), d_n_rx(n_rx), d_n_tx(n_tx),
      d_codeword_bits(required(d_scheme).codeword_bits())
{
}

const pcmb_csi& csi_reader::read_overrides(const pmt::pmt_t& value)
{
    if (!recall(value))
        take_overrides(entries(value));
    return d_csi;
}

const pcmb_csi& csi_reader::read(const pmt::pmt_t& value)
{
    if (!recall(value) || d_csi.n_rx == 0 || d_csi.n_tx == 0) {
        const entries found(value);
        /* First, so that a bad channel leaves every stage with the same number of bits. */
        take_overrides(found);
        take_channel(found);
    }
    return d_csi;
}

/** Begins a read, and completes it if the value is one that a block of ours has built. */
bool csi_reader::recall(const pmt::pmt_t& value)
{
    d_codeword_bits = d_scheme->codeword_bits();
    d_value = value;
    const auto* memo = memo_of<csi_memo>(value);
    if (memo == nullptr || memo->dim != d_scheme->dim())
        return false;
    d_csi = memo->csi;
    d_has_noise = true;
    count_bits();
    return true;
}

void csi_reader::count_bits()
{
    pcmb_error error{};
    const int bits = pcmb_scheme_codeword_bits(d_scheme->get(), &d_csi, &error);
    if (bits == 0)
        throw_error(error);
    d_codeword_bits = bits;
}

void csi_reader::take_overrides(const entries& found)
{
    const tag_names& key = names();
    d_csi = pcmb_csi{};
    d_csi.count = 1;
    if (!found.modulation && !found.streams && !found.code_index && !found.loading)
        return;

    if (found.modulation)
        call_checked(pcmb_modulation_parse,
                     read_name(key.modulation, found.modulation, "qam16").c_str(),
                     &d_csi.modulation);
    if (found.streams)
        d_csi.streams =
            static_cast<int>(read_whole(key.streams, found.streams, 1, d_scheme->dim()));
    csi_array code_index(key.code_index, found.code_index, 1, "[k]", d_code_index);
    csi_array loading(key.loading, found.loading, d_scheme->dim(), "[k][D]", d_loading);
    d_csi.count = std::max({d_csi.count, code_index.count(), loading.count()});
    d_csi.code_index = code_index.repeated(d_csi.count);
    d_csi.loading = loading.repeated(d_csi.count);
    count_bits();
}

void csi_reader::take_channel(const entries& found)
{
    const tag_names& key = names();
    const auto antennas = [](const pmt::pmt_t& name, const pmt::pmt_t& value, int own,
                             bool needed) {
        if (value)
            return static_cast<int>(read_whole(name, value, 1, PCMB_MAX_ANTENNAS));
        if (needed && own == 0)
            refuse(name, "is missing, so the shape of the matrices is unknown");
        return own;
    };
    const bool has_channel = found.H || found.H_tx || found.H_rx;
    d_csi.n_rx = antennas(key.n_rx, found.n_rx, d_n_rx, has_channel);
    d_csi.n_tx = antennas(key.n_tx, found.n_tx, d_n_tx, has_channel || found.F);
    d_has_noise = found.noise != nullptr;
    d_csi.noise = d_has_noise ? static_cast<float>(read_real(key.noise, found.noise)) : 0;

    const size_t dim = d_scheme->dim();
    const size_t entries_of_H = static_cast<size_t>(d_csi.n_rx) * d_csi.n_tx;
    csi_array H(key.H, found.H, entries_of_H, "[k][n_rx][n_tx]", d_H);
    csi_array H_tx(key.H_tx, found.H_tx, entries_of_H, "[k][n_rx][n_tx]", d_H_tx);
    csi_array H_rx(key.H_rx, found.H_rx, entries_of_H, "[k][n_rx][n_tx]", d_H_rx);
    csi_array F(key.F, found.F, d_csi.n_tx * dim, "[k][n_tx][D]", d_F);
    csi_array gains(key.gains, found.gains, dim, "[k][D]", d_gains);
    const size_t count =
        std::max({d_csi.count, H.count(), H_tx.count(), H_rx.count(), F.count(), gains.count()});

    d_csi.H = H.repeated(count);
    d_csi.H_tx = H_tx.repeated(count);
    d_csi.H_rx = H_rx.repeated(count);
    d_csi.F = F.repeated(count);
    d_csi.gains = gains.repeated(count);
    if (count != d_csi.count) {
        d_csi.code_index =
            csi_array(key.code_index, found.code_index, 1, "[k]", d_code_index).repeated(count);
        d_csi.loading =
            csi_array(key.loading, found.loading, dim, "[k][D]", d_loading).repeated(count);
        d_csi.count = count;
    }
}

} // namespace gr::pcmb
