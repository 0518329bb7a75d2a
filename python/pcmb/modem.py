# SPDX-License-Identifier: GPL-3.0-or-later
"""The two ends of the modem, each with its end of a UDP feedback path if one is wanted."""
from typing import Any, Optional

from gnuradio import gr

from . import pcmb_python as pcmb

NO_STREAMS = gr.io_signature(0, 0, 0)

# For a source that feeds a receiver: a dozen bursts, so that the threads wake less often.
SOURCE_BUFFER_SAMPLES = 1 << 16


def antenna_streams(count: int) -> Any:
    return gr.io_signature(count, count, gr.sizeof_gr_complex)


def connect_antennas(graph: Any, source: Any, sink: Any, antennas: int) -> None:
    """Wires each output of `source` to the same input of `sink`."""
    for antenna in range(antennas):
        graph.connect((source, antenna), (sink, antenna))


class transmitter(gr.hier_block2):
    """PDUs on the port `pdus` to bursts, on one stream per antenna.

    Reports and acknowledgements come in on `feedback`. The port `ready` gives a message for each
    PDU that it wants. It ends once its PDUs have ended and are acknowledged, or at the timeout.

    rate:              "none", or "1/2" to "7/8"
    feedback_udp:      also listens for feedback at [HOST:]PORT; a port alone is on loopback
    window:            frames that may wait for acknowledgement; 0 (the default) repeats none
    timeout:           ends after so many seconds with nothing acknowledged (10); 0 for never
    auto_rate:         chooses streams, modulation and rate for each frame
    feedback_lifetime: seconds from a burst until its report is too old (0.25)
    queue:             PDUs that may wait (256), before the block that sends them is held up
    drop_oldest:       a full queue drops a PDU instead
    sample_rate (5e6), fft_size (64), prefix (a quarter of it): as at the receiver
    level:             rms of each antenna's samples (0.18)
    gap:               zero samples that end each burst (96)
    precoded_pilots:   lets a receiver that gave no feedback decode precoded bursts
    length_tag:        the USRP sink's length key ("packet_len")
    lead:              if above 0, each burst has a `tx_time` so many seconds ahead of `clock`
    clock:             a function that returns the radio's time; by default the system's
    transfer:          the first transfer's id; random by default
    """

    def __init__(self, s: Any, n_tx: int, rate: str = "2/3", *, feedback_udp: str = "",
                 **settings: Any):
        source = pcmb.burst_source(s, n_tx, rate, **settings)
        super().__init__("transmitter", NO_STREAMS, antenna_streams(n_tx))
        self.source = source
        connect_antennas(self, source, self, n_tx)
        for port in ("pdus", "feedback"):
            pcmb._expose_port(self.to_basic_block(), source, port, is_input=True)
        pcmb._expose_port(self.to_basic_block(), source, "ready", is_input=False)
        self.listener = pcmb.feedback_listener(str(feedback_udp)) if feedback_udp else None
        if self.listener:
            self.msg_connect(self.listener, "feedback", source, "feedback")
            self.msg_connect(source, "ready", self.listener, "until")

    def send(self, data: bytes, last: bool = False, timeout: Optional[float] = None) -> bool:
        """Queues a payload in place of a PDU, and returns whether there was room in time.

        `last` ends the transfer. With no timeout it waits until there is room or the block ends.
        """
        while not self.source.send(bytes(data), last, 0.2 if timeout is None else timeout):
            if timeout is not None or self.totals()["finished"]:
                return False
        return True

    def close(self) -> None:
        """Says that no more payloads will come, so that the block ends after these."""
        self.source.close()

    def set_rate(self, rate: str) -> None:
        self.source.set_rate(rate)

    def set_modulation(self, modulation: str) -> None:
        """A modulation in place of the scheme's, or "auto"."""
        self.source.set_modulation(modulation)

    def totals(self) -> dict[str, Any]:
        return self.source.totals()

    def sent_frames(self) -> Any:
        """For receiver.compare_with()."""
        return self.source.sent_frames()


class receiver(gr.hier_block2):
    """One stream per antenna to intact PDUs, in order, on the port `pdus`.

    It learns the scheme from each burst's header. Reports and acknowledgements leave on
    `feedback`, and measurements for the link monitor on `report`.

    feedback_udp:      also sends the feedback to [HOST:]PORT
    sample_rate (5e6), fft_size (64), prefix (a quarter of it): as at the transmitter
    grouping:          subcarriers that share a fed-back precoder: 1, 2 (default), 4, 8 or 16
    angle_bits:        of a fed-back rotation: 2, 4 (default), 5 or 7
    feedback_interval: the least seconds between reports; by default each burst has one
    joint:             searches whole codewords; by default where the precoder does not fit
    node_budget:       the most nodes in one search; 0 for the default, -1 for no limit
    custom:            a scheme with its own generator, which no header can describe
    collect:           keeps the payloads for take()
    """

    def __init__(self, n_rx: int, *, feedback_udp: str = "", **settings: Any):
        sink = pcmb.burst_sink(n_rx, **settings)
        super().__init__("receiver", antenna_streams(n_rx), NO_STREAMS)
        self.sink = sink
        connect_antennas(self, self, sink, n_rx)
        for port in ("pdus", "feedback", "report"):
            pcmb._expose_port(self.to_basic_block(), sink, port, is_input=False)
        if feedback_udp:
            self.msg_connect(sink, "feedback", pcmb.feedback_sender(str(feedback_udp)), "feedback")

    def take(self, timeout: float = 0) -> list[tuple[int, int, bytes, bool]]:
        """With `collect`: the payloads so far, each as (transfer, offset, data, last).

        It waits up to `timeout` seconds for a batch. The receiver pauses while 4 MB are untaken.
        """
        return self.sink.take(timeout)

    def flush(self) -> None:
        """Delivers what waits behind a missing frame, as the end of the samples does."""
        self.sink.flush()

    def keep_one(self, replaceable: bool = True) -> None:
        """Keeps to one transfer: frames of any other are neither delivered nor acknowledged.

        If `replaceable`, one that is not whole gives way to another that is heard from its start.
        """
        self.sink.keep_one(replaceable)

    def totals(self) -> dict[str, Any]:
        return self.sink.totals()

    def compare_with(self, sent: Any) -> None:
        """Has `report` count bit errors against transmitter.sent_frames()."""
        self.sink.compare_with(sent)
