/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/pcmb/fading_source.h>
#include <gnuradio/pcmb/tags.h>

#include "repeat.h"

#include <gnuradio/io_signature.h>
#include <pcmb/adapt.h>

#include <algorithm>
#include <cmath>
#include <mutex>

namespace gr::pcmb
{

namespace
{

/** Beyond this, N0 or the noise itself leaves the range of a float. */
constexpr double lowest_snr_db = -100;

/** What may change while the block runs. work() uses a copy of its own. */
struct settings {
    double snr_db;
    pcmb_fading_config model;
    std::shared_ptr<const pcmb_fading> fading;
};

double checked_snr(double snr_db)
{
    if (std::isnan(snr_db) || snr_db < lowest_snr_db)
        throw std::invalid_argument(
            fmt::format("snr_db is {}, but must be {} or more", snr_db, lowest_snr_db));
    return snr_db;
}

uint64_t checked_draws(int draws_per_tag)
{
    if (draws_per_tag < 1 || draws_per_tag > PCMB_MAX_MATRICES)
        throw std::invalid_argument(fmt::format("draws_per_tag is {}, but must be from 1 to {}",
                                                draws_per_tag, int{PCMB_MAX_MATRICES}));
    return draws_per_tag;
}

class fading_source_impl : public fading_source
{
public:
    fading_source_impl(const scheme::sptr& s, int n_rx, int n_tx, double snr_db, uint64_t seed,
                       pcmb_fading_config model, int draws_per_tag)
        : fading_source("fading_source", s, gr::io_signature::make(1, 1, sizeof(uint8_t)),
                        gr::io_signature::make(1, 1, sizeof(uint8_t))),
          d_draws_per_tag(checked_draws(draws_per_tag)), d_reader(s),
          d_adapter(make_handle(pcmb_adapter_create, pcmb_adapter_destroy, s->get()))
    {
        model.n_rx = s->check_n_rx(n_rx);
        model.n_tx = s->check_n_tx(n_tx);
        model.seed = seed;
        d_wanted = {checked_snr(snr_db), model,
                    make_handle(pcmb_fading_create, pcmb_fading_destroy, &model)};
        if (model.replay != nullptr) {
            d_replay.assign(model.replay, model.replay + model.replay_count * n_rx * n_tx);
            d_wanted.model.replay = d_replay.data();
        }
        d_matrices.resize(3 * d_draws_per_tag * n_rx * n_tx);
    }

    void set_snr_db(double snr_db) override
    {
        const std::lock_guard guard(d_mutex);
        d_wanted.snr_db = checked_snr(snr_db);
        d_changed = true;
    }

    double snr_db() const override
    {
        const std::lock_guard guard(d_mutex);
        return d_wanted.snr_db;
    }

    void set_model(const pcmb_fading_config& wanted) override
    {
        const pcmb_fading_config old = model();
        pcmb_fading_config next = wanted;
        next.n_rx = old.n_rx;
        next.n_tx = old.n_tx;
        next.seed = old.seed;
        next.replay = old.replay;
        next.replay_count = old.replay_count;
        auto fading = make_handle(pcmb_fading_create, pcmb_fading_destroy, &next);

        const std::lock_guard guard(d_mutex);
        d_wanted.model = next;
        d_wanted.fading = std::move(fading);
        d_changed = true;
    }

    pcmb_fading_config model() const override
    {
        const std::lock_guard guard(d_mutex);
        return d_wanted.model;
    }

    bool start() override
    {
        /* unlock() drops the tags that were under way, so send a new one. */
        const std::lock_guard guard(d_mutex);
        d_changed = true;
        return fading_source::start();
    }

    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const int count = std::min(noutput_items, ninput_items[0]);
        take_settings();
        get_tags_in_window(d_tags, 0, 0, count);
        for (gr::tag_t& tag : d_tags) {
            const uint64_t position = d_position + (tag.offset - nitems_read(0));
            stamp_before(position);
            if (tag.key == names().csi) {
                d_next_upstream = tag.value;
                restamp_from(position);
                continue;
            }
            if (tag.key == names().frame) {
                d_frame_starts = true;
                d_due = position;
            }
            tag.offset = offset_of(position);
            add_item_tag(0, tag);
        }
        d_tags.clear();
        stamp_before(d_position + count);

        std::copy_n(static_cast<const uint8_t*>(input_items[0]), count,
                    static_cast<uint8_t*>(output_items[0]));
        d_position += count;
        consume_each(count);
        return count;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& ninput_items_required) override
    {
        ninput_items_required[0] = 1;
    }

private:
    static constexpr uint64_t never = UINT64_MAX;

