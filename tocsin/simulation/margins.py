"""The distribution of each day's count, and how it is fitted to a series."""

from dataclasses import dataclass, replace

import numpy as np

from tocsin.arrays import Bools, Codes, Floats

_NARROW = 0.9  # variance / mean, below which counts are binomial
_POISSON = 1.0001  # stands for Poisson counts, since a negative binomial needs more than 1
_WHOLE_SHARE = 0.9
_WEEKDAY_DOUBT = 0.2  # how far a weekday's variance may be from the others', before any data
_LEAST_BUSY_DAYS = 70  # with fewer, a weekday's spread would tell on which day a case fell


@dataclass(frozen=True)
class Margins:
    """Whole counts are negative binomial, Poisson or binomial, as their variance demands.

    Fractions are 0 with chance exp(−zero_decay · mean), and otherwise gamma. Sales and doses
    heap on whole numbers, so `whole_share` of them are rounded.
    """

    mean: Floats
    variance: Floats
    decimals: int = 0
    zero_decay: float = np.inf
    whole_share: float = 0.0

    def counts(self, normal: Floats) -> Floats:
        """The counts at the same quantiles as these standard normal values, days last."""
        from scipy.special import ndtr

        chance = np.clip(ndtr(normal), 1e-12, 1 - 1e-12)
        chance, mean, variance = np.broadcast_arrays(chance, self.mean, self.variance)
        counts, live = np.zeros(chance.shape), mean > 0
        quantile = self._fractions if self.decimals else _whole_counts
        counts[live] = quantile(chance[live], mean[live], variance[live])
        return counts

    def linearity(self) -> float:
        """The correlation of a count with the normal value behind it: low for sparse counts."""
        live = np.flatnonzero(self.mean > 0)
        if len(live) == 0:
            return 1.0
        days = live[np.linspace(0, len(live) - 1, 12).astype(int)]
        normal = np.linspace(-5, 5, 101)
        weight = np.exp(-(normal**2) / 2) / np.exp(-(normal**2) / 2).sum()
        some = replace(self, mean=self.mean[days], variance=self.variance[days])
        counts = some.counts(normal[:, None])
        counts -= weight @ counts
        spread = np.sqrt(weight @ counts**2)
        varies = spread > 1e-9 * some.mean
        slopes = ((weight * normal) @ counts)[varies] / spread[varies]
        return min(float(slopes.mean()), 1.0) if varies.any() else 1.0

    def _fractions(self, chance: Floats, mean: Floats, variance: Floats) -> Floats:
        from scipy.special import gammaincinv

        above = -np.expm1(-self.zero_decay * mean)
        size = mean / above
        scatter = np.maximum((variance + mean**2) / above - size**2, 1e-3 * variance)
        within = np.maximum(1 - (1 - chance) / above, 0)
        values = gammaincinv(size**2 / scatter, within) * scatter / size
        # The far digits of the chance serve as a second, independent draw.
        whole = (chance * 1e6 % 1 < self.whole_share) & (values > 0)
        rounded = np.where(whole, np.maximum(values.round(), 1), values.round(self.decimals))
        return np.asarray(rounded)


def _whole_counts(chance: Floats, mean: Floats, variance: Floats) -> Floats:
    from scipy import stats

    ratio = variance / mean
    narrow, counts = ratio < _NARROW, np.empty(len(mean))
    m, r = mean[~narrow], np.maximum(ratio[~narrow], _POISSON)
    counts[~narrow] = stats.nbinom.ppf(chance[~narrow], m / (r - 1), 1 / r)
    m, r = mean[narrow], ratio[narrow]
    trials = np.maximum(np.round(m / (1 - r)), np.maximum(np.ceil(m - 1e-6), 1))
    counts[narrow] = stats.binom.ppf(chance[narrow], trials, np.minimum(m / trials, 1))
    return counts


def decimals_of(values: Floats) -> int:
    """0 for counts that are nearly all whole; otherwise the places that the values use."""
    positive = values[values > 0]
    if len(positive) == 0:
        return 0
    most = max(2, 4 - int(np.log10(np.median(positive))))
    for places in range(most):
        if np.isclose(positive, positive.round(places), rtol=1e-9, atol=0).mean() >= _WHOLE_SHARE:
            return places
    return most


def fit_margins(
    values: Floats, mean: Floats, weekday: Codes, parameters: float, decimals: int
) -> Margins:
    """Variance = (a · mean + b · mean²) × a weekday factor. `parameters` went into the mean."""
    used = ~np.isnan(values) & (mean > 0)
    if not used.any():
        return Margins(mean, mean)
    squares = (values - mean)[used] ** 2 * used.sum() / max(used.sum() - parameters, 1)
    variance = _variance_curve(squares, mean, used)
    if np.count_nonzero(values > 0) >= _LEAST_BUSY_DAYS:
        variance = variance * _weekday_factors(squares / variance[used], weekday[used])[weekday]
    if decimals == 0:
        return Margins(mean, variance)
    heaped = float(np.mean(values[values > 0] % 1 == 0)) - 0.1**decimals
    return Margins(mean, variance, decimals, _zero_decay(values[used], mean[used]), heaped)


def _variance_curve(squares: Floats, mean: Floats, used: Bools) -> Floats:
    from scipy.optimize import nnls

    relative = mean / mean[used].mean()
    terms, variance = np.column_stack([relative, relative**2]), relative
    for _ in range(4):
        weight = 1 / (variance[used] + 0.1 * variance[used].mean())
        coefficients = nnls(terms[used] * weight[:, None], squares * weight)[0]
        variance = np.maximum(terms @ coefficients, 1e-12 * mean**2)
    return np.asarray(variance)


def _weekday_factors(squares: Floats, weekday: Codes) -> Floats:
    """Each weekday's mean square, shrunk to 1 the more, the wilder the squares are."""
    prior = max(squares.var(), 1) / _WEEKDAY_DOUBT**2
    sums, days = np.bincount(weekday, squares, 7), np.bincount(weekday, minlength=7)
    return np.asarray((sums + prior) / (days + prior))


def _zero_decay(values: Floats, mean: Floats) -> float:
    """The rate at which as many zeros are expected as were seen."""
    from scipy.optimize import brentq

    zeros, relative = np.mean(values == 0), mean / mean.mean()
    if zeros == 0:
        return np.inf
    power = brentq(lambda x: np.exp(-np.exp(x) * relative).mean() - zeros, -40, 80)
    return float(np.exp(power) / mean.mean())
