# SPDX-License-Identifier: GPL-3.0-or-later
"""What the link monitor costs: a link with its meters and its window, against the bare link.

Both run flat out on one core. The window refreshes by the clock, so its CPU time for each refresh
is charged at the usual refresh rate. The signal meter looks by the clock too, and so seems to cost
more where other programs take most of the core.
"""
import functools
import threading
import time
from typing import Any

from gnuradio import blocks, gr

from .. import pcmb_python as native
from ..ideal_link import ideal_link
from ..monitor.block import link_monitor
from . import Failure, Job, Row, cpu_seconds, rates, require

SNR_DB = 20
FRAME_BITS = 1024
WINDOW = (1340, 660)
ROUNDS = 10


@functools.cache
def application() -> Any:
    """One that paints into memory, so no display is needed."""
    try:
        from ..monitor.qt.window import QApplication
    except ImportError as missing:
        raise Failure(str(missing)) from None
    return QApplication.instance() or QApplication(["pcmb", "-platform", "offscreen"])


def make_link(dim: int, rate: str, bits: int, monitor: Any = None) -> gr.top_block:
    s, top = native.scheme(dim, "qam16"), gr.top_block("monitor benchmark")
    link = ideal_link(s, dim, dim, SNR_DB, rate, FRAME_BITS)
    sink = blocks.null_sink(gr.sizeof_char)
    if monitor:
        sink = native.ber_meter(s.codeword_bits if rate == "none" else FRAME_BITS)
        link.report_signal()
        for meter in (sink, link):
            top.msg_connect(meter, "report", monitor.state.sink, "report")
    top.connect(native.prbs_source(bits), link, sink)
    return top


def cost(dim: int, rate: str, bits: int, effort: float) -> Row:
    qt = application()
    from ..monitor.qt.dashboard import REFRESH_MS

    monitor: Any = link_monitor()
    # The curve is computed once in a link's life, so it is left out.
    monitor.curve.points = lambda _state: [(snr_db, 10 ** (-snr_db / 8)) for snr_db in range(30)]
    window = monitor.widget()
    window.timer.stop()
    window.resize(*WINDOW)
    window.show()
    refresh_seconds: list[float] = []

    def send_bare() -> float:
        return cpu_seconds(make_link(dim, rate, bits).run)

    def send_watched() -> float:
        sender = threading.Thread(target=make_link(dim, rate, bits, monitor).run)
        start, own_start = time.process_time(), time.thread_time()
        sender.start()
        while sender.is_alive():
            sender.join(REFRESH_MS / 1000)
            before = time.thread_time()
            window.refresh()
            qt.processEvents()
            qt.processEvents()  # the plots ask to be painted only once their scenes have changed
            refresh_seconds.append(time.thread_time() - before)
        return time.process_time() - start - (time.thread_time() - own_start)

    alone, metered = rates([Job(bits, send_bare), Job(bits, send_watched)],
                           max(effort, 0.3), ROUNDS)
    window.close()
    require(0 < monitor.state.values.get("ber", 0) < 0.1, "the monitor did not measure the link")
    require(len(window.constellations.points["symbols"]) > 0, "the monitor drew no symbols")
    steady = refresh_seconds[2:]  # the first ones lay out the window and paint the axes
    window_share = sum(steady) / len(steady) * 1000 / REFRESH_MS
    return Row(metered * (1 - window_share) / 1e6, peer="no monitor", peer_value=alone / 1e6,
               target=0.85, note=f"16-QAM, {'uncoded' if rate == 'none' else 'rate ' + rate}, "
               "window included", details={"window_share": window_share,
                                           "meters_share": 1 - metered / alone})


BENCHMARKS = {"monitor/d2/coded": functools.partial(cost, 2, "2/3", 8_000_000),
              "monitor/d4/uncoded": functools.partial(cost, 4, "none", 16_000_000)}
