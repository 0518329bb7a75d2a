# SPDX-License-Identifier: GPL-3.0-or-later
"""Plots as PNG, SVG or PDF, drawn with no display. Matplotlib is loaded only to draw one."""
import io
import os
from typing import Any, Callable

KINDS = ("png", "svg", "pdf")
# Labels stay text, fonts are ones that publishers accept, and the same data give the same file.
STYLE = {"text.parse_math": False, "text.usetex": False, "svg.hashsalt": "pcmb",
         "svg.fonttype": "none", "pdf.fonttype": 42, "font.size": 9}
UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def suffix(path: str) -> str:
    return os.path.splitext(path)[1][1:].lower()


def render(draw: Callable[[Any], None], kind: str, inches: tuple[float, float],
           dpi: int = 200) -> bytes:
    """The file, of one of KINDS, for what `draw` puts on a new Figure."""
    import matplotlib
    from matplotlib.figure import Figure

    with matplotlib.rc_context(STYLE):
        page = Figure(figsize=inches, layout="constrained")
        draw(page)
        output = io.BytesIO()
        page.savefig(output, format=kind, dpi=dpi, metadata=UNDATED.get(kind))
    return output.getvalue()
