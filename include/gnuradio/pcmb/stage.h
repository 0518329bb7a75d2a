/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_GR_PCMB_STAGE_H
#define INCLUDED_GR_PCMB_STAGE_H

#include <gnuradio/pcmb/link_block.h>
#include <gnuradio/pcmb/tags.h>

namespace gr::pcmb
{

/**
 * A block that turns each codeword on its input into one on its output.
 *
 * This class walks from tag to tag, and hands runs of whole codewords under one channel state to
 * process(). A `csi` tag inside a codeword takes effect at the next one; other tags move to the
 * start of theirs. A codeword that a `frame` tag or the end of the input cuts short is filled with
 * zeros.
 */
class PCMB_API stage : public link_block
{
public:
    void forecast(int noutput_items, gr_vector_int& ninput_items_required) override;
    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

protected:
    /** How a port carries a codeword: as one vector, or as one item for each bit. */
    struct port {
        size_t item_size;
        bool per_bit;

        static port bits() { return {sizeof(uint8_t), true}; }
        static port llrs() { return {sizeof(float), true}; }
        /** Matrices of D time slots. These throw if the scheme cannot use the antenna count. */
        static port square(const scheme::sptr& s) { return matrix(s, required(s).dim()); }
        static port sent(const scheme::sptr& s, int n_tx)
        {
            return matrix(s, required(s).check_n_tx(n_tx));
        }
        static port received(const scheme::sptr& s, int n_rx)
        {
            return matrix(s, required(s).check_n_rx(n_rx));
        }
        static port matrix(const scheme::sptr& s, int rows)
        {
            return {sizeof(gr_complex) * rows * s->dim(), false};
        }
    };

    /** What a stage takes from `csi` tags. */
    enum class csi_use {
        nothing,
        overrides,
        precoder, /**< all of it; with no usable tag the kernel runs open loop */
        channel,  /**< all of it; with no usable tag the output is zeros */
    };

    struct layout {
        port in;
        port out;
        csi_use use;
        int n_rx = 0; /**< for tags that name no antenna counts */
        int n_tx = 0;
        bool symbol_output = false; /**< an optional second output of D * D values */
    };

    /** Whole codewords under one channel state. */
    struct run {
        size_t count;
        const void* input;
        void* output;
        gr_complex* symbols; /**< the second output; null if it is not connected */

        template <typename T = gr_complex>
        const T* in() const
        {
            return static_cast<const T*>(input);
        }
        template <typename T = gr_complex>
        T* out() const
        {
            return static_cast<T*>(output);
        }
    };

    stage(const std::string& name, const scheme::sptr& s, const layout& ports);

    /** Hands a channel state to the kernel. For a malformed tag its count is 0. */
    virtual pcmb_status set_csi(const pcmb_csi& csi, pcmb_error* error);

    /** Adds what the kernel has computed to the value of a tag that set_csi() accepted. */
    virtual void annotate(const pcmb_csi& /*csi*/, pmt::pmt_t& /*value*/) {}

    virtual pcmb_status process(const run& codewords) = 0;

    void begin_stream() override;

    /** Set by process() to end this call of general_work(), as the flowgraph is being stopped. */
    bool d_stopping = false;

private:
    struct walk;
    enum class csi_state { missing, unusable, usable };

    size_t items_per_codeword(const port& side) const;
    void take_tags(walk& at);
    void forward(const walk& at, gr::tag_t& tag);
    void apply_csi(pmt::pmt_t& value);
    void take_input(walk& at, size_t items);
    void finish_partial(walk& at);
    void emit(walk& at, const uint8_t* input, size_t count);
    void convert(const run& codewords);
    void drain_spill(walk& at);

    const layout d_layout;
    csi_reader d_reader;
    csi_state d_state = csi_state::missing;
    std::vector<gr::tag_t> d_tags;
    std::optional<gr::tag_t> d_next_csi;
    std::vector<uint8_t> d_partial; /**< the start of a codeword whose rest has not arrived */
    std::vector<uint8_t> d_spill;   /**< the end of a codeword that the output had no room for */
};

} // namespace gr::pcmb

#endif
