"""Numbers and alerts as they are put to a reader."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from tocsin.reports.summary import Feed


def number(value: Any) -> str:
    """Whole numbers from 10 up, and below that one decimal, or two for what would show as 0."""
    if pd.isna(value):
        return "–"
    if 0.005 <= abs(value) < 0.05:
        return f"{value:.2f}"
    return f"{value:,.0f}" if abs(value) >= 10 else f"{value:.1f}".removesuffix(".0")


def chance(value: Any) -> str:
    if pd.isna(value):
        return "–"
    return "<0.0001" if value < 1e-4 else f"{value:.4f}" if value < 0.01 else f"{value:.3f}"


def day(value: Any) -> str:
    return "–" if pd.isna(value) else f"{value:%Y-%m-%d}"


def episode(row: Any) -> str:
    if row.episode == "continuing":
        return f"day {(row.date - row.episode_start).days + 1}"
    return str(row.episode)


def sentence(row: Any, units: Mapping[str, str]) -> str:
    """Such as '2,207 visits, 1,650 expected: 557 more (+34%).'"""
    text = (
        f"{number(row.count)} {units.get(row.source, 'counted')}, {number(row.expected)} expected"
    )
    text += f" ({row.note})" if row.note.startswith("total") else f" at {row.note}" * bool(row.note)
    excess = row.count - row.expected
    if not excess > 0:
        return f"{text}; the alert rests on the days before." if excess <= 0 else f"{text}."
    share = f" (+{excess / row.expected:,.0%})" if row.expected >= 1 else ""
    return f"{text}: {number(excess)} more{share}."


def alert_table(alerts: pd.DataFrame) -> pd.DataFrame:
    """Alerts as text, a column for each fact."""
    table = pd.DataFrame(
        [
            {
                "date": day(row.date),
                "rank": str(row.rank),
                "series": row.series,
                "level": f"{row.level}{' (provisional)' if row.provisional else ''}",
                "count": number(row.count),
                "expected": number(row.expected),
                "p": chance(row.p_value),
                "q": chance(row.q_value),
                "episode": episode(row),
                "method": row.method,
            }
            for row in alerts.itertuples()
        ]
    )
    return table.assign(note=alerts["note"].to_numpy()) if (alerts["note"] != "").any() else table


def small_alert(row: Any, units: Mapping[str, str]) -> str:
    """One that falls short of its least excess."""
    least = f"Its excess, {math.floor(100 * row.excess) / 100:g}, is below {row.min_excess:g}."
    return f"{day(row.date)} {row.level} {row.series}: {sentence(row, units)} {least}"


def completeness_sentence(feed: Feed) -> str:
    if feed.provisional_from is None:
        return ""
    text = f"Days from {feed.provisional_from} are provisional."
    if not feed.completeness:
        return text
    first, *rest = (f"{share:.0%}" for share in feed.completeness)
    before = f", and the days before it {', '.join(rest)}" if rest else ""
    return f"{text} The newest day is usually {first} complete{before}."
