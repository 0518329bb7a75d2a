/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/pcmb/csi_tagger.h>
#include <gnuradio/pcmb/tags.h>

#include "checks.h"
#include "clock.h"
#include "inbox.h"
#include "leash.h"
#include "messages.h"
#include "pmt_values.h"

#include <pcmb/adapt.h>
#include <pcmb/modem.h>

#include <algorithm>

namespace gr::pcmb
{

namespace
{

class csi_tagger_impl : public csi_tagger
{
public:
    csi_tagger_impl(const scheme::sptr& s, int n_tx, double lifetime, int codewords)
        : csi_tagger("csi_tagger", s, gr::io_signature::make(1, 1, sizeof(uint8_t)),
                     gr::io_signature::make(1, 1, sizeof(uint8_t))),
          d_n_tx(n_tx == 0 ? 0 : s->check_n_tx(n_tx)),
          d_lifetime(checked("lifetime", lifetime, 0, INFINITY)),
          d_codewords(static_cast<uint64_t>(checked("codewords", codewords, 1, 1 << 20))),
          d_codec(make_handle(pcmb_feedback_codec_create, pcmb_feedback_codec_destroy, nullptr)),
          d_adapter(make_handle(pcmb_adapter_create, pcmb_adapter_destroy, s->get())),
          d_reader(s, 0, n_tx)
    {
        message_port_register_in(modem().feedback);
        set_msg_handler(modem().feedback, [this](const pmt::pmt_t& pdu) { d_feedback.put(pdu); });
    }

    void post(pmt::pmt_t port, pmt::pmt_t message) override
    {
        if (port == modem().feedback)
            d_feedback.put(message);
        else
            _post(port, message);
    }

    bool start() override
    {
        d_leash.attach(*this, d_stamps);
        return csi_tagger::start();
    }

    void forecast(int /*noutput_items*/, gr_vector_int& ninput_items_required) override
    {
        ninput_items_required[0] = 1;
    }

    /** Each call passes bits from one stamp, at most, to the next. */
    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        constexpr int most_bits = 1 << 15; /* the tags of all that waits would be slow to fetch */
        uint64_t count = std::min({noutput_items, ninput_items[0], most_bits});
        const uint64_t first = nitems_read(0);
        get_tags_in_window(d_tags, 0, 0, count);
        pmt::pmt_t frame;
        for (const gr::tag_t& tag : d_tags) {
            if (tag.key != names().frame && tag.key != names().csi)
                continue;
            if (tag.offset > first)
                count = std::min(count, tag.offset - first);
            else if (tag.key == names().frame)
                frame = tag.value;
            else
                take_upstream(tag.value);
        }
        if (frame || d_bits_left == 0) {
            if (d_leash.holds_back(d_stamps + 1)) {
                boost::this_thread::sleep(boost::posix_time::microseconds(300));
                return 0;
            }
            stamp(frame);
        }
        count = std::min(count, d_bits_left);
        d_bits_left -= count;
        for (gr::tag_t& tag : d_tags) {
            if (tag.offset >= first + count)
                break;
            tag.offset += nitems_written(0) - first;
            if (tag.key != names().csi)
                add_item_tag(0, tag);
        }
        d_tags.clear();
        std::copy_n(static_cast<const uint8_t*>(input_items[0]), count,
                    static_cast<uint8_t*>(output_items[0]));
        consume_each(static_cast<int>(count));
        return static_cast<int>(count);
    }

private:
    void begin_stream() override
    {
        d_bits_left = 0;
        d_newest = nullptr;
        take_upstream(pmt::make_dict());
    }

    /** Keeps an input tag's modulation, streams and unknown keys, from the next stamp on. */
    void take_upstream(const pmt::pmt_t& value)
    {
        const tag_names& key = names();
        try {
            pmt::pmt_t kept = value;
            for (const auto& own : {key.H, key.H_tx, key.H_rx, key.F, key.gains, key.code_index,
                                    key.loading, modem().feedback_id})
                kept = without_key(kept, own);
            const pcmb_csi& overrides = d_reader.read_overrides(kept);
            if (overrides.modulation != d_modulation || overrides.streams != d_streams)
                d_newest = nullptr;
            d_modulation = overrides.modulation;
            d_streams = overrides.streams;
            d_upstream = kept;
        } catch (const std::exception& cause) {
            d_faults.report(fault::ignored_csi,
                            std::string("ignored a csi tag on the input: ") + cause.what());
        }
    }

