/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/pcmb/tags.h>

#include "pmt_values.h"

#include <spdlog/fmt/fmt.h>

#include <algorithm>
#include <array>
#include <type_traits>

namespace gr::pcmb
{

namespace
{

/** Whole numbers up to here survive the way through a double. */
constexpr int64_t largest_seq = int64_t{1} << 53;
constexpr int64_t largest_codeword = int64_t{PCMB_MAX_DIM} * PCMB_MAX_DIM * PCMB_MAX_SYMBOL_BITS;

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
        const std::vector<T> entry(d_data, d_data + d_unit);
        d_storage.clear();
        for (size_t k = 0; k < count; k++)
            d_storage.insert(d_storage.end(), entry.begin(), entry.end());
        return d_storage.data();
    }

private:
    const pmt::pmt_t& d_key;
    size_t d_unit;
    std::vector<T>& d_storage;
    const T* d_data = nullptr;
    size_t d_count = 0;
};

/** Builds a dict on top of another, and skips the search for old keys if that one is empty. */
class dict_builder
{
public:
    explicit dict_builder(const pmt::pmt_t& others) : d_dict(others), d_fresh(pmt::is_null(others))
    {
    }

    void set(const pmt::pmt_t& key, const pmt::pmt_t& value)
    {
        d_dict = d_fresh ? pmt::acons(key, value, d_dict) : with_key(d_dict, key, value);
    }
    void erase(const pmt::pmt_t& key) { d_dict = d_fresh ? d_dict : without_key(d_dict, key); }
    const pmt::pmt_t& dict() const { return d_dict; }

private:
    pmt::pmt_t d_dict;
    bool d_fresh;
};

} // namespace

const tag_names& names()
{
    static const tag_names interned;
    return interned;
}

pmt::pmt_t without_key(const pmt::pmt_t& dict, const pmt::pmt_t& key)
{
    bool found = false;
    for_each_entry(dict, [&](const pmt::pmt_t& name, const pmt::pmt_t&) { found |= name == key; });
    if (!found && pmt::is_dict(dict))
        return dict;

    std::vector<pmt::pmt_t> kept;
    for_each_entry(dict, [&](const pmt::pmt_t& name, const pmt::pmt_t& value) {
        if (name != key)
            kept.push_back(pmt::cons(name, value));
    });
    pmt::pmt_t copy = pmt::make_dict();
    std::for_each(kept.rbegin(), kept.rend(),
                  [&](const auto& entry) { copy = pmt::dcons(entry, copy); });
    return copy;
}

pmt::pmt_t with_key(const pmt::pmt_t& dict, const pmt::pmt_t& key, const pmt::pmt_t& value)
{
    return pmt::acons(key, value, without_key(dict, key));
}

pmt::pmt_t csi_to_pmt(const pcmb_csi& csi, int dim, const pmt::pmt_t& others)
{
    const tag_names& key = names();
    dict_builder tag(others);
    const auto set_matrices = [&](const pmt::pmt_t& name, const pcmb_complex* data, int rows,
                                  int columns) {
        if (data != nullptr)
            tag.set(name, pmt::init_c32vector(csi.count * rows * columns, data));
    };
    const auto set_count = [&](const pmt::pmt_t& name, int count) {
        if (count != 0)
            tag.set(name, pmt::from_long(count));
    };

    set_matrices(key.H, csi.H, csi.n_rx, csi.n_tx);
    set_matrices(key.H_tx, csi.H_tx, csi.n_rx, csi.n_tx);
    set_matrices(key.H_rx, csi.H_rx, csi.n_rx, csi.n_tx);
    set_matrices(key.F, csi.F, csi.n_tx, dim);
    set_count(key.n_rx, csi.n_rx);
    set_count(key.n_tx, csi.n_tx);
    set_count(key.streams, csi.streams);
    tag.set(key.noise, pmt::from_double(csi.noise));
    if (csi.gains != nullptr)
        tag.set(key.gains, pmt::init_f32vector(csi.count * dim, csi.gains));
    if (csi.modulation != PCMB_MOD_UNSET)
        tag.set(key.modulation, pmt::intern(pcmb_modulation_name(csi.modulation)));
    if (csi.code_index != nullptr)
        tag.set(key.code_index, pmt::init_s32vector(csi.count, csi.code_index));
    if (csi.loading != nullptr)
        tag.set(key.loading, pmt::init_s32vector(csi.count * dim, csi.loading));
    return tag.dict();
}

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
    d_codeword_bits = d_scheme->codeword_bits();
    d_value = value;
    take_overrides(entries(value));
    return d_csi;
}

const pcmb_csi& csi_reader::read(const pmt::pmt_t& value)
{
    d_codeword_bits = d_scheme->codeword_bits();
    d_value = value;
    const entries found(value);
    /* First, so that a bad channel leaves every stage with the same number of bits. */
    take_overrides(found);
    take_channel(found);
    return d_csi;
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

    pcmb_error error{};
    const int bits = pcmb_scheme_codeword_bits(d_scheme->get(), &d_csi, &error);
    if (bits == 0)
        throw_error(error);
    d_codeword_bits = bits;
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

pmt::pmt_t frame_to_pmt(const frame_info& frame, const scheme& s, const pmt::pmt_t& others)
{
    const tag_names& key = names();
    dict_builder tag(others);
    tag.set(key.bits, pmt::from_long(static_cast<long>(frame.bits)));
    tag.set(key.rate, pmt::intern(pcmb_rate_name(frame.rate)));
    tag.set(key.seq, pmt::from_long(static_cast<long>(frame.seq)));
    if (frame.codeword_bits != static_cast<size_t>(s.codeword_bits()))
        tag.set(key.codeword_bits, pmt::from_long(static_cast<long>(frame.codeword_bits)));
    else
        tag.erase(key.codeword_bits);
    return tag.dict();
}

frame_info frame_from_pmt(const pmt::pmt_t& value, const frame_info& defaults)
{
    const tag_names& key = names();
    frame_info frame = defaults;
    for_each_entry(value, [&](const pmt::pmt_t& name, const pmt::pmt_t& entry) {
        if (pmt::is_null(entry))
            return;
        if (name == key.bits)
            frame.bits = read_whole(name, entry, 1, PCMB_MAX_FRAME_BITS);
        else if (name == key.rate)
            call_checked(pcmb_rate_parse, read_name(name, entry, "2/3").c_str(), &frame.rate);
        else if (name == key.seq)
            frame.seq = read_whole(name, entry, 0, largest_seq);
        else if (name == key.codeword_bits)
            frame.codeword_bits = read_whole(name, entry, 1, largest_codeword);
    });
    return frame;
}

} // namespace gr::pcmb
