/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Sends bits through a beamformed 2x2 link with libpcmb alone, and counts the errors.
 *
 *     cc round_trip.c $(pkg-config --cflags --libs pcmb) -o round_trip && ./round_trip
 */
#include <pcmb/beam.h>
#include <pcmb/channel.h>
#include <pcmb/code.h>
#include <pcmb/detect.h>

#include <complex.h>
#include <stdio.h>
#include <stdlib.h>

enum { DIM = 2, CODEWORDS = 1000, VALUES = CODEWORDS * DIM * DIM, BITS = VALUES * 4 };

static pcmb_error error;

static void require(bool has_worked)
{
    if (!has_worked) {
        fprintf(stderr, "%s\n", error.message);
        exit(EXIT_FAILURE);
    }
}

int main(void)
{
    const pcmb_scheme_config config = {.dim = DIM, .modulation = PCMB_QAM16};
    pcmb_scheme* scheme = pcmb_scheme_create(&config, &error);
    require(scheme);

    const pcmb_detector_config unsplit = {.input = PCMB_FROM_COMBINED};
    pcmb_mapper* mapper = pcmb_mapper_create(scheme, &error);
    pcmb_encoder* encoder = pcmb_encoder_create(scheme, &error);
    pcmb_precoder* precoder = pcmb_precoder_create(scheme, DIM, &error);
    pcmb_channel* channel = pcmb_channel_create(scheme, DIM, DIM, 1, &error);
    pcmb_combiner* combiner = pcmb_combiner_create(scheme, DIM, &error);
    pcmb_detector* detector = pcmb_detector_create(scheme, &unsplit, &error);
    require(mapper && encoder && precoder && channel && combiner && detector);

    /* The channel state gathers what each stage works out, so that nothing is factorised twice. */
    const pcmb_complex H[DIM * DIM] = {0.9F + 0.3F * I, -0.4F * I, 0.5F, -0.7F + 0.8F * I};
    pcmb_csi csi = {.count = 1, .n_rx = DIM, .n_tx = DIM, .H = H};
    csi.noise = pcmb_scheme_noise(scheme, 30);
    require(pcmb_precoder_set_csi(precoder, &csi, &error) >= PCMB_OK);
    csi.F = pcmb_precoder_matrices(precoder);
    require(pcmb_channel_set_csi(channel, &csi, &error) >= PCMB_OK);
    require(pcmb_combiner_set_csi(combiner, &csi, &error) >= PCMB_OK);
    csi.gains = pcmb_combiner_gains(combiner);
    require(pcmb_detector_set_csi(detector, &csi, &error) >= PCMB_OK);

    uint8_t sent[BITS], decided[BITS];
    for (int i = 0; i < BITS; i++)
        sent[i] = rand() % 2;

    pcmb_complex a[VALUES], b[VALUES]; /* each stage reads one and writes the other */
    pcmb_map(mapper, sent, CODEWORDS, a);
    pcmb_encode(encoder, a, CODEWORDS, b);
    pcmb_precode(precoder, b, CODEWORDS, a);
    pcmb_channel_apply(channel, a, CODEWORDS, b);
    pcmb_combine(combiner, b, CODEWORDS, a);
    pcmb_detect_hard(detector, a, CODEWORDS, decided);

    int errors = 0;
    for (int i = 0; i < BITS; i++)
        errors += sent[i] != decided[i];
    printf("%d errors in %d bits (%s)\n", errors, BITS, pcmb_isa(NULL));

    pcmb_detector_destroy(detector);
    pcmb_combiner_destroy(combiner);
    pcmb_channel_destroy(channel);
    pcmb_precoder_destroy(precoder);
    pcmb_encoder_destroy(encoder);
    pcmb_mapper_destroy(mapper);
    pcmb_scheme_destroy(scheme);
    return errors == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
