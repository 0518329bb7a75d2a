// SPDX-License-Identifier: GPL-3.0-or-later
// What GNU Radio's scheduler adds to the kernels: in throughput, and in the delay of a lone frame.
#include "detection.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/pcmb/bicm_decoder.h>
#include <gnuradio/pcmb/bicm_encoder.h>
#include <gnuradio/pcmb/bit_metrics.h>
#include <gnuradio/pcmb/fading_source.h>
#include <gnuradio/pcmb/mapper.h>
#include <gnuradio/pcmb/mimo_channel.h>
#include <gnuradio/pcmb/pstbc_encoder.h>
#include <gnuradio/pcmb/sphere_decoder.h>
#include <gnuradio/pcmb/svd_combiner.h>
#include <gnuradio/pcmb/svd_precoder.h>
#include <gnuradio/pcmb/tags.h>
#include <gnuradio/pcmb/thread_splitter.h>
#include <gnuradio/sync_interpolator.h>
#include <gnuradio/top_block.h>
#include <pcmb/code.h>
#include <pcmb/random.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <cstring>
#include <mutex>
#include <optional>
#include <thread>

namespace
{

using bytes = std::vector<uint8_t>;
using chain = std::vector<gr::block_sptr>;
using wall_clock = std::chrono::steady_clock;

constexpr size_t PER_TAG = 1024;
constexpr size_t STATES = 8;
constexpr size_t READINGS = 4;

/** A block whose work is a function. An item size of 0 means no port on that side. */
class simple_block : public gr::sync_interpolator
{
public:
    using action = std::function<int(simple_block&, size_t items, const uint8_t* in, uint8_t* out)>;

    simple_block(size_t in_size, size_t out_size, size_t factor, action act)
        : gr::sync_interpolator("simple_block", ports(in_size), ports(out_size), factor),
          d_act(std::move(act))
    {
    }

    using gr::block::add_item_tag;

    int work(int items, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        return d_act(*this, items, in.empty() ? nullptr : static_cast<const uint8_t*>(in[0]),
                     out.empty() ? nullptr : static_cast<uint8_t*>(out[0]));
    }

private:
    static gr::io_signature::sptr ports(size_t size)
    {
        return gr::io_signature::make(size > 0 ? 1 : 0, size > 0 ? 1 : 0, static_cast<int>(size));
    }

    action d_act;
};

gr::block_sptr block(size_t in_size, size_t out_size, simple_block::action act, size_t factor = 1)
{
    return gnuradio::make_block_sptr<simple_block>(in_size, out_size, factor, std::move(act));
}

void run(const chain& blocks)
{
    const auto graph = gr::make_top_block("bench");
    for (size_t i = 1; i < blocks.size(); i++)
        graph->connect(blocks[i - 1], 0, blocks[i], 0);
    graph->run();
}

/** What the sink reads off the clocks. */
struct reading {
    double bits;
    double seconds;
};

/**
 * The best rate from one reading to the next. The start of a run, where threads are made and
 * buffers faulted in, comes before the first.
 */
double best_rate(const std::vector<reading>& readings)
{
    double best = 0;
    for (size_t i = 1; i < readings.size(); i++)
        best = std::max(best, (readings[i].bits - readings[i - 1].bits) /
                                  (readings[i].seconds - readings[i - 1].seconds));
    return best;
}

/** For the sink: the CPU time of all threads but its own and the source's. */
double seconds_between(clockid_t source)
{
    return bench::seconds(CLOCK_PROCESS_CPUTIME_ID) - bench::seconds(source) -
           bench::seconds(CLOCK_THREAD_CPUTIME_ID);
}

/** The same codewords and channel states for the kernels, our blocks and idle blocks. */
class detection_stream
{
public:
    /** Flowgraphs are timed by the wall clock, or by the CPU time of the two blocks under test. */
    detection_stream(const bench::detection_case& c, bool by_cpu_time)
        : d_by_cpu_time(by_cpu_time), d_input(c),
          d_scheme(gr::pcmb::scheme::make(c.dim, pcmb_modulation_name(c.modulation))),
          d_size(d_scheme->codeword_symbols()), d_bit_size(c.soft ? sizeof(float) : 1),
          d_threads(PER_TAG * d_size), d_output(PER_TAG * d_scheme->codeword_bits() * d_bit_size)
    {
        const size_t values = d_input.codewords * d_size;
        const std::vector<pcmb_complex> H(d_size, 1);
        for (size_t state = 0; state < STATES; state++) {
            for (size_t i = 0; i < PER_TAG * d_size; i++)
                d_combined.push_back(d_input.received.at(state * values + i % values));
            pcmb_csi csi = state_of(state);
            csi.H = H.data();
            csi.F = H.data();
            d_tags.push_back(gr::pcmb::csi_to_pmt(csi, c.dim));
        }
    }

