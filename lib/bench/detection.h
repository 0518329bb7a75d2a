// SPDX-License-Identifier: GPL-3.0-or-later
// The inputs of the detection benchmarks.
#pragma once

#include "bench.h"

#include <pcmb/joint.h>
#include <volk/volk_alloc.hh>

namespace bench
{

struct detection_case {
    int dim;
    pcmb_modulation modulation;
    double snr_db;
    pcmb_code code = PCMB_CODE_PERFECT;
    bool soft = false;
    bool joint = false;   ///< open loop, into the joint decoder
    size_t matrices = 1;  ///< in each channel state
    size_t codewords = 0; ///< under each state, and so in each call; 0 for the usual number
    double spread_db = 0; ///< the condition number of every channel; 0 leaves them Rayleigh

    /** May set a state's overrides from its gains. What it points to must outlive the input. */
    std::function<void(pcmb_csi&)> adapt = nullptr;
};

/**
 * Noisy codewords under a series of channel states, as a combiner delivers them. Each state has a
 * detector that is ready for it, which leaves SVD and QR out of the timing.
 */
struct detection_input {
    /** A lone channel lasts for this many thread vectors. */
    static constexpr size_t THREADS_PER_CHANNEL = 64;

    struct state {
        std::vector<float> gains;
        owned<pcmb_detector> detector{nullptr, pcmb_detector_destroy};
        owned<pcmb_joint> joint{nullptr, pcmb_joint_destroy};
    };

    explicit detection_input(const detection_case& c);

    /** Detects the first `timed_states`. */
    job detection();

    detection_case settings;
    owned<pcmb_scheme> scheme;
    float noise;
    size_t codewords; ///< under each state
    size_t state_bits;
    size_t timed_states = 0;
    std::vector<state> states;
    /* Aligned, as a flowgraph's buffers are. */
    volk::vector<pcmb_complex> received;
    volk::vector<uint8_t> decided;
    volk::vector<float> llrs;
    double ber = 0;
    uint64_t searches_cut = 0;

private:
    void add_state(std::vector<uint8_t>& sent);
    void detect(size_t index);
};

/** IT++'s ways to detect the same real problems, checked against ours; none without IT++. */
std::vector<job> itpp_detection(const detection_input& input);

} // namespace bench
