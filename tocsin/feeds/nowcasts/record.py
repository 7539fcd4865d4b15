"""A feed's usual delays, and how the nowcasts of past mornings fared against what is now known."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd

from tocsin.arrays import Floats, Ints
from tocsin.feeds.nowcasts.estimate import nowcasts, sample_of
from tocsin.feeds.nowcasts.triangles import rows_of
from tocsin.feeds.nowcasts.versions import (
    LEVELS,
    MAX_DELAY,
    Nowcast,
    Versions,
    counts_on,
    oldest_period,
    reach_on,
)

SERIES = 24
REPLAYS, SPACING = 14, 3  # each weekday twice, over six weeks of daily deliveries
SETTLED = 0.05  # the most that a period may still be expected to move, or be in doubt
COLUMNS = ("age", "share", "judged", "error", "uncorrected_error", "held_50", "held_95")


def track_record(
    versions: Versions,
    day: int,
    max_delay: int = MAX_DELAY,
    holidays: str | None = None,
    own_dates: tuple[dt.date, ...] = (),
) -> pd.DataFrame:
    """A row for each age in periods, where 0 is a delivery's newest. None with too few versions.

    share              of the final count, what is usually in, over the latest deliveries
    judged             past nowcasts whose period has since nearly settled, and was not always 0
    error              Σ |median − count now| / Σ count now, over those
    uncorrected_error  the same, of the count as it stood
    held_50, held_95   how often those intervals hold the count now

    A large source is judged on a sample of its series, which then borrow only from each other.
    """
    feed, sent = _sampled(versions, day, max_delay), versions.deliveries[versions.deliveries <= day]
    latest = sent[-1 : -1 - 7 // versions.step.days : -1].tolist() or [day]
    recent = nowcasts(feed, latest, max_delay, 1, holidays, own_dates)
    if not recent[0].count.size:
        return pd.DataFrame(columns=list(COLUMNS), dtype=float).astype({"age": int, "judged": int})
    days = _replayed(feed, sent, recent[0])
    past = nowcasts(feed, days, max_delay, 1, holidays, own_dates)
    cases = [
        _cases(feed, then, one, recent[0], max_delay, day)
        for then, one in zip(days, past, strict=True)
    ]
    shares = _usual_shares(feed, latest, recent)
    table = _scores(np.vstack([np.empty((0, 3 + len(LEVELS))), *cases])).reindex(shares.index)
    table = table.assign(share=shares, judged=table["judged"].fillna(0).astype(int))
    return table.rename_axis("age").reset_index()[list(COLUMNS)]


def _sampled(versions: Versions, day: int, max_delay: int) -> Versions:
    rows = rows_of(versions)
    chosen = sample_of(rows, oldest_period(day, max_delay, 1, versions.step), day, SERIES)
    spans = [np.arange(rows.bounds[one], rows.bounds[one + 1]) for one in chosen]
    kept = np.concatenate([np.empty(0, np.int64), *spans])
    return replace(
        versions,
        names=[versions.names[one] for one in chosen],
        series=np.searchsorted(chosen, versions.series[kept]),
        period=versions.period[kept],
        as_of=versions.as_of[kept],
        count=versions.count[kept],
    )


def _settled(now: Nowcast) -> np.ndarray:
    return np.asarray(np.maximum(np.abs(now.share - 1), now.doubt) <= SETTLED)


def _replayed(feed: Versions, sent: Ints, now: Nowcast) -> list[int]:
    """The latest deliveries whose newest period has settled, or else the earliest ones."""
    settled = now.first + np.count_nonzero(_settled(now).mean(axis=0) >= 0.5)
    ripe = max(np.count_nonzero(feed.reach[: len(sent)] < settled), REPLAYS)
    days = sent[:-1][:ripe]
    spacing = SPACING if not feed.step.weekly and len(days) >= SPACING * REPLAYS else 1
    return [int(day) for day in days[::-spacing][:REPLAYS]]


def _cases(
    feed: Versions, then: int, past: Nowcast, now: Nowcast, max_delay: int, day: int
) -> Floats:
    """A row for each nowcast that can be judged: its age, count now, count then, and quantiles."""
    periods = past.first + np.arange(past.count.shape[1])
    truth = _counts_when_final(feed, periods, max_delay, day)
    is_open = periods >= now.first
    truth[:, is_open] = np.where(
        _settled(now)[:, periods[is_open] - now.first], truth[:, is_open], np.nan
    )
    age = np.broadcast_to(reach_on(feed, then) - periods, truth.shape)
    cases = np.dstack([age, truth, past.count, past.quantiles])
    return np.asarray(cases[truth + past.quantiles[..., -1] > 0])


def _counts_when_final(feed: Versions, periods: Ints, max_delay: int, day: int) -> Floats:
    """As they stood `max_delay` days on, which is what a nowcast aims at, or else on `day`."""
    kept = feed.as_of <= feed.step.first_day(feed.period) + max_delay
    columns = {name: getattr(feed, name)[kept] for name in ("series", "period", "as_of", "count")}
    return counts_on(
        replace(feed, **columns), day, int(periods[0]) if len(periods) else 0, len(periods)
    )


def _usual_shares(feed: Versions, days: list[int], found: list[Nowcast]) -> pd.Series:
    """By age. Each series weighs by its size, and the same at every age."""
    size = np.nansum(found[0].count, axis=1) + 1e-9
    by_age = [
        pd.Series((size @ one.share / size.sum())[: reach_on(feed, day) + 1 - one.first][::-1])
        for day, one in zip(days, found, strict=True)
    ]
    return pd.concat(by_age, axis=1).mean(axis=1)


def _scores(cases: Floats) -> pd.DataFrame:
    age, truth, count, lowest, _, low, median, high, _, highest = cases.T
    parts = {
        "judged": np.ones(len(age)),
        "truth": truth,
        "error": np.abs(median - truth),
        "uncorrected_error": np.abs(count - truth),
        "held_50": (low <= truth) & (truth <= high),
        "held_95": (lowest <= truth) & (truth <= highest),
    }
    sums = pd.DataFrame(parts).groupby(age.astype(int)).sum()
    errors = sums[["error", "uncorrected_error"]].div(
        sums["truth"].where(sums["truth"] > 0), axis=0
    )
    return sums[["judged"]].join([errors, sums[["held_50", "held_95"]].div(sums["judged"], axis=0)])
