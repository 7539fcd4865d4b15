"""Events: the alerts of one day that differ only in their strata, followed from day to day.

Among many series some alert by chance on most days. So an event goes on only if its lead alerts
again, or if it was beyond chance: its least p-value, times the number of series that could be in
it, was below 0.02, or four series and a quarter of them alerted.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from tocsin.alerts.linking import event_rows
from tocsin.alerts.strata import labels_from_names, standings, unknown_stratum
from tocsin.alerts.triage import checked_triage
from tocsin.errors import InputError
from tocsin.feeds.counts import labels_read
from tocsin.steps import DAY


def events(
    scores: pd.DataFrame,
    min_excess: float = 0.0,
    rules: Sequence[Mapping[str, Any]] = (),
    strata: str | Sequence[str] = (),
) -> pd.DataFrame:
    """A row for each day and event in `tocsin.detect`'s result, by date and rank:

    date
    event     its name, which stays the same from day to day, and across two days without an alert
    series    a list of those that are red or yellow: the lead, then reds, then yellows
    lead      the best-ranked red, or a sum around it of which most parts are red too
    summary   such as 'Respiratory: citywide, mostly ages 18-64, highest in Queens'
    rank      from 1 among the day's events, in the order of their best-ranked series
    began     the day of its first alert
    seasonal  whether all its series of the lead's colour are
    related   a list of the other events in its places, or red there in the two days before
    level, count, expected, usual, trend, method    those of the lead

    `strata` names the keys that divide people, such as place, age and sex. A key that is rolled
    up, or has a value such as 'All' or 'Citywide', need not be named. The keys are those that
    `tocsin.read_counts` found; otherwise the parts of a name such as 'Fever / North' are the keys
    '1', '2' and so on. `min_excess` and `rules` are those of `tocsin.triage`.
    """
    rows = checked_triage(scores, min_excess, rules)
    rows["series"] = rows["series"].astype("str")
    named = [strata] if isinstance(strata, str) else list(strata)
    names = list(rows["series"].unique())
    read = labels_read(scores)
    labels = labels_from_names(names) | {name: read[name] for name in names if name in read}
    if fault := unknown_stratum(named, labels.values()):
        raise InputError(f"events: {fault}")
    sources = dict(zip(rows["series"], rows["source"], strict=True)) if "source" in rows else {}
    weekly = rows.loc[rows["step"] > DAY, "series"].unique()
    found = event_rows(rows[rows["alert"]], standings(labels, sources, lambda _: named, weekly))
    return found.drop(columns="family")


def with_events(rows: pd.DataFrame, events: pd.DataFrame) -> pd.DataFrame:
    """Triaged rows with the column `event`, which is empty where they are in none.

    `place` is each one's position in its event, where the lead has 0.
    """
    members = (
        events[["date", "series", "event"]]
        .explode("series")
        .astype({"series": "str", "event": "str"})
    )
    members["place"] = members.groupby(level=0).cumcount()
    found = rows[["date", "series"]].astype({"series": "str"}).merge(members, "left")
    return rows.assign(event=found["event"].fillna("").array, place=found["place"].to_numpy())
