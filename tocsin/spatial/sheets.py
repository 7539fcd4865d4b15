"""A feed's series on a map: which key is the place, and a sheet for each syndrome."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from tocsin.alerts.strata import COLUMNS, Family, standings
from tocsin.errors import InputError, suggest
from tocsin.feeds.sites import by_keys
from tocsin.output import some_of
from tocsin.readers.columns.names import ALL, CLUSTERS, Labels, is_a_sum
from tocsin.readers.folding import folded
from tocsin.spatial.matching import matched, unmatched_words
from tocsin.spatial.places import Places
from tocsin.spatial.reading import read_places
from tocsin.steps import Step


class Unplaced(InputError):
    """No series of a feed is at any of the places."""


@dataclass(frozen=True, eq=False)
class Sheet:
    """One syndrome."""

    title: str
    labels: Labels
    """Those of its scan."""
    places: Places
    parts: Sequence[Sequence[str]]
    """For each place, the series that add up to its count. There may be none."""
    unplaced: Mapping[str, Sequence[str]]
    """The same, for each name that matches no place."""

    @property
    def series(self) -> list[str]:
        return [name for own in self.parts for name in own]


@dataclass(frozen=True, eq=False)
class Atlas:
    places: Places
    """All of the file. Those that have series go by the counts' spelling."""
    sheets: Sequence[Sheet]

    def left_out(self, cases: Mapping[str, float]) -> str:
        """A sentence on the names without a place, if there are any. `cases` is by series."""
        lost: dict[str, float] = {}
        for sheet in self.sheets:
            for place, names in sheet.unplaced.items():
                lost[place] = lost.get(place, 0) + sum(cases.get(name, 0) for name in names)
        placed = sum(cases.get(name, 0) for sheet in self.sheets for name in sheet.series)
        return unmatched_words(lost, placed + sum(lost.values()), self.places)


def atlases_of(
    labels: Mapping[str, Labels],
    steps: Mapping[str, Step],
    places: str | Path | pd.DataFrame,
    place_column: str | None = None,
    strata: Collection[str] = (),
    method: str = "auto",
) -> list[Atlas]:
    """One for each of a source's feeds that is on the map. Other strata are summed over."""
    found, faults = [], []
    for feed in by_keys(labels, steps):
        try:
            found.append(_atlas(feed, places, place_column, strata, method))
        except Unplaced as fault:
            faults.append(fault)
    if faults and not found:
        raise faults[0]
    return found


def _atlas(
    feed: Mapping[str, Labels],
    places: str | Path | pd.DataFrame,
    place_column: str | None,
    strata: Collection[str],
    method: str,
) -> Atlas:
    values = {key: {own[key] for own in feed.values()} for key in next(iter(feed.values()))}
    if place_column is not None:
        values = {key: values[key] for key in _called(place_column, values)}
    every = read_places(places, place_column, set().union(*values.values()))
    at = {key: matched(sorted(own), every) for key, own in values.items()}
    key = max(at, key=lambda key: (len(at[key]), len(at[key]) / len(values[key])))
    if not at[key]:
        raise Unplaced(_no_match(places, values, every))
    spelled = {position: name for name, position in reversed(at[key].items())}
    same = {name: spelled[position] for name, position in at[key].items()}
    every = replace(every, names=tuple(spelled.get(n, name) for n, name in enumerate(every.names)))
    # SaTScan draws circles around places without cases too. Ours would only lose reach by them.
    used = every if method == "permutation" else every.only(sorted(spelled))
    standing = standings(feed, {}, lambda _: [*strata, key or COLUMNS])
    families = dict.fromkeys(one.family for one in standing.values())
    return Atlas(every, [_sheet(family, feed, key, used, same) for family in families])


def _called(column: str, keys: Collection[str]) -> list[str]:
    if found := [key for key in keys if folded(key or COLUMNS) == folded(column)]:
        return found
    hint = suggest(column, [key or COLUMNS for key in keys])
    raise Unplaced(f"place_column is '{column}', but no such column names the series. {hint}")


def _no_match(file: object, values: Mapping[str, Collection[str]], places: Places) -> str:
    named = "places" if isinstance(file, pd.DataFrame) else file
    ours = some_of([f"'{name}'" for own in values.values() for name in sorted(own)[:3]])
    theirs = some_of([f"'{name}'" for name in places.names], 3)
    return (
        f"{named}: no place has the name of any in the counts. It has {theirs}; the counts have "
        f"{ours}. Spell them alike, and make the place one of the series columns."
    )


def _sheet(
    family: Family, feed: Mapping[str, Labels], key: str, places: Places, same: Mapping[str, str]
) -> Sheet:
    """`same` leads from each spelling to the place's name."""
    by_place: dict[str, list[str]] = {}
    for name, own in family.strata.items():
        by_place.setdefault(own[key], []).append(name)
    parts: dict[str, list[str]] = {}
    for place, names in by_place.items():
        parts.setdefault(same.get(place, place), []).extend(_each_case_once(names, family, key))
    first = next(iter(family.strata))
    labels = {**feed[first], **dict.fromkeys(family.strata[first], ALL), key: CLUSTERS}
    placed = [parts.pop(place, []) for place in places.names]
    unplaced = {place: names for place, names in parts.items() if not is_a_sum(place)}
    return Sheet(family.title, labels, places, placed, unplaced)


def _each_case_once(names: list[str], family: Family, place: str) -> list[str]:
    """A sum, such as all ages, stands for its parts."""
    for key in family.strata[names[0]] if len(names) > 1 else ():
        values = [family.strata[name][key] for name in names]
        if key != place and (whole := min(filter(is_a_sum, values), default=None)):
            names = [name for name, value in zip(names, values, strict=True) if value == whole]
    return sorted(names)
