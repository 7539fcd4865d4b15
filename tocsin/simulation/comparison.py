"""`tocsin.check_mimic`: do simulated counts come from the real ones' distribution?

The statistics are Lotze's (2009, 5.2): χ² for each series and weekday, and Schilling's (1986) share
of nearest neighbours from the same sample. Their textbook p-values need independent, identically
distributed days, which season and autocorrelation rule out. Here the null distribution comes from
swapping real and simulated counts in whole blocks of days, which leaves both intact. Either
statistic is a quadratic form in the blocks' signs, so its moments are known without sampling.

Each bin of the χ² test expects ten real and ten simulated days, so it needs 20 weeks. Benjamini and
Hochberg's rule holds the false discovery rate at 5% over all series and weekdays. For the neighbour
test, a day is a point with a standardised coordinate for each series. It needs 112 days, takes
three neighbours, and lets ties favour neither sample.

Read the two together: only the neighbour test sees a lost correlation between series, and it mostly
misses a lost weekday effect. Neither looks for a wrong autocorrelation, or for a mimic that is too
close to the original.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tocsin.arrays import Floats, Ints
from tocsin.errors import InputError
from tocsin.scoring.daily import only_daily
from tocsin.scoring.frames import ready_series, series_of
from tocsin.scoring.options import DetectOptions
from tocsin.series import RawSeries
from tocsin.simulation.real import RealSeries, real_series
from tocsin.steps import WEEKDAYS, weekdays

LEVEL = 0.05
LEAST_PER_BIN = 10
NEIGHBOURS = 3
LEAST_JOINT_DAYS = 112
_GUARD_DAYS = 14  # nearer days are alike through autocorrelation, and are no neighbours
_CHUNK = 512


class NeighbourTest(NamedTuple):
    days: int
    same_share: float
    """The share of nearest neighbours from a day's own sample: near 0.5 for a good mimic."""
    z: float
    p_value: float


@dataclass(frozen=True, eq=False)
class MimicCheck:
    """The tests' results. `print` gives them in words."""

    weekdays: pd.DataFrame
    """series, weekday, days, bins, chi_square, p_value, q_value, differs. NaN where untestable."""
    neighbours: NeighbourTest | None
    """None where the series share too few days."""

    def __str__(self) -> str:
        return "\n".join([*self._weekday_lines(), self._neighbour_line()])

    def _weekday_lines(self) -> list[str]:
        tested = self.weekdays.dropna(subset="p_value")
        untested = len(self.weekdays) - len(tested)
        reason = f"too few days or cases for two bins of {LEAST_PER_BIN}"
        if tested.empty:
            return [f"Chi-square by weekday: not tested, with {reason}."]
        differing = tested[tested["differs"]].sort_values("q_value", kind="stable")
        head = (
            f"Chi-square by weekday: {len(differing):,} of {len(tested):,} tests find a difference "
            f"(Benjamini-Hochberg, {LEVEL:.0%})."
        )
        head += f" {untested:,} more have {reason}." if untested else ""
        worst = [
            f"  {row.series}, {row.weekday}: chi-square {row.chi_square:.1f} on {row.bins} bins, "
            f"q = {row.q_value:.2g}"
            for row in differing.head(5).itertuples()
        ]
        return [head, *worst]

    def _neighbour_line(self) -> str:
        test, name = self.neighbours, "Schilling's nearest-neighbour test"
        if test is None:
            return f"{name}: not run, as the series share under {LEAST_JOINT_DAYS} usable days."
        verdict = "can be told apart" if test.p_value < LEVEL else "show no difference"
        return (
            f"{name}: real and simulated days {verdict} ({test.same_share:.1%} of neighbours are "
            f"of the same kind, where 50% is ideal; z = {test.z:.2f}, p = {test.p_value:.2g})."
        )


def check_mimic(
    real: pd.DataFrame,
    simulated: pd.DataFrame,
    holidays: str | None = None,
    dropouts: bool = True,
    **options: Any,
) -> MimicCheck:
    """Test simulated series against the real ones of the same names, on the dates they share.

    The settings are those of `tocsin.mimic`, and choose the real days to compare: drop-outs and
    known outbreaks are left out of both frames.
    """
    given = {"holidays": holidays, "dropouts": dropouts, **options}
    checked = DetectOptions.parse(given, "check_mimic")
    return check_series(
        real_series(ready_series(real, checked, ()), checked), series_of(simulated, ())
    )


def check_series(real: Sequence[RealSeries], simulated: Mapping[str, RawSeries]) -> MimicCheck:
    known = {one.raw.name for one in real}
    shared = {name: one for name, one in simulated.items() if name in known}
    simulated = only_daily(shared, "The test of a mimic")
    real = [one for one in real if one.raw.name in simulated]
    if not real:
        raise InputError("The real and the simulated counts share no series. Use the same names.")
    first = min(one.raw.first_day for one in real)
    days = max(one.raw.first_day + len(one.raw) for one in real) - first
    pairs = np.full((2, len(real), days), np.nan)  # sample, series, day
    for row, one in enumerate(real):
        pairs[0, row, one.raw.first_day - first :][: len(one.raw)] = one.values
        pairs[1, row] = simulated[one.raw.name].counts_on(first, days)
    pairs[:, np.isnan(pairs).any(axis=0)] = np.nan
    if np.isnan(pairs).all():
        raise InputError("The real and the simulated counts share no day. Use the same dates.")
    names = [one.raw.name for one in real]
    return MimicCheck(_weekday_tests(names, pairs, first), _neighbour_test(pairs))


