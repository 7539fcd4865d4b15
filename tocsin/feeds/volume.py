"""Changes in a feed's counts that point to the export, and not to the patients."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from tocsin.arrays import Bools, Floats
from tocsin.feeds.recent import DAYS, Recent
from tocsin.readers.columns.names import is_a_sum
from tocsin.steps import WEEK

STEP = 2.0
SUDDEN = 0.8  # the share of that step which must be made in one day
BEYOND_CHANCE = 5.0  # Poisson standard deviations
FROZEN_CHANCE = 1e-7  # small enough for thousands of series, every morning


class Jump(NamedTuple):
    day: int
    volume: float
    usual: float


def sudden_steps(recent: Recent, but: Collection[str], provisional_from: int) -> list[Jump]:
    """The last week's days that jump to twice their weekday's volume, or fall to half of it.

    An epidemic takes days to double, so most of the change must come in one. Silent series and
    the file's own totals are left out.
    """
    left_out = np.array([name in but for name in recent.names], np.bool_)
    counts = np.where(recent.heard, recent.count, np.nan)[~_own_totals(recent) & ~left_out]
    steps, before, week = [], 1.0, recent.survey.step.periods(WEEK)
    for column in range(DAYS - week - 1, DAYS):
        day = recent.day - (DAYS - 1 - column)
        weeks = counts[:, column - week * np.arange(1, 5)]
        compared = ~np.isnan(weeks).all(axis=1) & ~np.isnan(counts[:, column])
        weeks = weeks[compared]
        sums = np.where(np.isnan(weeks), np.nanmean(weeks, axis=1, keepdims=True), weeks).sum(
            axis=0
        )
        volume, usual = counts[compared, column].sum(), np.median(sums)
        ratio = max(volume, 0.5) / max(usual, 0.5)
        jumped = min(ratio, ratio / before / SUDDEN) > STEP
        fell = max(ratio, ratio / before * SUDDEN) < 1 / STEP and day < provisional_from
        clear = 2 * abs(np.sqrt(volume) - np.sqrt(usual)) > BEYOND_CHANCE
        if column >= DAYS - week and clear and (jumped or fell):
            steps.append(Jump(day, float(volume), float(usual)))
        before = ratio
    return steps


def _own_totals(recent: Recent) -> Bools:
    """Such as 'Citywide', where the feed has the boroughs too."""
    parts = {one.key for one in recent.survey.slices if not is_a_sum(one.value)}
    totals = {
        name
        for one in recent.survey.slices
        if one.key in parts and is_a_sum(one.value)
        for name in one.names
    }
    return np.array([name in totals for name in recent.names], np.bool_)


def frozen_days(recent: Recent) -> np.ndarray:
    """For each series, on how many days running it has had one count, if that is beyond chance.

    A few days suffice where the whole feed repeats itself. A series that never varied is let be.
    """
    count = recent.count[:, ::-1]
    same = (count == count[:, :1]) | (np.isnan(count) & np.isnan(count[:, :1]))
    repeats = np.logical_and.accumulate(same, axis=1).sum(axis=1) - 1
    rows = np.flatnonzero((repeats > 0) & (count[:, 0] > 0))
    rows = rows[np.array([_varied(recent.series[row].count) for row in rows], np.bool_)]
    surprise = 0.5 * np.log(2 * np.pi * np.maximum(count[rows, 0], 1))
    needed, frozen = -np.log(FROZEN_CHANCE), np.zeros(len(count), np.int64)
    if len(rows) and repeats.min() * surprise.sum() > needed:
        frozen[rows] = repeats.min() + 1
    alone = rows[repeats[rows] * surprise > needed]
    frozen[alone] = repeats[alone] + 1
    return frozen


def _varied(count: Floats) -> bool:
    known = count[~np.isnan(count)]
    return 2 * int(np.count_nonzero(np.diff(known))) > min(len(known), 14)
