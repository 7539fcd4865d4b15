"""The plain text of a run's notification."""

from collections.abc import Iterable

import pandas as pd

from tocsin.output import inert
from tocsin.reports.summary import Summary
from tocsin.reports.words import chance, day, episode, number, sentence

MOST_LINES = 15


def digest(summary: Summary) -> str:
    def alert_lines(alerts: pd.DataFrame) -> Iterable[str]:
        for row in alerts[:MOST_LINES].itertuples():
            marks = [episode(row), f"q {chance(row.q_value)}"] + ["provisional"] * bool(
                row.provisional
            )
            yield (
                f"{day(row.date)} {str(row.level).upper()} {row.series}: "
                f"{sentence(row, summary.units)} ({', '.join(marks)})"
            )

    changes = [
        f"{day(row.date)} {row.series}: {row.event}, now {row.level} with {number(row.count)}"
        for row in summary.changes[:MOST_LINES].itertuples()
    ]
    unscored = [f"{len(names):,} series: {note}" for note, names in summary.unscored.items()]
    sections = [
        ("Alerts", alert_lines(summary.alerts), len(summary.alerts)),
        ("Earlier days", alert_lines(summary.earlier), len(summary.earlier)),
        ("Changed by late or revised data", changes, len(summary.changes)),
        ("Episodes that ended", summary.ended["series"], len(summary.ended)),
        ("Not scored", unscored, len(unscored)),
        ("Feeds", summary.troubles, len(summary.troubles)),
    ]
    lines = [summary.headline]
    if summary.first_date < summary.date:
        lines.append(f"This covers {summary.first_date} to {summary.date}.")
    if summary.too_small:
        lines.append(f"{summary.too_small:,} more had under {summary.min_excess:g} excess cases.")
    for title, entries, size in sections:
        if size:
            lines += ["", f"{title}:", *(f"- {entry}" for entry in list(entries)[:MOST_LINES])]
            lines += [f"- and {size - MOST_LINES:,} more"] if size > MOST_LINES else []
    return "\n".join(map(inert, [*lines, "", f"Report: {summary.page}"]))
