# SPDX-License-Identifier: GPL-3.0-or-later
id: pcmb_transmitter
label: Modem Transmitter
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
-   id: auto_rate
    label: Modulation
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: [The scheme's, Adapt with the rate]
    hide: ${ 'none' if auto_rate == 'True' else 'part' }
-   id: rate
    label: Code Rate
    dtype: string
    default: '2/3'
    options: [none, '1/2', '2/3', '3/4', '4/5', '5/6', '7/8']
    option_labels: [Uncoded, '1/2', '2/3', '3/4', '4/5', '5/6', '7/8']
    hide: ${ 'all' if auto_rate == 'True' else 'none' }
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: 5e6
-   id: window
    label: Retransmit Window
    dtype: int
    default: '0'
    options: ['0', '256']
    option_labels: ['Off', 256 frames]
-   id: timeout
    label: Give Up After (s)
    dtype: real
    default: '10'
    options: ['0']
    option_labels: [Never]
    hide: ${ 'part' if window else 'all' }
-   id: queue
    label: Queue (PDUs)
    dtype: int
    default: '256'
    hide: part
-   id: drop_oldest
    label: When Full
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: ['Hold up the sender', 'Drop the oldest']
    hide: part
-   id: feedback_udp
    label: Listen on UDP
    dtype: string
    default: ''
    hide: ${ 'none' if feedback_udp else 'part' }
    category: Feedback
-   id: feedback_lifetime
    label: Report Lifetime (s)
    dtype: real
    default: '0.25'
    hide: part
    category: Feedback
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
-   id: pdus
    domain: message
    optional: true
-   id: feedback
    domain: message
    optional: true

outputs:
-   label: tx
    domain: stream
    dtype: complex
    multiplicity: ${ n_tx }
-   id: ready
    domain: message
    optional: true

asserts:
- ${ s.dim <= n_tx <= 16 }
- ${ rate in ('none', '1/2', '2/3', '3/4', '4/5', '5/6', '7/8') }
- ${ 0 <= window <= 1024 }
- ${ timeout >= 0 }
- ${ 1 <= queue <= 65536 }
- ${ feedback_lifetime >= 0 }
- "${ feedback_udp == '' or feedback_udp.rpartition(':')[2].isdigit() }"
- ${ sample_rate >= 1e3 }
- ${ fft_size in (64, 128, 256, 512, 1024) }
- ${ prefix == 0 or 8 <= prefix <= fft_size / 2 }
- ${ 0 < level <= 1 }
- ${ 0 <= lead <= 10 }
- ${ radio == '' or radio.isidentifier() }

templates:
    imports: from gnuradio import pcmb
    make: |-
        pcmb.transmitter(
            ${s}, ${n_tx}, ${rate}, auto_rate=${auto_rate},
            window=${window}, timeout=${timeout}, queue=${queue}, drop_oldest=${drop_oldest},
            feedback_udp=${feedback_udp}, feedback_lifetime=${feedback_lifetime},
            sample_rate=${sample_rate}, fft_size=${fft_size}, prefix=${prefix},
            level=${level}, precoded_pilots=${precoded_pilots},
            length_tag=${length_tag}, lead=${lead},
        % if context.get('radio')():
            clock=lambda: getattr(self, ${radio}).get_time_now().get_real_secs(),
        % endif
        )
    callbacks:
    - set_rate(${rate})

documentation: >-
    Sends each PDU as one OFDM burst. It starts open loop, precodes while it has a fresh report, and
    then goes back.


    pdus: up to 16,370 bytes each; last in the metadata ends a transfer. feedback: reports and
    acknowledgements from the Modem Receiver. tx: one stream per antenna, within +-1, and nothing
    between bursts. ready: a message for each PDU that it wants.


    Tags: each burst has its length, tx_sob and tx_eob.


    Retransmit Window: frames that may wait for acknowledgement; it needs the feedback. The block
    ends when its PDUs have ended and are acknowledged, or when it gives up.


    Listen on UDP: PORT for loopback, or HOST:PORT. The code rate can change while the flowgraph
    runs.


    Timing Lead: above 0, each burst has a tx_time tag so far ahead of the clock, as a USRP needs to
    start its channels together. USRP Sink ID: the block whose clock to read; if empty, the host's,
    so set the sink's Sync to PC Clock. Length Tag Key: the sink's TSB tag name.

file_format: 1
