"""Events: the alerts of one day that differ only in their strata, followed from day to day.

Among many series some alert by chance on most days. So an event goes on only if its lead alerts
again, or if it was beyond chance: its least p-value, times the number of series that could be in
it, was below 0.02, or four series and a quarter of them alerted.
"""

import gc
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import groupby, repeat
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tocsin.alerts.describing import Part, described
from tocsin.alerts.strata import Family, Standings, labels_from_names, standings, unknown_stratum
from tocsin.alerts.triage import checked_triage
from tocsin.arrays import day_date, day_numbers, timestamps
from tocsin.errors import InputError
from tocsin.feeds.counts import labels_read
from tocsin.scoring.options import SCAN
from tocsin.steps import DAY

PAUSE = 3  # days, or weeks, from one alert to the next within an event
BEYOND_CHANCE = 0.02  # the least p-value, times the number of series in the family
MANY = 4  # alerts, which are beyond chance too if they are a quarter of the family
MOST_RELATED = 5
OF_THE_LEAD = ["level", "count", "expected", "usual", "trend", "method"]

Known = Mapping[tuple[str, int], tuple[str, int]]
"""From a family and a day to the name of its event, and the day on which that began."""
Clusters = Mapping[tuple[str, int], Sequence[str]]
"""From a scan and a day to the series in its red and yellow clusters."""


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


class _Alert(NamedTuple):
    row: int
    day: int
    series: str
    red: bool
    excess: float
    p_value: float
    seasonal: bool
    cluster: str
    """The note of a scan, and nothing for a series."""


@dataclass(eq=False)
class _Event:
    name: str
    began: int


class _Day(NamedTuple):
    """One event on one day, with its lead first."""

    event: _Event
    family: Family
    alerts: list[_Alert]
    firm: bool
    """It is more than chance would bring to so many series."""
    clustered: Sequence[str]
    """The series in its clusters, with an alert of their own or not."""

    @property
    def day(self) -> int:
        return self.alerts[0].day

    @property
    def strong(self) -> list[_Alert]:
        return [one for one in self.alerts if one.red >= self.alerts[0].red]


