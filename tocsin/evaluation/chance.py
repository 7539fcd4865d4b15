"""How rarely noise gives a count. scipy.stats would cost every process a second to import."""

import numpy as np
from scipy.special import betaincc

from tocsin.arrays import Floats


def chance_of_at_least(cases: Floats, mean: Floats, dispersion: Floats) -> Floats:
    """Under a negative binomial whose variance is `dispersion` times its mean."""
    whole = np.floor(cases)
    return np.where(whole < 1, 1.0, betaincc(mean / (dispersion - 1), whole, 1 / dispersion))
