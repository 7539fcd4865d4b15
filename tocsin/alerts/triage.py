"""Triage: which of the day's alerts deserve a look first. It never changes a score."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_datetime64_any_dtype

from tocsin.alerts.context import context_of_frame, steps_of_frame
from tocsin.arrays import Bools, Floats
from tocsin.errors import InputError
from tocsin.scoring.options import DetectOptions, SeriesRule, TriageOptions
from tocsin.scoring.plans import rules_for

LONGEST_PAUSE = 7  # an episode outlasts this many days, or weeks, without a score
MOST_EVIDENCE = 10  # p-values below 10^−10 are all equally certain, and the excess decides
INTERVAL = 1.8  # standard errors on each side, so that under 1 flat day in 20 is rising
LEAST_SLOPE = 0.004  # 3% a week; anything slower is steady, however sure
LONGEST_DOUBLING = 90  # days
_RANKED_BY = ["date", "level", "p_value", "excess", "series", "method"]
INNER = ["min_excess", "usual_spread", "years", "high", "weight", "step"]


def triage(
    scores: pd.DataFrame, min_excess: float = 0.0, rules: Sequence[Mapping[str, Any]] = ()
) -> pd.DataFrame:
    """The rows of `tocsin.detect`'s result, with these columns added:

    excess         count − expected
    q_value        the Benjamini-Hochberg false discovery rate among the day's series, by method
    alert          red or yellow, with at least `min_excess` excess cases
    episode        `new` or `continuing` on an alert, `ended` on the next scored day without one
    episode_start  the episode's first day
    rank           from 1 among the day's alerts: priority series first, then red before yellow,
                   seasonal ones last of their colour, and then by −log10(p) + log10(1 + excess)
    priority       whether a rule says so
    usual          the count that is usual for the time of year, or else before the episode
    still_high     no longer red or yellow, and not yet back near its usual
    high_since     on such a day or an alert, when the series began to stand above its usual
    excess_since   count − usual, summed since then
    seasonal       an alert that lies within what earlier years had at this season
    growth         a day's growth of late, where 0.02 is 2%
    growth_low, growth_high   its 93% interval
    growth_days    the days that it spans: 21, or 42 by the week; fewer where the course has turned
    trend          `rising`, `steady`, `falling`, or empty where there is too little to tell
    doubling_days  where a rise is clear enough

    For a weekly series, growth is still a day's, and `growth_days` and `doubling_days` are days.
    Give whole histories, and choose days afterwards. `rules` are those of `tocsin.detect`. Here
    their `min_excess` and `priority` apply.
    """
    return checked_triage(scores, min_excess, rules).drop(columns=INNER)


def checked_triage(
    scores: pd.DataFrame, min_excess: float, rules: Sequence[Mapping[str, Any]]
) -> pd.DataFrame:
    missing = {"date", "series", "count", "expected", "p_value", "level", "method"} - set(scores)
    if missing:
        raise InputError(f"Give the result of tocsin.detect: '{min(missing)}' is missing.")
    checked = DetectOptions.parse({"rules": rules}, "triage").rules
    if not is_datetime64_any_dtype(scores["date"]):  # as read from `tocsin detect`'s CSV
        scores = scores.assign(date=pd.to_datetime(scores["date"]))
    stepped = scores.assign(step=steps_of_frame(scores))
    return triaged_rows(stepped, context_of_frame(scores), min_excess, checked)


def triage_by_series(
    min_excess: float, rules: Sequence[SeriesRule]
) -> Callable[[str, str | None], TriageOptions]:
    """From a series' name and source to its options. A priority series has no least excess."""

    @cache
    def under(numbers: tuple[int, ...]) -> TriageOptions:
        given: dict[str, Any] = {"min_excess": min_excess, "priority": False}
        for number in numbers:
            given |= rules[number].given(TriageOptions)
        return TriageOptions.model_construct(
            **given | ({"min_excess": 0.0} if given["priority"] else {})
        )

    return lambda name, source: under(rules_for(name, source, rules))


def triaged_rows(
    scores: pd.DataFrame,
    context: pd.DataFrame,
    min_excess: float,
    rules: Sequence[SeriesRule],
    episodes: bool = True,
) -> pd.DataFrame:
    """As `triage`, and with the INNER columns. `scores` has each one's `step` in days.

    Without `episodes`, those and the q-values are left out.
    """
    rows, context = scores.reset_index(drop=True), context.reset_index(drop=True)
    least, priority = _listing(
        rows, min_excess, [rule for rule in rules if rule.given(TriageOptions)]
    )
    rows["excess"] = rows["count"] - rows["expected"]
    if episodes:
        rows["q_value"] = q_values(rows)
    too_small = (rows["excess"] < least) & (least > 0)
    rows["alert"] = rows["level"].isin(["red", "yellow"]) & ~too_small
    if episodes:
        rows["episode"], rows["episode_start"] = _episodes(rows)
    ranked = rows[_RANKED_BY].assign(priority=priority, seasonal=context["seasonal"])
    rows["rank"] = _ranks(ranked[rows["alert"]])
    rows["priority"], rows["min_excess"] = priority, least
    rows = rows.assign(**_usual(rows, context), **_trend(rows, context))
    return rows.fillna({"episode": ""}).set_axis(scores.index)


