/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/pcmb/fault_log.h>
#include <gnuradio/pcmb/udp_feedback.h>

#include "messages.h"

#include <netdb.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <cstring>
#include <system_error>
#include <thread>

namespace gr::pcmb
{

namespace
{

constexpr int poll_ms = 20;

/** A socket for one address, which it neither binds nor connects. */
class udp_socket
{
public:
    explicit udp_socket(const std::string& address) : d_address(address)
    {
        const size_t colon = address.rfind(':');
        const std::string port = address.substr(colon + 1);
        std::string host = colon == std::string::npos ? "" : address.substr(0, colon);
        if (host.size() > 2 && host.front() == '[' && host.back() == ']')
            host = host.substr(1, host.size() - 2);
        if (port.empty() || port.size() > 5 ||
            port.find_first_not_of("0123456789") != std::string::npos || std::stoi(port) > 65535)
            throw std::invalid_argument("the UDP address '" + address +
                                        "' is not HOST:PORT or PORT, with a port up to 65535");
        addrinfo hints{};
        hints.ai_socktype = SOCK_DGRAM;
        addrinfo* found = nullptr;
        /* By name it could be ::1 at one end and 127.0.0.1 at the other. */
        const char* name = host.empty() || host == "localhost" ? "127.0.0.1" : host.c_str();
        if (const int status = getaddrinfo(name, port.c_str(), &hints, &found))
            throw std::invalid_argument("the UDP address '" + address +
                                        "': " + gai_strerror(status));
        d_found.reset(found);
        d_descriptor = socket(found->ai_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
        if (d_descriptor < 0)
            throw failure("cannot open a socket for");
    }
    ~udp_socket() { close(d_descriptor); }
    udp_socket(const udp_socket&) = delete;
    udp_socket& operator=(const udp_socket&) = delete;

    int get() const { return d_descriptor; }
    const addrinfo& address() const { return *d_found; }

    std::system_error failure(const char* what) const
    {
        return {errno, std::generic_category(), what + (" UDP " + d_address)};
    }

private:
    const std::string d_address;
    handle<addrinfo> d_found{nullptr, freeaddrinfo};
    int d_descriptor = -1;
};

gr::io_signature::sptr no_streams()
{
    return gr::io_signature::make(0, 0, 0);
}

class feedback_sender_impl : public feedback_sender
{
public:
    explicit feedback_sender_impl(const std::string& address)
        : feedback_sender("feedback_sender", no_streams(), no_streams()), d_socket(address)
    {
        message_port_register_in(modem().feedback);
        set_msg_handler(modem().feedback, [this](const pmt::pmt_t& pdu) { send(pdu); });
    }

    /** Sending never waits, so the block that has the PDU can do it, and no queue builds up. */
    void post(pmt::pmt_t port, pmt::pmt_t message) override
    {
        if (port == modem().feedback)
            send(message);
        else
            _post(port, message);
    }

private:
    void send(const pmt::pmt_t& message)
    {
        const std::optional<byte_view> pdu = pdu_bytes(message);
        const addrinfo& peer = d_socket.address();
        if (pdu &&
            sendto(d_socket.get(), pdu->data, pdu->size, 0, peer.ai_addr, peer.ai_addrlen) < 0)
            d_faults.report(fault::network, d_socket.failure("cannot send feedback to").what());
    }

    udp_socket d_socket;
    fault_log d_faults{scheme::make(), d_logger};
};

class feedback_listener_impl : public feedback_listener
{
public:
    explicit feedback_listener_impl(const std::string& address)
        : feedback_listener("feedback_listener", no_streams(), no_streams()), d_socket(address)
    {
        if (bind(d_socket.get(), d_socket.address().ai_addr, d_socket.address().ai_addrlen) < 0)
            throw d_socket.failure("cannot listen on");
        const pmt::pmt_t until = pmt::intern("until");
        message_port_register_in(until);
        set_msg_handler(until, [](const pmt::pmt_t&) {});
        message_port_register_out(modem().feedback);
    }
    ~feedback_listener_impl() override { feedback_listener_impl::stop(); }

    int port() const override
    {
        sockaddr_in6 own{}; /* its port lies where that of an IPv4 address does */
        socklen_t size = sizeof own;
        getsockname(d_socket.get(), reinterpret_cast<sockaddr*>(&own), &size);
        return ntohs(own.sin6_port);
    }

    /** It heeds only the end of the block on `until`. */
    void post(pmt::pmt_t port, pmt::pmt_t message) override
    {
        if (port == modem().system)
            _post(port, message);
    }

    bool start() override
    {
        d_listening = true;
        d_thread = std::thread([this] { listen(); });
        return true;
    }

    bool stop() override
    {
        d_listening = false;
        if (d_thread.joinable())
            d_thread.join();
        return true;
    }

private:
    void listen()
    {
        std::array<uint8_t, PCMB_MAX_FEEDBACK_BYTES + 1> datagram{};
        pollfd waiting{d_socket.get(), POLLIN, 0};
        while (d_listening) {
            const ssize_t size = recv(d_socket.get(), datagram.data(), datagram.size(), 0);
            if (size < 0)
                poll(&waiting, 1, poll_ms);
            else if (size <= PCMB_MAX_FEEDBACK_BYTES)
                message_port_pub(modem().feedback,
                                 make_pdu({datagram.data(), static_cast<size_t>(size)}));
        }
    }

    udp_socket d_socket;
    std::atomic<bool> d_listening{false};
    std::thread d_thread;
};

} // namespace

feedback_sender::sptr feedback_sender::make(const std::string& address)
{
    return gnuradio::make_block_sptr<feedback_sender_impl>(address);
}

feedback_listener::sptr feedback_listener::make(const std::string& address)
{
    return gnuradio::make_block_sptr<feedback_listener_impl>(address);
}

} // namespace gr::pcmb
