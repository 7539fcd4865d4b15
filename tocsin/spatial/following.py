"""Clusters from day to day, and each day's best as a score, by which it becomes an alert."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tocsin.alerts.describing import cluster_note
from tocsin.alerts.events import PAUSE
from tocsin.arrays import timestamps
from tocsin.monitors.base import Limits
from tocsin.scoring.options import SCAN
from tocsin.scoring.tables import NO_PLACE
from tocsin.spatial.scanning import Scanned
from tocsin.steps import Step

GAIN = 0.5  # excess cases: a case more, less what a day more was due to bring


def followed(
    clusters: pd.DataFrame, before: pd.DataFrame, limits: Limits, step: Step
) -> pd.DataFrame:
    """With `level`, `began` and `grew`. `before` has the red and yellow ones of the days before."""
    p_value = clusters["p_value"]
    level = np.select([p_value < limits.red, p_value < limits.yellow], ["red", "yellow"], "normal")
    table = clusters.assign(level=pd.array(level, "str"), began=clusters["date"], grew=False)
    lately: list[Any] = list(before.itertuples())
    for row in table[level != "normal"].itertuples():
        lately = [one for one in lately if (row.date - one.date).days <= PAUSE * step.days]
        same = [one for one in lately if one.date < row.date and set(one.places) & set(row.places)]
        began = min((one.began for one in same), default=row.date)
        table.loc[row.Index, ["began", "grew"]] = began, _has_grown(row, same)
        lately.append(row._replace(began=began))
    return table


def _has_grown(row: Any, same: Sequence[Any]) -> bool:
    """It has more excess than when last seen, or has reached a place. A new one has both."""
    if not same:
        return True
    known = {place for one in same for place in one.places}
    by_place = zip(row.places, row.observed_by_place, row.expected_by_place, strict=True)
    spread = any(seen >= due + GAIN for place, seen, due in by_place if place not in known)
    last = sum(one.observed - one.expected for one in same if one.date == same[-1].date)
    return spread or bool(row.observed - row.expected >= last + GAIN)


def as_scores(found: Scanned, name: str, step: Step, why_not: str) -> pd.DataFrame:
    """A row for each period, as `score_table` has them, and `high_since`.

    That is when the youngest of the day's clusters began. `why_not` is for a day with counts.
    """
    dates = timestamps(step.first_day(found.first + np.arange(len(found.scanned))))
    best = found.clusters.drop_duplicates("date").set_index("date").reindex(dates)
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
        "high_since": listed.groupby("date")["began"].max().reindex(dates).to_numpy(),
    }
    return pd.DataFrame(columns)


def _notes(listed: pd.DataFrame, step: Step) -> Iterator[tuple[Any, str]]:
    for date, own in listed.groupby("date"):
        first = "the week of " * step.weekly + f"{own['first_day'].iloc[0]:%Y-%m-%d}"
        yield date, cluster_note(first, [_by_excess(row) for row in own.itertuples()])


def _by_excess(row: Any) -> list[str]:
    excess = np.subtract(row.observed_by_place, row.expected_by_place)
    return [row.places[at] for at in np.argsort(-excess, kind="stable")]
