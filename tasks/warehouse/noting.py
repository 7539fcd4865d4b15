"""Making a note: finding its event or series, and checking what was written."""

import datetime as dt
import re
from itertools import chain
from typing import Any, NamedTuple, cast

import pandas as pd

from tocsin.alerts.linking import PAUSE
from tocsin.alerts.notes import (
    LONGEST_NAME,
    LONGEST_TEXT,
    MUTING,
    STATUSES,
    Action,
    Note,
    Record,
    sizes_of,
)
from tocsin.config.settings import Settings
from tocsin.errors import InputError, suggest
from tocsin.output import one_line, toml_value
from tocsin.scoring.plans import options_by_series, pattern_for
from tocsin.steps import DAY
from tocsin.tasks.warehouse.clusters import listed
from tocsin.tasks.warehouse.database import Warehouse
from tocsin.tasks.warehouse.scores import chosen
from tocsin.tasks.warehouse.series import scored_series

LOOK_BACK = 7  # the days, or weeks, whose largest excess a note speaks of
LONGEST_MUTE = dt.timedelta(days=366)
_EVENT = re.compile(r"\d{8}-[0-9a-f]{8}")


class Entry(NamedTuple):
    """What someone wrote, of an event or a series."""

    about: str
    by: str
    action: str = "note"
    text: str = ""
    date: dt.date | None = None
    """By default, the newest."""
    until: dt.date | None = None


def event_days(warehouse: Warehouse, name: str) -> pd.DataFrame:
    return warehouse.frame("notes/event", name=name)


def _last_event(warehouse: Warehouse, series: str, first: dt.date, last: dt.date) -> str:
    found = warehouse.run("notes/last_event", name=series, first=first, last=last)
    return str(found[0][0]) if found else ""


def made_note(warehouse: Warehouse, settings: Settings, record: Record, entry: Entry) -> Note:
    by, text = _checked(entry)
    about = (
        entry.about
        if _EVENT.fullmatch(entry.about)
        else scored_series(warehouse, entry.about)["name"]
    )
    if entry.action in STATUSES or _EVENT.fullmatch(about):
        subject = _of_event(warehouse, settings, about, entry)
    else:
        subject = _of_series(warehouse, settings, about, entry)
    if entry.action == "unmute" and about not in record.mutes(subject["date"]):
        raise InputError(f"'{about}' is not muted.")
    now = dt.datetime.now(dt.UTC)
    return Note(written_at=now, by=by, action=cast(Action, entry.action), text=text, **subject)


def _checked(entry: Entry) -> tuple[str, str]:
    if entry.action not in (*STATUSES, *MUTING, "note"):
        raise InputError(f"There is no status '{entry.action}'. {suggest(entry.action, STATUSES)}")
    by, text = " ".join(one_line(_whole(entry.by)).split()), _whole(entry.text).strip()
    text = "\n".join(map(one_line, text.splitlines()))
    for what, written, longest in (("name", by, LONGEST_NAME), ("note", text, LONGEST_TEXT)):
        if len(written) > longest:
            raise InputError(
                f"The {what} has {len(written):,} characters. Shorten it to {longest:,}."
            )
    if not by:
        raise InputError("Give your name, so that others know whom to ask.")
    if entry.action == "note" and not text:
        raise InputError("There is nothing to record. Write a note, or choose a status.")
    return by, text


def _whole(text: str) -> str:
    """A terminal in another encoding passes bytes that no file could hold."""
    return text.encode(errors="replace").decode()


def _of_event(warehouse: Warehouse, settings: Settings, name: str, entry: Entry) -> dict[str, Any]:
    if entry.action in MUTING:
        raise InputError(f"{name} is an event. To mute one of its series, give the series' name.")
    latest = entry.date or dt.date.max
    event = name if _EVENT.fullmatch(name) else _present_event(warehouse, settings, name, latest)
    days = event_days(warehouse, event)
    days = days[days["date"] <= pd.Timestamp(latest)]
    if days.empty:
        by_then = f" by {entry.date}" * bool(entry.date)
        raise InputError(f"No event is stored for '{name}'{by_then}. `tocsin alerts` lists them.")
    last, names = days.iloc[-1], _members(days[-LOOK_BACK:])
    date = last["date"].date()
    rows = chosen(warehouse, settings, "of_series", names=names, last=date, periods=LOOK_BACK)
    reds = rows.loc[(rows["date"] >= days["date"].iloc[0]) & (rows["level"] == "red"), "series"]
    subject = {
        "event": last["event"],
        "summary": last["summary"],
        **_sized(rows[rows["series"].isin(reds)]),
    }
    return subject | {"series": last["lead"], "date": date}


