"""How much noisier than Poisson each place is.

    variance  V = φ (μ + α μ + β μ²)

The whole map shares α, which stands for cases that come in batches, and β, for rates that waver.
They are fitted to (y - μ)² - y, whose mean is the variance beyond Poisson's, and which a lone case
in a sparse place leaves near 0. A place's own φ starts at 1.
"""

import numpy as np

from tocsin.arrays import Bools, Floats
from tocsin.spatial.pace import Pace, keep

OWN_PRIOR = 10.0  # periods that agree with the map
MOST_SURPRISE = 25.0  # variances: five standard deviations
HELD = 2.0
MAP_LIFE = 0.12
FLOOR = 1.0


class Noise:
    def __init__(self, size: int, pace: Pace) -> None:
        self.keep, self.map_keep = keep(pace.noise_life), keep(pace.noise_life * MAP_LIFE)
        self.moments, self.sums = np.zeros((2, 2)), np.zeros(2)
        self.batches = self.wavering = 0.0
        self.surplus, self.periods = np.zeros((2, size))
        self.own = np.ones(size)

    def forget(self, places: Bools) -> None:
        self.surplus[places] = self.periods[places] = 0

    def dispersion(self, mean: Floats) -> Floats:
        """The variance over the mean."""
        return np.maximum(self.own * (1 + self.batches + self.wavering * mean), FLOOR)

    def learn(
        self,
        mean: Floats,
        extra: Floats,
        error: Floats,
        counted: Bools,
        ordinary: Bools,
        young: bool,
    ) -> None:
        """`extra` is each place's (y - μ)² - y, and `error` the variance of μ itself."""
        shared = mean * (1 + self.batches + self.wavering * mean)
        scale = self.own * shared + error + 1
        extra = extra - error
        if not young:
            extra = np.minimum(extra, scale * np.where(ordinary, MOST_SURPRISE, HELD))
        powers = np.array([mean, mean * mean])
        weighted = powers * (counted / scale**2)
        self.moments = self.map_keep * self.moments + weighted @ powers.T
        self.sums = self.map_keep * self.sums + weighted @ extra
        self.batches, self.wavering = _fit(self.moments, self.sums)
        shared = mean * (1 + self.batches + self.wavering * mean)
        weight = counted * shared / (shared + error + 1) ** 2
        self.surplus = self.keep * self.surplus + weight * (extra + mean - shared)
        self.periods = self.keep * self.periods + weight * shared
        self.own = np.maximum(1 + self.surplus / (self.periods + OWN_PRIOR), 0.25)


def _fit(moments: Floats, sums: Floats) -> tuple[float, float]:
    """Least squares, with neither term below 0."""
    (a, b), (_, c) = moments.tolist()
    u, v = sums.tolist()
    if u * c > v * b and v * a > u * b and a * c - b * b > 1e-9 * a * c:
        return (u * c - v * b) / (a * c - b * b), (v * a - u * b) / (a * c - b * b)
    u, v = max(u, 0.0), max(v, 0.0)
    if u == v == 0:
        return 0.0, 0.0
    return (u / a, 0.0) if u * u * c >= v * v * a else (0.0, v / c)
