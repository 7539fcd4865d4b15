"""A series or group under study: its inputs, and the days on which it can be tried."""

import datetime as dt
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tocsin.arrays import Bools, Ints, day_date, day_number
from tocsin.evaluation.options import StudyOptions
from tocsin.evaluation.surges import Surge, hidden_surge, measure_surges, spans, surge_days
from tocsin.preprocessing.prepare import known_outbreaks
from tocsin.scoring.groups import FEWEST_DAYS
from tocsin.scoring.method import parse_method
from tocsin.scoring.plans import Plan, fits
from tocsin.scoring.stages import prepare_all
from tocsin.series import RawSeries

FEWEST_ONSETS = 10


class Unusable(Exception):
    """Why a series cannot be studied, as the rest of a sentence that starts with its name."""


@dataclass(frozen=True, eq=False)
class Target:
    plan: Plan
    raw: Mapping[str, RawSeries]
    """The plan's inputs."""
    hosts: tuple[Plan, ...]
    """The series that get the planted cases."""
    first: int
    """Its first period. Days that are counted from 0 are weeks in a weekly series."""
    quiet: Ints
    """The days after the warm-up that have a value and no real outbreak, counted from 0."""
    known: Bools
    """Whether each day belongs to a real outbreak: a named one, or a surge."""
    surges: tuple[Surge, ...]
    """Those of the days under study, named outbreaks included."""
    hidden: tuple[int, int] | None = None
    """For a share: the first and last day of its counts' greatest surge, if it shows none then."""

    @property
    def split(self) -> int:
        """The first day of the later half, counted from 0."""
        return int(self.quiet[len(self.quiet) // 2])

    def days(self, positions: Ints) -> Ints:
        """The real day on which each begins."""
        return self.plan.step.first_day(self.first + positions)

    def dates(self, first: int, last: int) -> tuple[dt.date, dt.date]:
        """The first day of one position, and the last day of another."""
        step = self.plan.step
        return step.date(self.first + first), day_date(step.last_day(self.first + last))

    def onsets(self, days: int) -> Ints:
        """The quiet days on which an outbreak of this length fits, and meets no known one."""
        fitting = self.quiet[self.quiet + days <= len(self.known)]
        known_before = np.r_[0, np.cumsum(self.known)]
        return np.asarray(fitting[known_before[fitting + days] == known_before[fitting]])


def make_target(
    plan: Plan,
    raw: Mapping[str, RawSeries],
    methods: Sequence[str],
    options: StudyOptions,
    surging: Bools | bool = False,
) -> Target:
    """`surging` adds days to the series' own surges."""
    inputs, step = {name: raw[name] for name in plan.inputs if name in raw}, plan.step
    if options.end:
        inputs = before(inputs, step.period(day_number(options.end)) + 1)
    prepared = prepare_all([plan], inputs)
    if not prepared:
        raise Unusable(f"has no {step.noun}s in the range")
    history = prepared[0].history
    first, known = history.calendar.first, np.zeros(len(history), np.bool_)
    for one in (plan, *plan.members):
        known |= known_outbreaks(history.calendar, one.options)
    usable = ~np.isnan(history.value + (history.first_view or history).value)
    warm_up = _warm_up(plan, methods, options)
    days = np.flatnonzero(usable & ~known)[warm_up:]
    if options.start:
        days = days[step.first_day(first + days) >= day_number(options.start)]
    real = known | surging | surge_days(history)
    since = days[0] if len(days) else len(history)
    seen = [
        span for span in spans(real).tolist() if usable[max(span[0], since) : span[1] + 1].any()
    ]
    surges = tuple(measure_surges(history.value / history.unit, seen, step, since))
    known = known if options.count_surges else real
    hosts = _hosts(plan, inputs, options)
    hidden = hidden_surge(history, real)
    target = Target(plan, inputs, hosts, first, days[~known[days]], known, surges, hidden)
    _require_history(target, warm_up, len(days) - len(target.quiet), options)
    return target


def before(raw: Mapping[str, RawSeries], period: int) -> dict[str, RawSeries]:
    """The series as they stood on the eve of a period."""
    return {name: one.head(period - one.first) for name, one in raw.items() if one.first < period}


def _warm_up(plan: Plan, methods: Sequence[str], options: StudyOptions) -> int:
    needed = max(parse_method(name, plan.step).days_needed for name in methods) - 1
    return max(
        plan.step.periods(options.timing.warm_up), needed + (FEWEST_DAYS if plan.group else 0)
    )


def _hosts(plan: Plan, raw: Mapping[str, RawSeries], options: StudyOptions) -> tuple[Plan, ...]:
    if not plan.members:
        return (plan,)
    patterns = options.plant_in or ("*",)
    hosts = tuple(one for one in plan.members if one.name in raw and fits(one.name, patterns))
    if not hosts:
        raise Unusable("has no member that fits plant_in")
    return hosts


def _require_history(target: Target, warm_up: int, surging: int, options: StudyOptions) -> None:
    noun = options.step.noun
    needed = math.ceil(max(*options.timing.area, options.false_alert_days) / options.step.days)
    if len(target.quiet) < needed:
        surges = f" and {surging:,} in real surges" * (surging > 0)
        raise Unusable(
            f"has too little history: after the {warm_up} {noun}s that the methods learn from"
            f"{surges}, {len(target.quiet):,} usable {noun}s are left, and the study needs "
            f"{needed:,}"
        )
    for shape in options.shape:
        if len(target.onsets(len(options.timing.curve(shape)))) < FEWEST_ONSETS:
            raise Unusable(f"has too few {noun}s in a row for outbreaks of the shape {shape}")
