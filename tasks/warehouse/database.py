"""An open warehouse, which runs the queries in sql/."""

from collections import deque
from collections.abc import Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from typing import Any

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa

from tocsin import sql

MOST_BEHIND = 5  # writes that wait, each of which may hold a batch's table
ROW_GROUP = 122_880  # rows, which DuckDB gives to one thread


class _Lent:
    """A table for one query. A transaction keeps what was registered, and would keep its rows.

    DuckDB takes it for a small one, which suits only the plans of simple writes.
    """

    def __init__(self, rows: pa.Table) -> None:
        self.rows = rows

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.rows.to_reader(ROW_GROUP).__arrow_c_stream__(requested_schema)


def _tables_among(values: Mapping[str, Any]) -> dict[str, pa.Table]:
    return {
        name: one if isinstance(one, pa.Table) else _as_table(one)
        for name, one in values.items()
        if isinstance(one, pd.DataFrame | pa.Table)
    }


def _as_table(frame: pd.DataFrame) -> pa.Table:
    return pa.table({str(name): _as_array(column) for name, column in frame.items()})


def _as_array(column: pd.Series) -> Any:
    """NaN and NaT become NULL. numpy finds them ten times as quickly as Arrow."""
    if not (isinstance(column.dtype, np.dtype) and column.dtype.kind in "fM"):
        return pa.array(column, from_pandas=True)
    values = np.ascontiguousarray(column.to_numpy())
    known = np.packbits(~np.isnan(values), bitorder="little")
    buffers = [pa.py_buffer(known), pa.py_buffer(values.view(np.uint8))]
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), buffers)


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
            lent = {name: _Lent(table) for name, table in _tables_among(values).items()}
            try:
                with self._parameters(values, lent) as parameters:
                    self.connection.execute(sql.query(query), parameters)
            finally:
                for table in lent.values():
                    del table.rows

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

    def records(self, query: str, /, **values: Any) -> list[dict[str, Any]]:
        return self.arrow(query, **values).to_pylist()  # type: ignore[no-any-return]

    def frame(self, query: str, /, **values: Any) -> pd.DataFrame:
        with self.result(sql.query(query), **values) as result:
            return result.df()

    def arrow(self, query: str, /, **values: Any) -> pa.Table:
        with self.relation(sql.query(query), **values) as relation:
            return relation.to_arrow_table()

    @contextmanager
    def result(self, text: str, /, **values: Any) -> Iterator[duckdb.DuckDBPyConnection]:
        self._catch_up()
        with self._parameters(values, _tables_among(values)) as parameters:
            yield self.connection.execute(text, parameters)

    @contextmanager
    def relation(self, text: str, /, **values: Any) -> Iterator[duckdb.DuckDBPyRelation]:
        """For rows that are wanted in Arrow, which a `result` would have to copy."""
        self._catch_up()
        with self._parameters(values, _tables_among(values)) as parameters:
            yield self.connection.sql(text, params=parameters)

    @contextmanager
    def _parameters(
        self, values: Mapping[str, Any], tables: Mapping[str, Any]
    ) -> Iterator[dict[str, Any]]:
        """The other values, while the tables are registered."""
        try:
            for name, table in tables.items():
                self.connection.register(name, table)
            yield {name: value for name, value in values.items() if name not in tables}
        finally:
            with suppress(duckdb.Error):  # a failed transaction takes the tables with it
                for name in tables:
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
