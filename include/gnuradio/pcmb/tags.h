/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_GR_PCMB_TAGS_H
#define INCLUDED_GR_PCMB_TAGS_H

#include <gnuradio/pcmb/scheme.h>
#include <pcmb/fec.h>
#include <pmt/pmt.h>

namespace gr::pcmb
{

/** The names of the two tags and of their keys, interned once. */
struct tag_names {
    pmt::pmt_t csi = pmt::intern("csi");
    pmt::pmt_t H = pmt::intern("H");
    pmt::pmt_t H_tx = pmt::intern("H_tx");
    pmt::pmt_t H_rx = pmt::intern("H_rx");
    pmt::pmt_t n_rx = pmt::intern("n_rx");
    pmt::pmt_t n_tx = pmt::intern("n_tx");
    pmt::pmt_t noise = pmt::intern("noise");
    pmt::pmt_t F = pmt::intern("F");
    pmt::pmt_t gains = pmt::intern("gains");
    pmt::pmt_t modulation = pmt::intern("modulation");
    pmt::pmt_t code_index = pmt::intern("code_index");
    pmt::pmt_t loading = pmt::intern("loading");
    pmt::pmt_t streams = pmt::intern("streams");

    pmt::pmt_t frame = pmt::intern("frame");
    pmt::pmt_t bits = pmt::intern("bits");
    pmt::pmt_t rate = pmt::intern("rate");
    pmt::pmt_t seq = pmt::intern("seq");
    pmt::pmt_t codeword_bits = pmt::intern("codeword_bits");
    pmt::pmt_t erased = pmt::intern("erased");
};

PCMB_API const tag_names& names();

/** A copy of a dict with one key set. The entries are shared, not copied. */
PCMB_API pmt::pmt_t with_key(const pmt::pmt_t& dict, const pmt::pmt_t& key,
                             const pmt::pmt_t& value);

/** A copy of a dict without one key. */
PCMB_API pmt::pmt_t without_key(const pmt::pmt_t& dict, const pmt::pmt_t& key);

/**
 * The value of a `csi` tag that holds every field of `csi` that is set.
 *
 * @param others  a dict whose keys are kept, unless `csi` sets them
 */
PCMB_API pmt::pmt_t csi_to_pmt(const pcmb_csi& csi, int dim,
                               const pmt::pmt_t& others = pmt::make_dict());

/**
 * A tag's value with `F` and `gains` set. A null pointer leaves that key as it is.
 *
 * @param csi  what `value` was read as
 */
PCMB_API pmt::pmt_t with_modes(const pmt::pmt_t& value, const pcmb_csi& csi, int dim,
                               const pcmb_complex* F, const float* gains);

/**
 * Reads the values of `csi` tags.
 *
 * An array may be a uniform vector of any type, nested vectors, tuples or lists, or one number.
 * Where it holds one matrix and others hold K, it counts for all K.
 */
class PCMB_API csi_reader
{
public:
    /** The antenna counts stand in for a tag that has none; 0 if the block does not know them. */
    explicit csi_reader(scheme::sptr s, int n_rx = 0, int n_tx = 0);

    /**
     * Reads every key. The arrays of the result are valid until the next read.
     *
     * @throws std::invalid_argument with the key and the cause, for a malformed value
     */
    const pcmb_csi& read(const pmt::pmt_t& value);

    /** The same, but only the keys that override the scheme need to be well formed or be read. */
    const pcmb_csi& read_overrides(const pmt::pmt_t& value);

    /** Bits per codeword under the last value read; the scheme's own if its overrides were bad. */
    int codeword_bits() const { return d_codeword_bits; }

    /** Whether the last read() found `noise`. Without it N0 is 0. */
    bool has_noise() const { return d_has_noise; }

private:
    struct entries;

    bool recall(const pmt::pmt_t& value);
    void count_bits();
    void take_overrides(const entries& found);
    void take_channel(const entries& found);

    scheme::sptr d_scheme;
    int d_n_rx;
    int d_n_tx;
    int d_codeword_bits;
    bool d_has_noise = false;

    pcmb_csi d_csi{};
    pmt::pmt_t d_value; /**< keeps alive the arrays that are used in place */
    std::vector<pcmb_complex> d_H, d_H_tx, d_H_rx, d_F;
    std::vector<float> d_gains;
    std::vector<int32_t> d_code_index, d_loading;
};

/** What a `frame` tag says. */
struct frame_info {
    size_t bits; /**< information bits */
    pcmb_rate rate;
    uint64_t seq;
    size_t codeword_bits; /**< the code block is padded to a multiple of this */
};

/**
 * The value of a `frame` tag. It names `codeword_bits` only where that is not the scheme's own.
 *
 * @param others  a dict whose other keys are kept
 */
PCMB_API pmt::pmt_t frame_to_pmt(const frame_info& frame, const scheme& s,
                                 const pmt::pmt_t& others = pmt::make_dict());

/**
 * @param defaults  stands in for the keys that the value lacks
 * @throws std::invalid_argument with the key and the cause, for a malformed value
 */
PCMB_API frame_info frame_from_pmt(const pmt::pmt_t& value, const frame_info& defaults);

} // namespace gr::pcmb

#endif
