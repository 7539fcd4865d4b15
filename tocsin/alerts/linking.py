"""Gathering each day's alerts by family, and linking those days into events.

Years of a state's feeds have a million such days, and most hold a single alert. So the days are
columns, and only a day with more gets objects of its own.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pandas as pd

from tocsin.alerts.describing import Part, described
from tocsin.alerts.strata import Family, Standings
from tocsin.arrays import Ints, day_numbers, timestamps
from tocsin.processes import collecting_seldom
from tocsin.scoring.options import SCAN

PAUSE = 3  # days, or weeks, from one alert to the next within an event
BEYOND_CHANCE = 0.02  # the least p-value, times the number of series in the family
MANY = 4  # alerts, which are beyond chance too if they are a quarter of the family
MOST_RELATED = 5
OF_THE_LEAD = ["level", "count", "expected", "usual", "trend", "method"]

Known = Mapping[tuple[str, int], tuple[str, int]]
"""From a family and a day to the name of its event, and the day on which that began."""
Clusters = Mapping[tuple[str, int], Sequence[str]]
"""From a scan and a day to the series in its red and yellow clusters."""


class _Alert(NamedTuple):
    row: int
    series: str
    red: bool
    excess: float
    p_value: float
    seasonal: bool
    cluster: str
    """The note of a scan, and nothing for a series."""


class _Several(NamedTuple):
    """The alerts of a family on a day, the lead first, where they are more than one series'."""

    alerts: list[_Alert]
    clustered: Sequence[str]
    """The series in its clusters, with an alert of their own or not."""

    @property
    def strong(self) -> list[_Alert]:
        return [one for one in self.alerts if one.red >= self.alerts[0].red]


class _Days:
    """An entry for each family and day with alerts, by day and then by their best rank."""

    def __init__(self, alerts: pd.DataFrame, standing: Standings, clusters: Clusters) -> None:
        codes, names = pd.factorize(alerts["series"])
        self._names, self._standing = np.array(names.tolist(), object), standing
        of_name, self.families = pd.factorize(np.array([standing[n].family for n in self._names]))
        family, day = of_name[codes], day_numbers(alerts["date"])
        entry = pd.factorize(day * len(self.families) + family)[0]
        self.lead = np.flatnonzero(np.diff(np.maximum.accumulate(entry), prepend=-1))
        """Its row among the alerts."""
        self.day, self.family = day[self.lead], family[self.lead]
        self.step = np.array([one.step for one in self.families], np.int64)[self.family]
        size = np.array([len(one.strata) for one in self.families], np.int64)[self.family]
        self.firm = alerts["p_value"].to_numpy()[self.lead] * size < BEYOND_CHANCE
        """It is more than chance would bring to so many series."""
        self.seasonal = alerts["seasonal"].to_numpy(np.bool_)[self.lead]
        self.several: dict[int, _Several] = {}
        scan = (alerts["method"] == SCAN).to_numpy() & bool(clusters)
        rows = np.flatnonzero(scan | (np.bincount(entry)[entry] > 1))
        rows = rows[np.argsort(entry[rows], kind="stable")]
        for at, own in groupby(_alerts(alerts, rows, scan), lambda one: int(entry[one.row])):
            self._gather(at, list(own), clusters)
        self.name: list[str] = self._names[codes[self.lead]].tolist()
        """Of the lead."""
        self.placed = np.array([bool(standing[n].places) for n in self._names], np.bool_)[
            codes[self.lead]
        ]
        """It has a place, or may have through its other alerts."""
        self.placed[list(self.several)] = True
        self.red: list[bool] = (alerts["level"] == "red").to_numpy()[self.lead].tolist()

    def _gather(self, at: int, alerts: list[_Alert], clusters: Clusters) -> None:
        family, day = self.families[self.family[at]], int(self.day[at])
        alerts, size = _lead_first(family, alerts), len(family.strata)
        clustered = [name for one in alerts if one.cluster for name in clusters[one.series, day]]
        several = self.several[at] = _Several(alerts, clustered)
        least = min(one.p_value * (1 if one.cluster else size) for one in alerts)
        self.firm[at] = least < BEYOND_CHANCE or len(alerts) >= max(MANY, size / 4)
        self.lead[at], self.seasonal[at] = alerts[0].row, all(a.seasonal for a in several.strong)

    def goes_on(self, at: int, earlier: int) -> bool:
        """Whether the earlier day's lead, or a place of its clusters, alerts again."""
        strong, before = {self.name[at]}, self.several.get(earlier)
        if own := self.several.get(at):
            strong = {*(one.series for one in own.strong if not one.cluster), *own.clustered}
        return self.name[earlier] in strong or bool(
            before and strong.intersection(before.clustered)
        )

    def places(self, at: int) -> dict[tuple[bool, str], None]:
        """True with a place that it is at, and False with each that it lies in."""
        names = [self.name[at]]
        if own := self.several.get(at):
            names += [one.series for one in own.alerts[1:] if one.red]
            names += [name for name in own.clustered if name in self._standing]
        told = [self._standing[name].places for name in names]
        at_places = [(True, places[0]) for places in told if places]
        return dict.fromkeys(at_places + [(False, place) for places in told for place in places])


