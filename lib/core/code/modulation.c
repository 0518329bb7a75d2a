/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "code/constellation.h"

#include "base/error.h"

#include <complex.h>
#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

/** a + b exp(2 pi i / 3) */
typedef struct {
    int8_t a, b;
} lattice_point;

/*
 * The points of the hexagonal lattice with the least energy about their mean, by label. No Gray
 * labelling exists; simulated annealing found these, with few bit changes between neighbours.
 * They are a transmitted format, so they stay as they are.
 */
static const lattice_point HEX4[] = {{0, 1}, {-1, 0}, {1, 1}, {0, 0}};
static const lattice_point HEX8[] = {{0, -1}, {1, 0}, {-1, -1}, {-1, 1},
                                     {0, 0},  {1, 1}, {-1, 0},  {0, 1}};
static const lattice_point HEX16[] = {{-1, 1}, {1, -1},  {1, 0}, {0, -1}, {0, 1}, {-1, 0},
                                      {1, 1},  {0, 0},   {0, 2}, {-2, 0}, {2, 1}, {-1, -2},
                                      {1, 2},  {-2, -1}, {2, 2}, {-1, -1}};
static const lattice_point HEX64[] = {
    {0, 3},   {1, 3},   {3, 3}, {2, 3},   {-3, 1},  {1, 0},   {-3, 0},  {2, 1},
    {1, -2},  {1, -3},  {4, 3}, {3, 2},   {1, -1},  {2, 0},   {4, 2},   {3, 1},
    {-1, 2},  {1, 2},   {0, 2}, {2, 2},   {-2, 1},  {1, 1},   {-1, 1},  {0, 1},
    {2, -2},  {3, -1},  {5, 3}, {4, 0},   {2, -1},  {3, 0},   {5, 2},   {4, 1},
    {0, 4},   {1, 4},   {3, 4}, {2, 4},   {0, -1},  {-1, -1}, {-3, -1}, {-2, -1},
    {0, -3},  {-1, -4}, {4, 4}, {-4, -3}, {0, -2},  {-2, -2}, {-4, -1}, {-3, -2},
    {-1, 3},  {2, 5},   {4, 5}, {3, 5},   {-2, 2},  {0, 0},   {-2, 0},  {-1, 0},
    {-1, -3}, {-2, -4}, {5, 4}, {-3, -4}, {-1, -2}, {-2, -3}, {-4, -2}, {-3, -3}};

static const struct {
    const char* name;
    int bits;
    double energy; /* the mean, at a least distance of 2 */
    const lattice_point* hex;
} MODULATIONS[] = {
    [PCMB_QAM4] = {"qam4", 2, 2, NULL},       [PCMB_QAM16] = {"qam16", 4, 10, NULL},
    [PCMB_QAM64] = {"qam64", 6, 42, NULL},    [PCMB_QAM256] = {"qam256", 8, 170, NULL},
    [PCMB_HEX4] = {"hex4", 2, 2, HEX4},       [PCMB_HEX8] = {"hex8", 3, 4.3125, HEX8},
    [PCMB_HEX16] = {"hex16", 4, 8.75, HEX16}, [PCMB_HEX64] = {"hex64", 6, 35.25, HEX64},
};

static bool known(pcmb_modulation modulation)
{
    return modulation >= PCMB_QAM4 && modulation <= PCMB_HEX64;
}

const char* pcmb_modulation_name(pcmb_modulation modulation)
{
    return known(modulation) ? MODULATIONS[modulation].name : NULL;
}

int pcmb_modulation_bits(pcmb_modulation modulation)
{
    return known(modulation) ? MODULATIONS[modulation].bits : 0;
}

float pcmb_half_distance(pcmb_modulation modulation)
{
    return known(modulation) ? (float)(1 / sqrt(MODULATIONS[modulation].energy)) : 0;
}

pcmb_status pcmb_modulation_parse(const char* name, pcmb_modulation* modulation, pcmb_error* error)
{
    char plain[16] = {0};
    size_t length = 0;
    for (const char* c = name; c && *c && length + 1 < sizeof plain; c++)
        if (!strchr("-_ ", *c))
            plain[length++] = (char)tolower((unsigned char)*c);

    for (pcmb_modulation m = PCMB_QAM4; m <= PCMB_HEX64; m++) {
        const char* usual = MODULATIONS[m].name;
        char size_first[16];
        (void)snprintf(size_first, sizeof size_first, "%s%.3s", usual + 3, usual);
        if (strcmp(plain, usual) == 0 || strcmp(plain, size_first) == 0 ||
            (m == PCMB_QAM4 && strcmp(plain, "qpsk") == 0)) {
            *modulation = m;
            return PCMB_OK;
        }
    }
    return pcmb_report(error, PCMB_ERROR_ARGUMENT,
                       "modulation '%.40s' is not one of qam4, qam16, qam64, qam256, hex4, hex8, "
                       "hex16 and hex64",
                       name ? name : "");
}

static void qam_points(int bits, double unit, pcmb_complex* points)
{
    const int levels = 1 << (bits / 2);
    for (int i = 0; i < levels; i++)
        for (int q = 0; q < levels; q++)
            points[(i ^ (i >> 1)) * levels + (q ^ (q >> 1))] =
                (pcmb_complex)(unit * (2 * i - levels + 1 + I * (2.0 * q - levels + 1)));
}

static void hex_points(const lattice_point* table, int size, double unit, pcmb_complex* points)
{
    const double complex w = -0.5 + I * sqrt(0.75);
    double complex mean = 0;
    for (int i = 0; i < size; i++)
        mean += (table[i].a + table[i].b * w) / size;
    for (int i = 0; i < size; i++)
        points[i] = (pcmb_complex)(2 * unit * (table[i].a + table[i].b * w - mean));
}

void pcmb_modulation_points(pcmb_modulation modulation, pcmb_complex* points)
{
    if (!known(modulation))
        return;
    const int bits = MODULATIONS[modulation].bits;
    const double unit = 1 / sqrt(MODULATIONS[modulation].energy);
    if (modulation_is_hex(modulation))
        hex_points(MODULATIONS[modulation].hex, 1 << bits, unit, points);
    else
        qam_points(bits, unit, points);
}
