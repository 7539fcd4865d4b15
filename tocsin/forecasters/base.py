"""The interface of a forecaster."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from pydantic import Field

from tocsin.arrays import Floats
from tocsin.history import History
from tocsin.model import Model
from tocsin.steps import DAY


@dataclass(frozen=True)
class Forecast:
    """A forecast for each day, on the scale of `History.value`; NaN while history is too short."""

    expected: Floats
    spread: Floats | None = None
    """The standard deviation of the day's error, where the model has one."""
    extras: Mapping[str, Floats] = field(default_factory=dict)
    """Further daily figures, for a preset's own monitor. `multichart` reads "doubt": the error
    that the calendar adds, as a share of the forecast."""


class Forecaster(Model):
    """A subclass declares its parameters as fields. Its docstring's first line is its summary."""

    steps: ClassVar[tuple[int, ...]] = (DAY,)
    """DAY, WEEK or both. For a weekly series, each "day" below is a week."""

    guard: int = Field(0, ge=0, le=60)
    """The guard band: the forecast for day t learns from days up to t − guard − 1, so that a
    growing outbreak does not raise it. Murphy and Burkom use 1 for sudden ones and 6 for slow."""

    @property
    @abstractmethod
    def days_needed(self) -> int:
        """How many days without gaps, the guard band included, precede the first forecast."""

    @abstractmethod
    def forecast(self, history: History) -> Forecast:
        """Forecast every day, missing ones too, from `history.baseline`. Never below 0."""
