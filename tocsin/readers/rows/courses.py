"""Telling running totals, and numbers that carry over from day to day, from daily counts.

A day's new cases have at least Poisson noise: their second differences, or bends, have a variance
of six times the level or more. A running total's bends have only the noise of one day's cases,
however high it stands. A growing epidemic may never fall either, but it keeps its noise.
"""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from tocsin.arrays import Bools, Floats, Ints, day_numbers
from tocsin.readers.columns.names import COLUMN, Labels
from tocsin.readers.vocabulary import CUMULATIVE, ILLNESS

FEWEST_RISES = 5
CHANCE = 1e-2  # a loose bound on taking any of a feed's daily series for a running total
MOST_JUDGED = 300
MOST_MEASURES = 30  # the values of a key that could say what is counted
_POISSON_MEAN, _POISSON_MEDIAN = 6.0, 2.73  # of a bend's square over the level


class Courses:
    """Several series. `values` has the known counts of one after another, in order of day."""

    def __init__(self, codes: np.ndarray, values: Floats, labels: Mapping[str, Labels]) -> None:
        self.names, self.labels = list(labels), list(labels.values())
        self._codes, self._values = codes, values
        self._ends = np.searchsorted(codes, np.arange(len(labels) + 1))
        steps = np.where(np.diff(codes) == 0, np.diff(values), 0)
        moves = [steps > 0, steps < 0, steps.clip(min=0), -steps.clip(max=0)]
        moves.append((steps < 0) & (values[1:] == 0))
        self._moves = np.array([np.bincount(codes[1:], one, len(labels)) for one in moves])
        """By series: how often it rises and falls, by how much, and how often it falls to 0."""

    @classmethod
    def of_rows(cls, rows: pd.DataFrame, labels: Mapping[str, Labels]) -> "Courses":
        """Of a day's several versions, the last row holds."""
        rows = rows[(rows["count"] >= 0) & rows["date"].notna()]
        codes = rows["series"].cat.codes.to_numpy(np.int64)
        cells = (codes << 32) + day_numbers(rows["date"])
        order = np.argsort(cells, kind="stable")
        order = order[np.diff(cells[order], append=-1) != 0]
        names = rows["series"].cat.categories
        own = {name: labels.get(name, {}) for name in names}
        return cls(codes[order], rows["count"].to_numpy()[order], own)

    @classmethod
    def of_arrays(cls, counts: Sequence[Floats], labels: Mapping[str, Labels]) -> "Courses":
        values = np.concatenate([np.empty(0), *counts])
        codes = np.repeat(np.arange(len(counts)), [len(one) for one in counts])
        return cls(codes[~np.isnan(values)], values[~np.isnan(values)], labels)

    def of(self, number: int) -> Floats:
        return self._values[self._ends[number] : self._ends[number + 1]]

    @cached_property
    def running(self) -> Bools:
        """Those that are surely running totals, and with them the others that could be."""
        if not self._sure.any():
            return self._sure
        alike = self._hardly_fall if self.key is None else self._in_slice_with(self._sure)
        return np.asarray(self._sure | (~self.daily & (alike | self._rise_only)))

    @cached_property
    def daily(self) -> Bools:
        """Those that fall as they rise, which no running total does."""
        own = _rise_and_fall(self._moves, 4) & ~self._named
        if not own.any() or self.key is None:
            return own
        slices = self._slices(self.key)
        pooled = np.array([np.bincount(slices, one) for one in self._moves])
        return np.asarray(_rise_and_fall(pooled, 1)[slices] & ~self._sure | own)

    @cached_property
    def key(self) -> str | None:
        """The key that says what is counted: none of its values has series of both kinds."""
        keys = dict.fromkeys(key for own in self.labels for key in own)
        daily = _rise_and_fall(self._moves, 4) & ~self._named
        for key in sorted(keys, key=lambda key: (key != COLUMN, not ILLNESS.within(key))):
            slices = self._slices(key)
            few = key == COLUMN or slices.max() < MOST_MEASURES
            if few and not np.isin(slices[daily], slices[self._sure]).any():
                return key
        return None

    def carried_over(self) -> list[str]:
        """The columns that wander with too little noise, beside others that are plainly counts."""
        slices, codes, values = self._slices(COLUMN), self._codes, self._values
        inner = np.flatnonzero((codes[2:] == codes[:-2]) & (values[1:-1] >= 5))
        noise = np.diff(values, 2)[inner] ** 2 / values[1:-1][inner] / _POISSON_MEDIAN
        by_column = pd.Series(noise).groupby(slices[codes[inner]]).agg(["median", "size"])
        ratio, size = by_column.reindex(range(slices.max() + 1)).to_numpy().T
        sizes = np.maximum(np.diff(self._ends), 1)
        off = values - (np.bincount(codes, values, len(sizes)) / sizes)[codes]
        steps = np.where(np.diff(codes) == 0, np.diff(values), 0)
        spread = np.bincount(slices[codes], off**2, len(ratio))
        wanders = np.bincount(slices[codes[1:]], steps**2, len(ratio)) < 0.6 * spread
        turns = np.bincount(slices, self._moves[1]) > 0.15 * np.bincount(slices, self._moves[0])
        quiet = (ratio < 0.35) & (_log_chance(ratio, 0.4 * size) < np.log(CHANCE / 100))
        found = quiet & wanders & turns & (np.bincount(slices, self.running) == 0)
        if not np.any(
            ~found & (np.bincount(slices, self._moves[0]) > 0) & ~(ratio < 0.6)
            | (np.bincount(slices, self.running) > 0)
        ):
            return []
        names = [own.get(COLUMN, "") for own in self.labels]
        return list(dict.fromkeys(name for name, n in zip(names, slices, strict=True) if found[n]))

    def _slices(self, key: str) -> Ints:
        return pd.factorize(np.array([own.get(key, "") for own in self.labels], object))[0]

    def _in_slice_with(self, chosen: Bools) -> Bools:
        slices = self._slices(self.key or COLUMN)
        return np.isin(slices, slices[chosen])

    @property
    def _rise_only(self) -> Bools:
        return np.asarray((self._moves[0] >= 2) & (self._moves[1] == 0))

    @property
    def _hardly_fall(self) -> Bools:
        rises, falls, risen, fallen, _ = self._moves
        small = (falls <= 0.25 * rises) & (fallen <= 0.1 * risen)
        return np.asarray((rises > 0) & (small | (falls <= 0.04 * rises)))

    @cached_property
    def _named(self) -> Bools:
        """'Cum' names a column, but among a key's values it may be a place."""
        pairs = {pair for own in self.labels for pair in own.items()}
        named = {
            (key, value)
            for key, value in pairs
            if CUMULATIVE.within(value) and (key == COLUMN or "-cum-" not in value.casefold())
        }
        return np.array([not named.isdisjoint(own.items()) for own in self.labels], np.bool_)

    @cached_property
    def _sure(self) -> Bools:
        """Among many series, some pass by chance. Benjamini and Hochberg's rule allows for that."""
        sure = self._named.copy()
        suspects = np.flatnonzero(self._hardly_fall & (self._moves[0] >= FEWEST_RISES))
        judged = suspects[:: len(suspects) // MOST_JUDGED + 1]
        chances = np.array([_chance_if_daily(self.of(number)) for number in judged])
        shares = np.arange(1, len(judged) + 1) * len(suspects) / max(len(judged) * len(sure), 1)
        passing = np.flatnonzero(np.sort(chances) <= CHANCE * shares)
        sure[judged[np.argsort(chances)[: passing.max(initial=-1) + 1]]] = True
        return sure


def _rise_and_fall(moves: Floats, fewest: int) -> Bools:
    rises, falls, risen, fallen, emptied = moves
    often = (falls >= fewest) | (emptied >= 2)
    return np.asarray(often & (3 * falls >= rises) & (4 * fallen >= risen))


def _chance_if_daily(counts: Floats) -> float:
    """Of daily counts that hardly fall being as smooth as these. A perfect curve has no noise."""
    counts = _longest_climb(counts)
    steps = np.diff(counts)
    views = (counts, counts[::7], np.flatnonzero(steps) / 1.5)  # the last, for rare cases
    if np.sum(steps > 0) < FEWEST_RISES or not any(map(_is_jagged, views)):
        return 1.0
    if _climbs_too_steadily(counts):
        return 0.0
    noise = np.diff(counts, 2) ** 2 / np.maximum(counts[1:-1], 1)
    ratios = np.array([noise.mean() / _POISSON_MEAN, np.median(noise) / _POISSON_MEDIAN])
    chance = float(np.exp(_log_chance(ratios, np.array([1.0, 0.4]) * len(noise)).min()))
    if np.median(steps) < 0.015 * np.median(counts):  # nearly level, so any order is as likely
        rises, falls = min(int(np.sum(steps > 0)), 20), int(np.sum(steps < 0))
        chance = min(chance, 10 * (1 + min(falls, 3)) ** rises / math.factorial(rises + 1))
    return chance


def _longest_climb(counts: Floats) -> Floats:
    """The longest stretch from a zero, or the start, to the last change before the next zero."""
    longest = max(np.split(counts, np.flatnonzero(counts == 0)), key=len)
    return longest[: np.flatnonzero(np.diff(longest)).max(initial=0) + 2]


def _is_jagged(counts: Floats) -> bool:
    """More than rounding makes a smooth curve, whose bends keep their sign or stay above -2."""
    bends = np.diff(counts, 2)
    signs = np.sign(bends[bends != 0])
    turns, kinks = np.sum(signs[1:] != signs[:-1]), np.sum(bends <= -2)
    return bool(len(bends) >= 3 and turns >= 0.25 * (len(signs) - 1) and kinks > (len(bends) > 20))


def _climbs_too_steadily(counts: Floats) -> bool:
    """A large total's bends can be wide. But no daily count rises for weeks by so little."""
    steps = np.diff(counts)
    rises, half = np.sum(steps > 0), len(steps) // 2
    if rises < 13 or np.sum(steps < 0) > 0.1 * rises:
        return False
    early, late = steps[:half].mean(), steps[half:].mean()
    speeds_up = late**2 * counts[:half].mean() > early**2 * counts[half:].mean()
    off = steps - steps.mean()
    rebounds = np.sum(off[1:] * off[:-1]) < -0.3 * np.sum(off**2)  # as noise about a line does
    slows = late * counts[:half].mean() < 0.7 * early * counts[half:].mean()
    return bool(len(counts) >= 90 or (rises >= 28 and slows) or not (speeds_up or rebounds))


def _log_chance(ratio: Floats, freedom: Floats) -> Floats:
    """Chernoff's bound on a variance coming out as so small a share of the true one."""
    ratio = np.clip(ratio, 1e-3, 1)
    return np.asarray(freedom / 2 * (1 - ratio + np.log(ratio)))
