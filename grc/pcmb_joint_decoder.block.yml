# SPDX-License-Identifier: GPL-3.0-or-later
id: pcmb_joint_decoder
label: Joint Decoder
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
-   id: soft
    label: Output
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: [Bits, LLRs]
    option_attributes:
        dtype: [byte, float]
-   id: node_budget
    label: Node Budget
    dtype: int
    default: '0'
    options: ['0', '-1']
    option_labels: [Default, No limit]
    hide: ${ 'none' if node_budget else 'part' }
-   id: llr_limit
    label: LLR Limit
    dtype: real
    default: '0'
    hide: ${ 'all' if soft == 'False' else 'none' if llr_limit else 'part' }

inputs:
-   label: Y
    domain: stream
    dtype: complex
    vlen: ${ n_rx * s.dim }

outputs:
-   label: out
    domain: stream
    dtype: ${ soft.dtype }

asserts:
- ${ s.dim <= n_rx <= 16 }
- ${ node_budget >= -1 }
- ${ llr_limit >= 0 }

templates:
    imports: from gnuradio import pcmb
    make: pcmb.joint_decoder(${s}, ${n_rx}, ${soft}, ${node_budget}, ${llr_limit})

documentation: >-
    Searches the whole codeword, in place of the combiner, splitter and thread detector. It is
    maximum likelihood for any effective channel, so use it for an open-loop scheme (PC) or a stale
    precoder. It is much slower.


    In: Y, of Rx Antennas x D time slots. Out: bits, one per byte, or LLRs, where positive means 1.
    LLR Limit clips them, unless it is 0.


    Tags: takes H_rx or H, F, noise and any overrides from the csi tag.


    Node Budget: type a number to end each search after so many nodes, for live use. searches_cut()
    counts the searches cut short. By default searches are exact for D = 2, and for D = 3 and 4 with
    four points.

file_format: 1
