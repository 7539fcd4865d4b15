"""Zeros that are no counts: those of a place that has fallen silent, or has yet to join.

A run of zeros is a silence once its chance is below `SILENT`. It then says nothing of the place or
of the map, so the place returns to the level that it left.

A first case ever may be an outbreak or a first report. It is taken for a report only where the
map's typical place has cases daily and even its quiet places would have had several, and only while
none of its nearest places has its first cases too.
"""

import numpy as np

from tocsin.arrays import Bools, Floats, Ints
from tocsin.spatial.grid import Grid
from tocsin.spatial.pace import Pace
from tocsin.spatial.places import circles

SILENT = 1e-3  # so few true runs are lost that no level rises by it
BUSY = 1.0  # cases a day
QUIET = 0.1  # the share of places that count as quiet
NEAREST = 6  # about as many as border on a district
NEVER = -1


class Silences:
    def __init__(self, size: int) -> None:
        self.surprise = np.zeros(size)
        self.last_case: Ints = np.full(size, NEVER)

    def follow(self, row: int, count: Floats, mean: Floats, dispersion: Floats) -> Bools:
        """Which places are silent. `surprise` is -ln of the negative binomial's chance of a run."""
        heard, extra = count > 0, dispersion - 1 + 1e-9
        self.last_case[heard] = row
        self.surprise = np.where(heard, 0, self.surprise + mean * np.log1p(extra) / extra)
        return np.asarray(self.surprise > -np.log(SILENT))


class Joiners:
    def __init__(self, grid: Grid, pace: Pace) -> None:
        self.pace, self.busy = pace, BUSY * grid.calendar.step.days
        self.nearest = circles(grid.places, NEAREST + 1).order[:, : NEAREST + 1]
        self.cases, self.periods = np.zeros((2, len(grid.places)))
        self.since: Ints = np.full(len(grid.places), NEVER)
        """The row of a first case that may be a first report."""

    def follow(self, row: int, count: Floats, usable: Bools) -> Bools:
        """Which places seem to have joined, within the guard band."""
        first = (count > 0) & (self.cases == 0) & (self.periods >= self.pace.newcomer)
        if first.any():
            self.since[first & self._hard_to_believe()] = row
            recent = self._recent(row)
            together = recent[self.nearest].sum(1) > 1
            self.since[recent & together & (row >= self.pace.warm_up)] = NEVER
        self.cases += count
        self.periods += usable
        return self._recent(row)

    def _recent(self, row: int) -> Bools:
        return self.since > max(row - self.pace.guard, NEVER)

    def _hard_to_believe(self) -> Bools:
        """Whether each place has been heard from for too long to have had no case."""
        heard = self.cases > 0
        rates = self.cases[heard] / self.periods[heard] if heard.any() else np.zeros(1)
        quiet, typical = np.quantile(rates, [QUIET, 0.5])
        return np.asarray((typical >= self.busy) & (quiet * self.periods > -np.log(SILENT)))
