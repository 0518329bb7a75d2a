# SPDX-License-Identifier: GPL-3.0-or-later
"""Everything that decides the frames of one curve."""
import dataclasses
import hashlib
import math
import operator
import os
from dataclasses import dataclass
from typing import Any, Optional

import numpy as np

from .. import pcmb_python as native
from ..files.channels import load_channels

# Under Doppler fading, groups of so many cycles count as independent of each other.
GROUP_CYCLES = 4
LONGEST_GROUP = 2**48


def whole_number(name: str, value: Any, least: int = 0, end: int = 2**63) -> int:
    """Refuses what the C type cannot hold. The library checks the rest."""
    if not least <= operator.index(value) < end:
        raise ValueError(f"{name} is {value}, but must be from {least} to {end - 1}")
    return int(value)


def _pairs(values: Any) -> Any:
    """Complex numbers as [real, imaginary], which JSON can hold."""
    return np.stack([np.real(values), np.imag(values)], axis=-1).tolist()


@dataclass(frozen=True, eq=False)
class System:
    """A scheme, a code rate, a channel and a receiver. It can be pickled."""

    dim: int
    mod: str
    code: str
    beamform: bool
    modes: list[int]
    generator: Optional[np.ndarray]
    g: complex
    n_rx: int
    n_tx: int
    joint: bool
    rate: str = "none"
    frame_bits: int = 1024
    seed: int = 0
    node_budget: int = 0
    rician_k: float = 0.0
    doppler: float = 0.0
    rx_correlation: float = 0.0
    tx_correlation: float = 0.0
    tx_staleness: float = 0.0
    tx_delay: int = 0
    tx_error: float = 0.0
    rx_error: float = 0.0
    replay: Optional[np.ndarray] = None

    @classmethod
    def of(cls, s: Any, n_rx: Optional[int] = None, n_tx: Optional[int] = None, *,
           joint: Optional[bool] = None, replay: Any = None, **settings: Any) -> "System":
        """Fills in what the scheme or the replay implies, and refuses what cannot be simulated."""
        if isinstance(replay, (str, os.PathLike)):
            replay = load_channels(replay)
        shape = (s.dim, s.dim) if replay is None else np.shape(replay)[-2:]
        if replay is not None and (len(shape) < 2 or 0 in shape
                                   or shape != (n_rx or shape[0], n_tx or shape[1])):
            raise ValueError(f"replay has shape {np.shape(replay)}, but must be "
                             f"[..., {n_rx or 'rx'}, {n_tx or 'tx'}]")
        system = cls(s.dim, s.modulation, s.code, s.beamform, s.modes,
                     s.generator if s.code == "custom" else None, s.g,
                     shape[0] if n_rx is None else n_rx, shape[1] if n_tx is None else n_tx,
                     not s.beamform if joint is None else bool(joint),
                     replay=None if replay is None else
                     np.ascontiguousarray(replay, np.complex64).reshape(-1, *shape), **settings)
        for name in ("n_rx", "n_tx", "frame_bits", "tx_delay"):
            whole_number(name, getattr(system, name), end=2**31)
        whole_number("seed", system.seed, end=2**64)
        whole_number("node_budget", system.node_budget, least=-1)
        return dataclasses.replace(system, frame_bits=system.simulator().frame_bits)

    def scheme(self) -> Any:
        return native.scheme(self.dim, self.mod, self.code, self.beamform, self.modes,
                             self.generator, self.g)

    def simulator(self) -> Any:
        """A new instance of the C loop."""
        return native._simulator(self.scheme(), vars(self), self.replay)

    def group(self, batch: int) -> int:
        """The number of frames after each of which the stop on errors is tested.

        It keeps the stop from favouring the start of a measured file, or a single slow fade.
        """
        if self.replay is not None:
            return len(self.replay) * math.ceil(batch / len(self.replay))
        if self.doppler > 0:
            return batch * math.ceil(min(GROUP_CYCLES / self.doppler, LONGEST_GROUP) / batch)
        return batch

    def describe(self) -> dict[str, Any]:
        """The settings as JSON holds them. A digest stands for a measured channel."""
        settings = dict(vars(self), g=_pairs(self.g))
        if self.generator is not None:
            settings["generator"] = _pairs(self.generator)
        if self.replay is not None:
            settings["replay"] = {"matrices": len(self.replay),
                                  "sha256": hashlib.sha256(self.replay.data).hexdigest()}
        return settings
