"""The names of the stored series, and the ids that other tables know them by."""

import json
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

import pandas as pd

from tocsin.config.settings import GROUPS, LOOSE_FILES, Settings
from tocsin.errors import InputError, suggest
from tocsin.readers.columns.names import Labels, labels_of
from tocsin.readers.folding import folded
from tocsin.steps import Step
from tocsin.tasks.warehouse.database import Warehouse

Row = dict[Any, Any]


class SeriesTable:
    """The table of series. What is added to it is stored only by `save`."""

    def __init__(self, warehouse: Warehouse, settings: Settings) -> None:
        self._warehouse, self._settings = warehouse, settings
        self.rows: list[Row] = warehouse.records("series/all")
        self._stored = len(self.rows)
        self._adopted: list[Row] = []

    def place(self, source: str, keys: Mapping[str, Mapping[str, str]]) -> dict[str, Row]:
        """The row of each series that a source names, adding the new ones.

        Names that differ only in case are one series. Two configured sources never share one: the
        second one's name gets its source in front. Loose files share with any source, and a source
        takes over the series of one that is no longer configured, as after it is renamed.
        """
        if not keys:
            return {}
        usable = self._usable(source)
        names = {folded(row["name"]) for row in self.rows}
        for name in sorted(keys):
            if folded(name) not in usable:
                usable[folded(name)] = self._add(source, name, keys[name], names)
            elif source not in (usable[folded(name)]["source"], LOOSE_FILES):
                usable[folded(name)]["source"] = source
                self._adopted.append(
                    {"series_id": usable[folded(name)]["series_id"], "source": source}
                )
        return {name: usable[folded(name)] for name in keys}

    def known_to(self, source: str) -> dict[str, Labels]:
        """The labels of the series that its files could continue, oldest first, by folded name."""
        rows = sorted(self._usable(source).items(), key=lambda item: item[1]["series_id"])
        return {name: labels_in(row) for name, row in rows}

    def ids_of(self, source: str, names: Iterable[str]) -> list[int]:
        """Of those that it has already."""
        usable = self._usable(source)
        return [usable[name]["series_id"] for name in map(folded, names) if name in usable]

    def _usable(self, source: str) -> dict[str, Row]:
        taken = {GROUPS, *(configured.name for configured in self._settings.sources)}
        if source in (GROUPS, LOOSE_FILES):
            taken = {GROUPS} if source == LOOSE_FILES else {row["source"] for row in self.rows}
        free = [row for row in reversed(self.rows) if row["source"] not in taken]
        own = [row for row in self.rows if row["source"] == source]
        return {folded(row["name_in_source"]): row for row in free + own}

    def save(self) -> None:
        if added := self.rows[self._stored :]:
            self._warehouse.run("series/add", added=pd.DataFrame(added))
        if self._adopted:
            self._warehouse.run("series/adopt", adopted=pd.DataFrame(self._adopted))
        self._stored, self._adopted = len(self.rows), []

    def _add(self, source: str, name: str, keys: Mapping[str, str], names: set[str]) -> Row:
        unique = name
        while folded(unique) in names:
            unique = f"{source} / {unique}"
        names.add(folded(unique))
        self.rows.append(
            {
                "series_id": len(self.rows) + 1,
                "name": unique,
                "source": source,
                "name_in_source": name,
                "keys": json.dumps(keys, ensure_ascii=False),
            }
        )
        return self.rows[-1]


def labels_in(row: Row) -> Labels:
    return _labels(row["name_in_source"], row["keys"])


@lru_cache(maxsize=2**16)  # a run asks for each series' several times
def _labels(name: str, keys: str) -> Labels:
    return labels_of(name, json.loads(keys))


def newest_flags(rows: Iterable[Row]) -> Any:
    """Reading flags hold for the files that they were given with, and so for their series."""
    return json.loads(max(rows, key=lambda row: row["load_id"])["options"])


def step_in(row: Row) -> Step:
    """At which it is scored."""
    return Step.stored(row["week_start"])


def scored_series(warehouse: Warehouse, name: str) -> Row:
    """By its name, in any case."""
    rows = {folded(row["name"]): row for row in warehouse.records("series/scored")}
    if folded(name) not in rows:
        hint = suggest(name, [row["name"] for row in rows.values()])
        raise InputError(f"No series '{name}' is scored. {hint}")
    return rows[folded(name)]


def series_names(warehouse: Warehouse) -> list[str]:
    return list(warehouse.frame("series/all")["name"])