def _usual(rows: pd.DataFrame, context: pd.DataFrame) -> dict[str, Any]:
    usual = context["usual"].astype(np.float64)
    enough = (rows["count"] - usual >= rows["min_excess"]) | (rows["min_excess"] == 0)
    high = context["high"] & enough
    still_high = high & (rows["level"] == "normal")
    told = still_high | rows["alert"]
    return {
        "usual": usual,
        "still_high": still_high,
        "high_since": context["high_since"].astype("datetime64[us]").where(told),
        "excess_since": context["excess_since"].astype(np.float64).where(told),
        "seasonal": context["seasonal"],
        "usual_spread": context["usual_spread"],
        "years": context["years"],
        "high": high,
        "weight": _weight(rows.loc[rows["alert"], ["p_value", "excess"]]),
    }


def _trend(rows: pd.DataFrame, context: pd.DataFrame) -> dict[str, Any]:
    slope, error = (context[name].astype(np.float64) for name in ("slope", "slope_error"))
    low, high = slope - INTERVAL * error, slope + INTERVAL * error
    rising, falling = (low > 0) & (slope >= LEAST_SLOPE), (high < 0) & (slope <= -LEAST_SLOPE)
    # A day that is still being reported can only make the growth look less than it is.
    doubtful = rows.get("provisional", rising & False)
    known = slope.notna() & (rows["level"] != "unscored") & (rising | ~doubtful)
    codes = np.select([~known, rising, falling], [0, 1, 2], 3)
    clear = (
        known & context["slope_fits"] & (low > slope / 2) & (slope > np.log(2) / LONGEST_DOUBLING)
    )
    return {
        "growth": np.expm1(slope.where(known)),
        "growth_low": np.expm1(low.where(known)),
        "growth_high": np.expm1(high.where(known)),
        "growth_days": context["growth_days"].astype("Int64").where(known),
        "trend": pd.array(["", "rising", "falling", "steady"], dtype="str").take(codes),
        "doubling_days": np.log(2) / slope.where(clear),
    }


def _listing(
    rows: pd.DataFrame, min_excess: float, rules: Sequence[SeriesRule]
) -> tuple[Floats, Bools]:
    if not rules:
        return np.full(len(rows), float(min_excess)), np.zeros(len(rows), np.bool_)
    codes, _ = pd.factorize(rows["series"])
    firsts = rows.drop_duplicates("series")
    sources = firsts["source"] if "source" in rows else [None] * len(firsts)
    own = list(map(triage_by_series(min_excess, rules), map(str, firsts["series"]), sources))
    least, priority = [one.min_excess for one in own], [one.priority for one in own]
    return np.array(least, np.float64)[codes], np.array(priority, np.bool_)[codes]


def q_values(rows: pd.DataFrame) -> pd.Series:
    """Benjamini and Hochberg's, within each date, method and step."""
    tested = rows.loc[rows["p_value"].notna(), ["date", "method", "step", "p_value"]]
    tested = tested.sort_values("p_value", ascending=False)
    days = tested.groupby(["date", "method", "step"], observed=True)
    position = days.cumcount(ascending=False) + 1
    bound = tested["p_value"] * days["p_value"].transform("size") / position
    return bound.groupby(days.ngroup()).cummin()


def _episodes(rows: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    scored = rows.loc[rows["level"] != "unscored", ["series", "method", "date", "step", "alert"]]
    chart = scored.groupby(["series", "method"], observed=True).ngroup()
    scored = scored.assign(chart=chart).sort_values(["chart", "date"])
    pause = scored["date"].diff().dt.days / scored["step"]
    adjacent = (scored["chart"].diff() == 0) & (pause <= LONGEST_PAUSE)
    follows = adjacent & scored["alert"].shift(fill_value=False)
    within = scored["alert"] | follows
    codes = np.select([~within, ~follows, scored["alert"]], [0, 1, 2], 3)
    labels = pd.array(["", "new", "continuing", "ended"], dtype="str").take(codes)
    start = scored["date"].where(scored["alert"] & ~follows).ffill().where(within)
    return pd.Series(labels, scored.index), start


def _weight(alerts: pd.DataFrame) -> pd.Series:
    evidence = -np.log10(alerts["p_value"].clip(lower=10.0**-MOST_EVIDENCE))
    return pd.Series(evidence + np.log10(1 + alerts["excess"].fillna(0).clip(lower=0)))


def ranked_as_one(rows: pd.DataFrame) -> pd.DataFrame:
    """Triaged rows of several dates, such as a day's and the newest week's, ranked together."""
    rows = rows.reset_index(drop=True)
    return rows.assign(rank=_ranks(rows[rows["alert"]].assign(date=0)))


def _ranks(alerts: pd.DataFrame) -> pd.Series:
    def places(name: str) -> np.ndarray:
        return pd.factorize(alerts[name].astype("str"), sort=True, use_na_sentinel=False)[0]

    keys = ~alerts["priority"], alerts["level"] != "red", alerts["seasonal"], -_weight(alerts)
    order = np.lexsort(
        [places("method"), places("series"), *(key.to_numpy() for key in keys[::-1])]
    )
    return (alerts[["date"]].take(order).groupby("date").cumcount() + 1).astype("Int64")
