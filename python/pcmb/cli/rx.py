# SPDX-License-Identifier: GPL-3.0-or-later
"""Receives a file from a radio, a ZeroMQ socket or a recording, and writes it to OUT.

It needs only the OFDM layout and its own antenna count, which a recording gives. If the file does
not arrive whole it leaves OUT alone, says which bytes are missing, keeps the rest in OUT.partial,
and exits with 1.
"""
import time
from argparse import ArgumentParser, Namespace
from typing import Any, Optional

from gnuradio import pcmb

from ..files.output import Output, check_output
from ..files.recordings import Recording, open_recording
from . import console, endpoints, modem_options, options, transfer, usrp, values, watch

DEFAULT_TIMEOUT = 10

# After the last frame it goes on answering until its sender is silent for so long, because the
# final acknowledgement may be lost.
LINGER_SECONDS = 1.5

# A socket is quiet between bursts, so samples with no frame for this long deserve a warning.
FRAMELESS_SECONDS = 2


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("output", metavar="OUT", help="the file to write, or - for standard output")
    parser.add_argument("--from", dest="source", required=True, action="append", metavar="WHERE",
                        help="either file of a SigMF recording, a SigMF collection, one raw "
                        "complex64 file per antenna with commas between them, uhd:ARGS, or zmq:URL "
                        "to connect to")
    endpoints.add_feedback(parser, "to send to")
    parser.add_argument("--timeout", type=values.between(0), metavar="S",
                        help="give up after so long with no new frame; 0 for never (default: "
                        f"{DEFAULT_TIMEOUT}, but no limit before the first frame)")
    parser.add_argument("--antennas", type=values.antennas, metavar="RX[xTX]",
                        help="receive antennas (default: the recording's, or 2)")
    parser.add_argument("--generator", metavar="FILE",
                        help="the generator matrix of a custom code, as given to pcmb tx")
    parser.add_argument("--g", type=values.complex_number, metavar="COMPLEX",
                        help="that code's factor for entries that wrap round")
    options.add_search(parser)
    watch.add_arguments(parser)
    modem_options.add_waveform(parser)
    modem_options.add_hearing(parser)
    usrp.add_arguments(parser, "rx")


def custom_scheme(args: Namespace) -> Any:
    matrix = options.generator(args)
    if matrix is None and args.g is not None:
        raise ValueError("--g is for a custom code; give its matrix with --generator FILE")
    return None if matrix is None else pcmb.scheme(len(matrix), generator=matrix, g=args.g)


class Listener(endpoints.Flowgraph):
    def __init__(self, args: Namespace, place: endpoints.Address, recording: Optional[Recording]):
        super().__init__("pcmb rx")
        self.args, self.recording = args, recording
        self.n_rx = args.antennas[0] if args.antennas else recording.channels if recording else 2
        self.waveform = modem_options.waveform(args, recording.waveform if recording else None)
        self.receiver = modem_options.make_receiver(
            args, self.n_rx, custom=custom_scheme(args), feedback_udp=endpoints.udp_address(args),
            **self.waveform)
        if recording:
            self.source = pcmb.recording_source(recording, self.n_rx)
            pcmb.connect_antennas(self, self.source, self.receiver, self.n_rx)
        else:
            endpoints.connect_live_source(self, args, place, self.receiver, self.n_rx,
                                          self.waveform["sample_rate"], args.freq)
        if endpoints.has_reverse_link(args):
            self.reverse = endpoints.send_feedback_by_modem(self, args, self.receiver, self.n_rx,
                                                            self.waveform)
        self.interruption: Optional[KeyboardInterrupt] = None
        self._silence, self._stall = endpoints.Stopwatch(), endpoints.Stopwatch()
        self._frameless = endpoints.Stopwatch() if place.kind == "zmq" else None

    def warn_of_frameless_samples(self) -> None:
        heard = self.receiver.totals()
        frameless = heard["samples"] > 0 and not heard["frames"]
        if self._frameless and self._frameless.unchanged_for(frameless) > FRAMELESS_SECONDS \
                and frameless:
            self._frameless = None
            console.note("pcmb rx: warning: samples arrive but no frame is found; the sender must "
                         f"have {self.n_rx} antennas (--antennas), and the same --fft-size and "
                         "--prefix")

    def has_heard_enough(self, collector: transfer.Collector) -> bool:
        """Whether a live source should be stopped."""
        heard = self.receiver.totals()
        silence = self._silence.unchanged_for(heard["answers"])
        stall = self._stall.unchanged_for(heard["arrivals"] + collector.waits)
        timeout = self.args.timeout
        if collector.size is not None:
            lingers = self.args.feedback and heard["acknowledging"]
            return not lingers or silence > LINGER_SECONDS or stall > DEFAULT_TIMEOUT
        if timeout is None:
            timeout = DEFAULT_TIMEOUT if heard["transfers"] else 0
        return 0 < timeout < stall

    def explanation(self) -> str:
        heard = self.receiver.totals()
        if heard["refusal"]:
            return f"Frames were dropped: {heard['refusal']}."
        if heard["other_version"]:
            return "The frames are of another format version; use the same release at both ends."
        if not heard["frames"]:
            return (f"No frame was found; check that the sender has --fft-size "
                    f"{self.waveform['fft_size']} and --prefix {self.waveform['prefix']}"
                    + ("." if self.recording else ", and check --antennas and the signal's path."))
        if heard["acknowledging"] and not self.args.feedback and not self.recording:
            return "The sender waits for acknowledgements; give the matching --feedback."
        return (f"{heard['frame_errors']:,} of {heard['frames']:,} frames failed their CRC."
                if heard["frame_errors"] else "")


