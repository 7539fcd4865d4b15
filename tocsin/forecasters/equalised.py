"""The `equalise` parameter, which puts weekday equalisation in front of a forecaster."""

from abc import abstractmethod
from dataclasses import replace

from tocsin.forecasters.base import Forecast, Forecaster
from tocsin.history import History
from tocsin.preprocessing.equalisation import START_DAYS, Equaliser


class Equalisable(Forecaster):
    """A subclass defines `_days_needed` and `_forecast`, and knows nothing of equalisation."""

    equalise: bool = False
    """Map every weekday onto a common distribution, forecast, and map the forecast back."""

    @property
    def days_needed(self) -> int:
        return self._days_needed() + (START_DAYS + self.guard if self.equalise else 0)

    def forecast(self, history: History) -> Forecast:
        if not self.equalise or history.calendar.step.weekly:
            return self._forecast(history)
        maps = Equaliser.of(history, self.guard)
        equal = self._forecast(replace(history, baseline=maps.apply(history.baseline)))
        spread = None if equal.spread is None else maps.invert_spread(equal.spread)
        return Forecast(maps.invert(equal.expected), spread, equal.extras)

    @abstractmethod
    def _days_needed(self) -> int: ...

    @abstractmethod
    def _forecast(self, history: History) -> Forecast: ...
