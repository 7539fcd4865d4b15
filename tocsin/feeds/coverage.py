"""How much of a sum is in on each day, judged from its parts' earlier shares.

    exposure  x = K · Σ rᵢ over the parts that are in / Σ rᵢ over all of the sum's parts
    value     V = count / x
    share     rᵢ = Σ yᵢ / Σ V over the part's own recent days, times a factor for the weekday

K starts at 1, and changes when a part enters or leaves, by just so much that V does not step. So a
sum whose parts are always in has x = 1, and is scored as a plain series is. The doubt in x is that
of the shares of the parts that are out or newly in: their sampling error, and their recent bias.

A part has no share before its first case. Where zero rows are left out it is unknown until then,
and must not change the days before.

A part is out when it is absent, suppressed, closed or in a drop-out, but a deep fall that most of
the sum shares is kept. The doubt widens the limit of every monitor but `fixed_threshold`.
"""

from typing import NamedTuple

import numpy as np

from tocsin.arrays import Bools, Floats, Ints
from tocsin.kernels import kernel

BASELINE = 28  # a newcomer's days with counts, as before its own first score
FOUNDING = 7  # parts that begin in the sum's first days need no baseline, since it has none either
GONE_AFTER = 28
KEEP, WEEKDAY_KEEP = 0.95, 0.95  # from one day to the next, and from one week to the next
PRIOR_CASES, WEEKDAY_PRIOR = 0.5, 20.0  # that draw shares towards equal, and factors towards 1
BIAS_RATE = 0.15  # a week or so of errors to one side shows that a part's share has moved
LEVEL_RATE = 0.1  # of a part's own level, which is thus that of about ten days
NEWNESS_KEEP = 0.97  # of the doubt in a newcomer's share, as the forecast takes it in
WEEKS_OFF = 4  # a part that has skipped a weekday so often, but no whole week, is not due on it
OUT, WAITING, MEMBER = 0, 1, 2


class _Parts(NamedTuple):
    """What the days so far say of each part."""

    state: Ints
    has_cases: Ints
    days: Ints
    away: Ints
    seen: Floats
    due: Floats
    weekday_seen: Floats
    weekday_due: Floats
    skipped: Ints
    level: Floats
    bias: Floats
    dispersion: Floats
    newness: Floats


class Followed(NamedTuple):
    counted: Bools
    """For each day and part, whether it is in the sum."""
    exposure: Floats
    doubt: Floats
    present: Ints
    due: Ints


@kernel
def _share(parts: _Parts, i: int, even: float) -> float:
    share = (parts.seen[i] + PRIOR_CASES) / (parts.due[i] + PRIOR_CASES / even)
    return float(share * parts.has_cases[i])


@kernel
def _factor(parts: _Parts, i: int, w: int) -> float:
    return float(
        (parts.weekday_seen[i, w] + WEEKDAY_PRIOR) / (parts.weekday_due[i, w] + WEEKDAY_PRIOR)
    )


@kernel
def _begin(parts: _Parts, i: int, count: float) -> None:
    parts.state[i], parts.days[i], parts.away[i] = WAITING, 0, 0
    parts.has_cases[i] = count > 0
    parts.seen[i] = parts.due[i] = parts.bias[i] = parts.newness[i] = 0.0
    parts.level[i], parts.dispersion[i] = count, 1.0
    for w in range(7):
        parts.weekday_seen[i, w] = parts.weekday_due[i, w] = 0.0
        parts.skipped[i, w] = WEEKS_OFF - 2


@kernel
def _move(parts: _Parts, i: int, state: int, scale: Floats, even: float) -> None:
    """Let a part enter or leave, and change each weekday's K to match."""
    if (state == MEMBER) != (parts.state[i] == MEMBER):
        for w in range(7):
            others = 0.0
            for j in range(len(parts.state)):
                if j != i and parts.state[j] == MEMBER:
                    others += _share(parts, j, even) * _factor(parts, j, w)
            if others > 0:
                step = 1 + _share(parts, i, even) * _factor(parts, i, w) / others
                scale[w] *= step if state == MEMBER else 1 / step
    parts.state[i] = state


@kernel
def _capped(parts: _Parts, i: int, count: float) -> float:
    """A slip or a spike must not make one part seem most of the sum for weeks."""
    return float(min(count, 3 * parts.level[i] + 5 * np.sqrt(parts.level[i]) + 5))


@kernel
def _learn(parts: _Parts, i: int, w: int, count: float, value: float, even: float) -> None:
    count, factor = _capped(parts, i, count), _factor(parts, i, w)
    expected = _share(parts, i, even) * factor * value
    if parts.days[i] > 0:
        square = min((count - expected) ** 2 / max(expected, 1.0), 9 * parts.dispersion[i] + 9)
        parts.dispersion[i] += max(1 - KEEP, 1 / (parts.days[i] + 1)) * (
            square - parts.dispersion[i]
        )
        parts.bias[i] += BIAS_RATE * (
            (count - expected) / max(expected, count / 2, 1.0) - parts.bias[i]
        )
    parts.days[i] += 1
    parts.level[i] += max(LEVEL_RATE, 1 / parts.days[i]) * (count - parts.level[i])
    parts.seen[i] = KEEP * parts.seen[i] + count
    parts.due[i] = KEEP * parts.due[i] + factor * value
    parts.weekday_seen[i, w] = WEEKDAY_KEEP * parts.weekday_seen[i, w] + count
    parts.weekday_due[i, w] = (
        WEEKDAY_KEEP * parts.weekday_due[i, w] + _share(parts, i, even) * value
    )


