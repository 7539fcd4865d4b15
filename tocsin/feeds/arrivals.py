"""A feed's nowcast as of its last delivery, and the coverage that it gives the newest days.

Where sites send files of their own, each is judged as of its own last file, and needs five itself.
One that misses mornings learns from its own series alone.
"""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from tocsin.arrays import Ints
from tocsin.feeds.deliveries import Deliveries, is_revised, summed
from tocsin.feeds.lateness import Lateness
from tocsin.feeds.nowcast_rows import nowcast_rows
from tocsin.feeds.nowcasts.estimate import FEWEST_DELIVERIES, nowcasts
from tocsin.feeds.nowcasts.record import track_record
from tocsin.feeds.nowcasts.versions import (
    QUANTILES,
    Nowcast,
    Versions,
    counts_on,
    oldest_open,
    reach_on,
)
from tocsin.feeds.pace import Pace, as_it_went, paces, upsets
from tocsin.feeds.survey import Survey
from tocsin.series import COMPLETE, Arrival, RawSeries

NEGLIGIBLE = 0.02  # a smaller lack or doubt would only stir the scores of settled days
LEAST_SHARE = 0.01


class Arrivals:
    def __init__(self, survey: Survey, sent: Deliveries, settings: Lateness) -> None:
        self.survey, self.step, self.as_of = survey, survey.step, sent.last
        self._sent, self._settings = sent, settings
        self._versions = sent.versions(survey)
        self._places = {name: place for place, name in enumerate(self._versions.names)}
        self._parts = [part for part in sent.apart(self._versions) if is_revised(part[1])]
        self.revised = bool(self._parts)

    @cached_property
    def _paces(self) -> list[list[Pace]]:
        return [paces(feed, self._on) for _, feed in self._parts]

    @cached_property
    def nowcast(self) -> Nowcast:
        return self._of_parts(self._parts, self._paces)

    @property
    def too_new(self) -> list[str]:
        """The revised series whose sender has come too seldom for a nowcast."""
        young = (feed for _, feed in self._parts if len(feed.deliveries) < FEWEST_DELIVERIES)
        return [name for feed in young for name in feed.names]

    @property
    def upset(self) -> str:
        """A sentence, if the last deliveries did not go as expected."""
        odd = [one for own in self._paces for one in upsets(own)]
        if not odd:
            return ""
        way = "faster" if max(odd).ratio > 1 else "slower"
        return f"Late counts have just come much {way} than usual, so its limits are wider."

    @cached_property
    def _arrival(self) -> Arrival:
        return _material(self.nowcast)

    @cached_property
    def _of_totals(self) -> tuple[int, Arrival] | None:
        if "total" not in self._sent.rows or self._sent.rows["total"].isna().all():
            return None
        totals = self._sent.apart(self._sent.versions(self.survey, "total"))
        parts = [part for part in totals if is_revised(part[1])]
        found = self._of_parts(parts, [paces(feed, self._on) for _, feed in parts])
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
        feed, first = self._parts[0][1], self.nowcast.first
        then = int(feed.deliveries[-FEWEST_DELIVERIES:][0])
        periods = max(reach_on(feed, then) + 1 - first, 0)
        old, new = (counts_on(feed, day, first, periods) for day in (then, self.as_of))
        grown = np.nansum(old, axis=0) < COMPLETE * np.nansum(new + 0 * old, axis=0)
        return int(np.cumprod(grown[::-1]).sum())

    def table(self, sums: Mapping[str, Sequence[str]], every: bool = False) -> pd.DataFrame:
        """Of the series, and of these sums of them: the periods that are open, or else `every`."""
        asked = self.as_of, self.step.periods(self._settings.sum_days), every
        parts = [nowcast_rows(self._versions, self.nowcast, *asked)]
        if sums := {
            name: own for name, own in sums.items() if not self._places.keys().isdisjoint(own)
        }:
            feed = summed(self._versions, sums)
            found = as_it_went(feed, paces(feed, self._on), self._on)
            parts.append(nowcast_rows(feed, found, *asked))
        return pd.concat(parts, ignore_index=True)

    def record(self) -> pd.DataFrame:
        """Of its largest part."""
        feed = max((feed for _, feed in self._parts), key=lambda feed: len(feed.count))
        return track_record(feed, int(feed.deliveries[-1]), *self._settings[:3])

    def _on(self, days: Sequence[int], versions: Versions) -> list[Nowcast]:
        max_delay, holidays, own_dates, sum_days = self._settings
        return nowcasts(versions, days, max_delay, self.step.periods(sum_days), holidays, own_dates)

    def _of_parts(
        self, parts: Sequence[tuple[Ints, Versions]], judged: Sequence[Sequence[Pace]]
    ) -> Nowcast:
        """Each as of its own last delivery. The series of no part are complete."""
        found = [
            as_it_went(feed, own, self._on) for (_, feed), own in zip(parts, judged, strict=True)
        ]
        first = oldest_open(self.as_of, self._settings.max_delay, self.step)
        periods = max([0, *(one.first + one.share.shape[1] - first for one in found)])
        count = counts_on(self._versions, self.as_of, first, periods)
        own, sums = np.full((2, *count.shape, len(QUANTILES)), np.nan)
        lacking = found[0].lacking if found and all(one.lacking for one in found) else ""
        whole = Nowcast(
            first, count, np.ones(count.shape), np.zeros(count.shape), own, sums, lacking
        )
        for (series, _), one in zip(parts, found, strict=True):
            for name in ("share", "doubt", "quantiles", "sums"):
                part = getattr(one, name)[:, first - one.first :]
                getattr(whole, name)[series, : part.shape[1]] = part
        return whole


def _material(found: Nowcast) -> Arrival:
    matters = (np.abs(found.share - 1) >= NEGLIGIBLE) | (found.doubt >= NEGLIGIBLE)
    share = np.maximum(found.share, LEAST_SHARE)
    doubt = np.hypot(found.doubt * found.share, share - found.share) / share
    return Arrival(np.where(matters, share, 1.0), np.where(matters, doubt, 0.0))
