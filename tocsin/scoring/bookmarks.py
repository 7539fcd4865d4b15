"""Which series may resume from a bookmark, and the bookmark as bytes.

Bookmarks are only a cache. Each is sealed with a hash of the settings, the code, and every day
before it as that day now stands. After any change to those, the series is scored from its start.
"""

import struct
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from xxhash import xxh3_128

from tocsin.forecasters.blended_level import BlendedLevel
from tocsin.history import History
from tocsin.monitors.multichart import Multichart
from tocsin.preprocessing.calendar import last_days
from tocsin.preprocessing.scaling import is_scaled
from tocsin.resuming import Bookmark
from tocsin.scoring.method import parse_method
from tocsin.scoring.plans import Plan
from tocsin.scoring.stages import Prepared
from tocsin.series import Arrival
from tocsin.steps import Step

UNSETTLED = 63  # the last days, which late counts may well change
UNSETTLED_IF_PROMPT = 14  # where none come late, as hindsight may still find a drop-out
MOVED_EVERY = 28  # days, so that most mornings write nothing
_SEAL = xxh3_128().digest_size


def with_bookmark(item: Prepared, since: int, basis: str, stored: bytes | None) -> Prepared:
    """For results from the day `since`. `basis` stands for the series' settings and the code."""
    whole, plan = item.history, item.plan
    unsettled = UNSETTLED_IF_PROMPT if whole.reported is None else UNSETTLED
    keep = (len(whole) - unsettled) // MOVED_EVERY * MOVED_EVERY
    if keep <= 0 or not can_resume(plan) or _needs_old_levels(whole):
        return item
    bookmark = Bookmark((), 0, keep)
    if stored and len(stored) > _SEAL and len(stored) % 8 == 0:
        start = int.from_bytes(stored[_SEAL : _SEAL + 8], "little")
        in_time, body = start <= min(keep, since - whole.calendar.first_day), stored[_SEAL:]
        if in_time and stored[:_SEAL] == _seal(whole, start, basis, body):
            bookmark = Bookmark(_states(body), start, keep)
    return Prepared(plan, _from_its_start(whole, bookmark), whole=whole)


def can_resume(plan: Plan) -> bool:
    return not plan.group and _is_default(plan.options.method, plan.step)


def _from_its_start(whole: History, bookmark: Bookmark) -> History:
    own, coverage, arrival = slice(bookmark.start, None), whole.coverage, whole.arrival
    return History(
        whole.name,
        last_days(whole.calendar, bookmark.start),
        whole.count[own],
        whole.value[own],
        whole.baseline[own],
        whole.unit[own],
        {name: values[own] for name, values in whole.covariates.items()},
        whole.reason[own],
        whole.first_view and _from_its_start(whole.first_view, bookmark),
        None if whole.undecided is None else whole.undecided[own],
        coverage and coverage.during(own),
        max(whole.restart - bookmark.start, 0),
        arrival and Arrival(arrival.share[own], arrival.doubt[own]),
        None if whole.reported is None else whole.reported[own],
        bookmark,
    )


@lru_cache
def _is_default(names: tuple[str, ...], step: Step) -> bool:
    methods = (parse_method(name, step) for name in names)
    return [(one.forecaster, one.monitor) for one in methods] == [(BlendedLevel(), Multichart())]


def _needs_old_levels(history: History) -> bool:
    """The context leaves out scored days that lacked a part, unless a coverage allows for it."""
    coverage = history.coverage
    return bool(
        coverage and (coverage.present < coverage.due).any() and not is_scaled(history.unit)
    )


def moved_bookmark(item: Prepared, basis: str) -> bytes | None:
    """Once all stages have run. None if there is nothing new to store.

    A series that had too few counts to begin has no state, and will need its first days.
    """
    bookmark = item.history.bookmark
    if not (item.whole and bookmark and bookmark.keep > bookmark.start):
        return None
    sizes = np.array([bookmark.keep, len(bookmark.kept), *map(len, bookmark.kept)], "<i8")
    body = sizes.tobytes() + np.concatenate(bookmark.kept).tobytes()
    return _seal(item.whole, bookmark.keep, basis, body) + body if sizes.all() else None


def _states(body: bytes) -> list[np.ndarray]:
    states, (_, many) = np.frombuffer(body).copy(), struct.unpack_from("<2q", body)
    ends = accumulate(struct.unpack_from(f"<{many}q", body, 16), initial=2 + many)
    return [states[start:stop] for start, stop in pairwise(ends)]


def _seal(history: History, days: int, basis: str, body: bytes) -> bytes:
    """Later days count only where they decide which kernels are called, and on what.

    The value and the baseline follow from the arrays that are hashed, and from the settings.
    """
    calendar, coverage, early = history.calendar, history.coverage, history.first_view
    arrays: list[Any] = [history.count, history.reason]
    arrays += [history.unit] if (scaled := is_scaled(history.unit)) else []
    arrays += [early.reason, history.undecided] if early else []
    arrays += [coverage.doubt, coverage.present, coverage.due] if coverage else []
    arrays += history.arrival or []
    whole = calendar.first_day, len(calendar.holiday_ids), history.restart, scaled, bool(early)
    seal = xxh3_128(basis.encode() + struct.pack("<6q", *whole, len(arrays)) + body)
    for values in arrays:
        seal.update(np.ascontiguousarray(values[:days]).data)
    return seal.digest()
