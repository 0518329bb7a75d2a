# SPDX-License-Identifier: GPL-3.0-or-later
id: pcmb_mimo_channel
label: MIMO Channel
category: '[PCMB]/Channel'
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
-   id: n_tx
    label: Tx Antennas
    dtype: int
    default: '2'
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: part

inputs:
-   label: X
    domain: stream
    dtype: complex
    vlen: ${ n_tx * s.dim }

outputs:
-   label: Y
    domain: stream
    dtype: complex
    vlen: ${ n_rx * s.dim }

asserts:
- ${ s.dim <= n_rx <= 16 }
- ${ s.dim <= n_tx <= 16 }
- ${ seed >= 0 }

templates:
    imports: from gnuradio import pcmb
    make: pcmb.mimo_channel(${s}, ${n_rx}, ${n_tx}, ${seed})

documentation: >-
    Applies the tagged channel and adds white Gaussian noise: Y = H X + noise.


    In: X, of Tx Antennas x D time slots. Out: Y, of Rx Antennas x D time slots.


    Tags: takes H and noise (N0, the power of one complex sample) from the csi tag, so it needs a
    Fading Source upstream. With no tag it gives zeros.

file_format: 1
