"""Clusters from day to day, and each day's lead as a score, by which it becomes an alert."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tocsin.alerts.describing import cluster_note
from tocsin.alerts.linking import PAUSE
from tocsin.arrays import timestamps
from tocsin.monitors.base import Limits
from tocsin.scoring.options import SCAN
from tocsin.scoring.tables import NO_PLACE
from tocsin.spatial.scanning import Scanned
from tocsin.steps import Step

GAIN = 0.5  # excess cases: a case more, less what a day more was due to bring


def followed(
    clusters: pd.DataFrame, stored: pd.DataFrame, through: Any, limits: Limits, step: Step
) -> pd.DataFrame:
    """With their `level`, when each `began`, and whether it `grew` or `leads` its day.

    `stored` has the red and yellow ones as earlier runs knew them, up to the date `through`. Late
    counts can change the days before, so growth is measured from those. A cluster is `noticed` anew
    when no run had known it, or when it takes the lead.
    """
    table = _with_levels(clusters, limits)
    first, known = table["date"].min(), list[Any](stored.itertuples())
    lately = [one for one in known if one.date < first]
    for row in list[Any](table[table["level"] != "normal"].itertuples()):
        lately, known = (
            [one for one in own if (row.date - one.date).days <= PAUSE * step.days]
            for own in (lately, known)
        )
        began = min((one.began for one in _same(row, lately)), default=row.date)
        told = _same(row, known)
        earlier = [one for one in told if one.date < row.date]
        grew = _has_grown(row, earlier) or any(one.grew for one in told[len(earlier) :])
        noticed = told[-1].noticed if told and (told[-1].leads or not row.leads) else row.date
        table.loc[row.Index, ["began", "grew", "noticed"]] = began, grew, noticed
        lately.append(row._replace(began=began, grew=grew, noticed=noticed))
        known += lately[-1:] * (not row.date <= through)
    return table.drop(columns="goes_on")


def _with_levels(clusters: pd.DataFrame, limits: Limits) -> pd.DataFrame:
    """Of a day's reds, or else its yellows, the largest leads: `min_excess` must not hide it."""
    p_value, date = clusters["p_value"], clusters["date"]
    rank = np.select([p_value < limits.red, p_value < limits.yellow], [0, 1], 2)
    size = np.where(rank < 2, clusters["observed"] - clusters["expected"], 0)
    order = np.lexsort((-size, rank, date))
    leads = clusters.index.isin(date.iloc[order].drop_duplicates().index)
    level = pd.array(["red", "yellow", "normal"], "str").take(rank)
    return clusters.assign(level=level, leads=leads, began=date, grew=False, noticed=date)


def _same(row: Any, others: Sequence[Any]) -> list[Any]:
    return [one for one in others if one.date <= row.date and set(one.places) & set(row.places)]


def _has_grown(row: Any, same: Sequence[Any]) -> bool:
    """It is new, has gained excess cases, or has reached another place."""
    if not same or row.goes_on:
        return True
    known = {place for one in same for place in one.places}
    by_place = zip(row.places, row.observed_by_place, row.expected_by_place, strict=True)
    spread = any(seen >= due + GAIN for place, seen, due in by_place if place not in known)
    last = sum(one.observed - one.expected for one in same if one.date == same[-1].date)
    return spread or bool(row.observed - row.expected >= last + GAIN)


def as_scores(found: Scanned, name: str, step: Step, why_not: str) -> pd.DataFrame:
    """A row for each period, as `score_table` has them, and `high_since`.

    That is when the last of the day's clusters was noticed. `why_not` is for a day with counts.
    """
    dates = timestamps(step.first_day(found.first + np.arange(len(found.scanned))))
    best = found.clusters[found.clusters["leads"]].set_index("date").reindex(dates)
    listed = found.clusters[found.clusters["level"] != "normal"]
    notes = pd.Series(dict(_notes(listed, step)), dtype="str").reindex(dates).fillna("")

    def scored(values: pd.Series, calm: Any, unscored: Any = np.nan) -> np.ndarray:
        return np.where(found.scanned, values.fillna(calm).to_numpy(), unscored)

    columns = {
        "date": dates,
        "series": pd.Categorical([name] * len(dates)),
        "count": scored(best["observed"], 0),
        "expected": scored(best["expected"], 0),
        "threshold": np.nan,
        "statistic": scored(best["statistic"], 0),
        "p_value": scored(best["p_value"], 1),
        "level": scored(best["level"], "normal", "unscored"),
        "method": SCAN,
        "note": scored(notes, "", np.where(found.heard, why_not, NO_PLACE)),
        "high_since": listed.groupby("date")["noticed"].max().reindex(dates).to_numpy(),
    }
    return pd.DataFrame(columns)


def _notes(listed: pd.DataFrame, step: Step) -> Iterator[tuple[Any, str]]:
    for date, own in listed.groupby("date"):
        lead, *others = own.sort_values("leads", ascending=False, kind="stable").itertuples()
        first = "the week of " * step.weekly + f"{lead.first_day:%Y-%m-%d}"
        more = [(_by_excess(row), _figures(row)) for row in others]
        yield date, cluster_note(first, _by_excess(lead), more)


def _figures(row: Any) -> str:
    return f"{row.level}, {row.observed:,.0f} against {row.expected:,.{int(row.expected < 10)}f}"


def _by_excess(row: Any) -> list[str]:
    excess = np.subtract(row.observed_by_place, row.expected_by_place)
    return [row.places[at] for at in np.argsort(-excess, kind="stable")]
