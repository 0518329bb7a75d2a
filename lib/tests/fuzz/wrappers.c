/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Each input gets new handles, so that a crash needs no earlier input. These make the handles cheap
 * and their memory's bounds exact. The sanitizer and the linker's --wrap dictate the names.
 */
#include "base/memory.h"
#include "modem/smoother.h"

#include <malloc.h>
#include <sanitizer/asan_interface.h>

/* The quarantine holds what an input frees. A longer one makes every page a fresh one. */
const char* __asan_default_options(void)
{
    return "quarantine_size_mb=8:allocator_release_to_os_interval_ms=-1:malloc_context_size=8";
}

void* __real_pcmb_allocate(size_t bytes, pcmb_error* error);
pcmb_status __real_pcmb_buffer_reserve(pcmb_buffer* buffer, size_t bytes, pcmb_error* error);
smoother* __real_pcmb_smoother_create(const ofdm_plan* plan, pcmb_error* error);

/* Blocks are rounded up and buffers never shrink, which would hide an overrun. */
static void* allow_only(void* block, size_t bytes)
{
    ASAN_POISON_MEMORY_REGION(block, malloc_usable_size(block));
    ASAN_UNPOISON_MEMORY_REGION(block, bytes);
    return block;
}

void* __wrap_pcmb_allocate(size_t bytes, pcmb_error* error)
{
    void* block = __real_pcmb_allocate(bytes, error);
    return block ? allow_only(block, bytes) : NULL;
}

pcmb_status __wrap_pcmb_buffer_reserve(pcmb_buffer* buffer, size_t bytes, pcmb_error* error)
{
    const pcmb_status status = __real_pcmb_buffer_reserve(buffer, bytes, error);
    if (status == PCMB_OK)
        allow_only(buffer->data, bytes);
    return status;
}

/* A smoother takes eigenvectors to make, depends on the layout alone and is immutable. */
smoother* __wrap_pcmb_smoother_create(const ofdm_plan* plan, pcmb_error* error)
{
    static smoother* made[MAX_FFT / 64 + 1][MAX_FFT / 2 + 1];
    smoother** filter = &made[plan->size / 64][plan->prefix];
    if (!*filter)
        *filter = __real_pcmb_smoother_create(plan, error);
    return *filter;
}

void __wrap_pcmb_smoother_destroy(smoother* filter)
{
    (void)filter;
}
