# SPDX-License-Identifier: GPL-3.0-or-later
id: pcmb_bicm_encoder
label: BICM Encoder
category: '[PCMB]/Transmit'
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
-   label: bits
    domain: stream
    dtype: byte

outputs:
-   label: coded
    domain: stream
    dtype: byte

asserts:
- ${ s.dim >= 2 }
- ${ 1 <= frame_bits <= 1048576 }
- ${ seed >= 0 }

templates:
    imports: from gnuradio import pcmb
    make: pcmb.bicm_encoder(${s}, "${rate}", ${frame_bits}, ${seed})

documentation: >-
    Codes frames with the K = 7 convolutional code, then punctures, pads to whole codewords and
    interleaves them.


    In: information bits, one per byte. Out: coded bits, one per byte.


    Frame Bits: information bits in a frame. A shorter frame at the end of the input is sent as it
    is.


    Tags: each frame starts with a frame tag (bits, rate, seq). A frame tag on the input starts a
    new frame and may set its bits and rate.

file_format: 1
