"""Versioned observations: storing what a file changes, and reading what was known on a day."""

import datetime as dt
from collections.abc import Collection, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tocsin import sql
from tocsin.arrays import Floats, day_number, day_numbers, factorized
from tocsin.feeds.spreading import highest_of_each_day, spread_rows
from tocsin.readers.finding import dates_in_name
from tocsin.series import RawSeries
from tocsin.tasks.warehouse.database import Warehouse

_COVARIATES = pa.map_(pa.string(), pa.float64())


def incoming_rows(kept: pd.DataFrame, covariates: Sequence[str], as_of: dt.date) -> pa.Table:
    """A file's kept rows, with `_series_id`, `_implied` and `_withdrawn`, as the table has them."""
    known = np.full(len(kept), day_number(as_of), np.int32)
    if "as_of" in kept:
        known = np.where(kept["as_of"].isna(), known, day_numbers(kept["as_of"])).astype(np.int32)
    return pa.table(
        {
            "position": np.arange(len(kept), dtype=np.int32),
            "series_id": kept["_series_id"].to_numpy(np.int32),
            "date": pa.array(day_numbers(kept["date"]).astype(np.int32), pa.date32()),
            "count": pa.array(kept["count"], pa.float64()),
            "total": pa.array(kept["total"]) if "total" in kept else pa.nulls(len(kept), "float64"),
            "covariates": _packed(kept, sorted(covariates)),
            "as_of": pa.array(known, pa.date32()),
            "implied": kept["_implied"].to_numpy(np.bool_),
            "withdrawn": kept["_withdrawn"].to_numpy(np.bool_),
        }
    )


def _packed(rows: pd.DataFrame, names: list[str]) -> pa.Array:
    if not names:
        return pa.nulls(len(rows), _COVARIATES)
    offsets = pa.array(np.arange(len(rows) + 1) * len(names), pa.int32())
    keys = pa.array(names, pa.string()).take(np.tile(np.arange(len(names)), len(rows)))
    values = pa.array(rows[names].to_numpy(np.float64).ravel(), from_pandas=True)
    return pa.MapArray.from_arrays(offsets, keys, values)


def _span(incoming: pa.Table) -> dict[str, dt.date]:
    ends = pc.min_max(incoming["date"]).as_py()
    return {"first": ends["min"], "last": ends["max"]}


def _overlaps(warehouse: Warehouse, incoming: pa.Table) -> bool:
    """False only if nothing of these series is stored for these days."""
    ids = pc.min_max(incoming["series_id"]).as_py()
    bounds = {"low": ids["min"], "high": ids["max"], **_span(incoming)}
    return bool(warehouse.value("observations/any_stored", **bounds))


def stored_counts(warehouse: Warehouse, incoming: pa.Table) -> Floats:
    """For each incoming row, the count that it would revise; NaN where there is none."""
    stored, span = np.full(len(incoming), np.nan), _span(incoming)
    if _overlaps(warehouse, incoming):
        found = warehouse.frame("observations/compare", incoming=incoming, **span)
        stored[found["position"]] = found["stored"]
    return stored


def hidden_by_later(warehouse: Warehouse, incoming: pa.Table) -> list[tuple[str, int]]:
    if not _overlaps(warehouse, incoming):
        return []
    later = warehouse.run("observations/hidden_by_later", incoming=incoming, **_span(incoming))
    return [(name, size) for name, known, size in later if known not in dates_in_name(Path(name))]


def add_versions(warehouse: Warehouse, load_id: int, incoming: pa.Table, snapshot: bool) -> None:
    """Unlike a `snapshot`, a table of versions is the newest word on all the days that it dates."""
    span, one_version = _span(incoming), len(pc.unique(incoming["as_of"])) == 1
    overlaps = _overlaps(warehouse, incoming)
    if one_version and not overlaps:
        warehouse.run("observations/add_first", incoming=_by_series(incoming), load_id=load_id)
    else:
        warehouse.run("observations/add_changes", incoming=incoming, load_id=load_id, **span)
        if pc.any(incoming["implied"]).as_py():
            warehouse.run("observations/add_implied", incoming=incoming, load_id=load_id, **span)
    warehouse.run(
        "loads/add_coverage", incoming=incoming, load_id=load_id, overlaps=overlaps, **span
    )
    if snapshot:
        warehouse.run("observations/restore_later", load_id=load_id)


