"""Numbers and alerts as they are put to a reader."""

import datetime as dt
import math
import re
from collections.abc import Mapping
from typing import Any, cast

import pandas as pd

from tocsin.alerts.describing import WITH_A_CLUSTER, cluster_told
from tocsin.alerts.notes import BROKE_THROUGH, verdict_now
from tocsin.output import some_of
from tocsin.reports.stories import Kind, Story
from tocsin.reports.summary import Summary
from tocsin.scoring.options import SCAN
from tocsin.scoring.tables import missing_parts
from tocsin.steps import DAILY, DAY, WEEK, Step

SPANS = {21: "three weeks", 14: "two weeks", 7: "the last week", 5: "the last five days"}
YEAR = 365.25
WIDEST_STEADY = 0.03  # an interval of about 10% a week to each side


def number(value: Any) -> str:
    """Whole numbers from 10 up, and below that one decimal, or two for what would show as 0."""
    if pd.isna(value):
        return "–"
    if 0.005 <= abs(value) < 0.05:
        return f"{value:.2f}"
    return f"{value:,.0f}" if abs(value) >= 10 else f"{value:.1f}".removesuffix(".0")


def signed(value: float) -> str:
    text = number(abs(value) if abs(value) >= 0.05 else 0)
    return text if text == "0" else f"{'+' if value > 0 else '−'}{text}"


def chance(value: Any) -> str:
    if pd.isna(value):
        return "–"
    return "<0.0001" if value < 1e-4 else f"{value:.4f}" if value < 0.01 else f"{value:.3f}"


def day(value: Any) -> str:
    return "–" if pd.isna(value) else f"{value:%Y-%m-%d}"


def episode(row: Any) -> str:
    return (
        age(row.date, row.episode_start, row.step)
        if row.episode == "continuing"
        else str(row.episode)
    )


def age(date: pd.Timestamp, began: pd.Timestamp, step: int) -> str:
    return f"{Step(step).noun} {(date - began).days // step + 1}" if began < date else "new"


def period(row: Any) -> str:
    return f"week of {day(row.date)}" if row.step > DAY else day(row.date)


def heading(date: dt.date, of_a_week: bool) -> str:
    return f"The week of {date} ({_week_number(date)})" if of_a_week else f"{date:%A} {date}"