def summary(result: dict[str, Any]) -> str:
    lines = ["frames   {frames:,} detected, of which {frame_errors:,} damaged"
             + (", at a mean SNR of {snr_db:.1f} dB" if result["frames"] else ""),
             "samples  {samples:,} on each of {n_rx} antennas"
             + (", with {overflows:,} overflows" if result["overflows"] else "")]
    if result["intact"]:
        lines.append("All {bytes:,} bytes arrived intact.")
    return "\n".join(lines).format(**result)


def warnings(listener: Listener, collector: transfer.Collector) -> list[str]:
    notes = list(listener.recording.warnings) if listener.recording else []
    if listener.receiver.totals()["truncated"] and not any("truncated" in note for note in notes):
        notes.append("the samples are truncated in the middle of a frame")
    if collector.other_transfers:
        notes.append(f"{len(collector.other_transfers)} other transfer(s) were heard and ignored")
    if refused := listener.receiver.totals()["refused"]:
        notes.append(f"{refused:,} frame(s) of another transfer were refused; run pcmb rx once for "
                     "each file")
    return notes


def receive(listener: Listener, watcher: watch.Watch, output: Output) -> tuple[dict[str, Any], str]:
    """The result, and the complaint if the file is not whole."""
    collector = transfer.Collector(output, listener.receiver)
    if not listener.recording:
        # What the collector would discard must not be acknowledged, and a pipe cannot start again.
        listener.receiver.keep_one(replaceable=not output.is_direct)

    def tick() -> None:
        collector.check()
        watcher.note = transfer.progress_text(collector.count, collector.size)
        listener.warn_of_frameless_samples()
        if not listener.recording and listener.has_heard_enough(collector):
            listener.stop()

    start = time.perf_counter()
    try:
        with collector:
            watcher.run(listener, tick)
    except KeyboardInterrupt as stop:
        # What came over the air cannot be had again, so it is kept.
        if listener.recording or output.is_direct or not collector.count:
            raise
        listener.interruption = stop
    heard, missing = listener.receiver.totals(), collector.missing()
    result = {name: heard[name] for name in ("frames", "frame_errors", "joint_frames", "snr_db",
                                             "duplicates", "overflows", "samples")}
    result.update(listener.waveform, n_rx=listener.n_rx, bytes=collector.count,
                  intact=collector.whole, missing=missing,
                  missing_bytes=transfer.ranges_bytes(missing),
                  warnings=warnings(listener, collector),
                  seconds=time.perf_counter() - start, isa=pcmb.isa())
    if collector.whole:
        return result, ""
    return result, (f"the file did not arrive whole; missing: {transfer.ranges_text(missing)}. "
                    f"{collector.set_aside()} {listener.explanation()}").strip()


def run(args: Namespace) -> int:
    places = [endpoints.address(text) for text in args.source]
    if len(places) > 1 and any(place.kind != "file" for place in places):
        raise ValueError("--from takes one radio or socket; only files can be given several times")
    endpoints.check(args, places[0], "--from")
    recording = open_recording(args.source) if places[0].kind == "file" else None
    inputs = [*(recording.paths if recording else []), *options.input_files(args)]
    check_output(args.output, inputs)
    with watch.Watch(args, "pcmb rx", inputs=inputs) as watcher:
        listener = Listener(args, places[0], recording)
        watcher.connect(listener, listener.receiver)
        with Output(args.output, inputs) as output:
            result, complaint = receive(listener, watcher, output)
        console.report(args, result, summary(result))
        for line in [*(f"warning: {text}" for text in result["warnings"]), complaint]:
            if line:
                console.note(f"pcmb rx: {line}")
        if listener.interruption:
            raise listener.interruption
    return 1 if complaint else 0