    double bits(size_t tags) const
    {
        return static_cast<double>(tags * PER_TAG * d_scheme->codeword_bits());
    }

    void through_kernels(size_t tags)
    {
        for (size_t tag = 0; tag < tags; tag++) {
            const pcmb_csi csi = state_of(tag % STATES);
            pcmb_detector_set_csi(d_detector.get(), &csi, nullptr);
            pcmb_split(d_splitter.get(), &d_combined[tag % STATES * PER_TAG * d_size], PER_TAG,
                       d_threads.data());
            if (d_input.settings.soft)
                pcmb_detect_soft(d_detector.get(), d_threads.data(), PER_TAG,
                                 static_cast<float*>(static_cast<void*>(d_output.data())));
            else
                pcmb_detect_hard(d_detector.get(), d_threads.data(), PER_TAG, d_output.data());
        }
    }

    double through_blocks(size_t tags, bytes* kept = nullptr) const
    {
        return through(ours(), tags, kept);
    }

    /** Blocks that fill their output with copies of their input, with our buffers. */
    double through_copies(size_t tags) const
    {
        const size_t size = d_size * sizeof(pcmb_complex);
        const size_t factor = d_scheme->codeword_bits();
        const auto copy = [size](auto&, size_t items, const uint8_t* in, uint8_t* out) {
            std::memcpy(out, in, items * size);
            return static_cast<int>(items);
        };
        const auto stretch = [&](auto&, size_t items, const uint8_t* in, uint8_t* out) {
            const size_t read = items / factor * size;
            for (size_t done = 0; done < items * d_bit_size; done += read)
                std::memcpy(out + done, in, std::min(read, items * d_bit_size - done));
            return static_cast<int>(items);
        };
        const chain copies = {block(size, size, copy), block(size, d_bit_size, stretch, factor)};
        const chain models = ours();
        for (size_t i = 0; i < copies.size(); i++)
            copies[i]->set_min_output_buffer(0, models[i]->min_output_buffer(0));
        return through(copies, tags, nullptr);
    }

    void check()
    {
        bytes kept;
        through_blocks(STATES, &kept);
        through_kernels(STATES);
        bench::require(kept.size() == STATES * d_output.size() &&
                           std::equal(d_output.rbegin(), d_output.rend(), kept.rbegin()),
                       "the blocks' output differs from the kernels'");
    }

private:
    pcmb_csi state_of(size_t state) const
    {
        pcmb_csi csi{};
        csi.count = 1;
        csi.n_rx = csi.n_tx = d_scheme->dim();
        csi.noise = d_input.noise;
        csi.gains = d_input.states.at(state).gains.data();
        return csi;
    }

    chain ours() const
    {
        const auto splitter = gr::pcmb::thread_splitter::make(d_scheme);
        if (d_input.settings.soft)
            return {splitter, gr::pcmb::bit_metrics::make(d_scheme)};
        return {splitter, gr::pcmb::sphere_decoder::make(d_scheme)};
    }

