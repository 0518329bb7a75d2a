/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/pcmb/ofdm_demodulator.h>
#include <gnuradio/pcmb/tags.h>

#include "burst_input.h"
#include "messages.h"

#include <algorithm>

namespace gr::pcmb
{

namespace
{

class ofdm_demodulator_impl : public ofdm_demodulator
{
public:
    ofdm_demodulator_impl(const scheme::sptr& s, int n_rx, const hearing_settings& settings)
        : ofdm_demodulator(
              "ofdm_demodulator", s, antenna_ports("n_rx", required(s).check_n_rx(n_rx)),
              gr::io_signature::make(
                  1, 1, required(s).check_n_rx(n_rx) * required(s).dim() * sizeof(gr_complex))),
          d_size(n_rx * s->dim()), d_input(*this, d_faults, settings)
    {
        const pcmb_demodulator_config config = d_input.config(s);
        d_demodulator =
            make_handle(pcmb_demodulator_create, pcmb_demodulator_destroy, n_rx, &config);
        set_relative_rate(1, s->dim());
    }

    void forecast(int /*noutput_items*/, gr_vector_int& ninput_items_required) override
    {
        const bool may_owe = d_frame != nullptr || d_may_have_more || input_ends_after(0);
        std::fill(ninput_items_required.begin(), ninput_items_required.end(), may_owe ? 0 : 1);
    }

    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        if (d_frame == nullptr) {
            const size_t count = *std::min_element(ninput_items.begin(), ninput_items.end());
            size_t taken = 0;
            const pcmb_incoming_frame* frame = pcmb_demodulate(
                d_demodulator.get(), samples_from(input_items, 0).data(), count, &taken);
            const bool ends = frame == nullptr && input_ends_after(taken);
            if (ends)
                frame = pcmb_demodulator_flush(d_demodulator.get());
            consume_each(static_cast<int>(taken));
            d_input.check(pcmb_demodulator_totals(d_demodulator.get()));
            d_may_have_more = frame != nullptr;
            if (frame == nullptr)
                return ends ? WORK_DONE : 0;
            if (!open(*frame))
                return 0;
        }
        const size_t count = std::min<size_t>(noutput_items, d_frame->codewords - d_sent);
        std::copy_n(d_frame->received + d_sent * d_size, count * d_size,
                    static_cast<gr_complex*>(output_items[0]));
        d_sent += count;
        if (d_sent == d_frame->codewords)
            d_frame = nullptr;
        return static_cast<int>(count);
    }

private:
    void begin_stream() override { d_frame = nullptr; }

    /** Why the blocks downstream cannot decode the burst; empty if they can. */
    std::string objection(const pcmb_incoming_frame& frame) const
    {
        if (frame.fault.status < 0)
            return frame.fault.message;
        if (!frame.info.bare)
            return "it is from a transmitter block, so it needs the receiver block";
        const pcmb_scheme_config theirs = pcmb_scheme_describe(frame.scheme);
        if (theirs.dim == d_scheme->dim() && pcmb_code_name(theirs.code) == d_scheme->code() &&
            std::vector<int>(theirs.modes, theirs.modes + theirs.mode_count) == d_scheme->modes())
            return "";
        return "it has dim " + std::to_string(theirs.dim) + " and the code " +
               pcmb_code_name(theirs.code) + "; give both ends the same scheme";
    }

    bool open(const pcmb_incoming_frame& frame)
    {
        if (const std::string cause = objection(frame); !cause.empty()) {
            d_faults.report(fault::undetectable, "a burst is dropped: " + cause);
            return false;
        }
        d_input.feed_back(frame);

        pcmb_csi csi = frame.csi;
        if (csi.modulation == PCMB_MOD_UNSET)
            csi.modulation = pcmb_scheme_describe(frame.scheme).modulation;
        if (pcmb_modulation_name(csi.modulation) == d_scheme->modulation())
            csi.modulation = PCMB_MOD_UNSET;
        const size_t codeword_bits = pcmb_scheme_codeword_bits(frame.scheme, &frame.csi, nullptr);
        /* The header has only the low 16 bits. */
        d_seq += static_cast<uint16_t>(frame.info.sequence - d_seq);

        add_item_tag(
            0, nitems_written(0), names().frame,
            frame_to_pmt({frame.info.bits, frame.info.rate, d_seq, codeword_bits}, *d_scheme));
        add_item_tag(0, nitems_written(0), names().csi,
                     d_input.with_measurements(csi_to_pmt(csi, d_scheme->dim()), frame));
        d_frame = &frame;
        d_sent = 0;
        return true;
    }

    const size_t d_size; /**< of a codeword */
    burst_input d_input;
    handle<pcmb_demodulator> d_demodulator{nullptr, nullptr};
    const pcmb_incoming_frame* d_frame = nullptr; /**< on its way out */
    size_t d_sent = 0;
    bool d_may_have_more = false;
    uint64_t d_seq = 0;
};

} // namespace

ofdm_demodulator::sptr ofdm_demodulator::make(const scheme::sptr& s, int n_rx,
                                              const hearing_settings& settings)
{
    return gnuradio::make_block_sptr<ofdm_demodulator_impl>(s, n_rx, settings);
}

} // namespace gr::pcmb
