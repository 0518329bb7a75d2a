/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/pcmb/stage.h>

#include <gnuradio/io_signature.h>

#include <algorithm>
#include <cstring>

namespace gr::pcmb
{

namespace
{

gr::io_signature::sptr output_ports(size_t item_size, size_t symbols_size)
{
    if (symbols_size == 0)
        return gr::io_signature::make(1, 1, static_cast<int>(item_size));
    return gr::io_signature::make2(1, 2, static_cast<int>(item_size),
                                   static_cast<int>(symbols_size));
}

} // namespace

/** The position within one call of general_work(), in items. */
struct stage::walk {
    const uint8_t* input;
    uint8_t* output;
    gr_complex* symbols;
    size_t room;
    uint64_t input_offset;
    uint64_t output_offset;

    size_t read = 0;
    size_t written = 0;
    size_t codewords = 0;
    size_t next_tag = 0;
};

stage::stage(const std::string& name, const scheme::sptr& s, const layout& ports)
    : link_block(name, s, gr::io_signature::make(1, 1, static_cast<int>(ports.in.item_size)),
                 output_ports(ports.out.item_size,
                              ports.symbol_output
                                  ? required(s).codeword_symbols() * sizeof(gr_complex)
                                  : 0)),
      d_layout(ports), d_reader(s, ports.n_rx, ports.n_tx)
{
    set_relative_rate(items_per_codeword(ports.out), items_per_codeword(ports.in));
}

pcmb_status stage::set_csi(const pcmb_csi& /*csi*/, pcmb_error* /*error*/)
{
    return PCMB_OK;
}

void stage::begin_stream()
{
    d_next_csi.reset();
    d_partial.clear();
    d_spill.clear();
}

size_t stage::items_per_codeword(const port& side) const
{
    return side.per_bit ? d_reader.codeword_bits() : 1;
}

void stage::forecast(int /*noutput_items*/, gr_vector_int& ninput_items_required)
{
    const bool owes_output = !d_spill.empty() || (!d_partial.empty() && input_ends_after(0));
    ninput_items_required[0] = owes_output ? 0 : 1;
}

int stage::general_work(int noutput_items, gr_vector_int& ninput_items,
                        gr_vector_const_void_star& input_items, gr_vector_void_star& output_items)
{
    walk at{static_cast<const uint8_t*>(input_items[0]),
            static_cast<uint8_t*>(output_items[0]),
            output_items.size() > 1 ? static_cast<gr_complex*>(output_items[1]) : nullptr,
            static_cast<size_t>(noutput_items),
            nitems_read(0),
            nitems_written(0)};
    drain_spill(at);

    /* Fetching a tag costs time, so look no further than the output has room for. */
    const size_t fitting = std::max<size_t>(at.room / items_per_codeword(d_layout.out), 1);
    const size_t end = std::min<size_t>(ninput_items[0], fitting * items_per_codeword(d_layout.in));
    get_tags_in_window(d_tags, 0, 0, end);

    d_stopping = false;
    while (at.read < end && at.written < at.room && !d_stopping) {
        const auto starts_frame = [&](const gr::tag_t& tag) {
            return tag.offset == at.input_offset + at.read && tag.key == names().frame;
        };
        if (!d_partial.empty() && std::any_of(d_tags.begin() + static_cast<ptrdiff_t>(at.next_tag),
                                              d_tags.end(), starts_frame)) {
            finish_partial(at);
            continue;
        }
        take_tags(at);
        const size_t stop =
            at.next_tag < d_tags.size() ? d_tags[at.next_tag].offset - at.input_offset : end;
        take_input(at, stop - at.read);
    }
    if (!d_partial.empty() && at.written < at.room && input_ends_after(at.read))
        finish_partial(at);
    d_tags.clear();

    consume(0, static_cast<int>(at.read));
    produce(0, static_cast<int>(at.written));
    if (at.symbols != nullptr)
        produce(1, static_cast<int>(at.codewords));
    return WORK_CALLED_PRODUCE;
}

void stage::take_tags(walk& at)
{
    gr::tag_t* csi = d_next_csi ? &*d_next_csi : nullptr;
    for (; at.next_tag < d_tags.size(); at.next_tag++) {
        gr::tag_t& tag = d_tags[at.next_tag];
        if (tag.offset > at.input_offset + at.read)
            break;
        if (tag.key == names().csi)
            csi = &tag;
        else
            forward(at, tag);
    }
    if (csi == nullptr)
        return;
    if (!d_partial.empty()) {
        d_next_csi = *csi;
        return;
    }
    apply_csi(csi->value);
    forward(at, *csi);
    d_next_csi.reset();
}

void stage::forward(const walk& at, gr::tag_t& tag)
{
    tag.offset = at.output_offset + at.written;
    add_item_tag(0, tag);
    if (at.symbols != nullptr) {
        tag.offset = nitems_written(1) + at.codewords;
        add_item_tag(1, tag);
    }
}

void stage::apply_csi(pmt::pmt_t& value)
{
    if (d_layout.use == csi_use::nothing)
        return;
    d_state = csi_state::unusable;
    try {
        const pcmb_csi& csi = d_layout.use == csi_use::overrides ? d_reader.read_overrides(value)
                                                                 : d_reader.read(value);
        pcmb_error error{};
        const pcmb_status status = set_csi(csi, &error);
        if (status == PCMB_WARN_NO_NOISE && !d_reader.has_noise())
            d_faults.report(
                fault::no_noise,
                "a csi tag has no `noise`, so a floor stands in for N0 and LLRs are far too large");
        else
            d_faults.report(status, error.message);
        if (status < 0)
            return;
        d_state = csi_state::usable;
        annotate(csi, value);
    } catch (const std::exception& cause) {
        d_faults.report(fault::malformed_csi, cause.what());
        d_state = csi_state::unusable;
        set_csi(pcmb_csi{}, nullptr);
    }
}

/** Takes at least one of the next `items` items, which have no tag after the first. */
void stage::take_input(walk& at, size_t items)
{
    const size_t item_size = d_layout.in.item_size;
    const size_t per_codeword = items_per_codeword(d_layout.in);
    const uint8_t* input = at.input + at.read * item_size;

    if (d_partial.empty() && items >= per_codeword) {
        const size_t fitting = (at.room - at.written) / items_per_codeword(d_layout.out);
        const size_t count = std::clamp<size_t>(fitting, 1, items / per_codeword);
        emit(at, input, count);
        at.read += count * per_codeword;
        return;
    }
    const size_t taken = std::min(items, per_codeword - d_partial.size() / item_size);
    d_partial.insert(d_partial.end(), input, input + taken * item_size);
    at.read += taken;
    if (d_partial.size() == per_codeword * item_size)
        finish_partial(at);
}

void stage::finish_partial(walk& at)
{
    d_partial.resize(items_per_codeword(d_layout.in) * d_layout.in.item_size);
    emit(at, d_partial.data(), 1);
    d_partial.clear();
}

void stage::emit(walk& at, const uint8_t* input, size_t count)
{
    const size_t items = count * items_per_codeword(d_layout.out);
    gr_complex* symbols =
        at.symbols != nullptr ? at.symbols + at.codewords * d_scheme->codeword_symbols() : nullptr;
    at.codewords += count;
    if (items <= at.room - at.written) {
        convert({count, input, at.output + at.written * d_layout.out.item_size, symbols});
        at.written += items;
    } else {
        d_spill.resize(items * d_layout.out.item_size);
        convert({count, input, d_spill.data(), symbols});
        drain_spill(at);
    }
}

void stage::convert(const run& codewords)
{
    const bool needs_channel = d_layout.use == csi_use::channel;
    if (d_state == csi_state::missing &&
        (needs_channel || (d_layout.use == csi_use::precoder && d_scheme->beamform()))) {
        d_faults.report(
            fault::missing_csi,
            "codewords arrive with no csi tag; put a fading_source or csi_tagger upstream");
        d_state = csi_state::unusable;
    }
    if (!needs_channel || d_state == csi_state::usable) {
        d_faults.report(process(codewords));
        return;
    }
    std::memset(codewords.output, 0,
                codewords.count * items_per_codeword(d_layout.out) * d_layout.out.item_size);
    if (codewords.symbols != nullptr)
        std::fill_n(codewords.symbols, codewords.count * d_scheme->codeword_symbols(), 0);
}

void stage::drain_spill(walk& at)
{
    const size_t item_size = d_layout.out.item_size;
    const auto bytes =
        static_cast<ptrdiff_t>(std::min(d_spill.size(), (at.room - at.written) * item_size));
    std::copy_n(d_spill.begin(), bytes, at.output + at.written * item_size);
    d_spill.erase(d_spill.begin(), d_spill.begin() + bytes);
    at.written += bytes / item_size;
}

} // namespace gr::pcmb
