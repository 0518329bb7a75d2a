# SPDX-License-Identifier: GPL-3.0-or-later
id: pcmb_recording_source
label: Recording Source
category: '[PCMB]/Modem'
flags: [python]

parameters:
-   id: files
    label: File
    dtype: file_open
    default: ''
-   id: n_rx
    label: Antennas
    dtype: int
    default: '2'
-   id: repeat
    label: Repeat
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']

outputs:
-   label: rx
    domain: stream
    dtype: complex
    multiplicity: ${ n_rx }

asserts:
- ${ 2 <= n_rx <= 16 }

templates:
    imports: from gnuradio import pcmb
    make: |-
        pcmb.recording_source(${files} or pcmb.sample_recording(${n_rx}), ${n_rx}, ${repeat})

documentation: >-
    Plays a recording of several antennas, as fast as it is taken.


    File: either file of a SigMF pair (cf32_le or ci16_le), such as pcmb tx writes, a SigMF
    collection, or one raw complex file per antenna with commas between their names. With no file it
    plays a short sample, made over the simulated air. rx: one stream per antenna.

file_format: 1
