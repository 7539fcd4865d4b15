"""Feeds with known reporting delays. A cube holds counts by series, period and delay in days."""

from dataclasses import replace

import numpy as np

from tocsin.feeds.nowcasts.estimate import nowcasts
from tocsin.feeds.nowcasts.versions import Versions
from tocsin.steps import DAILY

START = 19_359  # 2023-01-02, a Monday
QUICK = np.array([0.5, 0.75, 0.87, 0.93, 0.97, 1.0])
SLOW = 1.1 - 1.1 * 3.6 / (np.arange(36) + 4.6)
SLOW /= SLOW[-1]


def delayed(means, days, shares=QUICK, seed=0, shock=0.0, pace=1.0, stride=1):
    """A cube, and the true shares. `means` are by series, or by series and period.

    Each morning reports waiting cases at the rate that gives `shares`, times its `pace`, and times
    a lognormal `shock` that all series have in common. The last delay brings whatever is left.
    """
    rng, delays = np.random.default_rng(seed), len(shares)
    means = np.asarray(means, float).reshape(len(means), -1) * np.ones(days)
    waiting = final = rng.poisson(means)
    rates = -np.diff(np.log(np.maximum(1 - np.append(0, shares), 1e-300)))
    speed = np.resize(pace, days * stride + delays)
    speed = speed * rng.lognormal(0, shock, len(speed))
    cube, left = np.empty((*final.shape, delays)), np.ones((days, delays + 1))
    for d, rate in enumerate(rates):
        stay = np.exp(-rate * speed[np.arange(days) * stride + d]) * (d < delays - 1)
        waiting, left[:, d + 1] = rng.binomial(waiting, stay), left[:, d] * stay
        cube[..., d] = final - waiting
    return cube, 1 - left[:, 1:]


def versions(cube, sent=None, omits_zeros=False, step=DAILY, lag=0):
    """The cube as delivered on the mornings `sent`, by default all. NaN is a row not yet sent."""
    count, periods, delays = cube.shape
    sent = np.arange(lag, periods * step.days) if sent is None else np.asarray(sent)
    morning = np.arange(periods)[:, None] * step.days + np.maximum(np.arange(delays), lag)
    at = np.searchsorted(sent, morning)
    kept = (at < len(sent)) & (np.diff(at, append=len(sent)) > 0)
    before, changed = np.full((count, periods), 0 if omits_zeros else np.nan), []
    for d in range(delays):
        changed.append(kept[:, d] & ~np.isnan(cube[..., d]) & (cube[..., d] != before))
        before = np.where(changed[-1], cube[..., d], before)
    series, period, delay = np.nonzero(np.stack(changed, axis=-1))
    first = step.period(START)
    return Versions(
        [f"s{number}" for number in range(count)],
        series,
        first + period,
        START + sent[at[period, delay]],
        cube[series, period, delay].astype(float),
        START + sent,
        first + np.minimum((sent - lag) // step.days, periods - 1),
        omits_zeros,
        step,
    )


def on(feed, morning, **options):
    return nowcasts(feed, [START + morning], **options)[0]


def only(feed, oldest, day):
    """What was known by `day` of the period `oldest` and later."""
    rows = (feed.period >= oldest) & (feed.as_of <= day)
    sent = (feed.deliveries >= feed.step.first_day(oldest)) & (feed.deliveries <= day)
    columns = {name: getattr(feed, name)[rows] for name in ("series", "period", "as_of", "count")}
    return replace(feed, **columns, deliveries=feed.deliveries[sent], reach=feed.reach[sent])
