/* SPDX-License-Identifier: GPL-3.0-or-later */
/** @file Codewords to bursts of antenna samples, and back. docs/frame.md gives the format. */
#ifndef PCMB_OFDM_H
#define PCMB_OFDM_H

#include <pcmb/fec.h>
#include <pcmb/feedback.h>

PCMB_BEGIN_DECLS

enum {
    PCMB_FRAME_VERSION = 1,
    PCMB_MAX_BURST_SAMPLES = 1 << 20,
    PCMB_MAX_BURST_NUMBER = 255,
};

/** What both ends must agree on. Zero gives the default. */
typedef struct {
    int fft_size; /**< a power of two from 64 to 1024; 64 by default */
    int prefix;   /**< from 8 to half the size; a quarter of it by default */
} pcmb_ofdm_layout;

/** Data subcarriers: 52 in every 64. It returns 0 for an impossible layout. */
PCMB_API int pcmb_ofdm_carriers(pcmb_ofdm_layout layout, pcmb_error* error);

/** @param frequencies  receives each data subcarrier's, in cycles per sample, rising */
PCMB_API void pcmb_ofdm_frequencies(pcmb_ofdm_layout layout, double* frequencies);

/** The default root mean square of one antenna's samples, 15 dB below full scale. */
#define PCMB_DEFAULT_LEVEL 0.18F

/**
 * The noise power per sample that gives this SNR per data subcarrier, after a channel of unit mean
 * gain between each pair of antennas. Every layout fills the same share of the band.
 *
 * @param level  the modulator's; 0 for the default
 */
PCMB_API float pcmb_ofdm_noise(int n_tx, float level, double snr_db);

/** What a burst's header says, beside the scheme. */
typedef struct {
    /** The codewords are a bare code block from the stage blocks, with no scrambling or CRC. */
    bool bare;
    pcmb_rate rate;
    /** Information bits: up to 2^20 if bare, and otherwise a whole payload's, without its CRC. */
    uint32_t bits;
    uint16_t transfer;
    uint16_t sequence;
    bool last;
    int burst;       /**< counts bursts from 1 to PCMB_MAX_BURST_NUMBER, then from 1 again */
    int feedback_id; /**< of the report that gave the precoder; 0 if none did */
} pcmb_frame_info;

/** Zero gives every default. */
typedef struct {
    pcmb_ofdm_layout layout;
    float level; /**< PCMB_DEFAULT_LEVEL by default. A burst that would pass +-1 is scaled down. */
    int gap;     /**< zero samples that end a burst and flush filters; 96 by default, -1 for none */
    /**
     * Sends pilots through the precoder in every precoded burst, so that a receiver that did not
     * give the feedback can decode it. They always go with a precoder that no feedback gave.
     */
    bool precoded_pilots;
} pcmb_modulator_config;

typedef struct pcmb_modulator pcmb_modulator;

/** @param config  may be NULL */
PCMB_API pcmb_modulator* pcmb_modulator_create(const pcmb_scheme* scheme, int n_tx,
                                               const pcmb_modulator_config* config,
                                               pcmb_error* error);
PCMB_API void pcmb_modulator_destroy(pcmb_modulator* modulator);

/** One frame on its way out. */
typedef struct {
    pcmb_frame_info info;
    /**
     * The `F` and the overrides that the codewords were made with, for one subcarrier or for each.
     * NULL, or no `F`, is open loop.
     */
    const pcmb_csi* csi;
    /** `code_index` or `loading` is that of report `feedback_id`, so the header omits it. */
    bool choice_fed_back;
} pcmb_outgoing_frame;

/** How many codewords the frame has. It returns 0 for a frame that no burst can hold. */
PCMB_API size_t pcmb_modulator_codewords(const pcmb_modulator* modulator,
                                         const pcmb_outgoing_frame* frame, pcmb_error* error);

/** Samples for each antenna, owned by the handle that made them and valid until its next burst. */
typedef struct {
    size_t length;
    const pcmb_complex* samples[PCMB_MAX_ANTENNAS];
} pcmb_burst;

/**
 * @param sent  pcmb_modulator_codewords() matrices of n_tx x D. Codeword i goes on data subcarrier
 *              i mod K, in D successive OFDM symbols.
 */
PCMB_API pcmb_status pcmb_modulate(pcmb_modulator* modulator, const pcmb_outgoing_frame* frame,
                                   const pcmb_complex* sent, pcmb_burst* burst, pcmb_error* error);

/** Zero gives every default. */
typedef struct {
    pcmb_ofdm_layout layout;
    pcmb_feedback_config feedback;
    /** Headers describe every built-in scheme. One with its own generator or g must be given. */
    const pcmb_scheme* custom;
} pcmb_demodulator_config;

typedef struct pcmb_demodulator pcmb_demodulator;

/** @param config  may be NULL */
PCMB_API pcmb_demodulator* pcmb_demodulator_create(int n_rx, const pcmb_demodulator_config* config,
                                                   pcmb_error* error);
PCMB_API void pcmb_demodulator_destroy(pcmb_demodulator* demodulator);

/** A burst with a sound header. Its pointers are valid until the next call that takes samples. */
typedef struct {
    pcmb_frame_info info;
    int n_tx;
    uint64_t start; /**< the burst's first sample, counted from the first ever given */
    size_t length;  /**< in samples, without the gap */

    float snr_db;          /**< per data subcarrier, after the antennas' noise is made equal */
    double carrier_offset; /**< in cycles per sample */
    double clock_offset;   /**< positive if the transmitter's clock is fast; 1e-6 is one ppm */

    /** The report on this burst's channel; NULL if the scheme is unknown or needs more antennas. */
    const uint8_t* feedback;
    size_t feedback_bytes;

    /** If this is not PCMB_OK it says why the frame cannot be detected, and the rest is empty. */
    pcmb_error fault;
    const pcmb_scheme* scheme;
    /** A matrix per subcarrier: `H` and `F`, or the effective channel as `H`, and the overrides. */
    pcmb_csi csi;
    size_t codewords;
    const pcmb_complex* received; /**< that many matrices Y of n_rx x D */
} pcmb_incoming_frame;

/**
 * Takes samples until it has a whole burst or has taken all. Call it again with the rest, even if
 * none are left, until it gives no frame. The result does not depend on how the samples are cut.
 *
 * @param samples  one pointer per antenna; NaN and infinity count as 0
 * @param taken    receives how many samples it took
 * @return the frame, or NULL once it needs more samples
 */
PCMB_API const pcmb_incoming_frame* pcmb_demodulate(pcmb_demodulator* demodulator,
                                                    const pcmb_complex* const* samples,
                                                    size_t count, size_t* taken);

/** Marks the end of the samples. Call it until it gives NULL; a burst cut short is dropped. */
PCMB_API const pcmb_incoming_frame* pcmb_demodulator_flush(pcmb_demodulator* demodulator);

/** Counts since the demodulator was created. */
typedef struct {
    uint64_t candidates;    /**< preambles tried */
    uint64_t frames;        /**< bursts given out */
    uint64_t truncated;     /**< bursts that the end of the samples cut short */
    uint64_t other_version; /**< sound headers of a format version that this library lacks */
    uint64_t not_finite;    /**< calls whose samples held NaN or infinity */
} pcmb_demodulator_counts;

PCMB_API pcmb_demodulator_counts pcmb_demodulator_totals(const pcmb_demodulator* demodulator);

PCMB_END_DECLS

#endif
