/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "modem/tracker.h"

#include "base/phasor.h"

#include <string.h>

/* The spread of clock offsets that a short or noisy burst falls back on. */
#define LIKELY_CLOCK_OFFSET 50e-6

enum { MAX_TERMS = MAX_PILOTS * PCMB_MAX_ANTENNAS };

/* Walks through the symbols, giving their pilots without the slope. */
typedef struct {
    const pcmb_complex* next;
    pcmb_complex ramp[MAX_PILOTS];
    pcmb_complex step[MAX_PILOTS];
    pcmb_complex values[MAX_TERMS];
} pilot_walk;

static void walk_begin(const tracker* track, pilot_walk* walk)
{
    walk->next = track->pilots;
    for (int p = 0; p < track->plan->pilots; p++) {
        walk->ramp[p] = 1;
        walk->step[p] = phasor(-track->slope * track->plan->pilot[p] / (2 * M_PI));
    }
}

static const pcmb_complex* walk_on(const tracker* track, pilot_walk* walk)
{
    pcmb_complex* value = walk->values;
    for (int p = 0; p < track->plan->pilots; p++) {
        for (int r = 0; r < track->antennas; r++)
            *value++ = *walk->next++ * walk->ramp[p];
        walk->ramp[p] *= walk->step[p];
    }
    return walk->values;
}

/* What is left of a pilot once each symbol has predicted the next. This needs no tracking. */
static float unrest_of(const tracker* track, size_t symbols, int pilot)
{
    const size_t terms = (size_t)track->plan->pilots * track->antennas;
    float energy = 0;
    pcmb_complex lagged = 0;
    for (size_t s = 1; s < symbols; s++) {
        const pcmb_complex* now = track->pilots + s * terms + (ptrdiff_t)pilot * track->antennas;
        const pcmb_complex* before = now - terms;
        for (int r = 0; r < track->antennas; r++) {
            energy += track->weights[r] * (power_of(now[r]) + power_of(before[r])) / 2;
            lagged += track->weights[r] * now[r] * conjf(before[r]);
        }
    }
    return 1.0001F * energy - cabsf(lagged);
}

/* The pilots' random signs turn a steady spur into noise on one, which then counts for less. */
static void judge_pilots(tracker* track, size_t symbols)
{
    const int pilots = track->plan->pilots;
    float unrest[MAX_PILOTS];
    float mean = 0;
    for (int p = 0; p < pilots; p++) {
        unrest[p] = unrest_of(track, symbols, p);
        mean += unrest[p] / (float)pilots;
    }
    float calm = 1e-20F;
    float calm_count = 1e-3F;
    for (int p = 0; p < pilots; p++) {
        calm += unrest[p] <= mean ? unrest[p] : 0;
        calm_count += unrest[p] <= mean ? 1 : 0;
    }
    calm /= calm_count;
    for (int p = 0; p < pilots; p++)
        track->trust[p] = unrest[p] > 4 * calm ? calm / unrest[p] : 1;
}

/* How far the values are turned from the reference, as a unit value. */
static pcmb_complex turn_from(const tracker* track, const pcmb_complex* reference,
                              const pcmb_complex* values)
{
    pcmb_complex sum = 0;
    for (int p = 0, j = 0; p < track->plan->pilots; p++)
        for (int r = 0; r < track->antennas; r++, j++)
            sum += track->trust[p] * track->weights[r] * conjf(reference[j]) * values[j];
    const float power = power_of(sum);
    return power > 1e-30F ? sum / sqrtf(power) : 1;
}

/*
 * One pass that aligns each symbol with those before it, and so finds the constants. The pilots'
 * own turning against each other over time corrects the slope, which holds while that is small.
 *
 * It returns the variance of one symbol's phase.
 */
