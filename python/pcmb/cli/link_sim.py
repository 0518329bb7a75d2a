# SPDX-License-Identifier: GPL-3.0-or-later
"""`pcmb link --air sim`: a file through the closed-loop modem and the simulated air."""
import time
from argparse import ArgumentParser, Namespace
from typing import Any

from gnuradio import gr, pcmb

from ..files.output import Output
from . import console, modem_options, options, transfer, values, watch
from .streams import open_input

# Argument of pcmb.air, reader, placeholder, help.
AIR_OPTIONS = (
    ("taps", values.integer(1, 64), "N", "equal Rayleigh taps, a sample apart (default: 8)"),
    ("decay_db", values.between(0, 100), "DB", "from each tap to the next"),
    ("doppler", values.between(0), "HZ", "the largest Doppler shift"),
    ("carrier_offset", values.number, "HZ", "between the two ends"),
    ("clock_offset", values.between(-1000, 1000), "PPM", "between their sample clocks"),
    ("phase_noise", values.between(0), "HZ", "the carrier's linewidth"),
    ("gain_spread_db", values.between(0, 40), "DB", "each chain's gain is within +- this"),
    ("skew", values.between(0, 16), "SAMPLES", "each chain is delayed by up to this"),
    ("dc_offset", values.between(0), "A", "amplitude at each receive chain"),
    ("leakage", values.between(0), "A", "amplitude of each transmit chain's carrier"),
    ("level_db", values.between(-160, 160), "DB", "the receiver's gain, on signal and noise"),
    ("clip", values.between(0), "A", "the receiver clips I and Q at this"),
    ("overflow_rate", values.between(0), "HZ", "overflows a second, each losing 1,000 samples"),
    ("feedback_delay", values.between(0, 10), "S", "such as 2ms"),
    ("feedback_loss", values.between(0, 1), "P", "such as 20%%"),
)

# In simulated seconds, with so many round trips added.
DEFAULT_TIMEOUT = 1
TIMEOUT_ROUND_TRIPS = 20


