/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One-sided Jacobi: plane rotations make H's columns orthogonal, and their product is V. */
#include "beam/factor.h"

#include "beam/columns.h"

/* Convergence is quadratic, so this is far more than any matrix takes. */
enum { MAX_SWEEPS = 20 };

/* Two columns are done when their squared cosine, or their squared product, is below these. */
#define ORTHOGONAL 1e-13F
#define NEGLIGIBLE 1e-26F

/* H lies on top of V in one array, so that a column operation acts on both. */
SIMD_INLINE bool rotate_pair(vc* stack, int n_rx, int n_tx, int p, int q)
{
    const vf power_p = column_power(stack, n_rx, n_tx, p);
    const vf power_q = column_power(stack, n_rx, n_tx, q);
    const vc overlap = column_product(stack, n_rx, n_tx, p, q);
    const vf overlap_power = vc_power(overlap);
    const vm skew = vf_less(ORTHOGONAL * power_p * power_q + NEGLIGIBLE, overlap_power);
    if (!vm_any(skew))
        return false;

    /* A lane that has converged turns by exactly nothing while the others go on. */
    const vf half_gap = 0.5F * (power_q - power_p);
    const vf root = vf_sqrt(half_gap * half_gap + overlap_power + 1e-37F);
    const vf divisor = half_gap + vf_select(vf_less(half_gap, vf_set(0)), -root, root);
    const vc tangent = vc_scale(overlap, vf_select(skew, 1.0F / divisor, vf_set(0)));
    const vf cosine = 1.0F / vf_sqrt(1.0F + vc_power(tangent));
    const vc sine = vc_scale(tangent, cosine);
    for (int r = 0; r < n_rx + n_tx; r++) {
        const vc a = stack[r * n_tx + p];
        const vc b = stack[r * n_tx + q];
        stack[r * n_tx + p] = vc_mul_add(vc_scale(a, cosine), vc_negate(vc_conj(sine)), b);
        stack[r * n_tx + q] = vc_mul_add(vc_scale(b, cosine), sine, a);
    }
    return true;
}

SIMD_INLINE void sort_columns(vc* V, vf* powers, int n_tx, int modes)
{
    for (int p = 0; p < modes; p++) {
        for (int q = p + 1; q < n_tx; q++) {
            const vm weaker = vf_less(powers[p], powers[q]);
            const vf larger = vf_max(powers[p], powers[q]);
            powers[q] = vf_min(powers[p], powers[q]);
            powers[p] = larger;
            for (int r = 0; r < n_tx; r++) {
                const vc a = V[r * n_tx + p];
                V[r * n_tx + p] = vc_select(weaker, V[r * n_tx + q], a);
                V[r * n_tx + q] = vc_select(weaker, a, V[r * n_tx + q]);
            }
        }
    }
}

/* Copies column p, turned so that its last entry is real and not negative. */
SIMD_INLINE void turn_column(const vc* V, int n_tx, int modes, int p, vc* F)
{
    const vc last = V[(n_tx - 1) * n_tx + p];
    const vf size = vf_sqrt(vc_power(last));
    const vf tiny = vf_set(1e-15F);
    const vc phase = vc_select(vf_less(tiny, size), vc_scale(last, 1.0F / vf_max(size, tiny)),
                               (vc){vf_set(1), {0}});
    for (int r = 0; r < n_tx - 1; r++)
        F[r * modes + p] = vc_conj_mul(phase, V[r * n_tx + p]);
    F[(n_tx - 1) * modes + p] = (vc){size, {0}};
}

SIMD_INLINE void svd(const pcmb_complex* H, size_t count, int n_rx, int n_tx, int modes,
                     pcmb_complex* F, float* gains)
{
    for (size_t first = 0; first < count; first += LANES) {
        vc stack[(PCMB_MAX_ANTENNAS + JACOBI_MAX_COLUMNS) * JACOBI_MAX_COLUMNS];
        vc spare[PCMB_MAX_ANTENNAS * JACOBI_MAX_COLUMNS];
        vc* V = stack + (ptrdiff_t)n_rx * n_tx;
        vc_load_records(H + first * n_rx * n_tx, count - first, n_rx * n_tx, stack, spare);
        const vf scale = normalise(stack, n_rx * n_tx, 0);
        for (int r = 0; r < n_tx; r++)
            for (int c = 0; c < n_tx; c++)
                V[r * n_tx + c] = (vc){vf_set(r == c ? 1 : 0), {0}};

        bool turned = true;
        for (int sweep = 0; turned && sweep < MAX_SWEEPS; sweep++) {
            turned = false;
            for (int p = 0; p < n_tx; p++)
                for (int q = p + 1; q < n_tx; q++)
                    turned |= rotate_pair(stack, n_rx, n_tx, p, q);
        }

        vf values[JACOBI_MAX_COLUMNS];
        for (int p = 0; p < n_tx; p++)
            values[p] = column_power(stack, n_rx, n_tx, p);
        sort_columns(V, values, n_tx, modes);
        for (int p = 0; p < modes; p++) {
            turn_column(V, n_tx, modes, p, spare);
            values[p] = vf_sqrt(values[p]) * scale;
        }
        vc_store_records(F + first * n_tx * modes, count - first, n_tx * modes, spare, stack);
        store_by_lane(gains + first * modes, count - first, modes, values);
    }
}

void SIMD_NAME(pcmb_jacobi_svd)(const pcmb_complex* H, size_t count, int n_rx, int n_tx, int modes,
                                pcmb_complex* F, float* gains)
{
    if (n_rx == 2 && n_tx == 2 && modes == 2)
        svd(H, count, 2, 2, 2, F, gains);
    else
        svd(H, count, n_rx, n_tx, modes, F, gains);
}
