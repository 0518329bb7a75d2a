/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file Seeded random numbers that can be read from any position.
 *
 * Each value is a function of a key and its index alone, so it is the same however the work is
 * divided among calls, threads or machines, and on every instruction set.
 */
#ifndef PCMB_RANDOM_H
#define PCMB_RANDOM_H

#include <pcmb/base.h>

PCMB_BEGIN_DECLS

/** The key of one of the independent streams under a seed. A key may serve as a further seed. */
PCMB_API uint64_t pcmb_random_key(uint64_t seed, uint64_t stream);

/** 64 uniform bits. */
PCMB_API uint64_t pcmb_random_word(uint64_t key, uint64_t index);

/** Uniform on [0, 1). */
PCMB_API double pcmb_random_uniform(uint64_t key, uint64_t index);

/** Writes the stream's bits `first` to `first + count - 1`, one per byte. */
PCMB_API void pcmb_random_bits(uint64_t key, uint64_t first, size_t count, uint8_t* bits);

/** Adds circular Gaussian noise of the given power, from the stream's sample `first` on. */
PCMB_API void pcmb_random_add_noise(uint64_t key, uint64_t first, size_t count, float power,
                                    pcmb_complex* samples);

PCMB_END_DECLS

#endif
