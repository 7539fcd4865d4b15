"""How much noisier than Poisson each place is.

    variance  V = φ (μ + α μ + β μ²)

The whole map shares α, which stands for cases that come in batches, and β, for rates that waver.
They are fitted to (y - μ)² - y, whose mean is the variance beyond Poisson's, and which a lone case
in a sparse place leaves near 0. A place's own φ starts at 1.
"""

import numpy as np

from tocsin.arrays import Bools, Floats
from tocsin.spatial.pace import Pace, keep

OWN_PRIOR = 10.0  # periods in which a place agreed with the map
LEAST_OWN = 0.25  # no place is taken for much steadier than the map
ENOUGH = 200.0  # periods of busy places, which fix a variance to a tenth
FASTEST = 8  # times as fast as a place's own noise, the map's may change: within an epidemic
# The most that one count teaches, in variances. Batches make five standard deviations ordinary.
MOST_SURPRISE, MOST_IN_EXCESS = 36.0, 2.0
TRUST_IN_EXCESS = 0.2  # above 0, or a place that turned noisy would signal for ever
REFITS = 3  # each weighs the counts by the variances of the one before


class Noise:
    def __init__(self, size: int, pace: Pace) -> None:
        self.keep, self.fastest_keep = keep(pace.noise_life), keep(pace.noise_life / FASTEST)
        self.moments, self.sums = np.zeros((2, 2)), np.zeros(2)
        self.batches = self.wavering = 0.0
        self.surplus, self.periods = np.zeros((2, size))
        self.own = np.ones(size)

    def forget(self, places: Bools) -> None:
        self.surplus[places] = self.periods[places] = 0

    def dispersion(self, mean: Floats) -> Floats:
        """The variance over the mean."""
        return np.maximum(self.own * self._shared(mean), 1.0)

    def _shared(self, mean: Floats) -> Floats:
        return 1 + self.batches + self.wavering * mean

    def begin(self, mean: Floats, extra: Floats) -> None:
        """Learn while there is no variance yet by which to weigh a count, or to call it far."""
        moments, sums = self.moments, self.sums
        for _ in range(REFITS):
            self.moments, self.sums = moments, sums
            self._learn_shared(mean, extra)
        self._learn_own(mean, extra, 1.0)

    def learn(self, mean: Floats, extra: Floats, ordinary: Bools) -> None:
        """`extra` is each place's (y - μ)² - y. A place with a mean of 0 is left out."""
        most = np.where(ordinary, MOST_SURPRISE, MOST_IN_EXCESS)
        extra = np.minimum(extra, most * (mean + 1) * self.dispersion(mean))
        self._learn_shared(mean * ordinary, extra)
        self._learn_own(mean, extra, np.where(ordinary, 1.0, TRUST_IN_EXCESS))

    def _learn_shared(self, mean: Floats, extra: Floats) -> None:
        """A small or sparse map forgets only as fast as it learns."""
        dispersion = self._shared(mean)
        powers = np.array([mean, mean * mean])
        weighted = powers / ((mean + 1) * dispersion * self.own) ** 2
        news = float(((mean / (mean + dispersion)) ** 2).sum())
        kept = max(1 - news / ENOUGH, self.fastest_keep)
        self.moments = kept * self.moments + weighted @ powers.T
        self.sums = kept * self.sums + weighted @ extra
        self.batches, self.wavering = _fit(self.moments, self.sums)

    def _learn_own(self, mean: Floats, extra: Floats, trust: Floats | float) -> None:
        dispersion = self._shared(mean)
        variance = mean * dispersion
        weight = trust * variance / (variance + dispersion**2) ** 2
        self.surplus = self.keep * self.surplus + weight * (extra + mean - variance)
        self.periods = self.keep * self.periods + weight * variance
        self.own = np.maximum(1 + self.surplus / (self.periods + OWN_PRIOR), LEAST_OWN)


def _fit(moments: Floats, sums: Floats) -> tuple[float, float]:
    """Least squares, with neither term below 0."""
    (a, b), (_, c) = moments.tolist()
    u, v = sums.tolist()
    determinant = a * c - b * b
    if u * c > v * b and v * a > u * b and determinant > 1e-9 * a * c:
        return (u * c - v * b) / determinant, (v * a - u * b) / determinant
    u, v = max(u, 0.0), max(v, 0.0)
    if u == v == 0:
        return 0.0, 0.0
    return (u / a, 0.0) if u * u * c >= v * v * a else (0.0, v / c)
