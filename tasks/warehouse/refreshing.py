"""The Parquet files that each run brings up to date.

A large one is written in parts by date, and its footer notes them. If the run just before wrote
it, the parts before the first day with a new score are kept as they are.
"""

import datetime as dt
import shutil
from contextlib import suppress
from pathlib import Path

import duckdb
from pydantic import BaseModel

from tocsin.config.project import Project
from tocsin.output import CLOSE_IT, replacing
from tocsin.scoring.bookmarks import MOVED_EVERY, UNSETTLED
from tocsin.tasks.warehouse.database import Warehouse
from tocsin.tasks.warehouse.exports import Days, Export
from tocsin.tasks.warehouse.parquet import Footer, OtherColumns

LARGE = 100_000  # rows


class _Part(BaseModel):
    """The file as far as a part reaches."""

    until: dt.date
    basis: str
    rows: int
    groups: int
    end: int
    digest: str


class _Note(BaseModel):
    run: str
    parts: list[_Part]


def refresh_exports(
    project: Project, warehouse: Warehouse, run_id: int, date: dt.date, since: dt.date
) -> list[str]:
    """`since` is the first day with a new score. Returns a line for each that stays as it was."""
    faults, sizes = [], dict(warehouse.run("export/sizes"))
    runs = dict(warehouse.run("runs/stamps", run_id=run_id))
    for table in ("events", "scores", "alerts", "notes"):
        path = project.exports / f"{table}.parquet"
        try:
            export = Export(project, warehouse, table, ordered=False)
            if sizes.get(table, 0) < LARGE:
                export.to_parquet(path)
            else:
                kept = _parts_that_hold(export, path, runs.get(run_id - 1), since)
                try:
                    _write(export, path, kept, date - dt.timedelta(UNSETTLED), runs[run_id])
                except OtherColumns:  # as after an upgrade
                    export.to_parquet(path)
        except (OSError, duckdb.IOException, duckdb.OutOfMemoryException) as error:
            cause = getattr(error, "strerror", None) or str(error).partition("\n")[0]
            faults.append(f"exports/{table}.parquet could not be replaced: {cause}. {CLOSE_IT}")
    return faults


def _parts_that_hold(export: Export, path: Path, run: str | None, since: dt.date) -> list[_Part]:
    """Removed rows show in their number, and any change to the file in its hash."""
    with suppress(OSError, ValueError), path.open("rb") as file:
        footer = Footer(path)
        note = _Note.model_validate_json(footer.note)
        parts = [part for part in note.parts if part.until <= since]
        if parts and note.run == run:
            last = parts[-1]
            footer.keep(last.groups, last.end)
            now = _basis(export, last.until), export.rows(Days(dt.date.min, last.until))
            if now == (last.basis, last.rows) and footer.digest(file) == last.digest:
                return parts
    return []


def _basis(export: Export, until: dt.date) -> str:
    return str(export.warehouse.value("export/basis", until=until))


def _write(export: Export, path: Path, parts: list[_Part], settled: dt.date, run: str) -> None:
    """The days before `settled` become a part, once there are enough of them."""
    piece = path.with_name(f".{path.name}.part")

    def add(first: dt.date, until: dt.date) -> None:
        try:
            export.write_parquet(piece, Days(first, until))
            footer.append(file, piece)
        finally:
            piece.unlink(missing_ok=True)

    def part(until: dt.date) -> _Part:
        sizes = {"rows": footer.rows, "groups": len(footer.groups), "end": footer.end}
        return _Part(until=until, basis=_basis(export, until), digest=footer.digest(file), **sizes)

    with replacing(path) as scratch:
        if parts:
            footer = Footer(shutil.copyfile(path, scratch))
            footer.keep(parts[-1].groups, parts[-1].end)
        else:
            export.write_parquet(scratch, Days(dt.date.min, settled))
            footer = Footer(scratch)
        with scratch.open("r+b") as file:
            parts = parts or [part(settled)]
            if (settled - parts[-1].until).days >= MOVED_EVERY:
                add(parts[-1].until, settled)
                parts = [*parts, part(settled)]
            add(parts[-1].until, dt.date.max)
            footer.write(file, _Note(run=run, parts=parts).model_dump_json())