static float fit_slope(tracker* track, size_t symbols, pcmb_complex* constants)
{
    const ofdm_plan* plan = track->plan;
    const int terms = plan->pilots * track->antennas;
    const float count = (float)symbols;
    pcmb_complex moments[MAX_TERMS];
    memset(constants, 0, terms * sizeof *constants);
    memset(moments, 0, terms * sizeof *moments);
    pilot_walk walk;
    walk_begin(track, &walk);
    for (size_t s = 0; s < symbols; s++) {
        const pcmb_complex* values = walk_on(track, &walk);
        const pcmb_complex back = conjf(turn_from(track, constants, values)) / count;
        const float time = (float)s - (count - 1) / 2;
        for (int j = 0; j < terms; j++) {
            constants[j] += values[j] * back;
            moments[j] += values[j] * back * time;
        }
    }

    double strength = 1e-9;
    double by_k = 0;
    double by_k2 = 0;
    double turning = 0;
    double turning_by_k = 0;
    for (int j = 0; j < terms; j++) {
        const int pilot = j / track->antennas;
        const double k = plan->pilot[pilot];
        const double weight = track->trust[pilot] * track->weights[j % track->antennas];
        const double power = weight * power_of(constants[j]);
        const double turn = weight * cimagf(conjf(constants[j]) * moments[j]);
        strength += power;
        by_k += k * power;
        by_k2 += k * k * power;
        turning += turn;
        turning_by_k += k * turn;
    }
    const double centre = by_k / strength;
    const double likely = 2 * M_PI * LIKELY_CLOCK_OFFSET * plan->symbol / plan->size;
    const double prior = 1 / (2 * count * likely * likely);
    const double leverage = (by_k2 - centre * by_k) * (count * count - 1) / 12;
    const double change =
        (turning_by_k - centre * turning - prior * track->slope) / (leverage + prior);
    track->slope += change;
    for (int j = 0; j < terms; j++) {
        const int pilot = j / track->antennas;
        constants[j] *= phasor(-change * plan->pilot[pilot] * (count - 1) / (4 * M_PI));
    }
    return (float)(0.5 / strength);
}

/* Removes the line of best fit, which `line` receives as its middle value and its step. */
static void detrend(float* phases, size_t count, double* line)
{
    const double middle = ((double)count - 1) / 2;
    double sum = 0;
    double moment = 0;
    for (size_t s = 0; s < count; s++) {
        sum += phases[s];
        moment += phases[s] * ((double)s - middle);
    }
    line[0] = sum / (double)count;
    line[1] = 12 * moment / ((double)count * ((double)count * (double)count - 1));
    for (size_t s = 0; s < count; s++)
        phases[s] -= (float)(line[0] + line[1] * ((double)s - middle));
}

/*
 * A Kalman smoother for a random walk seen through noise of the given variance. The walk's pace is
 * measured over several symbols, where it stands out from the noise.
 */
static void smooth_walk(float* phases, float* variances, size_t count, float noise)
{
    const size_t lag = count < 16 ? count / 2 : 8;
    float squares = 0;
    for (size_t s = lag; s < count; s++)
        squares += (phases[s] - phases[s - lag]) * (phases[s] - phases[s - lag]);
    const float pace =
        fmaxf((squares / (float)(count - lag) - 2 * noise) / (float)lag, 0.01F * noise);
    variances[0] = noise;
    for (size_t s = 1; s < count; s++) {
        const float gain = (variances[s - 1] + pace) / (variances[s - 1] + pace + noise);
        phases[s] = phases[s - 1] + gain * (phases[s] - phases[s - 1]);
        variances[s] = gain * noise;
    }
    for (size_t s = count - 1; s-- > 0;)
        phases[s] += variances[s] / (variances[s] + pace) * (phases[s + 1] - phases[s]);
}

static void fit_phases(tracker* track, size_t symbols, const pcmb_complex* constants, float noise)
{
    float* phases = track->scratch;
    pilot_walk walk;
    walk_begin(track, &walk);
    double unwrapped = 0;
    for (size_t s = 0; s < symbols; s++) {
        const double step = cargf(turn_from(track, constants, walk_on(track, &walk))) - unwrapped;
        unwrapped += step - 2 * M_PI * rint(step / (2 * M_PI));
        phases[s] = (float)unwrapped;
    }
    double line[2];
    detrend(phases, symbols, line);
    smooth_walk(phases, phases + symbols, symbols, noise);
    track->drift = line[1];
    for (size_t s = 0; s < symbols; s++)
        track->turns[s] = phasor(
            (phases[s] + line[0] + line[1] * ((double)s - ((double)symbols - 1) / 2)) / (2 * M_PI));
}

static void measure_noise(tracker* track, size_t symbols, const pcmb_complex* constants)
{
    for (int r = 0; r < track->antennas; r++)
        track->noise[r] = (noise_tally){0, (float)(track->plan->pilots * (symbols - 1))};
    pilot_walk walk;
    walk_begin(track, &walk);
    for (size_t s = 0; s < symbols; s++) {
        const pcmb_complex* values = walk_on(track, &walk);
        for (int p = 0, j = 0; p < track->plan->pilots; p++)
            for (int r = 0; r < track->antennas; r++, j++)
                track->noise[r].energy +=
                    track->trust[p] * power_of(values[j] - constants[j] * track->turns[s]);
    }
}

void pcmb_track(tracker* track, size_t symbols)
{
    pcmb_complex constants[MAX_TERMS];
    judge_pilots(track, symbols);
    fit_slope(track, symbols, constants);
    fit_phases(track, symbols, constants, fit_slope(track, symbols, constants));
    measure_noise(track, symbols, constants);
}
