// SPDX-License-Identifier: GPL-3.0-or-later
// The uncoded link as a C++ flowgraph: 16-QAM over 3x2 Rayleigh fading.
#include <gnuradio/blocks/vector_sink.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/pcmb/fading_source.h>
#include <gnuradio/pcmb/mapper.h>
#include <gnuradio/pcmb/mimo_channel.h>
#include <gnuradio/pcmb/pstbc_encoder.h>
#include <gnuradio/pcmb/sphere_decoder.h>
#include <gnuradio/pcmb/svd_combiner.h>
#include <gnuradio/pcmb/svd_precoder.h>
#include <gnuradio/pcmb/thread_splitter.h>
#include <gnuradio/top_block.h>

#include <iostream>
#include <random>

int main()
try {
    using namespace gr::pcmb;
    constexpr int n_rx = 3;
    constexpr int n_tx = 2;
    constexpr double snr_db = 40;
    const auto s = scheme::make(2, "qam16");

    std::mt19937 random(1);
    std::vector<uint8_t> sent(1000 * s->codeword_bits());
    for (auto& bit : sent)
        bit = random() % 2;

    const auto sink = gr::blocks::vector_sink_b::make();
    const std::vector<gr::basic_block_sptr> chain = {
        gr::blocks::vector_source_b::make(sent),
        fading_source::make(s, n_rx, n_tx, snr_db),
        mapper::make(s),
        pstbc_encoder::make(s),
        svd_precoder::make(s, n_tx),
        mimo_channel::make(s, n_rx, n_tx),
        svd_combiner::make(s, n_rx),
        thread_splitter::make(s),
        sphere_decoder::make(s),
        sink,
    };
    const auto graph = gr::make_top_block("link");
    for (size_t i = 1; i < chain.size(); i++)
        graph->connect(chain[i - 1], 0, chain[i], 0);
    graph->run();

    const bool is_intact = sink->data() == sent;
    std::cout << sent.size() << " bits arrived " << (is_intact ? "intact" : "with errors") << '\n';
    return is_intact ? 0 : 1;
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 2;
}
