"""Columns that have too little noise for new cases, beside others that are counts."""

import numpy as np
import pandas as pd

from tocsin.arrays import Bools, Floats
from tocsin.readers.columns.names import COLUMN
from tocsin.readers.columns.spread import BEYOND_CHANCE, surprise_of_repeat
from tocsin.readers.rows.courses import Courses
from tocsin.readers.rows.smoothness import POISSON_MEDIAN, log_chance

LEAST_LEVEL = 5  # below it, counts often repeat by chance


def carried_over(courses: Courses) -> list[str]:
    """Such as beds in use and sums over a week, which wander; or sites, which hardly move."""
    slices, codes, values = courses.slices(COLUMN), courses.codes, courses.values
    rises, falls, running = (
        np.bincount(slices, one) for one in (*courses.moves[:2], courses.running)
    )

    def summed(each: Floats, back: int = 0) -> Floats:
        """By column, over the values that have one of their own series so many days before."""
        own = codes[back:] == codes[: len(codes) - back]
        return np.asarray(np.bincount(slices[codes[back:]], each * own, len(rises)), np.float64)

    ratio, bends = _noise(courses)
    sizes = np.bincount(codes, minlength=len(slices)).clip(min=1)
    spread = summed((values - (np.bincount(codes, values, len(sizes)) / sizes)[codes]) ** 2)
    wanders, narrow = summed(np.diff(values) ** 2, 1) < 0.6 * spread, spread < 0.1 * summed(values)
    cyclic = np.any(
        [summed(np.abs(values[n:] - values[:-n]), n) == 0 for n in range(1, 8) if n < len(values)],
        axis=0,
    )
    quiet = (ratio < 0.35) & (log_chance(ratio, 0.4 * bends) < -BEYOND_CHANCE)
    found = (
        quiet
        & (wanders | narrow)
        & ~cyclic
        & (falls >= np.maximum(0.15 * rises, 3))
        & (running == 0)
    )
    found &= np.bincount(slices, courses.pairs[1]) == 0
    counts = (~found & (rises > 0) & ~(ratio < 0.6)) | (running > 0)
    return _columns(courses, found) if counts.any() else []


def never_changing(courses: Courses) -> list[str]:
    """Such as a population, which files of a day each show only together."""
    slices, values = courses.slices(COLUMN), courses.values
    changes = np.bincount(slices, courses.moves[0] + courses.moves[1])
    surprise = surprise_of_repeat(values[1:]) * (np.diff(courses.codes) == 0)
    sure = np.bincount(slices[courses.codes[1:]], surprise, len(changes)) >= 2 * BEYOND_CHANCE
    return _columns(courses, sure & (changes == 0)) if changes.any() else []


def _noise(courses: Courses) -> tuple[Floats, Floats]:
    """By column: the size of its bends as a share of Poisson's, and their number."""
    slices, codes, values = courses.slices(COLUMN), courses.codes, courses.values
    inner = np.flatnonzero((codes[2:] == codes[:-2]) & (values[1:-1] >= LEAST_LEVEL))
    noise = np.diff(values, 2)[inner] ** 2 / values[1:-1][inner] / POISSON_MEDIAN
    by_column = pd.Series(noise).groupby(slices[codes[inner]]).agg(["median", "size"])
    ratio, size = by_column.reindex(range(slices.max() + 1)).to_numpy().T
    return ratio, size


def _columns(courses: Courses, chosen: Bools) -> list[str]:
    pairs = zip(courses.labels, courses.slices(COLUMN), strict=True)
    return list(dict.fromkeys(own[COLUMN] for own, n in pairs if chosen[n] and COLUMN in own))
