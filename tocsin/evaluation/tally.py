"""Counting detections at thresholds that are matched on the days without outbreaks.

At a rate of one false alert in D days, the threshold lets N/D of the N quiet days alert, rounded
down. So a planted day alerts if at most that many quiet days are as extreme as it is. N quiet
weeks are 7N days.
"""

from dataclasses import dataclass

import numpy as np

from tocsin.arrays import Floats, Ints
from tocsin.evaluation.options import StudyOptions
from tocsin.evaluation.resampling import blocks_of, weights
from tocsin.evaluation.trials import Outcome
from tocsin.kernels import kernel
from tocsin.steps import weekdays


@dataclass(frozen=True)
class Tally:
    """Weighted counts for one outbreak shape. Those of several series add up."""

    alerts: Floats
    """Trials by method, size, replicate, rate, weekday of onset and day of the first alert.

    The rates are those of the curves, and then the series' own limit. Day 0 stands for a miss.
    """
    area: Floats
    """By method, size, replicate and weekday: the sum of each trial's share of the ROC area."""
    quiet: Floats
    """Quiet days by replicate and weekday."""
    red: Floats
    """Those that are red at the series' own limit, by method too."""
    blocks: frozenset[int]

    def absorb(self, other: "Tally") -> "Tally":
        """The sum of both. It takes over the larger array of alerts, so neither is of use after."""
        shorter, alerts = sorted((other.alerts, self.alerts), key=lambda alerts: alerts.shape[-1])
        alerts[..., : shorter.shape[-1]] += shorter
        sums = (self.area + other.area, self.quiet + other.quiet, self.red + other.red)
        return Tally(alerts, *sums, self.blocks | other.blocks)


class Matcher:
    """Some of an outcome's quiet days and trials, ready to be counted for any run."""

    def __init__(self, outcome: Outcome, options: StudyOptions, days: slice, trials: slice) -> None:
        self.outcome, self.days, self.trials = outcome, days, trials
        self.timing = options.timing
        self.day_weights = weights(outcome.quiet_day[days], options.seed, self.timing.block)
        self.trial_weights = weights(
            outcome.onset[trials], options.seed, self.timing.block
        ).by_day()
        table, block = self.day_weights
        self._total = table @ np.bincount(block)
        self.weekday = weekdays(outcome.onset[trials])

    def count(self, run: int, false_alert_days: Floats, columns: Ints, alerts: Floats) -> Floats:
        """Add a run's trials to these `columns` of a method's `Tally.alerts`. Returns its area."""
        quiet, keys = self.outcome.quiet_key[run, self.days], self.outcome.key[run, :, self.trials]
        order = np.argsort(quiet, kind="stable")
        ranks = np.searchsorted(quiet[order], np.minimum.accumulate(keys, axis=-1), "right")
        period, (strict, loose) = self.timing.step.days, self.timing.area
        rates, area = period * (1 + 1e-9) / false_alert_days, (period / strict, period / loose)
        table, block = self.day_weights
        needed = _needed(table, block[order], self._total, max(*rates, *area))
        ranks = np.minimum(ranks, needed.shape[1] - 1)
        return _count(ranks, needed, rates, area, self.trial_weights, self.weekday, columns, alerts)

    def caught(self, run: int, false_alert_days: float) -> Floats:
        """By replicate, the weight of the trials of all sizes that a run catches at one rate."""
        sizes, _, days = self.outcome.key.shape[1:]
        alerts = np.zeros((sizes, len(self.trial_weights), 1, 7, days + 1), np.float32)
        self.count(run, np.array([false_alert_days]), np.zeros(1, np.int64), alerts)
        return np.asarray(alerts[..., 1:].sum(axis=(0, 2, 3, 4), dtype=np.float64))


