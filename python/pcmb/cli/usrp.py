# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens and sets up USRPs for `uhd:ARGS`. It has run only against a stand-in."""
import collections
import functools
import math
import time
from argparse import ArgumentParser, Namespace
from typing import Any, Callable, Optional

import pmt
from gnuradio import gr

from . import values

LENGTH_TAG = "packet_len"
DEFAULT_LEAD = 0.02
LOCK_SECONDS = 3
START_SECONDS = 0.1
# In dB, because the manuals round the ends of a range.
GAIN_SLACK = 0.5
FAILURES = {"late_bursts": ("time_error",), "underflows": ("underflow", "underflow_in_packet"),
            "sequence_errors": ("seq_error", "seq_error_in_burst")}
OPTIONS = ("tx_gain", "rx_gain", "tx_port", "rx_port", "radio_channels", "subdev", "clock_source",
           "time_source", "lo_offset", "lead")


def add_arguments(parser: ArgumentParser, side: str) -> None:
    """`side` is "tx" or "rx": the direction that --gain and --port are for."""
    group = parser.add_argument_group("with uhd:ARGS")
    group.add_argument("--freq", "--frequency", type=values.between(1), metavar="HZ",
                       help="the carrier, such as 2.45G")
    group.add_argument("--feedback-freq", type=values.between(1), metavar="HZ",
                       help="the carrier of the reverse link, for --feedback uhd:ARGS")
    for way, verb, port in (("tx", "transmit", "TX/RX"), ("rx", "receive", "RX2")):
        short = {name: [f"--{name}"] if way == side else [] for name in ("gain", "port")}
        group.add_argument(f"--{way}-gain", *short["gain"], type=gains, metavar="DB",
                           help=f"{verb} gain, or one for each antenna with commas (default: the "
                           "radio's)")
        group.add_argument(f"--{way}-port", *short["port"], metavar="NAME",
                           help=f"the connector to {verb} on, such as {port}")
    group.add_argument("--radio-channels", type=values.list_of(values.integer(0, 255)),
                       metavar="LIST", help="the radio's channels to use (default: from 0 on)")
    group.add_argument("--subdev", metavar="SPEC", help='the daughterboards, such as "A:0 B:0"')
    for name, what in (("clock", "10 MHz reference"), ("time", "pulse per second")):
        group.add_argument(f"--{name}-source", metavar="NAME",
                           help=f"the {what}: internal, external, gpsdo or mimo")
    group.add_argument("--lo-offset", type=values.number, metavar="HZ",
                       help="tune the oscillator this far away, to move its leakage out of band")
    group.add_argument("--lead", type=values.between(1e-4, 10), metavar="S",
                       help="how far ahead of the radio's clock bursts are timed (default: 20ms)")


def gains(text: str) -> list[float]:
    return [values.number(word) for word in text.split(",")]


def await_lock(read: Callable[[], Any], complaint: str) -> None:
    deadline = time.monotonic() + LOCK_SECONDS
    while not read().to_bool():
        if time.monotonic() > deadline:
            raise RuntimeError(complaint)
        time.sleep(0.02)


def choose_source(radio: Any, kind: str, name: Optional[str]) -> list[int]:
    """Sets the "clock" or "time" source, if one is named, and returns the boards that took it."""
    boards = list(range(radio.get_num_mboards())) if name else []
    # The first board drives the MIMO cable.
    if name == "mimo" and len(boards) > 1:
        del boards[0]
    for board in boards:
        getattr(radio, f"set_{kind}_source")(name, board)
    return boards


def set_references(radio: Any, args: Namespace) -> None:
    """Goes by what the boards then say, because one source may change the other."""
    wanted = {"clock": args.clock_source, "time": args.time_source}
    chosen = {kind: choose_source(radio, kind, name) for kind, name in wanted.items()}
    boards = range(radio.get_num_mboards())
    for kind, name in wanted.items():
        sources = [getattr(radio, f"get_{kind}_source")(board) for board in boards]
        if any(sources[board] != name for board in chosen[kind]):
            raise ValueError(f"the radio cannot keep --{kind}-source {name} with the other source; "
                             "give --clock-source and --time-source alike")
        if sum(source in ("internal", "none") for source in sources) > 1:
            raise ValueError(f"the {len(boards)} boards have no common {kind}, so their channels "
                             f"cannot be aligned; give --{kind}-source, such as external")
    for board in boards:
        source = radio.get_clock_source(board)
        sensor = "mimo_locked" if source == "mimo" else "ref_locked"
        if source != "internal" and sensor in radio.get_mboard_sensor_names(board):
            await_lock(functools.partial(radio.get_mboard_sensor, sensor, board),
                       f"board {board} does not lock to the {source} reference; check its cable, "
                       "or leave out --clock-source")


def set_rate(radio: Any, sample_rate: float) -> None:
    radio.set_samp_rate(sample_rate)
    # This makes UHD's streamer and moves no sample. Only then does a B210 settle its master clock,
    # or refuse the rate, and an exception from a flowgraph's own start would hang it.
    radio.start()
    if not math.isclose(radio.get_samp_rate(), sample_rate, rel_tol=1e-6):
        raise ValueError(f"the radio cannot run at {sample_rate:.9g} samples a second; give both "
                         f"ends --sample-rate {radio.get_samp_rate():.9g}")


