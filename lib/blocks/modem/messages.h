/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The modem's ports and tags, the PDUs on them, and the rate of its streams. */
#ifndef INCLUDED_GR_PCMB_MESSAGES_H
#define INCLUDED_GR_PCMB_MESSAGES_H

#include <gnuradio/io_signature.h>
#include <gnuradio/pcmb/modem_settings.h>
#include <pmt/pmt.h>

#include <optional>

namespace gr::pcmb
{

struct modem_names {
    pmt::pmt_t pdus = pmt::intern("pdus");
    pmt::pmt_t feedback = pmt::intern("feedback");
    pmt::pmt_t ready = pmt::intern("ready");
    pmt::pmt_t system = pmt::intern("system");
    pmt::pmt_t done = pmt::intern("done");
    pmt::pmt_t last = pmt::intern("last");

    pmt::pmt_t tx_sob = pmt::intern("tx_sob");
    pmt::pmt_t tx_eob = pmt::intern("tx_eob");
    pmt::pmt_t tx_time = pmt::intern("tx_time");
    pmt::pmt_t rx_time = pmt::intern("rx_time");
    pmt::pmt_t rx_rate = pmt::intern("rx_rate");
    /** A tag with the transmitter's count of samples, which the receiver echoes as a message. */
    pmt::pmt_t lockstep = pmt::intern("lockstep");

    /* Keys that csi_tagger and ofdm_demodulator add to a `csi` tag. */
    pmt::pmt_t stamp = pmt::intern("stamp");
    pmt::pmt_t feedback_id = pmt::intern("feedback_id");
    pmt::pmt_t choice_fed_back = pmt::intern("choice_fed_back");
    pmt::pmt_t feedback_age = pmt::intern("feedback_age");
};

const modem_names& modem();

struct byte_view {
    const uint8_t* data;
    size_t size;
};

pmt::pmt_t make_pdu(byte_view bytes, const pmt::pmt_t& metadata = pmt::make_dict());

/** The bytes of a PDU, or of a bare vector of bytes. They live as long as the message. */
std::optional<byte_view> pdu_bytes(const pmt::pmt_t& message);

/** A key's value, or null, whatever `dict` is. */
pmt::pmt_t value_of(const pmt::pmt_t& dict, const pmt::pmt_t& key);

pmt::pmt_t make_echo(uint64_t samples);
std::optional<uint64_t> echo_of(const pmt::pmt_t& message);

/** A time as UHD's tags hold it. */
pmt::pmt_t time_tag(uint64_t whole_seconds, double further_seconds);

/** From one such time to another, unless either has another form. */
std::optional<double> seconds_between(const pmt::pmt_t& first, const pmt::pmt_t& second);

/** Throws for a rate that no modem block takes. */
double checked_sample_rate(const waveform_settings& settings);

/** One stream for each of `count` antennas. */
gr::io_signature::sptr antenna_ports(const char* name, int count);

} // namespace gr::pcmb

#endif
