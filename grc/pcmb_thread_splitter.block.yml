# SPDX-License-Identifier: GPL-3.0-or-later
id: pcmb_thread_splitter
label: Thread Splitter
category: '[PCMB]/Receive'
flags: [python]

parameters:
-   id: s
    label: Scheme
    dtype: raw
    default: pcmb_scheme_0
    hide: part

inputs:
-   label: Z
    domain: stream
    dtype: complex
    vlen: ${ s.codeword_symbols }

outputs:
-   label: threads
    domain: stream
    dtype: complex
    vlen: ${ s.codeword_symbols }

asserts:
- ${ s.dim >= 2 }

templates:
    imports: from gnuradio import pcmb
    make: pcmb.thread_splitter(${s})

documentation: >-
    Gathers each thread from its time slots, which leaves D small, independent detection problems.


    In: combined codewords of D x D. Out: the same values, thread after thread, with the factor g
    removed.


    Tags pass through.

file_format: 1
