"""The DuckDB file: opening it safely, and migrating it."""

import logging
import re
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb

from tocsin import sql
from tocsin.config.project import Project
from tocsin.config.settings import Settings
from tocsin.errors import InputError, TocsinError
from tocsin.output import replacing
from tocsin.tasks.warehouse.database import Warehouse

log = logging.getLogger(__name__)

_CONFIG: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "storage_compatibility_version": "v1.4.0",  # so that analysts' older clients can open it
}


class Held(TocsinError):
    """Another process has the warehouse open."""


@contextmanager
def open_warehouse(project: Project, write: bool = False) -> Iterator[Warehouse]:
    """Open the warehouse at the current schema. Only a writer creates one."""
    path, settings = project.warehouse, project.settings
    if not path.exists():
        if not write:
            raise InputError(
                f"There is no warehouse in {project.folder}. Load counts with `tocsin run FILE`, "
                "or name the project's folder with --dir."
            )
        # Built aside, so that a crash cannot leave half a file under the real name.
        with replacing(path) as scratch:
            for stray in (scratch, Path(f"{scratch}.wal")):
                stray.unlink(missing_ok=True)
            _migrate(scratch, settings)
    with _connected(path, settings, write=False) as warehouse:
        version = _readable_version(warehouse, path)
        if version == len(sql.migrations()) and not write:
            yield warehouse
            return
    if version < len(sql.migrations()):
        _back_up(path, version)
        _migrate(path, settings)
    with _connected(path, settings, write) as warehouse:
        yield warehouse


def open_for_good(path: Path, settings: Settings) -> Warehouse:
    """A file that nobody writes to. It is closed when its last user lets go of it."""
    return Warehouse(_connect(path, settings, write=False))


def copy_warehouse(project: Project, copy: Path) -> None:
    """As it is, at any schema. Every row is read, so a damaged one makes no backup."""
    with _connected(project.warehouse, project.settings, write=False) as warehouse:
        _readable_version(warehouse, project.warehouse)
        try:
            quoted = str(copy).replace("'", "''")
            warehouse.connection.execute(sql.query("schema/copy").format(path=quoted))
        except duckdb.Error as error:
            raise TocsinError(
                f"Cannot copy {project.warehouse} to {copy.parent}: {error}"
            ) from None


def _readable_version(warehouse: Warehouse, path: Path) -> int:
    version, known = warehouse.version(), len(sql.migrations())
    if version is None:
        raise InputError(f"{path} is not a tocsin warehouse. Move it, or choose another --dir.")
    if version > known:
        raise TocsinError(
            f"{path} has schema {version}, and this tocsin knows only up to {known}. "
            "Upgrade tocsin. The file was left as it is."
        )
    return version


def _back_up(path: Path, version: int) -> None:
    """Only while the file is closed: opening it a second time would drop DuckDB's lock."""
    backup = path.with_name(f"{path.name}.schema-{version}.backup")
    for suffix in ("", ".wal"):
        if Path(f"{path}{suffix}").exists():
            with replacing(Path(f"{backup}{suffix}")) as scratch:
                shutil.copyfile(f"{path}{suffix}", scratch)
    log.info("Upgrading the warehouse. The old one is kept as %s.", backup)


def _migrate(path: Path, settings: Settings) -> None:
    with _connected(path, settings, write=True) as warehouse:
        with warehouse.transaction():
            start = _readable_version(warehouse, path)
            for version, script in enumerate(sql.migrations()[start:], start + 1):
                warehouse.connection.execute(script)
                warehouse.run("schema/record", version=version)
        warehouse.connection.checkpoint()


@contextmanager
def _connected(path: Path, settings: Settings, write: bool) -> Iterator[Warehouse]:
    connection = _connect(path, settings, write)
    try:
        connection.execute(sql.query("schema/session"))
        yield Warehouse(connection)
    finally:
        connection.close()


def _connect(path: Path, settings: Settings, write: bool) -> duckdb.DuckDBPyConnection:
    patience, config = settings.lock_wait_seconds, _CONFIG | {"memory_limit": settings.memory_limit}
    deadline, announced = time.monotonic() + patience, False
    while True:
        try:
            return duckdb.connect(path, read_only=not write, config=config)
        except duckdb.Error as error:
            holder = re.search(r"\(PID (\d+)\)", str(error))
            if not (holder or re.search("Could not set lock|used by another process", str(error))):
                raise TocsinError(f"Cannot open {path}: {error}") from None
            held = f"{path} is open in " + (f"process {holder[1]}" if holder else "another process")
            if time.monotonic() >= deadline:
                raise Held(
                    f"{held}, and stayed so for {patience:g} seconds. Close it there, and read the "
                    "Parquet files in exports/ instead."
                ) from None
            if not announced:
                log.warning("%s. Waiting up to %g seconds for it.", held, patience)
            announced = True
            time.sleep(0.25)