def tally(outcome: Outcome, options: StudyOptions) -> Tally:
    matcher = Matcher(outcome, options, slice(None), slice(None))
    curve, reported = np.array(options.curve_days), np.array(options.reported_days)
    nearest = np.abs(np.log(curve[:, None] / reported)).argmin(axis=1)
    methods, sizes, days = len(outcome.matched), *outcome.key.shape[1::2]
    front = (methods, sizes, len(matcher.trial_weights))
    alerts, area = (
        np.zeros((*front, len(curve) + 1, 7, days + 1), np.float32),
        np.zeros((*front, 7)),
    )
    for method, runs in enumerate(outcome.matched[:, nearest]):
        for run in np.unique(runs):
            rates = np.flatnonzero(runs == run)
            swept = matcher.count(run, curve[rates], rates, alerts[method])
            if options.timing.area[1] in curve[rates]:
                area[method] = swept
        _count_red(
            outcome.first_red[method], matcher.trial_weights, matcher.weekday, alerts[method]
        )
    weekday, by_weekday = weekdays(outcome.quiet_day), matcher.day_weights.sums
    red = np.array([by_weekday(weekday, 7, red) for red in outcome.quiet_red])
    blocks = blocks_of(outcome.quiet_day, options.timing.block)
    return Tally(alerts, area, by_weekday(weekday, 7), red, blocks)


@kernel
def _needed(table: Floats, ranked: Ints, total: Floats, loosest: float) -> Floats:
    """By replicate, the false-alert rate that it takes to reach each rank.

    `ranked` has the block of each quiet day, the most extreme first. The result ends at the first
    rank that is out of reach in every replicate, which stands for all later ones.
    """
    ranks = 0
    for replicate in range(len(table)):
        rank, weight = 0, 0.0
        while rank < len(ranked) and weight / total[replicate] <= loosest:
            weight += table[replicate, ranked[rank]]
            rank += 1
        ranks = max(ranks, rank)
    needed = np.ones((len(table), ranks + 1))
    for replicate in range(len(table)):
        weight = 0.0
        for rank in range(ranks):
            needed[replicate, rank] = weight / total[replicate]
            weight += table[replicate, ranked[rank]]
    return needed


@kernel
def _count(
    ranks: Ints,
    needed: Floats,
    rates: Floats,
    area_rates: tuple[float, float],
    trial_weights: Floats,
    weekday: Ints,
    columns: Ints,
    alerts: Floats,
) -> Floats:
    """`ranks` holds the best rank so far, by size, trial and day, so it never rises."""
    sizes, trials, days = ranks.shape
    low, high = area_rates
    area = np.zeros((sizes, len(needed), 7))
    reached = np.empty((len(needed), len(rates)), np.int64)
    for replicate in range(len(needed)):
        for rate in range(len(rates)):
            reached[replicate, rate] = np.searchsorted(needed[replicate], rates[rate], "right")
    for size in range(sizes):
        first = _first_alerts(ranks[size], needed.shape[1])
        for replicate in range(len(needed)):
            cost, weight = needed[replicate], trial_weights[replicate]
            for rate in range(len(rates)):
                counts, day = (
                    alerts[size, replicate, columns[rate]],
                    first[reached[replicate, rate]],
                )
                for trial in range(trials):
                    counts[weekday[trial], day[trial]] += weight[trial]
            for trial in range(trials):
                share = (high - cost[ranks[size, trial, days - 1]]) / (high - low)
                area[size, replicate, weekday[trial]] += weight[trial] * min(max(share, 0.0), 1.0)
    return area


@kernel
def _first_alerts(ranks: Ints, most: int) -> Ints:
    """By the number of ranks that alert, each trial's day of the first alert, or 0 for a miss."""
    first = np.zeros((most + 1, len(ranks)), np.int64)
    for trial in range(len(ranks)):
        stop = most + 1
        for day, rank in enumerate(ranks[trial]):
            first[rank + 1 : stop, trial], stop = day + 1, rank + 1
    return first


@kernel
def _count_red(first_red: Ints, trial_weights: Floats, weekday: Ints, alerts: Floats) -> None:
    sizes, trials = first_red.shape
    for size in range(sizes):
        for replicate in range(len(trial_weights)):
            for trial in range(trials):
                weight = trial_weights[replicate, trial]
                alerts[size, replicate, -1, weekday[trial], first_red[size, trial]] += weight
