# SPDX-License-Identifier: GPL-3.0-or-later
"""The kernels on NumPy arrays, with no flowgraph.

Matrices are [codewords, rows, time slots], so `H @ X` is what it seems. `channel` is a
ChannelState, or plain matrices H as `channel_state` takes them.
"""
import dataclasses
import warnings
from typing import Any, Callable, Optional, Union

import numpy as np
from numpy.typing import ArrayLike

from .csi import ChannelState, channel_state
from .pcmb_python import _kernels
from .sim.system import whole_number

Channel = Union[ChannelState, ArrayLike]


def _state(s: Any, channel: Optional[Channel], noise: Optional[float] = None) -> ChannelState:
    if isinstance(channel, ChannelState):
        return channel if noise is None else dataclasses.replace(channel, noise=noise)
    if s.code in ("adaptive", "loading"):
        raise ValueError(f"the code {s.code} fits itself to the channel, so every stage needs the "
                         "same state; make one with pcmb.channel_state(s, H, noise)")
    return channel_state(s, np.eye(s.dim) if channel is None else channel, noise or 0.0)


def _items(name: str, values: np.ndarray, size: int, item: str) -> np.ndarray:
    if values.size % size:
        raise ValueError(f"there are {values.size} {name}, but {item} takes {size}; give a "
                         "multiple of that")
    return values.reshape(-1, size)


def _bits(bits: ArrayLike, size: int, item: str) -> np.ndarray:
    values = np.asarray(bits)
    if not ((values == 0) | (values == 1)).all():
        raise ValueError("bits must be 0 or 1; np.unpackbits() makes them from bytes")
    return _items("bits", values, size, item)


def _by_slot(name: str, matrices: ArrayLike, rows: int, dim: int) -> np.ndarray:
    """Matrices as the kernels lay them out."""
    values = np.asarray(matrices, np.complex64)
    if values.shape[-2:] != (rows, dim):
        raise ValueError(f"{name} has shape {values.shape}, but must be [..., {rows}, {dim}]")
    return values.reshape(-1, rows, dim).swapaxes(1, 2)


