"""What each place should have had in each period, from the periods before and the rest of the map.

    expected  μ = exposure · level · weekday · G

`levels` gives a place's level and weekday, `tide` the day's factor G, and `noise` the variance.
A period waits out the guard band before it teaches them. If by then a place is in a lasting
cluster, its counts teach only its fastest level, and little of its noise, for some weeks.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from tocsin.arrays import Bools, Floats
from tocsin.spatial.grid import Grid
from tocsin.spatial.holds import Holds
from tocsin.spatial.levels import Level, Levels, Weekday
from tocsin.spatial.noise import Noise
from tocsin.spatial.pace import Pace
from tocsin.spatial.presence import Joiners, Silences
from tocsin.spatial.tide import Factor, Tide, factor

SUNDAY = 6
HOLIDAY_DOUBT = 0.15  # places keep a holiday in their own ways, and too seldom to learn how
SPIKE = 6.0  # standard deviations, beyond which a count adds nothing to a slow level


class Period(NamedTuple):
    """Each array has an entry for each place, which is 0 if the place is left out."""

    cases: Floats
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


class _Forecast(NamedTuple):
    """Of each place, before the day's factor is known."""

    level: Level
    weekday: Floats
    due: Floats
    """The count for a level of 1."""
    doubt: Floats
    """The relative variance of `due`."""


class _Lesson(NamedTuple):
    """A period that waits to teach. Later ones may yet show that a place was not `usable`."""

    row: int
    period: Period
    cases: Floats
    forecast: _Forecast
    usable: Bools


