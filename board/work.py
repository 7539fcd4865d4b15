"""An event's page, the record of notes, and taking a new note."""

from typing import Any

import numpy as np
import pandas as pd

from tocsin.alerts.notes import MUTING
from tocsin.board.asking import Asked
from tocsin.board.days import Day, strips_of
from tocsin.board.directory import NoSuchPage
from tocsin.board.maps import map_among
from tocsin.board.state import Visit
from tocsin.reports.chart import series_chart
from tocsin.reports.daily import CHART_DAYS
from tocsin.tasks.warehouse import reports
from tocsin.tasks.warehouse.notes import append_note
from tocsin.tasks.warehouse.noting import Entry, event_days, made_note, outbreak_lines

MEMBERS, NOTES = 40, 50  # on a page


def event_page(visit: Visit, asked: Asked) -> dict[str, Any]:
    name, shown = asked["name"], visit.shown
    days = event_days(visit.warehouse, name)
    if days.empty:
        raise NoSuchPage(
            f"There is no event '{name}'. Revised counts may have ended it, or new settings such "
            "as `retired`. Any notes on it are kept, under Notes."
        )
    by_then = days[days["date"] <= pd.Timestamp(asked.date("date") or shown.last)]
    event: Any = next((by_then[-1:] if len(by_then) else days).itertuples())
    day, known = Day(visit, event.date.date()), shown.series.by_name
    members = np.array([known[one]["place"] for one in event.series if one in known], np.int64)
    paging = asked.paging(len(members), MEMBERS)
    leads = day.described([shown.series.named(event.lead)["place"]])[:1]
    lead: Any = next(leads.itertuples())
    history = reports.histories(visit.warehouse, leads, day.date, CHART_DAYS)
    status = visit.record.statuses.get(name)
    real = status is not None and status.action == "real"
    return {
        "event": event,
        "date": day.date,
        "days": list(days[::-1][:CHART_DAYS].itertuples()),
        "lead": lead,
        "chart": series_chart(history, shown.provisional_from(lead.source))
        if len(history)
        else None,
        "clusters": map_among(visit, day, event.series),
        "strips": strips_of(visit, day, members[paging.part]),
        "paging": paging,
        "status": status,
        "notes": visit.record.by_event.get(name, [])[-NOTES:],
        "rules": outbreak_lines(visit.warehouse, shown.project.settings, days) if real else None,
        "related": [
            one
            for other in event.related
            for one in event_days(visit.warehouse, other)[-1:].itertuples()
        ],
    }


def notes_page(visit: Visit, asked: Asked) -> dict[str, Any]:
    notes = visit.record.notes[::-1]
    paging = asked.paging(len(notes), NOTES)
    return {
        "notes": notes[paging.part],
        "paging": paging,
        "open": visit.record.open[:NOTES],
        "mutes": list(visit.record.mutes(visit.shown.last).values())[:NOTES],
    }


def take_note(visit: Visit, form: Asked) -> None:
    project = visit.shown.project
    action = form["action"] or "note"
    date = None if action in MUTING else form.date("date")  # whichever day was being looked at
    entry = Entry(form["about"], form["by"], action, form["text"], date, form.date("until"))
    append_note(project, made_note(visit.warehouse, project.settings, visit.record, entry))