def _matrices(by_slot: np.ndarray, dim: int) -> np.ndarray:
    return by_slot.reshape(len(by_slot), dim, by_slot.shape[1] // dim).swapaxes(1, 2)


def _joined(parts: list[np.ndarray]) -> np.ndarray:
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def _apply(kernel: Callable[..., np.ndarray], s: Any, state: ChannelState,
           values: np.ndarray) -> np.ndarray:
    return _joined([kernel(s, part, values[run]) for run, part in state.runs(len(values))])


def modulate(s: Any, bits: ArrayLike, channel: Optional[Channel] = None) -> np.ndarray:
    """Symbols [codewords, D * D] for bits of 0 and 1, in whole codewords."""
    state = _state(s, channel)
    return _apply(_kernels.modulate, s, state,
                  _bits(bits, _kernels.codeword_bits(s, state[0]), "a codeword"))


def encode(s: Any, symbols: ArrayLike, channel: Optional[Channel] = None) -> np.ndarray:
    """Space-time codewords Z, [codewords, D, D]. Symbol v * D + u is element u of thread v."""
    values = np.asarray(symbols)
    if values.dtype.kind in "biu":
        raise ValueError(f"the symbols are of type {values.dtype}, as bits would be; map bits with "
                         "pcmb.modulate(), and give symbols as complex numbers")
    return _matrices(_apply(_kernels.encode, s, _state(s, channel),
                            _items("symbols", values, s.codeword_symbols, "a codeword")), s.dim)


def precode(s: Any, Z: ArrayLike, channel: Channel) -> np.ndarray:
    """X = F Z, [codewords, n_tx, D]."""
    return _matrices(_apply(_kernels.precode, s, _state(s, channel),
                            _by_slot("Z", Z, s.dim, s.dim)), s.dim)


def propagate(s: Any, X: ArrayLike, channel: Channel, noise: Optional[float] = None,
              seed: int = 0, *, first: int = 0) -> np.ndarray:
    """Y = H X + noise, [codewords, n_rx, D]. Each seed and codeword number has its own noise."""
    state = _state(s, channel, noise)
    sent = _by_slot("X", X, state.H.shape[2], s.dim)
    seed, first = whole_number("seed", seed, end=2**64), whole_number("first", first)
    return _matrices(_joined([_kernels.propagate(s, part, sent[run], seed, first + run.start)
                              for run, part in state.runs(len(sent))]), s.dim)


def combine(s: Any, Y: ArrayLike, channel: Channel,
            noise: Optional[float] = None) -> tuple[np.ndarray, np.ndarray]:
    """diag(gains) Z + noise as [codewords, D, D], and those gains as [codewords, D]."""
    state = _state(s, channel, noise)
    received = _by_slot("Y", Y, state.H.shape[1], s.dim)
    parts = [_kernels.combine(s, part, received[run]) for run, part in state.runs(len(received))]
    return (_matrices(_joined([combined for combined, _ in parts]), s.dim),
            _joined([gains[np.arange(len(combined)) % len(gains)] for combined, gains in parts]))


def split_threads(s: Any, combined: ArrayLike) -> np.ndarray:
    """The threads diag(gains) G x + noise of combined codewords, as [codewords, thread, D]."""
    return _kernels.split(s, _by_slot("combined", combined, s.dim, s.dim)).reshape(-1, s.dim, s.dim)


def detect(s: Any, Y: ArrayLike, channel: Channel, noise: Optional[float] = None, *,
           soft: bool = False, joint: Optional[bool] = None, node_budget: int = 0,
           llr_limit: float = 0.0) -> np.ndarray:
    """The most likely bits for received matrices Y, or with `soft` their LLRs, as a flat array.

    joint:       searches whole codewords in place of threads; by default if `s` is open loop
    node_budget: the most nodes in one search; 0 for the default, -1 for no limit. Searches that it
                 cuts short are counted in a RuntimeWarning.
    llr_limit:   clips LLRs to this magnitude; 0 does not clip
    """
    state = _state(s, channel, noise)
    if soft and state.noise == 0:
        raise ValueError("LLRs need the noise power; give noise=s.noise(snr_db)")
    received = _by_slot("Y", Y, state.H.shape[1], s.dim)
    joint = not s.beamform if joint is None else joint
    parts = []
    for run, part in state.runs(len(received)):
        values = received[run]
        if not joint:
            values, gains = _kernels.combine(s, part, values)
            part = dataclasses.replace(part, gains=gains)
        parts.append(_kernels.detect(s, part, values, joint, soft, node_budget, llr_limit))
    if cut := sum(count for _, count in parts):
        warnings.warn(f"the node budget cut {cut} searches short, so they are not exact; "
                      "node_budget=-1 lifts it", RuntimeWarning, stacklevel=2)
    return _joined([result for result, _ in parts]).ravel()


def _block_shape(s: Any, rate: str, frame_bits: int, seed: int) -> Any:
    return _kernels.block_shape(rate, whole_number("frame_bits", frame_bits), s.codeword_bits,
                                whole_number("seed", seed, end=2**64))


def bicm_encode(s: Any, bits: ArrayLike, rate: str, frame_bits: int = 1024,
                seed: int = 0) -> np.ndarray:
    """Coded and interleaved bits [frames, coded bits]. Tail and padding fill whole codewords."""
    return _block_shape(s, rate, frame_bits, seed).encode(_bits(bits, frame_bits, "a frame"))


def bicm_decode(s: Any, llrs: ArrayLike, rate: str, frame_bits: int = 1024,
                seed: int = 0) -> np.ndarray:
    """The information bits of whole code blocks, as a flat array. A positive LLR means 1."""
    shape = _block_shape(s, rate, frame_bits, seed)
    values = np.asarray(llrs)
    if values.dtype.kind not in "fi":
        raise ValueError(f"the LLRs are of type {values.dtype}, but must be signed and real; use "
                         "pcmb.detect(..., soft=True)")
    return shape.decode(_items("LLRs", values, shape.coded_bits, "a code block")).ravel()