class Baselines:
    def __init__(self, grid: Grid, pace: Pace) -> None:
        size = len(grid.places)
        self.grid, self.pace, self.age = grid, pace, 0
        self.levels, self.noise, self.tide = Levels(size, pace), Noise(size, pace), Tide(pace)
        self.silences, self.joiners = Silences(size), Joiners(grid, pace)
        self.waiting: deque[_Lesson] = deque()
        self.dispersion: Floats = np.ones(size)
        self.holds = Holds(size, pace.hold)
        self.unusual = grid.calendar.holiday | grid.calendar.after_holiday

    def advance(self, row: int) -> Period:
        """Call it for each row in turn."""
        grid = self.grid
        self._catch_up(row)
        usable = grid.usable[row] & (grid.exposure[row] > 0) & (grid.count[row] >= 0)
        count, forecast = np.where(usable, grid.count[row], 0.0), self._forecast(row, usable)
        usable &= ~self._silent(row, count, usable, forecast)
        known = self.levels.taught >= min(self.pace.newcomer, max(self.age // 3, 1))
        counted = usable & known & ~self.joiners.follow(row, count, usable)
        mean = forecast.due * forecast.level.blend
        self.dispersion = self.noise.dispersion(mean)
        spread = self.dispersion * (1 + forecast.level.error * mean) + forecast.doubt * mean
        shared = factor(count, mean, counted / spread, self.tide.worth(self.unusual[row]))
        period = self._period(count * counted, mean * shared.value * counted, forecast, shared)
        if grid.own_outbreak is not None:
            usable, counted = usable & ~grid.own_outbreak[row], counted & ~grid.own_outbreak[row]
        if usable.any() and not grid.outbreak[row]:
            if counted.any() and not self.unusual[row]:
                day = grid.calendar.weekday[row]
                self.tide.learn(day, float(shared.weight @ count), float(shared.weight @ mean))
            forecast = forecast._replace(due=forecast.due * shared.value)
            self.levels.judge(
                count, forecast.level.each * forecast.due, counted / spread, ~self.holds.held(row)
            )
            self.waiting.append(_Lesson(row, period, count, forecast, usable))
            self.age += 1
        return period

    def _forecast(self, row: int, usable: Bools) -> _Forecast:
        grid, weekday = self.grid, self._weekday(row)
        tide = self.tide.forecast(grid.calendar.weekday[row])
        due = np.where(usable, grid.exposure[row], 1.0) * weekday.factor * tide
        doubt = weekday.error + np.where(usable, grid.doubt[row], 0.0) ** 2
        level = self.levels.now(self.dispersion, self.holds.stepped(row))
        return _Forecast(level, weekday.factor, due, doubt)

    def _weekday(self, row: int) -> Weekday:
        """A place may or may not keep a holiday as it does a Sunday."""
        days = self.grid.calendar
        usual, error = self.levels.weekday(days.weekday[row], self.dispersion)
        error = error + HOLIDAY_DOUBT**2 * self.unusual[row]
        if not days.holiday[row]:
            return Weekday(usual, error)
        sunday = self.levels.weekday(SUNDAY, self.dispersion).factor
        return Weekday((usual + sunday) / 2, error + ((usual - sunday) / (usual + sunday)) ** 2)

    def _period(self, count: Floats, mean: Floats, forecast: _Forecast, shared: Factor) -> Period:
        dispersion, weight = self.noise.dispersion(mean), shared.weight * mean
        return Period(
            cases=count,
            expected=mean,
            variance=mean * (dispersion + forecast.doubt * mean),
            error=mean * np.sqrt(forecast.level.error * dispersion),
            weight=weight,
            pull=shared.weight * count - weight,
            whole_weight=float(weight.sum()) + shared.forecast_cases * shared.value,
        )

    def _silent(self, row: int, count: Floats, usable: Bools, forecast: _Forecast) -> Bools:
        """By the slowest level if it is lower, since the zeros after an outbreak are real."""
        mean = forecast.due * np.minimum(forecast.level.blend, forecast.level.each[0])
        known = usable & (self.levels.taught >= self.pace.newcomer)
        silent = self.silences.follow(row, count, mean * known, self.noise.dispersion(mean))
        for lesson in self.waiting if silent.any() else ():
            lesson.usable[silent & (self.silences.last_case < lesson.row)] = False
        return silent

    def _catch_up(self, row: int) -> None:
        restarted = self.grid.restart == row
        if row and restarted.any():
            self._forget(restarted)
            for lesson in self.waiting:
                lesson.usable[restarted] = False
        # The guard band opens gradually, so that the warm-up has forecasts to learn from.
        guard = min(self.pace.guard, 1 + self.age // 4)
        while self.waiting and self.waiting[0].row <= row - guard:
            lesson = self.waiting.popleft()
            self._forget(self.joiners.since == lesson.row)
            ordinary = ~self.holds.held(lesson.row)
            self._learn_levels(lesson, ordinary)
            if not self.unusual[lesson.row]:
                self._learn_noise(lesson, ordinary & ~self.holds.stepped(lesson.row))

    def _forget(self, places: Bools) -> None:
        if places.any():
            self.levels.forget(places)
            self.noise.forget(places)
            self.holds.forget(places)

    def _learn_levels(self, lesson: _Lesson, ordinary: Bools) -> None:
        period, count, days = lesson.period, lesson.cases * lesson.usable, self.grid.calendar
        counted, capped = lesson.usable & (period.expected > 0), count
        if self.age > self.pace.settled:
            spread = np.sqrt(period.variance + period.error**2 + self.dispersion)
            capped = np.where(counted, np.minimum(count, period.expected + SPIKE * spread), count)
        self.levels.learn(count, capped, lesson.forecast.due * lesson.usable, ordinary)
        if not (days.step.weekly or self.unusual[lesson.row]):
            plain, flat = counted & ordinary, period.expected / lesson.forecast.weekday
            self.levels.learn_weekday(days.weekday[lesson.row], capped * plain, flat * plain)

    def _learn_noise(self, lesson: _Lesson, ordinary: Bools) -> None:
        period, forecast = lesson.period, lesson.forecast
        mean = period.expected * lesson.usable
        # A place draws the day's factor towards itself, which hides that share of its variance.
        square = (period.cases - mean) ** 2 / (1 - period.weight / period.whole_weight)
        extra = square - period.cases - forecast.doubt * mean**2 - forecast.level.error * mean**2
        extra /= 1 + forecast.level.error * mean
        if self.age > self.pace.settled:
            self.noise.learn(mean, extra, ordinary)
        else:
            self.noise.begin(mean, extra)
