# SPDX-License-Identifier: GPL-3.0-or-later
id: pcmb_link_monitor
label: QT GUI Link Monitor
category: '[PCMB]/Measurement'
flags: [python, need_qt_gui]

parameters:
-   id: source
    label: Watches
    dtype: enum
    default: stages
    options: [stages, modem]
    option_labels: [Stage blocks, Receiver or meters]
-   id: s
    label: Scheme
    # Companion evaluates hidden fields too, and a receiver's flowgraph has no scheme.
    dtype: ${ 'raw' if source == 'stages' else 'string' }
    default: pcmb_scheme_0
    hide: ${ 'part' if source == 'stages' else 'all' }
-   id: n_rx
    label: Rx Antennas
    dtype: int
    default: '2'
    hide: ${ 'none' if source == 'stages' else 'all' }
-   id: rate
    label: Code Rate
    dtype: enum
    default: none
    options: [none, '1/2', '2/3', '3/4', '4/5', '5/6', '7/8']
    option_labels: [Uncoded, '1/2', '2/3', '3/4', '4/5', '5/6', '7/8']
    hide: ${ 'none' if source == 'stages' else 'all' }
-   id: frame_bits
    label: Frame Bits
    dtype: int
    default: '1024'
    hide: ${ 'none' if source == 'stages' and rate != 'none' else 'all' }
-   id: snr_db
    label: Set SNR (dB)
    dtype: raw
    default: None
    hide: ${ 'part' if snr_db is None else 'none' }
-   id: name
    label: Link Name
    dtype: string
    default: ''
    hide: ${ 'none' if name else 'part' }
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    hide: part

inputs:
-   label: bits
    domain: stream
    dtype: byte
    hide: ${ source != 'stages' }
-   label: Y
    domain: stream
    dtype: complex
    vlen: ${ n_rx * s.dim if source == 'stages' else 1 }
    hide: ${ source != 'stages' }
-   id: report
    domain: message
    optional: ${ source == 'stages' }

asserts:
- ${ source != 'stages' or s.dim <= n_rx <= 16 }
- ${ 1 <= frame_bits <= 1048576 }
- ${ snr_db is None or -200 <= snr_db <= 200 }

templates:
    imports: from gnuradio import pcmb
    make: |-
        % if source == 'stages':
        pcmb.link_monitor(${s}, ${n_rx}, "${rate}", ${frame_bits}, snr_db=${snr_db}, name=${name})
        % else:
        pcmb.link_monitor(snr_db=${snr_db}, name=${name})
        % endif
        ${gui_hint() % ('self.%s.widget()' % id)}
    callbacks:
    - set_snr_db(${snr_db})

documentation: >-
    Shows a running link: constellations, error rates over time and against SNR, singular values,
    LLRs, lock, loop state, throughput and overflows. It drops display data rather than slow the
    link. Give it the whole window below one row of sliders.


    Watching stage blocks, it takes the decoded bits of a PRBS Source, and Y with its csi tags from
    the MIMO Channel or the OFDM Demodulator.


    Watching the Receiver, it needs only that block's report port. Send from a PRBS PDU Source to
    see the BER as well as the frame errors.


    report also takes BER Meters that have a Link Name, and draws their links beside this one.


    Set SNR: over the simulated air, give it the variable of the SNR slider, and points go at that
    SNR. With None they go at the SNR that is reported.

file_format: 1
