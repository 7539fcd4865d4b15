"""Names that stop as others begin."""

from collections import defaultdict
from difflib import SequenceMatcher
from typing import NamedTuple

import numpy as np

from tocsin.feeds.recent import DAYS, Recent
from tocsin.readers.columns.names import Labels, name_of

WATCHED_DAYS = 28  # after which the new name has its own baseline
PAUSE, OVERLAP = 4, 1  # days between the old name's last case and the new one's first
LEAST_MISSED = 5  # the cases that the old name would have had since
MOST_COMPARED = 20


class Rename(NamedTuple):
    old: str
    new: str
    """A key's value, or a whole name where other series keep the old value."""
    day: int
    cases: float
    """The new name's, on the last day."""
    usual: float
    series: list[str]


def find_renames(recent: Recent) -> list[Rename]:
    labels, names = recent.survey.labels, recent.names
    young = recent.first_case > max(recent.day - WATCHED_DAYS, recent.survey.first_day + PAUSE)
    begun = np.flatnonzero(young & (recent.first_case <= recent.day))
    if len(begun) == 0:
        return []
    cases = recent.count > 0
    quiet_for = cases[:, ::-1].argmax(axis=1)
    ended = recent.day - quiet_for
    stopped: defaultdict[object, list[int]] = defaultdict(list)
    usual = np.zeros(len(names))
    for row in np.flatnonzero(cases.any(axis=1) & (quiet_for > 0) & ~young):
        usual[row] = np.nanmean(recent.count[row, : DAYS - quiet_for[row]][-WATCHED_DAYS:])
        for key in labels[names[row]]:
            stopped[_all_but(key, labels[names[row]])].append(int(row))
    pairs: defaultdict[tuple[str, str, str], list[tuple[int, int]]] = defaultdict(list)
    for row in begun:
        own = labels[names[row]]
        options = [
            (key, old)
            for key in own
            for old in stopped[_all_but(key, own)][:MOST_COMPARED]
            if -OVERLAP <= recent.first_case[row] - ended[old] <= PAUSE
        ]
        if options:
            key, old = max(
                options,
                key=lambda one: (
                    usual[one[1]] >= 1,
                    _likeness(names[one[1]], names[row]),
                    usual[one[1]],
                ),
            )
            pairs[key, labels[names[old]][key], own[key]].append((old, int(row)))
    found = []
    for (key, old_value, new_value), rows in pairs.items():
        others = [row for row, name in enumerate(names) if labels[name][key] == old_value]
        everywhere = not cases[others, -1].any()
        for some in [rows] if everywhere else [[pair] for pair in rows]:
            olds, news = map(list, zip(*some, strict=True))
            unheard = not recent.heard[olds, -1].any()
            if unheard or usual[olds] @ quiet_for[olds] >= LEAST_MISSED:
                whole = [name_of(labels[names[row]]) for row in some[0]]
                found.append(
                    Rename(
                        *((old_value, new_value) if everywhere else (whole[0], whole[1])),
                        int(recent.first_case[news].min()),
                        float(np.nansum(recent.count[news, -1])),
                        float(usual[olds].sum()),
                        [names[row] for row in olds + news],
                    )
                )
    return found


def _all_but(key: str, labels: Labels) -> object:
    return key, frozenset(item for item in labels.items() if item[0] != key)


def _likeness(one: str, other: str) -> float:
    return round(SequenceMatcher(None, one.casefold(), other.casefold()).ratio(), 1)
