"""The health of each source on the day of the report, whether or not it sent a file."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from tocsin.arrays import day_number
from tocsin.config.suites import feed_suite
from tocsin.feeds.completeness import completeness
from tocsin.feeds.gaps import absent_days, describe_days
from tocsin.reports.summary import Feed
from tocsin.tasks.runtime.run import Run, stage
from tocsin.tasks.validate.checks import check_measures
from tocsin.tasks.validate.files import StoredFile
from tocsin.tasks.warehouse.feeds import added_volumes, delivered_days, last_counts, record_feed
from tocsin.tasks.warehouse.series import in_use
from tocsin.tasks.warehouse.validations import Check, record_checks

RECENT = 28
LEAST_VOLUME = 20  # below this a day, doubling is chance


class CheckedFeeds:
    """The result of the validate stage."""

    def __init__(self, date: dt.date, feeds: Sequence[Feed]) -> None:
        self.date = date
        self.feeds = feeds


@stage("validate", "validate feeds")
def check_feeds(
    run: Run, stored: Sequence[StoredFile], date: dt.date, today: dt.date
) -> CheckedFeeds:
    """`today` is the day that a feed should be close to."""
    series = in_use(last_counts(run.warehouse, date), run.settings.retired)
    configured = [source.name for source in run.settings.sources]
    failed = [source for source, *_ in run.failures]
    feeds = [
        _check_feed(run, source, series[series["source"] == source], date, today)
        for source in dict.fromkeys([*configured, *series["source"].unique(), *failed])
    ]
    new_files = Counter(file.source for file in stored)
    return CheckedFeeds(date, [replace(feed, new_files=new_files[feed.source]) for feed in feeds])


def _check_feed(run: Run, source: str, series: pd.DataFrame, date: dt.date, today: dt.date) -> Feed:
    options, warehouse = run.settings.feed(source), run.warehouse
    failures = [message for name, _, message in run.failures if name == source]
    if series["last_date"].isna().all():
        return Feed(source, len(series), failures=failures)
    last = series["last_date"].max().date()
    deliveries = delivered_days(warehouse, source)
    newest = deliveries["last_date"].max().date()
    volumes = added_volumes(warehouse, source, newest)
    shares = completeness(volumes, deliveries)
    open_days = len(shares) if options.provisional_days is None else options.provisional_days
    provisional = newest - dt.timedelta(days=open_days - 1) if open_days else None
    record_feed(warehouse, source, newest, provisional, shares)
    daily = (volumes if last == newest else added_volumes(warehouse, source, last)).groupby("date")[
        "added"
    ]
    checks = _checks(
        series, daily.sum(), provisional, (today - last).days, options.stale_after_days
    )
    record_checks(warehouse, "feed", checks, source, report_date=date)
    stale = any(found.expectation == "stale feed" and not found.success for found in checks)
    warnings = [found.detail for found in checks if not found.success]
    return Feed(source, len(series), last, stale, provisional, shares, warnings, failures)


def _checks(
    series: pd.DataFrame, volume: pd.Series, provisional: dt.date | None, behind: int, patience: int
) -> list[Check]:
    last = series["last_date"].max()
    absent = absent_days(volume.index)
    absent = absent[absent > day_number(last) - RECENT]
    gone = series.loc[last - series["last_date"] > pd.Timedelta(days=patience), "name"]
    names = ", ".join(gone[:5]) + (", …" if len(gone) > 5 else "")
    ratio, jump = _largest_jump(volume, provisional)
    measures = {
        "days_behind": behind,
        "absent_days": len(absent),
        "series_gone": len(gone),
        "volume_ratio": ratio,
    }
    details = {
        "days_behind": (
            behind,
            f"The feed is stale: its last count is for {last:%Y-%m-%d}, {behind:,} days behind.",
        ),
        "absent_days": (len(absent), f"The feed has a gap of {describe_days(absent)}."),
        "series_gone": (len(gone), f"{len(gone):,} series stopped reporting: {names}."),
        "volume_ratio": (1, jump),
    }
    return check_measures(measures, feed_suite(patience), details)


def _largest_jump(volume: pd.Series, provisional: dt.date | None) -> tuple[float, str]:
    """Of the last week's days, the one furthest from its weekday's volume in the month before."""
    volume = volume.asfreq("D")
    usual = pd.concat([volume.shift(7 * weeks) for weeks in range(1, 5)], axis=1).median(axis=1)
    ratio = (volume.clip(lower=0.5) / usual.clip(lower=0.5))[
        np.maximum(usual, volume) >= LEAST_VOLUME
    ]
    ratio = ratio[ratio.index > volume.index[-1] - pd.Timedelta(days=7)].dropna()
    if provisional:
        ratio = ratio[(ratio.index < pd.Timestamp(provisional)) | (ratio > 1)]
    if ratio.empty:
        return 1.0, ""
    day = ratio.index[np.abs(np.log(ratio.to_numpy())).argmax()]
    return ratio[day], (
        f"The feed's volume jumped: {volume[day]:,.0f} on {day:%Y-%m-%d}, where "
        f"{usual[day]:,.0f} is usual for that weekday."
    )
