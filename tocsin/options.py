"""How series are scored. Each field is a keyword of `tocsin.detect` and a line of tocsin.toml."""

import datetime as dt
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from tocsin.model import Model, Several

DEFAULT_METHOD = "auto"


class Period(Model):
    """A range of days, both ends included. It can also be written as a pair of dates."""

    start: dt.date
    end: dt.date

    @model_validator(mode="before")
    @classmethod
    def _from_pair(cls, value: Any) -> Any:
        if isinstance(value, list | tuple) and len(value) == 2:
            return {"start": value[0], "end": value[1]}
        if isinstance(value, str | dt.date):
            raise ValueError("Write each range as a pair within the list: [[first, last]]")
        return value

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end < self.start:
            raise ValueError(f"it ends on {self.end}, before its start on {self.start}")
        return self


class SeriesOptions(Model):
    """What can differ from one series to the next."""

    method: Several[str] = Field((DEFAULT_METHOD,), min_length=1)
    alert_rate: float | None = Field(None, ge=1e-6, le=0.2)
    false_alert_days: float | None = Field(None, ge=5, le=1e6)
    holidays: str | None = None
    holiday_dates: Several[dt.date] = ()
    dropouts: bool = True
    outbreaks: Several[Period] = ()
    total_series: Several[str] = ()
    total_includes_count: bool = True
    scale: bool = True
    related: Several[str] = ()

    @field_validator("method")
    @classmethod
    def _known_methods(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        from tocsin.method import parse_method

        return tuple(dict.fromkeys(parse_method(name).name for name in names))

    @field_validator("holidays")
    @classmethod
    def _known_calendar(cls, code: str | None) -> str | None:
        from tocsin.preprocessing.calendar import checked_code

        return checked_code(code)

    @model_validator(mode="after")
    def _one_rate(self) -> Self:
        if self.alert_rate is not None and self.false_alert_days is not None:
            raise ValueError("alert_rate and false_alert_days say the same thing: give only one")
        return self

    def overridden(self, changes: dict[str, Any]) -> Self:
        """A copy with already checked changes. Either way to give the rate replaces the other."""
        rates = dict.fromkeys(("alert_rate", "false_alert_days"))
        return self.model_copy(update=rates | changes if rates.keys() & changes else changes)


class SeriesRule(SeriesOptions):
    """Options for the series whose names fit `match`, where * and ? are wildcards."""

    match: Several[str] = Field(("*",), min_length=1)
    source: str | None = None


class Group(Model):
    """Series that are also monitored as one. Rules reach a group by its name, like a series."""

    name: str = Field(min_length=1)
    match: Several[str] = Field(min_length=1)
    combine: Literal["standardized_mean", "pca", "mahalanobis"] = "standardized_mean"
    window: int = Field(56, ge=14, le=730)


class DetectOptions(SeriesOptions):
    """The options of every series, and the rules that change them; later rules win."""

    rules: Several[SeriesRule] = ()
    groups: Several[Group] = ()
