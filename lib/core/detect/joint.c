/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <pcmb/joint.h>

#include "base/error.h"
#include "code/csi_check.h"
#include "detect/kernels.h"

#include <pcmb/beam.h>

enum { DEFAULT_BUDGET = 1 << 18, LARGEST_EXACT_DIM = 4 };

struct pcmb_joint {
    detect_engine engine;
    bool default_budget;
    pcmb_buffer channels; /**< [k][n_rx][D] */
};

pcmb_joint* pcmb_joint_create(const pcmb_scheme* scheme, int n_rx,
                              const pcmb_detector_config* config, pcmb_error* error)
{
    if (!scheme) {
        pcmb_report(error, PCMB_ERROR_ARGUMENT, "a joint decoder needs a scheme, but got NULL");
        return NULL;
    }
    if (pcmb_scheme_check_antennas(scheme, n_rx, "receive", error) < 0)
        return NULL;
    pcmb_joint* joint = pcmb_allocate(sizeof *joint, error);
    if (!joint)
        return NULL;
    joint->default_budget = !config || config->node_budget == PCMB_BUDGET_DEFAULT;
    joint->engine.value_rows = n_rx;
    const size_t dim = scheme->dim;
    const size_t workspace =
        joint_workspace(dim, n_rx) + search_workspace(2 * dim * dim, 2 * dim * dim, dim);
    if (pcmb_engine_init(&joint->engine, scheme, config, 0, workspace, error) < 0) {
        pcmb_joint_destroy(joint);
        return NULL;
    }
    return joint;
}

void pcmb_joint_destroy(pcmb_joint* joint)
{
    if (!joint)
        return;
    pcmb_engine_release(&joint->engine);
    free(joint->channels.data);
    free(joint);
}

/* It follows the state, which may override the modulation. */
static int32_t default_budget(const code_set* codes)
{
    const int dim = codes->scheme.dim;
    const bool four_points = codes->codeword_bits <= 2 * dim * dim;
    return dim == 2 || (four_points && dim <= LARGEST_EXACT_DIM) ? 0 : DEFAULT_BUDGET;
}

pcmb_status pcmb_joint_set_csi(pcmb_joint* joint, const pcmb_csi* csi, pcmb_error* error)
{
    detect_engine* engine = &joint->engine;
    const int dim = engine->codes.scheme.dim;
    const size_t floats = 2 * (size_t)engine->value_rows * dim;
    pcmb_status status = pcmb_engine_classify(engine, csi, error);
    if (status >= 0 && (csi->H || csi->H_rx))
        status = pcmb_check_same(csi->n_rx, engine->value_rows, "n_rx", error);
    if (status >= 0)
        status = pcmb_buffer_reserve(&joint->channels, csi->count * floats * sizeof(float), error);
    if (status >= 0)
        status = pcmb_effective_channel(&engine->codes.scheme, csi, joint->channels.data, error);
    if (status >= 0)
        status = pcmb_check_values(joint->channels.data, csi->count * floats, "H F", error);

    bool singular = false;
    for (int c = 0; c < engine->class_count && status >= 0; c++) {
        shape_class* kind = &engine->classes[c];
        kind->kernel = SIMD_SELECT(pcmb_detect_joint);
        const int rows = ROW_CHANNEL + (int)floats + 2 * dim * dim;
        status = pcmb_lane_table_resize(&kind->table, rows, kind->count, error);
        if (status >= 0)
            singular |=
                SIMD_SELECT(pcmb_prepare_joint)(engine, kind, joint->channels.data, csi->noise);
    }
    if (status < 0)
        return status;
    if (joint->default_budget)
        engine->control.budget = default_budget(&engine->codes);
    return pcmb_engine_start(engine, csi, singular, error);
}

int pcmb_joint_codeword_bits(const pcmb_joint* joint)
{
    return joint->engine.codes.codeword_bits;
}

pcmb_status pcmb_joint_hard(pcmb_joint* joint, const pcmb_complex* received, size_t count,
                            uint8_t* bits)
{
    return pcmb_engine_run(&joint->engine, received, count, false, bits);
}

pcmb_status pcmb_joint_soft(pcmb_joint* joint, const pcmb_complex* received, size_t count,
                            float* llrs)
{
    return pcmb_engine_run(&joint->engine, received, count, true, llrs);
}

uint64_t pcmb_joint_searches_cut(const pcmb_joint* joint)
{
    return joint->engine.control.cut;
}