    double through(const chain& pair, size_t tags, bytes* kept) const
    {
        const size_t size = d_size * sizeof(pcmb_complex);
        clockid_t source_clock{};
        std::once_flag clock_known;
        std::atomic<bool> timed{kept != nullptr};
        const auto feed = [&](simple_block& self, size_t room, const uint8_t*, uint8_t* out) {
            std::call_once(clock_known, pthread_getcpuclockid, pthread_self(), &source_clock);
            const size_t first = self.nitems_written(0);
            const size_t end = timed ? std::min(first + room, tags * PER_TAG) : first + room;
            for (size_t at = first, count = 0; at < end; at += count) {
                count = std::min(PER_TAG - at % PER_TAG, end - at);
                if (at % PER_TAG == 0)
                    self.add_item_tag(0, at, gr::pcmb::names().csi, d_tags[at / PER_TAG % STATES]);
                std::memcpy(out + (at - first) * size,
                            &d_combined[at % (STATES * PER_TAG) * d_size], count * size);
            }
            return end > first ? static_cast<int>(end - first) : gr::block::WORK_DONE;
        };
        std::vector<reading> readings;
        const auto drain = [&](auto& self, size_t items, const uint8_t* in, uint8_t*) {
            const auto done = static_cast<double>(self.nitems_read(0) + items);
            if (kept != nullptr)
                kept->insert(kept->end(), in, in + items * d_bit_size);
            const double due =
                (readings.empty() ? 0 : readings.back().bits) + bits(tags) / READINGS;
            if (!timed && done >= due) {
                readings.push_back({done, d_by_cpu_time ? seconds_between(source_clock)
                                                        : bench::seconds(CLOCK_MONOTONIC)});
                timed = readings.size() == READINGS;
            }
            return static_cast<int>(items);
        };
        // It stands where a combiner would, so it has a stage's buffer.
        const gr::block_sptr source = block(0, size, feed);
        source->set_min_output_buffer(0, pair[0]->min_output_buffer(0));
        run({source, pair[0], pair[1], block(d_bit_size, 0, drain)});
        return best_rate(readings);
    }

