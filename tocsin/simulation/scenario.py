"""What synthetic series are like. Each field is a keyword of `tocsin.simulate` and a flag.

    level               the mean daily count at the start, before season and holidays
    season, peak_day    a yearly cosine: at 0.3 and 20, it is 30% above the level on 20 January
    trend               the growth in a year, where -0.1 is a fall of 10%
    weekday_effect      at 0.2, weekends are 20% below midweek, and Monday is half as much above
    weekday_factors     or else seven factors, from Monday on
    holiday_effect      at 0.35, holidays are 35% lower, and the day after a third as much higher
    overdispersion      the variance over the mean, where 1 is Poisson
    autocorrelation     between one day's distance from its mean and the next day's
    cross_correlation   between any two series' distances on the same day
    outbreaks           in each series, after the first eight weeks and at least four weeks apart
    outbreak_start      or else the days on which one starts in every series
    outbreak_size       the extra cases on the peak day; by default 5 standard deviations

Without `start`, the series end on 2024-12-31. The last day may not be in the future.
"""

import datetime as dt
import math
from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from tocsin.model import Model, Several
from tocsin.preprocessing.countries import checked_code
from tocsin.readers.options import ReadOptions

DEFAULT_END = dt.date(2024, 12, 31)
"""Fixed, so that a seed gives the same counts whenever it is used."""
MOST_ROWS = 50_000_000
HIGHEST_LEVEL = 1e8


class Seeded(Model):
    seed: int = Field(0, ge=0)


class Scenario(Seeded):
    series: int = Field(5, ge=1)
    days: int = Field(1096, ge=1, le=36_525)
    start: dt.date | None = Field(None, ge=dt.date(1900, 1, 1))
    level: float = Field(50.0, ge=1e-4, le=HIGHEST_LEVEL)
    season: float = Field(0.3, ge=0, le=1)
    peak_day: int = Field(20, ge=1, le=366)
    trend: float = Field(0.0, gt=-1, le=100)
    weekday_effect: float = Field(0.2, ge=-1, le=1)
    weekday_factors: Several[float] = ()
    holidays: str | None = None
    holiday_dates: Several[dt.date] = ()
    holiday_effect: float = Field(0.35, ge=-1, le=1)
    overdispersion: float = Field(1.5, ge=1, le=1000)
    autocorrelation: float = Field(0.2, ge=0, le=0.95)
    cross_correlation: float = Field(0.2, ge=0, le=1)
    outbreaks: int = Field(0, ge=0)
    outbreak_start: Several[dt.date] = ()
    outbreak_shape: str | tuple[float, ...] = "ramp"
    outbreak_size: float | None = Field(None, ge=1, le=HIGHEST_LEVEL)

    @property
    def first_day(self) -> dt.date:
        return self.start or DEFAULT_END - dt.timedelta(days=self.days - 1)

    @property
    def last_day(self) -> dt.date:
        return self.first_day + dt.timedelta(days=self.days - 1)

    @property
    def planted_per_series(self) -> int:
        return self.outbreaks + len(self.outbreak_start)

    @field_validator("holidays")
    @classmethod
    def _known_calendar(cls, code: str | None) -> str | None:
        return checked_code(code)

    @field_validator("weekday_factors", mode="before")
    @classmethod
    def _from_text(cls, value: Any) -> Any:
        return value.split(",") if isinstance(value, str) else value

    @field_validator("weekday_factors")
    @classmethod
    def _a_week(cls, factors: tuple[float, ...]) -> tuple[float, ...]:
        if factors and (len(factors) != 7 or min(factors) < 0 or max(factors) == 0):
            raise ValueError("Give seven factors from Monday on, none negative and not all 0")
        return factors

    @model_validator(mode="after")
    def _in_the_past(self) -> Self:
        today = ReadOptions().date_at()
        if (today - self.first_day).days < self.days - 1:
            raise ValueError(
                f"{self.days:,} days from {self.first_day} reach into the future, where tocsin "
                f"reads no counts. Start by {today - dt.timedelta(days=self.days - 1)}, or give "
                "fewer days"
            )
        for day in self.outbreak_start:
            if not self.first_day <= day <= self.last_day:
                raise ValueError(
                    f"'outbreak_start' is {day}. Give a day from {self.first_day} to "
                    f"{self.last_day}"
                )
        return self

    @model_validator(mode="after")
    def _of_a_workable_size(self) -> Self:
        if self.series * self.days > MOST_ROWS:
            raise ValueError(f"That makes over {MOST_ROWS:,} rows. Give fewer series or days")
        if math.log1p(self.trend) * self.days / 365.25 > math.log(10 * HIGHEST_LEVEL / self.level):
            raise ValueError("The level would grow past a billion a day. Give a smaller trend")
        return self

    @model_validator(mode="after")
    def _nothing_ignored(self) -> Self:
        given = self.model_fields_set
        no_holidays = not (self.holidays or self.holiday_dates)
        if "holiday_effect" in given and self.holiday_effect and no_holidays:
            raise ValueError("'holiday_effect' needs a calendar. Set holidays, such as US")
        if given & {"outbreak_shape", "outbreak_size"} and not self.planted_per_series:
            raise ValueError("No outbreak is planted. Set outbreaks or outbreak_start as well")
        if given & {"weekday_effect"} and self.weekday_factors:
            raise ValueError("weekday_effect and weekday_factors say the same thing: give only one")
        if self.outbreaks and self.outbreak_start:
            raise ValueError("outbreaks and outbreak_start both place outbreaks: give only one")
        return self
