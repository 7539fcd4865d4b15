"""What a series is scored from besides its own rows: its start, its parts, and its total."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from tocsin.arrays import day_number
from tocsin.feeds.sums import Sum, covered_sum
from tocsin.feeds.weeks import in_step
from tocsin.kernels import in_parallel
from tocsin.preprocessing.options import PrepareOptions
from tocsin.preprocessing.prepare import prepare
from tocsin.scoring.options import DetectOptions
from tocsin.scoring.plans import Plan, options_by_series, shared_step
from tocsin.series import Coverage, RawSeries, Start, shifted


def ready(
    raw: Mapping[str, RawSeries],
    sums: Mapping[str, Sum],
    options: DetectOptions,
    sources: Mapping[str, str] | None = None,
) -> dict[str, RawSeries]:
    """The series with the starts that the settings give, and the sums that have any part here.

    Those with `sum_weeks` come as weeks, and only once they have a whole one.
    """
    lookup = options_by_series(options)
    options_of = cache(lambda name: lookup(name, (sources or {}).get(name)))

    def started(one: RawSeries) -> RawSeries:
        day = options_of(one.name).starts
        return replace(one, start=Start(one.step.period_from(day_number(day)))) if day else one

    series = {name: started(one) for name, one in raw.items()}
    needed = list({part for total in sums.values() for part in total.parts if part in raw})
    done = in_parallel(lambda name: prepare(series[name], _alone(options_of(name))), needed)
    histories = dict(zip(needed, done, strict=True))
    for name, total in sums.items():
        if names := [part for part in total.parts if part in raw]:
            parts, judged = [series[n] for n in names], [histories[n] for n in names]
            shared_step({one.name: one.step for one in parts}, "roll_up")
            words = f"{{}} of {{}} {total.noun}"
            series[name] = started(covered_sum(name, parts, judged, words, options_of(name).scale))
    stepped = (
        in_step(one, options_of(name).step_for(one.step)) for name, one in sorted(series.items())
    )
    return {one.name: one for one in stepped if len(one)}


def _alone(options: PrepareOptions) -> PrepareOptions:
    return options.model_copy(update={"total_series": ()}) if options.total_series else options


def with_inputs(plans: Sequence[Plan], raw: Mapping[str, RawSeries]) -> list[RawSeries]:
    """Each plan's series, with what it takes from other series. Not for groups."""

    @cache
    def total(names: tuple[str, ...], options: PrepareOptions) -> RawSeries | None:
        members = [raw[name] for name in names if name in raw]
        return _total(members, options) if members else None

    def gathered(plan: Plan) -> RawSeries:
        own = raw[plan.name]
        if plan.total_from:
            whole = total(plan.total_from, plan.options)
            own = _with_total(own, whole, plan.options.scale)
        if plan.related:
            yesterday = {
                f"{name}, the day before": _completed(raw[name]).counts_on(own.first - 1, len(own))
                for name in plan.related
                if name in raw
            }
            own = replace(own, covariates={**own.covariates, **yesterday})
        return own

    return [gathered(plan) for plan in plans]


def _completed(one: RawSeries) -> RawSeries:
    return replace(one, count=one.count / one.arrival.share) if one.arrival else one


def _total(members: Sequence[RawSeries], options: PrepareOptions) -> RawSeries:
    """All that the members sent, with the coverage that makes it comparable from day to day."""
    if len(members) == 1 and members[0].start is None:
        return members[0]
    members = [
        replace(one, total=np.full(len(one), np.nan), covariates={}, total_arrival=None)
        for one in members
    ]
    histories = [prepare(one, _alone(options)) for one in members]
    steady = [
        replace(one, count=one.count * history.unit * (one.arrival.share if one.arrival else 1))
        for one, history in zip(members, histories, strict=True)
    ]
    whole = covered_sum("", steady, histories, "{} of {} series", False)
    assert whole.coverage
    sent = np.nansum([one.counts_on(whole.first, len(whole)) for one in members], axis=0)
    usable = whole.count > 0
    exposure = (
        whole.coverage.exposure * np.where(usable, sent, 1) / np.where(usable, whole.count, 1)
    )
    count = np.where(usable, sent, whole.count)
    return replace(whole, count=count, coverage=whole.coverage._replace(exposure=exposure))


def _with_total(own: RawSeries, whole: RawSeries | None, scale: bool) -> RawSeries:
    if whole is None:
        return replace(own, total=np.full(len(own), np.nan), total_arrival=None)
    arrival = whole.arrival and whole.arrival.shifted(own.first - whole.first, len(own))
    own = replace(own, total=whole.counts_on(own.first, len(own)), total_arrival=arrival)
    if whole.coverage is None or not scale:
        return own

    def aligned(values: np.ndarray, outside: float) -> np.ndarray:
        return shifted(values, own.first - whole.first, len(own), outside)

    exposure, doubt, present, due, words = whole.coverage
    exposure, doubt = 1 / aligned(exposure, 1), aligned(doubt, 0)
    if own.coverage:
        exposure, doubt = own.coverage.exposure * exposure, np.hypot(own.coverage.doubt, doubt)
        return replace(own, coverage=own.coverage._replace(exposure=exposure, doubt=doubt))
    coverage = Coverage(
        exposure, doubt, aligned(present, 0), aligned(due, 0), f"total from {words}"
    )
    return replace(own, coverage=coverage)