@contextmanager
def _without_collections() -> Iterator[None]:
    """Python's search for cycles, of which there are none here, would double the time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_without_collections()
def event_rows(
    alerts: pd.DataFrame,
    standing: Standings,
    known: Known | None = None,
    since: int | None = None,
    clusters: Clusters | None = None,
) -> pd.DataFrame:
    """Of triaged alerts, from the day `since` on. For that, give those of PAUSE steps before too.

    An event that is `known` keeps its name, even if late counts have moved its first day.
    """
    alerts = alerts.sort_values(["date", "rank"], ignore_index=True)
    days = list(_followed(alerts, standing, clusters or {}))
    if known:
        _keep_names(days, known, since)
    related = list(_related(days, standing))
    first = 0 if since is None else sum(one.day < since for one in days)
    days, leads = days[first:], alerts.take([one.alerts[0].row for one in days[first:]])
    table = pd.DataFrame(
        {
            "date": leads["date"].to_numpy(),
            "event": pd.array([one.event.name for one in days], "str"),
            "series": pd.Series(
                [
                    [*dict.fromkeys([*(a.series for a in one.alerts), *one.clustered])]
                    for one in days
                ],
                dtype=object,
            ),
            "lead": leads["series"].array,
            "summary": pd.array([_summary(one) for one in days], "str"),
            "rank": leads.groupby("date").cumcount().to_numpy() + 1,
            "began": timestamps(np.array([one.event.began for one in days], np.int64)),
            "seasonal": np.array([all(a.seasonal for a in one.strong) for one in days], np.bool_),
            "related": pd.Series(related[first:], dtype=object),
        }
    )
    family = pd.array([one.family.key for one in days], "str")
    return table.assign(**{name: leads[name].array for name in OF_THE_LEAD}, family=family)


def _followed(alerts: pd.DataFrame, standing: Standings, clusters: Clusters) -> Iterator[_Day]:
    """An event goes on while its lead or its cluster's places alert again, or while it is firm.

    Else it would never end in a large family, where some series alerts by chance on most days.
    """
    columns = (
        range(len(alerts)),
        day_numbers(alerts["date"]).tolist(),
        alerts["series"].tolist(),
        (alerts["level"] == "red").tolist(),
        alerts["excess"].fillna(0).tolist(),
        alerts["p_value"].tolist(),
        alerts["seasonal"].tolist(),
        alerts["note"].where(alerts["method"] == SCAN, "").tolist() if clusters else repeat(""),
    )
    lately: dict[Family, list[_Day]] = defaultdict(list)
    for day, own in groupby(map(_Alert, *columns), lambda alert: alert.day):
        families, date = defaultdict(list), day_date(day)
        for alert in own:
            families[standing[alert.series].family].append(alert)
        for family, members in families.items():
            if len(members) > 1:
                members = _lead_first(family, members)
            before = [one for one in lately[family] if day - one.day <= PAUSE * family.step]
            clustered = [
                name for one in members if one.cluster for name in clusters[one.series, day]
            ]
            strong = {
                one.series for one in members if one.red >= members[0].red and not one.cluster
            }
            strong.update(clustered)
            links = [one for one in before if one.firm] or [
                one
                for one in before
                if one.alerts[0].series in strong or not strong.isdisjoint(one.clustered)
            ]
            event = links[-1].event if links else _Event(f"{date:%Y%m%d}-{family.key[:8]}", day)
            size = len(family.strata)
            firm = len(members) >= max(MANY, size / 4)
            firm |= (
                min(one.p_value * (1 if one.cluster else size) for one in members) < BEYOND_CHANCE
            )
            lately[family] = [*before, _Day(event, family, members, firm, clustered)]
            yield lately[family][-1]


def _lead_first(family: Family, members: Sequence[_Alert]) -> list[_Alert]:
    """A priority yellow must not hide a red, nor a seasonal sum a part that is not seasonal.

    A cluster leads only if no series is of its colour.
    """
    first = min(members, key=lambda one: (not one.red, bool(one.cluster)))
    alike = [
        one.series
        for one in members
        if (one.red, one.seasonal, one.cluster) == (first.red, first.seasonal, first.cluster)
    ]
    lead = first.series if first.cluster else family.widest(list(dict.fromkeys(alike)))
    return sorted(members, key=lambda one: (not one.red, one.series != lead))


def _keep_names(days: Sequence[_Day], known: Known, since: int | None) -> None:
    """Where late counts have joined two events, the name that was last red goes on."""
    names: dict[_Event, list[tuple[bool, int, str]]] = defaultdict(list)
    for one in days:
        if found := known.get((one.family.key, one.day)):
            (name, began), event = found, one.event
            if since is not None and one.day < since:  # such a day stays as it is
                names[event], event.began = [(one.alerts[0].red, one.day, name)], began
            elif began >= event.began - PAUSE * one.family.step:
                names[event].append((one.alerts[0].red, one.day, name))
    for event, own in names.items():
        event.name = max(own)[2]


def _related(days: Sequence[_Day], standing: Standings) -> Iterator[list[str]]:
    """Two events meet where the lead or a red of one lies in the place of one of the other."""
    lately: list[tuple[int, dict[tuple[bool, str], list[_Day]]]] = []
    for day, own in groupby(days, lambda one: one.day):
        today = [(one, _places(one, standing)) for one in own]
        there = defaultdict(list)
        for one, places in today:
            for place in places:
                there[place].append(one)
        lately = [(day, there), *(past for past in lately if day - past[0] < PAUSE)]
        for one, places in today:
            names = (
                other.event.name
                for _, there in lately
                for at, place in places
                for other in there.get((not at, place), [])[: MOST_RELATED + 1]
                if other.family is not one.family and (other.day == day or other.alerts[0].red)
            )
            yield list(dict.fromkeys(names))[:MOST_RELATED]


def _places(one: _Day, standing: Standings) -> dict[tuple[bool, str], None]:
    """True with a place that it is at, and False with each that it lies in."""
    told = [standing[a.series].places for a in one.alerts if a.red or a is one.alerts[0]]
    told += [standing[name].places for name in one.clustered if name in standing]
    at = [(True, places[0]) for places in told if places]
    return dict.fromkeys(at + [(False, place) for places in told for place in places])


def _summary(one: _Day) -> str:
    if len(one.alerts) == 1 and not one.clustered:  # most are, and it saves time
        return one.alerts[0].series
    red = one.alerts[0].red
    parts = [Part(a.series, a.excess, a.red >= red, a.cluster) for a in one.alerts]
    return described(one.family, parts)
