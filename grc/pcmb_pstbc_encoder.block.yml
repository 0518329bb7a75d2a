# SPDX-License-Identifier: GPL-3.0-or-later
id: pcmb_pstbc_encoder
label: PSTBC Encoder
category: '[PCMB]/Transmit'
flags: [python]

parameters:
-   id: s
    label: Scheme
    dtype: raw
    default: pcmb_scheme_0
    hide: part

inputs:
-   label: symbols
    domain: stream
    dtype: complex
    vlen: ${ s.codeword_symbols }

outputs:
-   label: Z
    domain: stream
    dtype: complex
    vlen: ${ s.codeword_symbols }

asserts:
- ${ s.dim >= 2 }

templates:
    imports: from gnuradio import pcmb
    make: pcmb.pstbc_encoder(${s})

documentation: >-
    Rotates each thread of symbols by the scheme's generator and lays it across streams and time
    slots.


    In: vectors of D x D symbols. Out: codewords Z of D streams x D time slots, slot after slot.


    Tags: a csi tag may override streams, code_index or loading.

file_format: 1
