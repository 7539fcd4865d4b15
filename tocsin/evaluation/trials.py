"""A unit of work: every trial of one outbreak shape on one series.

Its outcome is a pure function of the unit, so units can be run in any order, on any machine, and
kept for a study that resumes.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from tocsin.arrays import Bools, Floats, Ints
from tocsin.evaluation.lineup import Lineup
from tocsin.evaluation.options import StudyOptions
from tocsin.evaluation.planting import Outbreak, draw_outbreaks
from tocsin.evaluation.prediction import diagnostics, predict
from tocsin.evaluation.rescoring import Readings, rescore
from tocsin.evaluation.targets import Target
from tocsin.monitors.base import Level
from tocsin.steps import weekdays

_TIE = 1e-7  # p-values this close, relatively, count as tied
AS_SET, WANTED, ADOPTED = range(3)
"""The limits: the series' own, and those of the study's rate on all days and the earlier half."""


@dataclass(frozen=True)
class Unit:
    target: Target
    shape: str
    methods: tuple[str, ...]
    options: StudyOptions
    trials: int


@dataclass(frozen=True)
class Outcome:
    """What the methods made of a series, without and with outbreaks. Days are day numbers.

    In a weekly study those are the weeks' first days, and arrays have an entry for each week.

    A day's `key` orders it by how readily it alerts: lower is sooner, and infinite is never.
    """

    quiet_day: Ints
    quiet_key: Floats
    """By run and quiet day."""
    quiet_red: Bools
    """By method and quiet day, at the series' own limit."""
    red: Bools
    """By limit, method and day of the series, without outbreaks."""
    diagnostics: Floats
    """By method, those of its forecast on the quiet days."""
    predicted: Floats
    """What theory makes of those: see `prediction.predict`."""
    onset: Ints
    cases: Floats
    """By size and trial."""
    daily: Floats
    """The cases by size, trial and credited day; NaN on later days."""
    key: Floats
    """By run, size, trial and credited day."""
    first_red: Ints
    """By method, size and trial: the first red day at the series' own limit, from 1, or 0."""
    matched: Ints
    """The run of each method and reported rate."""
    choosing: Ints
    """The run of each method whose limit knows only the earlier half."""
    alert_rate: Floats
    """By method, the setting that gives the wanted rate."""
    earlier_rate: Floats
    """The one that gives it on the earlier half."""
    unscored: Ints
    """By method, the quiet days without a score."""


_lineup = lru_cache(maxsize=1)(Lineup)
"""The units of a series follow each other, and differ only in their outbreaks."""


def run_unit(unit: Unit) -> Outcome:
    target, quiet = unit.target, unit.target.quiet
    lineup = _lineup(target, unit.methods, unit.options)
    outbreaks = draw_outbreaks(target, unit.shape, unit.options, unit.trials)
    tie_breaks = _TIE * np.random.default_rng([unit.options.seed, 1]).random(len(target.known))
    unplanted = _unplanted(lineup, quiet)
    quiet_key, quiet_red = _read(unplanted, tie_breaks[quiet])
    daily, key, red = _try_all(lineup, outbreaks, tie_breaks)
    onset = target.days(np.array([outbreak.onset for outbreak in outbreaks[0]]))
    limits = ([target.plan.limits] * len(unit.methods), lineup.wanted, lineup.adopted)
    return Outcome(
        quiet_day=target.days(quiet),
        quiet_key=quiet_key,
        quiet_red=quiet_red[lineup.as_set],
        red=np.array([[lineup.red(*run) for run in enumerate(own)] for own in limits]),
        diagnostics=diagnostics(lineup, quiet),
        predicted=predict(lineup, quiet, weekdays(onset), daily, unit.options.false_alert_periods),
        onset=onset,
        cases=np.array([[outbreak.daily.sum() for outbreak in row] for row in outbreaks]),
        daily=daily,
        key=key,
        first_red=((red.argmax(axis=-1) + 1) * red.any(axis=-1))[lineup.as_set],
        matched=lineup.matched,
        choosing=lineup.choosing,
        alert_rate=np.array([limits.red for limits in lineup.wanted]),
        earlier_rate=np.array([limits.red for limits in lineup.adopted]),
        unscored=np.isnan(unplanted.p_value[lineup.as_set]).sum(axis=1),
    )


def _unplanted(lineup: Lineup, days: Ints) -> Readings:
    runs = [lineup.unplanted(*run) for run in lineup.runs]
    return Readings._make(
        np.array([getattr(scores, name)[days] for scores in runs]) for name in Readings._fields
    )


def _try_all(
    lineup: Lineup, outbreaks: list[list[Outbreak]], tie_breaks: Floats
) -> tuple[Floats, Floats, Bools]:
    every = [outbreak for row in outbreaks for outbreak in row]
    readings = rescore(lineup, every)
    longest = readings.level.shape[-1]
    daily = np.full((len(every), longest), np.nan)
    for cases, outbreak in zip(daily, every, strict=True):
        cases[: outbreak.credited] = outbreak.daily.sum(axis=0)[: outbreak.credited]
    days = np.add.outer([outbreak.onset for outbreak in every], np.arange(longest))
    key, red = _read(readings, tie_breaks.take(days, mode="clip"))
    by_size = (len(outbreaks), len(outbreaks[0]), longest)
    return daily.reshape(by_size), key.reshape(-1, *by_size), red.reshape(-1, *by_size)


def _read(readings: Readings, tie_breaks: Floats) -> tuple[Floats, Bools]:
    """The days' keys, and whether they are red.

    Small counts give many days the same p-value. Each day has a random tie-break, the same with and
    without an outbreak and for every method, which settles such ties without favour.
    """
    p_value, statistic, level = readings
    key = np.log(np.maximum(p_value, 1e-300))
    vanished = p_value <= 1e-300  # the statistic still tells these days apart
    key[vanished] -= np.log1p(np.abs(np.nan_to_num(statistic[vanished])))
    return np.where(p_value < 1, key + tie_breaks, np.inf), level == Level.RED
