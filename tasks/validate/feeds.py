"""The health of each source on the day of the report, whether or not it sent a file."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import pandas as pd

from tocsin.arrays import day_number
from tocsin.config.suites import feed_suite
from tocsin.feeds.arrivals import Arrivals
from tocsin.feeds.findings import EVER, NEVER, Circumstances, Finding, Trouble
from tocsin.feeds.health import examine
from tocsin.feeds.recent import Recent
from tocsin.feeds.sites import is_illness
from tocsin.feeds.survey import Survey
from tocsin.feeds.zeros import recognised
from tocsin.output import some_of
from tocsin.reports.feed import Feed
from tocsin.scoring.plans import options_by_series
from tocsin.steps import WEEKDAYS
from tocsin.tasks.nowcast import Nowcasted
from tocsin.tasks.runtime.run import Run, stage
from tocsin.tasks.validate.checks import check_measures
from tocsin.tasks.validate.places import unplaced_names
from tocsin.tasks.warehouse import feeds as stored_feeds
from tocsin.tasks.warehouse.catalogue import Catalogue
from tocsin.tasks.warehouse.runs import previous_report
from tocsin.tasks.warehouse.scans import Scans
from tocsin.tasks.warehouse.validations import record_checks


class CheckedFeeds:
    """The result of the validate stage."""

    def __init__(
        self, date: dt.date, catalogue: Catalogue, scans: Scans, feeds: Sequence[Feed]
    ) -> None:
        self.date = date
        self.catalogue, self.scans = catalogue, scans
        self.feeds = feeds

    def on(self, run: Run, day: dt.date) -> "CheckedFeeds":
        """The feeds as they were on an earlier day, which had no report."""
        feeds = [_examined(run, self.catalogue, feed, day, day, day) for feed in self.feeds]
        return CheckedFeeds(day, self.catalogue, self.scans, feeds)


@stage("validate", "validate feeds")
def check_feeds(
    run: Run, nowcasted: Nowcasted, date: dt.date, today: dt.date, start: dt.date | None = None
) -> CheckedFeeds:
    """`today` is the day that a feed should be close to, and `start` the first of a backfill."""
    catalogue, feeds = nowcasted.catalogue, []
    scans = Scans(catalogue, run.settings, start)
    for source, fault in scans.faults.items():
        places = str(run.settings.feed(source).places)
        run.fail_input(source, places, f"Could not look for clusters in '{source}'. {fault}")
    since_run, reported = previous_report(run.warehouse, date, run.notifies)
    new = [
        one for one in run.loads.all() if one["status"] == "stored" and one["run_id"] > since_run
    ]
    sizes, new_files = Counter(catalogue.watched.values()), Counter(one["source"] for one in new)
    news_from = reported + dt.timedelta(days=1) if since_run else None
    configured = [source.name for source in run.settings.sources]
    for source in dict.fromkeys([*configured, *sizes, *(source for source, *_ in run.failures)]):
        failures = [message for name, _, message in run.failures if name == source]
        feed = Feed(source, sizes[source], failures=failures, new_files=new_files[source])
        if source in catalogue.feeds.surveys:
            feed = _examined(
                run, catalogue, _with_completeness(run, catalogue, feed), date, today, news_from
            )
        if feed.last_date:
            unplaced = unplaced_names(run, catalogue, scans, source, news_from)
            feed = replace(feed, findings=[*feed.findings, *unplaced])
            _record(run, feed, date)
        feeds.append(feed)
    return CheckedFeeds(date, catalogue, scans, feeds)


def _with_completeness(run: Run, catalogue: Catalogue, feed: Feed) -> Feed:
    deliveries = stored_feeds.delivered_days(run.warehouse, feed.source)
    newest = deliveries["last_date"].max().date()
    surveys = catalogue.feeds.surveys[feed.source]
    step = min(one.step for one in surveys)
    own = (catalogue.arrivals.get(one) for one in surveys if one.step == step)
    late = max(filter(None, own), key=lambda one: one.open_periods, default=None)
    shares, remark = (late.completeness, _remark(late)) if late else ([], "")
    given = run.settings.feed(feed.source).provisional_days
    periods = (late.open_periods if late else 0) if given is None else step.periods(given)
    known = deliveries.loc[deliveries["last_date"] == pd.Timestamp(newest), "as_of"].max()
    if day_number(known) < step.last_day(step.period(day_number(newest))) and step.weekly:
        periods = max(periods, 1)  # it was sent before its end
    provisional = step.date(step.period(day_number(newest)) + 1 - periods) if periods else None
    stored_feeds.record_feed(run.warehouse, feed.source, newest, provisional, shares)
    return replace(
        feed, provisional_from=provisional, completeness=shares, remark=remark, step=step
    )


def _remark(late: Arrivals) -> str:
    if lacking := late.nowcast.lacking:
        return f"Its counts are revised, but scored as if complete. {lacking}"
    new = f"Scored as if complete, until more files have come: {some_of(late.too_new)}."
    return " ".join(filter(None, [new * bool(late.too_new), late.upset]))


def _examined(
    run: Run,
    catalogue: Catalogue,
    feed: Feed,
    date: dt.date,
    today: dt.date,
    news_from: dt.date | None,
) -> Feed:
    """Without `news_from`, as for a first report, all is news."""
    surveys = catalogue.feeds.surveys.get(feed.source, [])
    days = (day_number(date), day_number(today), day_number(news_from) if news_from else EVER)
    parts = [
        _of_one_step(run, catalogue, feed, [one for one in surveys if one.step == step], *days)
        for step in sorted({one.step for one in surveys})
    ]
    if not (parts := [part for part in parts if part.last_date]):
        return replace(feed, last_date=None, stale=False, findings=())
    return replace(
        max(parts, key=lambda part: (part.stale, str(part.last_date))),
        findings=[finding for part in parts for finding in part.findings],
        silent={name for part in parts for name in part.silent},
        day_off={name for part in parts for name in part.day_off},
    )


def _of_one_step(
    run: Run,
    catalogue: Catalogue,
    feed: Feed,
    surveys: Sequence[Survey],
    date: int,
    today: int,
    news_from: int,
) -> Feed:
    step = surveys[0].step
    day = step.period(date)
    last = max(one.newest(day) for one in surveys)
    if last == EVER:
        return replace(feed, last_date=None)
    if news_from != EVER:  # a feed that runs behind brings its news late, and a weekly one once
        news_from = step.period(news_from) - (day - last)
        news_from = last + 1 if step.weekly and not feed.new_files else news_from
    names, options_of = (
        [name for one in surveys for name in one.raw],
        options_by_series(catalogue.scoring),
    )
    patience, behind = run.settings.feed(feed.source).stale_after_days, today - step.last_day(last)
    stale = last < step.overdue(today, patience)
    provisional = feed.provisional_from and step.period(day_number(feed.provisional_from))
    given = Circumstances(
        news_from=news_from,
        patience=step.periods(patience),
        provisional_from=provisional or NEVER,
        newest_share=feed.completeness[0] if feed.completeness else 0,
        retired={name for name in names if name not in catalogue.watched},
        settled={name for name in names if options_of(name, feed.source).starts},
        file_for_each=_key_of_files(run, catalogue, feed.source),
        surely_daily=catalogue.feeds.surely_daily,
    )
    healths = [examine(survey, last, given) for survey in surveys]
    findings = [finding for health in healths for finding in health.findings]
    if stale:
        text = (
            f"The feed is stale: its last count is for {step.named(last)}, {behind:,} days behind."
        )
        findings.insert(0, Finding(Trouble.STALE, text, True, behind))
    if any(survey.recognised for survey in surveys):
        findings.append(Finding(None, recognised(step), feed.new_files > 0))
    if any(survey.by_its_dates for survey in surveys):
        weeks = f"weeks from {WEEKDAYS[step.weekday]}"
        text = f"Its dates are a week apart, and are taken as {weeks}. Set week_system to say so."
        findings.append(Finding(None, text, feed.new_files > 0))
    off: set[str] = set()
    if (
        day - last < 7 and not step.weekly
    ):  # a series that was not heard within the week is not merely off
        for survey, health in zip(surveys, healths, strict=True):
            off |= health.day_off if day == last else Recent(survey, day).names_off
    sums = catalogue.feeds.sums.items()
    return replace(
        feed,
        last_date=step.date(last),
        step=step,
        stale=stale,
        findings=findings,
        silent={name for health in healths for name in health.silent},
        day_off=off | {name for name, total in sums if off.issuperset(total.parts)},
    )


def _key_of_files(run: Run, catalogue: Catalogue, source: str) -> str | None:
    """A key of which each newer file has one value, where files of two values share a day."""
    surveys = [one for one in catalogue.feeds.surveys[source] if one.omits_zeros]
    if not surveys:
        return None
    labels = {catalogue.ids[name]: own for one in surveys for name, own in one.labels.items()}
    files: list[Any] = list(stored_feeds.newest_files(run.warehouse, source).itertuples())
    for key in dict.fromkeys(key for own in labels.values() for key in own if not is_illness(key)):
        values = [{labels.get(id_, {}).get(key) for id_ in file.series_ids} for file in files]
        single = [(file, own) for file, own in zip(files, values, strict=True) if len(own) == 1]
        if 2 * len(single) > len(files) and any(
            mine != theirs and one.first <= other.last and other.first <= one.last
            for (one, mine), (other, theirs) in combinations(single, 2)
        ):
            return key
    return None


def _record(run: Run, feed: Feed, date: dt.date) -> None:
    found = {kind.name: [one for one in feed.findings if one.trouble is kind] for kind in Trouble}
    details = {
        name: (sum(one.size for one in own), " ".join(one.text for one in own))
        for name, own in found.items()
    }
    checks = check_measures(
        {name: size for name, (size, _) in details.items()}, feed_suite, details
    )
    record_checks(run.warehouse, "feed", checks, feed.source, report_date=date)
