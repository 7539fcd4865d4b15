"""Strata: the keys that divide people, such as place, age and sex, as against what they have.

The series of a source that differ only in their strata are a family, and its alerts are one event.

A key whose name or values say what people have, such as `syndrome`, is a stratum only if the
setting names it. A sum leads an event where three or more of its parts, and most of them, are red
too.
"""

import hashlib
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import NamedTuple

from tocsin.errors import suggest
from tocsin.feeds.sites import by_keys, is_illness
from tocsin.readers.columns.keys import JOIN
from tocsin.readers.columns.names import CLUSTERS, COLUMN, Labels, is_a_sum
from tocsin.readers.folding import folded
from tocsin.readers.vocabulary import AGE, AN_ILLNESS, ILLNESS_KIND, PEOPLE, PLACE, PLACE_CODE, SITE
from tocsin.steps import DAY, WEEK

COLUMNS = "columns"
"""In `strata`, it stands for the headers of a file with a column for each series."""
NOT = "!"
"""In `strata`, before a key that is none although it has a sum."""
FEWEST_PARTS = 3

_OF_PEOPLE = re.compile(
    r"(?i)ages? .*|.*\d ?(y|yrs?|years?|jahre|ans)|[<>≤≥]?\d{1,2} ?([-–] ?\d{1,3}|\+)"
    r"|(fe)?males?|(wo)?men|[fm]"
)
_OF_EVERYONE = re.compile(r"(?i)\w+wide|all (ages?|age groups|sites|hospitals|regions)")


@dataclass(frozen=True, eq=False)
class Family:
    feed: str
    """Its source and strata."""
    key: str
    """It stays the same from run to run."""
    title: str
    """What its people have."""
    strata: dict[str, Labels]
    """Each series' values, with the keys that have most values first."""
    personal: Collection[str]
    """The strata that tell who, and not where."""
    step: int
    """In days."""
    constant: Collection[str]
    """The strata that have one value in the whole feed, and so tell nothing."""

    _choices: dict[tuple[str, str], int] = field(default_factory=dict)

    def choices(self, series: str, key: str) -> int:
        """How many values of a key lie within a series: a province is in only one region."""
        if (series, key) not in self._choices:
            fixed = {k: v for k, v in self.strata[series].items() if k != key and not is_a_sum(v)}
            values = {own[key] for own in self.strata.values() if fixed.items() <= own.items()}
            self._choices[series, key] = sum(not is_a_sum(value) for value in values)
        return self._choices[series, key]

    def widest(self, names: Sequence[str]) -> str:
        """The first of these series, or a sum around it that is among them with most of its parts.

        When every borough is red, the city says it best, whichever has the least p-value.
        """
        lead = names[0]
        for key in self.strata[lead] if len(names) > FEWEST_PARTS else ():
            rest = {k: v for k, v in self.strata[lead].items() if k != key}.items()
            row = [name for name in names if rest <= self.strata[name].items()]
            sums = [name for name in row if is_a_sum(self.strata[name][key])]
            parts = len(row) - len(sums)
            if sums and parts >= FEWEST_PARTS and 2 * parts > self.choices(sums[0], key):
                lead = sums[0]
        return lead


class Standing(NamedTuple):
    """A series' family, and its places, by which it meets the series of other families."""

    family: Family
    places: tuple[str, ...]
    """Its own first, and then those that it lies in."""


Standings = Mapping[str, Standing]


def standings(
    labels: Mapping[str, Labels],
    sources: Mapping[str, str],
    named: Callable[[str], Collection[str]],
    weekly: Collection[str] = (),
) -> Standings:
    """`named` gives the setting `strata` of a source. Weekly series meet no daily ones."""
    steps = dict.fromkeys(weekly, WEEK)
    by_source: dict[str, dict[str, Labels]] = {}
    for name, own in labels.items():
        by_source.setdefault(sources.get(name, ""), {})[name] = own
    found = {
        name: standing
        for source, own in by_source.items()
        for feed in by_keys(own, steps)
        for name, standing in _of_feed(
            source, feed, named(source), steps.get(min(feed), DAY)
        ).items()
    }
    return MappingProxyType(found)  # Prefect would search through a dict at every step