    void begin_stream() override
    {
        d_draw = draw_at(d_position, true);
        d_framed = false;
        d_frame_starts = false;
        d_stamped_at = d_due = d_position;
        d_next_upstream = pmt::make_dict();
    }

    void take_settings()
    {
        const std::lock_guard guard(d_mutex);
        if (!std::exchange(d_changed, false))
            return;
        d_settings = d_wanted;
        if (!d_framed)
            restamp_from(d_position);
    }

    uint64_t offset_of(uint64_t position) { return nitems_written(0) + (position - d_position); }

    /** Codewords begun between the last tag and a position. */
    uint64_t codewords_before(uint64_t position) const
    {
        const uint64_t bits = d_reader.codeword_bits();
        return (position - d_stamped_at + bits - 1) / bits;
    }

    uint64_t draw_at(uint64_t position, bool frame_starts) const
    {
        if (d_framed)
            return d_draw + (frame_starts ? 1 : 0);
        return d_draw + codewords_before(position);
    }

    void restamp_from(uint64_t position)
    {
        d_due =
            std::min(d_due, d_stamped_at + codewords_before(position) * d_reader.codeword_bits());
    }

    void stamp_before(uint64_t position)
    {
        while (d_due < position) {
            d_draw = draw_at(d_due, d_frame_starts);
            d_framed |= std::exchange(d_frame_starts, false);
            d_stamped_at = d_due;
            take_upstream();
            add_item_tag(0, offset_of(d_due), names().csi, draw(d_framed ? 1 : d_draws_per_tag));
            d_due = d_framed ? never : d_due + d_draws_per_tag * d_reader.codeword_bits();
        }
    }

    /** Keeps what an input tag says, but for the keys that describe its own channel. */
    void take_upstream()
    {
        if (!d_next_upstream)
            return;
        d_upstream = std::exchange(d_next_upstream, nullptr);
        try {
            d_given = d_reader.read_overrides(d_upstream);
            if (d_given.count != 1 && (d_given.code_index != nullptr || d_given.loading != nullptr))
                throw std::invalid_argument(
                    "fading_source takes `code_index` and `loading` for one matrix only");
            for (const auto& key : {names().H_tx, names().H_rx, names().F, names().gains})
                d_upstream = without_key(d_upstream, key);
        } catch (const std::exception& cause) {
            d_faults.report(fault::ignored_csi,
                            std::string("ignored a csi tag on the input: ") + cause.what());
            d_upstream = pmt::make_dict();
            d_given = d_reader.read_overrides(d_upstream);
        }
    }

    pmt::pmt_t draw(size_t count)
    {
        pcmb_csi csi{};
        pcmb_fading_draw(d_settings.fading.get(), d_draw, count, d_matrices.data(), &csi);
        csi.noise = d_scheme->noise(d_settings.snr_db);
        csi.modulation = d_given.modulation;
        csi.streams = d_given.streams;
        csi.code_index = repeat(d_given.code_index, 1, count, d_code_index);
        csi.loading = repeat(d_given.loading, d_scheme->dim(), count, d_loading);

        pcmb_error error{};
        const pcmb_status status = pcmb_adapt(d_adapter.get(), d_framed, &csi, &error);
        d_faults.report(status, error.message);
        return csi_to_pmt(csi, d_scheme->dim(), d_upstream);
    }

    const uint64_t d_draws_per_tag;
    std::vector<pcmb_complex> d_replay;

    mutable std::mutex d_mutex;
    settings d_wanted;
    bool d_changed = true;

    settings d_settings;
    csi_reader d_reader;
    handle<pcmb_adapter> d_adapter;
    pcmb_csi d_given{}; /**< the overrides in d_upstream */
    std::vector<int32_t> d_code_index;
    std::vector<int32_t> d_loading;
    pmt::pmt_t d_upstream = pmt::make_dict();
    pmt::pmt_t d_next_upstream;
    std::vector<pcmb_complex> d_matrices;
    std::vector<gr::tag_t> d_tags;

    /* Positions count the bits passed so far, since unlock() resets the scheduler's offsets. */
    uint64_t d_position = 0;
    uint64_t d_stamped_at = 0;
    uint64_t d_due = 0;
    uint64_t d_draw = 0; /**< the number of the first draw in the last tag */
    bool d_framed = false;
    bool d_frame_starts = false; /**< at d_due */
};

} // namespace

fading_source::sptr fading_source::make(const scheme::sptr& s, int n_rx, int n_tx, double snr_db,
                                        uint64_t seed, const pcmb_fading_config& model,
                                        int draws_per_tag)
{
    return gnuradio::make_block_sptr<fading_source_impl>(s, n_rx, n_tx, snr_db, seed, model,
                                                         draws_per_tag);
}

} // namespace gr::pcmb
