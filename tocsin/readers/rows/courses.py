"""Telling a feed's running totals from its daily counts.

A running total is known by a name such as 'cumulative', by rising just as much as another column
counts, or by hardly ever falling and varying less from day to day than real counts do. One series
alone needs a week or two to show that. Where only several files together show it, `tocsin detect`
refuses them, and a run says so in its first line.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from tocsin.arrays import Bools, Floats, Ints, day_numbers
from tocsin.readers.columns.names import COLUMN, Labels
from tocsin.readers.rows.smoothness import FEWEST_RISES, chance_if_daily
from tocsin.readers.vocabulary import CUMULATIVE, ILLNESS

CHANCE = 1e-2  # a loose bound on taking any of a feed's daily series for a running total
MOST_JUDGED = 300
MOST_MEASURES = 30  # the values of a key that could say what is counted
LAST_STEPS = 14


class Courses:
    """Several series. `values` has the known counts of one after another, in order of day."""

    def __init__(self, codes: np.ndarray, values: Floats, labels: Mapping[str, Labels]) -> None:
        self.names, self.labels = list(labels), list(labels.values())
        sent = ~written_as_zero(values, codes)
        self.codes, self.values = codes, values = codes[sent], values[sent]
        self._ends = np.searchsorted(codes, np.arange(len(labels) + 1))
        steps, ratios = (np.diff(one) * (np.diff(codes) == 0) for one in (values, np.log1p(values)))
        moves = [steps > 0, steps < 0, ratios.clip(min=0), -ratios.clip(max=0)]
        moves.append((steps < 0) & (values[1:] == 0))
        self.moves = np.array([np.bincount(codes[1:], one, len(labels)) for one in moves])
        """By series: how often it rises and falls; by how much, as logarithms, so that an outbreak
        does not outweigh the quiet days; and how often it falls to 0."""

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
        return self.values[self._ends[number] : self._ends[number + 1]]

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
        own = self._surely_daily
        if not own.any() or self.key is None:
            return own
        slices = self.slices(self.key)
        pooled = np.array([np.bincount(slices, one) for one in self.moves])
        return np.asarray(_rise_and_fall(pooled, 1)[slices] & ~self._sure | own)

    @cached_property
    def key(self) -> str | None:
        """The key that says what is counted: none of its values has series of both kinds."""
        keys = dict.fromkeys(key for own in self.labels for key in own)
        daily = self._surely_daily
        for key in sorted(keys, key=lambda key: (key != COLUMN, not ILLNESS.within(key))):
            slices = self.slices(key)
            few = key == COLUMN or slices.max() < MOST_MEASURES
            if few and not np.isin(slices[daily], slices[self._sure]).any():
                return key
        return None

    def slices(self, key: str) -> Ints:
        return pd.factorize(np.array([own.get(key, "") for own in self.labels], object))[0]

    def _in_slice_with(self, chosen: Bools) -> Bools:
        slices = self.slices(self.key or COLUMN)
        return np.isin(slices, slices[chosen])

    @property
    def _surely_daily(self) -> Bools:
        return np.asarray((_rise_and_fall(self.moves, 4) | self.pairs[1]) & ~self._sure)

    @property
    def _rise_only(self) -> Bools:
        return np.asarray((self.moves[0] >= 2) & (self.moves[1] == 0))

    @property
    def _hardly_fall(self) -> Bools:
        rises, falls, risen, fallen, _ = self.moves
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
        return self._named | self._too_smooth() | self._rising_together() | self.pairs[0]

    def _too_smooth(self) -> Bools:
        """Among many series, some pass by chance. Benjamini and Hochberg's rule allows for that."""
        rises, falls = self.moves[:2]
        slow = (rises >= 3) & (falls == 0) & (np.diff(self._ends) >= 14)
        suspects = np.flatnonzero(self._hardly_fall & ((rises >= FEWEST_RISES) | slow))
        judged = suspects[:: len(suspects) // MOST_JUDGED + 1]
        chances = np.array([chance_if_daily(self.of(number)) for number in judged])
        shares = np.arange(1, len(judged) + 1) * len(suspects) / max(len(judged) * len(rises), 1)
        passing = np.flatnonzero(np.sort(chances) <= CHANCE * shares)
        found = judged[np.argsort(chances)[: passing.max(initial=-1) + 1]]
        return np.isin(np.arange(len(rises)), found)

    def _rising_together(self) -> Bools:
        """A few days suffice where all of a column's series creep upwards, each in its own way."""
        slices, found = self.slices(COLUMN), np.zeros(len(self.names), np.bool_)
        rises, falls, risen = (np.bincount(slices, one) for one in self.moves[:3])
        for column in np.flatnonzero(
            (rises >= 10) & (falls <= 0.03 * rises) & (risen < 0.05 * rises)
        ):
            own = np.flatnonzero((slices == column) & (self.moves[0] > 0))
            steps = [np.diff(self.of(number)) for number in own[:MOST_JUDGED]]
            found[own] = len({one.tobytes() for one in steps if np.ptp(one) > 0}) >= 3
        return found

    @cached_property
    def pairs(self) -> tuple[Bools, Bools]:
        """Those whose last steps are another measure's last counts; and those others."""
        totals, parts = np.zeros((2, len(self.names)), np.bool_)
        suspects = np.flatnonzero(self._hardly_fall & (self.moves[0] >= 3))[:MOST_JUDGED]
        by_tail: dict[bytes, list[int]] = {}
        for number in range(len(self.names)) if len(suspects) else ():
            by_tail.setdefault(self.of(number)[-3:].tobytes(), []).append(number)
        for number in suspects:
            steps = np.diff(self.of(number))[-LAST_STEPS:]
            for other in by_tail.get(steps[-3:].tobytes(), ()) if steps.sum() >= 10 else ():
                differing = self.labels[number].items() - self.labels[other].items()
                same = np.array_equal(self.of(other)[-len(steps) :], steps) and np.ptp(steps) > 0
                if same and len(differing) == 1:
                    totals[number] = parts[other] = True
        return totals, parts


def written_as_zero(values: Floats, codes: np.ndarray | None = None) -> Bools:
    """Zeros between two totals, as some publishers write on days without a report."""
    zero, found = values == 0, np.zeros(len(values), np.bool_)
    edges = np.flatnonzero(np.diff(zero, prepend=False, append=False))
    before, after = edges[::2] - 1, edges[1::2]  # around each run of zeros
    short = (before >= 0) & (after < len(values)) & (after - before <= 7)
    before, after = before[short], after[short]
    between = (values[before] >= 10) & (values[after] >= values[before])
    if codes is not None:
        between &= codes[before] == codes[after]
    for distance in range(1, 7):
        found[before[between & (before + distance < after)] + distance] = True
    return found


def _rise_and_fall(moves: Floats, fewest: int) -> Bools:
    rises, falls, risen, fallen, emptied = moves
    often = (falls >= fewest) | (emptied >= 2)
    return np.asarray(often & (8 * falls >= rises) & (4 * fallen >= risen))
