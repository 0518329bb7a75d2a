/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Allocation that is aligned for every instruction set and reports its own failure. */
#ifndef PCMB_BASE_MEMORY_H
#define PCMB_BASE_MEMORY_H

#include <pcmb/base.h>

#include <stdlib.h>

/** Zeroed memory on a cache line, to be released with free(). */
void* pcmb_allocate(size_t bytes, pcmb_error* error);

/** Memory that grows on demand and never shrinks. Start it zeroed, and free() its `data`. */
typedef struct {
    void* data;
    size_t capacity;
} pcmb_buffer;

/** Makes room for `bytes`. Growing drops the contents; a failure keeps them. */
pcmb_status pcmb_buffer_reserve(pcmb_buffer* buffer, size_t bytes, pcmb_error* error);

#endif
