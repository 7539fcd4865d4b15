"""The names of the stored series, and the ids that other tables know them by."""

import json
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tocsin.config.settings import GROUPS, LOOSE_FILES, Settings
from tocsin.readers.table import folded
from tocsin.scoring.plans import fits
from tocsin.tasks.warehouse.connection import Warehouse


def series_ids(
    warehouse: Warehouse, settings: Settings, source: str, keys: Mapping[str, Mapping[str, str]]
) -> dict[str, int]:
    """The id of each series that a source names, adding the new ones.

    Names that differ only in case are one series. Two configured sources never share one: the
    second one's name gets its source in front. Loose files share with any source, and a source
    takes over the series of one that is no longer configured, as after it is renamed.
    """
    if not keys:
        return {}
    known = warehouse.frame("series/all").to_dict("records")
    taken = {GROUPS, *(configured.name for configured in settings.sources)}
    if source in (GROUPS, LOOSE_FILES):
        taken = {GROUPS} if source == LOOSE_FILES else {row["source"] for row in known}
    free = [row for row in reversed(known) if row["source"] not in taken]
    own = [row for row in known if row["source"] == source]
    usable = {folded(row["name_in_source"]): row for row in free + own}
    by_name = {folded(row["name"]): row for row in known}
    ids: dict[str, int] = {}
    added: list[dict[Hashable, Any]] = []
    adopted: list[int] = []
    for name in sorted(keys):
        row = usable.get(folded(name))
        if row and source not in (row["source"], LOOSE_FILES):
            adopted.append(row["series_id"])
        if row is None:
            unique = name
            while folded(unique) in by_name:
                unique = f"{source} / {unique}"
            row = {
                "series_id": len(known) + len(added) + 1,
                "name": unique,
                "source": source,
                "name_in_source": name,
                "keys": json.dumps(keys[name], ensure_ascii=False),
            }
            by_name[folded(unique)] = row
            added.append(row)
        ids[name] = row["series_id"]
    if added:
        warehouse.run("series/add", added=pd.DataFrame(added))
    if adopted:
        warehouse.run("series/adopt", source=source, adopted=pd.DataFrame({"series_id": adopted}))
    return ids


def in_use(series: pd.DataFrame, retired: Sequence[str]) -> pd.DataFrame:
    return series[np.array([not fits(name, retired) for name in series["name"]], np.bool_)]
