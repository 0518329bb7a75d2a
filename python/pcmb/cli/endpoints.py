# SPDX-License-Identifier: GPL-3.0-or-later
"""Where `tx` and `rx` send and get samples and feedback: radios, sockets and recordings."""
import contextlib
import time
from argparse import ArgumentParser, Namespace
from typing import Any, NamedTuple, Optional, Sequence

from gnuradio import blocks, gr, pcmb

from ..files import recordings
from ..files.output import Output
from ..modem import connect_antennas
from . import usrp
from .streams import FileWriter

# Few and small messages, so that little is queued when the feedback is applied or the run ends.
ZMQ_MESSAGES = 4
ZMQ_MESSAGE_SAMPLES = 4096
ZMQ_POLL_MS = 100
TAIL_SECONDS = 0.3
REVERSE_QUEUE = 4
# A radio cannot wait, so this is what rides out a slow frame or a busy host.
RADIO_BUFFER_SAMPLES = 1 << 19
# About the longest burst, all of which a radio may still hold when the flowgraph ends.
RADIO_HELD_SAMPLES = 1 << 18


class Address(NamedTuple):
    kind: str  # uhd, zmq, udp or file
    rest: str


def address(text: str) -> Address:
    kind, colon, rest = text.partition(":")
    if kind.lower() in ("uhd", "zmq", "udp") and (colon or kind == "uhd"):
        return Address(kind.lower(), rest)
    return Address("file", text)


def add_feedback(parser: ArgumentParser, udp: str) -> None:
    parser.add_argument("--feedback", type=address, metavar="PATH",
                        help=f"udp:[HOST:]PORT {udp}, or a reverse link of this modem on uhd:ARGS "
                        "or zmq:URL (default: none, so open loop with no retransmission)")


def check(args: Namespace, samples: Address, option: str) -> None:
    """Refuses what does not go together, before any radio is opened."""
    feedback = args.feedback or Address("", "")
    if samples.kind == "udp":
        raise ValueError(f"{option} takes a recording, uhd:ARGS or zmq:URL; udp: is for --feedback")
    if feedback.kind == "file" or feedback == ("udp", ""):
        raise ValueError(f"--feedback {feedback.rest} is not udp:[HOST:]PORT, uhd:ARGS or zmq:URL")
    if feedback.kind and samples.kind == "file":
        raise ValueError("a recording has no feedback path; leave out --feedback")
    for place, frequency, name in ((samples, args.freq, "--freq"),
                                   (feedback, args.feedback_freq, "--feedback-freq")):
        if place.kind == "uhd" and not frequency:
            raise ValueError(f"a radio needs its carrier: give {name}, such as 2.45G")
        if place.kind == "zmq" and "://" not in place.rest:
            raise ValueError(f"zmq:{place.rest} has no URL such as zmq:tcp://127.0.0.1:5555")
    if feedback.kind == samples.kind == "uhd" and args.freq == args.feedback_freq:
        raise ValueError("--feedback-freq must differ from --freq, since both links run at once")
    for name in usrp.OPTIONS if "uhd" not in (samples.kind, feedback.kind) else ():
        if getattr(args, name) is not None:
            raise ValueError(f"--{name.replace('_', '-')} is for a radio, and there is no uhd:ARGS")


def udp_address(args: Namespace) -> str:
    return args.feedback.rest.lstrip("/") if args.feedback and args.feedback.kind == "udp" else ""


def has_reverse_link(args: Namespace) -> bool:
    return bool(args.feedback) and args.feedback.kind != "udp"


def zmq_block(kind: str, url: str, antennas: int) -> Any:
    """Each item holds one sample of every antenna."""
    from gnuradio import zeromq

    try:
        return getattr(zeromq, kind)(gr.sizeof_gr_complex, antennas, url, ZMQ_POLL_MS, False,
                                     ZMQ_MESSAGES)
    except RuntimeError as error:
        raise ValueError(f"zmq:{url}: {error}") from None


class Flowgraph(gr.top_block):
    """Starts the streams of its `radio_sources` with itself."""

    def __init__(self, name: str):
        super().__init__(name)
        self.radio_sources: list[Any] = []

    def start(self, *limit: int) -> None:
        for source in self.radio_sources:
            usrp.begin_receiving(source)
        super().start(*limit)


class Sink:
    """The end of a transmitter's streams. `settings` are those that it needs of the transmitter."""

    def __init__(self, antennas: int):
        self.antennas = antennas
        self.settings: dict[str, Any] = {}
        self.chain: list[Any] = []
        self.tail = 0.0

    def interleave(self) -> Any:
        block = blocks.streams_to_vector(gr.sizeof_gr_complex, self.antennas)
        block.set_tag_propagation_policy(gr.TPP_DONT)
        return block

    def connect(self, top: gr.top_block, transmitter: Any) -> None:
        connect_antennas(top, transmitter, self.chain[0], self.antennas)
        if len(self.chain) > 1:
            top.connect(*self.chain)

    def taken(self) -> int:
        """Samples that have left the flowgraph."""
        return self.chain[-1].nitems_read(0)

    def check(self) -> None:
        """Raises the error that ended it, if one did."""

    def finish(self) -> dict[str, Any]:
        """Lets the last samples leave, and returns what it adds to the result."""
        time.sleep(self.tail)
        return {}


