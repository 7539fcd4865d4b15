"""How series are scored. Each field is a keyword of `tocsin.detect` and a line of tocsin.toml."""

import datetime as dt
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from tocsin.model import Model, Several
from tocsin.preprocessing.options import PrepareOptions
from tocsin.steps import WEEK_STARTS, Step

DEFAULT_METHOD = "auto"
SCAN = "clusters"
"""The method of the scores that stand for a scan's best cluster."""
HIGHEST_RATE = 0.2


class SeriesOptions(PrepareOptions):
    """What can differ from one series to the next."""

    method: Several[str] = Field((DEFAULT_METHOD,), min_length=1)
    alert_rate: float | None = Field(None, ge=1e-6, le=HIGHEST_RATE)
    false_alert_days: float | None = Field(None, ge=5, le=1e6)
    related: Several[str] = ()
    starts: dt.date | None = None
    sum_weeks: Literal["iso", "mmwr"] | None = None

    @field_validator("method")
    @classmethod
    def _known_methods(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        from tocsin.scoring.method import parse_method

        return tuple(dict.fromkeys(parse_method(name).name for name in names))

    @model_validator(mode="after")
    def _one_rate(self) -> Self:
        if self.alert_rate is not None and self.false_alert_days is not None:
            raise ValueError("alert_rate and false_alert_days say the same thing: give only one")
        return self

    def step_for(self, own: Step) -> Step:
        """At which a series is scored, whose counts have that step."""
        summed = self.sum_weeks and not own.weekly
        return Step.weeks_from(WEEK_STARTS[str(self.sum_weeks)]) if summed else own

    def overridden(self, changes: dict[str, Any]) -> Self:
        """A copy with already checked changes. Either way to give the rate replaces the other."""
        rates = dict.fromkeys(("alert_rate", "false_alert_days"))
        return self.model_copy(update=rates | changes if rates.keys() & changes else changes)


class TriageOptions(Model):
    """Which of a series' alerts are listed, and where. They never change a score."""

    min_excess: float = Field(0.0, ge=0)
    priority: bool = False


class SeriesRule(SeriesOptions, TriageOptions):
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
