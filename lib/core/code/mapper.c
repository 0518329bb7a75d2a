/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <pcmb/code.h>

#include "base/bits.h"
#include "code/code_set.h"
#include "code/constellation.h"

struct pcmb_mapper {
    code_set codes;
    size_t position;
    pcmb_complex points[PCMB_HEX64 + 1][MAX_POINTS]; /* by modulation and label */
};

pcmb_mapper* pcmb_mapper_create(const pcmb_scheme* scheme, pcmb_error* error)
{
    pcmb_mapper* mapper = pcmb_allocate(sizeof *mapper, error);
    if (!mapper || pcmb_code_set_init(&mapper->codes, scheme, error) != PCMB_OK) {
        pcmb_mapper_destroy(mapper);
        return NULL;
    }
    for (pcmb_modulation m = PCMB_QAM4; m <= PCMB_HEX64; m++)
        pcmb_modulation_points(m, mapper->points[m]);
    return mapper;
}

void pcmb_mapper_destroy(pcmb_mapper* mapper)
{
    if (mapper)
        pcmb_code_set_release(&mapper->codes);
    free(mapper);
}

pcmb_status pcmb_mapper_set_csi(pcmb_mapper* mapper, const pcmb_csi* csi, pcmb_error* error)
{
    mapper->position = 0;
    return pcmb_code_set_update(&mapper->codes, csi, error);
}

int pcmb_mapper_codeword_bits(const pcmb_mapper* mapper)
{
    return mapper->codes.codeword_bits;
}

/* Maps `count` symbols that lie `bit_step` bits and `step` symbols apart. Bits stop at `end`. */
static void map_strided(const pcmb_complex* points, unsigned width, const uint8_t* bits,
                        const uint8_t* end, size_t bit_step, size_t count, size_t step,
                        pcmb_complex* symbols)
{
    size_t i = 0;
    for (; i < count && i * bit_step + 8 <= (size_t)(end - bits); i++)
        symbols[i * step] = points[bits_gather(bits + i * bit_step) >> (8 - width)];
    for (; i < count; i++) {
        unsigned label = 0;
        for (unsigned j = 0; j < width; j++)
            label = label << 1U | (bits[i * bit_step + j] & 1U);
        symbols[i * step] = points[label];
    }
}

void pcmb_map(pcmb_mapper* mapper, const uint8_t* bits, size_t count, pcmb_complex* symbols)
{
    /* Short enough that the passes over the elements stay in the cache. */
    enum { LONGEST_RUN = 64 };
    const code_set* codes = &mapper->codes;
    const size_t dim = codes->scheme.dim;
    const uint8_t* end = bits + count * codes->codeword_bits;
    const size_t longest = codes->count == 1 ? LONGEST_RUN : 1;
    while (count > 0) {
        const size_t run = count < longest ? count : longest;
        const thread_code* code = code_set_at(codes, mapper->position);
        for (size_t u = 0, offset = 0; u < dim; u++) {
            const unsigned width = pcmb_modulation_bits(code->modulation[u]);
            map_strided(mapper->points[code->modulation[u]], width, bits + offset, end,
                        code->thread_bits, run * dim, dim, symbols + u);
            offset += width;
        }
        if (++mapper->position == codes->count)
            mapper->position = 0;
        bits += run * codes->codeword_bits;
        symbols += run * dim * dim;
        count -= run;
    }
}
