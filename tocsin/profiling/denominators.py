"""Whether to monitor a series as a share, and of what (Burkom et al.).

A denominator helps where it rises and falls with the series for reasons other than an outbreak.
One that holds the same visits, or the same illness, does so best of all, and hides the outbreak.

The candidates are the series' own total and the sum of all series. A series in detail also tries
those of the ten largest that are larger than itself. Each is a row of the table `denominators`:

- `days` are the last 200 on which both are known. Under 100, nothing is measured.
- `histogram` and `spline` are the normalised mutual information. Burkom's limit of 0.5 is for the
  spline value, but so normalised a series can score below 0.5 against itself. It is therefore
  applied to the histogram's.
- `share`, `same_visits` and `lifted` are those of `Denominator`. `lifted` is on a log scale, leaves
  out a rise that lasts, and is empty without a surge. For such a series only its own total is
  advised, or series whose names show all visits or another illness.
- `advised` needs a `histogram` of 0.5 or more, `same_visits` of at most 0.5, and `lifted` of at
  most 0.25. The series' own total is preferred, then the sum, then the most information.
- `advantage`, from `advantage_low` to `advantage_high`, is the share of planted outbreaks caught in
  the ratio less that caught in the count (`evaluation.advantage`). It rests on 200 one-day
  outbreaks of 2 standard deviations. It is measured for a series in detail, with its advised
  denominator, or else with a total or sum that hides no outbreak.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from tocsin.arrays import Floats, Ints
from tocsin.evaluation.surges import measure_surge, usual_before
from tocsin.profiling.information import HISTOGRAM, SPLINE, mutual_information
from tocsin.readers.columns.keys import JOIN
from tocsin.readers.folding import folded
from tocsin.readers.vocabulary import ALL_VISITS, AN_ILLNESS

WINDOW = 200
FEWEST_DAYS = 100  # with fewer, unrelated series seem related: the histogram has 100 cells
ADVISED_FROM = 0.5
LARGEST_SHARE = 0.5  # above it, the series is mostly divided by itself, outbreak included
LARGEST_LIFT = 0.25  # an epidemic brings a few other visits too, so 0 would rule out true totals
STEP_DAYS, RETURN_DAYS = 28, 182  # an epidemic is over within half a year, and a new site stays


@dataclass(frozen=True)
class Candidate:
    name: str
    kind: Literal["total", "sum", "series"]
    """The series' own total, the sum of all series, or another series."""
    counts: Floats
    """On the days of the series."""
    includes_series: bool
    other_illness: bool = True
    """Whether it is given as the total, or its name shows that it counts something else."""


@dataclass(frozen=True)
class Denominator:
    candidate: Candidate
    days: int
    share: float = np.nan
    """The series' cases over the denominator's."""
    histogram: float = np.nan
    spline: float = np.nan
    same_visits: float = np.nan
    """At least this part of the denominator is the series itself."""
    lifted: float = np.nan
    """How its other visits rose in the series' real surges: 0 is not at all, and 1 as steeply."""

    @property
    def safe(self) -> bool:
        unlifted = (
            self.candidate.other_illness if np.isnan(self.lifted) else self.lifted <= LARGEST_LIFT
        )
        return self.same_visits <= LARGEST_SHARE and unlifted

    @property
    def suitable(self) -> bool:
        return self.histogram >= ADVISED_FROM and self.safe


def counts_something_else(name: str, other: str) -> bool:
    """By their names: the other is all visits, or one names an illness that the other does not."""
    own, others = ({folded(part) for part in one.split(JOIN)} for one in (name, other))
    return any(map(AN_ILLNESS.within, own ^ others)) or any(map(ALL_VISITS.name, others - own))


def measure(usual: Floats, candidate: Candidate, counts: Floats, surges: Ints) -> Denominator:
    """Over the last 200 days with a `usual` count and a denominator above 0.

    What an outbreak would do to it is measured on all `counts`, in their surges.
    """
    days = np.flatnonzero(~np.isnan(usual) & (candidate.counts > 0))[-WINDOW:]
    if len(days) < FEWEST_DAYS:
        return Denominator(candidate, len(days))
    x, y = usual[days], candidate.counts[days]
    # A series that swings more than all the others would be found again in their sum.
    context = y - x if candidate.kind == "sum" else y
    histogram, spline = (mutual_information(x, context, order) for order in (HISTOGRAM, SPLINE))
    risks = same_visits(x, y), _lifted(counts, candidate, surges)
    return Denominator(candidate, len(days), float(x.sum() / y.sum()), histogram, spline, *risks)


def same_visits(x: Floats, y: Floats) -> float:
    """The share p = Σx / Σy, or more where x follows y more closely than chance allows.

    If y holds each of x's visits k times, chance alone gives x − py a variance of about
    (1 − kp) times the mean of x.
    """
    share = x.sum() / y.sum()
    closeness = 1 - np.sum((x - share * y) ** 2) / x.sum() if share > 0 else 0
    return float(min(max(share, closeness), 1))


def _lifted(counts: Floats, candidate: Candidate, surges: Ints) -> float:
    """In all surges together or in the greatest, whichever is more. NaN without one."""
    known = ~np.isnan(counts) & (candidate.counts > 0)
    counts, totals = (np.where(known, values, np.nan) for values in (counts, candidate.counts))
    others = np.maximum(totals - counts, 0) if candidate.includes_series else totals
    sums = []
    for first, last in surges:
        own, rest = measure_surge(counts, first, last), measure_surge(others, first, last)
        if own.cases > own.usual and not _lasts(counts, first, last):
            sums.append((own.cases, own.usual, rest.cases, rest.usual))
    if not sums:
        return np.nan
    greatest = max(sums, key=lambda row: row[0] - row[1])
    cases, usual, rest_cases, rest_usual = np.log(np.c_[greatest, np.sum(sums, axis=0)] + 0.5)
    return float(((rest_cases - rest_usual) / (cases - usual)).max())


def _lasts(counts: Floats, first: int, last: int) -> bool:
    """Whether the counts never came halfway back, as when a site joins: a rise to be hidden."""
    after = counts[last + 1 : last + 1 + RETURN_DAYS]
    after = after[~np.isnan(after)]
    if len(after) < STEP_DAYS:
        return False
    lowest = np.convolve(after, np.ones(STEP_DAYS), "valid").min() / STEP_DAYS
    return bool(
        2 * lowest > usual_before(counts, first).mean() + np.nanmean(counts[first : last + 1])
    )


def most_promising(measured: Sequence[Denominator]) -> Denominator | None:
    """The advised one, or else the safe total or sum that is nearest to being so."""
    safe = (one for one in measured if one.safe and one.candidate.kind != "series")
    return advised(measured) or max(safe, key=lambda one: one.histogram, default=None)


def advised(measured: Sequence[Denominator]) -> Denominator | None:
    """A suitable total, for its low noise; else the series that shares the most; else none."""
    return min(
        (one for one in measured if one.suitable),
        key=lambda one: (("total", "sum", "series").index(one.candidate.kind), -one.histogram),
        default=None,
    )
