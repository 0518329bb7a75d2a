/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "messages.h"

#include "checks.h"

#include <cmath>

namespace gr::pcmb
{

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

std::optional<double> seconds_between(const pmt::pmt_t& first, const pmt::pmt_t& second)
{
    const auto whole = [](const pmt::pmt_t& time) { return pmt::tuple_ref(time, 0); };
    const auto part = [](const pmt::pmt_t& time) { return pmt::tuple_ref(time, 1); };
    for (const pmt::pmt_t& time : {first, second}) {
        if (!pmt::is_tuple(time) || pmt::length(time) != 2 || !pmt::is_uint64(whole(time)) ||
            !pmt::is_real(part(time)))
            return std::nullopt;
    }
    const auto seconds =
        static_cast<int64_t>(pmt::to_uint64(whole(second)) - pmt::to_uint64(whole(first)));
    return static_cast<double>(seconds) + pmt::to_double(part(second)) -
           pmt::to_double(part(first));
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

} // namespace gr::pcmb
