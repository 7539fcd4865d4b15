"""A day that is still being reported, as the whole day that would be just as surprising.

With a share p of the day in, known to within d, and whole days of mean μ and variance φμ, the count
so far has

    mean      m = pμ
    variance  ψm,  ψ = 1 + p(φ − 1) + d²m

since chance decides which cases are in, and that thins a day's noise beyond Poisson too. The count
is moved to the same place in the whole day's distribution. So every monitor keeps its rate, as it
sees only ordinary days. However great the doubt, a day that can only grow counts for what it has.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tocsin.arrays import Bools, Floats
from tocsin.history import History
from tocsin.kernels import kernel
from tocsin.monitors.base import Signal
from tocsin.monitors.count_scores import LEAST_MEAN, cases_with, residual
from tocsin.resuming import Mark, resumed
from tocsin.series import Arrival

NOISE_DAYS = 56
LARGEST_SQUARE = 9.0  # times the dispersion so far, so that an outbreak does not pass for noise


class _Spread(NamedTuple):
    """For each day, in cases."""

    mean: Floats
    dispersion: Floats


class WholeDays:
    """Only the days that are open, and have a forecast, are changed."""

    def __init__(self, history: History, expected: Floats, arrival: Arrival) -> None:
        self._history, self._open = history, arrival.open & ~np.isnan(expected)
        self._growing = arrival.share <= 1
        self._unit = np.where(self._open, history.unit * arrival.share, history.unit)
        mean = np.maximum(expected / self._unit, LEAST_MEAN)
        cases = np.where(arrival.open, np.nan, history.baseline / history.unit)
        (phi,) = resumed(history.bookmark, _dispersions, cases, mean)
        share = np.minimum(arrival.share, 1)
        so_far = np.maximum(mean * arrival.share, LEAST_MEAN)
        self._whole = _Spread(mean, phi)
        self._so_far = _Spread(so_far, 1 + share * (phi - 1) + arrival.doubt**2 * so_far)

    @property
    def history(self) -> History:
        old = self._history
        seen = old.value / old.unit
        cases = _moved(seen, self._open, self._so_far, self._whole)
        cases = np.where(self._growing, np.maximum(cases, seen), cases)
        value = np.where(self._open, cases * self._unit, old.value)
        baseline = np.where(np.isnan(old.baseline), np.nan, value)
        return replace(old, value=value, baseline=baseline, unit=self._unit, arrival=None)

    def so_far(self, signal: Signal) -> Signal:
        """With its threshold on the scale of the days as they are."""
        whole = signal.threshold / self._unit
        cases = _moved(whole, self._open, self._whole, self._so_far)
        cases = np.where(self._growing, np.minimum(cases, whole), cases)
        threshold = np.where(self._open, cases * self._history.unit, signal.threshold)
        return replace(signal, threshold=threshold)


@kernel
def _dispersions(cases: Floats, mean: Floats, mark: Mark) -> tuple[Floats, Floats]:
    """From the days before each."""
    found, (state, keep) = np.ones(len(cases)), mark
    phi, days = (state[0], int(state[1])) if len(state) else (1.0, 0)
    for t in range(len(cases)):
        if t == keep:
            state = np.array((phi, float(days)))
        found[t] = max(phi, 1.0)
        if not np.isnan(cases[t] + mean[t]):
            days += 1
            square = (cases[t] - mean[t]) ** 2 / max(mean[t], 1.0)
            square = min(square, LARGEST_SQUARE * found[t] + mean[t] / days**2)
            phi += (square - phi) / min(days + 1, NOISE_DAYS)
    return found, state


@kernel
def _moved(cases: Floats, which: Bools, old: _Spread, new: _Spread) -> Floats:
    moved = cases.copy()
    for t in np.flatnonzero(which & ~np.isnan(cases)):
        r = residual(max(cases[t], 0.0), old.mean[t], old.dispersion[t])
        moved[t] = cases_with(r, new.mean[t], new.dispersion[t])
    return moved
