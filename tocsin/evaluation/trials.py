"""A unit of work: every trial of one outbreak shape on one series.

Its outcome is a pure function of the unit, so units can be run in any order, on any machine, and
kept for a study that resumes.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tocsin.arrays import Bools, Floats, Ints
from tocsin.evaluation.lineup import Lineup
from tocsin.evaluation.options import StudyOptions
from tocsin.evaluation.planting import Outbreak, draw_outbreaks, planted
from tocsin.evaluation.prediction import diagnostics, predict
from tocsin.evaluation.targets import Target
from tocsin.monitors.base import Level
from tocsin.scoring.stages import Scores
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


def run_unit(unit: Unit) -> Outcome:
    target, quiet = unit.target, unit.target.quiet
    lineup = Lineup(target, unit.methods, unit.options)
    outbreaks = draw_outbreaks(target, unit.shape, unit.options, unit.trials)
    lots = _TIE * np.random.default_rng([unit.options.seed, 1]).random(len(target.known))
    unplanted = [lineup.unplanted(*run) for run in lineup.runs]
    quiet_key, quiet_red = _read(unplanted, quiet, lots)
    daily, key, red = _try_all(target, lineup, outbreaks, lots)
    onset = target.days(np.array([outbreak.onset for outbreak in outbreaks[0]]))
    limits = ([target.plan.limits] * len(unit.methods), lineup.wanted, lineup.adopted)
    return Outcome(
        quiet_day=target.days(quiet),
        quiet_key=quiet_key,
        quiet_red=quiet_red[lineup.as_set],
        red=np.array([[lineup.red(*run) for run in enumerate(own)] for own in limits]),
        diagnostics=np.array([diagnostics(item, quiet) for item in lineup.forecasts]),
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
        unscored=np.array([np.isnan(unplanted[run].p_value[quiet]).sum() for run in lineup.as_set]),
    )


def _try_all(
    target: Target, lineup: Lineup, outbreaks: list[list[Outbreak]], lots: Floats
) -> tuple[Floats, Floats, Bools]:
    longest = max(outbreak.credited for row in outbreaks for outbreak in row)
    daily = np.full((len(outbreaks), len(outbreaks[0]), longest), np.nan)
    key = np.full((len(lineup.runs), *daily.shape), np.inf)
    red = np.zeros(key.shape, np.bool_)
    for size, row in enumerate(outbreaks):
        for trial, outbreak in enumerate(row):
            daily[size, trial, : outbreak.credited] = outbreak.daily.sum(0)[: outbreak.credited]
            scores = lineup.scores(planted(target, outbreak), outbreak.onset)
            # A group ends early where its later members have not yet begun.
            end = min(outbreak.onset + outbreak.credited, len(scores[0].p_value))
            days = np.arange(outbreak.onset, end)
            place = np.s_[:, size, trial, : len(days)]
            key[place], red[place] = _read(scores, days, lots)
    return daily, key, red


def _read(runs: Sequence[Scores], days: Ints, lots: Floats) -> tuple[Floats, Bools]:
    """Each run's keys on these days, and whether they are red.

    Small counts give many days the same p-value. A random number for each day breaks such ties.
    It is the same with and without an outbreak and for every method, so it favours none.
    """
    p_value = np.array([scores.p_value[days] for scores in runs])
    key = np.log(np.maximum(p_value, 1e-300))
    if (vanished := p_value <= 1e-300).any():  # the statistic still tells these days apart
        statistic = np.array([scores.statistic[days] for scores in runs])
        key[vanished] -= np.log1p(np.abs(np.nan_to_num(statistic[vanished])))
    red = np.array([scores.level[days] for scores in runs]) == Level.RED
    return np.where(p_value < 1, key + lots[days], np.inf), red
