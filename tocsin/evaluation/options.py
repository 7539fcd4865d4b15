"""What a study tries. Each field is a keyword of `tocsin.evaluate` and a flag of the command."""

import datetime as dt
from collections.abc import Mapping
from numbers import Real
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from tocsin.evaluation.timing import DAYS, WEEKS, Timing
from tocsin.model import Model, Several
from tocsin.scoring.method import parse_method
from tocsin.scoring.options import HIGHEST_RATE, SeriesOptions
from tocsin.steps import WEEK, Step
from tocsin.theory.outbreaks import SizeOf, curve

MOST_TRIALS, FEWEST_TRIALS, TRIALS_IN_ALL = 600, 30, 1400
_LARGEST = {"sd": 1000, "cases": 10**9}


class StudyOptions(Model):
    timing: ClassVar[Timing] = DAYS
    method: Several[str] = ()
    forecaster: Several[str] = ()
    monitor: Several[str] = ()
    series: Several[str] = ()
    shape: Several[str] = Field(("ramp", "slow"), min_length=1)
    size: Several[float] = Field((1.0, 2.0, 4.0, 6.0), min_length=1)
    size_in: Literal["sd", "cases"] = "sd"
    size_of: SizeOf = "peak"
    fixed: bool = False
    weekday_pattern: bool = False
    plant_in: Several[str] = ()
    trials: int | None = Field(None, ge=10, le=100_000)
    every_day: bool = False
    false_alert_days: float = Field(DAYS.rate, ge=5, le=1e6)
    start: dt.date | None = None
    end: dt.date | None = None
    seed: int = Field(0, ge=0)
    count_surges: bool = False
    only: Literal["daily", "weekly"] | None = None

    @model_validator(mode="before")
    @classmethod
    def _plain_lists(cls, values: dict[str, Any]) -> dict[str, Any]:
        """A curve may be given as numbers, and sizes as an array or a range."""
        values = {name: _as_list(value) for name, value in values.items()}
        if "shape" in values:
            shapes = _written(values["shape"])
            listed = isinstance(shapes, list)
            values["shape"] = [_written(_as_list(one)) for one in shapes] if listed else shapes
        return values

    @field_validator("shape")
    @classmethod
    def _known_shapes(cls, shapes: tuple[str, ...]) -> tuple[str, ...]:
        for shape in shapes:
            curve(shape)
        return tuple(dict.fromkeys("".join(shape.split()).lower() for shape in shapes))

    @field_validator("size")
    @classmethod
    def _rising(cls, sizes: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted(set(sizes)))

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self.methods()
        if self.size_in == "cases" and "size" not in self.model_fields_set:
            raise ValueError("Sizes in cases have no default. Give one or more, such as size 50")
        if self.size[0] <= 0 or self.size[-1] > _LARGEST[self.size_in]:
            raise ValueError(
                f"A size in {self.size_in} must be above 0 and at most {_LARGEST[self.size_in]:,}, "
                f"but {self.size[0] if self.size[0] <= 0 else self.size[-1]:g} was given"
            )
        if self.size_in == "cases" and self.size[0] < 1:
            raise ValueError(f"A size of {self.size[0]:g} is less than one case. Give 1 or more")
        if self.every_day and self.trials:
            raise ValueError("every_day plants on all days, and trials on some: give only one")
        if self.start and self.end and self.end < self.start:
            raise ValueError(f"The study ends on {self.end}, before its start on {self.start}")
        return self

    @classmethod
    def from_form(cls, values: Mapping[str, Any]) -> Self:
        """From flags or a form, where what is left empty takes its default."""
        return cls.parse({k: v for k, v in values.items() if v not in (None, [], "")}, "evaluate")

    def methods(self) -> tuple[str, ...]:
        """Those named, then every forecaster with every monitor. By default, a set of each."""
        named, pairs, usual = self.method, [], self.timing
        if not (named or self.forecaster or self.monitor):
            named = usual.presets
        if self.forecaster or self.monitor or not self.method:
            monitors = self.monitor or usual.monitors
            pairs = [f"{f}+{m}" for f in self.forecaster or usual.forecasters for m in monitors]
        return tuple(dict.fromkeys(parse_method(name).name for name in (*named, *pairs)))

    @property
    def names_methods(self) -> bool:
        return bool(self.method or self.forecaster or self.monitor)

    def for_step(self, step: Step) -> "StudyOptions":
        return WeeklyOptions.parse(self.given(), "evaluate") if step.weekly else self

    def at_rate_of(self, scoring: SeriesOptions) -> Self:
        """A study that names no false-alert rate takes the one that the settings name."""
        period = self.step.days
        days = period / scoring.alert_rate if scoring.alert_rate else scoring.false_alert_days
        if days is None or "false_alert_days" in self.model_fields_set:
            return self
        days = max(days, period / HIGHEST_RATE)
        return self.model_copy(update={"false_alert_days": round(days, 6)})

    @property
    def step(self) -> Step:
        return self.timing.step

    @property
    def false_alert_periods(self) -> float:
        return self.false_alert_days / self.step.days

    def trials_for(self, series: int) -> int:
        """Without a choice, many series get fewer trials each, so that the study stays short."""
        return self.trials or min(MOST_TRIALS, max(FEWEST_TRIALS, TRIALS_IN_ALL // series))

    @property
    def reported_days(self) -> tuple[float, ...]:
        """The false-alert rates, as days per alert, at which every measure is given."""
        return tuple(sorted({*self.timing.reported, self.false_alert_days}, reverse=True))

    @property
    def curve_days(self) -> tuple[float, ...]:
        """The rates of the curves and heatmaps, the strictest first."""
        return tuple(sorted({*self.timing.curves, self.false_alert_days}, reverse=True))


class WeeklyOptions(StudyOptions):
    timing: ClassVar[Timing] = WEEKS
    size: Several[float] = Field((2.0, 4.0, 8.0, 16.0), min_length=1)
    """Seasons differ by far more than neighbouring weeks do, so larger outbreaks can hide."""
    false_alert_days: float = Field(WEEKS.rate, le=1e6)

    @model_validator(mode="after")
    def _possible_in_weeks(self) -> Self:
        if self.weekday_pattern:
            raise ValueError("weekday_pattern needs daily counts, and these are weekly. Omit it")
        if self.false_alert_days < WEEK / HIGHEST_RATE:
            raise ValueError(
                f"false_alert_days is in days for weekly counts too, and must then be at least "
                f"{WEEK / HIGHEST_RATE:g}. For one false alert a year, give {WEEKS.rate:g}"
            )
        return self


def _as_list(value: Any) -> Any:
    return np.asarray(value).tolist() if isinstance(value, np.ndarray | range) else value


def _written(shape: Any) -> Any:
    if not isinstance(shape, list | tuple):
        return shape
    numbers = len(shape) > 0 and all(isinstance(day, Real) for day in shape)
    return ",".join(f"{day:.12g}" for day in shape) if numbers else list(shape)
