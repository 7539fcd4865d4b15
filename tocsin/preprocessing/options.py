"""The settings that decide what is monitored on each day."""

import datetime as dt
from typing import Any, Self

from pydantic import field_validator, model_validator

from tocsin.model import Model, Several
from tocsin.preprocessing.countries import checked_code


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


class PrepareOptions(Model):
    holidays: str | None = None
    holiday_dates: Several[dt.date] = ()
    dropouts: bool = True
    outbreaks: Several[Period] = ()
    total_series: Several[str] = ()
    total_includes_count: bool = True
    scale: bool = True

    @field_validator("holidays")
    @classmethod
    def _known_calendar(cls, code: str | None) -> str | None:
        return checked_code(code)
