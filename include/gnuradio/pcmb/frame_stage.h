/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_GR_PCMB_FRAME_STAGE_H
#define INCLUDED_GR_PCMB_FRAME_STAGE_H

#include <gnuradio/pcmb/link_block.h>
#include <gnuradio/pcmb/tags.h>

namespace gr::pcmb
{

/**
 * A block that turns each frame on its input into one frame of bits on its output.
 *
 * A `frame` tag starts a frame and may give its length and rate. Without tags, frames follow each
 * other with the block's own settings. Frames are gathered here, so they may be larger than the
 * scheduler's buffers. Each output frame has a `frame` tag. A `csi` tag inside a frame moves to
 * the next frame's start, and any other tag to the start of its own.
 */
class PCMB_API frame_stage : public link_block
{
public:
    void forecast(int noutput_items, gr_vector_int& ninput_items_required) override;
    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

protected:
    enum class direction { encode, decode };

    frame_stage(const std::string& name, const scheme::sptr& s, direction way,
                const std::string& rate, int64_t frame_bits, uint64_t seed);

    /** Converts whole frames of one shape. */
    virtual pcmb_status process(const pcmb_bicm_config& shape, const void* input, size_t frames,
                                uint8_t* output, pcmb_error* error) = 0;

    void begin_stream() override;

    /** The shape of a frame that has no tag. */
    const pcmb_bicm_config d_default_shape;

private:
    /** Frames that lie back to back on the input and wait to be converted in one call. */
    struct batch {
        pcmb_bicm_config shape;
        const uint8_t* input;
        size_t frames;
        size_t output_at;
    };

    size_t take_input(const uint8_t* input, size_t items);
    void note(const gr::tag_t& tag);
    void open_frame();
    void close_frame(const uint8_t* input);
    void close_gathered(bool stream_ended);
    void run_batch();
    pcmb_bicm_config shape() const;
    size_t input_items() const;

    const direction d_direction;
    const size_t d_item_size;
    csi_reader d_reader;
    std::vector<gr::tag_t> d_tags;

    std::optional<gr::tag_t> d_next_frame; /**< tags that wait for the next frame to open */
    std::optional<gr::tag_t> d_next_csi;
    uint64_t d_next_seq = 0;

    frame_info d_frame{};
    size_t d_coded_bits = 0;
    bool d_tagged = false;
    pmt::pmt_t d_frame_keys;             /**< the value of the open frame's tag, if it had one */
    std::vector<gr::tag_t> d_frame_tags; /**< the open frame's other tags */
    std::vector<uint8_t> d_gathered;     /**< the part of the open frame that has arrived */

    batch d_batch{};
    std::vector<uint8_t> d_output;
    size_t d_output_sent = 0;
};

} // namespace gr::pcmb

#endif
