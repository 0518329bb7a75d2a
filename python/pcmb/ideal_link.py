# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole chain over the simulated flat channel, as one block."""
from typing import Any, Optional

from gnuradio import gr

from . import pcmb_python as pcmb


class ideal_link(gr.hier_block2):
    """Bits to bits, through the stage blocks, with perfect synchronisation.

    rate:        "none", or "1/2" to "7/8"
    joint:       searches whole codewords in place of threads; by default if `s` is open loop
    node_budget: the most nodes in one search; 0 for the default, -1 for no limit
    fading:      further arguments of `fading_source`

    The blocks `fading` and `detector` are attributes, and `stages` lists all of them in order.
    """

    def __init__(self, s: Any, n_rx: int, n_tx: int, snr_db: float, rate: str = "none",
                 frame_bits: int = 1024, seed: int = 0, *, joint: Optional[bool] = None,
                 node_budget: int = 0, **fading: Any):
        bits = gr.io_signature(1, 1, gr.sizeof_char)
        super().__init__("ideal_link", bits, bits)
        coded = rate != "none"

        self.fading = pcmb.fading_source(s, n_rx, n_tx, snr_db, seed, **fading)
        self._channel, self._meter = pcmb.mimo_channel(s, n_rx, n_tx, seed), (s, n_rx)
        self.stages = [self.fading, pcmb.mapper(s), pcmb.pstbc_encoder(s),
                       pcmb.svd_precoder(s, n_tx), self._channel]
        if not s.beamform if joint is None else joint:
            self.detector = pcmb.joint_decoder(s, n_rx, coded, node_budget)
        else:
            self.detector = (pcmb.bit_metrics if coded else pcmb.sphere_decoder)(s, node_budget)
            self.stages += [pcmb.svd_combiner(s, n_rx), pcmb.thread_splitter(s)]
        self.stages.append(self.detector)
        if coded:
            self.stages.insert(0, pcmb.bicm_encoder(s, rate, frame_bits, seed))
            self.stages.append(pcmb.bicm_decoder(s, rate, frame_bits, seed))
        self.connect(self, *self.stages, self)

    def report_signal(self) -> None:
        """Adds the message output `report`, from a signal meter on Y. Call it before the start."""
        meter = pcmb.signal_meter(*self._meter)
        self.connect(self._channel, meter)
        pcmb._expose_port(self.to_basic_block(), meter, "report", is_input=False)

    def set_snr_db(self, snr_db: float) -> None:
        self.fading.set_snr_db(snr_db)
