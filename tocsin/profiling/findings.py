"""What the profile measures on one series."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import takewhile
from typing import Any

import numpy as np

from tocsin.arrays import Floats
from tocsin.errors import InputError
from tocsin.evaluation.advantage import detection_advantage
from tocsin.evaluation.surges import find_surges, ordinary_days
from tocsin.forecasters.base import Forecaster
from tocsin.forecasters.diagnostics import diagnose
from tocsin.history import History
from tocsin.kernels import in_parallel
from tocsin.profiling.denominators import (
    Candidate,
    advised,
    counts_something_else,
    measure,
    most_promising,
    same_visits,
)
from tocsin.profiling.periodicity import main_period, variance_left, without_season
from tocsin.profiling.traits import traits, usual_counts
from tocsin.scoring import stages
from tocsin.scoring.options import SeriesOptions
from tocsin.scoring.plans import Plan
from tocsin.series import RawSeries, span_of

OWN_TOTAL, SUM_OF_ALL = "(its total)", "(sum of all series)"
FEWEST_DAYS_COMPARED = 28
DENOMINATOR_COLUMNS = ("days", "share", "histogram", "spline")
ADVANTAGE_COLUMNS = ("advantage", "advantage_low", "advantage_high")
RISK_COLUMNS = ("same_visits", "lifted")
NESTED_FROM = 0.75  # unrelated series that are this much of their sum round to being in it once

Row = dict[str, Any]


@dataclass(frozen=True)
class Findings:
    traits: Row
    variance_left: Floats
    denominators: list[Row]
    diagnostics: list[Row]


@dataclass(frozen=True)
class Survey:
    raw: Mapping[str, RawSeries]
    forecasters: Mapping[str, Forecaster]
    detailed: set[str]
    largest: Sequence[str]
    sum_of_all: RawSeries

    def of_batch(self, plans: Sequence[Plan]) -> list[Findings]:
        pairs = list(zip(plans, stages.with_inputs(plans, self.raw), strict=True))
        return in_parallel(lambda pair: self._of(*pair), pairs)

    def _of(self, plan: Plan, raw: RawSeries) -> Findings:
        history, detailed = stages.prepare(raw, plan.options), plan.name in self.detailed
        left = variance_left(without_season(history.baseline))
        denominators = self._denominators(raw, history, plan.options)
        diagnostics = _compared(history, self.forecasters) if detailed else []
        measured = [row for row in diagnostics if row["rmse"] > 0]
        facts = {
            "series": plan.name,
            **traits(history),
            "period": main_period(left, int(np.isfinite(history.baseline).sum())),
            "scaled": plan.options.scale and not np.isnan(raw.total).all(),
            "denominator": next((r["denominator"] for r in denominators if r["advised"]), None),
            "forecaster": min(measured, key=lambda r: r["rmse"])["forecaster"]
            if measured
            else None,
            "detailed": detailed,
        }
        return Findings(facts, left, denominators, diagnostics)

    def _denominators(self, raw: RawSeries, history: History, options: SeriesOptions) -> list[Row]:
        if not (candidates := self._candidates(raw, options)):
            return []
        # Named outbreaks are in no baseline, but show best what a denominator would hide.
        counts = np.where(np.isnan(history.value), np.nan, history.count)
        surges = find_surges(counts, ordinary_days(history.calendar))
        measured = [measure(usual_counts(history), one, counts, surges) for one in candidates]
        best = advised(measured)
        tried = most_promising(measured) if raw.name in self.detailed else None
        return [
            {
                "series": raw.name,
                "denominator": one.candidate.name,
                **{name: getattr(one, name) for name in (*DENOMINATOR_COLUMNS, *RISK_COLUMNS)},
                "advised": one is best,
                **(_advantage(raw, one.candidate, options) if one is tried else {}),
            }
            for one in measured
        ]

    def _candidates(self, raw: RawSeries, options: SeriesOptions) -> list[Candidate]:
        span = raw.first_day, len(raw)
        total = Candidate(OWN_TOTAL, "total", raw.total, options.total_includes_count)
        found = [] if np.isnan(raw.total).all() else [total]
        if len(self.raw) > 1:
            mixed = any(counts_something_else(raw.name, name) for name in self.largest)
            found.append(
                Candidate(SUM_OF_ALL, "sum", self.sum_of_all.counts_on(*span), True, mixed)
            )
        larger = takewhile(lambda name: name != raw.name, self.largest)
        others = larger if raw.name in self.detailed else ()
        return found + [
            Candidate(
                n, "series", self.raw[n].counts_on(*span), False, counts_something_else(raw.name, n)
            )
            for n in others
        ]


def sum_of_all(raw: Mapping[str, RawSeries], largest: str) -> RawSeries:
    """Where the series hold their own total and subtotals, each visit still counts once."""
    first, days = span_of(raw.values())
    total = np.zeros(days)
    for one in raw.values():  # one that has not begun adds 0; a gap in one leaves no sum
        total[one.first_day - first :] += one.counts_on(one.first_day, first + days - one.first_day)
    top = raw[largest].counts_on(first, days)
    x, y = (values[(top > 0) & (total > 0)] for values in (top, total))
    if len(x) and same_visits(x, y) > NESTED_FROM:
        total /= max(round(y.sum() / x.sum()), 1)
    return RawSeries(SUM_OF_ALL, first, total, np.ones(days, np.bool_), np.full(days, np.nan))


def _advantage(raw: RawSeries, candidate: Candidate, options: SeriesOptions) -> Row:
    """Empty where the series is too short to plant outbreaks in."""
    options = options.overridden({"total_includes_count": candidate.includes_series})
    try:
        found = detection_advantage(raw, candidate.counts, options)
    except InputError:
        return {}
    return dict(zip(ADVANTAGE_COLUMNS, np.round(found[:3], 4), strict=True))


def _compared(history: History, forecasters: Mapping[str, Forecaster]) -> list[Row]:
    """All are judged on the same days. One that would leave under 28 of them is left out."""
    known = ~np.isnan(history.baseline)
    if not known.any() or np.ptp(history.baseline[known]) == 0:
        return []
    forecasts = {name: stages.forecast(history, one) for name, one in forecasters.items()}
    starts = {
        name: int(np.isfinite(forecast.expected).argmax())
        for name, forecast in forecasts.items()
        if np.isfinite(forecast.expected[known]).sum() >= FEWEST_DAYS_COMPARED
    }
    start = max(starts.values(), default=0)
    return [
        {
            "series": history.name,
            "forecaster": name,
            **asdict(diagnose(history, forecasts[name], start)),
        }
        for name in starts
    ]
