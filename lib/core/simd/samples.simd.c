/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "simd/samples.h"

#include "simd/lanes.h"

#include <complex.h>

/* The sum of a whole burst's squares must fit a float, so this is lower than for codewords. */
#define STREAM_LIMIT 1e12F

bool SIMD_NAME(pcmb_copy_finite)(const pcmb_complex* from, size_t count, pcmb_complex* to)
{
    const float* in = (const float*)from;
    float* out = (float*)to;
    int unsound = 0;
    for (size_t i = 0; i < 2 * count; i++) {
        const int sound = __builtin_fabsf(in[i]) < STREAM_LIMIT;
        unsound |= !sound;
        out[i] = sound ? in[i] : 0;
    }
    return unsound;
}

/* The taps' real and imaginary parts filter the interleaved samples apart, and meet once. */
void SIMD_NAME(pcmb_add_filtered)(const pcmb_complex* in, size_t count, const pcmb_complex* taps,
                                  int tap_count, pcmb_complex* out)
{
    for (size_t i = 0; i < count; i += LANES) {
        vf by_re[2] = {{0}, {0}};
        vf by_im[2] = {{0}, {0}};
        for (int j = 0; j < tap_count; j++) {
            for (int half = 0; half < 2; half++) {
                const vf samples = vf_load(in + i - j + half * LANES / 2);
                by_re[half] += crealf(taps[j]) * samples;
                by_im[half] += cimagf(taps[j]) * samples;
            }
        }
        const vf re = vf_evens(by_re[0], by_re[1]) - vf_odds(by_im[0], by_im[1]);
        const vf im = vf_odds(by_re[0], by_re[1]) + vf_evens(by_im[0], by_im[1]);
        vf_store(out + i, vf_load(out + i) + vf_zip_low(re, im));
        vf_store(out + i + LANES / 2, vf_load(out + i + LANES / 2) + vf_zip_high(re, im));
    }
}

void SIMD_NAME(pcmb_real_product)(const pcmb_complex* in, const float* matrix, int rows,
                                  int columns, pcmb_complex* out)
{
    for (int c = 0; c < columns; c += LANES) {
        vf re = {0};
        vf im = {0};
        for (int r = 0; r < rows; r++) {
            const vf entries = vf_load(matrix + (ptrdiff_t)r * columns + c);
            re += crealf(in[r]) * entries;
            im += cimagf(in[r]) * entries;
        }
        vf_store(out + c, vf_zip_low(re, im));
        vf_store(out + c + LANES / 2, vf_zip_high(re, im));
    }
}
