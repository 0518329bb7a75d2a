# SPDX-License-Identifier: GPL-3.0-or-later
id: pcmb_sphere_decoder
label: Sphere Decoder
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
-   id: symbols
    label: Symbol Output
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part

inputs:
-   label: threads
    domain: stream
    dtype: complex
    vlen: ${ s.codeword_symbols }

outputs:
-   label: bits
    domain: stream
    dtype: byte
-   label: symbols
    domain: stream
    dtype: complex
    vlen: ${ s.codeword_symbols }
    optional: true
    hide: ${ not symbols }

asserts:
- ${ s.dim >= 2 }
- ${ node_budget >= -1 }

templates:
    imports: from gnuradio import pcmb
    make: pcmb.sphere_decoder(${s}, ${node_budget})

documentation: >-
    Finds the most likely symbols of each thread, for an uncoded link.


    In: threads from the Thread Splitter. Out: bits, one per byte, and optionally vectors of the D x
    D decided symbols.


    Tags: takes gains and any overrides from the csi tag.


    Node Budget: type a number to end each search after so many nodes, for live use. searches_cut()
    counts the searches cut short. By default searches are exact below D = 6.

file_format: 1
