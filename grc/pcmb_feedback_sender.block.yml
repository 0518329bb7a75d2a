# SPDX-License-Identifier: GPL-3.0-or-later
id: pcmb_feedback_sender
label: UDP Feedback Sender
category: '[PCMB]/Modem'
flags: [python]

parameters:
-   id: address
    label: Address
    dtype: string
    default: 127.0.0.1:52001

inputs:
-   id: feedback
    domain: message

asserts:
- "${ address.rpartition(':')[2].isdigit() }"

templates:
    imports: from gnuradio import pcmb
    make: |-
        pcmb.feedback_sender(${address})

documentation: >-
    Sends each PDU as one UDP datagram, from an OFDM Demodulator to the UDP Feedback Listener on the
    transmitting host. The Modem Receiver has one built in.


    Address: HOST:PORT, or PORT for loopback.

file_format: 1
