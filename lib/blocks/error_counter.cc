/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/pcmb/error_counter.h>

#include <gnuradio/io_signature.h>

#include <algorithm>
#include <climits>
#include <mutex>

namespace gr::pcmb
{

namespace
{

class error_counter_impl : public error_counter
{
public:
    explicit error_counter_impl(int64_t frame_bits)
        : error_counter("error_counter", gr::io_signature::make(2, 2, sizeof(uint8_t)),
                        gr::io_signature::make(0, 1, sizeof(uint8_t))),
          d_frame_bits(frame_bits)
    {
        if (frame_bits < 1)
            throw std::invalid_argument(
                fmt::format("frame_bits is {}, but must be 1 or more", frame_bits));
        set_tag_propagation_policy(TPP_DONT);
    }

    counts totals() const override
    {
        const std::lock_guard guard(d_mutex);
        return d_totals;
    }

    int work(int noutput_items, gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override
    {
        const auto* received = static_cast<const uint8_t*>(input_items[0]);
        const auto* sent = static_cast<const uint8_t*>(input_items[1]);
        if (!output_items.empty())
            std::copy_n(received, noutput_items, static_cast<uint8_t*>(output_items[0]));

        const std::lock_guard guard(d_mutex);
        for (uint64_t i = 0; i < static_cast<uint64_t>(noutput_items); i++) {
            if (received[i] != sent[i])
                count_errors(received[i] ^ sent[i], d_totals.bits + i * CHAR_BIT);
        }
        d_totals.bits += static_cast<uint64_t>(noutput_items) * CHAR_BIT;
        d_totals.frames = (d_totals.bits + d_frame_bits - 1) / d_frame_bits;
        return noutput_items;
    }

private:
    void count_errors(unsigned wrong, uint64_t first_bit)
    {
        for (unsigned bit = 0; bit < CHAR_BIT; bit++) {
            if ((wrong & (0x80U >> bit)) == 0)
                continue;
            d_totals.bit_errors++;
            const uint64_t frame = (first_bit + bit) / d_frame_bits;
            if (std::exchange(d_last_bad_frame, frame) != frame)
                d_totals.frame_errors++;
        }
    }

    const uint64_t d_frame_bits;
    uint64_t d_last_bad_frame = UINT64_MAX;
    mutable std::mutex d_mutex;
    counts d_totals{};
};

} // namespace

error_counter::sptr error_counter::make(int64_t frame_bits)
{
    return gnuradio::make_block_sptr<error_counter_impl>(frame_bits);
}

} // namespace gr::pcmb
