"""Dealing the dates to the cases anew, so that each place and each day keeps its total.

A stratum's cases are an urn, and each day draws its total from what the days after it have left.
Only the days that a cluster can cover are drawn.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from tocsin.arrays import Ints
from tocsin.kernels import kernel

Drawn = NDArray[np.int32]

_CROWDED = 60  # cases to a place and day, above which a hypergeometric draw for each is quicker
_LARGEST_URN = 50_000_000  # 100 MB
_GOLDEN, _MIX_1, _MIX_2 = map(
    np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB)
)


def shuffled(
    cases: Ints, totals: Ints, strata: Ints, replicates: int, random: np.random.Generator
) -> Iterator[Drawn]:
    """The counts of each day in turn, by place and replicate.

    `cases` has a row for each stratum and a column for each place. `totals` and `strata` have an
    entry for each day to draw.
    """
    days = {}
    for stratum in np.unique(strata):
        own, sizes = cases[stratum], totals[strata == stratum]
        few = sizes.mean() <= _CROWDED * len(own) and own.sum() <= _LARGEST_URN
        days[stratum] = iter((_by_case if few else _by_place)(own, sizes, replicates, random))
    return (next(days[stratum]) for stratum in strata)


def _by_case(cases: Ints, totals: Ints, replicates: int, random: np.random.Generator) -> Drawn:
    urn = np.repeat(np.arange(len(cases), dtype=np.uint16), cases)
    drawn = np.zeros((replicates, len(totals), len(cases)), np.int32)
    _deal(urn, totals, random.integers(2**64, dtype=np.uint64), drawn)
    return drawn.transpose(1, 2, 0)


@kernel
def _deal(urn: NDArray[np.uint16], totals: Ints, state: np.uint64, drawn: Drawn) -> None:
    """A partial Fisher-Yates shuffle, which may start from any order of the urn.

    The random numbers are SplitMix64's, since a call to numpy's would cost more than the draw.
    """
    for replicate in range(len(drawn)):
        left = np.uint64(len(urn))
        for day in range(len(totals)):
            counts = drawn[replicate, day]
            for _ in range(totals[day]):
                state += _GOLDEN
                z = (state ^ (state >> np.uint64(30))) * _MIX_1
                z = (z ^ (z >> np.uint64(27))) * _MIX_2
                at = ((z >> np.uint64(26)) * left) >> np.uint64(38)  # an urn is under 2²⁶
                left -= np.uint64(1)
                place = urn[at]
                urn[at], urn[left] = urn[left], place
                counts[place] += 1


def _by_place(cases: Ints, totals: Ints, replicates: int, random: np.random.Generator) -> Drawn:
    drawn = np.zeros((replicates, len(totals), len(cases)), np.int32)
    for days in drawn:
        left = cases.copy()
        for counts, total in zip(days, totals, strict=True):
            counts[:] = random.multivariate_hypergeometric(left, total)
            left -= counts
    return drawn.transpose(1, 2, 0)
