/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/codebook.h"

#include "base/error.h"
#include "code/constellation.h"

#include <string.h>

enum { QAMS = PCMB_QAM256, NEED_PER_OCTAVE = 8, NEED_PER_LEVEL = 3 };

/* scripts/codebooks/design.py writes these, in books/. */
extern const codebook pcmb_book_streams2_qam4, pcmb_book_streams2_qam16, pcmb_book_streams2_qam64,
    pcmb_book_streams2_qam256, pcmb_book_streams3_qam4, pcmb_book_streams3_qam16,
    pcmb_book_streams3_qam64, pcmb_book_streams3_qam256, pcmb_book_streams4_qam4,
    pcmb_book_streams4_qam16, pcmb_book_streams4_qam64, pcmb_book_streams4_qam256;

static const codebook* const BOOKS[CODEBOOK_MAX_STREAMS - 1][QAMS] = {
    {&pcmb_book_streams2_qam4, &pcmb_book_streams2_qam16, &pcmb_book_streams2_qam64,
     &pcmb_book_streams2_qam256},
    {&pcmb_book_streams3_qam4, &pcmb_book_streams3_qam16, &pcmb_book_streams3_qam64,
     &pcmb_book_streams3_qam256},
    {&pcmb_book_streams4_qam4, &pcmb_book_streams4_qam16, &pcmb_book_streams4_qam64,
     &pcmb_book_streams4_qam256},
};

/* One stream leaves nothing to choose. */
static const codebook_cell ONE_CELL[] = {{0}};
static const codebook_entry BARE[QAMS] = {{{2}, {1}}, {{4}, {1}}, {{6}, {1}}, {{8}, {1}}};
static const codebook ONE_STREAM[QAMS] = {{BARE, 1, {0}, ONE_CELL},
                                          {BARE + 1, 1, {0}, ONE_CELL},
                                          {BARE + 2, 1, {0}, ONE_CELL},
                                          {BARE + 3, 1, {0}, ONE_CELL}};

const codebook* pcmb_codebook_find(int streams, pcmb_modulation modulation, pcmb_error* error)
{
    if (streams > CODEBOOK_MAX_STREAMS || modulation_is_hex(modulation)) {
        pcmb_report(error, PCMB_ERROR_ARGUMENT,
                    "code_index needs QAM and at most %d streams, but there are %d streams of %s",
                    CODEBOOK_MAX_STREAMS, streams, pcmb_modulation_name(modulation));
        return NULL;
    }
    const int qam = (int)modulation - PCMB_QAM4;
    return streams == 1 ? &ONE_STREAM[qam] : BOOKS[streams - 2][qam];
}

/* A float's bits are its logarithm, to within 0.13 dB. Infinity and NaN count as very large. */
static int eighths_of_octave(float value)
{
    enum { ONE = 127 << 23, CENTRING = 360710, UNIT = (1 << 23) / NEED_PER_OCTAVE };
    int32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return ((bits & INT32_MAX) - ONE + CENTRING + UNIT / 2) / UNIT;
}

void pcmb_codebook_choose(const codebook* book, bool coded, const pcmb_csi* csi, int dim,
                          int streams, int32_t* indices)
{
    const float power = (float)dim / csi->noise;
    const int lowest = NEED_PER_LEVEL * (coded ? 3 : 1) + NEED_PER_LEVEL / 2;
    const float* gains = csi->gains;
    for (size_t k = 0; k < csi->count; k++, gains += dim) {
        int place = 0;
        float total = gains[0] * gains[0];
        for (int u = 1; u < streams; u++) {
            const float steps = (float)book->steps[u - 1];
            /* Gains out of order, and 0 / 0, fall in the last step. */
            const float step = __builtin_fabsf(steps * gains[u] / gains[u - 1]);
            place = place * book->steps[u - 1] + (int)(step < steps - 1 ? step : steps - 1);
            total += gains[u] * gains[u];
        }
        const uint8_t* cell = book->map[place];
        int level = (eighths_of_octave(total * power) - cell[0] + lowest) / NEED_PER_LEVEL;
        level = level > 0 ? level : 0;
        level = level < CODEBOOK_LEVELS ? level : CODEBOOK_LEVELS - 1;
        indices[k] = cell[1 + coded * CODEBOOK_LEVELS + level];
    }
}
