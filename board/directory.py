"""The watched series, arranged for searching and for finding a series' neighbours."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tocsin.arrays import Bools
from tocsin.errors import InputError, suggest
from tocsin.readers.columns.names import CLUSTERS, by_numbers, is_a_sum
from tocsin.readers.folding import folded, unaccented
from tocsin.steps import DAY
from tocsin.tasks.warehouse.series import Row, labels_in, step_in

COLUMN_KEY = "column"


class NoSuchPage(InputError):
    """An address that names a series, an event or a report that is not there."""


class Key(NamedTuple):
    name: str
    values: list[str]
    """Sums first, and then in the order of their numbers and names."""
    codes: np.ndarray
    """For each series, the place of its value, or −1."""
    places: Mapping[str, int]

    def having(self, value: str) -> Bools:
        return np.asarray(self.codes == self.places.get(folded(value), -2))


class Directory:
    """Its arrays have an entry for each series, in the order of their names."""

    def __init__(self, table: pd.DataFrame) -> None:
        self.rows: list[Row] = sorted(table.to_dict("records"), key=lambda row: _order(row["name"]))
        for place, row in enumerate(self.rows):
            labels = {key or COLUMN_KEY: value for key, value in labels_in(row).items()}
            row |= {"place": place, "step": step_in(row), "labels": labels}
        self.keyed = np.array([row["keys"] != "{}" for row in self.rows], np.bool_)
        """Its name is more than the header of its column."""
        self.scans = np.array([CLUSTERS in row["labels"].values() for row in self.rows], np.bool_)
        """It is no series of counts, but a syndrome's search for clusters."""
        self.by_name = {row["name"]: row for row in self.rows}
        self.ids = pd.Index([row["series_id"] for row in self.rows], dtype="int32")
        self.sources = sorted({row["source"] for row in self.rows})
        self.source = pd.Categorical([row["source"] for row in self.rows], self.sources)
        self.step_codes = np.array([row["step"].days + row["step"].shift for row in self.rows])
        steps = {row["step"].days for row in self.rows}
        self.shortest_step, self.longest_step = min(steps, default=DAY), max(steps, default=DAY)
        self._texts = pd.Series([_plain(row["name"]) for row in self.rows], dtype="str")
        names = {folded(key): key for row in self.rows[::-1] for key in row["labels"]}
        self.keys = {key: self._key(name) for key, name in sorted(names.items())}

    def __len__(self) -> int:
        return len(self.rows)

    def _key(self, name: str) -> Key:
        own = [
            next((v for k, v in row["labels"].items() if folded(k) == folded(name)), None)
            for row in self.rows
        ]
        spelled = {folded(value): value for value in own if value is not None}
        values = sorted(spelled.values(), key=lambda value: (not is_a_sum(value), _order(value)))
        places = {folded(value): place for place, value in enumerate(values)}
        codes = np.array([-1 if value is None else places[folded(value)] for value in own])
        return Key(name, values, codes, places)

    def named(self, name: str) -> Row:
        if name not in self.by_name:
            near = [self.rows[at]["name"] for at in np.flatnonzero(self.matching(name[:3]))[:500]]
            hint = suggest(name, near) if near else ""
            raise NoSuchPage(f"No series '{name}' is watched. {hint * hint.startswith('Did')}")
        return self.by_name[name]

    def places_of(self, ids: Any) -> np.ndarray:
        return np.asarray(self.ids.get_indexer(ids))

    def matching(self, search: str) -> Bools:
        """Those whose names hold all its words, in any case, with or without accents."""
        found = np.ones(len(self), np.bool_)
        for word in _plain(search).split()[:10]:
            found &= self._texts.str.contains(word, regex=False).to_numpy(np.bool_)
        return found

    def from_source(self, source: str) -> Bools:
        return np.asarray(self.source == source)

    def beside(self, row: Row, key: str) -> np.ndarray:
        """The places of the series that differ from this one in that key alone, and its own."""
        alike = self.from_source(row["source"]) & (self.keys[key].codes >= 0)
        for other in self.keys.keys() - {key}:
            alike &= self.keys[other].codes == self.keys[other].codes[row["place"]]
        places = np.flatnonzero(alike)
        return places[np.argsort(self.keys[key].codes[places], kind="stable")]


def _plain(text: str) -> str:
    return unaccented(folded(text))


def _order(text: str) -> str:
    return by_numbers(_plain(text))
