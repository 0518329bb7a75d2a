# SPDX-License-Identifier: GPL-3.0-or-later
id: pcmb_signal_meter
label: Signal Meter
category: '[PCMB]/Measurement'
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

inputs:
-   label: Y
    domain: stream
    dtype: complex
    vlen: ${ n_rx * s.dim }

outputs:
-   id: report
    domain: message
    optional: true

asserts:
- ${ s.dim <= n_rx <= 16 }

templates:
    imports: from gnuradio import pcmb
    make: pcmb.signal_meter(${s}, ${n_rx})

documentation: >-
    EVM, singular values, condition number, feedback age, constellations and an LLR histogram. It
    samples the traffic and drops the rest, so it does not slow the link.


    In: Y, from the MIMO Channel or the OFDM Demodulator. Out: on report, up to ten dicts a second,
    for a Link Monitor. A Function Probe can read evm (a ratio of amplitudes) and condition_db.


    Tags: takes H_rx or H, F, noise, the overrides and feedback_age (bursts) from the csi tag.

file_format: 1
