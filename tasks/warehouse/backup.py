"""A copy of a project that is itself a project. Its input files are not part of it."""

import datetime as dt
import shutil
from itertools import count
from pathlib import Path

from filelock import FileLock

from tocsin.config.project import SETTINGS_FILE, Project
from tocsin.errors import InputError
from tocsin.tasks.runtime.turns import turn
from tocsin.tasks.warehouse.connection import copy_warehouse
from tocsin.tasks.warehouse.notes import notes_locked


def back_up(project: Project, parent: Path) -> Path:
    """A new folder in `parent`. It appears whole, and is from between two runs."""
    if not project.warehouse.exists():
        raise InputError(f"There is no warehouse in {project.folder}. Name the project with --dir.")
    if parent.is_relative_to(project.reports):
        raise InputError(f"{parent} would be copied into itself. Give another --output.")
    with turn(project.state / "run.lock", "a run of this project"):
        stamp = f"{project.folder.name}-{dt.datetime.now(dt.UTC):%Y-%m-%d-%H%M%S}"
        names = (parent / (stamp + f"-{number}" * (number > 1)) for number in count(1))
        target = next(name for name in names if not name.exists())
        scratch = parent / f".{project.folder.name}.partial"
        shutil.rmtree(scratch, ignore_errors=True)
        scratch.mkdir(parents=True)
        try:
            _copy(project, scratch)
            scratch.rename(target)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    return target


def _copy(project: Project, folder: Path) -> None:
    copy_warehouse(project, folder / project.warehouse.name)
    if (project.folder / SETTINGS_FILE).exists():
        shutil.copy2(project.folder / SETTINGS_FILE, folder)
    if project.notes.exists():
        with notes_locked(project):
            shutil.copy2(project.notes, folder)
    with FileLock(project.state / "outbox.lock"):  # its marks keep digests from being sent again
        for part in filter(Path.is_dir, (project.reports, project.state / "outbox")):
            shutil.copytree(part, folder / part.relative_to(project.folder))