    void stamp(const pmt::pmt_t& frame)
    {
        const std::deque<pmt::pmt_t> messages = d_feedback.take();
        for (auto newest = messages.rbegin(); newest != messages.rend(); ++newest) {
            if (take_feedback(*newest, frame != nullptr))
                break;
        }
        d_stamps++;
        if (steady_seconds() - d_taken_at > d_lifetime ||
            (d_is_report && d_stamps - d_measured_on > PCMB_MAX_FEEDBACK_AGE))
            d_newest = nullptr;
        const pmt::pmt_t seq = frame ? value_of(frame, names().seq) : nullptr;
        d_sequences[d_stamps % d_sequences.size()] =
            seq && pmt::is_integer(seq) ? pmt::to_long(seq) : d_stamps;

        pmt::pmt_t value = d_upstream;
        for_each_entry(d_newest ? d_newest : pmt::make_dict(),
                       [&](const pmt::pmt_t& key, const pmt::pmt_t& entry) {
                           value = with_key(value, key, entry);
                       });
        add_item_tag(0, nitems_written(0), names().csi,
                     with_key(value, modem().stamp, pmt::from_uint64(d_stamps)));
        d_bits_left = frame ? UINT64_MAX : d_codewords * codeword_bits(value);
    }

    /** The stages downstream fall back to the scheme's too, and say why. */
    int codeword_bits(const pmt::pmt_t& value)
    {
        try {
            d_reader.read_overrides(value);
        } catch (const std::exception&) {
            return d_scheme->codeword_bits();
        }
        return d_reader.codeword_bits();
    }

    bool take_feedback(const pmt::pmt_t& message, bool coded)
    {
        const std::optional<byte_view> pdu = pdu_bytes(message);
        if (echo_of(message))
            return false;
        try {
            const pmt::pmt_t value = pdu ? read_report(*pdu, coded) : message;
            if (!value)
                return false;
            const int n_tx = d_reader.read(value).n_tx;
            if (d_n_tx != 0 && n_tx != d_n_tx)
                throw std::invalid_argument("it is for " + std::to_string(n_tx) +
                                            " transmit antennas, not " + std::to_string(d_n_tx));
            d_newest = value;
        } catch (const std::exception& cause) {
            d_faults.report(fault::bad_feedback,
                            std::string("feedback is ignored: ") + cause.what());
            return false;
        }
        d_is_report = pdu.has_value();
        d_taken_at = steady_seconds();
        return true;
    }

    /** The value of a tag, or null for a report that is old or of no use to the scheme. */
    pmt::pmt_t read_report(byte_view pdu, bool coded)
    {
        pcmb_error error{};
        const pcmb_feedback* report = pcmb_feedback_read(d_codec.get(), pdu.data, pdu.size, &error);
        if (report == nullptr)
            throw_error(error);
        if (report->dim != d_scheme->dim())
            throw std::invalid_argument("it is for dim " + std::to_string(report->dim));
        const uint64_t oldest =
            std::max(d_measured_on, d_stamps - std::min<uint64_t>(d_stamps, PCMB_MAX_FEEDBACK_AGE));
        uint64_t origin = d_stamps;
        while (origin > oldest &&
               d_sequences[origin % d_sequences.size()] != report->origin.sequence)
            origin--;
        if (origin <= oldest || !d_scheme->beamform())
            return nullptr;
        d_measured_on = origin;

        pcmb_csi csi = report->csi;
        const pcmb_modulation own = pcmb_scheme_describe(d_scheme->get()).modulation;
        if (csi.modulation != (d_modulation != PCMB_MOD_UNSET ? d_modulation : own) ||
            d_streams != 0)
            csi.code_index = csi.loading = nullptr;
        csi.modulation = d_modulation;
        csi.streams = d_streams;
        const bool has_choice = csi.code_index != nullptr || csi.loading != nullptr;
        call_checked(pcmb_adapt, d_adapter.get(), coded, &csi);
        pmt::pmt_t value = csi_to_pmt(csi, d_scheme->dim());
        value = pmt::acons(modem().choice_fed_back, pmt::from_bool(has_choice), value);
        return pmt::acons(modem().feedback_id, pmt::from_long(report->origin.burst), value);
    }

    const int d_n_tx;
    const double d_lifetime;
    const uint64_t d_codewords;
    handle<pcmb_feedback_codec> d_codec;
    handle<pcmb_adapter> d_adapter;
    csi_reader d_reader;
    inbox d_feedback{*this, modem().feedback};
    leash d_leash;
    std::vector<gr::tag_t> d_tags;

    uint64_t d_stamps = 0;
    uint64_t d_bits_left = 0;                /**< until the next stamp */
    std::array<uint16_t, 256> d_sequences{}; /**< that the headers of the last stamps will have */

    pmt::pmt_t d_upstream = pmt::make_dict();
    pcmb_modulation d_modulation = PCMB_MOD_UNSET; /**< these two are its overrides */
    int d_streams = 0;

    pmt::pmt_t d_newest;
    bool d_is_report = false;
    uint64_t d_measured_on = 0; /**< a stamp */
    double d_taken_at = 0;
};

} // namespace

csi_tagger::sptr csi_tagger::make(const scheme::sptr& s, int n_tx, double lifetime, int codewords)
{
    return gnuradio::make_block_sptr<csi_tagger_impl>(s, n_tx, lifetime, codewords);
}

} // namespace gr::pcmb
