/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_GR_PCMB_UDP_FEEDBACK_H
#define INCLUDED_GR_PCMB_UDP_FEEDBACK_H

#include <gnuradio/block.h>
#include <pcmb/base.h>

/*
 * An address is "HOST:PORT", "[IPV6]:PORT", or a port alone for 127.0.0.1. GNU Radio's Socket PDU
 * cannot serve here: as a client it listens on every interface and answers whoever wrote last, and
 * it does not survive a restart of the flowgraph.
 */
namespace gr::pcmb
{

/** Sends each PDU on the port `feedback` as a datagram. One that cannot leave at once is lost. */
class PCMB_API feedback_sender : public gr::block
{
public:
    using sptr = std::shared_ptr<feedback_sender>;

    static sptr make(const std::string& address);

protected:
    using gr::block::block;
};

/** Publishes each datagram on the port `feedback`. It ends with a block wired to its `until`. */
class PCMB_API feedback_listener : public gr::block
{
public:
    using sptr = std::shared_ptr<feedback_listener>;

    static sptr make(const std::string& address);

    /** The port that it has, which the system chooses if the address asks for 0. */
    virtual int port() const = 0;

protected:
    using gr::block::block;
};

} // namespace gr::pcmb

#endif
