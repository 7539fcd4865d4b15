"""What the board shows: the newest finished state of the project, with its notes.

It reads a copy of the warehouse in .tocsin/board/, so it never blocks a run. During one it shows
the state before, and takes notes as ever.
"""

import datetime as dt
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tocsin.alerts.notes import Record
from tocsin.board.directory import Directory
from tocsin.config.project import SETTINGS_FILE, Project
from tocsin.errors import InputError, TocsinError
from tocsin.spatial.places import Places
from tocsin.tasks.warehouse import viewing
from tocsin.tasks.warehouse.clusters import stored_places
from tocsin.tasks.warehouse.connection import open_for_good
from tocsin.tasks.warehouse.copies import BoardCopies, is_running, stamp_of
from tocsin.tasks.warehouse.database import Warehouse
from tocsin.tasks.warehouse.lineage import Lineage
from tocsin.tasks.warehouse.notes import read_notes, stored_record

PATIENCE_SECONDS = 3  # for a new copy, before the old one is shown once more


class NothingYet(TocsinError):
    """The project has no scores to show."""


class Snapshot:
    """One copy of the warehouse, and what all pages need of it."""

    def __init__(self, project: Project, path: Path, old: "Snapshot | None") -> None:
        self.project, self.path = project, path
        # DuckDB opens a file only once in a process, with the memory limit that it had then.
        self.warehouse: Warehouse = (
            old.warehouse if old and old.path == path else open_for_good(path, project.settings)
        )
        with self.warehouse.for_one_thread() as own:
            self.first, self.last = viewing.extent(own)
            self._reported, self.has_events = viewing.state(own)
            self.series = Directory(viewing.watched_series(own))
            self.lineage = Lineage(own, project.settings)
            self.sums = np.array([self.lineage.is_a_sum(row) for row in self.series.rows], np.bool_)
            self.feeds = {source: dates for source, *dates in viewing.feeds(own)}
            """Each source's last date, its first provisional one, and whether it sends weeks."""
            self.trouble = _of_the_last_run(viewing.last_run(own))
        self.units = {name: project.settings.feed(name).unit for name in self.series.sources}
        self._places: dict[str, Places] = {}
        self._record: tuple[str, Record] = ("", Record())

    def record(self, warehouse: Warehouse) -> Record:
        if (stamp := stamp_of(self.project.notes)) != self._record[0]:
            self._record = (
                stamp,
                stored_record(warehouse, self.project.settings, read_notes(self.project)),
            )
        return self._record[1]

    def report_date(self, date: dt.date) -> dt.date:
        """The newest week is reported on again each morning."""
        return max(date, self._reported or date) if date == self.last else date

    def places(self, warehouse: Warehouse, source: str) -> Places:
        if source not in self._places:
            self._places[source] = stored_places(warehouse, source)
        return self._places[source]

    def provisional_from(self, source: str) -> dt.date | None:
        return self.feeds[source][1] if source in self.feeds else None


def _of_the_last_run(runs: viewing.Rows) -> str:
    for day, outcome, message in runs:
        if outcome != "completed":
            what = "could not load all input" if outcome == "partial" else outcome
            return f"The last run, on {day}, {what}. {message or ''}".strip()
    return ""


@dataclass(frozen=True)
class Visit:
    """One request's look at the project."""

    shown: Snapshot
    warehouse: Warehouse
    record: Record
    notices: list[str]


class Board:
    def __init__(self, project: Project) -> None:
        self.project = project
        self._snapshot: Snapshot | None = None
        self._lock = threading.Lock()
        self._settings_stamp = self._failed = ""
        self._faults: dict[str, str] = {}

    def refresh(self) -> None:
        """Where that fails, the last good state stays, and every page says so."""
        if not self._lock.acquire(timeout=PATIENCE_SECONDS if self._snapshot else -1):
            return
        try:
            self._read_settings()
            if not self.project.warehouse.exists():
                self._snapshot = None
            else:
                self._open_newest()
        finally:
            self._lock.release()

    def _read_settings(self) -> None:
        if (stamp := stamp_of(self.project.folder / SETTINGS_FILE)) != self._settings_stamp:
            self._settings_stamp = stamp
            try:
                self.project, self._faults["settings"] = Project.load(self.project.folder), ""
            except InputError as error:
                self._faults["settings"] = f"{error} Until that is corrected, runs will fail."

    def _open_newest(self) -> None:
        copies, old = BoardCopies(self.project), self._snapshot
        shown = old.path if old and old.project is self.project else None
        # A copy that failed, as on a full disk, is tried again each minute.
        attempt = f"{copies.wanted} {dt.datetime.now(dt.UTC):%H:%M}"
        if shown == copies.wanted or attempt == self._failed:
            return
        try:
            if (path := copies.newest()) != shown:
                self._snapshot = Snapshot(self.project, path, old)
            self._faults["copy"] = ""
        except (TocsinError, OSError) as error:
            self._failed = attempt
            self._faults["copy"] = f"The newest results cannot be shown. {error}"

    @contextmanager
    def visit(self) -> Iterator[Visit]:
        self.refresh()
        shown, notices = self._snapshot, list(filter(None, self._faults.values()))
        if shown and shown.path != BoardCopies(self.project).wanted and not self._faults["copy"]:
            doing = (
                "A run is going on" if is_running(self.project) else "New results are being loaded"
            )
            notices.append(f"{doing}. Until then, this is what there was before.")
        if shown is None or shown.last is None:
            raise NothingYet(" ".join([*notices, shown.trouble if shown else ""]).strip())
        if not shown.has_events:
            notices.append(
                "These scores are from an earlier tocsin. Run `tocsin run` to see their events."
            )
        with shown.warehouse.for_one_thread() as warehouse:
            yield Visit(shown, warehouse, shown.record(warehouse), notices)
