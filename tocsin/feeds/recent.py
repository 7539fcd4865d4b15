"""A feed's last weeks as one table, for judging its health on a day."""

import numpy as np

from tocsin.arrays import Bools
from tocsin.feeds.coverage import WEEKS_OFF
from tocsin.feeds.silence import silent_days
from tocsin.feeds.survey import Survey
from tocsin.series import shifted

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
            self.count[row] = shifted(one.count, len(one) - DAYS, DAYS)
            self.heard[row] = shifted(heard, len(one) - DAYS, DAYS, False)
            self.last_heard[row] = day - heard[::-1].argmax()
            if (cases := one.count > 0).any():
                self.first_case[row] = one.first + cases.argmax()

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
