"""What each place should have had in each period, from the periods before and the rest of the map.

    expected  μ = exposure · level · weekday · G

`levels` gives a place's level and weekday, `tide` the day's factor G, and `noise` the variance.
A period waits out the guard band before it teaches them. If by then a place has shown an excess,
its counts teach only its fastest level, and little of its noise.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tocsin.arrays import Bools, Floats
from tocsin.spatial.grid import Grid
from tocsin.spatial.levels import Level, Levels
from tocsin.spatial.noise import Noise
from tocsin.spatial.pace import Pace
from tocsin.spatial.presence import Joiners, Silences
from tocsin.spatial.tide import Factor, Tide, factor

SUNDAY = 6
HOLIDAY_DOUBT = 0.15  # places keep a holiday in their own ways, and too seldom to learn how
EXCESS = 3.5  # standard deviations, which chance gives a place in about one week in a thousand


class Period(NamedTuple):
    """Each array has an entry for each place, which is 0 if the place is left out."""

    count: Floats
    expected: Floats
    variance: Floats
    error: Floats
    """The standard error of the level, in cases. It is the same error from day to day."""
    weight: Floats
    """The cases that the place stood for in the day's factor."""
    pull: Floats
    """Those by which it raised that factor."""
    whole_weight: float
    """That of all places and of the map's forecast."""


@dataclass
class _Lesson:
    """A period that waits to teach."""

    row: int
    period: Period
    count: Floats
    due: Floats
    """The expected count for a level of 1."""
    weekday: Floats
    usable: Bools
    ordinary: Bools


def periods(grid: Grid, pace: Pace) -> Iterator[Period]:
    model = _Model(grid, pace)
    return (model.advance(row) for row in range(len(grid)))


class _Model:
    def __init__(self, grid: Grid, pace: Pace) -> None:
        size = len(grid.places)
        self.grid, self.pace, self.age = grid, pace, 0
        self.levels, self.noise, self.tide = Levels(size, pace), Noise(size, pace), Tide(pace)
        self.silences, self.joiners = Silences(size), Joiners(grid, pace)
        self.waiting: deque[_Lesson] = deque()
        self.recent = np.zeros((pace.guard, 3, size))

    def advance(self, row: int) -> Period:
        grid = self.grid
        self._catch_up(row)
        usable = grid.usable[row] & (grid.exposure[row] > 0) & (grid.count[row] >= 0)
        count = np.where(usable, grid.count[row], 0.0)
        level, (weekday, doubt) = self.levels.now(), self._weekday(row)
        day = int(grid.calendar.weekday[row])
        due = np.where(usable, grid.exposure[row], 1.0) * weekday * self.tide.forecast(day)
        forecast = due * level.blend
        doubt = doubt + np.where(usable, grid.doubt[row], 0.0) ** 2
        usable &= ~self._silent(row, count, usable, due * np.minimum(level.blend, level.each[0]))
        needed = min(self.pace.newcomer, max(self.age // 3, 1))
        counted = usable & (self.levels.taught >= needed) & ~self.joiners.follow(row, count, usable)
        weight = counted / (
            self.noise.dispersion(forecast) * (1 + level.error * forecast) + doubt * forecast
        )
        unusual = bool(grid.calendar.holiday[row] or grid.calendar.after_holiday[row])
        shared = factor(count, forecast, weight, self.tide.worth(unusual))
        period = self._period(
            count * counted, forecast * shared.value * counted, level, doubt, shared
        )
        if not grid.outbreak[row] and usable.any():
            self.age += 1
            if counted.any() and not unusual:
                self.tide.learn(day, float(shared.weight @ count), float(shared.weight @ forecast))
            due = due * shared.value
            self.levels.judge(count, level.each * due, weight)
            self.waiting.append(_Lesson(row, period, count, due, weekday, usable, usable.copy()))
            self._hold(period)
        return period

    def _period(
        self, count: Floats, mean: Floats, level: Level, doubt: Floats, shared: Factor
    ) -> Period:
        dispersion = self.noise.dispersion(mean)
        weight = shared.weight * mean
        return Period(
            count,
            mean,
            mean * (dispersion + doubt * mean),
            mean * np.sqrt(level.error * dispersion),
            weight,
            shared.weight * count - weight,
            float(weight.sum()) + shared.forecast_cases * shared.value,
        )

    def _weekday(self, row: int) -> tuple[Floats, Floats]:
        """Each place's factor, and its relative variance. A holiday may or may not be a Sunday."""
        days = self.grid.calendar
        usual = self.levels.weekday(days.weekday[row])
        if not days.holiday[row]:
            return usual, np.full(len(usual), HOLIDAY_DOUBT**2 * days.after_holiday[row])
        sunday = self.levels.weekday(SUNDAY)
        return (usual + sunday) / 2, HOLIDAY_DOUBT**2 + ((usual - sunday) / (usual + sunday)) ** 2

    def _silent(self, row: int, count: Floats, usable: Bools, mean: Floats) -> Bools:
        extra = self.noise.dispersion(mean) - 1 + 1e-9
        known = usable & (self.levels.taught >= self.pace.newcomer)
        silent = self.silences.follow(row, count, known, mean * np.log1p(extra) / extra)
        if silent.any():
            for lesson in self.waiting:
                lesson.usable &= ~(silent & (self.silences.last_case < lesson.row))
        return silent

    def _hold(self, period: Period) -> None:
        """Mark the waiting counts of the places that have an excess over the guard band."""
        self.recent[self.age % len(self.recent)] = (
            period.count - period.expected,
            period.variance,
            period.error,
        )
        excess, variance, error = self.recent.sum(0)
        raised = excess > EXCESS * np.sqrt(variance + error**2) + 2
        if self.age > self.pace.settled and raised.any():
            for lesson in self.waiting:
                lesson.ordinary &= ~raised

    def _catch_up(self, row: int) -> None:
        restarted = self.grid.restart == row
        if row and restarted.any():
            self._forget(restarted)
            for lesson in self.waiting:
                lesson.usable &= ~restarted
        # The guard band opens gradually, so that the warm-up has forecasts to learn from.
        guard = min(self.pace.guard, 1 + self.age // 4)
        while self.waiting and self.waiting[0].row <= row - guard:
            self._learn(self.waiting.popleft())

    def _forget(self, places: Bools) -> None:
        self.levels.forget(places)
        self.noise.forget(places)

    def _learn(self, lesson: _Lesson) -> None:
        period, usable, days = lesson.period, lesson.usable, self.grid.calendar
        joined = self.joiners.since == lesson.row
        if joined.any():
            self._forget(joined)
        self.levels.learn(lesson.count * usable, lesson.due * usable, lesson.ordinary)
        counted = usable & (period.expected > 0)
        if days.holiday[lesson.row] or days.after_holiday[lesson.row]:
            return
        if not days.step.weekly:
            plain = counted & lesson.ordinary
            self.levels.learn_weekday(
                days.weekday[lesson.row],
                period.count * plain,
                period.expected / lesson.weekday * plain,
            )
        # A place draws the day's factor towards itself, which hides that share of its variance.
        square = (period.count - period.expected) ** 2 / (1 - period.weight / period.whole_weight)
        doubt = np.where(usable, self.grid.doubt[lesson.row], 0.0) * period.expected
        self.noise.learn(
            period.expected,
            square - period.count,
            period.error**2 + doubt**2,
            counted,
            lesson.ordinary,
            self.age <= self.pace.settled,
        )