def _present_event(warehouse: Warehouse, settings: Settings, series: str, last: dt.date) -> str:
    """One that the series was in on one of its last three scored days."""
    rows = chosen(warehouse, settings, "of_series", names=[series], last=last, periods=LOOK_BACK)
    dates = rows.loc[rows["level"] != "unscored", "date"].drop_duplicates().nlargest(PAUSE)
    if len(dates) and (event := _last_event(warehouse, series, dates.min().date(), last)):
        return event
    raise InputError(
        f"'{series}' has no alert around that day. Give the day of its alert with --date, or "
        "write a note without a status."
    )


def _of_series(warehouse: Warehouse, settings: Settings, name: str, entry: Entry) -> dict[str, Any]:
    """A plain note joins the event that the series is in on that day, if any."""
    last = entry.date or dt.date.max
    rows = chosen(warehouse, settings, "of_series", names=[name], last=last, periods=LOOK_BACK)
    if rows.empty:
        raise InputError(f"'{name}' has no score by {entry.date}. Give a later day.")
    counted = rows["date"][rows["count"].notna()]  # a feed may run behind the others
    date = (counted if len(counted) and not entry.date else rows["date"]).max().date()
    subject: dict[str, Any] = {"series": name, "date": date}
    if entry.action == "mute":
        if rows["priority"].any():
            raise InputError(f"'{name}' has priority in tocsin.toml, so it cannot be muted.")
        latest = max(date, settings.date_at()) + LONGEST_MUTE
        if entry.until is None or not date <= entry.until <= latest:
            raise InputError(f"Give the mute a last day, from {date} to {latest}.")
        return subject | {"until": entry.until, **_sized(rows)}
    if entry.action == "note" and (event := _last_event(warehouse, name, date, date)):
        return subject | {"event": event}
    return subject


def _sized(rows: pd.DataFrame) -> dict[str, Any]:
    return {"sizes": sizes_of(rows), "step": max(rows["step"], default=DAY)}


def _members(days: pd.DataFrame) -> list[str]:
    return list(dict.fromkeys(str(name) for names in days["series"] for name in names))


def outbreak_lines(warehouse: Warehouse, settings: Settings, days: pd.DataFrame) -> str:
    """Rules that keep an event out of later baselines. A rule replaces a series' earlier list."""
    first, last = (days["date"].iloc[at].date() for at in (0, -1))
    rows = chosen(warehouse, settings, "flagged", first=first, last=last)
    rows = rows[rows["series"].isin(_members(days))]
    leads = rows["series"].isin(days["lead"])
    rows = rows[(rows["level"] == "red") | leads].drop_duplicates("series")
    found = listed(warehouse, first, last).drop_duplicates(["scan", "date"])
    if len(found := found[found["scan"].isin(rows["series"])]):  # its places stand for a cluster
        first, places = (
            min(first, found["first_day"].min().date()),
            found.groupby("scan")["members"],
        )
        members: Any = [
            list(chain(*places.get_group(name))) if name in places.groups else [name]
            for name in rows["series"]
        ]
        rows = rows.assign(series=members).explode("series").drop_duplicates("series")
    options_of, blocks = options_by_series(settings.scoring()), dict[str, list[str]]()
    for name, source, step in zip(rows["series"], rows["source"], rows["step"], strict=True):
        spans = [[one.start, one.end] for one in options_of(name, source).outbreaks]
        end = last + dt.timedelta(days=step - 1)
        if not any(start <= first and last <= stop for start, stop in spans):
            blocks.setdefault(toml_value([*spans, [first, end]]), []).append(pattern_for(name))
    return "\n".join(
        f"[[rules]]\nmatch = {toml_value(names)}\noutbreaks = {spans}\n"
        for spans, names in blocks.items()
    )
