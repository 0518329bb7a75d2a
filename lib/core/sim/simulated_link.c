/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "sim/simulated_link.h"

#include "base/memory.h"

#include <pcmb/adapt.h>
#include <pcmb/beam.h>
#include <pcmb/code.h>
#include <pcmb/joint.h>

struct simulated_link {
    bool coded;
    pcmb_adapter* adapter;
    pcmb_mapper* mapper;
    pcmb_encoder* encoder;
    pcmb_precoder* precoder;
    pcmb_channel* channel;

    /* Either these two, or `joint`. */
    pcmb_combiner* combiner;
    pcmb_detector* detector;
    pcmb_joint* joint;

    pcmb_complex* values[2]; /* each stage reads one and writes the other */
};

static bool make_sender(simulated_link* link, const pcmb_scheme* scheme,
                        const pcmb_fading_config* fading, pcmb_error* error)
{
    link->channel = pcmb_channel_create(scheme, fading->n_rx, fading->n_tx, fading->seed, error);
    link->precoder = link->channel ? pcmb_precoder_create(scheme, fading->n_tx, error) : NULL;
    link->encoder = link->precoder ? pcmb_encoder_create(scheme, error) : NULL;
    link->mapper = link->encoder ? pcmb_mapper_create(scheme, error) : NULL;
    link->adapter = link->mapper ? pcmb_adapter_create(scheme, error) : NULL;
    return link->adapter;
}

static bool make_receiver(simulated_link* link, const pcmb_scheme* scheme,
                          const pcmb_simulator_config* config, pcmb_error* error)
{
    pcmb_detector_config detector = config->detector;
    detector.input = PCMB_FROM_COMBINED;
    if (config->receiver == PCMB_RECEIVER_JOINT ||
        (config->receiver == PCMB_RECEIVER_DEFAULT && pcmb_scheme_describe(scheme).open_loop)) {
        link->joint = pcmb_joint_create(scheme, config->fading.n_rx, &detector, error);
        return link->joint;
    }
    link->combiner = pcmb_combiner_create(scheme, config->fading.n_rx, error);
    link->detector = link->combiner ? pcmb_detector_create(scheme, &detector, error) : NULL;
    return link->detector;
}

static bool make_buffers(simulated_link* link, int dim, const pcmb_fading_config* fading,
                         pcmb_error* error)
{
    const size_t rows = fading->n_rx > fading->n_tx ? fading->n_rx : fading->n_tx;
    for (int i = 0; i < 2; i++)
        link->values[i] = pcmb_allocate(LINK_CODEWORDS * rows * dim * sizeof(pcmb_complex), error);
    return link->values[0] && link->values[1];
}

simulated_link* pcmb_link_create(const pcmb_scheme* scheme, const pcmb_simulator_config* config,
                                 pcmb_error* error)
{
    simulated_link* link = pcmb_allocate(sizeof *link, error);
    if (!link || !make_sender(link, scheme, &config->fading, error) ||
        !make_receiver(link, scheme, config, error) ||
        !make_buffers(link, pcmb_scheme_dim(scheme), &config->fading, error)) {
        pcmb_link_destroy(link);
        return NULL;
    }
    link->coded = config->rate != PCMB_RATE_NONE;
    return link;
}

void pcmb_link_destroy(simulated_link* link)
{
    if (!link)
        return;
    pcmb_adapter_destroy(link->adapter);
    pcmb_mapper_destroy(link->mapper);
    pcmb_encoder_destroy(link->encoder);
    pcmb_precoder_destroy(link->precoder);
    pcmb_channel_destroy(link->channel);
    pcmb_combiner_destroy(link->combiner);
    pcmb_detector_destroy(link->detector);
    pcmb_joint_destroy(link->joint);
    free(link->values[0]);
    free(link->values[1]);
    free(link);
}

static pcmb_status set_sender_csi(simulated_link* link, pcmb_csi* csi, pcmb_error* error)
{
    pcmb_status status = pcmb_adapt(link->adapter, link->coded, csi, error);
    if (status >= 0)
        status = pcmb_mapper_set_csi(link->mapper, csi, error);
    if (status >= 0)
        status = pcmb_encoder_set_csi(link->encoder, csi, error);
    if (status >= 0)
        status = pcmb_precoder_set_csi(link->precoder, csi, error);
    csi->F = pcmb_precoder_matrices(link->precoder);
    return status < 0 ? status : pcmb_channel_set_csi(link->channel, csi, error);
}

pcmb_status pcmb_link_set_csi(simulated_link* link, const pcmb_csi* drawn, uint64_t codeword,
                              pcmb_error* error)
{
    pcmb_csi csi = *drawn;
    pcmb_status status = set_sender_csi(link, &csi, error);
    if (status < 0)
        return status;
    pcmb_channel_seek(link->channel, codeword);
    if (link->joint)
        return pcmb_joint_set_csi(link->joint, &csi, error);
    status = pcmb_combiner_set_csi(link->combiner, &csi, error);
    csi.gains = pcmb_combiner_gains(link->combiner);
    return status < 0 ? status : pcmb_detector_set_csi(link->detector, &csi, error);
}

void pcmb_link_carry(simulated_link* link, const uint8_t* bits, size_t count, void* detected)
{
    pcmb_complex* a = link->values[0];
    pcmb_complex* b = link->values[1];
    pcmb_map(link->mapper, bits, count, a);
    pcmb_encode(link->encoder, a, count, b);
    pcmb_precode(link->precoder, b, count, a);
    pcmb_channel_apply(link->channel, a, count, b);
    if (!link->joint)
        pcmb_combine(link->combiner, b, count, a);

    if (link->joint && link->coded)
        pcmb_joint_soft(link->joint, b, count, detected);
    else if (link->joint)
        pcmb_joint_hard(link->joint, b, count, detected);
    else if (link->coded)
        pcmb_detect_soft(link->detector, a, count, detected);
    else
        pcmb_detect_hard(link->detector, a, count, detected);
}

uint64_t pcmb_link_searches_cut(const simulated_link* link)
{
    return link->joint ? pcmb_joint_searches_cut(link->joint)
                       : pcmb_detector_searches_cut(link->detector);
}
