"""P-values from a table, for statistics whose distribution has no closed form."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from tocsin.arrays import Floats


class Tail(NamedTuple):
    """Rising levels of a statistic, and the normal score of the chance of passing each."""

    levels: Floats
    scores: Floats

    def p_values(self, statistic: Floats) -> Floats:
        """Past the table the scores go on rising, so that large outbreaks keep their order."""
        slope = (self.scores[-1] - self.scores[-2]) / (self.levels[-1] - self.levels[-2])
        beyond = np.maximum(statistic - self.levels[-1], 0) * slope
        return np.asarray(ndtr(-np.interp(statistic, self.levels, self.scores) - beyond))

    def limit(self, rate: float) -> float:
        """The level whose p-value is `rate`."""
        return float(np.interp(-ndtri(rate), self.scores, self.levels))
