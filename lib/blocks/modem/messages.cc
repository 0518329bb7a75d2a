/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "messages.h"

#include "checks.h"

#include <gnuradio/io_signature.h>

#include <cmath>

namespace gr::pcmb
{

namespace
{

constexpr size_t inbox_size = 1024;

} // namespace

const modem_names& modem()
{
    static const modem_names interned;
    return interned;
}

pmt::pmt_t make_pdu(byte_view bytes, const pmt::pmt_t& metadata)
{
    return pmt::cons(metadata, pmt::init_u8vector(bytes.size, bytes.data));
}

std::optional<byte_view> pdu_bytes(const pmt::pmt_t& message)
{
    const pmt::pmt_t vector = pmt::is_pair(message) ? pmt::cdr(message) : message;
    if (!pmt::is_uniform_vector(vector) || pmt::uniform_vector_itemsize(vector) != 1)
        return std::nullopt;
    static const uint8_t nothing = 0;
    size_t size = pmt::length(vector);
    const void* data = size != 0 ? pmt::uniform_vector_elements(vector, size) : &nothing;
    return byte_view{static_cast<const uint8_t*>(data), size};
}

pmt::pmt_t value_of(const pmt::pmt_t& dict, const pmt::pmt_t& key)
{
    for (pmt::pmt_t rest = dict; pmt::is_pair(rest); rest = pmt::cdr(rest)) {
        const pmt::pmt_t entry = pmt::car(rest);
        if (pmt::is_pair(entry) && pmt::car(entry) == key)
            return pmt::cdr(entry);
    }
    return nullptr;
}

pmt::pmt_t make_echo(uint64_t samples)
{
    return pmt::cons(modem().lockstep, pmt::from_uint64(samples));
}

std::optional<uint64_t> echo_of(const pmt::pmt_t& message)
{
    if (!pmt::is_pair(message) || pmt::car(message) != modem().lockstep ||
        !pmt::is_uint64(pmt::cdr(message)))
        return std::nullopt;
    return pmt::to_uint64(pmt::cdr(message));
}

pmt::pmt_t time_tag(uint64_t whole_seconds, double further_seconds)
{
    const double whole = std::floor(further_seconds);
    return pmt::make_tuple(pmt::from_uint64(whole_seconds + static_cast<uint64_t>(whole)),
                           pmt::from_double(further_seconds - whole));
}

double checked_sample_rate(const waveform_settings& settings)
{
    return checked("sample_rate", settings.sample_rate, 1e3, 1e10);
}

gr::io_signature::sptr antenna_ports(const char* name, int count)
{
    checked(name, count, 1, PCMB_MAX_ANTENNAS);
    return gr::io_signature::make(count, count, sizeof(pcmb_complex));
}

void inbox::put(const pmt::pmt_t& message)
{
    /* This value only wakes the block. */
    if (message == pmt::PMT_EOF)
        return;
    const std::lock_guard guard(d_mutex);
    if (d_messages.size() == inbox_size)
        d_messages.pop_front();
    d_messages.push_back(message);
    if (d_messages.size() == 1)
        d_block._post(d_port, pmt::PMT_EOF);
}

std::deque<pmt::pmt_t> inbox::take()
{
    const std::lock_guard guard(d_mutex);
    return std::exchange(d_messages, {});
}

} // namespace gr::pcmb
