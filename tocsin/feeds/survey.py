"""What the series of one feed say about each other's absent days and zeros.

It rests on the counts alone, so it comes out the same however they were spread over files.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd

from tocsin.arrays import Bools, Floats
from tocsin.feeds.differences import Differences
from tocsin.feeds.findings import EVER
from tocsin.feeds.silence import BUSY, find_start, silent_days
from tocsin.feeds.sites import Slice, is_illness, is_site, slices
from tocsin.feeds.weeks import files_step
from tocsin.feeds.zeros import omits_zeros
from tocsin.preprocessing.prepare import LONGEST_WAIT
from tocsin.readers.columns.names import Labels
from tocsin.series import RawSeries, Start, shifted, span_of
from tocsin.steps import DAILY, Step

MOST_PEERS = 50
LEVEL_DAYS = 28


class Survey:
    """`zeros` says whether a day without a row is 0, or is None for the counts to tell.

    `set_aside` has each series' days whose row could not be used. They are never 0. `running`
    names the series that were sent as running totals. `step` is None for the dates to tell.
    The series come spread over days, and all else here counts in the feed's periods.
    """

    def __init__(
        self,
        raw: Mapping[str, RawSeries],
        labels: Mapping[str, Labels],
        zeros: bool | None,
        set_aside: Mapping[str, Collection[int]] | None = None,
        running: Collection[str] = (),
        step: Step | None = DAILY,
    ) -> None:
        self.raw = {name: raw[name] for name in labels}
        self.step = step or files_step(self.raw.values())
        self.by_its_dates = step is None and self.step.weekly
        if self.step.weekly:
            self.raw = {name: one.as_weeks(self.step) for name, one in self.raw.items()}
        self.differences = Differences(self.raw, labels, running, bool(zeros))
        self.raw |= self.differences.series
        zeros = bool(zeros) if self.differences.series else zeros
        self.labels, self.set_aside = labels, set_aside or {}
        self.first = min(one.first for one in self.raw.values())
        self.spoken = self._spoken()
        """The days from `first` to its last count on which the feed has any."""
        self.last = self.first + len(self.spoken) - 1
        by_illness = any(map(is_illness, next(iter(labels.values()))))
        self.recognised = zeros is None and omits_zeros(
            self.raw, self.first, self.spoken, by_illness
        )
        self.omits_zeros = bool(zeros) or self.recognised
        self.slices = slices(labels)
        self.silent: dict[str, Bools] = {}
        self.starts: dict[str, Start] = {}
        self.started: list[tuple[Slice, Start]] = []
        self.gaps = self._find_gaps()
        for part in self.slices:
            self._judge(part)

    def begins(self, name: str) -> int:
        return self.first if self.omits_zeros else self.raw[name].first

    def newest(self, by: int) -> int:
        """The last period up to that one in which the feed has a count; EVER if there is none."""
        spoken = np.flatnonzero(self.spoken[: max(by + 1 - self.first, 0)])
        return self.first + int(spoken[-1]) if len(spoken) else EVER

    def completed(self, one: RawSeries) -> RawSeries:
        """A series of the feed, up to its own last day, with what the others imply."""
        silent = self.silent.get(one.name)
        if self.omits_zeros:
            days = one.first + len(one) - self.first
            one = one.over(self.first, days)
            unheard = shifted(self.gaps if silent is None else self.gaps | silent, 0, days, False)
            zero = shifted(self._unstated(one.name), 0, days, False) & ~one.reported
            count = np.where(unheard, np.nan, np.where(zero, 0.0, one.count))
            one = replace(one, count=count, reported=(one.reported | zero) & ~unheard)
        elif silent is not None:
            one = replace(one, silent=shifted(silent, one.first - self.first, len(one), False))
        return replace(one, start=self.starts[one.name]) if one.name in self.starts else one

    def up_to(self, name: str, day: int) -> RawSeries:
        """A completed series that has begun by a day, and ends on it."""
        one = self.raw[name]
        whole = self.completed(one if one.first + len(one) > day else one.through(day))
        return whole.head(day + 1 - whole.first)

    def all_completed(self, through: int | None = None) -> dict[str, RawSeries]:
        """Each up to that day at least. Where zeros are left out, up to the feed's last too."""
        ends = [
            day for day in (through, self.last if self.omits_zeros else None) if day is not None
        ]
        return {
            name: self.completed(one.through(max(ends)) if ends else one)
            for name, one in self.raw.items()
        }

    def volume(self, names: Sequence[str]) -> Floats:
        """These series' daily sum. It is NaN where none has a case, unless all are known as 0."""
        days = len(self.spoken)
        if len(names) == 1 and not self.omits_zeros:
            return self.raw[names[0]].counts_on(self.first, days)
        cases, counted, blank = np.zeros(days), np.zeros(days, np.bool_), np.zeros(days, np.bool_)
        for name in names:
            one = self.raw[name]
            count = one.counts_on(self.first, days)
            unknown = np.isnan(count)
            cases += np.where(unknown, 0.0, count)
            counted |= ~unknown
            blank |= unknown & shifted(one.reported, self.first - one.first, days, False)
        return np.where((cases > 0) | ((counted | self.omits_zeros) & ~blank), cases, np.nan)

    def _spoken(self) -> Bools:
        spoken = np.zeros(span_of(self.raw.values())[1], np.bool_)
        for one in self.raw.values():
            spoken[one.first - self.first :][: len(one)] |= ~np.isnan(one.count)
        return spoken[: np.flatnonzero(spoken).max(initial=0) + 1]

    def _unstated(self, name: str) -> Bools:
        free = np.ones(len(self.spoken), np.bool_)
        days = self.step.period(np.array(list(self.set_aside.get(name, ())), np.int64)) - self.first
        free[days[(days >= 0) & (days < len(free))]] = False
        return free

    def _find_gaps(self) -> Bools:
        """Days that are absent from the whole of a feed that was busy just before."""
        if not self.omits_zeros:
            return np.zeros(len(self.spoken), np.bool_)
        volume = self.volume(list(self.raw))
        if self.recognised and self.spoken.mean() > 0.5:
            level = pd.Series(volume[self.spoken]).rolling(LEVEL_DAYS, min_periods=1).median()
            busy = level.to_numpy()[np.maximum(np.cumsum(self.spoken) - 1, 0)] >= BUSY
            return np.asarray(~self.spoken & busy | silent_days(volume, self.first, self.step))
        return silent_days(volume, self.first, self.step)

    def _judge(self, part: Slice) -> None:
        may_be_site, several = not is_illness(part.key), len(part.names) > 1
        if not (may_be_site or self.omits_zeros):
            return
        volume = self.volume(part.names)
        if may_be_site and not volume[0] > 0 and (start := self._start_of(part, volume)):
            self.started.append((part, start))
            self.starts |= {name: max(start, self.starts.get(name, start)) for name in part.names}
            live = np.arange(len(volume)) >= start.day - self.first
            volume = np.where(live, volume, np.nan)
        if several or self.omits_zeros:
            volume = np.where(self.gaps, np.nan, volume)
            silent = silent_days(volume, self.first, self.step, several and is_site(part.key))
            for name in part.names if silent.any() else ():
                self.silent[name] = silent | self.silent.get(name, False)

    def _start_of(self, part: Slice, volume: Floats) -> Start | None:
        others = (one for one in self.slices if one.key == part.key and one is not part)
        peers = (self.volume(other.names) for other in islice(others, MOST_PEERS))
        start = find_start(volume, self.first, is_site(part.key), peers)
        return (
            None if start and self.step.weekly and start.day - self.first > LONGEST_WAIT else start
        )
