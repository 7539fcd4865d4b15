"""Which series may resume from a bookmark, and the bookmark as bytes.

Bookmarks are only a cache. Each is sealed with a hash of the settings, the code, and every day
before it as that day now stands. After any change to those, the series is scored from its start.
"""

import struct
from dataclasses import replace
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from xxhash import xxh3_128

from tocsin.forecasters.blended_level import BlendedLevel
from tocsin.history import History
from tocsin.monitors.multichart import Multichart
from tocsin.preprocessing.scaling import is_scaled
from tocsin.resuming import Bookmark
from tocsin.scoring.method import parse_method
from tocsin.scoring.stages import Prepared
from tocsin.steps import Step

UNSETTLED = 63  # the last days, which late counts may well change
UNSETTLED_IF_PROMPT = 14  # where none come late, as hindsight may still find a drop-out
MOVED_EVERY = 28  # days, so that most mornings write nothing
_SEAL = xxh3_128().digest_size


def with_bookmark(item: Prepared, since: int, basis: str, stored: bytes | None) -> Prepared:
    """For results from the day `since`. `basis` stands for the series' settings and the code."""
    history, plan = item.history, item.plan
    unsettled = UNSETTLED_IF_PROMPT if history.reported is None else UNSETTLED
    keep = (len(history) - unsettled) // MOVED_EVERY * MOVED_EVERY
    resumes = keep > 0 and not plan.group and _can_resume(plan.options.method, plan.step)
    if not resumes or _needs_old_levels(history):
        return item
    bookmark = Bookmark((), 0, keep)
    if stored and len(stored) > _SEAL and len(stored) % 8 == 0:
        start = int.from_bytes(stored[_SEAL : _SEAL + 8], "little")
        in_time, body = start <= min(keep, since - history.calendar.first_day), stored[_SEAL:]
        if in_time and stored[:_SEAL] == _seal(history, start, basis, body):
            bookmark = Bookmark(_states(body), start, keep)
    first_view = history.first_view and replace(history.first_view, bookmark=bookmark)
    return Prepared(plan, replace(history, bookmark=bookmark, first_view=first_view))


@lru_cache
def _can_resume(names: tuple[str, ...], step: Step) -> bool:
    methods = (parse_method(name, step) for name in names)
    return [(one.forecaster, one.monitor) for one in methods] == [(BlendedLevel(), Multichart())]


def _needs_old_levels(history: History) -> bool:
    """The context leaves out scored days that lacked a part, unless a coverage allows for it."""
    coverage = history.coverage
    return bool(
        coverage and (coverage.present < coverage.due).any() and not is_scaled(history.unit)
    )


def moved_bookmark(history: History, basis: str) -> bytes | None:
    """Once all stages have run. None if there is nothing new to store."""
    bookmark = history.bookmark
    if bookmark is None or bookmark.keep == bookmark.start:
        return None
    sizes = np.array([bookmark.keep, len(bookmark.kept), *map(len, bookmark.kept)], "<i8")
    body = sizes.tobytes() + np.concatenate(bookmark.kept).tobytes()
    return _seal(history, bookmark.keep, basis, body) + body


def _states(body: bytes) -> list[np.ndarray]:
    states, (_, many) = np.frombuffer(body).copy(), struct.unpack_from("<2q", body)
    ends = accumulate(struct.unpack_from(f"<{many}q", body, 16), initial=2 + many)
    return [states[start:stop] for start, stop in pairwise(ends)]


def _seal(history: History, days: int, basis: str, body: bytes) -> bytes:
    """Later days count only where they decide which kernels are called, and on what."""
    calendar, coverage, early = history.calendar, history.coverage, history.first_view
    whole = (calendar.first_day, calendar.holiday_names, history.restart, is_scaled(history.unit))
    arrays: list[Any] = [
        history.count,
        history.value,
        history.baseline,
        history.unit,
        history.reason,
    ]
    arrays += [early.value, early.baseline, early.reason, history.undecided] if early else []
    arrays += [coverage.doubt, coverage.present, coverage.due] if coverage else []
    arrays += history.arrival or []
    seal = xxh3_128(repr((basis, whole, bool(early), len(arrays))).encode() + body)
    for values in arrays:
        seal.update(values[:days].tobytes())
    return seal.digest()
