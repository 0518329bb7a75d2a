# SPDX-License-Identifier: GPL-3.0-or-later
id: pcmb_mapper
label: Mapper
category: '[PCMB]/Transmit'
flags: [python]

parameters:
-   id: s
    label: Scheme
    dtype: raw
    default: pcmb_scheme_0
    hide: part

inputs:
-   label: bits
    domain: stream
    dtype: byte

outputs:
-   label: symbols
    domain: stream
    dtype: complex
    vlen: ${ s.codeword_symbols }

asserts:
- ${ s.dim >= 2 }

templates:
    imports: from gnuradio import pcmb
    make: pcmb.mapper(${s})

documentation: >-
    Maps bits to constellation points of unit mean energy, with Gray labels for QAM.


    In: bits, one per byte, the most significant of a symbol first. Out: vectors of D x D symbols;
    symbol v * D + u is element u of thread v. Zeros fill a last codeword that is not whole.


    Tags: a csi tag may override modulation, streams or loading, and with them the bits in a
    codeword.

file_format: 1
