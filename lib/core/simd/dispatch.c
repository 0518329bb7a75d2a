/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "simd/dispatch.h"

#include "base/error.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <strings.h>

static const char* const NAMES[] = {"generic", "avx2", "avx512", "neon"};

enum { ISA_COUNT = sizeof NAMES / sizeof NAMES[0], UNCHOSEN = -1, UNKNOWN = -2, MISSING = -3 };

static bool available(int isa)
{
#if defined(__x86_64__)
    const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
                      __builtin_cpu_supports("bmi2");
    if (isa == SIMD_AVX2)
        return avx2;
    if (isa == SIMD_AVX512)
        return avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
               __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
#elif defined(__aarch64__)
    if (isa == SIMD_NEON)
        return true;
#endif
    return isa == SIMD_GENERIC;
}

static int find(const char* name)
{
    for (int isa = 0; isa < ISA_COUNT; isa++)
        if (strcasecmp(name, NAMES[isa]) == 0)
            return available(isa) ? isa : MISSING;
    return UNKNOWN;
}

static int choose(void)
{
    const char* forced = getenv("PCMB_ISA");
    if (forced && *forced)
        return find(forced);
    int best = ISA_COUNT - 1;
    while (!available(best))
        best--;
    return best;
}

/* Threads that race here all store the same answer. */
static int chosen(void)
{
    static atomic_int choice = UNCHOSEN;
    int isa = atomic_load_explicit(&choice, memory_order_relaxed);
    if (isa == UNCHOSEN) {
        isa = choose();
        atomic_store_explicit(&choice, isa, memory_order_relaxed);
    }
    return isa;
}

simd_isa pcmb_simd_isa(void)
{
    const int isa = chosen();
    return isa < 0 ? SIMD_GENERIC : (simd_isa)isa;
}

const char* pcmb_isa(pcmb_error* error)
{
    const int isa = chosen();
    if (isa >= 0)
        return NAMES[isa];
    const char* forced = getenv("PCMB_ISA");
    pcmb_report(error, PCMB_ERROR_UNSUPPORTED, "PCMB_ISA=%.40s %s", forced ? forced : "",
                isa == UNKNOWN ? "is not one of generic, avx2, avx512 and neon"
                               : "names an instruction set that this processor lacks; unset it");
    return NULL;
}

bool pcmb_isa_available(const char* name)
{
    return name && find(name) >= 0;
}
