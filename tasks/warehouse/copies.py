"""Reading the warehouse through a copy, since any reader of the file itself would block a run.

A copy that was made while the file stood still is as good as the file after a crash: it holds
every finished transaction, and nothing of an open one.
"""

import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

import duckdb
from filelock import FileLock, Timeout

from tocsin import sql
from tocsin.config.project import Project
from tocsin.errors import TocsinError
from tocsin.tasks.warehouse.connection import Held, open_warehouse
from tocsin.tasks.warehouse.database import Warehouse
from tocsin.tasks.warehouse.grounds import hashed

TRIES, PAUSE_SECONDS = 20, 0.25


def _files(project: Project) -> list[Path]:
    return [project.warehouse, Path(f"{project.warehouse}.wal")]


def stamp_of(*paths: Path) -> str:
    """It changes whenever one of them does."""
    found = []
    for path in paths:
        with suppress(FileNotFoundError):
            status = path.stat()
            found.append((path.name, status.st_size, status.st_mtime_ns, status.st_ino))
    return hashed(found)


def _copy(project: Project, folder: Path) -> str:
    """Returns the stamp of what it copied."""
    for _ in range(TRIES):
        stamp = stamp_of(*_files(project))
        for path in _files(project):
            (folder / path.name).unlink(missing_ok=True)
            with suppress(FileNotFoundError, PermissionError):  # Windows hides a file in use
                shutil.copyfile(path, folder / path.name)
        if stamp == stamp_of(*_files(project)) and (folder / project.warehouse.name).exists():
            return stamp
        time.sleep(PAUSE_SECONDS)
    raise TocsinError(f"{project.warehouse} is being written. Try again when the run is done.")


@contextmanager
def open_without_waiting(project: Project) -> Iterator[Warehouse]:
    """For a brief look: the warehouse itself, or a copy while a run has it."""
    hasty = Project(project.folder, project.settings.model_copy(update={"lock_wait_seconds": 0}))
    with ExitStack() as stack:
        try:
            warehouse = stack.enter_context(open_warehouse(hasty))
        except Held:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(dir=project.state)))
            _copy(project, folder)
            warehouse = stack.enter_context(open_warehouse(Project(folder, project.settings)))
        yield warehouse


@cache
def _version() -> str:
    return hashed(sql.migrations(), sql.query("board/arrange"))


def is_running(project: Project) -> bool:
    with suppress(Timeout), FileLock(project.state / "run.lock", timeout=0):
        return False
    return True


class BoardCopies:
    """The board's copy, which also has the scores in the order of their days.

    It is named after the state that it shows, so that several boards share it.
    """

    def __init__(self, project: Project) -> None:
        self._project, self._folder = project, project.state / "board"
        self._version = _version()

    def _path(self, stamp: str) -> Path:
        return self._folder / f"v{self._version}_{stamp}.duckdb"

    @property
    def wanted(self) -> Path:
        """Of the warehouse as it is now."""
        return self._path(stamp_of(*_files(self._project)))

    def newest(self) -> Path:
        """During a run, one from before it will do."""
        self._folder.mkdir(exist_ok=True)
        with FileLock(self._folder / "copy.lock"):
            if (wanted := self.wanted).exists():
                return wanted
            older = sorted(
                self._folder.glob(self._path("*").name), key=lambda one: one.stat().st_mtime
            )
            return older[-1] if older and is_running(self._project) else self._make()

    def _make(self) -> Path:
        scratch = Project(self._folder / "partial", self._project.settings)
        shutil.rmtree(scratch.folder, ignore_errors=True)
        scratch.folder.mkdir()
        try:
            path = self._path(_copy(self._project, scratch.folder))
            with open_warehouse(scratch, write=True) as warehouse:
                warehouse.connection.execute(sql.query("board/arrange"))
            scratch.warehouse.replace(path)
        except (TocsinError, duckdb.Error) as error:  # the user knows nothing of the copy
            raise TocsinError(
                str(error).replace(str(scratch.folder), str(self._project.folder))
            ) from None
        finally:
            shutil.rmtree(scratch.folder, ignore_errors=True)
        for other in set(self._folder.glob("*.duckdb")) - {path}:
            with suppress(OSError):  # on Windows, while it is still read
                other.unlink()
        return path
