/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/pcmb/tags.h>

#include "pmt_values.h"
#include "tag_memo.h"

#include <tuple>

namespace gr::pcmb
{

namespace
{

/** Whole numbers up to here survive the way through a double. */
constexpr int64_t largest_seq = int64_t{1} << 53;
constexpr int64_t largest_codeword = int64_t{PCMB_MAX_DIM} * PCMB_MAX_DIM * PCMB_MAX_SYMBOL_BITS;

pmt::pmt_t make_array(const pcmb_complex*& data, size_t size)
{
    pmt::pmt_t array = pmt::init_c32vector(size, data);
    data = pmt::c32vector_elements(array, size);
    return array;
}

pmt::pmt_t make_array(const float*& data, size_t size)
{
    pmt::pmt_t array = pmt::init_f32vector(size, data);
    data = pmt::f32vector_elements(array, size);
    return array;
}

pmt::pmt_t make_array(const int32_t*& data, size_t size)
{
    pmt::pmt_t array = pmt::init_s32vector(size, data);
    data = pmt::s32vector_elements(array, size);
    return array;
}

/** Builds a dict on top of another. */
struct dict_builder {
    pmt::pmt_t dict;
    bool keys_are_new; /**< so there is no old entry to search for */

    void set(const pmt::pmt_t& key, const pmt::pmt_t& value)
    {
        dict = keys_are_new ? pmt::acons(key, value, dict) : with_key(dict, key, value);
    }

    /** Copies an array, unless it is null, and points `data` at the copy. */
    template <typename T>
    void set_array(const pmt::pmt_t& key, const T*& data, size_t size)
    {
        if (data != nullptr)
            set(key, make_array(data, size));
    }

    void set_count(const pmt::pmt_t& key, int count)
    {
        if (count != 0)
            set(key, pmt::from_long(count));
    }
};

} // namespace

const tag_names& names()
{
    static const tag_names interned;
    return interned;
}

pmt::pmt_t without_key(const pmt::pmt_t& dict, const pmt::pmt_t& key)
{
    /* Only the entries in front of the key are linked anew; those behind it stay as they are. */
    std::vector<pmt::pmt_t> front;
    pmt::pmt_t rest = dict;
    if (!pmt::is_dict(dict)) {
        for_each_entry(dict, [&](const pmt::pmt_t& name, const pmt::pmt_t& value) {
            if (name != key)
                front.push_back(pmt::cons(name, value));
        });
        rest = pmt::make_dict();
    } else if (const pmt::pmt_t found = pmt::assq(key, dict); pmt::is_pair(found)) {
        for (; pmt::car(rest) != found; rest = pmt::cdr(rest))
            front.push_back(pmt::car(rest));
        rest = pmt::cdr(rest);
    }
    for (auto entry = front.rbegin(); entry != front.rend(); ++entry)
        rest = pmt::dcons(*entry, rest);
    return rest;
}

pmt::pmt_t with_key(const pmt::pmt_t& dict, const pmt::pmt_t& key, const pmt::pmt_t& value)
{
    return pmt::acons(key, value, without_key(dict, key));
}

pmt::pmt_t csi_to_pmt(const pcmb_csi& csi, int dim, const pmt::pmt_t& others)
{
    const tag_names& key = names();
    dict_builder tag{others, pmt::is_null(others)};
    pcmb_csi own = csi;
    const size_t channel = csi.count * csi.n_rx * csi.n_tx;
    tag.set_array(key.H, own.H, channel);
    tag.set_array(key.H_tx, own.H_tx, channel);
    tag.set_array(key.H_rx, own.H_rx, channel);
    tag.set_count(key.n_rx, csi.n_rx);
    tag.set_count(key.n_tx, csi.n_tx);
    tag.set(key.noise, pmt::from_double(csi.noise));
    if (csi.modulation != PCMB_MOD_UNSET)
        tag.set(key.modulation, pmt::intern(pcmb_modulation_name(csi.modulation)));
    tag.set_count(key.streams, csi.streams);
    tag.set_array(key.code_index, own.code_index, csi.count);
    tag.set_array(key.loading, own.loading, csi.count * dim);
    tag.set_array(key.F, own.F, csi.count * csi.n_tx * dim);
    tag.set_array(key.gains, own.gains, csi.count * dim);
    return tag.keys_are_new ? with_memo(tag.dict, csi_memo{own, dim}) : tag.dict;
}

pmt::pmt_t with_modes(const pmt::pmt_t& value, const pcmb_csi& csi, int dim, const pcmb_complex* F,
                      const float* gains)
{
    const auto* memo = memo_of<csi_memo>(value);
    const bool known = memo != nullptr && memo->dim == dim && memo->csi.count == csi.count &&
                       memo->csi.n_tx == csi.n_tx;
    dict_builder tag{value, known && csi.F == nullptr && csi.gains == nullptr};
    tag.set_array(names().F, F, csi.count * csi.n_tx * dim);
    tag.set_array(names().gains, gains, csi.count * dim);
    if (!known)
        return tag.dict;
    csi_memo next = *memo;
    next.csi.F = F != nullptr ? F : next.csi.F;
    next.csi.gains = gains != nullptr ? gains : next.csi.gains;
    return with_memo(tag.dict, next);
}

pmt::pmt_t frame_to_pmt(const frame_info& frame, const scheme& s, const pmt::pmt_t& others)
{
    const auto fields = [](const frame_info& f) {
        return std::tie(f.bits, f.rate, f.seq, f.codeword_bits);
    };
    const auto* memo = memo_of<frame_memo>(others);
    if (memo != nullptr && fields(memo->frame) == fields(frame) &&
        memo->scheme_codeword_bits == s.codeword_bits())
        return others;

    const tag_names& key = names();
    dict_builder tag{others, pmt::is_null(others)};
    tag.set(key.bits, pmt::from_long(static_cast<long>(frame.bits)));
    tag.set(key.rate, pmt::intern(pcmb_rate_name(frame.rate)));
    tag.set(key.seq, pmt::from_long(static_cast<long>(frame.seq)));
    if (frame.codeword_bits != static_cast<size_t>(s.codeword_bits()))
        tag.set(key.codeword_bits, pmt::from_long(static_cast<long>(frame.codeword_bits)));
    else if (!tag.keys_are_new)
        tag.dict = without_key(tag.dict, key.codeword_bits);
    return with_memo(tag.dict, frame_memo{frame, s.codeword_bits()});
}

frame_info frame_from_pmt(const pmt::pmt_t& value, const frame_info& defaults)
{
    const auto* memo = memo_of<frame_memo>(value);
    if (memo != nullptr &&
        static_cast<size_t>(memo->scheme_codeword_bits) == defaults.codeword_bits)
        return memo->frame;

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
