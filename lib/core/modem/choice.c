/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/choice.h"

#include <string.h>

void pcmb_choice_put(field_writer* writer, const pcmb_csi* csi, int dim, size_t k)
{
    if (choice_of(csi) == CHOICE_INDEX)
        pcmb_field_put(writer, csi->code_index[k], 8);
    for (int u = 0; csi->loading && u < dim; u++)
        pcmb_field_put(writer, csi->loading[k * dim + u] / 2, 3);
}

void pcmb_choice_get(field_reader* reader, choice_kind kind, int dim, int grouping,
                     int32_t* storage, pcmb_csi* csi)
{
    csi->code_index = kind == CHOICE_INDEX ? storage : NULL;
    csi->loading = kind == CHOICE_LOADING ? storage : NULL;
    const size_t each = kind == CHOICE_INDEX ? 1 : kind == CHOICE_LOADING ? dim : 0;
    for (size_t i = 0; i < csi->count * each; i++) {
        if (i / each % grouping != 0)
            storage[i] = storage[i - each];
        else
            storage[i] = (int32_t)(kind == CHOICE_LOADING ? 2 * pcmb_field_get(reader, 3)
                                                          : pcmb_field_get(reader, 8));
    }
}

int pcmb_choice_grouping(const pcmb_csi* csi, int dim, int carriers)
{
    const int32_t* values = csi->loading ? csi->loading : csi->code_index;
    const size_t each = csi->loading ? dim : 1;
    int grouping = MAX_GROUPING;
    for (int k = 1; k < carriers; k++) {
        const bool changes =
            memcmp(values + k % csi->count * each, values + (k - 1) % csi->count * each,
                   each * sizeof *values) != 0;
        while (changes && k % grouping != 0)
            grouping /= 2;
    }
    return grouping;
}
