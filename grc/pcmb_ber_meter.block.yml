# SPDX-License-Identifier: GPL-3.0-or-later
id: pcmb_ber_meter
label: BER Meter
category: '[PCMB]/Measurement'
flags: [python]

parameters:
-   id: source
    label: Input
    dtype: enum
    default: bits
    options: [bits, pdus]
    option_labels: [Bit stream, PDUs]
    hide: part
-   id: frame_bits
    label: Frame Bits
    dtype: int
    default: '1024'
    hide: ${ 'none' if source == 'bits' else 'all' }
-   id: window
    label: Window (s)
    dtype: real
    default: '1'
    hide: part
-   id: name
    label: Link Name
    dtype: string
    default: ''
    hide: ${ 'none' if name else 'part' }

inputs:
-   label: bits
    domain: stream
    dtype: byte
    hide: ${ source != 'bits' }
-   id: pdus
    domain: message
    hide: ${ source != 'pdus' }

outputs:
-   id: report
    domain: message
    optional: true

asserts:
- ${ frame_bits >= 1 }
- ${ window > 0 }

templates:
    imports: from gnuradio import pcmb
    make: pcmb.ber_meter(${frame_bits}, ${window}, ${name})
    callbacks:
    - set_window(${window})

documentation: >-
    Bit and frame error rates with 95% bounds, and goodput, against the PRBS. It needs no wire from
    the source, and finds its place again after lost frames.


    In: bits, one per byte, of which each Frame Bits count as a frame; or PDUs of bytes, each a
    frame. Tags are ignored. Out: on report, ten dicts a second with the running figures and those
    of the last Window seconds.


    Wire report to a Link Monitor. With a Link Name, this link's BER is drawn beside the monitor's
    own. A Function Probe can read ber, fer and goodput (bit/s).

file_format: 1
