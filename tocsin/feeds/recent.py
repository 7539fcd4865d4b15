"""A feed's last weeks as one table, for judging its health on a day."""

import numpy as np

from tocsin.arrays import Bools, Floats
from tocsin.feeds.coverage import WEEKS_OFF
from tocsin.feeds.silence import silent_days
from tocsin.feeds.survey import Survey
from tocsin.kernels import kernel

DAYS = 70


class Recent:
    """The arrays have a row for each series that has begun, and end on `day`."""

    def __init__(self, survey: Survey, day: int) -> None:
        self.survey, self.day = survey, day
        self.names = [name for name in survey.raw if survey.begins(name) <= day]
        self.series = [survey.up_to(name, day) for name in self.names]
        self.count = np.full((len(self.series), DAYS), np.nan)
        self.heard = np.zeros((len(self.series), DAYS), np.bool_)
        """It has a row, which is not a zero of a silent site."""
        self.first_case = np.full(len(self.series), day + 1)
        self.last_heard = np.zeros(len(self.series), np.int64)
        for row, one in enumerate(self.series):
            heard = one.reported if one.silent is None else one.reported & ~one.silent
            case, unheard = _last_days(one.count, heard, self.count[row], self.heard[row])
            self.last_heard[row] = day - unheard
            if case < len(one):
                self.first_case[row] = one.first + case

    @property
    def day_off(self) -> Bools:
        """Those that skip this weekday as a rule: they were heard in each week, but never on it."""
        if self.survey.step.weekly:
            return np.zeros(len(self.names), np.bool_)
        weeks = self.heard[:, -7 * (WEEKS_OFF + 1) :].reshape(len(self.names), WEEKS_OFF + 1, 7)
        weekly = np.count_nonzero(weeks[:, 1:], axis=2) > 0
        return np.asarray(~weeks[:, :, -1].any(axis=1) & np.all(weekly, axis=1))

    @property
    def names_off(self) -> set[str]:
        return {self.names[row] for row in np.flatnonzero(self.day_off)}

    def zeros_since(self, row: int) -> int | None:
        """The first of a busy series' impossible zeros, if they last to the end."""
        one = self.series[row]
        if self.count[row, -1] != 0 or not silent_days(one.count, one.first, one.step)[-1]:
            return None
        return one.first + int(np.flatnonzero(one.count > 0)[-1]) + 1


@kernel
def _last_days(
    count: Floats, heard: Bools, last_counts: Floats, last_heard: Bools
) -> tuple[int, int]:
    """Fill the last two from the end. Returns the days before the first case, and since a row."""
    days = min(len(count), len(last_counts))
    for back in range(1, days + 1):
        last_counts[-back], last_heard[-back] = count[-back], heard[-back]
    before = since = 0
    while before < len(count) and not count[before] > 0:
        before += 1
    while since < len(heard) and not heard[-1 - since]:
        since += 1
    return before, since if since < len(heard) else 0
