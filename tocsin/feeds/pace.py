"""Whether a feed's last deliveries went as its nowcast had expected.

    pace = what a delivery added to the days that were already in / what was due for them

What was due is in proportion to those days' earlier counts, so an outbreak leaves the pace at 1.

A delivery that brings next to nothing makes no day more complete. One that goes much faster or
slower than usual widens the limits for three deliveries.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tocsin.feeds.deliveries import summed
from tocsin.feeds.nowcasts.versions import Nowcast, Versions
from tocsin.series import shifted

JUDGED = 4  # the last deliveries
SCRAP = 0.5  # of what was due, for the earlier days and for a new one
UPSET = 0.4  # of what was due, more or less
BEYOND_CHANCE, BEYOND_DOUBT = 4.0, 2.0  # standard deviations
UPSET_DOUBT = 0.8  # of what is missing: all of it may be in, on several days in a row
FIRM_SHARE = 0.1  # below it, a count says too little of what is due

Estimate = Callable[[Sequence[int], Versions], list[Nowcast]]


class Pace(NamedTuple):
    day: int
    """Of the delivery before."""
    ratio: float = 1.0
    scrap: bool = False
    """It brought next to nothing: a file sent again, a correction, or the first hour of a day."""
    upset: bool = False
    """It went so much faster or slower than usual that the nowcast's own doubt falls short."""


def paces(feed: Versions, estimate: Estimate) -> list[Pace]:
    """The newest first."""
    days = feed.deliveries[-1 - JUDGED :].tolist()
    found = estimate(days, summed(feed, {"all": feed.names}))
    return list(map(_pace, days, found, found[1:]))[::-1]


def _pace(day: int, old: Nowcast, new: Nowcast) -> Pace:
    if not (old.share.size and new.share.size):
        return Pace(day)
    count, share, final = np.nan_to_num(new.count[0]), new.share[0], new.quantiles[0, :, 3]
    had, had_share, doubt = (
        shifted(one[0], new.first - old.first, len(count))
        for one in (old.count, old.share, old.doubt)
    )
    firm = (had_share >= FIRM_SHARE) & ~np.isnan(had)
    came, due = (count - had)[firm].sum(), (had * (share / had_share - 1))[firm].sum()
    level = np.nanmedian(final[firm][-14:]) if firm.any() else 0.0
    fresh = (count - np.nan_to_num(had))[~firm].sum()
    fresh_due = level * (share - np.nan_to_num(had_share))[~firm].sum()
    nothing = came == fresh == 0 and count.size - old.count.size == old.first - new.first
    if due <= 0 or not (nothing or (came - due) ** 2 > BEYOND_CHANCE**2 * max(due, came / 2)):
        return Pace(day)
    scrap = came < SCRAP * due and fresh <= SCRAP * fresh_due
    allowed = max(UPSET * due, BEYOND_DOUBT * (had / had_share * doubt)[firm].sum())
    return Pace(day, max(came / due, 0.0), scrap, not scrap and abs(came - due) > allowed)


def upsets(judged: Sequence[Pace]) -> list[Pace]:
    """Those that still leave the shares in doubt."""
    return [one for one in judged[:-1] if one.upset]


def as_it_went(feed: Versions, judged: Sequence[Pace], estimate: Estimate) -> Nowcast:
    """Scraps leave the days nearly as incomplete as they were, and an upset leaves all in doubt."""
    scraps = judged[: next((n for n, one in enumerate(judged) if not one.scrap), len(judged))]
    now, *before = estimate([int(feed.deliveries[-1]), *(one.day for one in scraps[-1:])], feed)
    if before and before[0].share.size:
        now = _held_back(now, before[0], float(np.mean([one.ratio for one in scraps])))
    if upsets(judged):
        missing = np.maximum(1 - now.share, 0) / now.share
        now = replace(now, doubt=np.hypot(now.doubt, UPSET_DOUBT * missing))
    return now


def _held_back(now: Nowcast, before: Nowcast, ratio: float) -> Nowcast:
    skipped = now.first - before.first
    kept = min(before.share.shape[1] - skipped, now.share.shape[1])
    if kept <= 0:
        return now
    share, doubt, quantiles, sums = (
        np.concatenate(
            [getattr(before, name)[:, skipped:][:, :kept], getattr(now, name)[:, kept:]], 1
        )
        for name in ("share", "doubt", "quantiles", "sums")
    )
    share += ratio * (now.share - share)
    return replace(now, share=share, doubt=doubt, quantiles=quantiles, sums=sums)