def _by_series(incoming: pa.Table) -> pa.Table:
    """And then by date, as many files are already. A series is then read from one place."""
    key = incoming["series_id"].to_numpy().astype(np.int64) << 32
    key += incoming["date"].cast(pa.int32()).to_numpy()
    return (
        incoming if np.all(key[1:] >= key[:-1]) else incoming.take(np.argsort(key, kind="stable"))
    )


def last_report(warehouse: Warehouse, ids: np.ndarray, known: dt.date) -> dt.date | None:
    """Of these series, in the files with dates of report that were known by a day."""
    wanted = pd.DataFrame({"series_id": np.unique(ids)})
    last: dt.date | None = warehouse.value("observations/last_report", wanted=wanted, known=known)
    return last


def as_known(ids: Collection[int], through: dt.date, as_of: dt.date | None) -> dict[str, object]:
    """The values for the query observations/versions."""
    low, high = min(ids, default=0), max(ids, default=0)
    return {"low": low, "high": high, "through": through, "as_of": as_of}


def read_series(
    warehouse: Warehouse,
    parts: Sequence[Sequence[int]],
    through: dt.date,
    as_of: dt.date | None,
    implied: bool,
) -> dict[int, RawSeries]:
    """These series up to the day `through`, as known on `as_of`, or else as known now.

    Only with `implied` do they have the zeros that no row stated. The ids come in order, and one
    part of them is turned into arrays while the next is fetched.
    """
    text = sql.query("observations/counts").format(versions=sql.nestable("observations/versions"))
    held = warehouse.value("observations/held", low=parts[0][0], high=parts[-1][-1])
    series: dict[int, RawSeries] = {}
    with ThreadPoolExecutor(1) as beside:
        before = beside.submit(dict[int, RawSeries])
        for ids in parts:
            wanted = None if ids[-1] - ids[0] < len(ids) else ids
            with warehouse.relation(
                text, held=held, wanted=wanted, **as_known(ids, through, as_of)
            ) as relation:
                versions = relation.to_arrow_table()
            series |= before.result()
            before = beside.submit(_as_series, versions, through, implied)
        return series | before.result()


def _as_series(versions: pa.Table, through: dt.date, implied: bool) -> dict[int, RawSeries]:
    """Of each day's versions, that of the highest precedence holds. A window in SQL is slower."""
    codes, ids = factorized(versions["series_id"].to_numpy())
    days, precedence, unstated = (
        np.require(versions[name].to_numpy(), requirements="W")
        for name in ("day", "precedence", "unstated")
    )
    holds = highest_of_each_day(codes, days, precedence, len(ids))
    series: dict[int, RawSeries] = {}
    if not implied and (holds & unstated).any():  # a series may have no other rows
        end, holds = day_number(through), holds & ~unstated
        series = {id_: RawSeries.without_rows(str(id_), end) for id_ in ids.tolist()}
    table = versions.drop_columns(["series_id", "day", "precedence", "unstated"])
    if not holds.all():
        (codes, left), days, table = factorized(codes[holds]), days[holds], table.filter(holds)
        ids = ids[left]
    held = table.column_names
    values = {name: table[name].to_numpy() for name in ("count", "total") if name in held}
    if "covariates" in held:
        packed = table["covariates"].combine_chunks()
        for name in sorted(pc.unique(packed.keys).to_pylist()):
            values[name] = pc.map_lookup(packed, name, "first").to_numpy(zero_copy_only=False)
    found = spread_rows(codes, ids, days, values, day_number(through))
    return series | {int(id_): one for id_, one in found.items()}


def last_day(warehouse: Warehouse, as_of: dt.date | None = None) -> dt.date | None:
    """The last day with a count in any series."""
    spans = warehouse.frame("observations/spans", as_of=as_of)
    return None if spans.empty else spans["last_date"].max().date()


def first_day(warehouse: Warehouse) -> dt.date:
    first: dt.date = warehouse.frame("observations/spans", as_of=None)["first_date"].min().date()
    return first


def first_known(warehouse: Warehouse) -> dt.date:
    """The day on which the first count became known."""
    known: dt.date = warehouse.value("observations/first_known")
    return known