def _week_number(first: dt.date) -> str:
    """In ISO's and MMWR's calendar alike, a week belongs to the year of its middle day."""
    middle = first + dt.timedelta(days=WEEK // 2)
    return f"{middle.year}-W{(middle.timetuple().tm_yday - 1) // WEEK + 1:02}"


def _both(row: Any, units: Mapping[str, str]) -> str:
    unit = units.get(row.source, "counted") + f" in the {period(row)}" * (row.step > DAY)
    text = f"{number(row.count)} {unit}, {number(row.expected)} expected"
    if _is_open(row):
        so_far = f"{number(row.count)} {unit.removeprefix('counted').strip()}".strip() + " so far"
        complete = f", likely {likely(row)} when complete" * bool(likely(row))
        text = f"{so_far}{complete}, {number(row.expected / row.reported)} expected"
    parts = missing_parts(row.note)
    return text + (f" ({parts})" if parts.startswith("total") else f" at {parts}" * bool(parts))


def _is_open(row: Any) -> bool:
    return bool(row.reported > 0)


def likely(row: Any) -> str:
    """What a day that is still being reported will come to, four times in five."""
    if pd.isna(row.likely_low) or not _is_open(row):
        return ""
    ends = (number(round(end)) for end in (row.likely_low, row.likely_high))
    return " to ".join(dict.fromkeys(ends))


def in_all(row: Any) -> str:
    """For a table, whose other figures are those of the day so far."""
    whole = f"{number(row.expected / row.reported)} expected" * _is_open(row)
    return ", ".join(filter(None, [likely(row), whole]))


def sentence(row: Any, units: Mapping[str, str]) -> str:
    """Such as '2,207 visits, 1,650 expected: 557 more (+34%).'"""
    if row.method == SCAN:
        return _of_cluster(row, units)
    text, excess = _both(row, units), row.count - row.expected
    if not excess > 0:
        before = f"; the alert is due to the {Step(row.step).noun}s before"
        return f"{text}{before * (excess <= 0)}."
    share = f" (+{excess / row.expected:,.0%})" if row.expected >= 1 else ""
    shown = (
        round(row.count) - round(row.expected) if row.expected >= 10 else 0
    )  # so that it adds up
    due = f" than the {number(row.expected)} due by now" * _is_open(row)
    return f"{text}: {number(shown or excess)} more{due}{share}."


def _of_cluster(row: Any, units: Mapping[str, str]) -> str:
    best, others = cluster_told(row.note)
    times = f" ({number(row.count / row.expected)} times)" if row.expected > 0 else ""
    unit = units.get(row.source, "counted")
    text = f"{number(row.count)} {unit} {best}; {number(row.expected)} expected{times}."
    rarity = recurrence(row.step / max(row.p_value, 1e-300))
    return f"{text} Chance brings such a cluster {rarity}." + f" Also in {others}." * bool(others)


def recurrence(days: float) -> str:
    """Such as 'once in 340 days'."""
    if days < 2 * YEAR:
        return f"once in {DAILY.counted(round(days))}"
    return (
        f"once in {days / YEAR:.0f} years" if days < 100 * YEAR else "less than once in 100 years"
    )


def told(row: Any, units: Mapping[str, str], kind: Kind = "alert") -> str:
    """A score against both of its baselines, and where it is heading."""
    first = sentence(row, units) if kind == "alert" else f"{_both(row, units)}."
    return " ".join(filter(None, [first, _against_usual(row), _heading(row)]))


def _against_usual(row: Any) -> str:
    if pd.isna(row.usual) or re.match(r"\d+ of \d+ series", row.note):  # a group's is of all
        return ""
    when = (
        "for the time of year"
        if row.years
        else "before this rise"
        if pd.notna(row.high_since)
        else "of recent weeks"
    )
    times = row.count / row.usual if row.usual >= 1 else 0
    usual = number(row.usual / row.reported if _is_open(row) else row.usual)
    text = f"The usual {when} is {usual}."
    if times >= 1.5:
        heading = "So far it runs at" if _is_open(row) else "That is"
        text = f"{heading} {number(times)} times the usual {usual} {when}."
    if row.high_since < row.date and row.excess_since > 0:
        text += f" Since {day(row.high_since)}: {number(row.excess_since)} more than usual."
    return text + " Earlier years had as many at this season." * bool(row.seasonal)


def trend(row: Any) -> str:
    return f"{row.trend}, {_percent(row.growth, WEEK)} a week" if row.trend else ""


def _heading(row: Any) -> str:
    if not row.trend:
        return ""
    days, unit = (7, "week") if row.growth_days > 7 else (1, "day")
    rate, low, high = (_percent(one, days) for one in (row.growth, row.growth_low, row.growth_high))
    span = f"over {SPANS.get(row.growth_days) or f'{row.growth_days // WEEK} weeks'}"
    if row.trend == "steady" and row.growth_high - row.growth_low > WIDEST_STEADY:
        return f"No clear trend {span} ({low} to {high} a {unit})."
    doubling = f", doubling in {row.doubling_days:.0f} days" if row.doubling_days > 0 else ""
    return f"{row.trend.capitalize()} {span}: {rate} a {unit} ({low} to {high}){doubling}."


def _percent(growth: float, days: int) -> str:
    percent = round(100 * ((1 + growth) ** days - 1))
    return f"{percent:+,}%".replace("-", "−") if percent else "0%"


def members(story: Story) -> str:
    """Such as '26 series: 24 red, 2 yellow; 3 seasonal'."""
    rows = story.members.drop_duplicates("series")
    if story.kind != "alert":
        return f"{len(rows):,} series {story.kind}"
    rows, cluster = rows[rows["method"] != SCAN], WITH_A_CLUSTER * bool(story.scan)
    red, seasonal = int((rows["level"] == "red").sum()), int(rows["seasonal"].sum())
    return (
        f"{len(rows):,} series: {red:,} red, {len(rows) - red:,} yellow"
        + f"; {seasonal:,} seasonal" * bool(seasonal)
        + cluster
    )


def some_alerts(rows: pd.DataFrame, date: pd.Timestamp, most: int = 3) -> str:
    """Each with its count and its expected, and with its day unless that is `date`."""
    names = [
        f"{row.series} ({number(row.count)} against {number(row.expected)}"
        + f" on {day(row.date)}" * (row.date != date)
        + ")"
        for row in cast(Any, rows[:most].itertuples())
    ]
    return some_of(names + [""] * (len(rows) - most), most)


def behind_the_lead(story: Story, most: int = 3) -> str:
    scan = story.scan if story.lead.method != SCAN else None
    cluster = (
        f" Cluster, {scan.level}: {number(scan.count)} against {number(scan.expected)} {scan.note}."
        if scan
        else ""
    )
    return cluster + "".join(
        f" {title}: {some_alerts(rows, story.lead.date, most)}."
        for title, rows in story.named.items()
    )


def one_liner(story: Story, units: Mapping[str, str]) -> str:
    named = f". {story.lead.series}" * (story.lead.method != SCAN)
    lead = f" ({members(story)}){named}" * (story.size > 1)
    return f"{story.title}{lead}: {told(story.lead, units, story.kind)}"


def status(summary: Summary, story: Story) -> str:
    """Such as 'false', or 'muted, but much worse now'."""
    if story.kind != "alert":
        return ""
    worse = (story.members["mark"] == BROKE_THROUGH).any()
    return verdict_now(
        summary.record.statuses.get(story.lead.event), BROKE_THROUGH if worse else ""
    )


def weeks(summary: Summary) -> str:
    """Which weeks a report's weekly scores are of."""
    each = [
        f"{date} ({_week_number(date)}: {some_of(sources)})"
        for date, sources in summary.weeks.items()
    ]
    return f"Weekly counts are of the week from {some_of(each[::-1])}." * bool(each)


def small_alert(row: Any, units: Mapping[str, str]) -> str:
    """One that falls short of its least excess."""
    least = f"Its excess, {math.floor(100 * row.excess) / 100:g}, is below {row.min_excess:g}."
    return f"{day(row.date)} {row.level} {row.series}: {sentence(row, units)} {least}"


def length(row: Any) -> str:
    return Step(row.step).counted(row.days)


def early(row: Any) -> str:
    """A week that is still being summed."""
    text = f"{row.series}: {number(row.count)} in the first {DAILY.counted(row.days)} of its week"
    limit = f", where the last whole week was red above {number(row.threshold)}"
    return f"{text}{limit * (row.count > row.threshold)}."
