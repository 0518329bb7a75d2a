/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * One axis of a Gray-coded QAM, whose levels are the odd multiples of a unit.
 *
 * The labels mirror about zero, and then about the middle of each half, and so on. Folding a value
 * in the same way slices it without a division, so a unit of zero is harmless. After k folds the
 * value's sign is bit k of the nearest level, and its magnitude is the way to that bit's border.
 */
#ifndef PCMB_DETECT_PAM_H
#define PCMB_DETECT_PAM_H

#include "simd/vector.h"

enum { MAX_AXIS_BITS = 4, MAX_LEVELS = 1 << MAX_AXIS_BITS };

SIMD_INLINE float pam_level(int bits, int index)
{
    static const float levels[MAX_LEVELS] = {-15, -13, -11, -9, -7, -5, -3, -1,
                                             1,   3,   5,   7,  9,  11, 13, 15};
    return levels[(MAX_LEVELS - (1 << bits)) / 2 + index];
}

/** Fold number k of `bits`. */
SIMD_INLINE vf pam_fold(vf value, vf unit, int bits, int k)
{
    static const float halves[MAX_AXIS_BITS] = {1, 2, 4, 8};
    return unit * halves[bits - 1 - k] - vf_abs(value);
}

/** The distance to the nearest level, but for its sign. */
SIMD_INLINE vf pam_error(vf value, vf unit, int bits)
{
    UNROLLED
    for (int k = 0; k < bits; k++)
        value = pam_fold(value, unit, bits, k);
    return value;
}

/** Gives each bit of the nearest level as a sign. */
SIMD_INLINE void pam_decide(vf value, vf unit, int bits, vf* signs)
{
    UNROLLED
    for (int k = 0; k < MAX_AXIS_BITS && k < bits; k++) {
        signs[k] = value;
        value = pam_fold(value, unit, bits, k);
    }
}

/** A bit's metric of 0 less its metric of 1, from the value folded to it and pam_error(). */
SIMD_INLINE vf pam_difference(vf folded, vf unit, vf error)
{
    const vf across = vf_abs(folded) + unit;
    return vf_times_sign((across - error) * (across + error), folded);
}

/** The same for each bit of a lone value. */
SIMD_INLINE void pam_differences(vf value, vf unit, int bits, vf* differences)
{
    const vf error = pam_error(value, unit, bits);
    UNROLLED
    for (int k = 0; k < bits; k++) {
        differences[k] = pam_difference(value, unit, error);
        value = pam_fold(value, unit, bits, k);
    }
}

/** The same from the least metric of each level, which it overwrites. */
SIMD_INLINE void pam_level_differences(vf* metrics, int bits, vf* differences)
{
    UNROLLED
    for (int k = 0; k < bits; k++) {
        const int levels = 1 << (bits - k);
        vf zero = metrics[0];
        vf one = metrics[levels - 1];
        metrics[0] = vf_min(zero, one);
        UNROLLED
        for (int i = 1; i < MAX_LEVELS / 2; i++) {
            if (i >= levels / 2)
                continue;
            zero = vf_min(zero, metrics[i]);
            one = vf_min(one, metrics[levels - 1 - i]);
            metrics[i] = vf_min(metrics[i], metrics[levels - 1 - i]);
        }
        differences[k] = zero - one;
    }
}

#endif