def _blocks(days: Ints) -> Ints:
    """Each day's block: two to four weeks, the longer where that leaves about 26 blocks."""
    length = 7 * np.clip((days[-1] - days[0] + 1) // (7 * 26), 2, 4)
    return np.asarray(np.unique((days - days[0]) // length, return_inverse=True)[1])


def _swap_test(form: Floats) -> tuple[float, float]:
    """z and upper p of e'Ae at e = 1 among random signs e, by a gamma with its three moments."""
    from scipy.special import gammaincc, ndtr

    cross = form - np.diag(np.diag(form))
    variance = 2 * np.sum(cross**2)
    if variance < 1e-12:
        return 0.0, 1.0
    z = float(cross.sum() / np.sqrt(variance))
    skew = 8 * np.sum(cross @ cross * cross) / variance**1.5
    if skew < 0.01:
        return z, float(ndtr(-z))
    shape = 4 / skew**2
    return z, float(gammaincc(shape, max(shape + z * np.sqrt(shape), 0)))


def _weekday_tests(names: Sequence[str], pairs: Floats, first_day: int) -> pd.DataFrame:
    from statsmodels.stats.multitest import fdrcorrection

    rows = []
    for name, pair in zip(names, pairs.swapaxes(0, 1), strict=True):
        seen = np.flatnonzero(~np.isnan(pair[0]))
        for number, weekday in enumerate(WEEKDAYS):
            days = seen[weekdays(first_day + seen) == number]
            rows.append((name, weekday, len(days), *_chi_square(pair[:, days], days)))
    table = pd.DataFrame(
        rows, columns=["series", "weekday", "days", "bins", "chi_square", "p_value"]
    )
    tested = table["p_value"].notna()
    table["q_value"] = np.nan
    if tested.any():
        table.loc[tested, "q_value"] = fdrcorrection(table.loc[tested, "p_value"])[1]
    return table.assign(differs=table["q_value"] < LEVEL)


def _chi_square(pair: Floats, days: Ints) -> tuple[int, float, float]:
    edges = _bin_edges(pair.ravel())
    if len(edges) == 0:
        return 1, np.nan, np.nan
    bins, block = np.searchsorted(edges, pair), _blocks(days)
    excess = np.zeros((block[-1] + 1, len(edges) + 1))  # real less simulated, by block and bin
    np.add.at(excess, (block, bins[0]), 1)
    np.add.at(excess, (block, bins[1]), -1)
    form = excess / np.bincount(bins.ravel()) @ excess.T
    return len(edges) + 1, max(float(form.sum()), 0.0), _swap_test(form)[1]


def _bin_edges(pooled: Floats) -> list[float]:
    """The top of each bin but the last. Each expects ten of either sample, and splits no tie."""
    values, sizes = np.unique(pooled, return_counts=True)
    edges, closed = [], 0
    for value, so_far in zip(values.tolist(), np.cumsum(sizes).tolist(), strict=True):
        if min(so_far - closed, len(pooled) - so_far) >= 2 * LEAST_PER_BIN:
            edges.append(value)
            closed = so_far
    return edges


def _neighbour_test(pairs: Floats) -> NeighbourTest | None:
    days = np.flatnonzero(~np.isnan(pairs[0]).all(axis=0))
    if len(days) < LEAST_JOINT_DAYS:
        return None
    points = _points(pairs[:, :, days])
    nearest = _nearest(points, np.tile(days, 2))
    sign, block = np.repeat([1.0, -1.0], len(days)), np.tile(_blocks(days), 2)
    # A neighbour whose real and simulated counts are equal belongs to both samples alike.
    distinct = np.tile((points[: len(days)] != points[len(days) :]).any(axis=1), 2)
    agree = sign[:, None] * (sign * distinct)[nearest]
    form = np.zeros((block[-1] + 1, block[-1] + 1))
    np.add.at(form, (block[:, None], block[nearest]), agree)
    return NeighbourTest(len(days), float(1 + agree.mean()) / 2, *_swap_test(form + form.T))


def _points(pairs: Floats) -> Floats:
    """A row for each real day, then each simulated one, with every series on the same scale."""
    pooled = np.hstack(list(pairs))
    pooled = pooled[~np.isnan(pooled).all(axis=1)]
    pooled -= np.nanmean(pooled, axis=1, keepdims=True)
    spread = np.nanstd(pooled, axis=1, keepdims=True)
    points = np.nan_to_num(pooled / np.where(spread > 0, spread, 1)).T
    # Ties between days are broken by a nudge, which must be the same in both samples to be fair.
    nudge = np.random.default_rng(0).normal(0, 1e-3, (pairs.shape[2], points.shape[1]))
    return np.asarray(points + np.tile(nudge, (2, 1)))


def _nearest(points: Floats, days: Ints) -> Ints:
    lengths, found = np.sum(points**2, axis=1), []
    for start in range(0, len(points), _CHUNK):
        part = slice(start, start + _CHUNK)
        distance = lengths - 2 * points[part] @ points.T
        distance[np.abs(days[part, None] - days) <= _GUARD_DAYS] = np.inf
        found.append(np.argpartition(distance, NEIGHBOURS, axis=1)[:, :NEIGHBOURS].copy())
    return np.vstack(found)
