# SPDX-License-Identifier: GPL-3.0-or-later
"""Transmits the file IN to a radio, a ZeroMQ socket or a SigMF recording.

With --feedback it precodes, and repeats frames until all are acknowledged. The exit status is 1 if
some bytes were not acknowledged, or could not be sent.
"""
import contextlib
import time
from argparse import ArgumentParser, Namespace
from typing import Any

from gnuradio import pcmb
from tqdm import tqdm

from . import console, endpoints, modem_options, options, transfer, usrp, values
from .streams import open_input, run_flowgraph


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("input", metavar="IN", help="the file to send, - for standard input, or "
                        "prbs:BYTES for the test sequence (prbs: alone has no end)")
    parser.add_argument("--to", required=True, type=endpoints.address, metavar="WHERE",
                        help="REC.sigmf-meta, uhd:ARGS, or zmq:URL to bind")
    endpoints.add_feedback(parser, "to listen at, on loopback unless HOST is given")
    parser.add_argument("--timeout", type=values.between(0), default=10, metavar="S",
                        help="give up after so long with no frame acknowledged, or no sample "
                        "taken; 0 for never (default: %(default)s)")
    parser.add_argument("--seed", type=values.integer(), metavar="N",
                        help="makes a recording repeat exactly (default: a random transfer id)")
    options.add_scheme(parser, rate="1/2", auto=True)
    modem_options.add_waveform(parser)
    modem_options.add_sending(parser)
    usrp.add_arguments(parser, "tx")


class Sender(endpoints.Flowgraph):
    def __init__(self, args: Namespace, stack: contextlib.ExitStack):
        super().__init__("pcmb tx")
        self.window = modem_options.window(args, bool(args.feedback))
        n_tx, waveform = options.geometry(args).n_tx, modem_options.waveform(args)
        # A trial, so that a bad setting is refused before the radio takes seconds to open.
        modem_options.make_transmitter(args)
        if args.to.kind == "file":
            self.sink: endpoints.Sink = endpoints.RecordingSink(
                stack, args.to.rest, [args.input, *options.input_files(args)], n_tx, waveform,
                args.freq)
        else:
            self.sink = endpoints.live_sink(args, args.to, n_tx, waveform["sample_rate"], args.freq)
        self.transmitter = modem_options.make_transmitter(
            args, window=self.window, timeout=args.timeout,
            transfer=modem_options.transfer_id(args),
            feedback_udp=endpoints.udp_address(args), **self.sink.settings)
        self.sink.connect(self, self.transmitter)
        if endpoints.has_reverse_link(args):
            endpoints.hear_feedback_by_modem(self, args, self.transmitter, n_tx, waveform)

    def send(self, feeder: transfer.Feeder, timeout: float) -> None:
        stopwatch = endpoints.Stopwatch()
        with feeder, tqdm(total=feeder.size, unit="B", unit_scale=True, leave=False, delay=1,
                          disable=None) as bar:
            def tick() -> None:
                feeder.check()
                sent, taken = self.transmitter.totals(), self.sink.taken()
                bar.set_postfix_str(f"{sent['repeats']} repeats", refresh=False)
                bar.update(sent["bytes_settled"] - bar.n)
                waiting = taken < sent["samples"]
                stuck = 0 < timeout < stopwatch.unchanged_for(taken if waiting else -1) and waiting
                if stuck or sent["finished"] and (self.window or not waiting):
                    self.stop()

            run_flowgraph(self, tick)
        self.sink.check()


def radio_failed(sent: dict[str, Any]) -> bool:
    return any(sent.get(name) for name in usrp.FAILURES)


def radio_remedy(sent: dict[str, Any]) -> str:
    first = "check the cable to the radio" if sent["sequence_errors"] else "raise --lead"
    return f"{first}, or lower --sample-rate"


def unsure_ranges(sender: Sender, sent: dict[str, Any], size: Any) -> list[transfer.Range]:
    """The bytes that are not known to have left, or with a window to have arrived."""
    done = sent["finished"] and not sent["gave_up"]
    if not sender.window:
        has_left = done and sender.sink.taken() == sent["samples"] and not radio_failed(sent)
        return [] if has_left else [(0, size)]
    lacking: list[transfer.Range] = [(0, sent["bytes_lacking"])] if sent["bytes_lacking"] else []
    return lacking + ([] if done else [(sent["bytes_settled"], size)])


def complaint(sender: Sender, sent: dict[str, Any], missing: list[transfer.Range]) -> str:
    what = "the end mark" if missing == [(0, 0)] else transfer.ranges_text(missing)
    if sent["finished"] and not sent["gave_up"] and sender.window:
        return f"the receiver started late or was restarted, and lacks {what}; send the file again"
    if radio_failed(sent) and not sender.window:
        return f"the radio dropped bursts, so some of {what} are missing; {radio_remedy(sent)}"
    if not sent["finished"] or not sender.window:
        return (f"nothing takes the samples, so {what} may be missing; start the receiver, or "
                "raise --timeout")
    cause = ("the receiver stopped acknowledging; lower --mod or --rate, or raise --timeout"
             if sent["answered"] else
             "no acknowledgement ever came; check that pcmb rx runs with the matching --feedback")
    return f"{what} may be missing: {cause}"


def summary(result: dict[str, Any]) -> str:
    lines = ["{label}, D = {dim}, {n_tx} antennas, {setting}",
             "frames   {frames:,} sent, {precoded_frames:,} of them precoded and "
             "{retransmissions:,} repeats",
             "samples  {samples:,} on each antenna, {air_seconds:.3g} s of air"]
    if radio_failed(result):
        lines.append("radio    {late_bursts:,} late packets, {underflows:,} underflows and "
                     "{sequence_errors:,} sequence errors; " + radio_remedy(result))
    if not result["missing"]:
        lines.append("All {bytes:,} bytes were "
                     + ("acknowledged." if result["acknowledged"] else "sent."))
    return "\n".join(lines).format(setting=modem_options.setting_text(result), **result)


def run(args: Namespace) -> int:
    endpoints.check(args, args.to, "--to")
    if args.seed is not None and args.to.kind != "file":
        raise ValueError("--seed is for a recording; a live receiver tells transfers apart by "
                         "their random ids")
    with open_input(args.input) as source, contextlib.ExitStack() as stack:
        sender = Sender(args, stack)
        feeder = transfer.Feeder(source, sender.transmitter, modem_options.frame_bytes(args))
        start = time.perf_counter()
        sender.send(feeder, 0 if args.to.kind == "file" else args.timeout)
        seconds = time.perf_counter() - start
        sent = sender.transmitter.totals()
        if sender.transmitter.source.faults() and sent["bursts"] < sent["frames"]:
            raise ValueError("no burst can hold a frame with these settings; lower --frame-bytes")
        extras = sender.sink.finish()
    sent.update(extras)
    missing = unsure_ranges(sender, sent, feeder.size)
    result = {**modem_options.describe_link(args, sent), "bytes": feeder.size or feeder.count,
              "frames": sent["bursts"], "precoded_frames": sent["precoded_bursts"],
              "first_transmissions": sent["frames"], "retransmissions": sent["repeats"],
              "feedback_refused": sent["feedback_refused"], "round_trip": sent["round_trip"],
              "acknowledged": bool(sender.window) and not missing, "missing": missing,
              "samples": sent["samples"], "seconds": seconds, "isa": pcmb.isa(), **extras}
    result["air_seconds"] = sent["samples"] / result["sample_rate"]
    console.report(args, result, summary(result))
    if missing:
        console.note(f"pcmb tx: {complaint(sender, sent, missing)}")
    return 1 if missing else 0
