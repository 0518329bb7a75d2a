# SPDX-License-Identifier: GPL-3.0-or-later
"""Builds `csi` tags from NumPy arrays."""
import operator
from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import ArrayLike

from .pcmb_python import MAX_ANTENNAS, MAX_MATRICES

_ARRAY_KEYS = {
    "H": (np.complex64, pmt.init_c32vector),
    "H_tx": (np.complex64, pmt.init_c32vector),
    "H_rx": (np.complex64, pmt.init_c32vector),
    "F": (np.complex64, pmt.init_c32vector),
    "gains": (np.float32, pmt.init_f32vector),
    "code_index": (np.int32, pmt.init_s32vector),
    "loading": (np.int32, pmt.init_s32vector),
}


def _to_pmt(key: str, value: Any) -> Any:
    if isinstance(value, pmt.pmt_base):
        return value
    if key in _ARRAY_KEYS:
        dtype, make_vector = _ARRAY_KEYS[key]
        numbers = np.asarray(value).astype(dtype, casting="same_kind").ravel()
        return make_vector(numbers.size, numbers.tolist())
    return pmt.to_pmt(value.item() if isinstance(value, np.generic) else value)


def csi_tag(offset: int, H: ArrayLike, noise: float, **keys: Any) -> gr.tag_t:
    """A `csi` tag for the channel H, [rx, tx] or [k, rx, tx], and the noise power N0.

    The offset counts the items of the stream that carries the tag: bits before the mapper, and
    codewords after it. Further keys, such as F, H_tx or modulation, are added as given.
    """
    channel = np.asarray(H)
    if channel.ndim not in (2, 3) or channel.size == 0:
        raise ValueError(f"H has shape {channel.shape}, but must be [rx, tx] or [k, rx, tx]")
    n_rx, n_tx = channel.shape[-2:]
    if max(n_rx, n_tx) > MAX_ANTENNAS or channel.size > MAX_MATRICES * n_rx * n_tx:
        raise ValueError(f"H has shape {channel.shape}, but a tag holds at most [{MAX_MATRICES}, "
                         f"{MAX_ANTENNAS}, {MAX_ANTENNAS}]; the antennas are the last two axes")
    if operator.index(offset) < 0:
        raise ValueError(f"offset is {offset}, but must not be negative")

    tag = gr.tag_t()
    tag.offset = int(offset)
    tag.key = pmt.intern("csi")
    tag.value = pmt.make_dict()
    entries = {"H": channel, "n_rx": n_rx, "n_tx": n_tx, "noise": float(noise), **keys}
    for key, value in entries.items():
        if value is not None:
            tag.value = pmt.dict_add(tag.value, pmt.intern(key), _to_pmt(key, value))
    return tag
