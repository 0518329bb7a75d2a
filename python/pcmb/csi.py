# SPDX-License-Identifier: GPL-3.0-or-later
"""Channel state for the functions on NumPy arrays: what the `csi` tag is to the blocks."""
import dataclasses
import math
from dataclasses import dataclass
from typing import Any, Iterator, Optional

import numpy as np
from numpy.typing import ArrayLike

from . import pcmb_python as native
from .sim.system import System, whole_number


@dataclass(frozen=True, eq=False)
class ChannelState:
    """K channels and what goes with them. Codeword i of a call uses channel i mod K."""

    H: np.ndarray  # [K, rx, tx], as are H_tx and H_rx
    noise: float = 0.0
    H_tx: Optional[np.ndarray] = None
    H_rx: Optional[np.ndarray] = None
    F: Optional[np.ndarray] = None  # [K, tx, D]
    gains: Optional[np.ndarray] = None  # [K, D]
    code_index: Optional[np.ndarray] = None  # [K]
    loading: Optional[np.ndarray] = None  # [K, D]
    modulation: Optional[str] = None
    streams: Optional[int] = None

    def __len__(self) -> int:
        return len(self.H)

    def __getitem__(self, index: Any) -> "ChannelState":
        """The channels that an index, a slice or an array of indices picks."""
        picked = [index] if np.ndim(index) == 0 and not isinstance(index, slice) else index
        return ChannelState(**{name: value[picked] if isinstance(value, np.ndarray) else value
                               for name, value in vars(self).items()})

    def runs(self, codewords: int) -> Iterator[tuple[slice, "ChannelState"]]:
        """Divides codewords among states that are small enough for the kernels."""
        if len(self) <= native.MAX_MATRICES:
            yield slice(0, codewords), self
            return
        for first in range(0, max(codewords, 1), native.MAX_MATRICES):
            run = slice(first, min(first + native.MAX_MATRICES, max(codewords, 1)))
            yield run, self[np.arange(run.start, run.stop) % len(self)]


def _per_channel(name: str, values: ArrayLike, shape: tuple[int, ...], dtype: Any) -> np.ndarray:
    """One item for each channel, from as many or from one for all."""
    array = np.asarray(values)
    if array.shape not in (shape, shape[1:], (1, *shape[1:])):
        raise ValueError(f"{name} has shape {array.shape}, but must be {shape} or {shape[1:]}")
    return np.broadcast_to(array.astype(dtype, casting="same_kind", copy=False), shape)


def channel_state(s: Any, H: ArrayLike, noise: float = 0.0, *, coded: bool = False,
                  modulation: Optional[str] = None, streams: Optional[int] = None,
                  staleness: float = 0.0, **known: Optional[ArrayLike]) -> ChannelState:
    """The state for channels H, [rx, tx] or [..., rx, tx], and the noise power N0.

    It adds what the transmitter works out: the precoders F, the mode gains, and the `code_index`
    or `loading` of a code that adapts, chosen for a link with the convolutional code if `coded`.
    These, H_tx, H_rx, `modulation` and `streams` may be given, as in a `csi` tag. `staleness` is 1
    less the usual correlation of H with H_tx, which decides whether the code adapts.
    """
    channels = np.asarray(H, np.complex64)
    if channels.ndim < 2 or channels.size == 0:
        raise ValueError(f"H has shape {channels.shape}, but must be [rx, tx] or [..., rx, tx]")
    if not 0 <= noise < math.inf:
        raise ValueError(f"noise is {noise}, but must be a power such as s.noise(snr_db)")
    if not 0 <= staleness <= 1:
        raise ValueError(f"staleness is {staleness}, but must be from 0 to 1")
    channels = channels.reshape(-1, *channels.shape[-2:])
    count, _, n_tx = channels.shape
    forms = {"H_tx": (channels.shape, np.complex64), "H_rx": (channels.shape, np.complex64),
             "F": ((count, n_tx, s.dim), np.complex64), "gains": ((count, s.dim), np.float32),
             "code_index": ((count,), np.int32), "loading": ((count, s.dim), np.int32)}
    if unknown := known.keys() - forms.keys():
        raise TypeError(f"a channel state has no {min(unknown)}; it has {', '.join(forms)}")
    state = ChannelState(channels, float(noise), modulation=modulation, streams=streams,
                         **{name: _per_channel(name, values, *forms[name])
                            for name, values in known.items() if values is not None})
    added = [native._kernels.complete(s, part, coded, staleness) for _, part in state.runs(count)]
    return dataclasses.replace(state, **{name: np.concatenate([part[name] for part in added])
                                         for name in added[0] if added[0][name] is not None})


def draw_channels(s: Any, count: int, snr_db: float, n_rx: Optional[int] = None,
                  n_tx: Optional[int] = None, seed: int = 0, *, first: int = 0,
                  coded: bool = False, **fading: Any) -> ChannelState:
    """The state for so many draws of the simulator's channel, from draw number `first` on.

    fading: rician_k, doppler, rx_correlation, tx_correlation, tx_staleness, tx_delay, tx_error,
            rx_error and replay, as for `fading_source`
    """
    system = System.of(s, n_rx, n_tx, seed=seed, **fading)
    drawn = native._draw(s, vars(system), system.replay, whole_number("first", first),
                         whole_number("count", count, least=1))
    return channel_state(s, noise=s.noise(snr_db), coded=coded, **drawn)
