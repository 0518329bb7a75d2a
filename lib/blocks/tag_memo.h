/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Lets the blocks downstream skip reading a tag that one of our blocks has built.
 *
 * A walk through a PMT dict costs as much as a kernel spends on a short frame, and every block
 * would repeat it. What the dict says therefore rides along in the deleter of its shared pointer.
 * The dict stays an ordinary one, and any dict that is made from it has no memo.
 */
#ifndef INCLUDED_GR_PCMB_TAG_MEMO_H
#define INCLUDED_GR_PCMB_TAG_MEMO_H

#include <gnuradio/pcmb/tags.h>

namespace gr::pcmb
{

struct csi_memo {
    pcmb_csi csi; /**< points into the dict's own vectors */
    int dim;
};

struct frame_memo {
    frame_info frame;
    int scheme_codeword_bits;
};

template <typename Memo>
struct memo_holder {
    pmt::pmt_t dict;
    Memo memo;

    void operator()(pmt::pmt_base* /*same*/) { dict.reset(); }
};

template <typename Memo>
pmt::pmt_t with_memo(pmt::pmt_t dict, const Memo& memo)
{
    pmt::pmt_base* same = dict.get();
    return {same, memo_holder<Memo>{std::move(dict), memo}};
}

/** Null if the value has none. */
template <typename Memo>
const Memo* memo_of(const pmt::pmt_t& value)
{
    const auto* holder = std::get_deleter<memo_holder<Memo>>(value);
    return holder != nullptr ? &holder->memo : nullptr;
}

} // namespace gr::pcmb

#endif