def _of_feed(
    source: str, feed: Mapping[str, Labels], named: Collection[str], step: int
) -> dict[str, Standing]:
    """A scan belongs to its syndrome's family, and makes a stratum of the key that it spans."""
    scans = {name: key for name, own in feed.items() for key in own if own[key] == CLUSTERS}
    named = [*named, *{key or COLUMNS for key in scans.values()}]
    counted = [own for name, own in feed.items() if name not in scans]
    values = {key: {own[key] for own in counted} for key in next(iter(feed.values()))}
    barred = [name[1:] for name in named if name.startswith(NOT)]
    strata = [
        key
        for key in values
        if _is_named(key, named) or (_has_a_sum(key, values[key]) and not _is_named(key, barred))
    ]
    strata.sort(key=lambda key: -len(values[key]))
    personal = {key for key in values if _is_personal(key, values[key])}
    places = [key for key in values if key not in personal and (key in strata or is_place(key))]
    places.sort(key=lambda key: -len(values[key]))
    rest = sorted(values.keys() - strata, key=folded)
    kind = repr((source, sorted(map(folded, strata)), list(map(folded, rest)))) + "weeks" * (
        step > DAY
    )
    constant = {key for key in strata if len(values[key]) == 1}
    families: dict[str, Family] = {}
    found = {}
    for name, own in feed.items():
        key = hashlib.sha256(repr((kind, [folded(own[one]) for one in rest])).encode()).hexdigest()[
            :12
        ]
        if key not in families:
            title = JOIN.join(spoken(one, own[one]) for one in values if one in rest)
            families[key] = Family(kind, key, title, {}, personal, step, constant)
        if name in scans:
            found[name] = Standing(families[key], ())
            continue
        families[key].strata[name] = {one: own[one] for one in strata}
        where = [folded(own[one]) for one in places if not is_a_sum(own[one])]
        where = where or ["everywhere"] * bool(places)
        found[name] = Standing(families[key], tuple(f"{place} {step}" for place in where))
    return found


def unknown_stratum(named: Collection[str], labels: Iterable[Labels]) -> str:
    """A sentence on the first name that is no key; or an empty one."""
    keys = {key for own in labels for key in own} if named else set()
    for name in named:
        if not any(_is_named(key, [name.removeprefix(NOT)]) for key in keys):
            hint = suggest(name, sorted(key or COLUMNS for key in keys))
            return f"strata names '{name}', which is not a series column. {hint}"
    return ""


def _is_named(key: str, named: Collection[str]) -> bool:
    return folded(key or COLUMNS) in map(folded, named)


def _has_a_sum(key: str, values: Collection[str]) -> bool:
    """A sum of syndromes makes no stratum of them, and a header 'Total' may be one."""
    if key == COLUMN:
        return any(map(_OF_EVERYONE.fullmatch, values))
    if not any(map(is_a_sum, values)):
        return False
    ill = is_illness(key) or ILLNESS_KIND.within(key) or any(map(AN_ILLNESS.within, values))
    return looks_like_a_stratum(key) or not ill


def _is_personal(key: str, values: Collection[str]) -> bool:
    alike = sum(bool(_OF_PEOPLE.fullmatch(value)) for value in values)
    return AGE.within(key) or PEOPLE.within(key) or (2 * alike > len(values) and not is_place(key))


def is_place(key: str) -> bool:
    return any(terms.within(key) for terms in (PLACE, PLACE_CODE, SITE)) and not is_illness(key)


def looks_like_a_stratum(key: str) -> bool:
    """By its name."""
    return AGE.within(key) or PEOPLE.within(key) or is_place(key)


def spoken(key: str, value: str) -> str:
    """A value within a sentence. A bare code or range gets its key."""
    if re.match(r"Ages? ", value):
        return "a" + value[1:]
    if re.fullmatch(r"[\W\d]+|[A-Za-z]", value) and key and not key.isdigit():
        return f"{'ages' if AGE.within(key) else key} {value}"
    return value


def labels_from_names(names: Collection[str]) -> dict[str, Labels]:
    """Where the keys are not known, the parts of a name stand for them: '1', '2' and so on."""
    return {
        name: {str(place): part for place, part in enumerate(name.split(JOIN), 1)}
        if JOIN in name
        else {COLUMN: name}
        for name in names
    }


def longest_step(standing: Standings) -> int:
    return max((one.family.step for one in standing.values()), default=DAY)