def add_arguments(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("with --air sim; each is 0 unless it says otherwise")
    for name, read, placeholder, text in AIR_OPTIONS:
        group.add_argument("--" + name.replace("_", "-"), type=read, metavar=placeholder, help=text)
    group.add_argument("--timeout", type=values.between(0), metavar="S",
                       help="give up after so much simulated time with no frame acknowledged; 0 "
                       f"for never (default: {DEFAULT_TIMEOUT} s and {TIMEOUT_ROUND_TRIPS} "
                       "feedback delays)")
    modem_options.add_waveform(parser)
    modem_options.add_sending(parser)
    modem_options.add_hearing(parser)


def air_settings(args: Namespace) -> dict[str, Any]:
    fading = options.fading(args)
    shared = {name: fading.pop(name)
              for name in ("rician_k", "replay", "rx_correlation", "tx_correlation")}
    for option, field, *_ in options.FADING_OPTIONS:
        if fading.get(field):
            raise ValueError(f"{option} is for --air ideal; the modem learns its channel, so give "
                             "it --doppler and --feedback-delay")
    if args.taps and shared["replay"] is not None:
        raise ValueError("--taps does not go with --channel FILE, whose matrices are flat")
    return {**shared, **modem_options.waveform(args),
            **modem_options.given(args, "level", *(name for name, *_ in AIR_OPTIONS))}


class Link(gr.top_block):
    """Transmitter, air and receiver, with the feedback returning through the air."""

    def __init__(self, args: Namespace):
        super().__init__("pcmb link")
        _, n_rx, n_tx = options.geometry(args)
        timeout = args.timeout
        if timeout is None:
            timeout = DEFAULT_TIMEOUT + TIMEOUT_ROUND_TRIPS * (args.feedback_delay or 0)
        self.transmitter = modem_options.make_transmitter(
            args, window=modem_options.window(args, True), timeout=timeout,
            transfer=modem_options.transfer_id(args))
        self.air = pcmb.air(n_rx, n_tx, args.snr, args.seed, **air_settings(args))
        self.receiver = modem_options.make_receiver(
            args, n_rx, custom=options.scheme(args), **modem_options.waveform(args))
        pcmb.connect_antennas(self, self.transmitter, self.air, n_tx)
        pcmb.connect_antennas(self, self.air, self.receiver, n_rx)
        self.msg_connect(self.receiver, "feedback", self.air, "feedback_in")
        self.msg_connect(self.air, "feedback_out", self.transmitter, "feedback")


def add_sliders(watcher: watch.Watch, args: Namespace, air: Any) -> None:
    watcher.add_snr_slider(args.snr, air.set_snr_db)
    most = min(max(100, air.doppler()), modem_options.waveform(args)["sample_rate"] / 1000)
    if options.replay(args) is None:
        watcher.add_slider("Doppler (Hz)", 0, most, air.doppler(), air.set_doppler)
    delay = 1e3 * air.feedback_delay()
    watcher.add_slider("Feedback delay (ms)", 0, max(20, delay), delay,
                       lambda milliseconds: air.set_feedback_delay(milliseconds / 1e3))


def account(args: Namespace, link: Link, feeder: transfer.Feeder, collector: transfer.Collector,
            seconds: float) -> dict[str, Any]:
    sent, heard = link.transmitter.totals(), link.receiver.totals()
    intact = collector.whole and (collector.size, collector.crc) == (feeder.size, feeder.crc)
    missing = [] if intact else collector.missing(feeder.size) or [(0, feeder.size)]
    size = feeder.count if feeder.size is None else feeder.size
    lost = size - collector.count
    air_seconds = sent["samples"] / modem_options.waveform(args)["sample_rate"]
    return {
        "air": "sim", **modem_options.describe_link(args, sent),
        "n_rx": options.geometry(args).n_rx, "snr_db": args.snr, "seed": args.seed,
        "bytes": size, "intact": intact, "missing_bytes": lost, "missing": missing,
        "bits": 8 * size, "bit_errors": 8 * lost, "ber": lost / max(size, 1),
        "frames": sent["bursts"],
        "frame_errors": sent["bursts"] - heard["frames"] + heard["frame_errors"],
        "first_transmissions": sent["frames"],
        "first_failures": sent["frames"] - heard["first_arrivals"],
        "retransmissions": sent["repeats"], "precoded_frames": sent["precoded_bursts"],
        "joint_frames": heard["joint_frames"], "measured_snr_db": heard["snr_db"],
        "gave_up": sent["gave_up"], "air_seconds": air_seconds,
        "goodput_mbps": 8e-6 * collector.count / max(air_seconds, 1e-9),
        "seconds": seconds, "mbps": 8e-6 * collector.count / seconds, "isa": pcmb.isa(),
    }


def summary(result: dict[str, Any]) -> str:
    lines = [
        "{label}, D = {dim}, {n_rx}x{n_tx} antennas, {setting}, SNR {snr_db:g} dB",
        "frames      {frames:,} sent, {precoded_frames:,} precoded, {frame_errors:,} failed",
        "first tries {first_transmissions:,}, of which {first_failures:,} failed",
        "goodput     {goodput_mbps:.3g} Mbit/s over {air_seconds:.3g} s of air",
        "simulation  {mbps:.3g} Mbit/s over {seconds:.2f} s, with {isa}",
    ]
    if result["intact"]:
        lines.append("All {bytes:,} bytes arrived intact.")
    return "\n".join(lines).format(setting=modem_options.setting_text(result), **result)


def run(args: Namespace) -> int:
    inputs = [args.input, *options.input_files(args)]
    with watch.Watch(args, "pcmb link", inputs=inputs) as watcher:
        link = Link(args)
        watcher.connect(link, link.receiver)
        if watcher.is_seen:
            link.receiver.compare_with(link.transmitter.sent_frames())
        add_sliders(watcher, args, link.air)
        with open_input(args.input) as source, Output(args.output, inputs) as output:
            start = time.perf_counter()
            feeder = transfer.Feeder(source, link.transmitter, modem_options.frame_bytes(args))
            collector = transfer.Collector(output, link.receiver)

            def tick() -> None:
                feeder.check()
                collector.check()
                watcher.note = transfer.progress_text(collector.count, feeder.size)

            with feeder, collector:
                watcher.run(link, tick)
            result = account(args, link, feeder, collector, time.perf_counter() - start)
            remains = "" if result["intact"] else collector.set_aside()
        console.report(args, result, summary(result))
        if not result["intact"]:
            lost = transfer.ranges_text(result["missing"]) if result["bytes"] else "its end mark"
            console.note(f"pcmb link: {args.input} did not arrive whole; missing: {lost}. "
                         f"{remains} {advice(link)}")
    return 0 if result["intact"] else 1


def advice(link: Link) -> str:
    sent, heard = link.transmitter.totals(), link.receiver.totals()
    if heard["refusal"]:
        return f"The receiver dropped frames: {heard['refusal']}."
    if sent["gave_up"] and heard["first_arrivals"] and not sent["answered"]:
        return "No acknowledgement came back; --window 0 sends without them."
    return "A higher --snr, a lower --mod or --rate, or --mod auto gets more through."
