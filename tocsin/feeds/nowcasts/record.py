"""A feed's usual delays, and how the nowcasts of past mornings fared against what is now known."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd

from tocsin.arrays import Bools, Floats, Ints
from tocsin.feeds.nowcasts.estimate import nowcasts, sample_of
from tocsin.feeds.nowcasts.triangles import rows_of
from tocsin.feeds.nowcasts.versions import (
    LEVELS,
    MAX_DELAY,
    Nowcast,
    Versions,
    counts_on,
    oldest_period,
    only,
    reach_on,
)
from tocsin.steps import DAILY, WEEK, Step

SERIES = 24
REPLAYS, SPACING = 14, 3  # each weekday twice, over six weeks of daily deliveries
SETTLED = 0.03  # the most that a period may still be expected to move
SETTLED_PART = 0.15  # and the most of what the nowcast had to foresee, or it would seem too high
COLUMNS = ["age", "share", "judged", "error", "uncorrected_error", "held_50", "held_95"]


def track_record(
    versions: Versions,
    day: int,
    max_delay: int = MAX_DELAY,
    holidays: str | None = None,
    own_dates: tuple[dt.date, ...] = (),
) -> pd.DataFrame:
    """A row for each age in periods, where 0 is a delivery's newest. No rows if it has no nowcast.

    share              of the final count, what is usually in, over the latest week's deliveries
    judged             past nowcasts whose period has since nearly settled, and was not surely 0
    error              Σ |median − later count| / Σ later count, over those
    uncorrected_error  the same, of the count as it stood
    held_50, held_95   how often those intervals hold the later count

    A large source is judged on a sample of its series, which then borrow only from each other.
    """
    feed = _sampled(versions, day, max_delay)
    since = _earliest_replay(day, max_delay, feed.step)
    sent = feed.deliveries[(feed.deliveries >= since) & (feed.deliveries <= day)]
    latest = sent[sent > sent.max(initial=since) - WEEK][::-1].tolist()
    recent = nowcasts(feed, latest, max_delay, 1, holidays, own_dates)
    if not recent or not recent[0].count.size:
        return pd.DataFrame(columns=COLUMNS, dtype=float).astype({"age": int, "judged": int})
    days, now = _replayed(feed, sent, recent[0]), recent[0]
    later = _as_when_final(feed, day, max_delay)
    past = zip(days, nowcasts(feed, days, max_delay, 1, holidays, own_dates), strict=True)
    cases = [_cases(later, day, now, then, one) for then, one in past]
    shares = _usual_shares(feed, latest, recent)
    table = _scores(np.vstack([np.empty((0, 3 + len(LEVELS))), *cases])).reindex(shares.index)
    table = table.assign(share=shares, judged=table["judged"].fillna(0).astype(int))
    return table.rename_axis("age").reset_index()[COLUMNS]


def oldest_in_record(day: int, max_delay: int = MAX_DELAY, step: Step = DAILY) -> int:
    """The first period that matters to a track record, as `oldest_period` for one nowcast."""
    return oldest_period(_earliest_replay(day, max_delay, step), max_delay, 1, step)


def _earliest_replay(day: int, max_delay: int, step: Step) -> int:
    return day - max_delay - REPLAYS * max(SPACING, step.days)


def _sampled(versions: Versions, day: int, max_delay: int) -> Versions:
    rows = rows_of(versions)
    chosen = sample_of(rows, oldest_period(day, max_delay, 1, versions.step), day, SERIES)
    return only(versions, chosen)


def _as_when_final(feed: Versions, day: int, max_delay: int) -> Versions:
    """A nowcast aims at the count `max_delay` days on, and not at corrections after that."""
    return _only(feed, feed.as_of <= np.minimum(feed.step.first_day(feed.period) + max_delay, day))


def _only(feed: Versions, rows: Ints | Bools) -> Versions:
    return replace(
        feed,
        series=feed.series[rows],
        period=feed.period[rows],
        as_of=feed.as_of[rows],
        count=feed.count[rows],
    )


def _to_move(found: Nowcast) -> Floats:
    return np.asarray(np.maximum(np.abs(found.share - 1), found.doubt))


def _replayed(feed: Versions, sent: Ints, now: Nowcast) -> list[int]:
    """The latest deliveries whose newest period has settled, or else the earliest ones."""
    settled = now.first + np.count_nonzero(np.median(_to_move(now), axis=0) <= SETTLED)
    reach = feed.reach[np.searchsorted(feed.deliveries, sent)]
    days = sent[:-1][: max(int(np.count_nonzero(reach < settled)), REPLAYS)]
    spacing = SPACING if len(days) > (SPACING - 1) * REPLAYS else 1
    return [int(day) for day in days[::-spacing][:REPLAYS]]


def _cases(later: Versions, day: int, now: Nowcast, then: int, past: Nowcast) -> Floats:
    """A row for each nowcast that can be judged: its age, later count, count then, quantiles."""
    periods = past.first + np.arange(past.count.shape[1])
    truth, to_move = counts_on(later, day, past.first, len(periods)), np.zeros(past.count.shape)
    still_open = periods >= now.first
    to_move[:, still_open] = _to_move(now)[:, periods[still_open] - now.first]
    settled = to_move <= np.minimum(SETTLED, SETTLED_PART * _to_move(past))
    age = np.broadcast_to(reach_on(later, then) - periods, truth.shape)
    cases = np.dstack([age, truth, past.count, past.quantiles])
    return np.asarray(cases[settled & (truth + past.quantiles[..., -1] > 0)])


def _usual_shares(feed: Versions, days: list[int], found: list[Nowcast]) -> pd.Series:
    """By age. Each series weighs by its size, and the same at every age."""
    size = np.nansum(found[0].count, axis=1) + 1e-9
    by_age = {
        day: pd.Series(1 - size @ (1 - one.share) / size.sum()).set_axis(
            reach_on(feed, day) - one.first - np.arange(one.share.shape[1])
        )
        for day, one in zip(days, found, strict=True)
    }
    return pd.DataFrame(by_age).mean(axis=1).sort_index()


def _scores(cases: Floats) -> pd.DataFrame:
    age, truth, count, lowest, _, low, median, high, _, highest = cases.T
    errors = {"error": np.abs(median - truth), "uncorrected_error": np.abs(count - truth)}
    held = {
        "held_50": (low <= truth) & (truth <= high),
        "held_95": (lowest <= truth) & (truth <= highest),
    }
    by_age = pd.DataFrame(errors | held | {"truth": truth}).groupby(age.astype(int))
    means = by_age.mean()
    means[list(errors)] = means[list(errors)].div(means["truth"].replace(0, np.nan), axis=0)
    return means.assign(judged=by_age.size())
