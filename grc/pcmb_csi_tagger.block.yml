# SPDX-License-Identifier: GPL-3.0-or-later
id: pcmb_csi_tagger
label: CSI Tagger
category: '[PCMB]/Modem'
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
-   id: lifetime
    label: Lifetime (s)
    dtype: real
    default: '0.25'
    hide: part
-   id: codewords
    label: Codewords per Tag
    dtype: int
    default: '832'
    hide: part

inputs:
-   label: bits
    domain: stream
    dtype: byte
-   id: feedback
    domain: message
    optional: true

outputs:
-   label: bits
    domain: stream
    dtype: byte

asserts:
- ${ s.dim <= n_tx <= 16 }
- ${ lifetime >= 0 }
- ${ 1 <= codewords <= 1048576 }

templates:
    imports: from gnuradio import pcmb
    make: |-
        pcmb.csi_tagger(${s}, ${n_tx}, ${lifetime}, ${codewords})

documentation: >-
    Takes the place of the Fading Source on the air: it stamps each frame with the newest feedback.
    Put it between the BICM Encoder and the Mapper.


    In and out: bits, one per byte. feedback: reports from the OFDM Demodulator, or dicts as in a
    csi tag.


    Tags: a csi tag at each frame tag or, with no frames, every Codewords per Tag. It has F and
    gains for each subcarrier, or neither (open loop) when no message is younger than the Lifetime.

file_format: 1
