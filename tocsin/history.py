"""A prepared series: all that a forecaster or a monitor sees."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

from tocsin.arrays import Bools, Codes, Floats, Ints
from tocsin.resuming import Bookmark
from tocsin.series import Arrival, Coverage
from tocsin.steps import DAILY, Step


class Reason(IntEnum):
    """Why a day has no value to monitor."""

    NONE = 0
    ABSENT = 1
    EMPTY = 2
    NO_TOTAL = 3
    ZERO_TOTAL = 4
    TOTAL_BELOW_COUNT = 5
    CLOSED = 6
    DROPOUT = 7
    PARTIAL_DROPOUT = 8
    NO_MEMBER = 9
    NOT_LIVE = 10
    SILENT_SITE = 11
    STILL_COMING = 12
    NOT_DUE = 13


REASONS = {
    Reason.NONE: "",
    Reason.ABSENT: "missing: no usable row",
    Reason.EMPTY: "missing: empty or suppressed count",
    Reason.NO_TOTAL: "missing: no total",
    Reason.ZERO_TOTAL: "closed: the total is 0",
    Reason.TOTAL_BELOW_COUNT: "missing: the total is below the count",
    Reason.CLOSED: "closed, or the start of a drop-out",
    Reason.DROPOUT: "drop-out: a run of zeros",
    Reason.PARTIAL_DROPOUT: "partial drop-out: a sudden deep fall",
    Reason.NO_MEMBER: "missing: no series of the group has a count",
    Reason.NOT_LIVE: "before the series went live",
    Reason.SILENT_SITE: "closed, or a drop-out: the whole site sent zeros",
    Reason.STILL_COMING: "provisional: far less is in than is usual by now",
    Reason.NOT_DUE: "provisional: hardly any of it is usually in by now",
}


class Breaks(NamedTuple):
    """The days around a break, which is a run of days off with a holiday among them.

    Each is 0 on a holiday and far from any. All but the first two are 1 where they apply.
    """

    eve: Floats
    """ln((1 + the days off that follow) / (1 + the weekend days that follow))."""
    back: Floats
    """The same for the days off that came before."""
    long_eve: Floats
    """The last working day before a break of three days or more."""
    long_back: Floats
    """The first working day after one."""
    bridge: Floats
    """A lone working day between a break and more days off."""
    weekend: Floats
    """The weekend days of a break."""


@dataclass(frozen=True, eq=False)
class Calendar:
    """Consecutive days, or weeks, from `first_day`. A week is never a weekend or a holiday.

    Series share these arrays: never write to them.
    """

    first_day: int
    weekday: Codes
    day_type: Codes
    holiday: Bools
    after_holiday: Bools
    """The day after a holiday, if it is no holiday itself; weekends too."""
    day_off: Bools
    """Weekends and holidays."""
    holiday_id: Ints
    """A number that stands for the holiday's name, the same in every year; 0 on other days."""
    breaks: Breaks | None = None
    step: Step = DAILY
    earlier_ids: tuple[int, ...] = ()
    """For the end of a longer calendar: the `holiday_ids` of that."""

    @property
    def first(self) -> int:
        """The number of the first period."""
        return self.step.period(self.first_day)

    @cached_property
    def holiday_ids(self) -> tuple[int, ...]:
        """Of the different holidays, in the order in which they first come."""
        own = self.holiday_id[self.holiday_id != 0].tolist()
        return tuple(dict.fromkeys([*self.earlier_ids, *own]))


@dataclass(frozen=True)
class History:
    """One series on consecutive days, or weeks. Every array has an entry for each.

    A method scores `value` and learns from `baseline`, and skips the NaN in either. It must be
    causal: its result for day t reads no array beyond t. Arrays that are equal may be one, and
    other series may share them: never write to them.
    """

    name: str
    calendar: Calendar
    count: Floats
    """The raw count."""
    value: Floats
    """The count, or its share of the total. NaN on a missing day."""
    baseline: Floats
    """`value` without the days of known outbreaks."""
    unit: Floats
    """What one case adds to `value`: 1 over the total and the coverage. It scales any floor."""
    covariates: Mapping[str, Floats]
    reason: Codes
    """The Reason for each missing day."""
    first_view: "History | None" = None
    """Each day as it was judged on that day, where hindsight has since changed a verdict."""
    undecided: Bools | None = None
    """Days on which a verdict was still open. The stages score these from `first_view`."""
    coverage: Coverage | None = None
    """For a sum, or a share of one."""
    restart: int = 0
    """The day on which the days before turned out to precede the series' start; or 0."""
    arrival: Arrival | None = None
    """The part of the coverage that is due to late reports. `unit` allows for it already."""
    reported: Floats | None = None
    """The share of the count that is in. That of `arrival` differs where a total is late too."""
    bookmark: Bookmark | None = None
    """For the default method alone. Where it has states, the days before them are left out."""

    def __len__(self) -> int:
        return len(self.value)
