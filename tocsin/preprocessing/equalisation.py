"""Weekday equalisation (Burkom et al., "Algorithmic treatment of weekly data patterns").

Each weekday's last 52 values are sorted, and a line is fitted to their middle half. That line is
mapped onto the median of the Monday-to-Friday lines. More than two interquartile ranges from the
middle, the map is proportional: the ratio of two fitted slopes is too noisy to carry far, and could
make a count negative.

The forecaster runs on the mapped values, and its forecast is mapped back. That delays its first
forecast by 28 days plus the guard band. There are more departures from the paper:

- The lines are refitted each day, not on a training year, so that scores start after four weeks and
  follow a changing pattern.
- The map is a plain ratio while a weekday has under 12 values.
- Nothing is mapped below 2 cases a working day, since such counts show no pattern.
- A weekday that is mostly zero in a busy series is forecast by its own mean, since no line maps it.
"""

from dataclasses import dataclass

import numpy as np

from tocsin.arrays import Codes, Floats
from tocsin.history import History
from tocsin.kernels import kernel
from tocsin.preprocessing.filling import carried, first_known

START_DAYS = 28
WEEKS = 52
FEWEST_FOR_SLOPE = 12
REACH = 2.0  # of the line from its middle, in interquartile ranges
FEWEST_CASES = 2.0  # a day; below this, counts show no weekday pattern


@dataclass(frozen=True)
class Equaliser:
    """For each day, the (low, high) ends of its weekday's line and of the reference line."""

    own: Floats
    reference: Floats
    idle: Floats
    """The mean of a weekday that is mostly zero in a busy series. No map fits it. Else NaN."""

    @classmethod
    def of(cls, history: History, guard: int) -> "Equaliser":
        """The map for day t rests on days up to t − guard − 1, holidays left out."""
        days = history.calendar
        ordinary = np.where(days.holiday, np.nan, history.baseline)
        start = first_known(history.baseline) + START_DAYS + guard
        return cls(*_maps(ordinary, carried(history.unit), days.weekday, start, guard))

    def apply(self, values: Floats) -> Floats:
        return _mapped(values, self.own, self.reference)

    def invert(self, values: Floats) -> Floats:
        return np.where(np.isnan(self.idle), _mapped(values, self.reference, self.own), self.idle)

    def invert_spread(self, spread: Floats) -> Floats:
        (low, high), (new_low, new_high) = self.own.T, self.reference.T
        ratio = np.divide(high - low, new_high - new_low, out=low / new_low, where=high > low)
        return np.where(np.isnan(self.idle), spread * ratio, 0.0)


def _mapped(values: Floats, source: Floats, target: Floats) -> Floats:
    (low, high), (new_low, new_high) = source.T, target.T
    with np.errstate(invalid="ignore", divide="ignore"):
        within = new_low + (values - low) * (new_high - new_low) / (high - low)
    beyond = values * np.where(values <= low, new_low / low, new_high / high)
    return np.asarray(np.where((values > low) & (values < high), within, beyond))


@kernel
def insert_sorted(ordered: Floats, size: int, value: float) -> int:
    """Add a value, unless it is NaN, to the first `size` of `ordered`. Returns the new size."""
    if np.isnan(value):
        return size
    place = size
    while place > 0 and ordered[place - 1] > value:
        ordered[place] = ordered[place - 1]
        place -= 1
    ordered[place] = value
    return size + 1


@kernel
def sort_weekday(values: Floats, newest: int, ordered: Floats) -> int:
    """Sort into `ordered` the last values on the weekday of `newest`. Returns how many."""
    size = 0
    for day in range(newest, max(-1, newest - 21 * len(ordered)), -7):
        size = insert_sorted(ordered, size, values[day])
        if size == len(ordered):
            break
    return size


@kernel
def _middle_line(ordered: Floats, size: int) -> tuple[float, float]:
    """The least-squares line through the middle half, at the first and third quartiles."""
    cut = size // 4
    count, total, moment = size - 2 * cut, 0.0, 0.0
    for rank in range(cut, size - cut):
        total += ordered[rank]
        moment += (rank - (size - 1) / 2) * (ordered[rank] - ordered[cut])
    slope = 12 * moment / (count**3 - count) if size >= FEWEST_FOR_SLOPE else 0.0
    return total / count - slope * size / 4, total / count + slope * size / 4


@kernel
def _working_median(ends: Floats, side: int, ordered: Floats) -> float:
    size = 0
    for weekday in range(5):
        size = insert_sorted(ordered, size, ends[weekday, side])
    return float(ordered[(size - 1) // 2] + ordered[size // 2]) / 2 if size else np.nan


@kernel
def _maps(
    y: Floats, unit: Floats, weekday: Codes, start: int, guard: int
) -> tuple[Floats, Floats, Floats]:
    own, reference = np.full((len(y), 2), np.nan), np.full((len(y), 2), np.nan)
    idle, means = np.full(len(y), np.nan), np.full(7, np.nan)
    ends, ordered = np.full((7, 2), np.nan), np.empty(WEEKS)
    for t in range(guard + 1, len(y)):
        new = t - guard - 1
        if not np.isnan(y[new]):
            size = sort_weekday(y, new, ordered)
            ends[weekday[new], 0], ends[weekday[new], 1] = _middle_line(ordered, size)
            means[weekday[new]] = ordered[:size].sum() / size
        if t < start:
            continue
        low, high = ends[weekday[t], 0], ends[weekday[t], 1]
        new_low, new_high = _working_median(ends, 0, ordered), _working_median(ends, 1, ordered)
        middle, new_middle = (low + high) / 2, (new_low + new_high) / 2
        if np.isnan(middle) or not new_middle >= FEWEST_CASES * unit[new]:
            low = high = new_low = new_high = 1.0
        elif middle < 0.5 * unit[new]:
            idle[t] = means[weekday[t]]
            continue
        elif high > low and new_high > new_low:
            width, new_width = high - low, new_high - new_low
            reach = min(REACH, 0.75 * min(middle / width, new_middle / new_width))
            low, high = middle - reach * width, middle + reach * width
            new_low, new_high = new_middle - reach * new_width, new_middle + reach * new_width
        else:
            low, high, new_low, new_high = middle, middle, new_middle, new_middle
        own[t, 0], own[t, 1], reference[t, 0], reference[t, 1] = low, high, new_low, new_high
    return own, reference, idle
