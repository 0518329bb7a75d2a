/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/pcmb/ofdm_modulator.h>
#include <gnuradio/pcmb/tags.h>

#include "burst_output.h"
#include "clock.h"
#include "messages.h"

#include <pcmb/beam.h>

#include <algorithm>

namespace gr::pcmb
{

namespace
{

/** Codewords outside frames leave after this pause in the input, however few they are. */
constexpr double longest_pause = 0.2;

/** A copy of K entries that starts at entry `first`, or null for none. */
template <typename T>
const T* rotated(const T* entries, size_t count, size_t unit, size_t first, std::vector<T>& copy)
{
    if (entries == nullptr)
        return nullptr;
    copy.resize(count * unit);
    std::rotate_copy(entries, entries + first * unit, entries + count * unit, copy.begin());
    return copy.data();
}

class ofdm_modulator_impl : public ofdm_modulator
{
public:
    ofdm_modulator_impl(const scheme::sptr& s, int n_tx, const sending_settings& settings)
        : ofdm_modulator("ofdm_modulator", s,
                         gr::io_signature::make(1, 1,
                                                required(s).check_n_tx(n_tx) * required(s).dim() *
                                                    sizeof(gr_complex)),
                         antenna_ports("n_tx", required(s).check_n_tx(n_tx))),
          d_n_tx(n_tx), d_size(n_tx * s->dim()), d_output(*this, d_faults, settings),
          d_reader(s, 0, n_tx), d_open_loop(d_size)
    {
        const pcmb_modulator_config config = settings.modulator();
        d_modulator =
            make_handle(pcmb_modulator_create, pcmb_modulator_destroy, s->get(), n_tx, &config);
        pcmb_open_loop_precoder(n_tx, s->dim(), d_open_loop.data());
        set_relative_rate(s->dim(), 1);
    }

    progress reached() const override { return {d_stamp, d_starved}; }

    void forecast(int /*noutput_items*/, gr_vector_int& ninput_items_required) override
    {
        d_starved = !d_output.is_busy();
        ninput_items_required[0] = d_output.is_busy() || must_close() ? 0 : 1;
    }

    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        d_starved = false;
        if (!d_output.is_busy()) {
            if (const double wait = d_output.wait(); wait > 0)
                boost::this_thread::sleep(boost::posix_time::microseconds(long(wait * 1e6)));
            if (ninput_items[0] != 0)
                consume(0, gather(static_cast<const gr_complex*>(input_items[0]), ninput_items[0]));
            else if (must_close())
                close_burst();
        }
        return static_cast<int>(d_output.write(output_items, noutput_items));
    }

private:
    void begin_stream() override
    {
        d_output.reset();
        d_gathered.clear();
        d_wanted = 0;
    }

    bool must_close() const
    {
        return !d_gathered.empty() &&
               (input_ends_after(0) || (!d_framed && steady_seconds() - d_fed_at > longest_pause));
    }

    /** Takes codewords up to the next tag that matters, and returns how many. */
    int gather(const gr_complex* input, size_t count)
    {
        d_fed_at = steady_seconds();
        count = std::min<size_t>(count, default_burst_codewords);
        const uint64_t first = nitems_read(0);
        get_tags_in_window(d_tags, 0, 0, count);
        pmt::pmt_t frame;
        pmt::pmt_t csi;
        for (const gr::tag_t& tag : d_tags) {
            if (tag.key != names().frame && tag.key != names().csi)
                continue;
            if (tag.offset > first)
                count = std::min<size_t>(count, tag.offset - first);
            else
                (tag.key == names().frame ? frame : csi) = tag.value;
        }
        d_tags.clear();

        if (!d_gathered.empty() && (frame || (csi && !d_framed))) {
            close_burst();
            return 0;
        }
        if (csi && !d_gathered.empty())
            d_faults.report(fault::ignored_csi,
                            "a csi tag inside a frame comes too late for its burst, whose precoder "
                            "cannot change; put csi_tagger after bicm_encoder");
        if (csi) {
            d_csi_value = csi;
            d_since_csi = 0;
            const pmt::pmt_t stamp = value_of(csi, modem().stamp);
            d_stamp = stamp && pmt::is_uint64(stamp) ? pmt::to_uint64(stamp) : 0;
        }
        if (frame || d_wanted == 0)
            open_burst(frame);

        count = std::min(count, d_wanted - d_gathered.size() / d_size);
        d_since_csi += count;
        if (d_wanted != discard)
            d_gathered.insert(d_gathered.end(), input, input + count * d_size);
        if (d_gathered.size() / d_size == d_wanted)
            close_burst();
        return static_cast<int>(count);
    }

