"""The DuckDB file: opening it safely, migrating it, and running the queries in sql/."""

import logging
import re
import shutil
import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd
import pyarrow as pa

from tocsin import sql
from tocsin.config.project import Project
from tocsin.config.settings import Settings
from tocsin.errors import InputError, TocsinError
from tocsin.output import replacing

log = logging.getLogger(__name__)

MOST_BEHIND = 5  # writes that wait, each of which may hold a batch's table
ROW_GROUP = 122_880  # rows, which DuckDB gives to one thread
_CONFIG: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "storage_compatibility_version": "v1.4.0",  # so that analysts' older clients can open it
}


class Held(TocsinError):
    """Another process has the warehouse open."""


class _Lent:
    """A table for one query. A transaction keeps what was registered, and would keep its rows."""

    def __init__(self, rows: pd.DataFrame | pa.Table) -> None:
        is_frame = isinstance(rows, pd.DataFrame)
        self.rows = pa.Table.from_pandas(rows, preserve_index=False) if is_frame else rows

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.rows.to_reader(ROW_GROUP).__arrow_c_stream__(requested_schema)


class Warehouse:
    """A query's keywords are its $parameters. A frame among them becomes a table of that name."""

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self.connection = connection
        self._behind: deque[Future[None]] = deque()
        self._writer = ThreadPoolExecutor(1, "warehouse")
        self._in_transaction = False

    def write_behind(self, query: str, /, **values: Any) -> None:
        """A transaction writes this on another thread, so that the caller can compute meanwhile.

        Queries keep their order. Any error is raised by a later one, or at the transaction's end.
        """

        def write() -> None:
            with self._result(sql.query(query), values):
                pass

        if not self._in_transaction:
            return write()
        self._catch_up(MOST_BEHIND)
        self._behind.append(self._writer.submit(write))

    def _catch_up(self, left: int = 0) -> None:
        while len(self._behind) > left:
            self._behind[0].result()
            self._behind.popleft()

    def run(self, query: str, /, **values: Any) -> list[tuple[Any, ...]]:
        with self.result(sql.query(query), **values) as result:
            return result.fetchall()

    def value(self, query: str, /, **values: Any) -> Any:
        return self.run(query, **values)[0][0]

    def frame(self, query: str, /, **values: Any) -> pd.DataFrame:
        with self.result(sql.query(query), **values) as result:
            return result.df()

    def arrow(self, query: str, /, **values: Any) -> pa.Table:
        with self.result(sql.query(query), **values) as result:
            return result.to_arrow_table()

    @contextmanager
    def result(self, text: str, /, **values: Any) -> Iterator[duckdb.DuckDBPyConnection]:
        self._catch_up()
        with self._result(text, values) as result:
            yield result

    @contextmanager
    def _result(self, text: str, values: dict[str, Any]) -> Iterator[duckdb.DuckDBPyConnection]:
        names = [name for name in values if isinstance(values[name], pd.DataFrame | pa.Table)]
        tables = {name: _Lent(values.pop(name)) for name in names}
        try:
            for name, table in tables.items():
                self.connection.register(name, table)
            yield self.connection.execute(text, values)
        finally:
            for name, table in tables.items():
                del table.rows
                with suppress(duckdb.Error):  # a failed transaction takes the tables with it
                    self.connection.unregister(name)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        self.connection.begin()
        self._in_transaction = True
        try:
            yield
            self._catch_up()
        except BaseException:
            # After the rollback, a write that was still waiting would hold on its own.
            wait([write for write in self._behind if not write.cancel()])
            self._behind.clear()
            with suppress(duckdb.Error):
                self.connection.rollback()
            raise
        finally:
            self._in_transaction = False
        self.connection.commit()

    @contextmanager
    def for_one_thread(self) -> Iterator["Warehouse"]:
        with self.connection.cursor() as cursor:
            cursor.execute(sql.query("schema/session"))
            yield Warehouse(cursor)

    def tables(self) -> list[str]:
        return [name for (name,) in self.run("schema/tables")]

    def version(self) -> int | None:
        """The schema's version: 0 for an empty file, and None for another program's database."""
        tables = self.tables()
        if "schema_versions" in tables:
            return int(self.value("schema/version"))
        return None if tables else 0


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
