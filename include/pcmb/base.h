/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file Types, limits and errors that all of libpcmb shares.
 *
 * A `create` function returns NULL on failure, and a `destroy` function accepts NULL. A handle
 * copies what it needs from its arguments and serves one thread at a time. Buffers belong to the
 * caller, need no special alignment, and must not overlap unless a function says so.
 */
#ifndef PCMB_BASE_H
#define PCMB_BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
#include <complex>
typedef std::complex<float> pcmb_complex;
#define PCMB_BEGIN_DECLS extern "C" {
#define PCMB_END_DECLS }
#else
typedef float _Complex pcmb_complex;
#define PCMB_BEGIN_DECLS
#define PCMB_END_DECLS
#endif

#define PCMB_API __attribute__((visibility("default")))

PCMB_BEGIN_DECLS

enum {
    PCMB_MIN_DIM = 2,
    PCMB_MAX_DIM = 8,
    PCMB_MAX_ANTENNAS = 16,
    PCMB_MAX_SYMBOL_BITS = 8,
    PCMB_MAX_MATRICES = 8192, /**< in one channel state */
};

/** Negative: the call failed. Positive: it worked, on input that the user should hear about. */
typedef enum {
    PCMB_ERROR_UNSUPPORTED = -3,
    PCMB_ERROR_MEMORY = -2,
    PCMB_ERROR_ARGUMENT = -1,
    PCMB_OK = 0,
    PCMB_WARN_NOT_FINITE = 1, /**< NaN, infinite or absurdly large samples were read as 0 */
    PCMB_WARN_SINGULAR = 2,   /**< a mode in use has no gain */
    PCMB_WARN_NO_NOISE = 3,   /**< N0 is zero, so a floor stands in for it */
    PCMB_WARN_BUDGET = 4,     /**< a search was cut short by its node budget */
} pcmb_status;

/** Receives the cause of any status but PCMB_OK. Every function accepts NULL for it. */
typedef struct {
    pcmb_status status;
    char message[256];
} pcmb_error;

/** A fixed sentence for a status, for calls that take no pcmb_error. */
PCMB_API const char* pcmb_status_message(pcmb_status status);

/** The library's version, as "major.minor.patch". */
PCMB_API const char* pcmb_version(void);

/**
 * The instruction set in use: "generic", "avx2", "avx512" or "neon". It is the best that the
 * processor has, or the one that the environment variable PCMB_ISA names, and is chosen once.
 *
 * @return NULL if PCMB_ISA names a set that is unknown or missing; no kernel can be created then
 */
PCMB_API const char* pcmb_isa(pcmb_error* error);

/** Whether this build and this processor can run the named instruction set. */
PCMB_API bool pcmb_isa_available(const char* name);

PCMB_END_DECLS

#endif