    void read_csi()
    {
        d_frame.csi = nullptr;
        try {
            d_csi = d_reader.read(d_csi_value);
        } catch (const std::exception& cause) {
            d_faults.report(fault::malformed_csi, cause.what());
            return;
        }
        d_frame.csi = &d_csi;
        if (d_csi.F != nullptr && d_csi.count == 1 && d_csi.n_tx == d_n_tx &&
            std::equal(d_open_loop.begin(), d_open_loop.end(), d_csi.F))
            d_csi.F = nullptr;

        /* The tag's matrices go round from the tag on, but the subcarriers from the burst's start.
         */
        if (const size_t first = d_since_csi % d_csi.count; first != 0) {
            const size_t dim = d_scheme->dim();
            d_csi.F = rotated(d_csi.F, d_csi.count, d_csi.n_tx * dim, first, d_F);
            d_csi.code_index = rotated(d_csi.code_index, d_csi.count, 1, first, d_code_index);
            d_csi.loading = rotated(d_csi.loading, d_csi.count, dim, first, d_loading);
            return;
        }
        const pmt::pmt_t id = value_of(d_csi_value, modem().feedback_id);
        if (id && pmt::is_integer(id) && d_csi.F != nullptr) {
            d_frame.info.feedback_id = static_cast<int>(pmt::to_long(id));
            d_frame.choice_fed_back = value_of(d_csi_value, modem().choice_fed_back) == pmt::PMT_T;
        }
    }

    void open_burst(const pmt::pmt_t& frame)
    {
        d_frame = {};
        read_csi();
        const size_t codeword_bits = d_reader.codeword_bits();
        frame_info shape{default_burst_codewords * codeword_bits, PCMB_RATE_NONE,
                         d_stamp != 0 ? d_stamp.load() : d_bursts, codeword_bits};
        d_framed = frame != nullptr;
        try {
            if (frame)
                shape = frame_from_pmt(frame, shape);
        } catch (const std::exception& cause) {
            d_faults.report(fault::malformed_frame,
                            std::string("unusable frame tag: ") + cause.what());
            d_framed = false;
        }
        d_frame.info.bare = true;
        d_frame.info.rate = shape.rate;
        d_frame.info.bits = shape.bits;
        d_frame.info.sequence = static_cast<uint16_t>(shape.seq);
        d_frame.info.burst = static_cast<int>(d_bursts % PCMB_MAX_BURST_NUMBER) + 1;

        pcmb_error error{};
        d_wanted = pcmb_modulator_codewords(d_modulator.get(), &d_frame, &error);
        if (d_wanted == 0) {
            report_loss(error);
            d_wanted = d_framed ? discard : default_burst_codewords;
        }
    }

    void close_burst()
    {
        const size_t codewords = d_gathered.size() / d_size;
        if (!d_framed || d_frame.info.rate == PCMB_RATE_NONE) {
            d_frame.info.bits =
                std::min<size_t>(d_frame.info.bits, codewords * d_reader.codeword_bits());
        } else if (codewords < d_wanted) {
            d_faults.report(fault::broken_frame, "a frame is cut short, and is filled with zeros");
            d_gathered.resize(d_wanted * d_size);
        }
        pcmb_burst burst{};
        pcmb_error error{};
        if (pcmb_modulate(d_modulator.get(), &d_frame, d_gathered.data(), &burst, &error) < 0) {
            report_loss(error);
        } else {
            d_output.begin(burst);
            d_bursts++;
        }
        d_gathered.clear();
        d_wanted = 0;
    }

    void report_loss(const pcmb_error& error)
    {
        d_faults.report(fault::broken_frame, std::string("a burst is dropped: ") + error.message);
    }

    /** In place of a count of codewords: drop all until the next frame. */
    static constexpr size_t discard = SIZE_MAX;

    const int d_n_tx;
    const size_t d_size; /**< of a codeword */
    burst_output d_output;
    csi_reader d_reader;
    std::vector<pcmb_complex> d_open_loop;
    handle<pcmb_modulator> d_modulator{nullptr, nullptr};
    std::vector<gr::tag_t> d_tags;
    std::atomic<uint64_t> d_stamp{0};
    std::atomic<bool> d_starved{true};

    pmt::pmt_t d_csi_value = pmt::make_dict();
    uint64_t d_since_csi = 0; /**< codewords */
    pcmb_csi d_csi{};
    std::vector<pcmb_complex> d_F;
    std::vector<int32_t> d_code_index, d_loading;

    uint64_t d_bursts = 0;
    pcmb_outgoing_frame d_frame{};
    bool d_framed = false;
    size_t d_wanted = 0; /**< codewords in the open burst; 0 if none is open */
    std::vector<pcmb_complex> d_gathered;
    double d_fed_at = 0;
};

} // namespace

ofdm_modulator::sptr ofdm_modulator::make(const scheme::sptr& s, int n_tx,
                                          const sending_settings& settings)
{
    return gnuradio::make_block_sptr<ofdm_modulator_impl>(s, n_tx, settings);
}

} // namespace gr::pcmb
