# SPDX-License-Identifier: GPL-3.0-or-later
id: pcmb_ofdm_modulator
label: OFDM Modulator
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
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: 5e6
-   id: fft_size
    label: FFT Size
    dtype: int
    default: '64'
    options: ['64', '128', '256', '512', '1024']
    hide: part
    category: Waveform
-   id: prefix
    label: Cyclic Prefix
    dtype: int
    default: '0'
    options: ['0']
    option_labels: [A quarter]
    hide: part
    category: Waveform
-   id: level
    label: Level (rms)
    dtype: real
    default: '0.18'
    hide: part
    category: Waveform
-   id: precoded_pilots
    label: Precoded Pilots
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: ['When needed', 'Always']
    hide: part
    category: Waveform
-   id: length_tag
    label: Length Tag Key
    dtype: string
    default: packet_len
    hide: part
    category: Radio
-   id: lead
    label: Timing Lead (s)
    dtype: real
    default: '0'
    options: ['0', '0.02']
    option_labels: [Untimed, '0.02']
    hide: ${ 'none' if lead else 'part' }
    category: Radio
-   id: radio
    label: USRP Sink ID
    dtype: string
    default: ''
    hide: ${ 'part' if lead else 'all' }
    category: Radio

inputs:
-   label: X
    domain: stream
    dtype: complex
    vlen: ${ s.dim * n_tx }

outputs:
-   label: tx
    domain: stream
    dtype: complex
    multiplicity: ${ n_tx }

asserts:
- ${ s.dim <= n_tx <= 16 }
- ${ sample_rate >= 1e3 }
- ${ fft_size in (64, 128, 256, 512, 1024) }
- ${ prefix == 0 or 8 <= prefix <= fft_size / 2 }
- ${ 0 < level <= 1 }
- ${ 0 <= lead <= 10 }
- ${ radio == '' or radio.isidentifier() }

templates:
    imports: from gnuradio import pcmb
    make: |-
        pcmb.ofdm_modulator(
            ${s}, ${n_tx},
            sample_rate=${sample_rate}, fft_size=${fft_size}, prefix=${prefix},
            level=${level}, precoded_pilots=${precoded_pilots},
            length_tag=${length_tag}, lead=${lead},
        % if context.get('radio')():
            clock=lambda: getattr(self, ${radio}).get_time_now().get_real_secs(),
        % endif
        )

documentation: >-
    Puts precoded codewords on the air, in bursts with a preamble, pilots and a header.


    In: codewords X, from the SVD Precoder. tx: one stream per antenna, within +-1, and nothing
    between bursts.


    Tags: each frame tag starts a burst. With no frames a burst ends at a csi tag, after 832
    codewords, or when the input pauses. Each burst has its length, tx_sob and tx_eob.


    Timing Lead: above 0, each burst has a tx_time tag so far ahead of the clock, as a USRP needs to
    start its channels together. USRP Sink ID: the block whose clock to read; if empty, the host's,
    so set the sink's Sync to PC Clock. Length Tag Key: the sink's TSB tag name.

file_format: 1
