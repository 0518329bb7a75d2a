/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/pcmb/frame_stage.h>

#include <gnuradio/io_signature.h>

#include <algorithm>

namespace gr::pcmb
{

namespace
{

/** No more input is taken while this many bits wait for room on the output. */
constexpr size_t most_waiting_bits = 1 << 18;

/** The mapper adds less than this to a frame when a `csi` tag has changed the codeword's size. */
constexpr size_t most_padding = size_t{PCMB_MAX_DIM} * PCMB_MAX_DIM * PCMB_MAX_SYMBOL_BITS;

size_t coded_bits(const pcmb_bicm_config& shape)
{
    pcmb_error error{};
    const size_t bits = pcmb_bicm_coded_bits(&shape, &error);
    if (bits == 0)
        throw_error(error);
    return bits;
}

pcmb_bicm_config checked_shape(const scheme::sptr& s, const std::string& rate, int64_t frame_bits,
                               uint64_t seed)
{
    if (frame_bits < 1 || frame_bits > PCMB_MAX_FRAME_BITS)
        throw std::invalid_argument(fmt::format("frame_bits is {}, but must be from 1 to {}",
                                                frame_bits, int{PCMB_MAX_FRAME_BITS}));
    pcmb_bicm_config shape{PCMB_RATE_NONE, static_cast<size_t>(frame_bits),
                           static_cast<size_t>(required(s).codeword_bits()), seed};
    call_checked(pcmb_rate_parse, rate.c_str(), &shape.rate);
    coded_bits(shape);
    return shape;
}

bool same_shape(const pcmb_bicm_config& a, const pcmb_bicm_config& b)
{
    return a.rate == b.rate && a.frame_bits == b.frame_bits && a.multiple == b.multiple;
}

} // namespace

frame_stage::frame_stage(const std::string& name, const scheme::sptr& s, direction way,
                         const std::string& rate, int64_t frame_bits, uint64_t seed)
    : link_block(
          name, s,
          gr::io_signature::make(1, 1, way == direction::encode ? sizeof(uint8_t) : sizeof(float)),
          gr::io_signature::make(1, 1, sizeof(uint8_t))),
      d_default_shape(checked_shape(s, rate, frame_bits, seed)), d_direction(way),
      d_item_size(input_signature()->sizeof_stream_item(0)), d_reader(s)
{
    const uint64_t coded = coded_bits(d_default_shape);
    if (way == direction::encode)
        set_relative_rate(coded, d_default_shape.frame_bits);
    else
        set_relative_rate(d_default_shape.frame_bits, coded);
}

void frame_stage::begin_stream()
{
    d_next_frame.reset();
    d_next_csi.reset();
    d_next_seq = 0;
    d_frame_tags.clear();
    d_gathered.clear();
    d_output.clear();
    d_output_sent = 0;
}

void frame_stage::forecast(int /*noutput_items*/, gr_vector_int& ninput_items_required)
{
    const bool owes_output = !d_output.empty() || (!d_gathered.empty() && input_ends_after(0));
    ninput_items_required[0] = owes_output ? 0 : 1;
}

int frame_stage::general_work(int noutput_items, gr_vector_int& ninput_items,
                              gr_vector_const_void_star& input_items,
                              gr_vector_void_star& output_items)
{
    if (d_output.empty()) {
        const size_t read =
            take_input(static_cast<const uint8_t*>(input_items[0]), ninput_items[0]);
        if (!d_gathered.empty() && input_ends_after(read))
            close_gathered(true);
        consume(0, static_cast<int>(read));
    }
    const size_t count = std::min<size_t>(noutput_items, d_output.size() - d_output_sent);
    std::copy_n(d_output.data() + d_output_sent, count, static_cast<uint8_t*>(output_items[0]));
    d_output_sent += count;
    if (d_output_sent == d_output.size()) {
        d_output.clear();
        d_output_sent = 0;
    }
    return static_cast<int>(count);
}

size_t frame_stage::take_input(const uint8_t* input, size_t items)
{
    const uint64_t base = nitems_read(0);
    get_tags_in_window(d_tags, 0, 0, items);
    auto tag = d_tags.begin();
    size_t read = 0;
    while (read < items && d_output.size() < most_waiting_bits) {
        if (d_gathered.empty()) {
            for (; tag != d_tags.end() && tag->offset <= base + read; ++tag)
                note(*tag);
            open_frame();
        }
        const size_t wanted = input_items() - d_gathered.size() / d_item_size;
        size_t end = std::min(items, read + wanted);
        const auto cut = std::find_if(tag, d_tags.end(), [&](const gr::tag_t& next) {
            return next.offset >= base + end || next.key == names().frame;
        });
        const bool cut_short = cut != d_tags.end() && cut->offset < base + end;
        if (cut_short)
            end = cut->offset - base;
        for (; tag != d_tags.end() && tag->offset < base + end; ++tag)
            note(*tag);

        if (d_gathered.empty() && end - read == wanted) {
            close_frame(input + read * d_item_size);
        } else {
            run_batch();
            d_gathered.insert(d_gathered.end(), input + read * d_item_size,
                              input + end * d_item_size);
            if (cut_short || end - read == wanted)
                close_gathered(false);
        }
        read = end;
    }
    run_batch();
    d_tags.clear();
    return read;
}

void frame_stage::note(const gr::tag_t& tag)
{
    if (tag.key == names().frame)
        d_next_frame = tag;
    else if (tag.key == names().csi)
        d_next_csi = tag;
    else
        d_frame_tags.push_back(tag);
}

void frame_stage::open_frame()
{
    if (d_next_csi) {
        try {
            if (d_direction == direction::encode)
                d_reader.read_overrides(d_next_csi->value);
        } catch (const std::exception& cause) {
            d_faults.report(fault::malformed_csi, cause.what());
        }
        /* A fragment that was dropped may have left an older one. */
        d_frame_tags.erase(
            std::remove_if(d_frame_tags.begin(), d_frame_tags.end(),
                           [](const gr::tag_t& tag) { return tag.key == names().csi; }),
            d_frame_tags.end());
        d_frame_tags.push_back(*d_next_csi);
        d_next_csi.reset();
    }

    const frame_info defaults{d_default_shape.frame_bits, d_default_shape.rate, d_next_seq,
                              static_cast<size_t>(d_reader.codeword_bits())};
    d_tagged = d_next_frame.has_value();
    d_frame_keys = d_tagged ? d_next_frame->value : pmt::make_dict();
    d_next_frame.reset();
    try {
        d_frame = frame_from_pmt(d_frame_keys, defaults);
        if (d_direction == direction::encode)
            d_frame.codeword_bits = defaults.codeword_bits;
        d_coded_bits = coded_bits(shape());
    } catch (const std::exception& cause) {
        d_faults.report(fault::malformed_frame, std::string("unusable frame tag: ") + cause.what());
        d_frame = defaults;
        d_frame_keys = pmt::make_dict();
        d_coded_bits = coded_bits(shape());
    }
}

/** Tags the open frame and makes room for its output. `input` must stay until run_batch(). */
void frame_stage::close_frame(const uint8_t* input)
{
    if (d_batch.frames != 0 && !same_shape(d_batch.shape, shape()))
        run_batch();
    if (d_batch.frames == 0)
        d_batch = {shape(), input, 0, d_output.size()};
    d_batch.frames++;

    const uint64_t offset = nitems_written(0) + d_output.size();
    add_item_tag(0, offset, names().frame, frame_to_pmt(d_frame, *d_scheme, d_frame_keys));
    for (gr::tag_t& tag : d_frame_tags) {
        tag.offset = offset;
        add_item_tag(0, tag);
    }
    d_frame_tags.clear();
    d_output.resize(d_output.size() +
                    (d_direction == direction::encode ? d_coded_bits : d_frame.bits));
    d_next_seq = d_frame.seq + 1;
}

void frame_stage::close_gathered(bool stream_ended)
{
    const size_t items = d_gathered.size() / d_item_size;
    const size_t missing = input_items() - items;
    if (d_direction == direction::encode) {
        d_frame.bits = items;
        d_coded_bits = coded_bits(shape());
    } else if (missing != 0 && (!d_tagged || stream_ended)) {
        if (!stream_ended && items >= most_padding)
            d_faults.report(fault::broken_frame,
                            fmt::format("dropped {} LLRs that belong to no frame, and "
                                        "resynchronised on the next frame tag",
                                        items));
        d_gathered.clear();
        return;
    } else if (missing != 0) {
        d_faults.report(fault::broken_frame,
                        fmt::format("frame {} lacks {} of its {} LLRs, so its bits may be wrong; "
                                    "resynchronised on the next frame tag",
                                    d_frame.seq, missing, d_coded_bits));
        d_frame_keys =
            with_key(d_frame_keys, names().erased, pmt::from_long(static_cast<long>(missing)));
        d_gathered.resize(d_coded_bits * d_item_size);
    }
    close_frame(d_gathered.data());
    run_batch();
    d_gathered.clear();
}

void frame_stage::run_batch()
{
    if (d_batch.frames == 0)
        return;
    pcmb_error error{};
    const pcmb_status status = process(d_batch.shape, d_batch.input, d_batch.frames,
                                       d_output.data() + d_batch.output_at, &error);
    if (status < 0)
        d_faults.report(fault::broken_frame,
                        std::string("a frame is replaced by zeros: ") + error.message);
    else
        d_faults.report(status);
    d_batch.frames = 0;
}

pcmb_bicm_config frame_stage::shape() const
{
    return {d_frame.rate, d_frame.bits, d_frame.codeword_bits, d_default_shape.seed};
}

size_t frame_stage::input_items() const
{
    return d_direction == direction::encode ? d_frame.bits : d_coded_bits;
}

} // namespace gr::pcmb
