# SPDX-License-Identifier: GPL-3.0-or-later
id: pcmb_bit_metrics
label: Bit Metrics
category: '[PCMB]/Receive'
flags: [python]

parameters:
-   id: s
    label: Scheme
    dtype: raw
    default: pcmb_scheme_0
    hide: part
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
    hide: ${ 'none' if llr_limit else 'part' }

inputs:
-   label: threads
    domain: stream
    dtype: complex
    vlen: ${ s.codeword_symbols }

outputs:
-   label: LLRs
    domain: stream
    dtype: float

asserts:
- ${ s.dim >= 2 }
- ${ node_budget >= -1 }
- ${ llr_limit >= 0 }

templates:
    imports: from gnuradio import pcmb
    make: pcmb.bit_metrics(${s}, ${node_budget}, ${llr_limit})

documentation: >-
    Computes the exact max-log metric of each bit, for a coded link.


    In: threads from the Thread Splitter. Out: one LLR per bit, (metric of 0 - metric of 1) / N0, so
    positive means 1. LLR Limit clips them, unless it is 0.


    Tags: takes gains, noise and any overrides from the csi tag.


    Node Budget: type a number to end each search after so many nodes, for live use. searches_cut()
    counts the searches cut short. By default searches are exact below D = 6.

file_format: 1
