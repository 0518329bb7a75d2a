# SPDX-License-Identifier: GPL-3.0-or-later
id: pcmb_prbs_source
label: PRBS Source
category: '[PCMB]/Measurement'
flags: [python]

parameters:
-   id: bits
    label: Bits
    dtype: int
    default: '0'
    options: ['0']
    option_labels: [No end]
    hide: ${ 'none' if bits else 'part' }

outputs:
-   label: bits
    domain: stream
    dtype: byte

asserts:
- ${ bits >= 0 }

templates:
    imports: from gnuradio import pcmb
    make: pcmb.prbs_source(${bits})

documentation: >-
    The test sequence PRBS-23, which the BER Meter and the Link Monitor know.


    Out: bits, one per byte, with no tags. In a simulation, follow it with a Throttle.

file_format: 1
