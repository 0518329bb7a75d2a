/* SPDX-License-Identifier: GPL-3.0-or-later */
/** @file A transmission scheme: dimension, modulation and space-time code. */
#ifndef PCMB_SCHEME_H
#define PCMB_SCHEME_H

#include <pcmb/csi.h>

PCMB_BEGIN_DECLS

typedef enum {
    PCMB_CODE_PERFECT = 0, /**< the perfect code; with `modes`, a smaller one on those modes */
    PCMB_CODE_ROTATION,    /**< threads under a real rotation, so QAM splits in any dimension */
    PCMB_CODE_FULL,        /**< full constellation precoding, one time slot a thread */
    PCMB_CODE_PARTIAL,     /**< constellation precoding of `modes`; the others go bare */
    PCMB_CODE_NONE,        /**< one bare symbol a mode */
    PCMB_CODE_ADAPTIVE,    /**< threads under a real matrix that `code_index` picks */
    PCMB_CODE_LOADING,     /**< bare symbols of the sizes in `loading` */
    PCMB_CODE_CUSTOM,      /**< threads under the user's `generator` and `g` */
} pcmb_code;

typedef struct {
    int dim; /**< D */
    pcmb_modulation modulation;
    pcmb_code code;
    bool open_loop;                /**< the transmitter does not use the channel */
    const int* modes;              /**< the precoded modes, from 0 for the strongest */
    int mode_count;                /**< 0 for all modes; PCMB_CODE_PARTIAL then takes 0 and D - 1 */
    const pcmb_complex* generator; /**< [D][D], row after row, of squared Frobenius norm D */
    pcmb_complex g;                /**< of modulus 1; 0 for the dimension's usual value */
} pcmb_scheme_config;

/** Immutable, so threads may share one. */
typedef struct pcmb_scheme pcmb_scheme;

PCMB_API pcmb_scheme* pcmb_scheme_create(const pcmb_scheme_config* config, pcmb_error* error);
PCMB_API void pcmb_scheme_destroy(pcmb_scheme* scheme);

/* Clang doubts a C function that returns a std::complex, though it is laid out as C's is. */
#ifdef __clang__
#pragma clang diagnostic push
#pragma clang diagnostic ignored "-Wreturn-type-c-linkage"
#endif
/** Settings that make this scheme again. Their pointers live as long as the scheme. */
PCMB_API pcmb_scheme_config pcmb_scheme_describe(const pcmb_scheme* scheme);
#ifdef __clang__
#pragma clang diagnostic pop
#endif

/** G as [D][D], row after row, for any code. It lives as long as the scheme. */
PCMB_API const pcmb_complex* pcmb_scheme_generator(const pcmb_scheme* scheme);

PCMB_API int pcmb_scheme_dim(const pcmb_scheme* scheme);

/**
 * Bits in one codeword: D * D * m, unless the channel state overrides the scheme.
 *
 * @param csi  may be NULL
 * @return 0 if the overrides do not fit the scheme
 */
PCMB_API int pcmb_scheme_codeword_bits(const pcmb_scheme* scheme, const pcmb_csi* csi,
                                       pcmb_error* error);

/** Whether each thread splits into two real problems, which the fastest detectors need. */
PCMB_API bool pcmb_scheme_is_real(const pcmb_scheme* scheme);

/** Checks an antenna count against the scheme. `side` is "transmit" or "receive". */
PCMB_API pcmb_status pcmb_scheme_check_antennas(const pcmb_scheme* scheme, int antennas,
                                                const char* side, pcmb_error* error);

/** N0 = D / SNR: total transmit power D, and channel entries of unit variance. */
PCMB_API float pcmb_scheme_noise(const pcmb_scheme* scheme, double snr_db);

PCMB_API pcmb_status pcmb_code_parse(const char* name, pcmb_code* code, pcmb_error* error);

/** "perfect" to "custom", or NULL for a value that is no code. */
PCMB_API const char* pcmb_code_name(pcmb_code code);

PCMB_END_DECLS

#endif
