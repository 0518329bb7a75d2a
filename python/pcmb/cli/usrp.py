# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens and sets up USRPs for `uhd:ARGS`. It has run only against a stand-in."""
import collections
import math
import time
from argparse import ArgumentParser, Namespace
from typing import Any

import pmt
from gnuradio import gr

from . import values

LENGTH_TAG = "packet_len"
DEFAULT_LEAD = 0.02
LOCK_SECONDS = 3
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


def await_reference(radio: Any, board: int, source: str) -> None:
    if source == "internal" or "ref_locked" not in radio.get_mboard_sensor_names(board):
        return
    deadline = time.monotonic() + LOCK_SECONDS
    while not radio.get_mboard_sensor("ref_locked", board).to_bool():
        if time.monotonic() > deadline:
            raise RuntimeError(f"board {board} does not lock to the {source} reference; check its "
                               "10 MHz cable, or leave out --clock-source")
        time.sleep(0.1)


def open_radio(args: Namespace, way: str, address: str, antennas: int, sample_rate: float,
               frequency: float) -> Any:
    """A usrp_sink for the way "tx", or a usrp_source for "rx", tuned and on a common time."""
    channels = args.radio_channels or list(range(antennas))
    levels = getattr(args, f"{way}_gain") or []
    if len(channels) != antennas:
        raise ValueError(f"--radio-channels names {len(channels)}, but there are {antennas} "
                         "antennas; see --antennas")
    if len(levels) not in (0, 1, antennas):
        raise ValueError(f"--{way}-gain has {len(levels)} values, for {antennas} antennas")
    from gnuradio import uhd

    stream = uhd.stream_args(cpu_format="fc32", channels=channels)
    radio = (uhd.usrp_sink(address, stream, LENGTH_TAG) if way == "tx"
             else uhd.usrp_source(address, stream))
    for board in range(radio.get_num_mboards()):
        if args.subdev:
            radio.set_subdev_spec(args.subdev, board)
        if args.time_source:
            radio.set_time_source(args.time_source, board)
        if args.clock_source:
            radio.set_clock_source(args.clock_source, board)
            await_reference(radio, board, args.clock_source)
    radio.set_samp_rate(sample_rate)
    if not math.isclose(radio.get_samp_rate(), sample_rate, rel_tol=1e-6):
        raise ValueError(f"the radio cannot run at {sample_rate:.9g} samples a second; give both "
                         f"ends --sample-rate {radio.get_samp_rate():.9g}")
    # After the rate, because a new master clock loses the time.
    radio.set_time_unknown_pps(uhd.time_spec(0.0))

    for antenna in range(antennas):
        request = (uhd.tune_request(frequency, args.lo_offset) if args.lo_offset
                   else uhd.tune_request(frequency))
        radio.set_center_freq(request, antenna)
        if abs(radio.get_center_freq(antenna) - frequency) > sample_rate / 1000:
            raise ValueError(f"the radio cannot tune to {frequency:.9g} Hz; the nearest is "
                             f"{radio.get_center_freq(antenna):.9g}")
        if levels:
            radio.set_gain(levels[antenna % len(levels)], antenna)
        if getattr(args, f"{way}_port"):
            radio.set_antenna(getattr(args, f"{way}_port"), antenna)
    return radio


class Events(gr.basic_block):
    """Counts, by name, what a usrp_sink reports on `async_msgs`."""

    def __init__(self) -> None:
        super().__init__("usrp_events", None, None)
        self.counts: collections.Counter[str] = collections.Counter()
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.count)

    def count(self, message: Any) -> None:
        codes = pmt.dict_ref(pmt.cdr(message), pmt.intern("event_code"), pmt.PMT_NIL)
        while pmt.is_pair(codes):
            self.counts[str(pmt.car(codes))] += 1
            codes = pmt.cdr(codes)
