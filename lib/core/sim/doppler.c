/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "sim/doppler.h"

#include "base/memory.h"
#include "base/phasor.h"

#include <pcmb/random.h>

/* A ray's phasor is computed every SPAN steps, and turned by a table in between. */
enum { RAYS = 32, SPAN = 32 };

typedef struct {
    double frequency[RAYS]; /* cycles per step */
    double phase[RAYS];     /* cycles */
    pcmb_complex turn[SPAN][RAYS];
} process;

struct doppler_bank {
    size_t count;
    process processes[];
};

doppler_bank* pcmb_doppler_create(size_t processes, double shift, uint64_t key, pcmb_error* error)
{
    doppler_bank* bank = pcmb_allocate(sizeof *bank + processes * sizeof(process), error);
    if (!bank)
        return NULL;
    bank->count = processes;
    uint64_t drawn = 0;
    for (process* p = bank->processes; p < bank->processes + processes; p++) {
        for (int ray = 0; ray < RAYS; ray++) {
            /* One ray from each sector, so that a single process has the right spectrum. */
            p->frequency[ray] =
                shift * cos(M_PI * (ray + pcmb_random_uniform(key, drawn++)) / RAYS);
            p->phase[ray] = pcmb_random_uniform(key, drawn++);
            for (int step = 0; step < SPAN; step++)
                p->turn[step][ray] = phasor(p->frequency[ray] * step) / sqrtf(RAYS);
        }
    }
    return bank;
}

void pcmb_doppler_values(const doppler_bank* bank, int64_t first, size_t count,
                         pcmb_complex* values)
{
    for (size_t j = 0; j < bank->count; j++) {
        const process* p = &bank->processes[j];
        pcmb_complex anchor[RAYS];
        for (size_t i = 0; i < count; i++) {
            const int64_t time = first + (int64_t)i;
            const int64_t step = (time % SPAN + SPAN) % SPAN;
            if (i == 0 || step == 0)
                for (int ray = 0; ray < RAYS; ray++)
                    anchor[ray] = phasor(p->frequency[ray] * (double)(time - step) + p->phase[ray]);
            pcmb_complex sum = 0;
            for (int ray = 0; ray < RAYS; ray++)
                sum += anchor[ray] * p->turn[step][ray];
            values[i * bank->count + j] = sum;
        }
    }
}
