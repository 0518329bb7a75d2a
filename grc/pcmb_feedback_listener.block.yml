# SPDX-License-Identifier: GPL-3.0-or-later
id: pcmb_feedback_listener
label: UDP Feedback Listener
category: '[PCMB]/Modem'
flags: [python]

parameters:
-   id: address
    label: Address
    dtype: string
    default: 127.0.0.1:52001

outputs:
-   id: feedback
    domain: message

asserts:
- "${ address.rpartition(':')[2].isdigit() }"

templates:
    imports: from gnuradio import pcmb
    make: |-
        pcmb.feedback_listener(${address})

documentation: >-
    Publishes each UDP datagram as a PDU, for a CSI Tagger. The Modem Transmitter has one built in.


    Address: PORT for loopback, or HOST:PORT with one of this host's addresses. Feedback is
    checksummed but not authenticated, so listen only on a network that you trust.

file_format: 1
