"""`tocsin.simulate`: series from stated patterns, with outbreaks planted on known days."""

from typing import Any, Literal, overload

import numpy as np
import pandas as pd

from tocsin.arrays import Floats, Ints, day_number, timestamps
from tocsin.errors import InputError
from tocsin.history import Calendar
from tocsin.preprocessing.calendar import calendar
from tocsin.simulation.dependence import WARM_UP, autoregress, behind
from tocsin.simulation.margins import Margins
from tocsin.simulation.means import YEAR
from tocsin.simulation.scenario import Scenario
from tocsin.theory import outbreaks

QUIET_START = 56  # days without a random outbreak, from which a method learns its baseline
QUIET_BETWEEN = 28
DEFAULT_SIZE = 5.0  # standard deviations


@overload
def simulate(*, truth: Literal[False] = False, **settings: Any) -> pd.DataFrame: ...
@overload
def simulate(*, truth: Literal[True], **settings: Any) -> tuple[pd.DataFrame, pd.DataFrame]: ...
def simulate(
    *, truth: bool = False, **settings: Any
) -> pd.DataFrame | tuple[pd.DataFrame, pd.DataFrame]:
    """Synthetic daily counts, as a frame of date, series and count.

    The keywords are the fields of `Scenario`: seed, series, days, start, level, season, peak_day,
    trend, weekday_effect, weekday_factors, holidays, holiday_dates, holiday_effect, overdispersion,
    autocorrelation, cross_correlation, outbreaks, outbreak_start, outbreak_shape and outbreak_size.
    With `truth=True`, a second frame lists the planted cases: date, series, onset and cases.
    """
    counts, planted = synthesize(Scenario.parse(settings, "simulate"))
    return (counts, planted) if truth else counts


def synthesize(scenario: Scenario) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The counts, and the cases planted in them. Planting changes no other day's count."""
    days = day_number(scenario.first_day) + np.arange(scenario.days)
    mean = _expected(scenario, days)
    margins = Margins(mean, scenario.overdispersion * mean)
    background, placing = np.random.default_rng(scenario.seed).spawn(2)
    row, onset, day, cases = _planted(scenario, margins, placing)
    counts = margins.counts(_noise(scenario, margins.linearity(), background)).astype(np.int64)
    np.add.at(counts, (row, day), cases)
    width = len(str(scenario.series))
    names = pd.Index([f"series {number + 1:0{width}}" for number in range(scenario.series)])
    dates = timestamps(days)
    table = {"date": np.tile(dates, len(names)), "series": names.repeat(len(days))}
    truth = {"date": dates[day], "series": names[row], "onset": dates[onset], "cases": cases}
    return pd.DataFrame(table | {"count": counts.ravel()}), pd.DataFrame(truth)


def _expected(scenario: Scenario, days: Ints) -> Floats:
    dates = calendar(int(days[0]), len(days), scenario.holidays, scenario.holiday_dates)
    season = 1 + scenario.season * np.cos(2 * np.pi * (days + 1 - scenario.peak_day) / YEAR)
    trend = (1 + scenario.trend) ** (np.arange(len(days)) / YEAR)
    holiday = 1 + scenario.holiday_effect * (dates.after_holiday / 3 - dates.holiday)
    return np.asarray(scenario.level * season * trend * holiday * _week(scenario, dates))


def _week(scenario: Scenario, dates: Calendar) -> Floats:
    """By default the weekend dips, and Monday rises by half as much. A week averages 1."""
    usual = 1 + scenario.weekday_effect * np.array([0.5, 0, 0, 0, 0, -1, -1])
    factors = np.array(scenario.weekday_factors or usual)
    return np.asarray(factors[dates.weekday] / factors.mean())


def _noise(scenario: Scenario, linearity: float, rng: np.random.Generator) -> Floats:
    shared = behind(scenario.cross_correlation, linearity, linearity)
    memory = behind(scenario.autocorrelation, linearity, linearity)
    common, *own = rng.standard_normal((1 + scenario.series, WARM_UP + scenario.days))
    shocks = np.sqrt(shared) * common + np.sqrt(1 - shared) * np.array(own)
    return autoregress(shocks, np.atleast_1d(memory))


def _planted(scenario: Scenario, margins: Margins, rng: np.random.Generator) -> Ints:
    """Four rows, with a column for each day of each outbreak: series, onset, day and cases."""
    found = []
    shares = outbreaks.curve(scenario.outbreak_shape)
    for row in range(scenario.series if scenario.planted_per_series else 0):
        for onset in _onsets(scenario, len(shares), rng):
            spread = np.sqrt(margins.variance[onset : onset + 7].mean())
            size = scenario.outbreak_size or max(DEFAULT_SIZE * spread, 1)
            cases = outbreaks.cases(shares, size, of="peak").round()[: scenario.days - onset]
            found += [(row, onset, onset + day, cases[day]) for day in np.flatnonzero(cases)]
    return np.array(found, np.int64).reshape(-1, 4).T


def _onsets(scenario: Scenario, length: int, rng: np.random.Generator) -> list[int]:
    """The days asked for, or else random ones that keep the outbreaks apart."""
    if scenario.outbreak_start:
        return sorted((day - scenario.first_day).days for day in scenario.outbreak_start)
    number, stride = scenario.outbreaks, length + QUIET_BETWEEN
    needed = QUIET_START + number * stride - QUIET_BETWEEN
    if needed > scenario.days:
        raise InputError(
            f"{number:,} outbreaks of this shape need {needed:,} days: {QUIET_START} before the "
            f"first and {QUIET_BETWEEN} between them. Give more days or fewer outbreaks."
        )
    slack = np.sort(rng.integers(0, scenario.days - needed + 1, number))
    return [int(day) for day in QUIET_START + slack + stride * np.arange(number)]
