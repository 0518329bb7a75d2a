/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/pcmb/mapper.h>
#include <gnuradio/pcmb/mimo_channel.h>
#include <gnuradio/pcmb/pstbc_encoder.h>
#include <gnuradio/pcmb/svd_combiner.h>
#include <gnuradio/pcmb/svd_precoder.h>
#include <gnuradio/pcmb/thread_splitter.h>

#include <pcmb/beam.h>
#include <pcmb/channel.h>
#include <pcmb/code.h>

namespace gr::pcmb
{

namespace
{

class mapper_impl : public mapper
{
public:
    explicit mapper_impl(const scheme::sptr& s)
        : mapper("mapper", s, {port::bits(), port::square(s), csi_use::overrides}),
          d_mapper(make_handle(pcmb_mapper_create, pcmb_mapper_destroy, s->get()))
    {
    }

private:
    pcmb_status set_csi(const pcmb_csi& csi, pcmb_error* error) override
    {
        return pcmb_mapper_set_csi(d_mapper.get(), &csi, error);
    }

    pcmb_status process(const run& codewords) override
    {
        pcmb_map(d_mapper.get(), codewords.in<uint8_t>(), codewords.count, codewords.out());
        return PCMB_OK;
    }

    handle<pcmb_mapper> d_mapper;
};

class pstbc_encoder_impl : public pstbc_encoder
{
public:
    explicit pstbc_encoder_impl(const scheme::sptr& s)
        : pstbc_encoder("pstbc_encoder", s, {port::square(s), port::square(s), csi_use::overrides}),
          d_encoder(make_handle(pcmb_encoder_create, pcmb_encoder_destroy, s->get()))
    {
    }

private:
    pcmb_status set_csi(const pcmb_csi& csi, pcmb_error* error) override
    {
        return pcmb_encoder_set_csi(d_encoder.get(), &csi, error);
    }

    pcmb_status process(const run& codewords) override
    {
        return pcmb_encode(d_encoder.get(), codewords.in(), codewords.count, codewords.out());
    }

    handle<pcmb_encoder> d_encoder;
};

class svd_precoder_impl : public svd_precoder
{
public:
    svd_precoder_impl(const scheme::sptr& s, int n_tx)
        : svd_precoder("svd_precoder", s,
                       {port::square(s), port::sent(s, n_tx), csi_use::precoder, 0, n_tx}),

          d_precoder(make_handle(pcmb_precoder_create, pcmb_precoder_destroy, s->get(), n_tx))
    {
    }

private:
    pcmb_status set_csi(const pcmb_csi& csi, pcmb_error* error) override
    {
        return pcmb_precoder_set_csi(d_precoder.get(), &csi, error);
    }

    void annotate(const pcmb_csi& csi, pmt::pmt_t& value) override
    {
        if (csi.F == nullptr)
            value =
                with_modes(value, csi, d_scheme->dim(), pcmb_precoder_matrices(d_precoder.get()),
                           pcmb_precoder_gains(d_precoder.get()));
    }

    pcmb_status process(const run& codewords) override
    {
        return pcmb_precode(d_precoder.get(), codewords.in(), codewords.count, codewords.out());
    }

    handle<pcmb_precoder> d_precoder;
};

class mimo_channel_impl : public mimo_channel
{
public:
    mimo_channel_impl(const scheme::sptr& s, int n_rx, int n_tx, uint64_t seed)
        : mimo_channel(
              "mimo_channel", s,
              {port::sent(s, n_tx), port::received(s, n_rx), csi_use::channel, n_rx, n_tx}),
          d_channel(
              make_handle(pcmb_channel_create, pcmb_channel_destroy, s->get(), n_rx, n_tx, seed))
    {
    }

private:
    pcmb_status set_csi(const pcmb_csi& csi, pcmb_error* error) override
    {
        return pcmb_channel_set_csi(d_channel.get(), &csi, error);
    }

    pcmb_status process(const run& codewords) override
    {
        return pcmb_channel_apply(d_channel.get(), codewords.in(), codewords.count,
                                  codewords.out());
    }

    handle<pcmb_channel> d_channel;
};

class svd_combiner_impl : public svd_combiner
{
public:
    svd_combiner_impl(const scheme::sptr& s, int n_rx)
        : svd_combiner("svd_combiner", s,
                       {port::received(s, n_rx), port::square(s), csi_use::channel, n_rx}),
          d_combiner(make_handle(pcmb_combiner_create, pcmb_combiner_destroy, s->get(), n_rx))
    {
        size_buffers_for_detection();
    }

private:
    pcmb_status set_csi(const pcmb_csi& csi, pcmb_error* error) override
    {
        return pcmb_combiner_set_csi(d_combiner.get(), &csi, error);
    }

    void annotate(const pcmb_csi& csi, pmt::pmt_t& value) override
    {
        value =
            with_modes(value, csi, d_scheme->dim(), nullptr, pcmb_combiner_gains(d_combiner.get()));
    }

    pcmb_status process(const run& codewords) override
    {
        return pcmb_combine(d_combiner.get(), codewords.in(), codewords.count, codewords.out());
    }

    handle<pcmb_combiner> d_combiner;
};

class thread_splitter_impl : public thread_splitter
{
public:
    explicit thread_splitter_impl(const scheme::sptr& s)
        : thread_splitter("thread_splitter", s,
                          {port::square(s), port::square(s), csi_use::nothing}),
          d_splitter(make_handle(pcmb_splitter_create, pcmb_splitter_destroy, s->get()))
    {
        size_buffers_for_detection();
    }

private:
    pcmb_status process(const run& codewords) override
    {
        return pcmb_split(d_splitter.get(), codewords.in(), codewords.count, codewords.out());
    }

    handle<pcmb_splitter> d_splitter;
};

} // namespace

mapper::sptr mapper::make(const scheme::sptr& s)
{
    return gnuradio::make_block_sptr<mapper_impl>(s);
}

pstbc_encoder::sptr pstbc_encoder::make(const scheme::sptr& s)
{
    return gnuradio::make_block_sptr<pstbc_encoder_impl>(s);
}

svd_precoder::sptr svd_precoder::make(const scheme::sptr& s, int n_tx)
{
    return gnuradio::make_block_sptr<svd_precoder_impl>(s, n_tx);
}

mimo_channel::sptr mimo_channel::make(const scheme::sptr& s, int n_rx, int n_tx, uint64_t seed)
{
    return gnuradio::make_block_sptr<mimo_channel_impl>(s, n_rx, n_tx, seed);
}

svd_combiner::sptr svd_combiner::make(const scheme::sptr& s, int n_rx)
{
    return gnuradio::make_block_sptr<svd_combiner_impl>(s, n_rx);
}

thread_splitter::sptr thread_splitter::make(const scheme::sptr& s)
{
    return gnuradio::make_block_sptr<thread_splitter_impl>(s);
}

} // namespace gr::pcmb
