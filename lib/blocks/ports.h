/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_GR_PCMB_PORTS_H
#define INCLUDED_GR_PCMB_PORTS_H

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

namespace gr::pcmb
{

/** Whether any block takes the messages of this output. */
inline bool is_connected(gr::basic_block& block, const pmt::pmt_t& output)
{
    return pmt::is_pair(block.message_subscribers(output));
}
/** Whether the writer of a stream, or one of its readers, has ended. */
inline bool has_ended(gr::buffer& stream)
{
    const gr::thread::scoped_lock guard(*stream.mutex());
    return stream.done();
}

/** Whether any block that a running block's streams lead to has ended. */
inline bool downstream_has_ended(const gr::block& block)
{
    const gr::block_detail_sptr detail = block.detail();
    for (int port = 0; detail && port < detail->noutputs(); port++) {
        const gr::buffer_sptr stream = detail->output(port);
        if (has_ended(*stream))
            return true;
        for (size_t i = 0; i < stream->nreaders(); i++) {
            if (downstream_has_ended(*stream->reader(i)->link()))
                return true;
        }
    }
    return false;
}

} // namespace gr::pcmb

#endif