def _alerts(alerts: pd.DataFrame, rows: Ints, scan: np.ndarray) -> Iterator[_Alert]:
    own = alerts[["series", "level", "excess", "p_value", "seasonal"]].take(rows)
    notes = alerts["note"].take(rows).where(scan[rows], "") if scan.any() else [""] * len(rows)
    red, excess = own["level"] == "red", own["excess"].fillna(0)
    columns = (rows, own["series"], red, excess, own["p_value"], own["seasonal"], np.array(notes))
    return map(_Alert, *(column.tolist() for column in columns))


@collecting_seldom()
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
    order = np.lexsort([alerts["rank"].to_numpy(), alerts["date"].to_numpy()])
    needed = ["date", "series", "excess", "p_value", "seasonal", "note", *OF_THE_LEAD]
    alerts = alerts[alerts.columns.intersection(needed)].take(order).reset_index(drop=True)
    days = _Days(alerts, standing, clusters or {})
    opening = _openings(days)
    keys = pd.Series([one.key for one in days.families], dtype="str").take(days.family)
    names, began = _names(days, keys), days.day.copy()
    if known:
        _keep_names(days, opening, names, began, known, since)
    names, leads = names[opening], alerts.take(days.lead)
    series, summaries = [[name] for name in days.name], days.name.copy()
    for at, own in days.several.items():
        series[at] = [*dict.fromkeys([*(one.series for one in own.alerts), *own.clustered])]
        summaries[at] = _summary(days.families[days.family[at]], own)
    table = pd.DataFrame(
        {
            "date": leads["date"].to_numpy(),
            "event": pd.array(names, "str"),
            "series": pd.Series(series, dtype=object),
            "lead": leads["series"].array,
            "summary": pd.array(summaries, "str"),
            "rank": leads.groupby("date").cumcount().to_numpy() + 1,
            "began": timestamps(began[opening]),
            "seasonal": days.seasonal,
            "related": pd.Series(_related(days, names), dtype=object),
            **{name: leads[name].array for name in OF_THE_LEAD},
            "family": keys.array,
        }
    )
    return table if since is None else table[days.day >= since].reset_index(drop=True)


def _openings(days: _Days) -> Ints:
    """For each entry, the one that opened its event.

    An event goes on while its lead or its cluster's places alert again, or while it is firm.
    Else it would never end in a large family, where some series alerts by chance on most days.
    """
    order, before = np.argsort(days.family, kind="stable"), np.full(len(days.day), -1)
    follows = np.flatnonzero(np.diff(days.family[order]) == 0)
    before[order[follows + 1]] = order[follows]
    earliest, opening = days.day - PAUSE * days.step, np.arange(len(days.day))
    day, firm, previous = days.day.tolist(), days.firm.tolist(), before.tolist()
    near = np.flatnonzero((before >= 0) & (days.day[before] >= earliest))
    for at, least in zip(near.tolist(), earliest[near].tolist(), strict=True):
        link, other = at, previous[at]
        while other >= 0 and day[other] >= least:
            if firm[other]:
                link = other
                break
            if link == at and days.goes_on(at, other):
                link = other
            other = previous[other]
        opening[at] = opening[link]
    return opening


def _names(days: _Days, keys: pd.Series) -> np.ndarray:
    """What an event that opened with each entry would be called."""
    codes, dates = pd.factorize(timestamps(days.day))
    texts = pd.Series(pd.DatetimeIndex(dates).strftime("%Y%m%d-"), dtype="str").take(codes)
    return np.array((texts.array + keys.str[:8].array).tolist(), object)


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


def _keep_names(
    days: _Days, opening: Ints, names: np.ndarray, began: Ints, known: Known, since: int | None
) -> None:
    """Where late counts have joined two events, the name that was last red goes on."""
    former: dict[int, list[tuple[bool, int, str]]] = defaultdict(list)
    for at in range(np.searchsorted(days.day, max(day for _, day in known), "right")):
        day, family, event = int(days.day[at]), days.families[days.family[at]], int(opening[at])
        if found := known.get((family.key, day)):
            name, first = found
            if since is not None and day < since:  # such a day stays as it is
                former[event], began[event] = [(days.red[at], day, name)], first
            elif first >= began[event] - PAUSE * family.step:
                former[event].append((days.red[at], day, name))
    for event, own in former.items():
        names[event] = max(own)[2]


def _related(days: _Days, names: np.ndarray) -> list[list[str]]:
    """Two events meet where the lead or a red of one lies in the place of one of the other."""
    related: list[list[str]] = [[] for _ in names]
    day_of, family = days.day.tolist(), days.family.tolist()
    lately: list[tuple[int, dict[tuple[bool, str], list[int]]]] = []
    for day, own in groupby(np.flatnonzero(days.placed).tolist(), day_of.__getitem__):
        today = [(at, days.places(at)) for at in own]
        there = defaultdict(list)
        for at, places in today:
            for place in places:
                there[place].append(at)
        lately = [(day, there), *(past for past in lately if day - past[0] < PAUSE)]
        for at, places in today:
            others = [
                names[other]
                for then, there in lately
                for is_at, place in places
                for other in there.get((not is_at, place), ())[: MOST_RELATED + 1]
                if family[other] != family[at] and (then == day or days.red[other])
            ]
            if others:
                related[at] = list(dict.fromkeys(others))[:MOST_RELATED]
    return related


def _summary(family: Family, own: _Several) -> str:
    if len(own.alerts) == 1 and not own.clustered:
        return own.alerts[0].series
    red = own.alerts[0].red
    return described(
        family, [Part(a.series, a.excess, a.red >= red, a.cluster) for a in own.alerts]
    )
