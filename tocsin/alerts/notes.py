"""What people have said of events and series, and what that means for the alerts of later days.

A note changes no score. It can only move an alert down or aside, and only while the series is not
much worse than it was when the note was written.

Much worse is twice the excess of that time, over the lower of expected and usual, and at least
twice the excess that red needs. Once the series has been back to normal, a single high day no
longer counts towards that. A dismissal holds for a priority series only on its own day.
"""

import datetime as dt
from collections.abc import Sequence
from functools import cache
from typing import Any, Literal, NamedTuple, cast

import numpy as np
import pandas as pd
from pydantic import AwareDatetime, Field

from tocsin.model import Model
from tocsin.scoring.options import SCAN
from tocsin.steps import DAY

STATUSES = {
    "seen": "seen",
    "investigating": "under investigation",
    "real": "real",
    "data-problem": "a data problem",
    "false": "false",
}
DISMISSALS, MUTING = ("data-problem", "false"), ("mute", "unmute")
MUTED, DISMISSED, BROKE_THROUGH = "muted", "dismissed", "much worse"
LONGEST_NAME, LONGEST_TEXT = 80, 2000  # characters
MOST_NOTES = 3  # beside an event
MUCH_WORSE = 2.0  # times the excess at the time of the note

Action = Literal["note", "seen", "investigating", "real", "data-problem", "false", "mute", "unmute"]


class Size(NamedTuple):
    """A series' excess when a note was written. It is at least what red would have needed."""

    now: float
    """It holds while the series stays high."""
    later: float
    """Without its highest day: a backlog that came at once must not hide the next outbreak."""


class Note(Model):
    written_at: AwareDatetime
    by: str
    action: Action
    text: str = ""
    series: str
    """With `date`, it finds the event again after rescoring has changed the event's name."""
    date: dt.date
    event: str = ""
    summary: str = ""
    until: dt.date | None = None
    sizes: dict[str, Size] = Field(default_factory=dict)
    """Of the muted series, or of the event's red ones."""
    step: int = DAY
    """The days that the sizes are of."""

    @property
    def verdict(self) -> str:
        mutes = {"mute": f"muted until {self.until}", "unmute": "no longer muted"}
        return (STATUSES | mutes).get(self.action, "")

    @property
    def bar(self) -> str:
        """What a muted series must reach to be shown again."""
        if self.action != "mute" or self.series not in self.sizes:
            return ""
        now, later = (f"{MUCH_WORSE * size:,.0f}" for size in self.sizes[self.series])
        again = f", or {later} once it has been back to normal" * (later != now)
        return f"It is shown again at an excess of {now}{again}."

    @property
    def said(self) -> str:
        """Such as 'Duty officer, 2024-03-09: false. The lab sent a week at once.'"""
        words = " ".join(filter(None, [f"{self.verdict}." * bool(self.verdict), self.text]))
        return f"{self.by}, {self.written_at:%Y-%m-%d}: {words}"

    @property
    def subject(self) -> str:
        return (
            self.series if self.action in MUTING else f"{self.summary or self.series} ({self.date})"
        )


class Record:
    """All notes, oldest first, each with its event's present name."""

    def __init__(self, notes: Sequence[Note] = ()) -> None:
        self.notes = notes
        self.by_event: dict[str, list[Note]] = {}
        for note in notes:
            if note.event:
                self.by_event.setdefault(note.event, []).append(note)
        marking = sorted(
            (one for one in notes if one.action in STATUSES), key=lambda one: one.action != "seen"
        )
        self.statuses = {note.event: note for note in marking}
        """Each event's last. That a colleague has seen it undoes no other."""
        self._mutes = [note for note in notes if note.action in MUTING]

    def newest(self, event: str) -> list[Note]:
        """An event's last few notes, and the one that gave it its status."""
        notes, status = self.by_event.get(event, []), self.statuses.get(event)
        return [note for note in notes[:-MOST_NOTES] if note is status] + notes[-MOST_NOTES:]

    def on_series(self, name: str) -> list[Note]:
        """The newest first."""
        return [one for one in self.notes if name == one.series or name in one.sizes][::-1]

    def mutes(self, date: dt.date, days: int = 1) -> dict[str, Note]:
        """By series, those in force on a date, and through so many days from it."""
        last = {note.series: note for note in self._mutes if note.date <= date}
        return {
            name: note
            for name, note in last.items()
            if note.until and (note.until - date).days >= days - 1
        }

    @property
    def open(self) -> list[Note]:
        """Of the events that are still under investigation, the newest first."""
        return [one for one in self.statuses.values() if one.action == "investigating"][::-1]

    def marks(self, rows: pd.DataFrame) -> pd.Series:
        """MUTED, DISMISSED, BROKE_THROUGH or nothing, for each score. It has its `event`."""
        marks = pd.Series("", rows.index, "str")
        dismissals = {e: note for e, note in self.statuses.items() if note.action in DISMISSALS}
        muted = {note.series for note in self._mutes}
        rows = rows[rows["series"].isin(muted) | rows["event"].isin(dismissals)]
        mutes = cache(self.mutes)
        for row in cast(Any, rows.assign(over=_excess(rows)).itertuples()):
            if not row.priority and (note := mutes(row.date.date(), row.step).get(row.series)):
                marks[row.Index] = BROKE_THROUGH if _is_worse(row, note) else MUTED
            elif (note := dismissals.get(row.event)) and not (
                row.priority and row.date.date() > note.date
            ):
                worse = row.level == "red" and _is_worse(row, note)
                marks[row.Index] = BROKE_THROUGH if worse else DISMISSED
        return marks


def _is_worse(row: Any, note: Note) -> bool:
    if (size := note.sizes.get(row.series)) is None or row.step != note.step:
        return True
    anew = row.high_since > pd.Timestamp(note.date)
    if anew and row.method == SCAN:  # a cluster in another place
        return True
    return bool(row.over >= MUCH_WORSE * (size.later if anew else size.now))


def _excess(rows: pd.DataFrame) -> pd.Series:
    """Of the whole day. Over the usual, if that is lower: the forecast follows a slow rise."""
    so_far = pd.Series(rows["count"] - np.fmin(rows["expected"], rows["usual"]))
    return so_far / rows["reported"].fillna(1) if "reported" in rows else so_far


def sizes_of(rows: pd.DataFrame) -> dict[str, Size]:
    """From the last few scores. A series without any has none, so its first alert is shown."""
    noise = 2 * np.sqrt(rows["expected"].clip(lower=1))
    rows = rows.assign(over=_excess(rows), red=np.fmax(rows["threshold"] - rows["expected"], noise))
    days = rows.dropna(subset=["over", "red"]).groupby(["series", "date"])[["over", "red"]].max()
    sizes = {}
    for name, own in days.groupby("series"):
        later = max([own["red"].median(), *own["over"].nlargest(2)[1:]])
        sizes[str(name)] = Size(round(max(later, own["over"].iloc[-1]), 2), round(later, 2))
    return sizes


def verdict_now(status: Note | None, mark: str) -> str:
    """Of an event with that last status and mark, such as 'muted, but much worse now'."""
    said = status.verdict if status else ""
    if mark == BROKE_THROUGH:
        return f"{said if status and status.action in DISMISSALS else MUTED}, but much worse now"
    return MUTED if mark == MUTED else said