class ZmqSink(Sink):
    def __init__(self, url: str, antennas: int):
        super().__init__(antennas)
        self.chain = [self.interleave(), zmq_block("push_sink", url, antennas)]
        self.chain[0].set_max_noutput_items(ZMQ_MESSAGE_SAMPLES)
        self.tail = TAIL_SECONDS


class RadioSink(Sink):
    def __init__(self, radio: Any, antennas: int, lead: float):
        super().__init__(antennas)
        self.chain = [radio]
        self.events = usrp.Events()
        self.settings = {"length_tag": usrp.LENGTH_TAG, "lead": lead,
                         "clock": lambda: radio.get_time_now(0).get_real_secs()}
        self.tail = 2 * lead + TAIL_SECONDS

    def connect(self, top: gr.top_block, transmitter: Any) -> None:
        super().connect(top, transmitter)
        top.msg_connect(self.chain[0], "async_msgs", self.events, "in")

    def finish(self) -> dict[str, Any]:
        super().finish()
        time.sleep(min(self.taken(), RADIO_HELD_SAMPLES) / self.chain[0].get_samp_rate())
        return self.events.totals()


class RecordingSink(Sink):
    """Both files appear when `stack` closes without an exception."""

    def __init__(self, stack: contextlib.ExitStack, name: str, inputs: Sequence[str],
                 antennas: int, waveform: dict[str, Any], frequency: Optional[float]):
        super().__init__(antennas)
        pair = recordings.sigmf_pair(name)
        if pair is None:
            raise ValueError(f"--to {name} is not NAME{recordings.META}, uhd:ARGS or zmq:URL")
        self._meta, data = (stack.enter_context(Output(path, inputs)) for path in pair)
        self._waveform, self._frequency = waveform, frequency
        self._size = gr.sizeof_gr_complex * antennas
        self.chain = [self.interleave(), blocks.vector_to_stream(1, self._size),
                      FileWriter(data.file)]
        self.chain[1].set_min_output_buffer(0, 1 << 20)

    def taken(self) -> int:
        return super().taken() // self._size

    def check(self) -> None:
        if self.chain[-1].error:
            raise self.chain[-1].error

    def finish(self) -> dict[str, Any]:
        self._meta.file.write(recordings.metadata(self.antennas, self.taken(), self._waveform,
                                                  self._frequency).encode())
        return {}


def live_sink(args: Namespace, place: Address, antennas: int, sample_rate: float,
              frequency: float) -> Sink:
    if place.kind == "zmq":
        return ZmqSink(place.rest, antennas)
    radio = usrp.open_radio(args, "tx", place.rest, antennas, sample_rate, frequency)
    return RadioSink(radio, antennas, args.lead or usrp.DEFAULT_LEAD)


def connect_live_source(top: Flowgraph, args: Namespace, place: Address, receiver: Any,
                        antennas: int, sample_rate: float, frequency: float) -> None:
    if place.kind == "zmq":
        # Sample by sample, since the source dies on a message that is not whole items, as from a
        # sender with another antenna count.
        source = blocks.stream_to_streams(gr.sizeof_gr_complex, antennas)
        top.connect(zmq_block("pull_source", place.rest, 1), source)
    else:
        source = usrp.open_radio(args, "rx", place.rest, antennas, sample_rate, frequency)
        for antenna in range(antennas):
            source.set_min_output_buffer(antenna, RADIO_BUFFER_SAMPLES)
        top.radio_sources.append(source)
    connect_antennas(top, source, receiver, antennas)


def send_feedback_by_modem(top: gr.top_block, args: Namespace, receiver: Any, antennas: int,
                           waveform: dict[str, Any]) -> Sink:
    """The sending end of a reverse link: open loop, robust, and with only the newest PDUs."""
    sink = live_sink(args, args.feedback, antennas, waveform["sample_rate"], args.feedback_freq)
    reverse = pcmb.transmitter(pcmb.scheme(2, "qam4", beamform=False), antennas, "1/2",
                               queue=REVERSE_QUEUE, drop_oldest=True, **waveform, **sink.settings)
    sink.connect(top, reverse)
    top.msg_connect(receiver, "feedback", reverse, "pdus")
    return sink


def hear_feedback_by_modem(top: Flowgraph, args: Namespace, transmitter: Any, antennas: int,
                           waveform: dict[str, Any]) -> None:
    """The receiving end of a reverse link."""
    reverse = pcmb.receiver(antennas, **waveform)
    top.msg_connect(reverse, "pdus", transmitter, "feedback")
    connect_live_source(top, args, args.feedback, reverse, antennas, waveform["sample_rate"],
                        args.feedback_freq)


class Stopwatch:
    """Seconds since a count last changed."""

    def __init__(self) -> None:
        self._count: Optional[int] = None
        self._since = time.monotonic()

    def unchanged_for(self, count: int) -> float:
        if count != self._count:
            self._count, self._since = count, time.monotonic()
        return time.monotonic() - self._since
