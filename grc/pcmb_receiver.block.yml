# SPDX-License-Identifier: GPL-3.0-or-later
id: pcmb_receiver
label: Modem Receiver
category: '[PCMB]/Modem'
flags: [python]

parameters:
-   id: n_rx
    label: Rx Antennas
    dtype: int
    default: '2'
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: 5e6
-   id: joint
    label: Detection
    dtype: enum
    default: None
    options: ['None', 'False', 'True']
    option_labels: [Joint if the precoder is stale, Thread by thread, Always joint]
    hide: part
-   id: node_budget
    label: Node Budget
    dtype: int
    default: '0'
    options: ['0', '-1']
    option_labels: [Default, No limit]
    hide: part
-   id: custom
    label: Custom Scheme
    dtype: raw
    default: None
    hide: part
-   id: feedback_udp
    label: Send by UDP to
    dtype: string
    default: ''
    hide: ${ 'none' if feedback_udp else 'part' }
    category: Feedback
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
-   id: pdus
    domain: message
    optional: true
-   id: feedback
    domain: message
    optional: true
-   id: report
    domain: message
    optional: true

asserts:
- ${ 2 <= n_rx <= 16 }
- ${ node_budget >= -1 }
- "${ feedback_udp == '' or feedback_udp.rpartition(':')[2].isdigit() }"
- ${ sample_rate >= 1e3 }
- ${ fft_size in (64, 128, 256, 512, 1024) }
- ${ prefix == 0 or 8 <= prefix <= fft_size / 2 }
- ${ feedback_interval >= 0 }

templates:
    imports: from gnuradio import pcmb
    make: |-
        pcmb.receiver(
            ${n_rx}, joint=${joint}, node_budget=${node_budget}, custom=${custom},
            feedback_udp=${feedback_udp},
            sample_rate=${sample_rate}, fft_size=${fft_size}, prefix=${prefix},
            grouping=${grouping}, angle_bits=${angle_bits},
            feedback_interval=${feedback_interval})

documentation: >-
    Finds bursts, decodes them, and reports on the channel. It learns the scheme from each header;
    only one with its own generator must be given, as Custom Scheme.


    rx: one stream per antenna, at any level. feedback: reports and acknowledgements for the Modem
    Transmitter. report: measurements for the Link Monitor.


    pdus: intact payloads, in order. Their metadata has transfer, offset (bytes; a step is a hole),
    seq, last, snr_db, evm, carrier_offset (Hz), clock_offset (ppm), feedback_age (bursts; -1 is
    open loop), sample, modulation, rate, streams and n_tx.


    Send by UDP to: PORT for loopback, or HOST:PORT.


    Grouping and Angle Bits (rotation and phase) set how finely a report describes the precoder. The
    sample rate, FFT size and prefix must be the transmitter's.

file_format: 1