    bool d_by_cpu_time;
    bench::detection_input d_input;
    gr::pcmb::scheme::sptr d_scheme;
    size_t d_size;
    size_t d_bit_size;
    std::vector<pcmb_complex> d_combined;
    std::vector<pcmb_complex> d_threads;
    bytes d_output;
    std::vector<pmt::pmt_t> d_tags;
    bench::owned<pcmb_splitter> d_splitter =
        bench::own(pcmb_splitter_create(d_scheme->get(), nullptr), pcmb_splitter_destroy);
    bench::owned<pcmb_detector> d_detector =
        bench::own(pcmb_detector_create(d_scheme->get(), nullptr, nullptr), pcmb_detector_destroy);
};

bench::row through_scheduler(const bench::detection_case& c, bool on_one_core)
{
    detection_stream stream(c, on_one_core);
    stream.check();

    // Long enough that what the buffers hold at either end of the timing is a small part.
    constexpr double run_seconds = 0.04;
    const bench::job kernels = {stream.bits(STATES), [&] { stream.through_kernels(STATES); }};
    const double expected = bench::rates({kernels}, 0)[0];
    const size_t tags = STATES + static_cast<size_t>(run_seconds * expected / stream.bits(1));

    std::optional<bench::one_core> pinned;
    if (on_one_core)
        pinned.emplace();
    // The round with the median ratio counts. Its three rates met the machine in one state.
    std::vector<std::array<double, 3>> rounds(
        1 + static_cast<size_t>((on_one_core ? 8 : 2) * bench::effort()));
    for (auto& round : rounds)
        round = {stream.through_blocks(tags), stream.through_copies(tags),
                 bench::rates({kernels}, 0)[0]};
    std::sort(rounds.begin(), rounds.end(), [](const auto& a, const auto& b) {
        return a[0] / std::min(a[1], a[2]) < b[0] / std::min(b[1], b[2]);
    });
    const auto [ours, copies, alone] = rounds[rounds.size() / 2];
    bench::row row;
    row.value = ours / 1e6;
    row.peer = copies < alone ? "pass-through blocks" : "the kernels alone";
    row.peer_value = std::min(copies, alone) / 1e6;
    if (on_one_core)
        row.target = 0.7;
    row.note = on_one_core ? "one core, CPU time" : "all cores, wall clock";
    row.details = {{"kernels_mbps", alone / 1e6}, {"pass_through_mbps", copies / 1e6}};
    return row;
}

/** By the wall clock, since a sleeping thread's delay is the point. */
bench::row lone_frame()
{
    constexpr size_t frame_bits = 1024;
    constexpr size_t frames = 101;
    constexpr auto patience = std::chrono::seconds(10);
    bytes bits(frame_bits);
    pcmb_random_bits(0, 0, bits.size(), bits.data());

    std::vector<wall_clock::time_point> sent;
    std::vector<wall_clock::time_point> arrived;
    std::atomic<size_t> received{0};
    bool intact = true;
    bool stuck = false;
    const auto feed = [&](auto&, size_t, const uint8_t*, uint8_t* out) -> int {
        do {
            std::this_thread::sleep_for(std::chrono::milliseconds(2));
            stuck = !sent.empty() && wall_clock::now() > sent.back() + patience;
        } while (received < sent.size() * frame_bits && !stuck);
        if (stuck || sent.size() == frames)
            return gr::block::WORK_DONE;
        std::copy(bits.begin(), bits.end(), out);
        sent.push_back(wall_clock::now());
        return frame_bits;
    };
    const auto drain = [&](auto&, size_t items, const uint8_t* in, uint8_t*) {
        arrived.resize((received + items) / frame_bits, wall_clock::now());
        for (size_t i = 0; i < items; i++)
            intact = intact && in[i] == bits[(received + i) % frame_bits];
        received += items;
        return static_cast<int>(items);
    };

    using namespace gr::pcmb;
    const auto s = scheme::make(2, "qam16");
    const gr::block_sptr source = block(0, 1, feed);
    source->set_output_multiple(frame_bits);
    run({source, bicm_encoder::make(s, "2/3", frame_bits), fading_source::make(s, 2, 2, 60),
         mapper::make(s), pstbc_encoder::make(s), svd_precoder::make(s, 2),
         mimo_channel::make(s, 2, 2), svd_combiner::make(s, 2), thread_splitter::make(s),
         bit_metrics::make(s), bicm_decoder::make(s, "2/3", frame_bits), block(1, 0, drain)});
    bench::require(!stuck, "a lone frame did not come out");
    bench::require(intact && arrived.size() == frames, "the frames did not arrive intact");

    std::vector<double> delays;
    for (size_t i = 0; i < frames; i++)
        delays.push_back(std::chrono::duration<double, std::micro>(arrived[i] - sent[i]).count());
    std::sort(delays.begin(), delays.end());
    bench::row row;
    row.value = delays[frames / 2];
    row.unit = "us";
    row.note = "one frame through all ten blocks, 2x2 16-QAM, rate 2/3; median, wall clock";
    row.details = {{"least", delays.front()}, {"most", delays.back()}};
    return row;
}

const bench::registrar rows([] {
    for (bench::detection_case c : std::vector<bench::detection_case>{{2, PCMB_QAM4, 13.5},
                                                                      {2, PCMB_QAM16, 22},
                                                                      {4, PCMB_QAM4, 12},
                                                                      {4, PCMB_QAM16, 19.5}}) {
        for (const bool soft : {true, false}) {
            c.soft = soft;
            const std::string name = (soft ? "soft/d" : "hard/d") + std::to_string(c.dim) + "/" +
                                     pcmb_modulation_name(c.modulation);
            bench::add("scheduler/all/" + name, [c] { return through_scheduler(c, false); });
            bench::add("scheduler/one/" + name, [c] { return through_scheduler(c, true); });
        }
    }
    bench::add("latency/flowgraph/1024", lone_frame);
});

} // namespace
