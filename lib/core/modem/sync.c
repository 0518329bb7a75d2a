/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/sync.h"

#include "base/phasor.h"

/* Noise passes the threshold at one position in e to this power, and then fails the CRC. */
#define NOISE_MARGIN 13.0F
/* Long preambles could go lower, but a payload's chance correlations would keep tripping them. */
#define LEAST_THRESHOLD (0.15F * 0.15F)

int pcmb_sync_search(const ofdm_plan* plan, const sample_window* window, int64_t first, int count,
                     sync_state* sync)
{
    const int positions = count + 2 * SYNC_NEIGHBOURS;
    float sums[4][SYNC_SUMS] = {{0}};
    correlate_kernel* const correlate = SIMD_SELECT(pcmb_sync_correlate);
    for (int r = 0; r < window->antennas; r++)
        correlate(window_at(window, r, first - (int64_t)SYNC_NEIGHBOURS * SYNC_PERIOD), positions,
                  plan->half, sums[0]);

    float scores[SYNC_SUMS] = {0};
    const float scale = 0.5F / (float)window->antennas;
    for (int p = 0; p < positions; p++) {
        const float re = scale * (sums[0][p] - sums[2][p]);
        const float im = scale * (sums[1][p] - sums[3][p]);
        scores[p] = re * re + im * im;
    }
    const int terms = 2 * (SYNC_PERIOD - 1) * sync_products(plan->half) * window->antennas;
    const float threshold = fmaxf(NOISE_MARGIN / (float)terms, LEAST_THRESHOLD);
    for (int p = SYNC_NEIGHBOURS; p < positions - SYNC_NEIGHBOURS; p++) {
        bool peak = scores[p] > threshold;
        for (int d = 1; peak && d <= SYNC_NEIGHBOURS; d++)
            peak = scores[p] >= scores[p - d] && scores[p] >= scores[p + d];
        if (!peak)
            continue;
        /* Half a preamble early or late, only one of the two correlates. */
        const pcmb_complex early = sums[0][p] + I * sums[1][p];
        const pcmb_complex late = sums[2][p] + I * sums[3][p];
        if (power_of(early + late) > 0.4F * power_of(early - late))
            continue;
        sync->start = first + (int64_t)(p - SYNC_NEIGHBOURS) * SYNC_PERIOD - SYNC_PERIOD / 2;
        sync->carrier = cycles_of(early - late) / SYNC_PERIOD;
        return p - SYNC_NEIGHBOURS;
    }
    return -1;
}

/* The samples of a half that no echo from outside it reaches. */
static const pcmb_complex* clean_part(const ofdm_plan* plan, const sample_window* window,
                                      const sync_state* sync, int antenna, int side)
{
    return window_at(window, antenna, sync->start + (int64_t)side * plan->half + plan->prefix / 2);
}

static pcmb_complex mean_of(const pcmb_complex* samples, int count)
{
    pcmb_complex sum = 0;
    for (int i = 0; i < count; i++)
        sum += samples[i];
    return sum / (float)count;
}

void pcmb_sync_refine_carrier(const ofdm_plan* plan, const sample_window* window, sync_state* sync)
{
    /* The longer the lag the finer the estimate, until too few pairs are left. */
    const int clean = plan->half - plan->prefix;
    const int periods = 3 * clean / (5 * SYNC_PERIOD);
    const int lag = periods * SYNC_PERIOD;
    pcmb_complex total = 0;
    for (int r = 0; r < window->antennas; r++) {
        for (int side = 0; side < 2 && sync->power[r] > 0; side++) {
            const pcmb_complex* early = clean_part(plan, window, sync, r, side);
            const pcmb_complex early_mean = mean_of(early, clean - lag);
            pcmb_complex product = 0;
            for (int i = 0; i < clean - lag; i++)
                product += conjf(early[i] - early_mean) * (early[i + lag] - sync->dc[r]);
            total += (side == 1 && periods % 2 == 1 ? -product : product) / sync->power[r];
        }
    }
    sync->carrier += cycles_of(total * phasor(-sync->carrier * lag)) / lag;
}

/*
 * A carrier offset moves the receiver's DC onto a data subcarrier, and a plain mean would take some
 * of the signal with it. But with the offset undone, the preamble sums to zero over two periods.
 * What remains of such a sum is the DC, turning, and the transmitter's leakage, still. A regression
 * tells them apart. With little offset it cannot and need not, so a slight bias gives all to the
 * DC.
 */
void pcmb_sync_levels(const ofdm_plan* plan, const sample_window* window, sync_state* sync)
{
    enum { SPAN = 2 * SYNC_PERIOD, MAX_SPANS = 4 * MAX_FFT / SPAN };
    const float leakage_share = 0.999F;
    const int clean = plan->half - plan->prefix;
    const int spans = clean / SPAN;
    const int margin = (clean - spans * SPAN) / 2;
    pcmb_complex undo[SPAN];
    for (int i = 0; i < SPAN; i++)
        undo[i] = phasor(-sync->carrier * i);
    const pcmb_complex response = mean_of(undo, SPAN) * SPAN;
    pcmb_complex turns[MAX_SPANS];
    for (int i = 0; i < 2 * spans; i++) {
        const int side = i / spans;
        turns[i] = phasor(-sync->carrier * (side * plan->half + i % spans * SPAN));
    }
    const pcmb_complex mean_turn = mean_of(turns, 2 * spans);
    /* Near an offset of 1 / SPAN the DC looks like a tone of the preamble, and is left alone. */
    const float divisor =
        (power_of(response) + 0.01F) * 2 * (float)spans * (1 - leakage_share * power_of(mean_turn));

    for (int r = 0; r < window->antennas; r++) {
        const pcmb_complex rough = mean_of(clean_part(plan, window, sync, r, 0), clean);
        pcmb_complex fit = 0;
        float energy = 0;
        for (int i = 0; i < 2 * spans; i++) {
            const pcmb_complex* samples =
                clean_part(plan, window, sync, r, i / spans) + margin + i % spans * SPAN;
            pcmb_complex sum = 0;
            for (int n = 0; n < SPAN; n++) {
                sum += (samples[n] - rough) * undo[n];
                energy += power_of(samples[n] - rough);
            }
            fit += conjf(turns[i] - leakage_share * mean_turn) * turns[i] * sum;
        }
        sync->dc[r] = rough + conjf(response) * fit / divisor;
        sync->power[r] = energy > 1e-30F ? energy / (float)(2 * spans * SPAN) : 0;
    }
}
