# SPDX-License-Identifier: GPL-3.0-or-later
id: pcmb_error_counter
label: Error Counter
category: '[PCMB]/Measurement'
flags: [python]

parameters:
-   id: frame_bits
    label: Frame Bits
    dtype: int
    default: '1024'

inputs:
-   label: received
    domain: stream
    dtype: byte
-   label: sent
    domain: stream
    dtype: byte

outputs:
-   label: received
    domain: stream
    dtype: byte
    optional: true
-   id: report
    domain: message
    optional: true

asserts:
- ${ frame_bits >= 1 }

templates:
    imports: from gnuradio import pcmb
    make: pcmb.error_counter(${frame_bits})

documentation: >-
    Compares a received file with the one that was sent.


    In: received and sent bytes, of eight bits each. Out: the received bytes, without tags, and
    on report the error rates for a Link Monitor.


    totals() gives bits, bit_errors, frames and frame_errors, where each Frame Bits count as a
    frame. Read it with a Function Probe.

file_format: 1
