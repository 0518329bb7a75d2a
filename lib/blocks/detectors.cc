/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/pcmb/bit_metrics.h>
#include <gnuradio/pcmb/joint_decoder.h>
#include <gnuradio/pcmb/sphere_decoder.h>

#include <boost/thread/thread_only.hpp>
#include <pcmb/code.h>
#include <pcmb/joint.h>

namespace gr::pcmb
{

namespace
{

class sphere_decoder_impl : public sphere_decoder
{
public:
    sphere_decoder_impl(const scheme::sptr& s, int64_t node_budget)
        : sphere_decoder("sphere_decoder", s,
                         {port::square(s), port::bits(), csi_use::channel, 0, 0, true}),
          d_config(stoppable(node_budget, 0)),
          d_detector(make_handle(pcmb_detector_create, pcmb_detector_destroy, s->get(), &d_config)),
          d_mapper(make_handle(pcmb_mapper_create, pcmb_mapper_destroy, s->get()))
    {
        size_buffers_for_detection();
    }

private:
    pcmb_status set_csi(const pcmb_csi& csi, pcmb_error* error) override
    {
        pcmb_mapper_set_csi(d_mapper.get(), &csi, nullptr);
        return pcmb_detector_set_csi(d_detector.get(), &csi, error);
    }

    pcmb_status process(const run& codewords) override
    {
        auto* bits = codewords.out<uint8_t>();
        const pcmb_status status =
            pcmb_detect_hard(d_detector.get(), codewords.in(), codewords.count, bits);
        if (codewords.symbols != nullptr)
            pcmb_map(d_mapper.get(), bits, codewords.count, codewords.symbols);
        return record(status, pcmb_detector_searches_cut(d_detector.get()));
    }

    pcmb_detector_config d_config;
    handle<pcmb_detector> d_detector;
    handle<pcmb_mapper> d_mapper;
};

class bit_metrics_impl : public bit_metrics
{
public:
    bit_metrics_impl(const scheme::sptr& s, int64_t node_budget, float llr_limit)
        : bit_metrics("bit_metrics", s, {port::square(s), port::llrs(), csi_use::channel}),
          d_config(stoppable(node_budget, llr_limit)),
          d_detector(make_handle(pcmb_detector_create, pcmb_detector_destroy, s->get(), &d_config))
    {
        size_buffers_for_detection();
    }

private:
    pcmb_status set_csi(const pcmb_csi& csi, pcmb_error* error) override
    {
        return pcmb_detector_set_csi(d_detector.get(), &csi, error);
    }

    pcmb_status process(const run& codewords) override
    {
        const pcmb_status status = pcmb_detect_soft(d_detector.get(), codewords.in(),
                                                    codewords.count, codewords.out<float>());
        return record(status, pcmb_detector_searches_cut(d_detector.get()));
    }

    pcmb_detector_config d_config;
    handle<pcmb_detector> d_detector;
};

class joint_decoder_impl : public joint_decoder
{
public:
    joint_decoder_impl(const scheme::sptr& s, int n_rx, bool soft, int64_t node_budget,
                       float llr_limit)
        : joint_decoder("joint_decoder", s,
                        {port::received(s, n_rx), soft ? port::llrs() : port::bits(),
                         csi_use::channel, n_rx}),
          d_soft(soft), d_config(stoppable(node_budget, llr_limit)),
          d_joint(make_handle(pcmb_joint_create, pcmb_joint_destroy, s->get(), n_rx, &d_config))
    {
    }

private:
    pcmb_status set_csi(const pcmb_csi& csi, pcmb_error* error) override
    {
        return pcmb_joint_set_csi(d_joint.get(), &csi, error);
    }

    pcmb_status process(const run& codewords) override
    {
        const pcmb_status status = d_soft
                                       ? pcmb_joint_soft(d_joint.get(), codewords.in(),
                                                         codewords.count, codewords.out<float>())
                                       : pcmb_joint_hard(d_joint.get(), codewords.in(),
                                                         codewords.count, codewords.out<uint8_t>());
        return record(status, pcmb_joint_searches_cut(d_joint.get()));
    }

    bool d_soft;
    pcmb_detector_config d_config;
    handle<pcmb_joint> d_joint;
};

} // namespace

pcmb_detector_config detector::stoppable(int64_t node_budget, float llr_limit)
{
    pcmb_detector_config config{};
    config.node_budget = node_budget;
    config.llr_limit = llr_limit;
    config.context = this;
    /* stop() comes only after work() returns, but the thread is marked as interrupted at once. */
    config.should_stop = [](void* self) {
        return static_cast<detector*>(self)->d_stopping =
                   boost::this_thread::interruption_requested();
    };
    return config;
}

pcmb_status detector::record(pcmb_status status, uint64_t kernel_searches_cut)
{
    const uint64_t cut =
        kernel_searches_cut - std::exchange(d_kernel_searches_cut, kernel_searches_cut);
    if (d_stopping)
        return PCMB_OK;
    d_searches_cut += cut;
    return status;
}

sphere_decoder::sptr sphere_decoder::make(const scheme::sptr& s, int64_t node_budget)
{
    return gnuradio::make_block_sptr<sphere_decoder_impl>(s, node_budget);
}

bit_metrics::sptr bit_metrics::make(const scheme::sptr& s, int64_t node_budget, float llr_limit)
{
    return gnuradio::make_block_sptr<bit_metrics_impl>(s, node_budget, llr_limit);
}

joint_decoder::sptr joint_decoder::make(const scheme::sptr& s, int n_rx, bool soft,
                                        int64_t node_budget, float llr_limit)
{
    return gnuradio::make_block_sptr<joint_decoder_impl>(s, n_rx, soft, node_budget, llr_limit);
}

} // namespace gr::pcmb
