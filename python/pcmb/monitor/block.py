# SPDX-License-Identifier: GPL-3.0-or-later
"""The link monitor as one block."""
from typing import Any, Optional

from gnuradio import gr

from .. import pcmb_python as native
from ..sim.system import System
from .curve import SimulatedCurve
from .state import LinkState


class link_monitor(gr.hier_block2):
    """Shows the reports that reach its message port `report`. widget() gives the window.

    s:      with a scheme it also has two stream inputs and meters them itself: the decoded PRBS
            bits, and the tagged matrices Y
    n_rx:   the rows of Y; D by default
    rate, frame_bits:
            the channel code of that stream, for the frame errors and the simulated curve
    snr_db: what a simulated air is set to; None goes by the SNR in the reports
    name:   of this link, where the reports of other links are drawn beside it
    fading: further arguments of `simulate`, for the curve

    `state` has the figures, also with no window: call its update() and read its `values`.
    """

    def __init__(self, s: Any = None, n_rx: int = 0, rate: str = "none", frame_bits: int = 1024,
                 snr_db: Optional[float] = None, name: str = "", **fading: Any):
        meters = []
        if s is not None:
            frame_bits = System.of(s, rate=rate, frame_bits=frame_bits, joint=False).frame_bits
            meters = [native.ber_meter(frame_bits), native.signal_meter(s, n_rx or s.dim)]
        sizes = [meter.input_signature().sizeof_stream_item(0) for meter in meters]
        nothing = gr.io_signature(0, 0, 0)
        super().__init__("link_monitor", gr.io_signature.makev(2, 2, sizes) if meters else nothing,
                         nothing)

        self.state = LinkState(rate=rate, frame_bits=frame_bits) if meters else LinkState()
        self.set_snr_db(snr_db)
        self.curve = SimulatedCurve(s, **fading)
        self._name = name
        self._widget: Any = None
        native._expose_port(self.to_basic_block(), self.state.sink, "report", is_input=True)
        for port, meter in enumerate(meters):
            self.connect((self, port), meter)
            self.msg_connect(meter, "report", self.state.sink, "report")

    def set_snr_db(self, snr_db: Optional[float]) -> None:
        if snr_db is not None and not hasattr(snr_db, "__float__"):
            raise ValueError(f"snr_db is {snr_db!r}, but must be a number of dB, or None")
        self.state.set_snr_db = None if snr_db is None else float(snr_db)

    def widget(self) -> Any:
        """The Qt widget, which updates `state` while it exists. It needs a QApplication."""
        if self._widget is None:
            from .qt.dashboard import Dashboard
            self._widget = Dashboard(self.state, self.curve, self._name)
        return self._widget
