# SPDX-License-Identifier: GPL-3.0-or-later
id: pcmb_ofdm_demodulator
label: OFDM Demodulator
category: '[PCMB]/Modem'
flags: [python]

parameters:
-   id: s
    label: Scheme
    dtype: raw
    default: pcmb_scheme_0
    hide: part
-   id: n_rx
    label: Rx Antennas
    dtype: int
    default: '2'
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: 5e6
-   id: fft_size
    label: FFT Size
    dtype: int
    default: '64'
    options: ['64', '128', '256', '512', '1024']
    hide: part
    category: Waveform
-   id: prefix
    label: Cyclic Prefix
    dtype: int
    default: '0'
    options: ['0']
    option_labels: [A quarter]
    hide: part
    category: Waveform
-   id: grouping
    label: Grouping
    dtype: enum
    default: '2'
    options: ['1', '2', '4', '8', '16']
    option_labels: [Each subcarrier, 2 subcarriers, 4 subcarriers, 8 subcarriers, 16 subcarriers]
    hide: part
    category: Feedback
-   id: angle_bits
    label: Angle Bits
    dtype: enum
    default: '4'
    options: ['2', '4', '5', '7']
    option_labels: [2 and 4, 4 and 6, 5 and 7, 7 and 9]
    hide: part
    category: Feedback
-   id: feedback_interval
    label: Report Interval (s)
    dtype: real
    default: '0'
    options: ['0']
    option_labels: [Every burst]
    hide: part
    category: Feedback

inputs:
-   label: rx
    domain: stream
    dtype: complex
    multiplicity: ${ n_rx }

outputs:
-   label: Y
    domain: stream
    dtype: complex
    vlen: ${ s.dim * n_rx }
-   id: feedback
    domain: message
    optional: true

asserts:
- ${ s.dim <= n_rx <= 16 }
- ${ sample_rate >= 1e3 }
- ${ fft_size in (64, 128, 256, 512, 1024) }
- ${ prefix == 0 or 8 <= prefix <= fft_size / 2 }
- ${ feedback_interval >= 0 }

templates:
    imports: from gnuradio import pcmb
    make: |-
        pcmb.ofdm_demodulator(
            ${s}, ${n_rx},
            sample_rate=${sample_rate}, fft_size=${fft_size}, prefix=${prefix},
            grouping=${grouping}, angle_bits=${angle_bits},
            feedback_interval=${feedback_interval})

documentation: >-
    Finds the bursts of an OFDM Modulator, synchronises, and estimates the channel.


    rx: one stream per antenna, at any level. Y: codewords for the SVD Combiner or the Joint
    Decoder. feedback: reports for the CSI Tagger.


    Tags: each burst starts with a frame tag and a csi tag. That has a matrix per subcarrier, and
    snr_db, carrier_offset (Hz), clock_offset (ppm), sample and feedback_age (bursts; -1 is open
    loop).


    Grouping and Angle Bits (rotation and phase) set how finely a report describes the precoder. The
    sample rate, FFT size and prefix must be the transmitter's.

file_format: 1
