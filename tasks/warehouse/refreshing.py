"""The Parquet files that each run brings up to date.

A large one is written in parts by date, and its footer notes them. If the run just before wrote
it, the parts before the first day with a new score are kept as they are.
"""

import datetime as dt
import os
import shutil
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import duckdb
from pydantic import BaseModel

from tocsin.config.project import Project
from tocsin.output import CLOSE_IT, replacing
from tocsin.scoring.bookmarks import MOVED_EVERY, UNSETTLED
from tocsin.tasks.warehouse.database import Warehouse
from tocsin.tasks.warehouse.exports import Days, Export
from tocsin.tasks.warehouse.parquet import Footer, OtherColumns

TABLES = ("events", "scores", "alerts", "notes")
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


class _Copy(NamedTuple):
    """Of a file in parts, in which they are as they were written."""

    note: _Note
    footer: Footer


class Exports:
    """Those of one run. A file is changed in a copy, so that a reader always finds it whole."""

    def __init__(self, project: Project) -> None:
        self._project = project
        self._paths = {table: project.exports / f"{table}.parquet" for table in TABLES}
        self._beside = ThreadPoolExecutor(1, "exports")
        self._copies: dict[str, Future[_Copy | None]] = {}

    def copy_ahead(self) -> None:
        """On another thread, so that the caller can score meanwhile."""
        self._copies = self._copies or {
            table: self._beside.submit(_copied, path) for table, path in self._paths.items()
        }

    def close(self) -> None:
        self._beside.shutdown(cancel_futures=True)
        for table in self._copies:
            with suppress(OSError):
                _copy_of(self._paths[table]).unlink()

    def refresh(
        self, warehouse: Warehouse, run_id: int, date: dt.date, since: dt.date
    ) -> list[str]:
        """`since` is the first day with a new score. Returns a line for each that stays old."""
        self.copy_ahead()
        faults, sizes = [], dict(warehouse.run("export/sizes"))
        runs = dict(warehouse.run("runs/stamps", run_id=run_id))
        for table, path in self._paths.items():
            note, footer = self._copies[table].result() or (None, None)
            try:
                export = Export(self._project, warehouse, table, ordered=False)
                if sizes.get(table, 0) >= LARGE:
                    kept = _parts_that_hold(export, note, runs.get(run_id - 1), since)
                    with suppress(OtherColumns):  # as after an upgrade
                        settled = date - dt.timedelta(UNSETTLED)
                        _write(export, path, footer, kept, settled, runs[run_id])
                        continue
                export.to_parquet(path)
            except (OSError, duckdb.IOException, duckdb.OutOfMemoryException) as error:
                cause = getattr(error, "strerror", None) or str(error).partition("\n")[0]
                faults.append(f"exports/{path.name} could not be replaced: {cause}. {CLOSE_IT}")
        return faults


def _copy_of(path: Path) -> Path:
    return path.with_name(f".{path.name}.copy")


def _copied(path: Path) -> _Copy | None:
    with suppress(OSError, ValueError):
        footer = Footer(path)
        note = _Note.model_validate_json(footer.note)
        copy, last = shutil.copyfile(path, _copy_of(path)), note.parts[-1]
        footer.keep(last.groups, last.end)
        with copy.open("r+b") as file:
            os.fsync(file.fileno())
            if footer.digest(file) == last.digest:
                return _Copy(note, footer)
    with suppress(OSError):  # the disk may be full
        _copy_of(path).unlink()
    return None


def _parts_that_hold(
    export: Export, note: _Note | None, run: str | None, since: dt.date
) -> list[_Part]:
    """Removed rows show in their number."""
    parts = [part for part in note.parts if part.until <= since] if note and note.run == run else []
    if not parts:
        return []
    last = parts[-1]
    now = _basis(export, last.until), export.rows(Days(dt.date.min, last.until))
    return parts if now == (last.basis, last.rows) else []


def _basis(export: Export, until: dt.date) -> str:
    return str(export.warehouse.value("export/basis", until=until))


def _write(
    export: Export, path: Path, old: Footer | None, parts: list[_Part], settled: dt.date, run: str
) -> None:
    """`parts` stay from the old file. The days before `settled` become one, if they are enough."""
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
        if old and parts:
            footer = old
            _copy_of(path).replace(scratch)
            footer.keep(parts[-1].groups, parts[-1].end)
        else:
            _copy_of(path).unlink(missing_ok=True)
            export.write_parquet(scratch, Days(dt.date.min, settled))
            footer = Footer(scratch)
        with scratch.open("r+b") as file:
            parts = parts or [part(settled)]
            if (settled - parts[-1].until).days >= MOVED_EVERY:
                add(parts[-1].until, settled)
                parts = [*parts, part(settled)]
            add(parts[-1].until, dt.date.max)
            footer.write(file, _Note(run=run, parts=parts).model_dump_json())
