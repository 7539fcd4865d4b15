"""Which series may resume from a bookmark, and the bookmark as bytes.

Bookmarks are only a cache. Each is sealed with a hash of the settings, the code, and every day
before it as that day now stands. After any change to those, the series is scored from its start.
"""

import hashlib
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from tocsin.forecasters.blended_level import BlendedLevel
from tocsin.history import History
from tocsin.monitors.multichart import Multichart
from tocsin.resuming import Bookmark
from tocsin.scoring.stages import Prepared

UNSETTLED = 63  # the last days, which late counts may well change
MOVED_EVERY = 28  # days, so that most mornings write nothing
_SEAL = hashlib.sha256().digest_size
_RESUMING = (BlendedLevel(), Multichart())


def with_bookmark(item: Prepared, since: int, basis: str, stored: bytes | None) -> Prepared:
    """For results from the day `since`. `basis` stands for the series' settings and the code."""
    history, plan = item.history, item.plan
    keep = (len(history) - UNSETTLED) // MOVED_EVERY * MOVED_EVERY
    methods = [(method.forecaster, method.monitor) for method in plan.methods]
    if keep <= 0 or plan.group or methods != [_RESUMING] or _needs_old_levels(history):
        return item
    bookmark = Bookmark((), 0, keep)
    if stored and len(stored) > _SEAL and len(stored) % 8 == 0:
        start = int.from_bytes(stored[_SEAL : _SEAL + 8], "little")
        in_time = start <= min(keep, since - history.calendar.first_day)
        if in_time and stored[:_SEAL] == _seal(history, start, basis, stored[_SEAL:]):
            bookmark = Bookmark(_states(stored[_SEAL:]), start, keep)
    first_view = history.first_view and replace(history.first_view, bookmark=bookmark)
    return Prepared(plan, replace(history, bookmark=bookmark, first_view=first_view))


def _needs_old_levels(history: History) -> bool:
    """The context leaves out scored days that lacked a part, unless a coverage allows for it."""
    coverage = history.coverage
    return bool(coverage and (coverage.present < coverage.due).any() and (history.unit == 1).all())


def moved_bookmark(history: History, basis: str) -> bytes | None:
    """Once all stages have run. None if there is nothing new to store."""
    bookmark = history.bookmark
    if bookmark is None or bookmark.keep == bookmark.start:
        return None
    sizes = np.array([bookmark.keep, len(bookmark.kept), *map(len, bookmark.kept)], "<i8")
    body = sizes.tobytes() + np.concatenate(bookmark.kept).tobytes()
    return _seal(history, bookmark.keep, basis, body) + body


def _states(body: bytes) -> list[np.ndarray]:
    numbers, states = np.frombuffer(body, "<i8"), np.frombuffer(body).copy()
    ends = np.cumsum([2 + numbers[1], *numbers[2 : 2 + numbers[1]]]).tolist()
    return [states[start:stop] for start, stop in pairwise(ends)]


def _seal(history: History, days: int, basis: str, body: bytes) -> bytes:
    """Later days count only where they decide which kernels are called, and on what."""
    calendar, coverage, early = history.calendar, history.coverage, history.first_view
    scaled = bool((history.unit != 1).any())
    whole = (calendar.first_day, calendar.holiday_names, history.restart, scaled)
    arrays: list[Any] = [history.count, history.value, history.baseline, history.reason]
    arrays += [history.unit] * scaled
    arrays += [early.value, early.baseline, early.reason, history.undecided] if early else []
    arrays += [coverage.doubt, coverage.present, coverage.due] if coverage else []
    arrays += history.arrival or []
    seal = hashlib.sha256(repr((basis, whole, bool(early), len(arrays))).encode() + body)
    for values in arrays:
        seal.update(np.ascontiguousarray(values[:days]).data)
    return seal.digest()
