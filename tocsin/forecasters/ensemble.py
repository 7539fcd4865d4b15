"""Least squares of past counts on the members' past forecasts (Lotze 3.6).

The weights are drawn towards equal ones by a prior that a few weeks of data outweigh. Without it,
members that have all said nearly 0 get huge weights from the first cases.

The forecast is Σ wᵢfᵢ over the members' forecasts fᵢ. The prior is not in the dissertation.
"""

from pkgutil import resolve_name

import numpy as np
from pydantic import Field, field_validator

from tocsin.arrays import Floats
from tocsin.errors import suggest
from tocsin.forecasters import FORECASTERS
from tocsin.forecasters.base import Forecast, Forecaster
from tocsin.forecasters.equalised import Equalisable
from tocsin.forecasters.least_squares import add_row, predict
from tocsin.history import History
from tocsin.kernels import kernel
from tocsin.model import Several

START_DAYS = 28
WEIGHT_SD = 0.5  # of the prior


class Ensemble(Equalisable):
    """The best linear combination so far of last week's count, Holt-Winters and a regression."""

    members: Several[str] = Field(
        ("last_week", "holt_winters", "seasonal_regression"), min_length=2
    )
    """Forecasters by name. Each runs with its defaults and the ensemble's guard band."""

    @field_validator("members")
    @classmethod
    def _known_members(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        others = [name for name in FORECASTERS if name != "ensemble"]
        for name in names:
            if name not in others:
                raise ValueError(f"'{name}' cannot be a member. {suggest(name, others)}")
        return names

    def _built(self) -> list[Forecaster]:
        places = (f"tocsin.forecasters.{FORECASTERS[name]}" for name in self.members)
        return [resolve_name(place)(guard=self.guard) for place in places]

    def _days_needed(self) -> int:
        return max(member.days_needed for member in self._built()) + START_DAYS + self.guard

    def _forecast(self, history: History) -> Forecast:
        members = np.column_stack([member.forecast(history).expected for member in self._built()])
        return Forecast(_combine(history.baseline, members, self.guard))


@kernel
def _combine(y: Floats, members: Floats, guard: int) -> Floats:
    """The regression is of what the members' plain mean leaves, so its prior is centred on 0."""
    days, count = members.shape
    expected, gram, size = np.full(days, np.nan), np.zeros((count + 1, count + 1)), 0
    for t in range(guard + 1, days):
        new = t - guard - 1
        left = y[new] - members[new].sum() / count
        if not np.isnan(left):
            add_row(gram, members[new], left, 1.0)
            size += 1
        mean = members[t].sum() / count
        if size < START_DAYS or np.isnan(mean):
            continue
        drawn = gram.copy()
        for j in range(count):
            drawn[j, j] += gram[count, count] / size / WEIGHT_SD**2
        expected[t] = max(mean + predict(drawn, members[t], count)[0], 0.0)
    return expected
