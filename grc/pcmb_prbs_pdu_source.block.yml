# SPDX-License-Identifier: GPL-3.0-or-later
id: pcmb_prbs_pdu_source
label: PRBS PDU Source
category: '[PCMB]/Measurement'
flags: [python]

parameters:
-   id: bytes
    label: Bytes
    dtype: int
    default: '1500'
-   id: per_second
    label: PDUs a Second
    dtype: real
    default: '100'
    options: ['0']
    option_labels: [On request]
-   id: count
    label: Count
    dtype: int
    default: '0'
    options: ['0']
    option_labels: [No end]
    hide: ${ 'none' if count else 'part' }

inputs:
-   id: ready
    domain: message
    optional: true
    hide: ${ per_second > 0 }

outputs:
-   id: pdus
    domain: message

asserts:
- ${ 1 <= bytes <= 16370 }
- ${ 0 <= per_second <= 100000 }
- ${ count >= 0 }

templates:
    imports: from gnuradio import pcmb
    make: pcmb.prbs_pdu_source(${bytes}, ${per_second}, ${count})
    callbacks:
    - set_bytes(${bytes})
    - set_per_second(${per_second})

documentation: >-
    The test sequence PRBS-23 as PDUs of bytes, most significant bit first. The Receiver and the BER
    Meter find their place in it by themselves, also on another host.


    Out: pdus, at the given pace. To send as fast as the link allows, choose On request and wire the
    Transmitter's ready port to this block's.


    Bytes and the pace can change while the flowgraph runs.

file_format: 1
