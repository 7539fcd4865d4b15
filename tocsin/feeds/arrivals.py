"""A feed's nowcast as of its last delivery, and the coverage that it gives the newest days."""

import hashlib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from tocsin.arrays import Floats, Ints, timestamps
from tocsin.feeds.deliveries import Deliveries, is_revised, summed
from tocsin.feeds.lateness import Lateness
from tocsin.feeds.nowcasts.estimate import FEWEST_DELIVERIES, nowcasts
from tocsin.feeds.nowcasts.record import track_record
from tocsin.feeds.nowcasts.versions import QUANTILES, Nowcast, Versions, counts_on, reach_on
from tocsin.feeds.survey import Survey
from tocsin.series import COMPLETE, Arrival, RawSeries, plainly_open

NEGLIGIBLE = 0.02  # a smaller lack or doubt would only stir the scores of settled days
LEAST_SHARE = 0.01
MOST_MORNINGS = 4  # each costs a nowcast of the whole feed


class Arrivals:
    def __init__(self, survey: Survey, sent: Deliveries, settings: Lateness) -> None:
        self.survey, self.step, self.as_of = survey, survey.step, sent.last
        self._sent, self._settings = sent, settings
        self._versions = sent.versions(survey)
        self._places = {name: place for place, name in enumerate(self._versions.names)}
        self.revised = is_revised(self._versions)

    @cached_property
    def nowcast(self) -> Nowcast:
        return self._of_each(self._versions)

    @cached_property
    def _arrival(self) -> Arrival:
        return _material(self.nowcast)

    @cached_property
    def _of_totals(self) -> tuple[int, Arrival] | None:
        if "total" not in self._sent.rows or self._sent.rows["total"].isna().all():
            return None
        found = self._of_each(self._sent.versions(self.survey, "total"))
        return found.first, _material(found)

    def attached(self, one: RawSeries) -> RawSeries:
        """One of the feed's series, with its coverage if it has any but 1."""

        def own(first: int, every: Arrival) -> Arrival | None:
            place = self._places[one.name]
            row = Arrival(every.share[place], every.doubt[place])
            row = row.shifted(one.first - first, len(one))
            return row if row.open.any() else None

        arrival = own(self.nowcast.first, self._arrival)
        return replace(
            one, arrival=arrival, total_arrival=self._of_totals and own(*self._of_totals)
        )

    @cached_property
    def stamp(self) -> tuple[int, str] | None:
        """The first day that has a coverage, and a hash that changes with any."""
        parts = [(self.nowcast.first, self._arrival), *filter(None, [self._of_totals])]
        opened = [
            first + int(one.open.any(axis=0).argmax()) for first, one in parts if one.open.any()
        ]
        digest = hashlib.sha256(repr([first for first, _ in parts]).encode())
        for _, one in parts:
            digest.update(np.array(one).tobytes())
        return (self.step.first_day(min(opened)), digest.hexdigest()[:16]) if opened else None

    @cached_property
    def completeness(self) -> list[float]:
        """The share that is in of the whole feed's newest period, and back to its last open one."""
        known = max(self.survey.last + 1 - self.nowcast.first, 0)
        count, share = np.nan_to_num(self.nowcast.count[:, :known]), self._arrival.share[:, :known]
        sizes = count.sum(axis=1) / np.maximum(share.sum(axis=1), LEAST_SHARE)
        pooled = np.average(share, axis=0, weights=sizes + 1e-9)
        opened = np.flatnonzero(pooled < COMPLETE)
        return pooled[opened[0] :][::-1].tolist() if len(opened) else []

    @property
    def open_periods(self) -> int:
        """How many are provisional. Before any nowcast, as many as have grown since they came."""
        if not self.nowcast.lacking:
            return len(self.completeness)
        then, first = int(self._versions.deliveries[-FEWEST_DELIVERIES:][0]), self.nowcast.first
        periods = max(reach_on(self._versions, then) + 1 - first, 0)
        old, new = (counts_on(self._versions, day, first, periods) for day in (then, self.as_of))
        grown = np.nansum(old, axis=0) < COMPLETE * np.nansum(new + 0 * old, axis=0)
        return int(np.cumprod(grown[::-1]).sum())

    def table(self, sums: Mapping[str, Sequence[str]], every: bool = False) -> pd.DataFrame:
        """Of the series, and of these sums of them: the periods that are open, or else `every`."""
        parts = [self._rows(self._versions.names, self.nowcast, every)]
        if sums := {
            name: own for name, own in sums.items() if not self._places.keys().isdisjoint(own)
        }:
            found = self._on([self.as_of], summed(self._versions, sums))[0]
            parts.append(self._rows(list(sums), found, every))
        return pd.concat(parts, ignore_index=True)

    def record(self) -> pd.DataFrame:
        return track_record(self._versions, self.as_of, *self._settings[:3])

    def _on(self, days: Sequence[int], versions: Versions) -> list[Nowcast]:
        max_delay, holidays, own_dates, sum_days = self._settings
        return nowcasts(versions, days, max_delay, self.step.periods(sum_days), holidays, own_dates)

    def _of_each(self, versions: Versions) -> Nowcast:
        """A site that has missed the last deliveries stands as it did at its own last."""
        heard = np.array([self._sent.heard.get(name, self.as_of) for name in versions.names])
        behind = (heard < self.as_of) & (heard > self.as_of - self._settings.max_delay)
        behind &= not versions.omits_zeros  # where a series may be absent for want of cases
        days = [day for day, _ in Counter(heard[behind].tolist()).most_common(MOST_MORNINGS - 1)]
        newest, *earlier = self._on([self.as_of, *days], versions)
        for day, found in zip(days, earlier, strict=True):
            newest = _with_rows_of(newest, found, np.flatnonzero(heard == day))
        return newest

    def _rows(self, names: Sequence[str], found: Nowcast, every: bool) -> pd.DataFrame:
        periods = self.step.periods(self._settings.sum_days)
        wanted = plainly_open(found.share) | every
        kinds = [(1, found.count, found.quantiles, wanted)]
        if periods > 1:
            sums = _running(found.count, periods)
            kinds.append((periods, sums, found.sums, _running(wanted * 1.0, periods, 0) > 0))
        parts = []
        for length, count, quantiles, which in kinds:
            series, column = np.nonzero(which & ~np.isnan(quantiles[..., 0]))
            keys = {
                "as_of": timestamps(np.full(len(series), self.as_of)),
                "date": timestamps(self.step.first_day(found.first + column)),
                "series": pd.array(list(names), "str").take(series),
                "first_date": timestamps(self.step.first_day(found.first + column + 1 - length)),
                "days": length * self.step.days,
                "count": count[series, column],
            }
            ends = dict(zip(QUANTILES, quantiles[series, column].T, strict=True))
            parts.append(pd.DataFrame(keys | ends))
        return pd.concat(parts)


def _material(found: Nowcast) -> Arrival:
    matters = (np.abs(found.share - 1) >= NEGLIGIBLE) | (found.doubt >= NEGLIGIBLE)
    share = np.maximum(found.share, LEAST_SHARE)
    doubt = np.hypot(found.doubt * found.share, share - found.share) / share
    return Arrival(np.where(matters, share, 1.0), np.where(matters, doubt, 0.0))


def _with_rows_of(newest: Nowcast, earlier: Nowcast, rows: Ints) -> Nowcast:
    skipped = newest.first - earlier.first
    width = max(min(earlier.share.shape[1] - skipped, newest.share.shape[1]), 0)
    changed = {}
    for name in ("share", "doubt", "quantiles", "sums"):
        changed[name] = getattr(newest, name).copy()
        changed[name][rows, :width] = getattr(earlier, name)[rows, skipped : skipped + width]
    return replace(newest, **changed)


def _running(values: Floats, periods: int, outside: float = np.nan) -> Floats:
    """The sum of each column and those before it."""
    padded = np.pad(values, ((0, 0), (periods - 1, 0)), constant_values=outside)
    return np.asarray(sum(padded[:, at : at + values.shape[1]] for at in range(periods)))
