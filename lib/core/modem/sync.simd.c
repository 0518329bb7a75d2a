/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/sync.h"

#include "simd/complex_lanes.h"

enum { MAX_PERIODS = SYNC_SUMS + 4 * MAX_FFT / SYNC_PERIOD };

/* One period per lane, less its mean. It returns the energy. */
SIMD_INLINE vf load_centred(const pcmb_complex* samples, vc* period)
{
    vc spare[SYNC_PERIOD];
    vc_load_records(samples, LANES, SYNC_PERIOD, period, spare);
    vc sum = {{0}, {0}};
    for (int i = 0; i < SYNC_PERIOD; i++)
        sum = (vc){sum.re + period[i].re, sum.im + period[i].im};
    const vc mean = vc_scale(sum, vf_set(1.0F / SYNC_PERIOD));
    vf energy = {0};
    for (int i = 0; i < SYNC_PERIOD; i++) {
        period[i] = (vc){period[i].re - mean.re, period[i].im - mean.im};
        energy += vc_power(period[i]);
    }
    return energy;
}

void SIMD_NAME(pcmb_sync_correlate)(const pcmb_complex* samples, int positions, int half,
                                    float* sums)
{
    const int products = sync_products(half);
    const int second = half / SYNC_PERIOD;
    float re[MAX_PERIODS];
    float im[MAX_PERIODS];
    float energy[MAX_PERIODS];
    int b = 0;
    for (; b < positions + second + products; b += LANES) {
        vc now[SYNC_PERIOD];
        vc next[SYNC_PERIOD];
        const pcmb_complex* first = samples + (ptrdiff_t)b * SYNC_PERIOD;
        vf_store(energy + b, load_centred(first, now) + load_centred(first + SYNC_PERIOD, next));
        vc product = {{0}, {0}};
        for (int i = 0; i < SYNC_PERIOD; i++)
            product = vc_mul_add(product, vc_conj(now[i]), next[i]);
        vf_store(re + b, product.re);
        vf_store(im + b, product.im);
    }
    /* The lanes past the last position read this far. */
    vf_store(re + b, vf_set(0));
    vf_store(im + b, vf_set(0));
    vf_store(energy + b, vf_set(0));

    for (int p = 0; p < positions; p += LANES) {
        for (int side = 0; side < 2; side++) {
            vc product = {{0}, {0}};
            vf total = vf_set(1e-36F);
            for (int i = p + side * second; i < p + side * second + products; i++) {
                product = (vc){product.re + vf_load(re + i), product.im + vf_load(im + i)};
                total += vf_load(energy + i);
            }
            product = vc_scale(product, 2.0F / total);
            float* to = sums + (ptrdiff_t)2 * side * SYNC_SUMS + p;
            vf_store(to, vf_load(to) + product.re);
            vf_store(to + SYNC_SUMS, vf_load(to + SYNC_SUMS) + product.im);
        }
    }
}
