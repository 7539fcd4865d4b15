"""Each place's own level and weekday pattern, relative to the whole map.

    level    Lₖ = (Σ y + b) / (Σ x + b / L₀), in sums that fade with the k-th half-life
    blend    L = Σ wₖ Lₖ,  with wₖ ∝ exp(-the deviance of Lₖ's past forecasts)
    weekday  f = (Σ y + a) / (Σ L x + a) over that weekday

Here y is a count, and x is its exposure times the map's factor for the day. The slowest level L₀ is
drawn towards the map's mean instead. So a steady place is judged by years, and one with a season of
its own, or a step, by its last weeks. Where counts are noisier than Poisson a case tells less, so
a and b are multiplied by the dispersion.
"""

from typing import NamedTuple

import numpy as np

from tocsin.arrays import Bools, Floats
from tocsin.spatial.pace import Pace, keep

PRIOR_CASES = 0.5  # Jeffreys's prior, so that a place without a case expects a few
STEADY_CASES = 3.0  # b: fewer cases than this say little against the slowest level
WEEKDAY_CASES = 15.0  # a: a place's weekdays differ from the map's by about a quarter, 1/√a
WEEKDAY_KEEP = 0.98  # from one week to the next, or about a year's memory
PEERS = 3.0  # the map's mean loss counts as so many places' own, which guides the sparse ones
TEMPER = 0.5  # successive forecasts share their errors, so each is less than a new trial
MOST_LOSS = 3.0  # of one period, so that no single count chooses the level


class Level(NamedTuple):
    each: Floats
    """A row for each half-life."""
    blend: Floats
    error: Floats
    """The variance of `blend` over its square, if counts were Poisson."""


class Weekday(NamedTuple):
    factor: Floats
    error: Floats
    """Its variance over its square."""


class Levels:
    def __init__(self, size: int, pace: Pace) -> None:
        self.keep = np.array([[keep(life)] for life in pace.level_lives])
        self.loss_keep, self.held_keep = keep(pace.season_life), keep(pace.trend_life)
        self.map_loss = np.zeros((len(self.keep), 1))
        self.cases, self.due, self.loss = np.zeros((3, len(self.keep), size))
        self.weekday_cases, self.weekday_due = np.zeros((2, 7, size))
        self.taught = np.zeros(size)

    def forget(self, places: Bools) -> None:
        for table in (self.cases, self.due, self.loss, self.weekday_cases, self.weekday_due):
            table[:, places] = 0
        self.taught[places] = 0

    def now(self, dispersion: Floats, stepped: Bools) -> Level:
        """A place that has `stepped` goes by its fastest level, as if it had no past."""
        mean = (self.cases[0].sum() + PRIOR_CASES) / (self.due[0].sum() or 1.0)
        prior, steady = PRIOR_CASES * dispersion, STEADY_CASES * dispersion
        cases = self.cases + steady
        cases[0] = self.cases[0] + prior
        slowest = cases[0] / (self.due[0] + prior / mean)
        each = cases / (self.due + steady / slowest)
        each[0] = slowest
        each[-1, stepped] = ((self.cases[-1] + prior) / (self.due[-1] + prior / mean))[stepped]
        loss = self.loss + PEERS * self.map_loss
        weight = np.exp(TEMPER * (loss.min(0) - loss))
        weight[:-1, stepped], weight[-1, stepped] = 0, 1
        weight /= weight.sum(0)
        # Fading weights average twice as many periods as they sum to, once there are so many.
        error = np.maximum((weight / cases).sum(0) / 2, 1 / cases[0])
        return Level(each, (weight * each).sum(0), error)

    def weekday(self, day: int, dispersion: Floats) -> Weekday:
        prior, due = WEEKDAY_CASES * dispersion, self.weekday_due[day]
        error = dispersion * due / (due + prior) ** 2
        return Weekday((self.weekday_cases[day] + prior) / (due + prior), error)

    def judge(self, count: Floats, forecasts: Floats, weight: Floats, ordinary: Bools) -> None:
        """Charge each level with half the deviance of its forecast, beyond the best one's.

        In an outbreak the charges lapse quickly, so that the slow levels lead again after it.
        """
        loss = (forecasts - count * np.log(forecasts)) * weight
        loss = np.minimum(loss - loss.min(0), MOST_LOSS)
        self.loss = np.where(ordinary, self.loss_keep, self.held_keep) * self.loss + loss
        self.map_loss = self.loss_keep * self.map_loss + (loss @ ordinary)[:, None] / len(count)

    def learn(self, count: Floats, capped: Floats, due: Floats, ordinary: Bools) -> None:
        """Only the fastest level learns from an excess, so the others are right when it ends."""
        self.cases *= self.keep
        self.due *= self.keep
        self.cases[:-1] += capped * ordinary
        self.due[:-1] += due * ordinary
        self.cases[-1] += count
        self.due[-1] += due
        self.taught += due > 0

    def learn_weekday(self, day: int, count: Floats, expected: Floats) -> None:
        self.weekday_cases[day] = WEEKDAY_KEEP * self.weekday_cases[day] + count
        self.weekday_due[day] = WEEKDAY_KEEP * self.weekday_due[day] + expected
