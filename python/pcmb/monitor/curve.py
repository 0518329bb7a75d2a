# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulated curve that the measured points are drawn on."""
import threading
from typing import Any, Optional

from .. import pcmb_python as native
from ..sim.run import simulate
from .state import MOST_SETTINGS, LinkState

SNRS_DB = range(0, 51, 2)
FRAME_ERRORS = 300
# A point with fewer than these in its time would mislead, and ends the curve.
FEWEST_FRAME_ERRORS = 8
# Each point is one run, or a few where errors are rare.
SECONDS_A_RUN = 0.5
MOST_RUNS = 4
NODE_BUDGET = 100_000


def is_enough(runs: list[Any], frame_errors: int) -> bool:
    """A slow link whose few frames all fail has shown what it does, too."""
    seen = sum(run.frame_errors for run in runs)
    return seen >= frame_errors or 0 < seen == sum(run.frames for run in runs)


class SimulatedCurve:
    """Computes a link's curve once, on one thread of its own, in a few seconds at most.

    scheme:   the link's; by default it is rebuilt from the reports, which a custom code cannot be
    settings: further arguments of `simulate`, where the channel is not plain Rayleigh fading
    """

    def __init__(self, scheme: Any = None, **settings: Any):
        self._scheme = scheme
        self._settings = {key: value for key, value in settings.items()
                          if value is not None and (key == "replay" or value)}
        self._curves: dict[tuple[Any, ...], list[tuple[float, float]]] = {}
        self._wanted: Optional[tuple[Any, ...]] = None
        self._thread = threading.Thread()

    @property
    def channel(self) -> str:
        """A word or two for the legend."""
        if "replay" in self._settings:
            return "the replayed channel"
        return f"flat {'Rician' if 'rician_k' in self._settings else 'Rayleigh'} fading"

    @property
    def is_busy(self) -> bool:
        return self._thread.is_alive()

    def points(self, state: LinkState) -> list[tuple[float, float]]:
        """The SNR and BER of each point so far. It starts on a setting that is new."""
        self._wanted = state.setting
        if self._wanted not in self._curves and "n_tx" in state.values and not self.is_busy:
            if len(self._curves) == MOST_SETTINGS:
                del self._curves[next(iter(self._curves))]
            self._curves[self._wanted] = []
            self._thread = threading.Thread(target=self._compute, name="simulated curve",
                                            args=(self._wanted, dict(state.values)))
            self._thread.start()
        return list(self._curves.get(self._wanted, ()))

    def _scheme_for(self, values: dict[str, Any]) -> Any:
        if values.get("streams", values["dim"]) != values["dim"]:
            raise ValueError("the simulator uses all streams")
        if self._scheme is not None and self._scheme.modulation == values["modulation"]:
            return self._scheme
        modes = values.get("modes", [])
        return native.scheme(values["dim"], values["modulation"], values["code"],
                             values["beamform"], modes if len(modes) < values["dim"] else None)

    def _compute(self, setting: tuple[Any, ...], values: dict[str, Any]) -> None:
        settings: dict[str, Any] = {"node_budget": NODE_BUDGET, **self._settings}
        if values.get("rate", "none") != "none":
            settings.update(rate=values["rate"], frame_bits=values.get("frame_bits") or 1024)
        try:
            scheme = self._scheme_for(values)
            for snr_db in SNRS_DB:
                runs: list[Any] = []
                while len(runs) < MOST_RUNS and not is_enough(runs, 4 * FEWEST_FRAME_ERRORS):
                    # The interpreter waits for this thread at exit, so it must notice the end.
                    if self._wanted != setting or not threading.main_thread().is_alive():
                        del self._curves[setting]
                        return
                    runs.append(simulate(scheme, snr_db, values["n_rx"], values["n_tx"], jobs=1,
                                         seed=len(runs), min_errors=FRAME_ERRORS,
                                         max_time=SECONDS_A_RUN, **settings))
                if not is_enough(runs, FEWEST_FRAME_ERRORS):
                    return
                ber = sum(run.bit_errors for run in runs) / sum(run.bits for run in runs)
                self._curves[setting].append((snr_db, ber))
        except (KeyError, ValueError):
            return  # a link that the simulator cannot follow has its points and no curve