@kernel
def _variance(parts: _Parts, i: int, w: int) -> float:
    """Of a part's share, relative to it."""
    sampling = 1 / (parts.seen[i] + 1) + 1 / (parts.weekday_seen[i, w] + WEEKDAY_PRIOR)
    return float(max(parts.dispersion[i], 1.0) * sampling + parts.bias[i] ** 2)


@kernel
def _day(parts: _Parts, y: Floats, w: int, even: float) -> tuple[float, float, int, float]:
    """The share that is in, its doubt, how many parts are due, and the count to learn from."""
    whole = inside = variance = cases = 0.0
    due = 0
    for i in range(len(y)):
        if parts.state[i] == MEMBER and parts.has_cases[i]:
            share, there = _share(parts, i, even) * _factor(parts, i, w), not np.isnan(y[i])
            day_off = not there and parts.skipped[i, w] >= WEEKS_OFF and parts.away[i] < 6
            whole, due = whole + share, due + (not day_off)
            if there:
                inside, cases = inside + share, cases + _capped(parts, i, y[i])
            if not day_off:
                variance += (parts.newness[i] if there else 1.0) * share**2 * _variance(parts, i, w)
    if whole == 0:
        return 1.0, 0.0, 0, 0.0
    return inside / whole, np.sqrt(variance) / inside, due, cases


@kernel
def _no_parts(size: int) -> _Parts:
    whole, real = np.zeros((4, size), np.int64), np.zeros((6, size))
    weekdays, skipped = np.zeros((2, size, 7)), np.zeros((size, 7), np.int64)
    return _Parts(
        whole[0], whole[1], whole[2], whole[3], real[0], real[1], weekdays[0], weekdays[1],
        skipped, real[2], real[3], real[4], real[5],
    )  # fmt: skip


@kernel
def _hear(parts: _Parts, y: Floats) -> tuple[bool, bool, int]:
    """Whether any part is in, whether they found the sum anew, and how many have a share."""
    heard, founded, sharing = False, True, 0
    for i in range(len(y)):
        founded = founded and parts.state[i] != MEMBER
        if not np.isnan(y[i]):
            heard = True
            if parts.state[i] == OUT:
                _begin(parts, i, y[i])
            parts.has_cases[i] |= y[i] > 0
    for i in range(len(y)):
        if heard and founded and parts.state[i] == WAITING:
            _begin(parts, i, parts.level[i])
            parts.state[i] = MEMBER
        sharing += (parts.state[i] == MEMBER) * parts.has_cases[i]
    return heard, founded, sharing


@kernel
def _admit(parts: _Parts, y: Floats, w: int, scale: Floats, even: float, founding: bool) -> None:
    share, _, _, cases = _day(parts, y, w, even)
    value = cases / (scale[w] * share)
    for i in range(len(y)):
        if parts.state[i] == WAITING and not np.isnan(y[i]):
            if founding and share > 0:
                _learn(parts, i, w, y[i], value, even)
                _move(parts, i, MEMBER, scale, even)
            elif parts.days[i] >= BASELINE:
                _move(parts, i, MEMBER, scale, even)
                parts.newness[i] = 1.0


@kernel
def follow(counts: Floats, first_weekday: int, restart: Ints, step: int = 1) -> Followed:
    """`counts` has a row for each day and a column for each part, with NaN where it is not in.

    On its day of `restart`, if that is above 0, a part is forgotten, and begins as a newcomer.
    """
    days, size = counts.shape
    parts, tallies = _no_parts(size), np.zeros((2, days), np.int64)
    counted = np.zeros((days, size), np.bool_)
    result = Followed(counted, np.ones(days), np.zeros(days), tallies[0], tallies[1])
    scale, age, even = np.ones(7), 0, 1.0
    for t in range(days):
        y, w = counts[t], (first_weekday + t * step) % 7
        for i in range(size):
            if (t > 0 and t == restart[i]) or parts.away[i] == GONE_AFTER:
                _move(parts, i, OUT, scale, even)
        heard, founded, sharing = _hear(parts, y)
        if not heard:
            continue
        age, even = 0 if founded else age + 1, scale[w] / max(sharing, 1)
        _admit(parts, y, w, scale, even, age < FOUNDING)
        share, doubt, result.due[t], cases = _day(parts, y, w, even)
        if share > 0:
            result.exposure[t], result.doubt[t] = scale[w] * share, doubt
        for i in range(size):
            there = not np.isnan(y[i])
            if there and share > 0:
                counted[t, i] = parts.state[i] == MEMBER
                result.present[t] += counted[t, i] * parts.has_cases[i]
                _learn(parts, i, w, y[i], cases / result.exposure[t], even)
            parts.away[i] = 0 if there else parts.away[i] + 1
            parts.skipped[i, w] = 0 if there or step > 1 else parts.skipped[i, w] + 1
            parts.newness[i] *= NEWNESS_KEEP
    return result
