"""The permutation scan's search: of the real counts, and of many replicates side by side.

Of N cases, a cylinder with c observed and e expected, where c > e, has the statistic

    S = c ln(c/e) + (N − c) ln((N − c)/(N − e)).

No circle holds over half of the cases, so S ≤ (c − e)² / 2v with v = e (1 − e/N). A cylinder can
therefore reach a bar b only if c ≥ e + √(2v) √b, which spares nearly every logarithm.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tocsin.arrays import Bools, Floats, Ints
from tocsin.kernels import kernel
from tocsin.spatial.places import Places

TIE = 1e-7
"""Statistics this close are equal, and differ only by the order of a sum."""
_SLACK = 1 - 1e-6  # keeps the bound safe in single precision


class Rings(NamedTuple):
    """Each centre's places from the nearest outwards, end to end.

    This is `places.circles` at three bytes an entry, since here a circle may reach across the map.
    """

    starts: Ints
    order: NDArray[np.int16]
    whole: Bools


def rings(places: Places, most: int | None, max_km: float | None) -> Rings:
    points, orders, wholes = places.points, [], []
    for centre in points:
        km = np.linalg.norm(points - centre, axis=1).round(9)
        order = np.argsort(km, kind="stable")
        km = km[order]
        whole = (km < np.append(km[1:], np.inf)) & (km <= (max_km or np.inf))
        if most is not None:
            whole[most:] &= km[most:] == 0
        size = np.flatnonzero(whole)[-1] + 1
        orders.append(order[:size].astype(np.int16))
        wholes.append(whole[:size])
    starts = np.cumsum([0, *map(len, orders)], dtype=np.int64)
    return Rings(starts, np.concatenate(orders), np.concatenate(wholes))


@kernel
def statistic(c: float, e: float, n: float) -> float:
    return c * math.log(c / e) + (n - c) * math.log1p((e - c) / (n - e))


@kernel
def ends_within(around: Rings, cases: Ints, most: float) -> Ints:
    """Where each centre's places end, if a circle may hold only so many cases."""
    ends = around.starts[:-1].copy()
    for centre in range(len(ends)):
        held = 0
        for at in range(around.starts[centre], around.starts[centre + 1]):
            held += cases[around.order[at]]
            if held > most:
                break
            ends[centre] = at + 1
    return ends


@kernel
def best_cylinders(
    around: Rings, ends: Ints, observed: Floats, expected: Floats, n: float, least: float
) -> Floats:
    """Each centre's best statistic, with its number of places and its column of the tables.

    The tables have a row for each place, and a column for each run of days.
    """
    best = np.zeros((len(ends), 3))
    for centre in range(len(ends)):
        start, top = around.starts[centre], 0.0
        c, e = np.zeros(observed.shape[1]), np.zeros(observed.shape[1])
        for at in range(start, ends[centre]):
            for run in range(len(c)):
                c[run] += observed[around.order[at], run]
                e[run] += expected[around.order[at], run]
                excess = c[run] - e[run]
                promising = excess * excess >= 2 * top * e[run] * (1 - e[run] / n)
                if promising and around.whole[at] and excess > 0 and c[run] >= least:
                    found = statistic(c[run], e[run], n)
                    if found > top + TIE:
                        top = best[centre, 0] = found
                        best[centre, 1], best[centre, 2] = at + 1 - start, run
    return best


@kernel
def raise_ranks(
    around: Rings,
    ends: Ints,
    drawn: NDArray[np.int32],
    expected: Floats,
    n: float,
    least: float,
    bars: Floats,
    ranks: Ints,
) -> None:
    """For one run of days, raise each replicate's rank to the number of `bars` that it reaches.

    `drawn` has a row for each place, and a column for each replicate. The bars rise to infinity.
    """
    c, roots = np.empty(len(ranks), np.int32), np.empty(len(ranks), np.float32)
    for r in range(len(c)):
        roots[r] = math.sqrt(bars[ranks[r]])
    for centre in range(len(ends)):
        c[:], e = 0, 0.0
        for at in range(around.starts[centre], ends[centre]):
            place = around.order[at]
            if expected[place] > 0:  # or else no replicate has a case there
                e += expected[place]
            elif at == around.starts[centre] or around.whole[at - 1]:
                continue
            mean, spread = (
                np.float32(e * _SLACK),
                np.float32(math.sqrt(2 * e * (1 - e / n)) * _SLACK),
            )
            floor, hit = np.int32(least), False
            for r in range(len(c)):  # no branch, so that it runs on whole vectors
                c[r] += drawn[place, r]
                hit |= (np.float32(c[r]) >= mean + spread * roots[r]) & (c[r] >= floor)
            if not (hit and around.whole[at]):
                continue
            for r in range(len(c)):
                if np.float32(c[r]) >= mean + spread * roots[r] and c[r] >= floor and c[r] > e:
                    found = statistic(float(c[r]), e, n)
                    while found >= bars[ranks[r]]:
                        ranks[r] += 1
                        roots[r] = math.sqrt(bars[ranks[r]])
