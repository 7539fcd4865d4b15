"""Roll-ups and totals: sums of series, of which some may be missing on a day."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from tocsin.arrays import Bools, Codes, Floats
from tocsin.feeds.coverage import BASELINE, Followed, follow
from tocsin.feeds.sites import is_illness
from tocsin.history import History, Reason
from tocsin.readers.columns.names import ALL, Labels, name_of
from tocsin.readers.folding import folded
from tocsin.readers.vocabulary import PERSONAL
from tocsin.series import Arrival, Coverage, RawSeries, shifted, span_of
from tocsin.steps import weekdays


class Sum(NamedTuple):
    labels: Labels
    parts: list[str]
    noun: str
    """What its parts are called."""


def roll_ups(labels: Mapping[str, Labels], columns: Sequence[str]) -> dict[str, Sum]:
    """By name, the series `All` for each of these keys, and for each combination of them."""
    wanted = set(map(folded, columns))
    sums: dict[str, Sum] = {}
    for name, own in labels.items() if wanted else ():
        keys = [key for key in own if folded(key) in wanted]
        for size in range(1, len(keys) + 1):
            for chosen in itertools.combinations(keys, size):
                summed = {**own, **dict.fromkeys(chosen, ALL)}
                sites = size == 1 and not (is_illness(chosen[0]) or PERSONAL.within(chosen[0]))
                new = Sum(summed, [], "sites" if sites else "parts")
                sums.setdefault(folded(name_of(summed)), new).parts.append(name)
    return {name_of(one.labels): one._replace(parts=sorted(one.parts)) for one in sums.values()}


def is_rolled_up(labels: Labels, columns: Sequence[str]) -> bool:
    wanted = set(map(folded, columns))
    return any(value == ALL and folded(key) in wanted for key, value in labels.items())


def plain_sum(name: str, parts: Sequence[RawSeries]) -> RawSeries:
    """Without a coverage, it is missing on a day when any part that has begun is."""
    first, days = span_of(parts)
    aligned = [part.over(first, days) for part in parts]
    counts = np.column_stack([part.count for part in aligned])
    has_row = np.column_stack([part.reported for part in aligned])
    begun = np.logical_or.accumulate(has_row)
    summed = _summed(name, aligned, begun)
    whole = ~(np.isnan(counts) & begun).any(axis=1)
    return replace(
        summed,
        count=np.where(whole, summed.count, np.nan),
        reported=np.asarray(has_row.any(axis=1)),
    )


def covered_sum(
    name: str, parts: Sequence[RawSeries], histories: Sequence[History], words: str, scale: bool
) -> RawSeries:
    """The sum of the parts that are in, with its coverage. `histories` says which those are."""
    first, days = span_of(parts)
    aligned = [part.over(first, days) for part in parts]
    counts = np.column_stack([part.count for part in aligned])
    shifts = [first - part.first for part in parts]
    judged = list(zip(histories, shifts, strict=True))
    reasons = [shifted((one.first_view or one).reason, s, days, Reason.ABSENT) for one, s in judged]
    usable = _usable(counts, np.column_stack(reasons))
    restart = np.array([one.restart and one.restart - shift for one, shift in judged])

    def followed(table: Floats, restart: np.ndarray) -> Followed:
        weekday, step = weekdays(aligned[0].first_day), parts[0].step.days
        return follow(np.ascontiguousarray(table), weekday, restart, step)

    arrivals = _side_by_side([part.arrival for part in parts], shifts, days)
    completed = np.where(usable, counts / arrivals.share if arrivals else counts, np.nan)
    counted, exposure, doubt, present, due = followed(completed, restart)
    summed = _summed(name, aligned, counted)
    if scale and not np.isnan(summed.total).all():
        # The total falls with the count. What is left to allow for is which sites are out.
        sharing = list(_sharing_a_total(aligned))
        totals = _totals(aligned, usable, sharing)
        of_totals = followed(totals, restart[[group[0] for group in sharing]]).exposure
        exposure = exposure / np.where(np.isnan(summed.total), 1.0, of_totals)
    of_total = _side_by_side([part.total_arrival for part in parts], shifts, days)
    closed = ~usable.any(axis=1) & (counts == 0).any(axis=1) & ~(counts > 0).any(axis=1)
    return replace(
        summed,
        count=np.where(closed, 0.0, summed.count),
        silent=closed if closed.any() else None,
        coverage=Coverage(exposure, doubt, present, due, words),
        arrival=arrivals and of_parts(arrivals, completed, counted),
        total_arrival=of_total and of_parts(of_total, completed, counted),
    )


def _side_by_side(
    arrivals: Sequence[Arrival | None], shifts: Sequence[int], days: int
) -> Arrival | None:
    """With a column for each part."""
    if not any(arrivals):
        return None
    pairs = zip(arrivals, shifts, strict=True)
    own = [one.shifted(shift, days) if one else Arrival.whole(days) for one, shift in pairs]
    return Arrival(*(np.column_stack(columns) for columns in zip(*own, strict=True)))


def of_parts(parts: Arrival, completed: Floats, counted: Bools) -> Arrival:
    """Each part weighs as in the weeks before. If none is in, all do."""
    first = int(parts.open.any(axis=1).argmax())
    before = pd.DataFrame(completed[max(first - BASELINE, 0) : max(first, 1)]).mean().fillna(0)
    inside = counted | ~counted.any(axis=1, keepdims=True)
    return Arrival.pooled(*parts, inside * (before.to_numpy() + 1 / BASELINE))


def _usable(counts: Floats, reasons: Codes) -> Bools:
    """A part's deep fall is its own drop-out, unless most of the sum falls with it."""
    usable = reasons == Reason.NONE
    fallen = np.isin(reasons, (Reason.CLOSED, Reason.PARTIAL_DROPOUT)) & (counts > 0)
    cases = [np.where(which, counts, 0.0).sum(axis=1) for which in (fallen, usable)]
    most = (fallen.sum(axis=1) > usable.sum(axis=1)) | (cases[0] > cases[1])
    return np.asarray(usable | (fallen & most[:, None]))


