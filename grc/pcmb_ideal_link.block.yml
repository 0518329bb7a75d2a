# SPDX-License-Identifier: GPL-3.0-or-later
id: pcmb_ideal_link
label: Ideal Link
category: '[PCMB]/Channel'
flags: [python]

parameters:
-   id: s
    label: Scheme
    dtype: raw
    default: pcmb_scheme_0
-   id: n_rx
    label: Rx Antennas
    dtype: int
    default: '2'
-   id: n_tx
    label: Tx Antennas
    dtype: int
    default: '2'
-   id: snr_db
    label: SNR (dB)
    dtype: real
    default: '20'
-   id: rate
    label: Code Rate
    dtype: enum
    default: none
    options: [none, '1/2', '2/3', '3/4', '4/5', '5/6', '7/8']
    option_labels: [Uncoded, '1/2', '2/3', '3/4', '4/5', '5/6', '7/8']
-   id: frame_bits
    label: Frame Bits
    dtype: int
    default: '1024'
    hide: ${ 'all' if rate == 'none' else 'none' }
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: part
-   id: node_budget
    label: Node Budget
    dtype: int
    default: '0'
    options: ['0', '-1']
    option_labels: [Default, No limit]
    hide: ${ 'none' if node_budget else 'part' }
-   id: report
    label: Signal Report
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part

inputs:
-   label: bits
    domain: stream
    dtype: byte

outputs:
-   label: bits
    domain: stream
    dtype: byte
-   id: report
    domain: message
    optional: true
    hide: ${ not report }

asserts:
- ${ s.dim <= n_rx <= 16 }
- ${ s.dim <= n_tx <= 16 }
- ${ seed >= 0 }
- ${ 1 <= frame_bits <= 1048576 }
- ${ node_budget >= -1 }
- ${ snr_db >= -100 }

templates:
    imports: from gnuradio import pcmb
    make: |-
        pcmb.ideal_link(
            ${s}, ${n_rx}, ${n_tx}, ${snr_db}, "${rate}", ${frame_bits}, ${seed},
            node_budget=${node_budget})
        % if report():
        self.${id}.report_signal()
        % endif
    callbacks:
    - set_snr_db(${snr_db})

documentation: >-
    The whole chain over Rayleigh fading, from encoder to decoder, as one block. An open-loop scheme
    gets the Joint Decoder. Links with the same seed and frames see the same channel draws. For
    other channels, wire the stage blocks.


    In and out: bits, one per byte. Tags: the output has the csi tags and, if coded, the frame tags.


    SNR: total transmit power over the noise power at one antenna. It can change while the flowgraph
    runs.


    Signal Report: adds a port with a Signal Meter's reports on Y, for a Link Monitor.

file_format: 1
