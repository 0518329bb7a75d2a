/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "rate/belief.h"

#include <math.h>

#define STEP_DB 0.5F

/* The odds of success grow by a factor of e in this. It covers the model's scatter too. */
#define SLOPE_DB 0.45F

/* From one frame to the next: the chances of a step to each side, and of a wholly new link. */
#define DRIFT 0.02F
#define JUMP 0.003F

static const float LOSS[BELIEF_LOSSES] = {0.005F, 0.15F, 0.5F};
static const float LOSS_PRIOR[BELIEF_LOSSES] = {0.97F, 0.025F, 0.005F};

static float offset_at(const link_belief* belief, int i)
{
    return belief->lowest_db + STEP_DB * (float)i;
}

static float success(float margin_db)
{
    return 1 / (1 + expf(fminf(-margin_db / SLOPE_DB, 20)));
}

static void summarise(link_belief* belief)
{
    enum { REACH = 10 };
    float curve[2 * REACH + 1];
    for (int d = -REACH; d <= REACH; d++)
        curve[d + REACH] = success(STEP_DB * (float)d);

    float alive[BELIEF_OFFSETS + 2 * REACH + 1] = {0};
    belief->mean_db = 0;
    for (int l = 0; l < BELIEF_LOSSES; l++) {
        for (int i = 0; i < BELIEF_OFFSETS; i++) {
            alive[i + REACH] += (1 - LOSS[l]) * belief->weight[l][i];
            belief->mean_db += offset_at(belief, i) * belief->weight[l][i];
        }
    }
    float far_above = 0;
    for (int i = BELIEF_OFFSETS - 1; i >= 0; i--) {
        far_above += alive[i + 2 * REACH + 1];
        belief->chance[i] = far_above;
        for (int d = 0; d <= 2 * REACH; d++)
            belief->chance[i] += curve[d] * alive[i + d];
    }
}

/* A report is nearly always right to 2 dB, but a stale one may be far off. */
static float prior_at(float db, bool reported)
{
    if (!reported)
        return db > 0 && db < 40 ? 1 : 0.1F;
    const float off = db + 0.7F;
    return expf(fmaxf(-off * off / 2, -20)) + (db < 0 ? 0.01F : 0.01F * expf(-db / 3));
}

void pcmb_belief_start(link_belief* belief, bool reported)
{
    belief->lowest_db = reported ? -44 : -12;
    float total = 0;
    for (int i = 0; i < BELIEF_OFFSETS; i++) {
        belief->prior[i] = prior_at(offset_at(belief, i), reported);
        total += belief->prior[i];
    }
    for (int i = 0; i < BELIEF_OFFSETS; i++) {
        belief->prior[i] /= total;
        for (int l = 0; l < BELIEF_LOSSES; l++)
            belief->weight[l][i] = LOSS_PRIOR[l] * belief->prior[i];
    }
    summarise(belief);
}

static void drift(float* weight, const float* prior, float share)
{
    float before = weight[0];
    for (int i = 0; i < BELIEF_OFFSETS; i++) {
        const float here = weight[i];
        const float after = weight[i + 1 < BELIEF_OFFSETS ? i + 1 : i];
        weight[i] =
            (1 - JUMP) * (here + DRIFT * (before - 2 * here + after)) + JUMP * share * prior[i];
        before = here;
    }
}

void pcmb_belief_update(link_belief* belief, float threshold_db, bool delivered)
{
    float total = 0;
    for (int i = 0; i < BELIEF_OFFSETS; i++) {
        const float decoded = success(offset_at(belief, i) - threshold_db);
        for (int l = 0; l < BELIEF_LOSSES; l++) {
            const float chance = decoded * (1 - LOSS[l]);
            belief->weight[l][i] *= delivered ? chance : 1 - chance;
            total += belief->weight[l][i];
        }
    }
    for (int l = 0; l < BELIEF_LOSSES; l++) {
        for (int i = 0; i < BELIEF_OFFSETS; i++)
            belief->weight[l][i] /= total;
        drift(belief->weight[l], belief->prior, LOSS_PRIOR[l]);
    }
    summarise(belief);
}

float pcmb_belief_chance(const link_belief* belief, float threshold_db)
{
    const float place = fmaxf((threshold_db - belief->lowest_db) / STEP_DB, 0);
    if (place >= BELIEF_OFFSETS - 1)
        return 0;
    const int i = (int)place;
    return belief->chance[i] + (place - (float)i) * (belief->chance[i + 1] - belief->chance[i]);
}
