"""Drawing outbreaks, and adding them to copies of the raw counts and totals.

A size in `sd` is in standard deviations of the 28 counts before the onset, about their trend line,
and at least 0.62 cases. Each whole case draws its day, unless `fixed` plants the exact curve. In a
group, a size in `sd` gives each member its own standard deviations, and a size in `cases` is shared
among the members in proportion to their recent counts.
"""

import zlib
from dataclasses import dataclass, replace

import numpy as np

from tocsin.arrays import Floats, Ints
from tocsin.evaluation.options import StudyOptions
from tocsin.evaluation.targets import Target, before
from tocsin.evaluation.weeks import weekly_spreads
from tocsin.monitors.residuals import MIN_SPREAD
from tocsin.scoring.stages import prepare_all
from tocsin.series import RawSeries
from tocsin.theory.outbreaks import cases, credited_days

SPREAD_DAYS = 28
PATTERN_DAYS = 56
_CUT_EVERY = 16  # days. Each length needs a calendar of its own, and those are slow to make


@dataclass(frozen=True)
class Outbreak:
    onset: int
    """The day of the first case, counted from the target's first day."""
    daily: Floats
    """The cases of each host and day."""
    credited: int
    """The days from the onset on which an alert counts."""


def draw_outbreaks(
    target: Target, shape: str, options: StudyOptions, trials: int
) -> list[list[Outbreak]]:
    """The outbreaks of each size. All sizes share their onsets, and no method has a say."""
    shares = options.timing.curve(shape)
    stream = [options.seed, *(zlib.crc32(text.encode()) for text in (target.plan.name, shape))]
    onsets = _choose(target.onsets(len(shares)), options, trials, np.random.default_rng(stream))
    counts = _host_counts(target)
    scales = _scales(counts, onsets, len(shares), options)
    outbreaks = []
    for size in options.size:
        random = np.random.default_rng([*stream, zlib.crc32(repr(size).encode())])
        mean = cases(shares, size, options.size_of)
        outbreaks.append(
            [
                _outbreak(int(onset), mean * scale, None if options.fixed else random)
                for onset, scale in zip(onsets, scales, strict=True)
            ]
        )
    return outbreaks


def planted(target: Target, outbreak: Outbreak) -> dict[str, RawSeries]:
    """The target's inputs with the outbreak. Methods are causal, so later days are cut off."""
    day, step = target.first + outbreak.onset, target.plan.step
    end = day + outbreak.credited
    raw = before(target.raw, end if step.weekly else end + -end % _CUT_EVERY)
    for host, daily in zip(target.hosts, outbreak.daily, strict=True):
        in_total = host.options.total_includes_count
        _add(raw, host.name, day, daily, in_total)
        if in_total and host.name not in host.total_from:
            _add(raw, next((name for name in host.total_from if name in raw), ""), day, daily, True)
    return raw


def _add(raw: dict[str, RawSeries], name: str, day: int, daily: Floats, in_total: bool) -> None:
    """Cases that fall on a day without a count are lost, as real ones would be."""
    if name not in raw:
        return
    series = raw[name]
    position = np.arange(len(daily)) + (day - series.first)
    inside = (position >= 0) & (position < len(series))
    extra = np.zeros(len(series))
    extra[position[inside]] = daily[inside]
    total = series.total + extra if in_total else series.total
    raw[name] = replace(series, count=series.count + extra, total=total)


def _choose(days: Ints, options: StudyOptions, trials: int, random: np.random.Generator) -> Ints:
    """No day is taken twice before all are taken. A fixed outbreak is never repeated."""
    if options.every_day or (options.fixed and trials >= len(days)):
        return days
    rounds = [random.permutation(days) for _ in range(-(-trials // len(days)))]
    return np.sort(np.concatenate(rounds)[:trials])


def _host_counts(target: Target) -> Floats:
    """Each host's counts on the target's days, without drop-outs and known outbreaks."""
    rows = []
    for item in prepare_all(target.hosts, target.raw):
        own = replace(target.raw[item.plan.name], count=item.history.baseline / item.history.unit)
        rows.append(own.counts_on(target.first, len(target.known)))
    return np.array(rows)


def _scales(counts: Floats, onsets: Ints, days: int, options: StudyOptions) -> list[Floats]:
    """For each onset, the cases that one unit of size stands for, by host and day."""
    if options.step.weekly and options.size_in == "sd":  # a season is no noise
        spreads = np.fmax([weekly_spreads(one) for one in counts], MIN_SPREAD)
        return [np.repeat(spreads[:, [onset]], days, axis=1) for onset in onsets]
    return [_scale(counts[:, :onset], days, options) for onset in onsets]


def _scale(past: Floats, days: int, options: StudyOptions) -> Floats:
    if options.size_in == "sd":
        scale = np.array([detrended_spread(counts) for counts in past])
    else:  # the hosts share the cases as they share the recent counts
        recent = np.nansum(past[:, -options.step.periods(SPREAD_DAYS) :], axis=1) + 1e-9
        scale = recent / recent.sum()
    if options.weekday_pattern:
        factors = np.array([_weekday_factors(counts, days) for counts in past])
        return np.asarray(scale[:, None] * factors)
    return np.repeat(scale[:, None], days, axis=1)


def detrended_spread(past: Floats) -> float:
    """The standard deviation of the last 28 counts about their least-squares line."""
    days = np.flatnonzero(~np.isnan(past))[-SPREAD_DAYS:]
    if len(days) < 3:
        return MIN_SPREAD
    x, y = days - days.mean(), past[days] - past[days].mean()
    left = y - x * (x @ y) / (x @ x)
    return max(MIN_SPREAD, float(np.sqrt(left @ left / (len(days) - 1))))


def _weekday_factors(past: Floats, days: int) -> Floats:
    """For each coming day, its weekday's mean over the mean of all, in the last eight weeks."""
    weeks = past[-PATTERN_DAYS:].reshape(-1, 7)
    # Half a case keeps a weekday without counts possible, and makes an empty past flat.
    means = (np.nansum(weeks, axis=0) + 0.5) / np.maximum((~np.isnan(weeks)).sum(axis=0), 1)
    return np.resize(means / means.mean(), days)


def _outbreak(onset: int, mean: Floats, random: np.random.Generator | None) -> Outbreak:
    daily = mean
    if random is not None:
        daily = cases(mean.ravel() / mean.sum(), mean.sum(), "total", random).reshape(mean.shape)
        daily = daily[:, daily.any(axis=0).argmax() :]
    return Outbreak(onset, daily, credited_days(daily.sum(axis=0)))
