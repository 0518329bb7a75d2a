# SPDX-License-Identifier: GPL-3.0-or-later
id: pcmb_svd_precoder
label: SVD Precoder
category: '[PCMB]/Transmit'
flags: [python]

parameters:
-   id: s
    label: Scheme
    dtype: raw
    default: pcmb_scheme_0
    hide: part
-   id: n_tx
    label: Tx Antennas
    dtype: int
    default: '2'

inputs:
-   label: Z
    domain: stream
    dtype: complex
    vlen: ${ s.codeword_symbols }

outputs:
-   label: X
    domain: stream
    dtype: complex
    vlen: ${ n_tx * s.dim }

asserts:
- ${ s.dim <= n_tx <= 16 }

templates:
    imports: from gnuradio import pcmb
    make: pcmb.svd_precoder(${s}, ${n_tx})

documentation: >-
    Steers each stream onto one of the channel's strongest modes: X = F Z.


    In: codewords Z. Out: X, of Tx Antennas x D time slots, slot after slot, with total power D.


    Tags: uses F from the csi tag. Without F, it factorises H_tx or H and adds F and gains to the
    tag. With no channel, or an open-loop scheme, F is fixed.

file_format: 1