def set_time(radio: Any) -> None:
    from gnuradio import uhd

    # The MIMO cable carries the first board's time, and there need be no pulse.
    if radio.get_time_source(radio.get_num_mboards() - 1) == "mimo":
        radio.set_time_now(uhd.time_spec(0.0), 0)
    else:
        radio.set_time_unknown_pps(uhd.time_spec(0.0))


def tune(radio: Any, antenna: int, frequency: float, lo_offset: Optional[float]) -> None:
    from gnuradio import uhd

    radio.set_center_freq(uhd.tune_request(frequency, lo_offset) if lo_offset
                          else uhd.tune_request(frequency), antenna)
    reached = radio.get_center_freq(antenna)
    if abs(reached - frequency) > radio.get_samp_rate() / 1000:
        raise ValueError(f"the radio cannot tune to {frequency:.9g} Hz"
                         + (f" with --lo-offset {lo_offset:.9g}" if lo_offset else "")
                         + f"; the nearest is {reached:.9g}")
    if "lo_locked" in radio.get_sensor_names(antenna):
        await_lock(functools.partial(radio.get_sensor, "lo_locked", antenna),
                   f"the oscillator of antenna {antenna} does not lock for {frequency:.9g} Hz; "
                   "check --freq and --clock-source")


def set_gain(radio: Any, antenna: int, gain: float, way: str) -> None:
    """UHD would clip a gain to the range in silence. The range depends on the carrier."""
    span = radio.get_gain_range(antenna)
    if not span.start() - GAIN_SLACK <= gain <= span.stop() + GAIN_SLACK:
        raise ValueError(f"--{way}-gain {gain:g} is outside the radio's range, {span.start():g} to "
                         f"{span.stop():g} dB")
    radio.set_gain(gain, antenna)


def open_radio(args: Namespace, way: str, address: str, antennas: int, sample_rate: float,
               frequency: float) -> Any:
    """A usrp_sink for the way "tx", or a usrp_source for "rx", tuned and on a common time.

    A source gives nothing before begin_receiving().
    """
    channels = args.radio_channels or list(range(antennas))
    levels, port = getattr(args, f"{way}_gain") or [], getattr(args, f"{way}_port")
    if len(channels) != antennas:
        raise ValueError(f"--radio-channels names {len(channels)}, but there are {antennas} "
                         "antennas; see --antennas")
    if len(levels) not in (0, 1, antennas):
        raise ValueError(f"--{way}-gain has {len(levels)} values, for {antennas} antennas")
    from gnuradio import uhd

    stream = uhd.stream_args(cpu_format="fc32", channels=channels)
    radio = (uhd.usrp_sink(address, stream, LENGTH_TAG) if way == "tx"
             else uhd.usrp_source(address, stream, False))
    for board in range(radio.get_num_mboards()) if args.subdev else ():
        radio.set_subdev_spec(args.subdev, board)
    set_references(radio, args)
    set_rate(radio, sample_rate)
    # After the rate, because a new master clock loses the time and changes the tuning range.
    set_time(radio)
    for antenna in range(antennas):
        tune(radio, antenna, frequency, args.lo_offset)
        if port:
            radio.set_antenna(port, antenna)
        if levels:
            set_gain(radio, antenna, levels[antenna % len(levels)], way)
    return radio


def begin_receiving(source: Any) -> None:
    """Call it just before the flowgraph starts. Channels are aligned only by a timed start."""
    from gnuradio import uhd

    command = uhd.stream_cmd(uhd.stream_mode_t.STREAM_MODE_START_CONTINUOUS)
    command.stream_now = False
    command.time_spec = uhd.time_spec(source.get_time_now(0).get_real_secs() + START_SECONDS)
    source.issue_stream_cmd(command)


class Events(gr.basic_block):
    """Counts what a usrp_sink reports on `async_msgs`, which it does for each channel."""

    def __init__(self) -> None:
        super().__init__("usrp_events", None, None)
        self._counts: dict[str, collections.Counter[str]] = collections.defaultdict(
            collections.Counter)
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.count)

    def count(self, message: Any) -> None:
        codes, channel = (pmt.dict_ref(pmt.cdr(message), pmt.intern(key), pmt.PMT_NIL)
                          for key in ("event_code", "channel"))
        while pmt.is_pair(codes):
            self._counts[str(channel)][str(pmt.car(codes))] += 1
            codes = pmt.cdr(codes)

    def totals(self) -> dict[str, int]:
        """Those of the worst channel, once the flowgraph has ended."""
        # The radio reports on the last bursts when no thread is left to take the messages.
        while not self.empty_p(pmt.intern("in")):
            self.count(self.delete_head_nowait(pmt.intern("in")))
        return {name: max((sum(counts[code] for code in codes) for counts in self._counts.values()),
                          default=0) for name, codes in FAILURES.items()}
