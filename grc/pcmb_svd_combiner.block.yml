# SPDX-License-Identifier: GPL-3.0-or-later
id: pcmb_svd_combiner
label: SVD Combiner
category: '[PCMB]/Receive'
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
-   label: Z
    domain: stream
    dtype: complex
    vlen: ${ s.codeword_symbols }

asserts:
- ${ s.dim <= n_rx <= 16 }

templates:
    imports: from gnuradio import pcmb
    make: pcmb.svd_combiner(${s}, ${n_rx})

documentation: >-
    Separates the streams with the unbiased MMSE filter of the effective channel H F. With an exact
    precoder that is the conjugate transpose of U.


    In: Y, of Rx Antennas x D time slots. Out: the codeword Z, each stream scaled by its gain, plus
    noise.


    Tags: takes H_rx or H, F and noise from the csi tag, and sets gains in it.

file_format: 1
