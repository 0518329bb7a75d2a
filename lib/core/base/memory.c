/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/memory.h"

#include "base/error.h"

#include <string.h>

enum { CACHE_LINE = 64 };

void* pcmb_allocate(size_t bytes, pcmb_error* error)
{
    const size_t rounded = (bytes / CACHE_LINE + 1) * CACHE_LINE;
    void* memory = rounded > bytes ? aligned_alloc(CACHE_LINE, rounded) : NULL;
    if (!memory) {
        pcmb_report(error, PCMB_ERROR_MEMORY, "cannot allocate %zu bytes", bytes);
        return NULL;
    }
    return memset(memory, 0, rounded);
}

pcmb_status pcmb_buffer_reserve(pcmb_buffer* buffer, size_t bytes, pcmb_error* error)
{
    if (buffer->data && bytes <= buffer->capacity)
        return PCMB_OK;
    void* grown = pcmb_allocate(bytes, error);
    if (!grown)
        return PCMB_ERROR_MEMORY;
    free(buffer->data);
    *buffer = (pcmb_buffer){grown, bytes};
    return PCMB_OK;
}
