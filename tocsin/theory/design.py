"""One detection problem, worked out for each chart: the figures of `tocsin design`.

An outbreak meets each chart in its steady state, where quiet days have left it. The JSON repeats
the problem, and adds:

- `charts`, each with `limit`, `detection`, `delay`, `detection_by_day`, `step_delay`,
  `sigma_needed`, `size_needed`, `with_better_sigma`, and on request `with_autocorrelation`. The
  needs are null where false alerts alone meet the goal.
- `optimal_cuscore`, with `weights`, `detection`, `delay` and `detection_by_day`.
- `peak_day`, the Shewhart chart on that day alone, with `limit_in_cases`, `detection`,
  `chebyshev_limit_in_cases` and `chebyshev_detection`, and on request `random_size_detection`,
  `weekday_detection` and `weekday_alert_rate`.
"""

from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from tocsin import theory
from tocsin.arrays import Floats
from tocsin.model import Model, Several
from tocsin.theory import outbreaks
from tocsin.theory.cuscore import Aim, first_days

USUAL_SIGMA, USUAL_DAYS = 10.0, 100.0
USUAL_SIZE, USUAL_GAIN = 3.0, 0.8  # in sigmas


class Problem(Model):
    """Each field is a flag of `tocsin design`."""

    sigma: float | None = Field(None, ge=1e-9, le=1e12)
    false_alert_days: float | None = Field(None, ge=5, le=1e6)
    alert_rate: float | None = Field(None, ge=1e-6, le=0.2)
    shape: str = "ramp"
    size: float | None = Field(None, ge=1e-9, le=1e12)
    size_of: outbreaks.SizeOf = "peak"
    within: int | None = Field(None, ge=1, le=outbreaks.LONGEST)
    goal: float = Field(0.95, ge=0.001, le=0.9999)
    better_sigma: float | None = Field(None, ge=1e-9, le=1e12)
    chart: Several[Literal["shewhart", "cusum", "ewma"]] = ("shewhart", "cusum", "ewma")
    allowance: float = Field(0.5, ge=0.05, le=2)
    weight: float = Field(0.4, ge=0.02, le=1)
    aim: Aim = "detection"
    size_sd: float | None = Field(None, ge=0, le=1e12)
    weekday_sigmas: tuple[float, ...] | None = None
    autocorrelation: float | None = Field(None, ge=-0.95, le=0.95)

    @field_validator("weekday_sigmas", mode="before")
    @classmethod
    def _from_text(cls, value: Any) -> Any:
        return value.split(",") if isinstance(value, str) else value

    @field_validator("goal", mode="before")
    @classmethod
    def _a_share(cls, goal: Any) -> Any:
        if isinstance(goal, int | float) and 1 < goal < 100:
            raise ValueError(f"Give a share, not a percentage: {goal / 100:g} for {goal:g}%")
        return goal

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.alert_rate and self.false_alert_days:
            raise ValueError("alert_rate and false_alert_days say the same thing: give only one")
        if self.weekday_sigmas and (len(self.weekday_sigmas) != 7 or min(self.weekday_sigmas) <= 0):
            raise ValueError("weekday_sigmas takes seven numbers above 0, as in 12,10,9,9,9,6,6")
        return self

    @property
    def atfs(self) -> float:
        return 1 / self.alert_rate if self.alert_rate else self.false_alert_days or USUAL_DAYS

    @property
    def error(self) -> float:
        """σ: as given, or else pooled over the weekdays."""
        pooled = np.sqrt(np.mean(np.square(self.weekday_sigmas or USUAL_SIGMA)))
        return self.sigma or float(pooled)

    @property
    def better_error(self) -> float:
        return self.better_sigma or USUAL_GAIN * self.error

    @property
    def outbreak_size(self) -> float:
        """A curve of the user's own is in cases already. Any other peaks at 3σ by default."""
        if self.size:
            return self.size
        shares = outbreaks.curve(self.shape)
        own = not self.shape.strip()[0].isalpha()
        peak = max(map(float, self.shape.split(","))) if own else USUAL_SIZE * self.error
        return peak if self.size_of == "peak" else peak / float(shares.max())

    @property
    def cases(self) -> Floats:
        return outbreaks.cases(outbreaks.curve(self.shape), self.outbreak_size, self.size_of)

    @property
    def useful_cases(self) -> Floats:
        """Those of the days on which an alert counts."""
        return first_days(self.cases, self.within or outbreaks.credited_days(self.cases))


