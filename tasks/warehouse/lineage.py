"""Which stored series a scored one is made of: its former names, or a roll-up's parts."""

import json
from collections.abc import Collection, Sequence
from functools import cache

import pandas as pd

from tocsin.config.settings import Settings
from tocsin.feeds.sums import Sum, is_rolled_up, roll_ups
from tocsin.readers.columns.names import Labels, labels_of, renamed
from tocsin.readers.folding import folded
from tocsin.tasks.warehouse.database import Warehouse
from tocsin.tasks.warehouse.series import Row, newest_flags


class Lineage:
    def __init__(self, warehouse: Warehouse, settings: Settings) -> None:
        self._by_source: dict[str, dict[str, dict[int, Labels]]] = {}
        self._roll_ups: dict[str, dict[str, Sum]] = {}
        for source, frame in warehouse.frame("feeds/series").groupby("source"):
            options, own = settings.reading(str(source)), dict[str, dict[int, Labels]]()
            rows = frame.to_dict("records")
            roll_up = options.roll_up or newest_flags(rows).get("roll_up", ())
            for row in rows:
                name, keys = renamed(
                    row["name_in_source"], json.loads(row["keys"]), options.aliases
                )
                if not is_rolled_up(labels := labels_of(name, keys), roll_up):
                    own.setdefault(folded(name), {})[row["series_id"]] = labels
            present = {name: next(iter(versions.values())) for name, versions in own.items()}
            self._by_source[str(source)] = own
            self._roll_ups[str(source)] = {
                folded(name): one for name, one in roll_ups(present, roll_up).items()
            }

    def is_a_sum(self, series: Row) -> bool:
        return folded(series["name_in_source"]) in self._roll_ups.get(series["source"], {})

    def counted_in(self, series: Row) -> list[dict[int, Labels]]:
        """For each part, the ids of its names so far, with its labels under the present one."""
        name, own = folded(series["name_in_source"]), self._by_source.get(series["source"], {})
        total = self._roll_ups.get(series["source"], {}).get(name)
        return [own[part] for part in (total.parts if total else [name]) if part in own]


def parts_table(parts: Sequence[Collection[int]]) -> pd.DataFrame:
    """Each `series_id` with the number of its `part`."""
    rows = [(id_, number) for number, ids in enumerate(parts) for id_ in ids]
    return pd.DataFrame(rows, columns=["series_id", "part"], dtype="int32")


def present_names(warehouse: Warehouse, settings: Settings) -> dict[str, str]:
    """Of the series whose names an alias has replaced."""
    if not (settings.aliases or any(source.aliases for source in settings.sources)):
        return {}
    rows, aliases = (
        warehouse.records("series/all"),
        cache(lambda source: settings.reading(source).aliases),
    )
    names = {(row["source"], folded(row["name_in_source"])): row["name"] for row in rows}
    new = {}
    for row in rows:
        name = renamed(row["name_in_source"], json.loads(row["keys"]), aliases(row["source"]))[0]
        new[row["name"]] = names.get((row["source"], folded(name)), row["name"])
    return {old: name for old, name in new.items() if name != old}
