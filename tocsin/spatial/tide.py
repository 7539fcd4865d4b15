"""What all places share on one day: the season, the weekday, a holiday, the weather.

The day's factor G solves

    Σ rᵢ (μᵢ / Vᵢ) (yᵢ - μᵢ G) + r₀ K (1 - G) = 0

for counts y with forecasts μ and variances V. The forecast for the whole map enters as one more
place with K cases, where 1/K is the variance of its past errors. So a busy map goes by its total,
and a sparse one by its forecast. The weights r fall below 1 for a place far from the rest (Huber),
which keeps an outbreak or a failure in one large place out of G.
"""

from typing import NamedTuple

import numpy as np

from tocsin.arrays import Floats
from tocsin.spatial.pace import Pace, keep

FAR = 2.5  # standard deviations, beyond which a place loses weight
STEPS = 12  # the most that are taken towards G, which bounds the time of a period
CLOSE_ENOUGH = 0.02  # the last step and the search's own correction do the rest
WEEKDAY_CASES = 20.0  # that draw a weekday's factor towards 1
WEEKDAY_KEEP = 0.95  # from one week to the next
PRIOR_CASES = 0.5  # so that an empty map expects a few
MOST_SURPRISE = 16.0  # variances: one freak day must not discredit the forecast
FIRST_ERROR = 0.1  # the variance of G before any is seen, and on a holiday: about a third
LEAST_ERROR = 1e-4  # no map is forecast to better than 1%


class Factor(NamedTuple):
    value: float
    weight: Floats
    """What one case of each place counted for."""
    forecast_cases: float
    """What the forecast counted for."""


def factor(count: Floats, forecast: Floats, weight: Floats, forecast_cases: float) -> Factor:
    """`weight` is a place's mean over its variance, and 0 if it is left out."""
    value, spread = 1.0, forecast / np.maximum(weight, 1e-12)

    def fit(value: float, power: int) -> Factor:
        # One case more than the normal curve allows, as a lone case is never far.
        limit = FAR * np.sqrt(spread * value) + 1
        trust = weight * (limit / np.maximum(np.abs(count - forecast * value), limit)) ** power
        prior = forecast_cases / max(abs(value - 1) * forecast_cases**0.5 / FAR, 1) ** power
        return Factor(float((trust @ count + prior) / (trust @ forecast + prior)), trust, prior)

    for _ in range(STEPS):
        before, value = value, fit(value, 1).value
        if abs(value - before) < CLOSE_ENOUGH * before:
            break
    # Squared weights all but drop a far place. From a poor start they could drop every place.
    return fit(value, 2)


class Tide:
    """The forecast of the whole map's factor, and its error."""

    def __init__(self, pace: Pace) -> None:
        self.keep, self.noise_keep = keep(pace.trend_life), keep(pace.season_life)
        self.cases = self.due = 1.0
        self.weekday_cases, self.weekday_due = np.zeros((2, 7))
        self.squares, self.periods = FIRST_ERROR, 1.0

    def _weekday(self, day: int) -> float:
        cases, due = self.weekday_cases[day], self.weekday_due[day]
        return float((cases + WEEKDAY_CASES) / (due + WEEKDAY_CASES))

    def forecast(self, day: int) -> float:
        return (self.cases + PRIOR_CASES) / (self.due + PRIOR_CASES) * self._weekday(day)

    def worth(self, unusual: bool) -> float:
        """K, in cases. Around a holiday the forecast is worth little."""
        sampling = 1 / (self.cases + PRIOR_CASES) / 2
        error = max(self.squares / self.periods, LEAST_ERROR, sampling)
        return 1 / (error + FIRST_ERROR * unusual)

    def learn(self, day: int, cases: float, expected: float) -> None:
        forecast, weekday = self.forecast(day), self._weekday(day)
        error = max(self.squares / self.periods, LEAST_ERROR)
        weight = (expected * error / (1 + expected * error)) ** 2
        square = ((cases - expected) ** 2 - cases) / expected**2
        square = min(square, MOST_SURPRISE * (error + 1 / expected))
        self.squares = self.noise_keep * self.squares + weight * square
        self.periods = self.noise_keep * self.periods + weight
        self.cases = self.keep * self.cases + cases
        self.due = self.keep * self.due + expected / forecast * weekday
        self.weekday_cases[day] = WEEKDAY_KEEP * self.weekday_cases[day] + cases
        self.weekday_due[day] = WEEKDAY_KEEP * self.weekday_due[day] + expected / weekday
