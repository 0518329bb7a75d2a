# SPDX-License-Identifier: GPL-3.0-or-later
id: pcmb_bicm_decoder
label: BICM Decoder
category: '[PCMB]/Receive'
flags: [python]

parameters:
-   id: s
    label: Scheme
    dtype: raw
    default: pcmb_scheme_0
    hide: part
-   id: rate
    label: Code Rate
    dtype: enum
    default: '1/2'
    options: ['1/2', '2/3', '3/4', '4/5', '5/6', '7/8']
    option_labels: ['1/2', '2/3', '3/4', '4/5', '5/6', '7/8']
-   id: frame_bits
    label: Frame Bits
    dtype: int
    default: '1024'
-   id: seed
    label: Interleaver Seed
    dtype: int
    default: '0'
    hide: part

inputs:
-   label: LLRs
    domain: stream
    dtype: float

outputs:
-   label: bits
    domain: stream
    dtype: byte

asserts:
- ${ s.dim >= 2 }
- ${ 1 <= frame_bits <= 1048576 }
- ${ seed >= 0 }

templates:
    imports: from gnuradio import pcmb
    make: pcmb.bicm_decoder(${s}, "${rate}", ${frame_bits}, ${seed})

documentation: >-
    Deinterleaves and decodes frames by the soft Viterbi algorithm. Use the encoder's settings.


    In: LLRs on any scale; positive means 1. Out: information bits, one per byte.


    Tags: it resynchronises on each frame tag, and takes the frame's bits and rate from it. Each
    output frame has a frame tag.

file_format: 1
