/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <pcmb/code.h>

#include "base/memory.h"
#include "code/weave.h"

struct pcmb_splitter {
    pcmb_scheme scheme;
};

pcmb_splitter* pcmb_splitter_create(const pcmb_scheme* scheme, pcmb_error* error)
{
    pcmb_splitter* splitter = pcmb_allocate(sizeof *splitter, error);
    if (splitter)
        splitter->scheme = *scheme;
    return splitter;
}

void pcmb_splitter_destroy(pcmb_splitter* splitter)
{
    free(splitter);
}

pcmb_status pcmb_split(const pcmb_splitter* splitter, const pcmb_complex* combined, size_t count,
                       pcmb_complex* threads)
{
    return SIMD_SELECT(pcmb_weave)(&splitter->scheme, true, combined, count, threads)
               ? PCMB_WARN_NOT_FINITE
               : PCMB_OK;
}