def solve(problem: Problem) -> dict[str, Any]:
    """Plain values, ready for JSON. A need is None where false alerts alone meet the goal."""
    return {
        "false_alert_days": problem.atfs,
        "sigma": problem.error,
        "better_sigma": problem.better_error,
        "goal": problem.goal,
        "shape": problem.shape,
        "size": problem.outbreak_size,
        "size_of": problem.size_of,
        "cases": problem.cases.tolist(),
        "within": len(problem.useful_cases),
        "charts": [_chart(problem, chart) for chart in dict.fromkeys(problem.chart)],
        "optimal_cuscore": _optimal_cuscore(problem),
        "peak_day": _peak_day(problem),
    }


def _outcome(caught: Floats) -> dict[str, Any]:
    return {
        "detection": float(caught[-1]),
        "delay": theory.mean_delay(caught),
        "detection_by_day": caught.tolist(),
    }


def _chart(problem: Problem, chart: str) -> dict[str, Any]:
    cases, sigma, atfs = problem.useful_cases, problem.error, problem.atfs
    parameter = {"cusum": problem.allowance, "ewma": problem.weight}.get(chart)
    common = (atfs, chart, parameter, True)
    needed = theory.sigma_needed(cases, problem.goal, *common)
    result = {
        "chart": chart,
        "parameter": parameter,
        "limit": theory.chart_limit(atfs, chart, parameter),
        **_outcome(theory.detection_by_day(cases, sigma, *common)),
        "step_delay": theory.step_delay(float(problem.cases.max()), sigma, *common),
        "sigma_needed": needed if needed < np.inf else None,
        "size_needed": problem.outbreak_size * sigma / needed if needed < np.inf else None,
        "with_better_sigma": _outcome(
            theory.detection_by_day(cases, problem.better_error, *common)
        ),
    }
    if problem.autocorrelation is not None:
        correlated = (problem.autocorrelation, chart, parameter)
        caught = theory.autocorrelated_detection(cases, sigma, atfs, *correlated)
        result["with_autocorrelation"] = _outcome(caught)
    return result


def _optimal_cuscore(problem: Problem) -> dict[str, Any]:
    given = (problem.useful_cases, problem.error, problem.atfs)
    weights = theory.optimal_weights(*given, problem.aim)
    return {
        "aim": problem.aim,
        "weights": weights.tolist(),
        **_outcome(theory.cuscore_detection(weights, *given)),
    }


def _peak_day(problem: Problem) -> dict[str, Any]:
    """The Shewhart chart on the peak day alone, with each of theory's assumptions relaxed."""
    peak, sigma, atfs = float(problem.cases.max()), problem.error, problem.atfs
    result = {
        "cases": peak,
        "limit_in_cases": theory.chart_limit(atfs) * sigma,
        "detection": float(theory.shewhart_detection(peak, sigma, atfs)),
        "chebyshev_limit_in_cases": theory.chebyshev_limit(sigma, atfs),
        "chebyshev_detection": float(theory.chebyshev_detection(peak, sigma, atfs)),
    }
    if problem.size_sd is not None:
        chance = theory.shewhart_detection(peak, sigma, atfs, problem.size_sd)
        result["random_size_detection"] = float(chance)
    if problem.weekday_sigmas:
        rates = theory.weekday_detection([peak, 0], problem.weekday_sigmas, atfs, sigma=sigma)
        result["weekday_detection"], result["weekday_alert_rate"] = rates.tolist()
    return result