def _summed(name: str, parts: Sequence[RawSeries], counted: Bools) -> RawSeries:
    """Of aligned parts, on the days on which each is `counted`."""
    some = np.asarray(counted.any(axis=1))
    count = np.where(counted, np.column_stack([part.count for part in parts]), 0.0).sum(axis=1)
    total = np.full(len(count), np.nan)
    if not all(np.isnan(part.total).all() for part in parts):
        sharing = list(_sharing_a_total(parts))
        needed = np.column_stack([counted[:, group].any(axis=1) for group in sharing])
        total[some] = np.where(needed, _totals(parts, counted, sharing), 0.0).sum(axis=1)[some]
    covariates = {}
    for key in dict.fromkeys(key for part in parts for key in part.covariates):
        table = np.column_stack([part.covariates[key] for part in parts if key in part.covariates])
        known = np.count_nonzero(~np.isnan(table), axis=1)
        covariates[key] = np.nansum(table, axis=1) / np.where(known > 0, known, np.nan)
    count = np.where(some, count, np.nan)
    return RawSeries(name, parts[0].first, count, some, total, covariates, step=parts[0].step)


def _totals(parts: Sequence[RawSeries], counted: Bools, sharing: Sequence[list[int]]) -> Floats:
    """A column for each group that shares a total."""
    table = np.where(counted, np.column_stack([part.total for part in parts]), np.nan)
    return np.column_stack([np.fmax.reduce(table[:, group], axis=1) for group in sharing])


def _sharing_a_total(parts: Sequence[RawSeries]) -> Iterator[list[int]]:
    """Parts that always have the same total, as a hospital's syndromes do, add it only once."""
    table = np.array([part.total for part in parts])
    left = np.arange(len(parts))
    while len(left):
        days = np.flatnonzero(table[left[0]] > 0)
        alike = left
        for tried in (days[-1:], days):  # one day rules out nearly all, and quickly
            own, others = table[left[0], tried], table[np.ix_(alike, tried)]
            alike = alike[((others == own) | np.isnan(others)).all(axis=1)]
        alike = alike[(alike == left[0]) | ~np.isnan(table[np.ix_(alike, days)]).all(axis=1)]
        yield alike.tolist()
        left = np.setdiff1d(left, alike)
