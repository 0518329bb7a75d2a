# SPDX-License-Identifier: GPL-3.0-or-later
"""`pcmb link --air ideal`: a file through the stage blocks and the simulated flat channel."""
import time
from argparse import ArgumentParser, Namespace
from typing import Any, BinaryIO

from gnuradio import blocks, gr, pcmb

from ..files.output import Output
from . import console, options
from .streams import FileReader, FileWriter, open_input
from .watch import Watch

# Sent bytes wait here until they are compared, so it must hold more than the largest frame.
SENT_BUFFER_BYTES = pcmb.MAX_FRAME_BITS
BIT_BUFFER_BYTES = 1 << 19


def add_arguments(parser: ArgumentParser) -> None:
    options.add_frame_bits(parser.add_argument_group("with --air ideal"))


class Transfer(gr.top_block):
    """File, bits, link, bytes, comparison, file."""

    def __init__(self, link: Any, frame_bits: int, source: BinaryIO, target: BinaryIO):
        super().__init__("pcmb link")
        self.link = link
        self.reader = FileReader(source)
        self.writer = FileWriter(target)
        self.counter = pcmb.error_counter(frame_bits)
        unpack = blocks.unpack_k_bits_bb(8)
        unpack.set_min_output_buffer(0, BIT_BUFFER_BYTES)
        self.reader.set_min_output_buffer(0, SENT_BUFFER_BYTES)
        pack = blocks.pack_k_bits_bb(8)
        pack.set_tag_propagation_policy(gr.TPP_DONT)
        self.connect(self.reader, unpack, link, pack, self.counter, self.writer)
        self.connect(self.reader, (self.counter, 1))

    def run_to_end(self, watch: Watch) -> dict[str, Any]:
        def show() -> None:
            watch.note = f"{self.counter.totals()['bits'] / 8e6:,.1f} MB"

        watch.connect(self, self.counter)
        watch.connect(self, self.link)
        watch.add_snr_slider(self.link.fading.snr_db(), self.link.set_snr_db)
        start = time.perf_counter()
        watch.run(self, show)
        seconds = time.perf_counter() - start
        error = self.reader.error or self.writer.error
        if error:
            raise error
        totals = self.counter.totals()
        missing = self.reader.count - totals["bits"] // 8
        return {**totals, "ber": totals["bit_errors"] / max(totals["bits"], 1),
                "bytes": self.reader.count, "missing_bytes": missing,
                "intact": not missing and not totals["bit_errors"],
                "seconds": seconds, "mbps": totals["bits"] / seconds / 1e6}


def summary(result: dict[str, Any]) -> str:
    lines = [
        "{label}, D = {dim}, {n_rx}x{n_tx} antennas, {modulation}, rate {rate}, SNR {snr_db:g} dB",
        "bits        {bits:,}, of which {bit_errors:,} wrong (BER {ber:.3g})",
        "frames      {frames:,}, of which {frame_errors:,} wrong",
        "throughput  {mbps:.3g} Mbit/s over {seconds:.2f} s, with {isa}",
    ]
    if result["searches_cut"]:
        lines.append("searches    {searches_cut:,} cut short by the node budget")
    if result["intact"]:
        lines.append("All {bytes:,} bytes arrived intact.")
    return "\n".join(lines).format(**result)


def run(args: Namespace) -> int:
    if options.is_auto(args):
        raise ValueError("--mod auto needs the modem; with --air ideal, name a modulation")
    coded = args.rate != "none"
    if args.frame_bits and not coded:
        raise ValueError("--frame-bits sizes a code block, so it needs a --rate other than none")
    s = options.scheme(args)
    _, n_rx, n_tx = options.geometry(args)
    fading = options.fading(args)
    frame_bits = (args.frame_bits or options.DEFAULT_FRAME_BITS) if coded else s.codeword_bits
    link = pcmb.ideal_link(s, n_rx, n_tx, args.snr, args.rate, frame_bits, args.seed,
                           joint=args.joint, node_budget=args.node_budget, **fading)

    inputs = [args.input, *options.input_files(args)]
    with Watch(args, "pcmb link", inputs, scheme=s, joint=args.joint, **fading) as watch:
        watch.state.values.update(rate=args.rate, frame_bits=frame_bits)
        if watch.is_seen:
            link.report_signal()
        with open_input(args.input) as source, Output(args.output, inputs) as output:
            counts = Transfer(link, frame_bits, source, output.file).run_to_end(watch)
        return conclude(args, s, {**counts, "searches_cut": link.detector.searches_cut()})


def conclude(args: Namespace, s: Any, counts: dict[str, Any]) -> int:
    dim, n_rx, n_tx = options.geometry(args)
    choice = options.schemes(args)[0]
    result = {"air": "ideal", "scheme": choice.name, "label": choice.label, "dim": dim,
              "n_rx": n_rx, "n_tx": n_tx, "modulation": s.modulation, "rate": args.rate,
              "snr_db": args.snr, "seed": args.seed, **counts, "isa": pcmb.isa()}
    console.report(args, result, summary(result))
    if result["intact"]:
        return 0
    lost = f" and {result['missing_bytes']:,} bytes are missing" if result["missing_bytes"] else ""
    console.note(f"pcmb link: {args.output} differs from {args.input}: {result['bit_errors']:,} "
                 f"bits are wrong{lost}. A higher --snr, or a lower --mod or --rate, gives fewer.")
    return 1
