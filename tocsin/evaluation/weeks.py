"""What a study needs to know of weekly counts: their usual season, their noise, and outbreaks.

A season rises too fast for the weeks before to be its baseline. So a week is judged in hindsight,
against the same weeks of the other years, earlier and later.

A surge is one or three weeks that stand 50% above those and beyond noise, and the week after.
Planted shapes count weeks, and `slow` rises and falls over seven; but `sudden` and `lognormal` are
days, summed into weeks. Sizes are in standard deviations of the week-to-week noise, at the level of
the last four weeks.
"""

from typing import Any

import numpy as np
import pandas as pd
from scipy import ndimage

from tocsin.arrays import Bools, Floats
from tocsin.evaluation.chance import chance_of_at_least
from tocsin.steps import WEEK
from tocsin.theory.outbreaks import curve

YEAR = 365.25 / WEEK
OTHER_YEARS = 5  # on each side
SEASON_WEEKS = 5  # around the same date
DRIFT_WEEKS = 105  # two years, so that an epidemic fills under half of them
NOISE_WEEKS, LEVEL_WEEKS = 105, 4
TIMES = 1.5
CHANCES = {3: 3e-5, 1: 1e-6}
"""How rarely noise may give the cases of so many weeks."""
SLOW = "1,2,4,5,4,2,1"
_MEDIAN_SQUARE = 0.455  # of a standard normal value


def weekly_curve(shape: str) -> Floats:
    """The share of the cases in each week. Incubation periods are days, and are summed."""
    shares = curve(SLOW if shape == "slow" else shape)
    if shape.startswith(("sudden", "lognormal")):
        return np.add.reduceat(shares, np.arange(0, len(shares), WEEK))
    return shares


def usual_weeks(counts: Floats) -> Floats:
    """The median of the other years, each scaled by the drift between then and now.

    A week that no other year has gets the median of the year around it.
    """
    own = pd.Series(counts)
    # Half a case keeps the usual of a sparse series above 0.
    level = _around(own, SEASON_WEEKS).mean() + 0.5 / SEASON_WEEKS
    lags = (round(YEAR * year) for year in range(-OTHER_YEARS, OTHER_YEARS + 1) if year)
    years = pd.DataFrame({lag: level.shift(lag) for lag in lags})
    drift = _around(years.rdiv(level, axis=0), DRIFT_WEEKS).median()
    usual = (years * drift).median(axis=1).fillna(_around(level, round(YEAR)).median())
    return np.asarray(usual)


def surging_weeks(counts: Floats) -> Bools:
    """Those well above their usual that noise does not explain, and the week after them."""
    own, seen = pd.Series(counts), ~np.isnan(counts)
    usual = pd.Series(usual_weeks(counts)).where(seen)
    dispersion = _dispersion(_around(_squares(own), NOISE_WEEKS).median())
    others = np.clip(seen.sum() / YEAR - 1, 1, 2 * OTHER_YEARS) * SEASON_WEEKS
    near = np.zeros(len(counts), np.bool_)
    for weeks, chance in CHANCES.items():
        cases, due = (_around(one, weeks).sum().to_numpy() for one in (own, usual))
        spread = dispersion * (1 + weeks / others)  # with the error of the usual
        rare = chance_of_at_least(cases, due, spread) < chance
        near |= ndimage.binary_dilation(rare & (cases > TIMES * due), [True] * weeks)
    surging = near & (own > TIMES * usual).to_numpy()
    return np.asarray(surging | np.r_[False, surging[:-1]])


def weekly_spreads(counts: Floats) -> Floats:
    """For each week, the standard deviation of a count at the level of the weeks before it."""
    own = pd.Series(counts).dropna()
    level = own.rolling(LEVEL_WEEKS, min_periods=1).mean()
    dispersion = _dispersion(_squares(own).shift().rolling(NOISE_WEEKS, min_periods=1).median())
    spread = (level * dispersion) ** 0.5
    return spread.reindex(np.arange(len(counts))).ffill().shift().to_numpy()


def _squares(counts: "pd.Series[float]") -> "pd.Series[float]":
    """Each week's squared distance from its neighbours' mean, over what Poisson counts give.

    A season's slope adds nothing to it.
    """
    before, after = counts.shift(), counts.shift(-1)
    return (counts - (before + after) / 2) ** 2 / ((before + counts + after) / 2)


def _dispersion(median_square: "pd.Series[float]") -> Floats:
    return np.asarray(np.fmax(median_square.to_numpy() / _MEDIAN_SQUARE, 1.0))


def _around(values: "pd.Series[float] | pd.DataFrame", weeks: int) -> Any:
    return values.rolling(weeks, center=True, min_periods=1)
