"""`tocsin.profile`: what a user's series are like, and which denominator and forecaster suit them.

Every series gets the quick measures. Forecasters and further denominators are tried on a bounded
number, so that thousands of series take little longer than fifty.
"""

import os
from collections.abc import Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field, field_validator

from tocsin.arrays import Floats
from tocsin.errors import InputError
from tocsin.forecasters import FORECASTERS
from tocsin.forecasters.base import Forecaster
from tocsin.forecasters.diagnostics import Diagnostics
from tocsin.model import Model, Several
from tocsin.output import replacing
from tocsin.profiling.findings import (
    ADVANTAGE_COLUMNS,
    DENOMINATOR_COLUMNS,
    RISK_COLUMNS,
    Findings,
    Survey,
    sum_of_all,
)
from tocsin.profiling.page import profile_page
from tocsin.profiling.tables import ProfileTables
from tocsin.scoring.daily import only_daily
from tocsin.scoring.frames import ready_series
from tocsin.scoring.method import parse_method
from tocsin.scoring.options import DetectOptions
from tocsin.scoring.plans import plans_for, select
from tocsin.series import RawSeries

OTHER_SERIES = 10  # the largest are tried as denominators
_BATCH = 500


class ProfileOptions(Model):
    series: Several[str] = ()
    details: int = Field(40, ge=0)
    forecasters: Several[str] = ()

    @field_validator("forecasters")
    @classmethod
    def _known_forecasters(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        for name in names:
            _forecaster(name)
        return tuple(dict.fromkeys("".join(name.split()) for name in names))


class Profile(ProfileTables):
    """The tables of a profile, which can also be written as a page."""

    def write_report(self, path: str | os.PathLike[str], title: str = "Your series") -> None:
        """A page that opens without a network."""
        with replacing(Path(path)) as scratch:
            scratch.write_text(profile_page(self, title), encoding="utf-8")


def profile(
    counts: pd.DataFrame,
    holidays: str | None = None,
    dropouts: bool = True,
    *,
    series: str | Sequence[str] = (),
    details: int = 40,
    forecasters: str | Sequence[str] = (),
    covariates: Sequence[str] | None = None,
    **options: Any,
) -> Profile:
    """Describe each series: scale, periodicity, calendar effects, drop-outs and denominators.

    `counts` and the keywords not named here are those of `tocsin.detect`. `series` keeps the names
    that fit a pattern. `forecasters`, by default all, are compared on `details` of the series,
    taken evenly from the largest to the smallest.
    """
    scoring = {"holidays": holidays, "dropouts": dropouts, **options}
    own = {"series": series, "details": details, "forecasters": forecasters}
    checked = DetectOptions.parse(scoring, "profile"), ProfileOptions.parse(own, "profile")
    return profile_series(ready_series(counts, checked[0], covariates), *checked)


def profile_series(
    raw: Mapping[str, RawSeries],
    scoring: DetectOptions,
    options: ProfileOptions,
    sources: Mapping[str, str] | None = None,
) -> Profile:
    if not raw:
        raise InputError("There are no counts to profile. Give at least one row with a date.")
    plans = {plan.name: plan for plan in plans_for(raw, scoring, sources)}
    asked = select(options.series, raw, "series") or raw
    wanted = set(only_daily({name: raw[name] for name in asked}, "A profile"))
    raw = {name: one for name, one in raw.items() if not one.step.weekly}
    by_size = sorted(raw, key=lambda name: (-_mean(raw[name].count), name))
    chosen = [plans[name] for name in by_size if name in wanted]
    places = np.linspace(0, len(chosen) - 1, min(options.details, len(chosen))).round()
    survey = Survey(
        raw,
        {name: _forecaster(name) for name in options.forecasters or FORECASTERS},
        {chosen[int(place)].name for place in places},
        by_size[:OTHER_SERIES],
        sum_of_all(raw, by_size[0]),
    )
    batches = (chosen[start : start + _BATCH] for start in range(0, len(chosen), _BATCH))
    return _tables([found for batch in batches for found in survey.of_batch(batch)])


def _forecaster(name: str) -> Forecaster:
    if "+" in name:
        raise InputError(f"'{name}' names a monitor too. Give the forecaster alone")
    return parse_method(f"{name}+shewhart").forecaster


def _mean(counts: Floats) -> float:
    return float(np.nansum(counts) / max(np.isfinite(counts).sum(), 1))


def _tables(found: Sequence[Findings]) -> Profile:
    series = pd.DataFrame([one.traits for one in found])
    left = np.array([one.variance_left for one in found])
    periodicity = {
        "series": series["series"].repeat(left.shape[1]).array,
        "period": np.tile(np.arange(1, left.shape[1] + 1), len(left)),
        "variance_left": left.ravel(),
    }
    measures = {field.name: "float64" for field in fields(Diagnostics)} | {"days": "int64"}
    return Profile(
        series.astype({"period": "Int64", "denominator": "str", "forecaster": "str"}),
        pd.DataFrame(periodicity),
        pd.DataFrame(
            [row for one in found for row in one.denominators],
            columns=[
                "series",
                "denominator",
                *DENOMINATOR_COLUMNS,
                "advised",
                *ADVANTAGE_COLUMNS,
                *RISK_COLUMNS,
            ],
        ).astype(dict.fromkeys(ADVANTAGE_COLUMNS, "float64")),
        pd.DataFrame(
            [row for one in found for row in one.diagnostics],
            columns=["series", "forecaster", *measures],
        ).astype(measures),
    )
