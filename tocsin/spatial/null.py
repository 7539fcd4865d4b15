"""From a score to a p-value for the whole map and day, by the best scores of earlier days.

    P(best score ≥ s) = 1 - exp(-λ exp(-(s - u) / β))

The greatest of many log-likelihood ratios follows this Gumbel law, with β near 1. So only u has to
be learnt, which takes weeks where a 1-in-100 quantile would take years, and the tail goes on beyond
any score seen. u and β come from two upper quantiles, which a few outbreaks hardly move.
The days of a clear outbreak are set aside as well.
"""

import math
from typing import NamedTuple

import numpy as np

from tocsin.arrays import Floats
from tocsin.spatial.pace import Pace

SHARES = np.array([0.7, 0.93])  # high enough to speak of the tail, and too low for outbreaks
SCALE, SCALE_PRIOR = 0.93, 500.0  # β on simulated maps, and the periods that it counts for
START_PRIOR = 3.0  # the periods that a guess from the number of places counts for
UNSURE = 3.0  # the variance of u, times the periods behind it; successive ones share their cases
CLEAR = 0.0005  # chance gives too few such p-values for their loss to move a quantile
MOST_ASIDE = 0.5  # of the record: more signals than that are the map's ordinary state
LEAST_RATE = 0.1  # or an empty map would make any two cases a signal
SMALLEST = 1e-300  # so that 1/p is a number


class Tail(NamedTuple):
    start: float
    rate: float
    scale: float

    def p_value(self, score: float) -> float:
        rate = self.rate * math.exp(min((self.start - score) / self.scale, 50.0))
        return max(-math.expm1(-rate), SMALLEST)


class Null:
    def __init__(self, places: int, pace: Pace) -> None:
        self.guess = math.log(places)
        self.pace, self.since_clear = pace, pace.null_memory
        self.scores: Floats = np.zeros(0)
        self.aside = np.zeros(0, np.bool_)

    def learn(self, score: float, p_value: float) -> None:
        """A clear signal takes the guard band on either side with it: its rise and its fall."""
        self.since_clear = 0 if p_value < CLEAR else self.since_clear + 1
        self.scores = np.append(self.scores, score)[-self.pace.null_memory :]
        self.aside = np.append(self.aside, self.since_clear < self.pace.guard)[-len(self.scores) :]
        if p_value < CLEAR:
            self.aside[-self.pace.guard :] = True

    def tail(self) -> Tail:
        scores = self._ordinary()
        # A day without any excess has no score. It makes signals rarer, not scores lower.
        scored = np.sort(scores[scores > -np.inf])
        n = len(scored)
        rate = max((n + 1) / (len(scores) + 1), LEAST_RATE)
        scale, start = SCALE, self.guess
        if n > 3:
            ranks = (SHARES * n).astype(int)
            (low, high), (a, b) = scored[ranks], -np.log(-np.log((ranks + 1) / (n + 1)))
            scale = (n * (high - low) / (b - a) + SCALE_PRIOR * SCALE) / (n + SCALE_PRIOR)
            seen = (low + high - scale * (a + b)) / 2
            start = (n * seen + START_PRIOR * self.guess) / (n + START_PRIOR)
        return Tail(float(start), rate * math.exp(UNSURE / (n + START_PRIOR) / 2), float(scale))

    def _ordinary(self) -> Floats:
        too_many = int(self.aside.sum() - MOST_ASIDE * len(self.aside))
        lowest = np.sort(self.scores[self.aside])[: max(too_many, 0)]
        return np.concatenate([self.scores[~self.aside], lowest])
