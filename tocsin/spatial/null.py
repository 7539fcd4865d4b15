"""From a score to a p-value for the whole map and day, by the best scores of earlier days.

    P(best score ≥ s) = 1 - exp(-λ exp(-(s - u) / β))

The greatest of many log-likelihood ratios follows this Gumbel law with β near 1.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from tocsin.spatial.pace import Pace

SIGNAL = 0.01
LOW, HIGH = 0.5, 0.9
SCALE_PRIOR = 1000.0
SCALE = 1.0


class Tail(NamedTuple):
    start: float
    rate: float
    scale: float

    def p_value(self, score: float) -> float:
        rate = self.rate * np.exp(min((self.start - score) / self.scale, 50.0))
        return max(float(-np.expm1(-rate)), 1e-300)


class Null:
    def __init__(self, pace: Pace) -> None:
        self.scores: deque[float] = deque(maxlen=pace.null_memory)
        self.pace = pace

    def learn(self, score: float, p_value: float) -> None:
        if p_value >= SIGNAL:
            self.scores.append(max(score, 0.0))

    def tail(self) -> Tail:
        scores = np.sort(np.array(self.scores or [0.0]))
        n = len(scores)
        low, high = scores[int(LOW * n)], scores[int(HIGH * n)]
        rates = -np.log((np.array([int(LOW * n), int(HIGH * n)]) + 1) / (n + 1) * (1 - SIGNAL))
        gap = np.log(rates[0] / rates[1])
        scale = (n * (high - low) / (gap or 1) + SCALE_PRIOR * SCALE) / (n + SCALE_PRIOR)
        scale = max(scale, 0.8)
        return Tail((low + high) / 2, float(np.sqrt(rates.prod())), scale)
