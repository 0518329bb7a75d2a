/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A codebook index or a loading for each group of subcarriers, as headers and feedback carry it. */
#ifndef PCMB_MODEM_CHOICE_H
#define PCMB_MODEM_CHOICE_H

#include "modem/bitfield.h"

#include <pcmb/csi.h>

enum { MAX_GROUPING = 16 };

typedef enum { CHOICE_NONE, CHOICE_INDEX, CHOICE_LOADING, CHOICE_FED_BACK } choice_kind;

static inline choice_kind choice_of(const pcmb_csi* csi)
{
    return csi->loading ? CHOICE_LOADING : csi->code_index ? CHOICE_INDEX : CHOICE_NONE;
}

static inline int choice_width(choice_kind kind, int dim)
{
    return kind == CHOICE_INDEX ? 8 : kind == CHOICE_LOADING ? 3 * dim : 0;
}

static inline int group_count(int carriers, int grouping)
{
    return (carriers + grouping - 1) / grouping;
}

/** Writes the choice of matrix k, if there is one. */
void pcmb_choice_put(field_writer* writer, const pcmb_csi* csi, int dim, size_t k);

/**
 * Reads every group's choice and gives it to `csi`, whose `count` is the number of subcarriers.
 *
 * @param storage  room for count * dim values
 */
void pcmb_choice_get(field_reader* reader, choice_kind kind, int dim, int grouping,
                     int32_t* storage, pcmb_csi* csi);

/** The largest grouping that loses nothing, where subcarrier k has matrix k mod `csi->count`. */
int pcmb_choice_grouping(const pcmb_csi* csi, int dim, int carriers);

#endif
