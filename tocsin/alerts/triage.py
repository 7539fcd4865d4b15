"""Triage: which of the day's alerts deserve a look first. It never changes a score."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tocsin.arrays import Bools, Floats
from tocsin.errors import InputError
from tocsin.scoring.options import DetectOptions, SeriesRule, TriageOptions
from tocsin.scoring.plans import rules_for

LONGEST_PAUSE = pd.Timedelta(days=7)  # an episode outlasts this many days without a score
MOST_EVIDENCE = 10  # p-values below 10^−10 are all equally certain, and the excess decides


def triage(
    scores: pd.DataFrame, min_excess: float = 0.0, rules: Sequence[Mapping[str, Any]] = ()
) -> pd.DataFrame:
    """The rows of `tocsin.detect`'s result, with these columns added:

    excess         count − expected
    q_value        the Benjamini-Hochberg false discovery rate among the day's series, by method
    alert          red or yellow, with at least `min_excess` excess cases
    episode        `new` or `continuing` on an alert, `ended` on the next scored day without one
    episode_start  the episode's first day
    rank           from 1 among the day's alerts: priority series first, then red before yellow, and
                   then by −log10(p) + log10(1 + excess)
    priority       whether a rule says so

    `rules` are those of `tocsin.detect`. Here their `min_excess` and `priority` apply.
    """
    missing = {"date", "series", "count", "expected", "p_value", "level", "method"} - set(scores)
    if missing:
        raise InputError(f"Give the result of tocsin.detect: '{min(missing)}' is missing.")
    checked = DetectOptions.parse({"rules": rules}, "triage").rules
    return triaged_rows(scores, min_excess, checked).drop(columns="min_excess")


def triage_options(
    name: str, source: str | None, min_excess: float, rules: Sequence[SeriesRule]
) -> TriageOptions:
    """A priority series has no least excess."""
    given: dict[str, Any] = {"min_excess": min_excess, "priority": False}
    for number in rules_for(name, source, rules):
        given |= rules[number].given(TriageOptions)
    return TriageOptions.model_construct(
        **given | ({"min_excess": 0.0} if given["priority"] else {})
    )


def triaged_rows(
    scores: pd.DataFrame, min_excess: float, rules: Sequence[SeriesRule]
) -> pd.DataFrame:
    """As `triage`, and with each row's `min_excess`."""
    rows = scores.reset_index(drop=True)
    least, priority = _listing(
        rows, min_excess, [rule for rule in rules if rule.given(TriageOptions)]
    )
    rows["excess"] = rows["count"] - rows["expected"]
    rows["q_value"] = _q_values(rows)
    too_small = (rows["excess"] < least) & (least > 0)
    rows["alert"] = rows["level"].isin(["red", "yellow"]) & ~too_small
    rows["episode"], rows["episode_start"] = _episodes(rows)
    rows["rank"] = _ranks(rows.assign(priority=priority)[rows["alert"]])
    rows["priority"], rows["min_excess"] = priority, least
    return rows.fillna({"episode": ""}).set_axis(scores.index)


def _listing(
    rows: pd.DataFrame, min_excess: float, rules: Sequence[SeriesRule]
) -> tuple[Floats, Bools]:
    if not rules:
        return np.full(len(rows), float(min_excess)), np.zeros(len(rows), np.bool_)
    codes, _ = pd.factorize(rows["series"])
    firsts = rows.drop_duplicates("series")
    sources = firsts["source"] if "source" in rows else [None] * len(firsts)
    own = [
        triage_options(str(name), source, min_excess, rules)
        for name, source in zip(firsts["series"], sources, strict=True)
    ]
    least, priority = [one.min_excess for one in own], [one.priority for one in own]
    return np.array(least, np.float64)[codes], np.array(priority, np.bool_)[codes]


def _q_values(rows: pd.DataFrame) -> pd.Series:
    tested = rows.loc[rows["p_value"].notna(), ["date", "method", "p_value"]]
    tested = tested.sort_values("p_value", ascending=False)
    days = tested.groupby(["date", "method"], observed=True)
    position = days.cumcount(ascending=False) + 1
    bound = tested["p_value"] * days["p_value"].transform("size") / position
    return bound.groupby(days.ngroup()).cummin()


def _episodes(rows: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    scored = rows.loc[rows["level"] != "unscored", ["series", "method", "date", "alert"]]
    chart = scored.groupby(["series", "method"], observed=True).ngroup()
    scored = scored.assign(chart=chart).sort_values(["chart", "date"])
    adjacent = (scored["chart"].diff() == 0) & (scored["date"].diff() <= LONGEST_PAUSE)
    follows = adjacent & scored["alert"].shift(fill_value=False)
    within = scored["alert"] | follows
    codes = np.select([~within, ~follows, scored["alert"]], [0, 1, 2], 3)
    labels = pd.array(["", "new", "continuing", "ended"], dtype="str").take(codes)
    start = scored["date"].where(scored["alert"] & ~follows).ffill().where(within)
    return pd.Series(labels, scored.index), start


def _ranks(alerts: pd.DataFrame) -> pd.Series:
    evidence = -np.log10(alerts["p_value"].clip(lower=10.0**-MOST_EVIDENCE))
    size = np.log10(1 + alerts["excess"].fillna(0).clip(lower=0))
    ordered = alerts.assign(
        later=~alerts["priority"], yellow=alerts["level"] != "red", weight=-(evidence + size)
    )
    ordered = ordered.astype({"series": "str", "method": "str"})
    ordered = ordered.sort_values(["later", "yellow", "weight", "series", "method"])
    return (ordered.groupby("date").cumcount() + 1).astype("Int64")
