"""The interface of a monitor."""

from abc import abstractmethod
from dataclasses import dataclass
from enum import IntEnum
from typing import ClassVar

from tocsin.arrays import Bools, Floats
from tocsin.forecasters.base import Forecast
from tocsin.history import History
from tocsin.model import Model
from tocsin.steps import DAY


class Level(IntEnum):
    UNSCORED = 0
    NORMAL = 1
    YELLOW = 2
    RED = 3


LEVELS = tuple(level.name.lower() for level in Level)


@dataclass(frozen=True)
class Limits:
    """The p-values below which a day is red or yellow."""

    red: float = 0.01
    chosen: bool = False
    """Whether the user set the rate. A method with a published limit keeps it otherwise."""

    @property
    def yellow(self) -> float:
        return min(5 * self.red, max(self.red, 0.25))


@dataclass(frozen=True)
class Signal:
    """A monitor's result for each day; NaN where the day cannot be scored."""

    statistic: Floats
    p_value: Floats
    threshold: Floats
    """The value above which the day is red, on the scale of `History.value`."""
    red: Bools | None = None
    """Set by a monitor with a limit of its own, which then has no yellow."""


class Monitor(Model):
    """A subclass declares its parameters as fields. Its docstring's first line is its summary."""

    steps: ClassVar[tuple[int, ...]] = (DAY,)
    """DAY, WEEK or both. For a weekly series, each "day" below is a week."""
    zero_can_alert: ClassVar[bool] = False
    """A day without cases gets p = 1, unless a published definition says otherwise."""
    uses_forecast: ClassVar[bool] = True

    @property
    @abstractmethod
    def days_needed(self) -> int:
        """How many days with a forecast precede the first score."""

    @abstractmethod
    def score(self, history: History, forecast: Forecast, limits: Limits) -> Signal:
        """Score `history.value`, learning only from the days in `history.baseline`."""
