"""The file of notes, a line of JSON each. It lies outside the warehouse, which a run may hold."""

import datetime as dt
import logging
import os
from collections.abc import Mapping, Sequence

import pandas as pd
import pyarrow as pa
from filelock import FileLock
from pydantic import ValidationError

from tocsin.alerts.notes import Note, Record
from tocsin.config.project import Project
from tocsin.config.settings import Settings
from tocsin.tasks.warehouse.database import Warehouse
from tocsin.tasks.warehouse.lineage import present_names

log = logging.getLogger(__name__)
_NEARBY = dt.timedelta(days=366)
_COLUMNS = pa.schema(
    {"written_at": pa.timestamp("s", "UTC")}
    | dict.fromkeys(["by", "action", "text", "series"], pa.string())
    | {"date": pa.date32(), "event": pa.string(), "summary": pa.string(), "until": pa.date32()}
)


def notes_locked(project: Project) -> FileLock:
    return FileLock(project.state / "notes.lock")


def append_note(project: Project, note: Note) -> None:
    with notes_locked(project), project.notes.open("a+b") as file:
        if file.seek(0, os.SEEK_END):
            file.seek(-1, os.SEEK_END)
        cut_short = file.read() not in (b"", b"\n")  # by a crash; it must not spoil this line too
        file.write(b"\n" * cut_short + note.model_dump_json(exclude_defaults=True).encode() + b"\n")
        file.flush()
        os.fsync(file.fileno())


def read_notes(project: Project) -> list[Note]:
    """A line that cannot be read stays in the file, and stops nothing."""
    if not project.notes.exists():
        return []
    with notes_locked(project):
        lines = project.notes.read_bytes().splitlines()
    notes = []
    for number, line in enumerate(lines, 1):
        try:
            notes += [Note.model_validate_json(line)] if line.strip() else []
        except ValidationError:
            log.warning("Line %d of %s is damaged, and is skipped.", number, project.notes)
    return notes


def notes_table(notes: Sequence[Note]) -> pa.Table:
    return pa.Table.from_pylist([note.model_dump() for note in notes], _COLUMNS)


def stored_record(warehouse: Warehouse, settings: Settings, notes: Sequence[Note]) -> Record:
    """With the present names of their series and events."""
    if notes and (new := present_names(warehouse, settings)):
        notes = [_renamed(note, new) for note in notes]
    dates = [note.date for note in notes if note.event]
    if not dates:
        return Record(notes)
    rows = [(at, one.event, one.series, one.date) for at, one in enumerate(notes) if one.event]
    table = pd.DataFrame(rows, columns=["position", "event", "series", "date"])
    span = {"first": min(dates) - _NEARBY, "last": max(dates) + _NEARBY}
    present = dict(warehouse.run("notes/present_events", notes=table, **span))
    return Record(
        [
            note.model_copy(update={"event": present[at]}) if at in present else note
            for at, note in enumerate(notes)
        ]
    )


def _renamed(note: Note, new: Mapping[str, str]) -> Note:
    sizes = {new.get(name, name): size for name, size in note.sizes.items()}
    return note.model_copy(update={"series": new.get(note.series, note.series), "sizes": sizes})
