/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "adapt/codebook.h"

#include "base/error.h"
#include "code/constellation.h"

const codebook* pcmb_codebook_find(int streams, pcmb_modulation modulation, pcmb_error* error)
{
    /* One stream leaves nothing to choose. */
    static const uint8_t ONLY_ENTRY[] = {0};
    static const codebook_entry BARE[] = {{{2}, {1}}, {{4}, {1}}, {{6}, {1}}, {{8}, {1}}};
    static const codebook ONE_STREAM[] = {{BARE, 1, 1, {ONLY_ENTRY, ONLY_ENTRY}},
                                          {BARE + 1, 1, 1, {ONLY_ENTRY, ONLY_ENTRY}},
                                          {BARE + 2, 1, 1, {ONLY_ENTRY, ONLY_ENTRY}},
                                          {BARE + 3, 1, 1, {ONLY_ENTRY, ONLY_ENTRY}}};
    if (streams > CODEBOOK_MAX_STREAMS || modulation_is_hex(modulation)) {
        pcmb_report(error, PCMB_ERROR_ARGUMENT,
                    "code_index needs QAM and at most %d streams, but there are %d streams of %s",
                    CODEBOOK_MAX_STREAMS, streams, pcmb_modulation_name(modulation));
        return NULL;
    }
    const int qam = (int)modulation - PCMB_QAM4;
    return streams == 1 ? &ONE_STREAM[qam] : &pcmb_codebooks[streams - 2][qam];
}

void pcmb_codebook_choose(const codebook* book, bool coded, const float* gains, size_t count,
                          int dim, int streams, int32_t* indices)
{
    const uint8_t* map = book->map[coded];
    const float steps = (float)book->steps;
    for (size_t k = 0; k < count; k++, gains += dim) {
        int cell = 0;
        for (int u = 1; u < streams; u++) {
            /* Gains out of order, and 0 / 0, fall in the last step. */
            const float step = steps * gains[u] / gains[u - 1];
            cell = cell * book->steps + (int)(step >= 0 && step < steps - 1 ? step : steps - 1);
        }
        indices[k] = map[cell];
    }
}
