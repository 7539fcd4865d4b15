"""Tables out of the warehouse, with series names in place of ids."""

import datetime as dt
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TextIO

import pyarrow as pa

from tocsin import sql
from tocsin.config.project import Project
from tocsin.errors import InputError, suggest
from tocsin.output import replacing, write_csv
from tocsin.tasks.warehouse.database import Warehouse
from tocsin.tasks.warehouse.notes import notes_table, read_notes, stored_record
from tocsin.tasks.warehouse.observations import as_known

_ROWS_AT_ONCE = 200_000
_ORDERS = {"plain": "ALL", "events": "date, rank", "clusters": "date, scan, cluster"}


@dataclass(frozen=True)
class Days:
    first: dt.date
    until: dt.date
    """The day after the last."""


class Export:
    """One table, ready to be written. `ordered=False` saves the time and memory of a sort."""

    def __init__(
        self,
        project: Project,
        warehouse: Warehouse,
        table: str,
        as_of: dt.date | None = None,
        ordered: bool = True,
    ) -> None:
        if table not in (tables := [*warehouse.tables(), "notes"]):
            raise InputError(f"There is no table '{table}'. {suggest(table, tables)}")
        if as_of and table != "observations":
            raise InputError("--as-of applies to observations. For past scores, export replays.")
        self.warehouse = warehouse
        self.values: dict[str, Any] = {"table": table}
        columns = {name for (name,) in warehouse.run("export/columns", table=table)}
        name = "by_series" if {"series_id", "date"} <= columns else "plain"
        if as_of:
            ids = warehouse.frame("series/all")["series_id"].tolist()
            name, self.values = "known", as_known(ids, as_of, as_of)
        elif table in ("scores", "events", "clusters"):
            name, self.values = table, {}
        elif table == "notes":
            notes = stored_record(warehouse, project.settings, read_notes(project)).notes
            name, self.values, ordered = table, {"notes": notes_table(notes)}, False
        self.query = sql.nestable(f"export/{name}").format(
            versions=sql.nestable("observations/versions")
        )
        if ordered:
            keys = [key for key in ("as_of", "load_id", "run_id", "method") if key in columns]
            order = _ORDERS.get(name) or ", ".join(["series", "date", *keys])
            self.query += f" ORDER BY {order}"

    def to_parquet(self, path: Path) -> None:
        with replacing(path) as scratch:
            self.write_parquet(scratch)

    def write_parquet(self, path: Path, days: Days | None = None) -> None:
        rows = sql.nestable("export/part").format(query=self._within) if days else self.query
        copy = sql.nestable("export/parquet").format(query=rows)
        with self.warehouse.result(
            copy, path=str(path), **self.values, **vars(days) if days else {}
        ):
            pass

    def rows(self, days: Days) -> int:
        text = sql.query("export/rows").format(query=self._within)
        with self.warehouse.result(text, **self.values, **vars(days)) as result:
            return int(result.fetchall()[0][0])

    @property
    def _within(self) -> str:
        return sql.nestable("export/within").format(query=self.query)

    def to_csv(self, stream: TextIO) -> None:
        with self.warehouse.relation(self.query, **self.values) as relation:
            reader: Any = relation.to_arrow_reader(_ROWS_AT_ONCE)
            write_csv(reader.schema.empty_table().to_pandas(), stream)
            for part in reader:
                rows = part.to_pandas(maps_as_pydicts="strict")
                for field in part.schema:
                    if field.type == pa.list_(pa.string()):  # numpy would cut a long list short
                        rows[field.name] = rows[field.name].map("; ".join)
                write_csv(rows, stream, header=False)
