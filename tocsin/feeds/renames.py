"""Names that stop as others begin."""

from collections import defaultdict
from difflib import SequenceMatcher
from itertools import compress
from typing import NamedTuple

import numpy as np

from tocsin.arrays import Bools, Floats, Ints
from tocsin.feeds.recent import DAYS, Recent
from tocsin.feeds.sites import is_illness, is_site
from tocsin.readers.columns.names import Labels, name_of
from tocsin.readers.folding import folded

WATCHED_DAYS = 28  # after which the new name has its own baseline
PAUSE = 4  # days from the old name's last case to the new one's first; they may share one
LEAST_SHARE = 0.25  # of the old name's level, that the new one has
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
    of_site: bool
    """One site may as well have stopped as another joined."""


class _Lives(NamedTuple):
    """For each series: its first and last day of rows, or of cases where rows do not tell."""

    began: Ints
    ended: Ints
    young: Bools
    usual: Floats
    """The daily cases before its end; NaN for one that goes on."""
    level: Floats
    """The daily cases since a young one began."""


def find_renames(recent: Recent) -> list[Rename]:
    labels, names, lives = recent.survey.labels, recent.names, _lives(recent)
    if not lives.young.any():
        return []
    by_value = {(one.key, folded(one.value)): set(one.names) for one in recent.survey.slices}
    young, going = ({*compress(names, which)} for which in (lives.young, np.isnan(lives.usual)))
    found: list[Rename | None] = []
    for (key, old, new), pairs in _pairs(recent, lives).items():
        if not (is_illness(key) or young >= by_value[key, folded(new)] & {*names}):
            continue  # a site that was there before is no other's new name
        if going.isdisjoint(by_value[key, folded(old)]):
            found.append(_as_rename(key, old, new, pairs, recent, lives))
        else:
            for pair in pairs:
                old, new = (name_of(labels[names[row]]) for row in pair)
                found.append(_as_rename(key, old, new, [pair], recent, lives))
    best = sorted(
        filter(None, found), key=lambda one: (len(one.series), _likeness(one.old, one.new))
    )
    return list({one.old: one for one in best}.values())


def _lives(recent: Recent) -> _Lives:
    since = max(recent.day - WATCHED_DAYS, recent.survey.first + PAUSE)
    first_row = np.array([one.first for one in recent.series], np.int64)
    began = np.where(first_row > since, first_row, recent.first_case)
    cases = recent.count > 0
    ended = np.where(cases.any(axis=1), recent.day - cases[:, ::-1].argmax(axis=1), recent.day)
    if not recent.survey.omits_zeros:
        ended = np.where(recent.heard[:, -1] | recent.day_off, ended, recent.last_heard)
    young, usual = (began > since) & (began <= recent.day), np.full(len(began), np.nan)
    for row in np.flatnonzero(~young & (ended < recent.day)) if young.any() else ():
        before = recent.count[row, : max(DAYS - recent.day + ended[row], 0)][-WATCHED_DAYS:]
        usual[row] = np.nansum(before) / max(np.count_nonzero(~np.isnan(before)), 1)
    level = np.nansum(recent.count, axis=1) / np.maximum(recent.day + 1 - began, 1)
    return _Lives(began, ended, young, usual, level)


def _pairs(recent: Recent, lives: _Lives) -> dict[tuple[str, str, str], list[tuple[int, int]]]:
    """By key, old value and new value: the rows of each new series and its likeliest forerunner."""
    labels = [recent.survey.labels[name] for name in recent.names]
    stopped: defaultdict[object, list[int]] = defaultdict(list)
    for old in np.flatnonzero(~np.isnan(lives.usual)).tolist():
        for key in labels[old]:
            stopped[_all_but(key, labels[old])].append(old)
    pairs: defaultdict[tuple[str, str, str], list[tuple[int, int]]] = defaultdict(list)
    for new in np.flatnonzero(lives.young).tolist():
        options = [
            (lives.usual[old] >= 1, _likeness(labels[old][key], value), lives.usual[old], key, old)
            for key, value in labels[new].items()
            for old in stopped[_all_but(key, labels[new])][:MOST_COMPARED]
            if _follows(recent, lives, old, new)
            and lives.level[new] >= LEAST_SHARE * (lives.usual[old] - 1)
        ]
        if options:
            *_, key, old = max(options)
            pairs[key, labels[old][key], labels[new][key]].append((old, new))
    return pairs


def _follows(recent: Recent, lives: _Lives, old: int, new: int) -> bool:
    """An export that sends its last days again has them under both names, mostly unchanged."""
    pause = lives.began[new] - lives.ended[old]
    if pause >= 0:
        return bool(pause <= PAUSE)
    shared = slice(DAYS - 1 - recent.day + lives.began[new], DAYS - recent.day + lives.ended[old])
    before, now = recent.count[old, shared], recent.count[new, shared]
    return bool(before.any() and 2 * np.count_nonzero(before == now) >= len(now))


def _as_rename(
    key: str, old: str, new: str, pairs: list[tuple[int, int]], recent: Recent, lives: _Lives
) -> Rename | None:
    """None where the old name may just have had no cases."""
    olds, news = map(list, zip(*pairs, strict=True))
    has_rows = recent.survey.omits_zeros or recent.heard[olds, -1].any()
    if has_rows and lives.usual[olds] @ (recent.day - lives.ended[olds]) < LEAST_MISSED:
        return None
    cases, usual = float(np.nansum(recent.count[news, -1])), float(lives.usual[olds].sum())
    if usual == 0:  # it never had a case before its last, so it had no level to hand on
        return None
    names = [recent.names[row] for row in olds + news]
    return Rename(old, new, int(lives.began[news].min()), cases, usual, names, is_site(key))


def _all_but(key: str, labels: Labels) -> object:
    return key, frozenset(item for item in labels.items() if item[0] != key)


def _likeness(one: str, other: str) -> float:
    return round(SequenceMatcher(None, one.casefold(), other.casefold()).ratio(), 1)
