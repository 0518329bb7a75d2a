/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/fft.h"

#include "base/error.h"
#include "base/memory.h"

#include <complex.h>
#include <fftw3.h>
#include <pthread.h>

/* FFTW has it from 3.3.9 on. NOLINTNEXTLINE(readability-redundant-declaration) */
int fftwf_planner_nthreads(void) __attribute__((weak));

/*
 * FFTW's planner is not thread-safe, and gr-fft plans in the same process under a lock that we
 * cannot take. FFTW's own lock covers both planners, though not gr-fft's wisdom files. It is safest
 * to install before any thread plans.
 */
__attribute__((constructor)) static void lock_the_planner(void)
{
    fftwf_make_planner_thread_safe();
}

/*
 * The planner keeps the thread count that anyone last set, as gr-fft does, and threads make
 * transforms this short many times slower.
 */
static fftwf_plan plan_on_one_thread(const fft* transform, int size, int sign)
{
    static pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&turn);
    const int threads = fftwf_planner_nthreads ? fftwf_planner_nthreads() : 1;
    /* Only then, because before fftwf_init_threads() it would spoil every existing plan. */
    if (threads > 1)
        fftwf_plan_with_nthreads(1);
    /* Measuring would make the rounding differ from run to run. Wisdom that others loaded still
     * may. */
    fftwf_plan plan = fftwf_plan_dft_1d(size, transform->in, transform->out, sign, FFTW_ESTIMATE);
    if (threads > 1)
        fftwf_plan_with_nthreads(threads);
    pthread_mutex_unlock(&turn);
    return plan;
}

pcmb_status pcmb_fft_init(fft* transform, int size, bool forward, pcmb_error* error)
{
    transform->in = pcmb_allocate(2 * sizeof(pcmb_complex) * size, error);
    if (!transform->in)
        return PCMB_ERROR_MEMORY;
    transform->out = transform->in + size;
    transform->plan = plan_on_one_thread(transform, size, forward ? FFTW_FORWARD : FFTW_BACKWARD);
    if (!transform->plan)
        return pcmb_report(error, PCMB_ERROR_UNSUPPORTED, "FFTW has no plan for size %d", size);
    return PCMB_OK;
}

void pcmb_fft_release(fft* transform)
{
    if (transform->plan)
        fftwf_destroy_plan(transform->plan);
    free(transform->in);
}

void pcmb_fft_run(const fft* transform, pcmb_complex* out)
{
    fftwf_execute_dft(transform->plan, transform->in, out);
}
