"""Where and among whom an event is: 'citywide, mostly ages 18-64, highest in Queens'.

'Mostly' is over half of the lead's excess, and 'highest' the most excess cases among its series.
'Also' names other places or groups of the lead's colour.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from tocsin.alerts.strata import Family, spoken
from tocsin.output import some_of
from tocsin.readers.columns.names import is_a_sum

MOST_NAMED = 3
WITH_A_CLUSTER = "; a cluster"
_ALSO = "; also in "


class Part(NamedTuple):
    series: str
    excess: float
    strong: bool = True
    """As strong as the lead: a yellow beside a red may well be chance."""
    cluster: str = ""
    """The note of a scan's score, if it is one."""


def cluster_note(
    first: str, places: Sequence[str], others: Sequence[tuple[Sequence[str], str]]
) -> str:
    """Such as 'since 2025-01-13 in Harbour, Hillside; also in Northgate (red, 9 against 2.0)'."""
    more = (f"{_ALSO}{some_of(own, MOST_NAMED)} ({figures})" for own, figures in others)
    return f"since {first} in {some_of(places, MOST_NAMED)}{''.join(more)}"


def cluster_places(note: str) -> str:
    """Those of the leading cluster, and the number of others."""
    where, *others = note.partition(" in ")[2].split(_ALSO)
    return where + f"; {len(others)} more elsewhere" * bool(others)


def cluster_told(note: str) -> tuple[str, str]:
    """What a scan's note says of its best cluster, and where any others are."""
    best, _, others = note.partition(_ALSO)
    return best, others.replace(_ALSO, "; ")


def described(family: Family, parts: Sequence[Part]) -> str:
    """The lead comes first in `parts`."""
    if scan := next((part for part in parts if part.cluster), None):
        if scan is not parts[0]:
            return described(family, [part for part in parts if not part.cluster]) + WITH_A_CLUSTER
        where = f"cluster in {cluster_places(scan.cluster)}"
        return f"{family.title}: {where}" if family.title else where[0].upper() + where[1:]
    if all(part.series == parts[0].series for part in parts):
        return parts[0].series
    lead = family.strata[parts[0].series]
    keys = sorted(
        (key for key in lead if key not in family.constant), key=lambda key: key in family.personal
    )
    named = {key: lead[key] for key in keys if not is_a_sum(lead[key])}
    words = [spoken(key, value) for key, value in named.items()]
    if all(key in family.personal for key in named):
        wide = [value.lower() for value in lead.values() if value.lower().endswith("wide")]
        words = wide[:1] + words or ["overall"]
    found = {key: one for key in keys if key not in named and (one := _within(family, key, parts))}
    places = [key for key in found if key not in family.personal]  # the finest says enough
    within = [one for key, one in found.items() if key not in places[1:]]
    words += [f"mostly {value}" for value, most in within if most]
    if highest := dict.fromkeys(value for value, most in within if not most):
        words.append(f"highest in {' and '.join(highest)}")
    text = ", ".join(dict.fromkeys(words)) + _elsewhere(family, named, parts[1:])
    return f"{family.title}: {text}" if family.title else text[0].upper() + text[1:]


def _within(family: Family, key: str, parts: Sequence[Part]) -> tuple[str, bool] | None:
    """Of a key that the lead sums over: the value with the largest excess, and if that is most."""
    lead = family.strata[parts[0].series]
    rest = [other for other in lead if other != key]
    inside = [
        (sum(own[other] == lead[other] for other in rest), part.excess, own[key])
        for part in parts[1:]
        if not is_a_sum((own := family.strata[part.series])[key])
        and all(own[other] == lead[other] or is_a_sum(lead[other]) for other in rest)
    ]
    if not inside or (choices := family.choices(parts[0].series, key)) < 2:
        return None
    _, excess, value = max(inside)
    most = excess > parts[0].excess * (0.75 if choices == 2 else 0.5) > 0
    return (spoken(key, value), most) if most or choices > 2 else None


def _elsewhere(family: Family, named: Mapping[str, str], others: Sequence[Part]) -> str:
    """The other members, each by the first value in which it differs from the lead."""
    found: list[str] = []
    for own in (family.strata[part.series] for part in others if part.strong):
        differing = [key for key in named if own[key] != named[key] and not is_a_sum(own[key])]
        found += [spoken(key, own[key]) for key in differing[:1]]
    return f"; also {some_of(list(dict.fromkeys(found)), MOST_NAMED)}" if found else ""
