/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <pcmb/detect.h>

#include "base/error.h"
#include "code/csi_check.h"
#include "detect/groups.h"
#include "detect/kernels.h"

#include <pcmb/beam.h>

/** From this dimension on an exact search can take minutes, so there is a default budget. */
enum { BUDGETED_DIM = 6, DEFAULT_BUDGET = 1 << 22 };

struct pcmb_detector {
    detect_engine engine;
    pcmb_combiner* combiner; /**< made when a state has no gains */
    int combiner_antennas;
};

pcmb_detector* pcmb_detector_create(const pcmb_scheme* scheme, const pcmb_detector_config* config,
                                    pcmb_error* error)
{
    if (!scheme) {
        pcmb_report(error, PCMB_ERROR_ARGUMENT, "a detector needs a scheme, but got NULL");
        return NULL;
    }
    if (config && config->input != PCMB_FROM_THREADS && config->input != PCMB_FROM_COMBINED) {
        pcmb_report(error, PCMB_ERROR_ARGUMENT,
                    "detector input %d is neither PCMB_FROM_THREADS nor PCMB_FROM_COMBINED",
                    (int)config->input);
        return NULL;
    }
    pcmb_detector* detector = pcmb_allocate(sizeof *detector, error);
    if (!detector)
        return NULL;
    const size_t reals = 2 * (size_t)scheme->dim;
    detector->engine.value_rows = scheme->dim;
    if (pcmb_engine_init(&detector->engine, scheme, config,
                         scheme->dim >= BUDGETED_DIM ? DEFAULT_BUDGET : 0,
                         search_workspace(reals, reals, reals), error) < 0) {
        pcmb_detector_destroy(detector);
        return NULL;
    }
    return detector;
}

void pcmb_detector_destroy(pcmb_detector* detector)
{
    if (!detector)
        return;
    pcmb_engine_release(&detector->engine);
    pcmb_combiner_destroy(detector->combiner);
    free(detector);
}

static pcmb_status combine_gains(pcmb_detector* detector, const pcmb_csi* csi, pcmb_error* error)
{
    if (!csi->H && !csi->H_rx)
        return pcmb_report(error, PCMB_ERROR_ARGUMENT,
                           "the channel state has neither gains nor H; a detector needs one");
    if (!detector->combiner || detector->combiner_antennas != csi->n_rx) {
        pcmb_error cause = {0};
        pcmb_combiner_destroy(detector->combiner);
        detector->combiner =
            pcmb_combiner_create(&detector->engine.codes.scheme, csi->n_rx, &cause);
        detector->combiner_antennas = csi->n_rx;
        if (!detector->combiner)
            return pcmb_report(error, cause.status, "%s", cause.message);
    }
    return pcmb_combiner_set_csi(detector->combiner, csi, error);
}

pcmb_status pcmb_detector_set_csi(pcmb_detector* detector, const pcmb_csi* csi, pcmb_error* error)
{
    detect_engine* engine = &detector->engine;
    pcmb_status status = pcmb_engine_classify(engine, csi, error);
    if (status >= 0 && !csi->gains)
        status = combine_gains(detector, csi, error);
    if (status < 0)
        return status;
    const float* gains = csi->gains ? csi->gains : pcmb_combiner_gains(detector->combiner);
    status = pcmb_check_values(gains, csi->count * engine->codes.scheme.dim, "gains", error);
    if (status >= 0)
        status = pcmb_groups_plan(engine, error);
    if (status < 0)
        return status;

    prepare_kernel* const prepare = SIMD_SELECT(pcmb_prepare_threads);
    bool singular = false;
    for (int c = 0; c < engine->class_count; c++)
        singular |= prepare(engine, &engine->classes[c], gains, csi->noise);
    return pcmb_engine_start(engine, csi, singular, error);
}

int pcmb_detector_codeword_bits(const pcmb_detector* detector)
{
    return detector->engine.codes.codeword_bits;
}

pcmb_status pcmb_detect_hard(pcmb_detector* detector, const pcmb_complex* values, size_t count,
                             uint8_t* bits)
{
    return pcmb_engine_run(&detector->engine, values, count, false, bits);
}

pcmb_status pcmb_detect_soft(pcmb_detector* detector, const pcmb_complex* values, size_t count,
                             float* llrs)
{
    return pcmb_engine_run(&detector->engine, values, count, true, llrs);
}

uint64_t pcmb_detector_searches_cut(const pcmb_detector* detector)
{
    return detector->engine.control.cut;
}
